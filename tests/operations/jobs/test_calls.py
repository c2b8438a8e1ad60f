"""The job service, through gRPC, on each kind of store."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, timedelta

import grpc
import pytest

from benchmarks.services import small_case
from heatplan.runtime.address import Address
from heatplan.runtime.errors import faults_of
from heatplan.runtime.transport import open_channel
from heatplan.v1 import jobs_pb2, plan_pb2
from heatplan.v1.jobs_pb2 import JOB_STATE_CANCELLED, JOB_STATE_COMPLETED, JOB_STATE_FAILED, JOB_STATE_RUNNING
from heatplan.v1.jobs_pb2_grpc import JobServiceStub
from heatplan.v1.planner_pb2 import ContractResponse, RelaxResponse, RepairResponse
from heatplan_client import CaseError, RefusedError, ServerError
from tests.operations.jobs.servers import LONG, assert_goes_on, is_under_way, job_once, long_case
from tests.processes import wait_until


def boiling_case():
    """Its fault is one that only the simulator can find. IAPWS-IF97 has water boil at 80 °C at 47.41472 kPa."""
    case = small_case()
    case.nodes["supply"].pressure_bar = 0.4741472
    return case


@pytest.fixture
def stub(served):
    with open_channel(Address.parse(served.address)) as channel:
        yield JobServiceStub(channel)


@pytest.fixture
def blocker(served, relay):
    """A job that runs until the relay's gate opens, and keeps all others in the queue."""
    relay.gate.clear()
    return job_once(served, served.jobs.create(small_case()).name, lambda job: job.state == JOB_STATE_RUNNING)


def test_a_job_gives_the_least_cost_in_three_views(served, monitor):
    name = served.jobs.create(small_case(), gap=1e-4, request_id="monday", labels={"plant": "Süd"}).name
    job = served.jobs.wait(name)
    assert (job.state, job.plan.status) == (JOB_STATE_COMPLETED, plan_pb2.PLAN_STATUS_VERIFIED)
    assert job.plan.cost == job.plan_summary.cost == pytest.approx(50, rel=1e-4)
    assert (job.plan.request_id, job.labels, job.attempt_count) == ("monday", {"plant": "Süd"}, 1)
    created, started, ended, expires = (
        stamp.ToDatetime() for stamp in (job.create_time, job.start_time, job.end_time, job.expire_time)
    )
    assert created <= started <= ended == expires - timedelta(days=30)
    assert wait_until(lambda: monitor.finished) == [job.plan]

    full = served.jobs.get(name, view="full")
    assert full.plan_case.case == small_case()
    full.ClearField("plan_case")
    assert full == job == served.jobs.get(name.removeprefix("jobs/")) == served.jobs.cancel(name)
    full.ClearField("plan")
    assert full == served.jobs.get(name, view="basic")


def test_a_case_with_no_plan_completes_as_infeasible(served):
    job = served.jobs.wait(served.jobs.create(small_case(peak_kw=900)).name)
    assert (job.state, job.plan.status) == (JOB_STATE_COMPLETED, plan_pb2.PLAN_STATUS_INFEASIBLE)


def test_a_request_id_gives_one_job_until_that_is_deleted(served):
    request_id = "x'; DROP TABLE heatplan_jobs; --%"
    with ThreadPoolExecutor(8) as threads:
        (name,) = set(threads.map(lambda _: served.jobs.create(small_case(), request_id=request_id).name, range(8)))
    served.jobs.wait(name)
    assert served.jobs.create(small_case(), request_id=request_id, gap=0.1).name == name
    with pytest.raises(RefusedError, match="another case") as refusal:
        served.jobs.create(small_case(601), request_id=request_id)
    assert refusal.value.code == "ALREADY_EXISTS"
    assert [job.name for job in served.jobs.list()] == [name]

    served.jobs.delete(name)
    for call in (served.jobs.get, served.jobs.wait, served.jobs.cancel, served.jobs.delete):
        with pytest.raises(RefusedError) as refusal:
            call(name)
        assert refusal.value.code == "NOT_FOUND"
    assert served.jobs.create(small_case(601), request_id=request_id).name != name


