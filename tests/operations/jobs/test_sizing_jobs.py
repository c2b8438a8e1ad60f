import subprocess
import sys

import pytest

from benchmarks.services import Service
from heatplan.v1 import jobs_pb2, plan_pb2, planner_pb2
from heatplan_client import CaseError, Client, RefusedError, case_from_dict
from tests.operations.jobs.servers import job_once
from tests.studies.sizing.sites import ENDLESS_GAP, VERIFIED, assert_is, boilers, boilers_cost, endless


def test_a_job_sizes_and_the_command_shows_it(served, monitor, tmp_path):
    case = case_from_dict(boilers())
    job = served.jobs.wait(served.jobs.create_sizing(case, gap=1e-4, request_id="a").name)
    assert (job.state, job.sizing.request_id) == (jobs_pb2.JOB_STATE_COMPLETED, "a")
    assert_is(job.sizing.design, boilers_cost(200), electric=200)
    assert [each.sizing_summary.cost for each in served.jobs.list()] == [job.sizing.design.annual_cost]
    assert served.jobs.create_sizing(case, request_id="a").name == job.name
    with pytest.raises(RefusedError, match="already used"):
        served.jobs.create(case, request_id="a")

    words = ["jobs", "show", job.name, "--out", tmp_path, "--server", served.address]
    assert "Build electric at 200 kW." in subprocess.check_output(
        [sys.executable, "-m", "heatplan_client", *words], text=True
    )
    assert (tmp_path / "plans/design-2026-01-15.json").is_file()
    assert [plan.status for plan in monitor.finished] == [VERIFIED]


def test_a_case_without_candidates_is_refused(served):
    with pytest.raises(CaseError, match="sizing: is required"):
        served.jobs.create_sizing(case_from_dict(boilers() | {"sizing": None}))


def test_it_can_be_cancelled_while_it_waits_for_the_planner(served, relay):
    relay.gate.clear()
    name = served.jobs.create_sizing(case_from_dict(boilers())).name
    job_once(served, name, lambda job: job.state == jobs_pb2.JOB_STATE_RUNNING)
    job = served.jobs.cancel(name)
    assert (job.state, job.sizing.stop_reason) == (jobs_pb2.JOB_STATE_CANCELLED, plan_pb2.STOP_REASON_CANCELLED)
    assert job.sizing.design.status == plan_pb2.PLAN_STATUS_NOT_FOUND


def test_a_false_bound_fails_the_job_and_is_not_kept(served, relay):
    def raise_bound(method, response):
        if method != "RelaxYear":
            return response
        return response + planner_pb2.RelaxYearResponse(lower_bound=1e7).SerializeToString()

    relay.edit = raise_bound
    job = served.jobs.wait(served.jobs.create_sizing(case_from_dict(boilers())).name)
    assert (job.state, job.sizing.design.status) == (jobs_pb2.JOB_STATE_FAILED, VERIFIED)
    assert not job.sizing.design.HasField("lower_bound")


@pytest.mark.system
def test_it_goes_on_after_kill_9(tmp_path):
    case = case_from_dict(endless())
    server = Service(tmp_path / "server.log", "--data", tmp_path)
    try:
        with Client(server.address()) as client:
            name = client.jobs.create_sizing(case, gap=ENDLESS_GAP, time_limit_seconds=3000).name
            before = job_once(client, name, lambda job: job.sizing.design.investment and job.sizing.design.gap).sizing
        server.kill()
        server.start()
        with Client(server.address()) as client:
            stored = client.jobs.get(name).sizing
            job_once(client, name, lambda job: job.sizing.round_count > stored.round_count or job.error.code)
            job = client.jobs.cancel(name)
    finally:
        server.kill()
    assert (job.state, job.attempt_count) == (jobs_pb2.JOB_STATE_CANCELLED, 2)
    assert job.sizing.baseline == before.baseline
    assert job.sizing.design.annual_cost <= before.design.annual_cost
    assert job.sizing.design.lower_bound >= before.design.lower_bound
    assert job.sizing.elapsed_seconds > before.elapsed_seconds
