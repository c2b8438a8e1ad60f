"""What the command and a server say when something fails. The defects are put into real processes as they start."""

import json
import os
from importlib.resources import files
from urllib.request import urlopen

import pytest

from benchmarks.services import Service
from heatplan_client import PlanStatus, StopReason, read_plan
from tests.processes import free_port, wait_until

TOWN = files("heatplan_client") / "examples/town/case.yaml"
IN_WORKERS = 'import sys\nif "heatplan.runtime.worker_process" in sys.orig_argv:\n    '
REFUSED_OPTION = IN_WORKERS + "from heatplan.planner import highs; highs.INTEGER_OPTIONS['no_such_option'] = 1"
DYING_WORKERS = IN_WORKERS + "import os; os._exit(9)"
BROKEN_SIMULATOR = "from heatplan.simulator import simulate; simulate.simulate = lambda *_, **__: 1 / 0"
DEAF_WORKERS = (
    IN_WORKERS + "import time; from heatplan.planner import worker; worker.relax = lambda *_: time.sleep(600)"
)


@pytest.fixture
def having(tmp_path):
    """The environment of processes that have a defect."""

    def having(defect):
        (folder := tmp_path / "defect").mkdir(exist_ok=True)
        (folder / "sitecustomize.py").write_text(defect)
        return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.getenv("PYTHONPATH")]))}

    return having


@pytest.fixture(params=["local", pytest.param("server", marks=pytest.mark.system)])
def plan_with(request, heatplan, having, tmp_path):
    def plan_with(defect, case):
        if request.param == "local":
            return heatplan("plan", case, "--out", "out", "--no-report", env=having(defect))
        server = Service(tmp_path / "log", environment=having(defect))
        try:
            return heatplan("plan", case, "--out", "out", "--no-report", "--server", server.address())
        finally:
            server.kill()

    return plan_with


@pytest.mark.system
def test_a_refused_option_of_the_solver_is_a_failure_that_keeps_the_plan(plan_with, tmp_path):
    result = plan_with(REFUSED_OPTION, TOWN)
    assert (result.returncode, (result.stdout + result.stderr).count("no_such_option")) == (1, 1)
    plan = read_plan(tmp_path / "out/plan.json")
    assert (plan.status, plan.stop_reason) == (PlanStatus.PLAN_STATUS_VERIFIED, StopReason.STOP_REASON_FAILED)


@pytest.mark.system
@pytest.mark.parametrize(
    ("defect", "cause"),
    [(DYING_WORKERS, "exit code 9"), (BROKEN_SIMULATOR, "division by zero")],
    ids=["worker", "simulator"],
)
def test_a_defect_is_told_once(plan_with, defect, cause):
    result = plan_with(defect, "case.yaml")
    assert (result.returncode, (result.stdout + result.stderr).count(cause)) == (1, 1)


def test_an_impossible_case_is_told_once(plan_with, two_boilers):
    two_boilers["nodes"] = {name: {"fluid": "liquid", "liquid": "INCOMP::Acetone"} for name in two_boilers["nodes"]}
    del two_boilers["units"]["oil_boiler"]
    result = plan_with("", "case.yaml")
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "boils at 56.1 °C" in result.stderr


@pytest.mark.system
def test_a_solve_that_outlasts_the_time_limit_is_no_error(heatplan, having, tmp_path):
    metrics = f"127.0.0.1:{free_port()}"
    server = Service(tmp_path / "log", "--metrics", metrics, environment=having(DEAF_WORKERS))

    def calls():
        with urlopen(f"http://{metrics}/metrics") as page:
            return [line for line in page.read().decode().splitlines() if line.startswith("heatplan_rpc_requests")]

    try:
        result = heatplan("plan", TOWN, "--out", "out", "--time-limit", 10, "--server", server.address())
        wait_until(lambda: any('method="Relax"' in line for line in calls()))
        assert all('code="OK"' in line or 'code="CANCELLED"' in line for line in calls())
    finally:
        server.kill()
    assert (result.returncode, result.stderr, "time limit reached" in result.stdout) == (0, "", True)
    entries = map(json.loads, (tmp_path / "log").read_text().splitlines())
    assert not [entry for entry in entries if entry["level"] == "error" or "exception" in entry]
