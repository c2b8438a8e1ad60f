"""The real command, in a Python that lacks what Windows lacks, at a console in cp1252. Windows itself is not run."""

import gzip
import json
import os
import shlex
import signal
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
import yaml

from heatplan_client import read_plan
from tests.client.backtest.plants import late_starter
from tests.paths import ROOT
from tests.processes import wait_until
from tests.serve.servers import TOKEN, Service
from tests.studies.sizing.sites import boilers, boilers_cost

COMMAND = Path(sys.executable).with_name("heatplan")
# cp1252 has the first letter and lacks the others.
NAME, SHOWN = "Øl-kocioł 熱", r"Øl-kocio\u0142 \u71b1"
# By hand, from the problem table: 1,000 kW of heating and 800 kW of cooling at an approach of 20 K.
STREAMS = """name;supply_temperature_c;target_temperature_c;heat_capacity_kw_per_k
Kühler;270;160;18
H2;220;60;22
C1;50;210;20
C2;160;210;50
"""


def environment():
    paths = [str(ROOT / "tests/without_posix"), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(paths),
        "PYTHONIOENCODING": "cp1252",
        "PYTHONWARNDEFAULTENCODING": "1",
        "PYTHONTZPATH": "",
    }


def save(name, text, encoding="utf-8-sig"):
    """As Notepad does."""
    Path(name).write_text(text, encoding=encoding, newline="\r\n")


def heatplan(line, code=0):
    run = subprocess.run([COMMAND, *shlex.split(line)], env=environment(), capture_output=True, timeout=120)
    text = (run.stdout + run.stderr).decode("cp1252")
    assert run.returncode == code, text
    assert "Traceback" not in text
    return text


