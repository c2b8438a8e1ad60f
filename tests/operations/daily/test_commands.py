"""The commands' own code runs in this process, against a real server. test_real_time starts the program itself."""

import json
import shlex
from importlib import import_module

import pytest
import yaml

from heatplan_client import read_plan
from heatplan_client.cli.arguments import parse
from heatplan_client.cli.outcome import report_error
from tests.operations.daily.site import at, dairy_data
from tests.operations.daily.works import works_data


@pytest.fixture
def heatplan(site, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data = dairy_data()
    data["horizon"]["start"], data["series"]["draw"] = "2026-01-15T00:00", {"file": "draw.csv", "column": "t/h"}
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(data))
    (tmp_path / "draw.csv").write_text("time,t/h\n" + "".join(f"2026-01-15 {hour:02}:00,2\n" for hour in range(24)))

    def heatplan(line, code=0):
        try:
            arguments = parse([*shlex.split(line), "--server", site.client.address])
            found = import_module(f"heatplan_client.cli.commands.{arguments.command}").run(arguments)
        except SystemExit as stop:
            found = stop.code
        except Exception as error:
            found = report_error(error)
        text = "".join(capsys.readouterr())
        assert found == code, text
        return " ".join(text.split())

    return heatplan


def test_a_plant_from_its_registration_to_its_set_points(site, heatplan, tmp_path):
    assert heatplan("plants list") == "No plants"
    assert heatplan("plants create dairy case.yaml") == "Plant dairy is registered. It needs forecasts of draw"
    created = heatplan("schedules create dairy daily --time-of-day 14:00 --gap 0.0001")
    assert "daily 14:00 Europe/Berlin 1 d from 00:00 0 h 2026-01-14T14:00+01:00 never" in created
    assert 'no forecast of "draw" from 2026-01-15 00:00' in heatplan("schedules run dairy daily --date 2026-01-14", 2)
    assert "no plan of plants/dairy is in force" in heatplan("setpoints dairy", 4)
    assert "has no plan" in heatplan("runs show dairy daily.2026-01-14.1 --out out", 4)

    span = "draw 2026-01-15T00:00+01:00 to 2026-01-16T00:00+01:00"
    assert f"{span} 24" in heatplan("forecasts push dairy --case case.yaml")
    assert span in heatplan("plants show dairy")
    heatplan("forecasts push dairy --file draw.csv --series draw --column t/h --scale 0.5 --since 2026-01-15T22:00")
    shown = heatplan("forecasts show dairy draw --since 2026-01-15T21:00 --before 2026-01-15T23:00")
    assert shown.endswith("T22:00+01:00 2 2026-01-15T22:00+01:00 2026-01-15T23:00+01:00 1")
    heatplan("state report dairy --mass-t tank=9.9 --off boiler=3 --at 2026-01-14T11:00")
    assert "tank 9.90 80.00 Unit on hours_in_state boiler off 4.00" in heatplan("state show dairy")

    site.ring("2026-01-14T14:00")
    assert "daily.2026-01-14 succeeded 2026-01-15T00:00+01:00" in heatplan("runs list dairy --limit 1")
    shown = heatplan("runs show dairy daily.2026-01-14 --out out --xlsx --no-report")
    assert "Initial state Tank mass_t temperature_c tank 10.00" in shown
    assert shown.endswith("Wrote out/plan.json Wrote out/setpoints.csv Wrote out/setpoints.xlsx")
    assert read_plan(tmp_path / "out/plan.json").nodes["tank"].mass_t[0] == pytest.approx(20, abs=0.1)
    shown = heatplan("setpoints dairy --at 2026-01-15T00:30")
    assert "boiler 12.00 on" in shown
    fuel_kw = read_plan(tmp_path / "out/plan.json").units["boiler"].fuel_kw[0]
    assert "Commodity net_use_kw" in shown
    assert shown.endswith(f" {fuel_kw:.2f}")
    site.now = at("2026-01-15T23:10")
    assert json.loads(heatplan("setpoints dairy --json"))["units"]["wash"] == {"flow_t_per_h": 1}

    assert "paused" in heatplan("schedules update dairy daily --paused")
    assert json.loads(heatplan("schedules list dairy --json"))["options"] == {"gap": 0.0001}
    assert "has a schedule" in heatplan("plants delete dairy", 2)
    heatplan("schedules delete dairy daily")
    heatplan("plants delete dairy")


def test_bad_input_is_explained(heatplan):
    heatplan("plants create dairy case.yaml")
    for line, cause in [
        ("plants update diary case.yaml", "there is no plants/diary"),
        ("plants create Dairy case.yaml", "plant_id: must be 1 to 63"),
        ("forecasts push dairy --file draw.csv", "--file needs exactly one --series"),
        ("forecasts push dairy --file drew.csv --series draw", 'did you mean "draw.csv"'),
        ("forecasts push dairy --file draw.csv --series draw --scale two", "series.draw.scale: must be a number"),
        ("forecasts push dairy --file draw.csv --series draw --column t/h --unit MW", "takes t/h"),
        ("forecasts push dairy --case case.yaml --scale 2", "--scale needs --file"),
        ("state report dairy", "give at least one of"),
        ("state report dairy --mass-t tank=1,5", "is not NAME=NUMBER"),
        ("state report dairy --on boiler --off boiler", "given twice"),
        ("setpoints dairy --at 2026-10-25T02:30", "comes twice in Europe/Berlin"),
        ("schedules create dairy daily --time-of-day 2pm", 'but is "2pm"'),
        ("schedules create dairy daily --time-of-day 14:00 --look-ahead-hours nan", "the look-ahead must be"),
        ("schedules run dairy daily", "there is no plants/dairy/schedules/daily"),
        ("runs show dairy daily.2026-01-01", "there is no plants/dairy/runs/daily.2026-01-01"),
    ]:
        assert cause in heatplan(line, 2)


def test_every_kind_of_state_can_be_reported(heatplan, tmp_path):
    (tmp_path / "works.yaml").write_text(yaml.safe_dump(works_data()))
    heatplan("plants create works works.yaml")
    shares = "--batch-output-t reactor.metal=6 --batch-output-t reactor.dust=1.5"
    others = "--temperature-c wax=61 --output-kw turbine=120 --stock-t ore=4 --peak-kw power=300"
    heatplan(f"state report works --batch reactor=10@1.5 {shares} {others}")
    shown = heatplan("state show works")
    for part in (
        "wax 61.00",
        "turbine on 120.00",
        "output_t.metal reactor 10.00 1.50 1.50 6.00",
        "ore 4.00",
        "power 300",
    ):
        assert part in shown
    heatplan("state report works --idle reactor")
    assert "Idle task reactor" in heatplan("state show works")
    for flags, cause in [
        ("--batch reactor=10", "is not TASK=TONNES@HOURS"),
        ("--batch reactor=10@1 --idle reactor", "given twice"),
        (shares, "for a task that has a --batch"),
        ("--output-kw turbine=0", "say with --on or --off"),
    ]:
        assert cause in heatplan(f"state report works {flags}", 2)