@pytest.mark.parametrize("validate_only", [False, True])
def test_faults_name_their_fields_and_nothing_is_stored(served, validate_only):
    misjoined = small_case()
    misjoined.units["town"].consumer.inlet = "nowhere"
    for case, settings, path in [
        (misjoined, {}, "units.town.consumer.inlet"),
        (boiling_case(), {}, "nodes.supply.temperature_c"),
        (small_case(), {"request_id": "a\0b"}, "request_id"),
        (small_case(), {"labels": {"Plant": "a"}}, "job.labels"),
        (small_case(), {"labels": {"plant": "a" * 257}}, "job.labels.plant"),
        (small_case(), {"labels": {f"k{number}": "" for number in range(17)}}, "job.labels"),
    ]:
        with pytest.raises(CaseError, match=path):
            served.jobs.create(case, validate_only=validate_only, **settings)
    assert served.jobs.create(small_case(), validate_only=True, request_id="a").name == ""
    assert list(served.jobs.list()) == []


@pytest.mark.parametrize(
    ("method", "fields", "path"),
    [
        ("CreateJob", {}, "job"),
        ("CreateJob", {"job": {"plan_case": {"case": small_case(), "options": {"gap": 2}}}}, "options.gap"),
        (
            "CreateJob",
            {"job": {"plan_case": {"case": small_case(), "options": {"time_limit": {"seconds": 2**62}}}}},
            "options.time_limit",
        ),
        ("GetJob", {"name": "jobs/\0"}, "name"),
        ("GetJob", {"name": "jobs/a", "view": 9}, "view"),
        ("CancelJob", {}, "name"),
        ("ListJobs", {"page_size": -1}, "page_size"),
        ("ListJobs", {"page_token": "next"}, "page_token"),
        ("ListJobs", {"filter": {"states": [0]}}, "filter.states"),
        ("ListJobs", {"filter": {"min_create_time": {"seconds": 2**62}}}, "filter.min_create_time"),
    ],
)
def test_a_bad_request_names_its_field(stub, method, fields, path):
    with pytest.raises(grpc.RpcError) as refusal:
        getattr(stub, method)(getattr(jobs_pb2, f"{method}Request")(**fields))
    assert [fault.path for fault in faults_of(refusal.value)] == [path]


def test_pages_and_filters(served, stub, blocker):
    jobs = [
        served.jobs.create(small_case(), request_id=f"r{number}", labels={"side": side, "all": ""})
        for number, side in enumerate("abab")
    ]
    served.jobs.cancel(jobs[0].name)

    def listed(**wanted):
        return " ".join(job.request_id or "blocker" for job in served.jobs.list(**wanted))

    assert listed() == "r3 r2 r1 r0 blocker"
    assert listed(states=["running", "cancelled"]) == "r0 blocker"
    assert listed(labels={"side": "a", "all": ""}) == "r2 r0"
    assert listed(labels={"side": "a"}, states=["queued"]) == "r2"
    assert (listed(labels={"side": "%"}), listed(request_id="r1")) == ("", "r1")
    assert listed(since=jobs[1].create_time.ToDatetime(UTC), before=jobs[3].create_time.ToDatetime(UTC)) == "r2 r1"

    request = jobs_pb2.ListJobsRequest(page_size=2, filter={"labels": {"all": ""}})
    first = stub.ListJobs(request)
    served.jobs.create(small_case(), labels={"all": ""})
    served.jobs.delete(served.jobs.cancel(jobs[2].name).name)
    request.page_token = first.next_page_token
    last = stub.ListJobs(request)
    assert [job.request_id for job in (*first.jobs, *last.jobs)] == ["r3", "r2", "r1", "r0"]
    assert last.next_page_token == ""
    with pytest.raises(grpc.RpcError, match="same filter"):
        stub.ListJobs(jobs_pb2.ListJobsRequest(page_token=first.next_page_token))


