"""The summary, the report and the comparison add up, and do not show the unknown as zero."""

import gzip
import re
import subprocess
import sys

import pytest

from heatplan_client import PlanStatus, compare_plans, read_plan
from heatplan_client.cli.summaries.plan import summary_lines
from tests.client.report.plans import Report, two_boilers
from tests.orchestrator.planning.cases import about, consumer, make_case, solve
from tests.paths import ROOT
from tests.simulator.plants import boiler, duty, pipe, source, water

STORED = sorted((ROOT / "tests/runtime/plans").glob("*.json.gz"))


def figure(label, plan):
    return re.search(f"^ *{label}  +(.*)", "\n".join(summary_lines(plan)), re.MULTILINE)[1]


def number(text):
    return float(text.split()[0].replace(",", ""))


def test_a_tank_that_loses_stock_shows_the_heat_that_replaces_it(client, tmp_path):
    storage = {"capacity_t": 500, "min_t": 500, "initial_t": 500, "initial_temperature_c": 85}
    nodes = {
        "back": water(temperature_c=50),
        "tank": water(temperature_c=85, storage=storage | {"loss_fraction_per_h": 0.01}),
    }
    units = {
        "feed": source("back", 50),
        "heater": boiler("back", "tank", "gas", efficiency=1, max_heat_kw=2000),
        "load": consumer("tank", 1000),
    }
    plan, lost_kwh = solve(client, make_case(nodes, units, 2)), 2 * duty(5, 50, 85)
    assert number(figure("lost", plan)) == number(figure("tank", plan).split()[4]) == about(lost_kwh, 0.1)
    assert number(figure("Energy in", plan)) == number(figure("Energy out", plan)) == about(2000 + lost_kwh, 0.1)
    report = Report(plan, tmp_path)
    assert report.steps("Heat for load", "losses of tank") == about([-lost_kwh / 2] * 2, 0.1)
    assert ["Tank", "Lost with stock kWh"] in report.rows
    assert compare_plans({"a": plan})["plans"][0]["loss_kwh"] == about(lost_kwh, 0.1)


def test_a_tank_that_starts_empty_may_end_colder_than_its_stated_start(client):
    nodes = {"tank": water(storage={"capacity_t": 50, "initial_t": 0, "initial_temperature_c": 80}), "hot": water()}
    units = {"waste": source("tank", 70, max_flow_t_per_h=[50, 0]), "out": pipe("tank", "hot")}
    plan = solve(client, make_case(nodes, units | {"load": consumer("hot", 500)}, 2))
    assert (plan.status, plan.cost) == (PlanStatus.PLAN_STATUS_VERIFIED, 0)


@pytest.mark.parametrize("name", ["two_boilers", "tank_plant", "batch_plant", "power_plant"])
def test_what_comes_in_goes_out(planned, name):
    plan = planned(name)
    assert number(figure("Energy in", plan)) == about(number(figure("Energy out", plan)), 0.2)
    assert number(figure("Energy in", plan)) > 100
    assert plan.ledger.balance.imbalance_kwh == about(0, 0.01)


@pytest.mark.parametrize(
    ("factors", "summary", "card", "co2_kg"),
    [
        ({}, "unknown (no factor for gas, wood)", "unknown", None),
        ({"gas": 200}, "160.0 kg (without wood)", "160 kg", 160),
        ({"gas": 0, "wood": 0}, "0.0 kg", "0 kg", 0),
    ],
)
def test_co2_is_only_as_known_as_its_factors(client, planned, tmp_path, factors, summary, card, co2_kg):
    case = two_boilers()
    for name, commodity in case.commodities.items():
        commodity.ClearField("co2_kg_per_mwh")
        if name in factors:
            commodity.co2_kg_per_mwh.constant = factors[name]
    plan = client.simulate(case, planned("two_boilers"))
    assert figure("CO2", plan) == summary
    assert Report(plan, tmp_path).figures["CO₂"] == card
    compared = compare_plans({"a": plan, "b": plan})
    assert compared["plans"][0]["co2_kg"] == pytest.approx(co2_kg, abs=0.1)
    assert compared["plans"][1]["difference"]["net_use_kwh"]["gas"] == 0
    assert any("leaves out" in note for note in compared["notes"]) == (len(factors) == 1)


def test_the_limits_that_bind_are_listed(planned, tmp_path):
    assert ["unit cheap", "greatest heat_kw", "Thu 15 Jan 01:00 to 03:00", "2"] in Report(
        planned("two_boilers"), tmp_path
    ).rows


def test_a_plan_without_its_ledger_gives_the_same_report(planned, tmp_path):
    plan = planned("tank_plant")
    whole = Report(plan, tmp_path).path.read_bytes()
    plan.ledger.units["boiler"].streams[0].gain_kw.pop()
    assert Report(plan, tmp_path).path.read_bytes() == whole
    plan.ClearField("ledger")
    assert Report(plan, tmp_path).path.read_bytes() == whole
    plan.case.units["boiler"].boiler.max_heat_kw.constant = 100
    assert "Simulated again, the schedule breaks a limit: unit boiler" in Report(plan, tmp_path).text
    plan.ClearField("case")
    report = Report(plan, tmp_path)
    assert "its energy balance is left out" in report.text
    assert "Tank: tank" in report.charts


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_a_stored_plan_has_its_balance(stored, tmp_path):
    (tmp_path / "plan.json").write_bytes(gzip.decompress(stored.read_bytes()))
    plan = read_plan(tmp_path / "plan.json")
    report = Report(plan, tmp_path)
    (delivered,) = (row[1] for row in report.rows if row[0] == "heat delivered")
    kwh = 1000 if ["", "MWh", "%"] in report.rows else 1
    assert number(delivered) == about(plan.totals.heat_delivered_kwh / kwh, 0.05 if kwh > 1 else 0.5)
    assert "banner warning" not in report.html


def test_simulating_again_needs_no_server_and_no_posix(tmp_path):
    (tmp_path / "plan.json").write_bytes(gzip.decompress(STORED[0].read_bytes()))
    code = (
        "import signal, sys; sys.modules['fcntl'] = sys.modules['grpc'] = None; del signal.SIGHUP;"
        "import heatplan_client as client; client.write_report(client.read_plan('plan.json'), 'report.html')"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert "Energy in" in (tmp_path / "report.html").read_text()
