import json
import re
import shutil
import signal
import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest
import yaml

from heatplan.v1.sizing_pb2 import Sizing
from heatplan_client import load_sizing_case, read_plan, write_sizing
from heatplan_client.sizing.wording import verdict
from tests.studies.sizing.sites import ENDLESS_GAP, VERIFIED, boilers, boilers_cost, endless, sized

NAME = '</script><img src=x onerror="document.title=1"> %{x}'
EXAMPLES = files("heatplan_client") / "examples"
COMMAND = [sys.executable, "-m", "heatplan_client"]


def size(folder, data, *words):
    (folder / "case.yaml").write_text(yaml.safe_dump(data))
    run = subprocess.run([*COMMAND, "size", "case.yaml", *words], cwd=folder, capture_output=True, text=True)
    assert "Traceback" not in run.stderr
    assert "internal error" not in run.stderr
    return run


def test_writes_the_result_the_plans_and_the_curve(tmp_path):
    (tmp_path / "out/plans").mkdir(parents=True)
    for name in ("sweep-7-2020-01-01.json", "mine.json"):
        (tmp_path / "out/plans" / name).touch()
    run = size(tmp_path, boilers(), "--out", "out", "--gap", "0.0001", "--sweep-budget", "250000", "0")
    assert run.returncode == 0
    assert "Build electric at 200 kW." in run.stdout
    assert "saves 76,650 EUR a year in operation, and pays back in 6.5 years" in run.stdout
    design = json.loads((tmp_path / "out/sizing.json").read_text())["design"]
    assert design["annual_cost"] == pytest.approx(boilers_cost(200), rel=2e-4)
    plans = {path.name.removesuffix("-2026-01-15.json"): path for path in (tmp_path / "out/plans").iterdir()}
    assert plans.keys() == {"design", "baseline", "sweep-1", "sweep-2", "mine.json"}
    assert read_plan(plans["design"]).status == VERIFIED
    page = (tmp_path / "out/sizing.html").read_text("utf-8")
    curve = json.loads(re.search(r'id="report-data">(.*?)</script>', page, re.DOTALL)[1])["charts"][0]["data"][0]
    assert (curve["x"], curve["y"]) == ([250_000, 0], pytest.approx([boilers_cost(100), 219_000], rel=2e-4))


def test_exit_codes(client, tmp_path):
    run = size(tmp_path, boilers(), "--max-co2", "0", "--budget", "5", "--json", "--server", client.address)
    assert (run.returncode, json.loads(run.stdout)["design"]["status"]) == (3, "PLAN_STATUS_INFEASIBLE")
    run = size(tmp_path, boilers({"existing_size": 900}))
    assert run.returncode == 2
    assert re.match(r"case.yaml:\d+: sizing.candidates.electric.existing_size", run.stderr)


@pytest.mark.system
def test_planning_loads_nothing_of_sizing(tmp_path):
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(boilers()))
    words = [sys.executable, "-X", "importtime", *COMMAND[1:], "plan", "case.yaml", "--out", "out"]
    imports = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    assert "heatplan.orchestrator.planning" in imports
    assert not re.findall(r"heatplan\.studies|heatplan_client\.sizing|planner\.year|scipy\.cluster", imports)


@pytest.mark.system
def test_ctrl_c_keeps_the_best_design(tmp_path):
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(endless()))
    words = [tmp_path / "case.yaml", "--gap", str(ENDLESS_GAP), "--time-limit", "3000"]
    with subprocess.Popen([*COMMAND, "size", *words, "--out", tmp_path], stdout=subprocess.PIPE, text=True) as process:
        assert any(" design " in line for line in process.stdout)
        process.send_signal(signal.SIGINT)
        assert "The search was stopped." in process.communicate(timeout=120)[0]
    result = json.loads((tmp_path / "sizing.json").read_text())
    assert (process.returncode, result["stop_reason"]) == (0, "STOP_REASON_CANCELLED")


@pytest.mark.system
@pytest.mark.parametrize("file", ["case", "still", "still-no-cascade"])
def test_the_pharmaceutical_cases_are_sound(file):
    assert sum(load_sizing_case(EXAMPLES / f"pharma-water/{file}.yaml").sizing.days.values()) == 365


@pytest.mark.system
def test_the_membranes_without_the_cascade_by_hand(client):
    """27.1 t a day. By the steam tables, water takes 271.9 kJ/kg from 15 to 80 °C. The heat pump gives 90 °C."""
    air_c = np.average(
        [0, 2, 6, 11, 16, 19, 21, 21, 16, 11, 5, 1], weights=[31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    )
    kwh_per_t = 6.75 + 0.8 * 271.9 / 3.6 * (90 - air_c) / 363.15 / 0.5
    design = client.size(load_sizing_case(EXAMPLES / "pharma-water/no-cascade.yaml"), gap=1e-4).design
    assert design.bought_mwh_per_year["electricity"] == pytest.approx(27.1 * 0.365 * kwh_per_t, rel=1e-3)


@pytest.mark.system("chromium")
def test_in_a_browser_it_is_drawn_offline_and_names_stay_text(client, tmp_path):
    from playwright.sync_api import sync_playwright

    data = boilers(sweep_co2_t_per_year=[100, 50])
    for group in (data["units"], data["sizing"]["candidates"]):
        group[NAME] = group.pop("electric")
    write_sizing(sized(client, data), tmp_path)
    address = (tmp_path / "sizing.html").as_uri()
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page, events = browser.new_page(offline=True), []
        for event in ("request", "pageerror"):
            page.on(event, lambda each: events.append(getattr(each, "url", each)))
        page.goto(address)
        page.wait_for_selector("body[data-drawn]")
        assert page.locator(".chart:has(path.js-line)").count() == 2
        assert page.get_by_role("cell", name=NAME, exact=True).count() == 1
        assert (page.locator("img").count(), events) == (0, [address])
        browser.close()


@pytest.mark.parametrize(("kept", "shown"), [((), r"CO2, t +unknown +unknown"), (("gas",), "CO2 leaves out .*: power")])
def test_co2_without_factors_is_not_shown_as_zero(client, tmp_path, kept, shown):
    data = boilers()
    for name in data["commodities"].keys() - kept:
        data["commodities"][name].pop("co2_kg_per_mwh", None)
    assert re.search(shown, size(tmp_path, data, "--server", client.address).stdout)


def test_a_design_with_an_open_gap_is_not_called_a_recommendation():
    design = {"status": "PLAN_STATUS_VERIFIED", "stop_reason": "STOP_REASON_TIME_LIMIT", "gap": 0.2}
    assert verdict(Sizing(design=design))[0] == "Best design so far: build nothing."
