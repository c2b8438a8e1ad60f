"""A utility's plan is told in MW and MWh, with what its planner reads off."""

import csv
import re

import pytest
import yaml

from heatplan_client import CaseError, case_from_dict, compare_plans, write_setpoints
from heatplan_client.cli.summaries.plan import summary_lines
from heatplan_client.scale import LARGE, SMALL, scale_of
from tests.boilers import two_boilers
from tests.client.report.plans import Report
from tests.orchestrator.planning.cases import about, solve

# By hand: heat from the pump costs 10, 30 and 100 a MWh, and from the boiler 50. The pump gives its 10 MW in the first
# two hours, of which 4 MW go into the tank each time. In the third the tank gives those 8 MWh, and the boiler 4 MW.
UTILITY = """
currency: EUR
horizon: {start: "2026-01-15T00:00", step_minutes: 60, periods: 3}
commodities: {gas: {price_per_mwh: 50}, power: {price_per_mwh: [40, 90, 200]}}
nodes:
  cold: {fluid: water, pressure_bar: 6, temperature_c: 40}
  hot: {fluid: water, pressure_bar: 6, temperature_c: 85}
  tank:
    {fluid: water, pressure_bar: 6, temperature_c: 85,
     storage: {capacity_mwh: 20, initial_percent: 10, initial_temperature_c: 85}}
units:
  feed: {source: {outlet: cold, temperature_c: 40}}
  pump: {heat_pump: {fuel: power, inlet: cold, outlet: hot, outlet_temperature_c: 85, cop: [4, 3, 2], max_heat_mw: 10}}
  peak: {boiler: {fuel: gas, inlet: cold, outlet: hot, outlet_temperature_c: 85, efficiency: 1, max_heat_mw: 5}}
  charge: {pipe: {inlet: hot, outlet: tank}}
  discharge: {pipe: {inlet: tank, outlet: hot}}
  town: {consumer: {inlet: hot, heat_mw: [6, 6, 12], return_temperature_c: 40}}
"""


@pytest.fixture(scope="module")
def plan(client):
    return solve(client, case_from_dict(yaml.safe_load(UTILITY)))


def summary(plan):
    return re.sub(" +", " ", "\n".join(summary_lines(plan)))


def test_the_summary(plan):
    text = summary(plan)
    assert "kW" not in text
    # The pump uses 10 / 4 + 10 / 3 MWh for 20 MWh of heat.
    for line in ("Heat delivered 24.00 MWh", "pump 20.00 5.83 2 3.43", "tank 2.00 10.00 2.00 10.0 50.0 10.0"):
        assert line in text
    assert "town 50.00 50.00 50.00" in text
    assert "Starts and stops:\n peak starts 02:00\n pump starts 00:00, stops 02:00" in text


def test_the_plan_lists_starts_and_stops(plan):
    found = [(each.time.ToDatetime().hour, each.period, each.unit, each.is_start) for each in plan.switches]
    assert found == [(0, 0, "pump", True), (2, 2, "peak", True), (2, 2, "pump", False)]


def test_the_report(plan, tmp_path):
    report = Report(plan, tmp_path)
    assert "kW" not in report.text + str([chart for title, chart in report.charts.items() if "tank" in title.lower()])
    assert report.steps("Heat for town", "demand") == [6, 6, 12]
    assert report.charts["Heat for town"]["layout"]["yaxis"]["title"]["text"] == "MW"
    assert report.steps("Marginal cost of heat", "town") == about([50] * 3, 0.05)
    assert report.traces("COP", "pump")[0]["y"][1:-1] == [4, 3, None]
    assert report.traces("Tank: tank", "heat")[0]["y"] == about([2, 6, 10, 2], 0.01)
    assert report.traces("Tank: tank", "stock")[0]["y"] == about([10, 30, 50, 10], 0.05)
    assert ["Thu 15 Jan 02:00", "peak", "pump"] in report.rows


def test_the_set_points_have_the_readings_and_are_read_in_megawatts(client, plan, tmp_path):
    write_setpoints(plan, path := tmp_path / "out.csv")
    columns = {header: cells for header, *cells in zip(*csv.reader(path.read_text().splitlines()), strict=True)}
    expected = {"pump.heat_kw": [1e4, 1e4, 0], "pump.cop": [4, 3, 0], "pump.switch": [1, 0, -1]}
    expected |= {"tank.content_mwh": [6, 10, 2], "tank.fill_percent": [30, 50, 10]}
    for header, values in (expected | {"town.marginal_cost_per_mwh": [50] * 3}).items():
        assert list(map(float, columns[header])) == about(values, 0.05)
    notes = []
    assert client.simulate(plan.case, client.read_setpoints(plan.case, path, on_note=notes.append)).cost == about(600)
    assert notes == []
    path.write_text("pump.heat_mw,Peak: heat [MW],discharge.flow_kg_per_s\n10,0,0\n6,0,0\n8,4,0\n")
    assert client.read_setpoints(plan.case, path).units["peak"].heat_kw == [0, 0, 4000]
    path.write_text("pump.heat_mw,pump.heat_kw\n1,1\n1,1\n1,1\n")
    with pytest.raises(CaseError, match="the same set point"):
        client.read_setpoints(plan.case, path)


def test_the_reasons_and_a_comparison(client, plan, tmp_path):
    short = solve(client, case_from_dict(yaml.safe_load(UTILITY.replace("[6, 6, 12]", "[19.5, 6, 6]"))))
    # 10 + 5 MW, and the 2 MWh in the tank.
    assert "2.5 MW short" in summary(short)
    assert "2.5 MW short" in Report(short, tmp_path).text
    assert "2,500 kW short" in short.reasons[0].message
    other = solve(client, case_from_dict(yaml.safe_load(UTILITY.replace("[6, 6, 12]", "[6, 6, 6]"))))
    assert "b has a demand of 18.00 MWh, and a of 24.00 MWh" in compare_plans({"a": plan, "b": other})["notes"]


def test_a_limit_that_stands_for_none_does_not_make_a_plant_large():
    data = two_boilers()
    for most_kw, scale in ((400, SMALL), (6000, LARGE), (1e5, SMALL)):
        data["units"]["oil_boiler"]["boiler"]["max_heat_kw"] = most_kw
        assert scale_of(case_from_dict(data)) == scale


def test_names_and_small_amounts_survive_the_scale():
    data = two_boilers()
    data["units"]["old 500 kW"] = data["units"].pop("oil_boiler")
    text = LARGE.sentence("old 500 kW gives up to 12,000 kW, and 0.3 kWh", case_from_dict(data))
    assert text == "old 500 kW gives up to 12 MW, and 0.0003 MWh"
    assert LARGE.figure(0.3) == "0.0003"
