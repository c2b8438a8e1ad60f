"""Plans that must not be run, and plans with parts missing."""

import math
import subprocess
import sys

import pytest

from heatplan_client import Plan, PlanStatus, StopReason, write_plan
from tests.client.report.plans import Report, two_boilers
from tests.orchestrator.planning.cases import about, solve


def test_a_simulated_schedule_has_no_search(client, planned, tmp_path):
    plan = planned("two_boilers")
    report = Report(client.simulate(plan.case, plan), tmp_path)
    assert "Verified." in report.text
    assert "Search" not in report.text
    assert "Lower bound" not in report.figures
    assert report.steps("Heat for load", "dear") == about([0, 300, 500])


def test_a_schedule_that_breaks_limits_says_so_on_every_chart_over_time(client, planned, tmp_path):
    plan = planned("two_boilers")
    plan.case.units["dear"].boiler.max_heat_kw.constant = 200
    report = Report(client.simulate(plan.case, plan), tmp_path)
    assert "NOT VERIFIED: do not run this schedule" in report.text
    assert "Verified." not in report.text
    assert [row[1] for row in report.rows if row[0] == "dear" and len(row) == 3] == ["Thu 15 Jan 01:00 to 03:00"]
    layouts = [chart["layout"] for chart in report.charts.values() if chart["shared"]]
    assert len(layouts) >= 3
    for layout in layouts:
        assert [each["text"] for each in layout["annotations"]] == ["NOT VERIFIED"]
        assert [(each["x0"], each["x1"]) for each in layout["shapes"]] == [(1, 3)]


def test_no_plan_shows_the_reasons_the_demand_and_the_plant(client, tmp_path):
    plan = solve(client, two_boilers(load={}))
    report = Report(plan, tmp_path)
    assert "No plan exists" in report.text
    assert plan.reasons[0].message in report.text
    assert "Cost" not in report.figures
    assert report.steps("Heat for load", "demand") == [300, 800, 1200]
    assert [(each["x0"], each["x1"]) for each in report.charts["Heat for load"]["layout"]["shapes"]] == [(2, 3)]
    assert "<title>cheap</title>" in report.html


def test_running_out_of_time_is_not_called_impossible(tmp_path):
    plan = Plan(status=PlanStatus.PLAN_STATUS_NOT_FOUND, stop_reason=StopReason.STOP_REASON_TIME_LIMIT, lower_bound=12)
    report = Report(plan, tmp_path)
    assert "A plan may still exist: none was ruled out. The time ran out" in report.text
    assert report.figures == {"Lower bound": "12.00"}


@pytest.mark.parametrize("status", [0, 99])
def test_an_unknown_status_is_not_verified(planned, tmp_path, status):
    plan = planned("two_boilers")
    plan.status = status
    assert "NOT VERIFIED: do not run" in Report(plan, tmp_path).text


def test_warnings_and_notes(planned, tmp_path):
    plan = planned("two_boilers")
    plan.notes.append("Series outdoor: a gap was filled")
    for period, value in ((0, 40), (2, 30)):
        plan.warnings.add(place={"node": "back"}, period=period, value=value, limit=55, message=f"it is at {value}")
    report = Report(plan, tmp_path)
    assert ["back", "Thu 15 Jan 00:00 to 01:00, Thu 15 Jan 02:00 to 03:00", "it is at 30"] in report.rows
    assert "Series outdoor: a gap was filled" in report.text


@pytest.mark.parametrize("name", ["two_boilers", "tank_plant", "batch_plant", "power_plant"])
def test_a_plan_without_its_case_keeps_its_schedule(planned, tmp_path, name):
    plan = planned(name)
    whole = Report(plan, tmp_path)
    plan.ClearField("case")
    report = Report(plan, tmp_path)
    assert "The plan does not hold its case" in report.text
    assert report.figures == whole.figures
    for unit in plan.units:
        assert set(report.bars(unit)) == {bar for bar in whole.bars(unit) if name != "batch_plant" or bar[0] == 0}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda plan: plan.units["boiler"].heat_kw.pop(), "left out: units.boiler.heat_kw."),
        (lambda plan: plan.case.nodes.pop("back"), "The case in the plan is not sound (units."),
        (lambda plan: plan.units["new"].on.extend([True, False]), "not the one that was planned"),
        (lambda plan: setattr(plan, "time_zone", "Mars/Olympus"), "time zone is missing or unknown"),
        (lambda plan: setattr(plan, "step_minutes", 0), "time zone is missing or unknown"),
    ],
)
def test_an_edited_plan_says_what_is_left_out(planned, tmp_path, spoil, message):
    plan = planned("tank_plant")
    spoil(plan)
    assert message in Report(plan, tmp_path).text


def test_a_store_is_left_out_of_a_plan_that_cannot_be_drawn(planned, tmp_path):
    plan = planned("latent-store")
    plan.time_zone = "Mars/Olympus"
    report = Report(plan, tmp_path)
    assert "time zone is missing or unknown" in report.text
    assert "Store: store" not in report.charts


def test_numbers_that_are_none_become_gaps(planned, tmp_path):
    plan = planned("tank_plant")
    plan.nodes["tank"].temperature_c[:] = plan.units["boiler"].heat_kw[:] = [math.nan, math.inf]
    plan.violations.add(period=99, message="beyond the horizon")
    report = Report(plan, tmp_path)
    assert report.traces("Tank: tank", "temperature")[0]["y"] == [80, None, None]


def test_writing_a_report_loads_no_slow_library(planned, tmp_path):
    write_plan(planned("tank_plant"), tmp_path / "plan.json")
    code = (
        "import sys, heatplan_client as client; client.write_report(client.read_plan('plan.json'), 'report.html');"
        "print(sorted({'plotly', 'scipy', 'grpc', 'CoolProp', 'pyomo'} & sys.modules.keys()))"
    )
    result = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert result.stdout == "[]\n"
    assert b"plotly.js v" in (tmp_path / "report.html").read_bytes()
