"""`heatplan jobs`, and `heatplan plan` against a server with a store."""

import json
import signal
import socket
import subprocess
import sys
from importlib.resources import files

import pytest
from google.protobuf.json_format import ParseDict

from benchmarks.services import small_case
from heatplan.v1 import jobs_pb2, plan_pb2
from heatplan_client import Job, read_plan
from heatplan_client.case_file import resolved_text
from tests.operations.jobs.servers import is_under_way, job_once, orchestrator

COMMAND = [sys.executable, "-m", "heatplan_client"]


@pytest.fixture(scope="module")
def server(_relay, tmp_path_factory):
    with orchestrator(_relay.address, tmp_path_factory.mktemp("store")) as client:
        yield client


@pytest.fixture
def heatplan(tmp_path):
    for name, peak_kw in (("case.yaml", 600), ("other.yaml", 700)):
        case = small_case(peak_kw)
        case.name = "a\x1b[2J"
        (tmp_path / name).write_text(resolved_text(case))

    def heatplan(words, code=0):
        run = subprocess.run([*COMMAND, *words.split()], cwd=tmp_path, capture_output=True, text=True, timeout=240)
        assert run.returncode == code, run.stderr
        assert "\x1b" not in run.stdout
        return run.stderr if code else run.stdout

    return heatplan


def test_a_job_from_creation_to_deletion(heatplan, server, tmp_path):
    at = f"--server {server.address}"
    assert "would be accepted" in heatplan(f"jobs create case.yaml --validate-only {at}")
    job_id = heatplan(f"jobs create case.yaml --request-id monday --label plant=a=b {at}").strip()
    assert "Verified plan" in heatplan(f"jobs watch {job_id} --out watched {at}")
    plan = read_plan(tmp_path / "watched" / "plan.json")
    assert (plan.cost, plan.request_id) == (pytest.approx(50, rel=1e-3), "monday")

    assert f"Job {job_id} is completed" in heatplan(f"plan case.yaml --out again --request-id monday {at}")
    assert "another case" in heatplan(f"plan other.yaml --out again --request-id monday {at}", code=2)
    assert read_plan(tmp_path / "again" / "plan.json") == plan

    _, row = heatplan(f"jobs list --label plant=a=b --state completed --since 2020-01-01 {at}").splitlines()
    assert row.split()[2:7] == ["completed", r"a\x1b[2J", "monday", "verified", "50.00"]
    assert ParseDict(json.loads(heatplan(f"jobs show {job_id} --json {at}")), Job()) == server.jobs.get(job_id)
    heatplan(f"jobs delete {job_id} {at}")
    assert f"there is no jobs/{job_id}" in heatplan(f"jobs show {job_id} {at}", code=2)


def test_a_job_with_no_plan_yet_overwrites_no_file(heatplan, server, relay, tmp_path):
    relay.gate.clear()
    name = server.jobs.create(small_case()).name
    (tmp_path / "plan.json").write_text("earlier")
    assert "has no plan" in heatplan(f"jobs show {name} --out . --server {server.address}", code=4)
    assert (tmp_path / "plan.json").read_text() == "earlier"
    assert "cancelled" in heatplan(f"jobs cancel {name} --server {server.address}")


def test_ctrl_c_cancels_the_job_and_keeps_its_best_plan(server, tmp_path):
    case = files("heatplan_client") / "examples" / "mode2" / "case.yaml"
    flags = ["--out", tmp_path, "--gap", "0", "--time-limit", "3000", "--server", server.address]
    with subprocess.Popen([*COMMAND, "plan", case, *flags], stdout=subprocess.PIPE, text=True) as process:
        try:
            job_id = process.stdout.readline().split()[1]
            job_once(server, job_id, is_under_way)
        finally:
            process.send_signal(signal.SIGINT)
        assert "Verified plan (interrupted" in process.stdout.read()
    job = server.jobs.get(job_id)
    assert (process.returncode, job.state) == (0, jobs_pb2.JOB_STATE_CANCELLED)
    assert read_plan(tmp_path / "plan.json") == job.plan
    assert job.plan.status == plan_pb2.PLAN_STATUS_VERIFIED


def test_a_request_id_needs_a_server_with_a_store(heatplan, client):
    assert "no job service" in heatplan(f"plan case.yaml --out . --request-id a --server {client.address}", code=1)


def test_a_database_that_cannot_be_used_is_named_without_its_password(heatplan, monkeypatch):
    serve = "serve orchestrator --listen 127.0.0.1:0 --planner 127.0.0.1:0 --simulator 127.0.0.1:0"
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"postgresql://plant:hush@127.0.0.1:{closed.getsockname()[1]}/plans"
        assert "set HEATPLAN_DATABASE_URL" in heatplan(f"{serve} --database {url}", code=2)
        monkeypatch.setenv("HEATPLAN_DATABASE_URL", url)
        message = heatplan(serve, code=1)
    assert "cannot use the store postgresql://plant:***@127.0.0.1" in message
    assert "hush" not in message


def test_a_plan_without_a_server_loads_no_store(heatplan, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "heatplan_client", "plan", "case.yaml", "--out", "."]
    imports = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    assert "heatplan.orchestrator.planning" in imports
    assert not any(name in imports for name in ("dbos", "sqlalchemy", "prometheus"))
