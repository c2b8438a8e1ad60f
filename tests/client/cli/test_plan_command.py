import json
import os
import re
import signal
import socket
import time

import grpc
import psutil
import pytest

from heatplan.v1 import plan_pb2
from heatplan_client import Plan, read_plan, write_plan
from tests.processes import is_gone, wait_until
from tests.scripted import Endless, Scripted, serving

PLAN = ("plan", "case.yaml", "--out", "out")
VERIFIED = {"status": "PLAN_STATUS_VERIFIED", "cost": 7, "rounds": [{"number": 1, "best_cost": 7}]}


@pytest.fixture
def plan_file(tmp_path):
    return tmp_path / "out" / "plan.json"


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_plan_is_shown_and_written(heatplan, plan_file):
    # A proxy meant for the internet must not be asked for loopback.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        proxy = {"http_proxy": f"http://127.0.0.1:{closed.getsockname()[1]}", "no_proxy": ""}
        run = heatplan(*PLAN, "--gap", 0.0001, "--xlsx", env=os.environ | proxy)
    assert (run.returncode, run.stderr) == (0, "")
    plan = json.loads(plan_file.read_text())
    assert plan["cost"] == pytest.approx(25, rel=1e-4)
    assert plan["units"]["oil_boiler"]["heat_kw"] == pytest.approx([0, 200], abs=0.05)
    for line in (r" +1 +\d+\.\d .*", r"Cost +25\.00 EUR", r"Gap .* %", r"gas_boiler +300\.0 +375\.0 +1 +75\.0"):
        assert re.search(f"^{line}$", run.stdout, re.MULTILINE), run.stdout
    assert names_in(plan_file.parent) == ["plan.json", "report.html", "setpoints.csv", "setpoints.xlsx"]


def test_a_case_with_no_plan_exits_3_and_leaves_no_earlier_file(heatplan, two_boilers, plan_file, client):
    plan_file.parent.mkdir()
    for name in ("setpoints.csv", "setpoints.xlsx", "report.html"):
        plan_file.with_name(name).write_text("time,pump.flow_t_per_h")
    two_boilers["units"]["town"]["consumer"]["heat_kw"] = [200, 900]
    run = heatplan(*PLAN, "--server", client.address, "--no-report")
    assert run.returncode == 3
    assert re.search(r"No plan exists .*\n\nWhy:\n  town: 100 kW short from 00:30 to 01:00", run.stdout), run.stdout
    assert names_in(plan_file.parent) == ["plan.json"]
    assert read_plan(plan_file).status == plan_pb2.PLAN_STATUS_INFEASIBLE


@pytest.mark.parametrize(("blocked", "code"), [("setpoints.csv", 1), ("report.html", 0)])
def test_a_file_that_cannot_be_written_costs_no_other(heatplan, plan_file, client, blocked, code):
    plan_file.with_name(blocked).mkdir(parents=True)
    run = heatplan(*PLAN, "--server", client.address)
    assert (run.returncode, run.stderr) == (code, f"heatplan: cannot write out/{blocked}: Is a directory\n")
    assert read_plan(plan_file).cost == pytest.approx(25, rel=5e-3)
    assert names_in(plan_file.parent) == ["plan.json", "report.html", "setpoints.csv"]


def test_running_out_of_time_is_told_apart_from_no_plan(heatplan):
    plan = Plan(status="PLAN_STATUS_NOT_FOUND", stop_reason="STOP_REASON_TIME_LIMIT", reasons=[{"message": "short"}])
    with serving(Scripted(lambda request, context: [plan])) as address:
        run = heatplan(*PLAN, "--server", address)
    assert run.returncode == 4
    assert "closest schedule that was found still breaks:\n  short\nThe time ran out, so a plan may" in run.stdout