def test_a_full_queue_refuses_new_jobs_only(served, blocker, relay, monitor):
    def create(number):
        try:
            return served.jobs.create(small_case(), request_id=str(number))
        except ServerError as error:
            return error

    with ThreadPoolExecutor(9) as threads:
        results = list(threads.map(create, range(9)))
    accepted = [each for each in results if not isinstance(each, ServerError)]
    assert [each.code for each in results if isinstance(each, ServerError)] == ["RESOURCE_EXHAUSTED"] * 4
    assert monitor.queue_depth() == (5, 1)
    assert create(accepted[0].request_id).name == accepted[0].name
    with pytest.raises(RefusedError, match="cancel it first"):
        served.jobs.delete(accepted[0].name)

    cancelled = served.jobs.cancel(accepted[0].name)
    assert (cancelled.state, cancelled.attempt_count) == (JOB_STATE_CANCELLED, 0)
    assert cancelled.plan.status == plan_pb2.PLAN_STATUS_NOT_FOUND
    assert cancelled.plan.stop_reason == plan_pb2.STOP_REASON_CANCELLED
    last = create("again")
    relay.gate.set()
    ended = [served.jobs.wait(job.name) for job in (*accepted[1:], last)]
    assert [job.plan.cost for job in ended] == pytest.approx([50] * 5, rel=1e-3)
    assert served.jobs.get(cancelled.name) == cancelled
    # The time in the queue is no part of the plan's.
    running = ended[-1].end_time.ToDatetime() - ended[-1].start_time.ToDatetime()
    assert ended[-1].plan.elapsed_seconds <= running.total_seconds()


def test_a_watch_is_rejoined_and_a_cancel_keeps_the_best_plan(served, stub, client):
    name = served.jobs.create(long_case(), **LONG).name
    stream = stub.WatchJob(jobs_pb2.WatchJobRequest(name=name))
    seen = next(response.job for response in stream if is_under_way(response.job))
    stream.cancel()
    rejoined = stub.WatchJob(jobs_pb2.WatchJobRequest(name=name, after_revision=seen.revision))
    cancelled = served.jobs.cancel(name)
    revisions = [seen.revision, *(response.job.revision for response in rejoined)]
    assert revisions == sorted(set(revisions))
    assert revisions[-1] == cancelled.revision
    assert (cancelled.state, cancelled.plan.stop_reason) == (JOB_STATE_CANCELLED, plan_pb2.STOP_REASON_CANCELLED)
    assert_goes_on(seen, cancelled)
    simulated = client.simulate(long_case(), cancelled.plan)
    assert (simulated.status, simulated.cost) == (plan_pb2.PLAN_STATUS_VERIFIED, pytest.approx(cancelled.plan.cost))
    late = stub.WatchJob(jobs_pb2.WatchJobRequest(name=name, after_revision=cancelled.revision))
    assert [response.job for response in late] == [cancelled]


def test_a_job_is_accepted_and_waits_while_the_services_are_away(served, relay):
    relay.is_away = True
    name, doomed = (served.jobs.create(case).name for case in (small_case(), boiling_case()))
    waiting = job_once(served, name, lambda job: job.wait_reason)
    assert (waiting.state, "away" in waiting.wait_reason) == (JOB_STATE_RUNNING, True)
    relay.is_away = False
    job = served.jobs.wait(name)
    assert (job.plan.cost, job.wait_reason, job.attempt_count) == (pytest.approx(50, rel=1e-3), "", 1)
    job = served.jobs.wait(doomed)
    assert (job.state, job.error.code) == (JOB_STATE_FAILED, grpc.StatusCode.INVALID_ARGUMENT.value[0])
    assert "nodes.supply.temperature_c" in [fault.path for fault in job.error.faults]


def test_a_false_bound_fails_the_job_and_leaves_the_plan_without_one(served, relay, monitor):
    def overstate(method, response):
        kind = {"Relax": RelaxResponse, "Contract": ContractResponse, "Repair": RepairResponse}.get(method)
        # Of a field that occurs twice, the last counts.
        return response + kind(lower_bound=1000).SerializeToString() if kind else response

    # With a limit missing, the bound would rest on an assumption, and be dropped without an error.
    case = small_case()
    case.units["feed"].source.max_flow_t_per_h.constant = 100
    relay.edit = overstate
    job = served.jobs.wait(served.jobs.create(case).name)
    assert (job.state, job.error.code) == (JOB_STATE_FAILED, grpc.StatusCode.INTERNAL.value[0]), job.plan
    assert "this is a defect" in job.error.message
    assert (job.plan.status, job.plan.cost) == (plan_pb2.PLAN_STATUS_VERIFIED, pytest.approx(50, rel=1e-3))
    assert not any(each.HasField("lower_bound") for each in (job.plan, job.plan_summary, *job.plan.rounds))
    assert not job.plan.HasField("gap")
    assert wait_until(lambda: monitor.finished) == [None]