@pytest.fixture(autouse=True)
def _case(tmp_path, monkeypatch, two_boilers):
    monkeypatch.chdir(tmp_path)
    two_boilers["units"][NAME] = two_boilers["units"].pop("oil_boiler")
    save("case.yaml", yaml.safe_dump(two_boilers, allow_unicode=True))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The flags for a real server with a store. Its token is in a file as Notepad saves it."""
    folder = tmp_path_factory.mktemp("server")
    save(folder / "token", f"{TOKEN}\n")
    with Service(folder / "log", "serve", "--listen=127.0.0.1:0", "--data=store", HEATPLAN_TOKEN=TOKEN) as service:
        yield shlex.join(["--server", service.ready().address, "--token-file", str(folder / "token")])


def test_a_plan_is_made_by_a_server_and_written_here(client):
    assert SHOWN in heatplan(f"plan case.yaml --out out --server {client.address}")
    assert read_plan("out/plan.json").cost == pytest.approx(25, rel=1e-3)
    for name in ("plan.json", "setpoints.csv", "report.html"):
        assert NAME in Path("out", name).read_text("utf-8")


@pytest.mark.parametrize(
    "line",
    [
        "plan case.yaml --out out",
        "backtest case.yaml --days 1",
        "export case.yaml out.lp",
        "serve --listen 127.0.0.1:0",
    ],
)
def test_what_needs_the_solver_names_the_way_out(line):
    message = heatplan(line, 2)
    assert "the solver cannot run on this system" in message
    assert "--server HOST:PORT" in message
    assert [path.name for path in Path().iterdir()] == ["case.yaml"]


def test_the_help():
    assert "Describe a plant:" in heatplan("--help")
    assert "°C" in heatplan("backtest --help")


@pytest.mark.system
def test_what_needs_no_solver_needs_no_server():
    assert "horizon" in json.loads(heatplan("schema"))["properties"]
    assert "town" in heatplan("example")
    assert 'heatplan plan "my town/case.yaml" --out "my town"' in heatplan("example town 'my town'")
    assert "is sound" in heatplan("check 'my town/case.yaml'")
    assert "is sound" in heatplan("check case.yaml --resolved flat.yaml")
    assert NAME in yaml.safe_load(Path("flat.yaml").read_bytes())["units"]
    save("streams.csv", STREAMS, "cp1252")
    assert "1,000 kW" in heatplan("targets streams.csv --min-approach 20 --out targets")
    assert "Kühler" in Path("targets/targets.html").read_text("utf-8")

    # A plan with no ledger, which is simulated again. PowerShell's `>` writes UTF-16.
    stored = gzip.decompress((ROOT / "tests/runtime/plans/format-1-remote-source.json.gz").read_bytes())
    save("old.json", stored.decode(), "utf-16")
    heatplan("report old.json")
    assert "its energy balance is left out" not in Path("old.html").read_text("utf-8")
    assert json.loads(heatplan("compare old.json old.json --json"))["plans"][0]["loss_kwh"] > 0


@pytest.mark.system
def test_plans_jobs_and_studies_on_a_server(server):
    assert heatplan(f"health {server}") == "SERVING\n"
    job = heatplan(f"jobs create case.yaml {server}").strip()
    assert SHOWN in heatplan(f"jobs watch {job} --out out --xlsx {server}")
    assert job in heatplan(f"jobs list {server}")
    assert job not in heatplan(f"plan case.yaml --out again {server}")
    assert SHOWN in heatplan("compare out again")
    save("edited.csv", Path("out/setpoints.csv").read_text("utf-8-sig"))
    for words in ("edited.csv", f"out/setpoints.xlsx {server}"):
        assert "every balance and limit is kept" in heatplan(f"simulate case.yaml {words}")
    heatplan(f"export case.yaml model.mps {server}")
    assert b"ENDATA" in Path("model.mps").read_bytes()

    save("streams.csv", STREAMS, "cp1252")
    assert json.loads(heatplan(f"targets streams.csv --min-approach 20 --json {server}"))["cold_utility_kw"] == 800
    save("sizing.yaml", yaml.safe_dump(boilers()))
    assert "--server HOST:PORT" in heatplan("size sizing.yaml", 2)
    heatplan(f"size sizing.yaml --gap 0.0001 --out sized {server}")
    design = json.loads(Path("sized/sizing.json").read_bytes())["design"]
    assert design["annual_cost"] == pytest.approx(boilers_cost(200), rel=2e-4)


@pytest.mark.system
def test_daily_planning_on_a_server(server):
    """A day of gas at 30 for each of 24 MWh."""
    eve = datetime.now(ZoneInfo("Asia/Tokyo")).date()
    day = eve + timedelta(days=1)
    data = late_starter()
    data["horizon"] |= {"start": f"{day}T00:00", "time_zone": "Asia/Tokyo"}
    data["series"]["price"] = {"file": "price.csv", "column": "€/MWh"}
    save("case.yaml", yaml.safe_dump(data, allow_unicode=True))
    save("price.csv", "time;€/MWh\n" + "".join(f"{day} {hour:02}:00;30,0\n" for hour in range(24)), "cp1252")
    for line, shown in [
        ("plants create works case.yaml", "is registered"),
        ("forecasts push works --case case.yaml", f"{day}T00:00+09:00"),
        (f"state report works --on gas=9 --at {eve}T00:00", "Stored"),
        ("schedules create works daily --time-of-day 14:00 --paused", "14:00 Asia/Tokyo"),
        (f"schedules run works daily --date {eve}", "720.00 EUR"),
        (f"runs show works daily.{eve}.1 --out out", "Wrote"),
        (f"setpoints works --at {day}T06:30", f"{day}T06:00+09:00"),
    ]:
        assert shown in heatplan(f"{line} {server}")


@pytest.mark.system
def test_a_backtest_keeps_a_second_one_out_and_goes_on_after_a_kill(server):
    save("case.yaml", yaml.safe_dump(late_starter()))
    line = f"backtest case.yaml --days 12 --gap 0.0001 {server}"
    with subprocess.Popen([COMMAND, *shlex.split(line)], env=environment(), stdout=subprocess.DEVNULL) as first:
        try:
            wait_until(Path("backtest/settings.json").exists)
            first.send_signal(signal.SIGSTOP)
            assert "another backtest is running" in heatplan(line, 2)
        finally:
            first.kill()
    heatplan(line)
    cost = json.loads(Path("backtest/backtest.json").read_bytes())["decided"]["cost"]
    assert cost == pytest.approx(22 * 50 + 10 + 11 * (2 * 60 + 20 * 50 + 10), rel=2e-4)
    assert b"\r\r" not in Path("backtest/days.csv").read_bytes()