def test_unserved_heat_stands_out_and_takes_few_lines(heatplan, two_boilers, client):
    two_boilers["horizon"]["periods"] = 48
    demand_kw = [900] * 20 + [500] * 26 + [850, 1000]
    two_boilers["units"]["town"]["consumer"] |= {"heat_kw": demand_kw, "unserved_price_per_mwh": 1000}
    run = heatplan(*PLAN, "--server", client.address, "--gap", 0.00001, "--no-report")
    assert run.returncode == 0
    assert "Verified plan, but 1,125.0 kWh of heat goes UNSERVED" in run.stdout
    warnings = run.stdout.partition("Warnings:\n")[2].partition("\n\n")[0].splitlines()
    assert warnings[1:] == ["    the worst of 22 periods: 00:00 to 10:00, 23:00 to 24:00"]
    assert "23:30" in warnings[0]


def test_every_fault_is_named_and_the_earlier_plan_is_kept(heatplan, two_boilers, plan_file):
    plan_file.parent.mkdir()
    plan_file.write_text("earlier")
    two_boilers["units"]["town"]["consumer"] |= {"inlet": "nowhere", "heat_kw": [1, 2, 3]}
    run = heatplan(*PLAN)
    assert run.returncode == 2
    assert "units.town.consumer.inlet" in run.stderr
    assert "units.town.consumer.heat_kw" in run.stderr
    assert plan_file.read_text() == "earlier"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--time-limit", "nan"], "--time-limit: the time limit must be above 0"),
        (["--time-limit", "-1"], "not -1"),
        (["--time-limit", "inf"], "not inf"),
        (["--gap", "5%"], "'5%' is not a number"),
        (["--gap", "-0.1"], "from 0 to 1"),
        (["--method", "static", "--max-envelope-error", "0"], "above 0"),
        (["--max-envelope-error", "5"], "needs --method static"),
        (["--server", "50051"], "is not HOST:PORT"),
        (["--warm-start", "absent.json"], "cannot read absent.json"),
        (["--out", "case.yaml"], "cannot write case.yaml/plan.json: Not a directory"),
    ],
)
def test_a_bad_flag_exits_2_before_any_solve(heatplan, flags, cause):
    orchestrator = Scripted(lambda request, context: [])
    with serving(orchestrator) as address:
        run = heatplan(*PLAN, "--server", address, *flags)
    assert (run.returncode, orchestrator.requests) == (2, [])
    assert cause in run.stderr


def test_flags_reach_the_server(heatplan, tmp_path):
    write_plan(Plan(cost=3), tmp_path / "earlier.json")
    orchestrator = Scripted(lambda request, context: [Plan(**VERIFIED, stop_reason="STOP_REASON_TIME_LIMIT")])
    flags = "--time-limit 1.5 --gap 0 --method static --max-envelope-error 40 --warm-start earlier.json"
    with serving(orchestrator) as address:
        assert heatplan(*PLAN, "--server", address, *flags.split()).returncode == 0
    (request,) = orchestrator.requests
    options = request.options
    assert (options.time_limit.ToMilliseconds(), options.HasField("gap"), options.gap) == (1500, True, 0)
    assert (options.method, options.max_envelope_error) == (plan_pb2.METHOD_STATIC, 40)
    assert request.warm_start.cost == 3


def test_an_unverified_plan_exits_4_and_names_stay_text(heatplan, plan_file):
    name = "熱\x1b[2J\nVerified plan\x9b"
    plan = Plan(
        status="PLAN_STATUS_UNVERIFIED",
        stop_reason="STOP_REASON_EXHAUSTED",
        currency=name,
        cost=1,
        units={name: {"on": [True]}},
        violations=[{"message": f"{name} is too hot", "quantity": str(number)} for number in range(12)],
        notes=[name],
    )
    with serving(Scripted(lambda request, context: [plan])) as address:
        run = heatplan(*PLAN, "--server", address)
    assert run.returncode == 4
    assert all(line.isprintable() and not line.startswith("Verified") for line in run.stdout.split("\n"))
    for text in ("NOT VERIFIED", r"熱\x1b[2J\nVerified plan\x9b is too hot", "and 2 more"):
        assert text in run.stdout
    assert read_plan(plan_file) == plan


def test_an_unreachable_server_exits_1(heatplan, plan_file):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        run = heatplan(*PLAN, "--server", address)
    assert run.returncode == 1
    assert f"the server at {address} is not available" in run.stderr
    assert not plan_file.exists()


@pytest.mark.parametrize(("code", "bound_is_kept"), [("UNAVAILABLE", True), ("INTERNAL", False)])
def test_a_server_that_fails_midway_exits_1_and_the_best_plan_is_kept(heatplan, plan_file, code, bound_is_kept):
    def script(request, context):
        yield Plan(**VERIFIED, lower_bound=6, gap=1 / 7)
        context.abort(grpc.StatusCode[code], "the planner is gone")

    with serving(Scripted(script)) as address:
        run = heatplan(*PLAN, "--server", address)
    assert run.returncode == 1
    assert "the planner is gone" in run.stderr
    plan = read_plan(plan_file)
    assert (plan.cost, plan.HasField("lower_bound"), plan.HasField("gap")) == (7, bound_is_kept, bound_is_kept)
    assert "the planner is gone" in plan.notes[0]


def test_a_plan_outlives_its_folder_and_its_reader(start, plan_file, tmp_path):
    def script(request, context):
        plan_file.mkdir()
        yield Plan(**VERIFIED, units={"pump": {"flow_t_per_h": [1]}}, stop_reason="STOP_REASON_GAP_REACHED")

    with serving(Scripted(script)) as address:
        process = start(*PLAN, "--server", address, env=os.environ | {"TMPDIR": str(tmp_path)})
        process.stdout.close()
        rescue = re.search(r"the plan is in (.*) instead", process.stderr.read())[1]
    assert process.wait() == 1
    assert read_plan(rescue).cost == 7


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_keeps_the_plan_and_cancels_the_call(start, plan_file, number):
    orchestrator = Endless(Plan(**VERIFIED))
    with serving(orchestrator) as address:
        # Under `nohup` the command would inherit an ignored hang-up.
        before = signal.signal(number, signal.SIG_DFL)
        process = start(*PLAN, "--server", address)
        signal.signal(number, before)
        process.stdout.readline()
        process.send_signal(number)
        assert process.wait() == 0
        wait_until(orchestrator.hung_up.is_set)
    plan = read_plan(plan_file)
    assert (plan.cost, plan.stop_reason) == (7, plan_pb2.STOP_REASON_CANCELLED)


def interrupt(process):
    """Ctrl-C goes to the whole process group. An impatient user types it twice."""
    workers = psutil.Process(process.pid).children()
    assert workers
    os.killpg(process.pid, signal.SIGINT)
    os.killpg(process.pid, signal.SIGINT)
    stdout, stderr = process.communicate(timeout=60)
    assert stderr == ""
    assert all(map(is_gone, workers))
    return stdout


@pytest.mark.system
def test_ctrl_c_in_mid_search_keeps_the_best_plan(heatplan, start, plan_file):
    heatplan("example", "mode2", "mode2")
    process = start("plan", "mode2/case.yaml", "--out", "out", "--gap", 0, "--time-limit", 100)
    process.stdout.readline()
    while (shown_cost := process.stdout.readline().split()[3]) == "-":
        pass
    assert "interrupted" in interrupt(process)
    plan = read_plan(plan_file)
    assert (process.returncode, plan.status) == (0, plan_pb2.PLAN_STATUS_VERIFIED)
    assert plan.stop_reason == plan_pb2.STOP_REASON_CANCELLED
    assert plan.cost <= float(shown_cost) + 0.005
    assert len(plan.units["recovery"].heat_kw) == 24


@pytest.mark.parametrize("delay_seconds", [0.1, *(pytest.param(each, marks=pytest.mark.system) for each in (0, 0.3))])
def test_ctrl_c_during_start_up_exits_4(start, plan_file, tmp_path, delay_seconds):
    # Reading a pipe that nobody writes to keeps the command from getting any further, however fast the machine is.
    os.mkfifo(tmp_path / "slow.json")
    process = start(*PLAN, "--warm-start", "slow.json")
    wait_until(psutil.Process(process.pid).children)
    time.sleep(delay_seconds)
    interrupt(process)
    plan = read_plan(plan_file)
    assert (process.returncode, plan.status) == (4, plan_pb2.PLAN_STATUS_NOT_FOUND)
    assert plan.stop_reason == plan_pb2.STOP_REASON_CANCELLED
