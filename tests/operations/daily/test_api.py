import math

import grpc
import pytest

from heatplan.operations.daily import registry, schedules
from heatplan.runtime.errors import faults_of
from heatplan.v1 import plants_pb2 as api
from heatplan_client import CaseError, RefusedError, case_from_dict, make_forecast
from tests.operations.daily.site import HOUR, at, dairy, dairy_data, draw, local

NOON, ONE = at("2026-01-15T12:00"), at("2026-01-15T13:00")


def code_of(call, *arguments, **options):
    with pytest.raises((RefusedError, grpc.RpcError)) as caught:
        call(*arguments, **options)
    return caught.value.code if isinstance(caught.value, RefusedError) else caught.value.code().name


def fault_of(call, request):
    with pytest.raises(grpc.RpcError) as caught:
        call(request)
    fault = faults_of(caught.value)[0]
    return f"{fault.path}: {fault.message}"


def test_a_plant_is_registered_changed_and_deleted(site):
    plants, data = site.plants, dairy_data()
    data["series"]["unused"] = [1]
    plants.create("dairy", dairy(), validate_only=True)
    assert code_of(plants.get, "dairy") == "NOT_FOUND"
    created = plants.create("dairy", case_from_dict(data))
    assert (created.name, created.forecast_series) == ("plants/dairy", ["draw"])
    assert plants.get("plants/dairy") == created
    assert code_of(plants.create, "dairy", dairy()) == "ALREADY_EXISTS"

    site.now = NOON
    plants.update("dairy", dairy(capacity_t=400), validate_only=True)
    updated = plants.update("dairy", dairy(capacity_t=300), etag=created.etag)
    assert (updated.create_time, local(updated.update_time)) == (created.create_time, "2026-01-15T12:00+01:00")
    assert code_of(plants.update, "dairy", dairy(), etag=created.etag) == "ABORTED"
    assert plants.get("dairy").case == dairy(capacity_t=300)

    plants.push_forecasts("dairy", [draw("2026-01-15", 2)])
    plants.report_state("dairy", heaters={"boiler": api.HeaterState(on=True)})
    plants.create_schedule("dairy", "daily", time_of_day="14:00")
    site.run_now()
    assert code_of(plants.delete, "dairy") == "FAILED_PRECONDITION"
    plants.delete("dairy", force=True)
    assert code_of(plants.setpoints, "dairy") == "NOT_FOUND"
    plants.create("dairy", dairy())
    left = plants.get_forecast("dairy", "draw").points, plants.estimate_state("dairy").measurements
    assert not any((*left, plants.list_schedules("dairy"), site.runs()))


def test_a_case_that_cannot_be_planned_every_day_is_refused(site):
    data = dairy_data()
    data["units"]["wash"]["sink"]["flow_t_per_h"] = [2]
    with pytest.raises(CaseError, match=r"units.wash.sink.flow_t_per_h: a list fits only one horizon"):
        site.plants.create("dairy", case_from_dict(data))
    (unsound := dairy()).nodes["tank"].storage.min_t = 999
    with pytest.raises(CaseError, match="999 is above capacity_t"):
        site.plants.create("dairy", unsound)
    with pytest.raises(CaseError, match=r'plant_id: must be 1 to 63 .* but is "My\\nPlant"'):
        site.plants.create("My\nPlant", dairy())


def test_lists_come_in_pages_and_have_limits(site, monkeypatch):
    monkeypatch.setattr(registry, "MOST_PLANTS", 3)
    monkeypatch.setattr(schedules, "MOST_SCHEDULES", 2)
    site.register()
    for name in ("a_a", "a-b"):
        site.plants.create(name, dairy())
    first = site.stub.ListPlants(api.ListPlantsRequest(page_size=2))
    last = site.stub.ListPlants(api.ListPlantsRequest(page_size=2, page_token=first.next_page_token))
    assert [plant.name for plant in (*first.plants, *last.plants)] == ["plants/a-b", "plants/a_a", "plants/dairy"]
    assert not (last.next_page_token or last.plants[0].HasField("case"))
    assert code_of(site.plants.create, "fourth", dairy()) == "FAILED_PRECONDITION"

    site.plants.create_schedule("dairy", "early", time_of_day="13:00")
    assert code_of(site.plants.create_schedule, "dairy", "early", time_of_day="15:00") == "ALREADY_EXISTS"
    assert code_of(site.plants.create_schedule, "dairy", "third", time_of_day="15:00") == "FAILED_PRECONDITION"
    site.ring("2026-01-15T13:00")
    first = site.stub.ListRuns(api.ListRunsRequest(parent="plants/dairy", page_size=2))
    last = site.stub.ListRuns(api.ListRunsRequest(parent="plants/dairy", page_token=first.next_page_token))
    ids = [run.name.rpartition("/")[2] for run in (*first.runs, *last.runs)]
    assert ids == ["early.2026-01-15", "daily.2026-01-14", "early.2026-01-14"]
    assert [run.date for run in site.plants.list_runs("dairy", "daily")] == ["2026-01-14"]
    assert "page_token" in fault_of(site.stub.ListRuns, api.ListRunsRequest(parent="plants/dairy", page_token="x"))


def test_a_push_replaces_only_its_own_time_and_is_all_or_nothing(site):
    site.plants.create("dairy", dairy())
    points = [{"start_time": ONE, "value": 0}, {"start_time": NOON, "value": 5}]
    site.plants.push_forecasts("dairy", [api.Forecast(series="draw", step=HOUR, points=points)])
    site.plants.push_forecasts("dairy", [make_forecast("draw", [7], start=NOON + HOUR / 2, step=HOUR / 4)])
    with pytest.raises(CaseError, match='takes no forecast of "drew"; did you mean "draw"'):
        site.plants.push_forecasts("dairy", [draw("2026-01-15", 24), make_forecast("drew", [1], start=NOON, step=HOUR)])
    stored = site.plants.get_forecast("dairy", "draw").points
    expected = [("12:00", 5), ("12:30", 7), ("12:45", 5), ("13:00", 0)]
    assert [(local(point.start_time)[11:16], point.value) for point in stored] == expected
    assert site.plants.get_forecast("dairy", "draw", since=NOON + HOUR / 2, before=ONE).points == stored[1:3]


def test_bad_forecasts_and_measurements_name_their_field(site):
    site.plants.create("dairy", dairy())
    point = {"start_time": NOON, "end_time": ONE, "value": 1}
    for forecast, fault in [
        ({}, "points: must have 1 to 100,000"),
        ({"points": [point | {"value": math.nan}]}, "points[0].value: must be a finite number"),
        ({"points": [point | {"value": None}]}, "points[0].value: is required"),
        ({"points": [point | {"end_time": None}]}, "points[0].end_time: is required, unless"),
        ({"points": [point | {"end_time": NOON}]}, "points[0].end_time: must be at least a second after"),
        ({"points": [point | {"start_time": {"seconds": 1768474800000}}]}, "points[0].start_time: must be a time in"),
        ({"points": [point, point]}, "points: two points give a value for 2026-01-15 12:00+01:00"),
        ({"points": [point], "step": -HOUR}, "step: must be a whole number of seconds"),
    ]:
        request = api.PushForecastsRequest(plant="plants/dairy", forecasts=[{"series": "draw"} | forecast])
        assert fault_of(site.stub.PushForecasts, request).startswith(f"forecasts[0].{fault}")
    for measurement, fault in [
        ({}, "state: must have at least one"),
        ({"state": {"tanks": {"tnak": {"mass_t": 1}}}}, 'state.tanks: the plant has no tank "tnak"; did you mean'),
        ({"state": {"tanks": {"tank": {}}}}, "state.tanks.tank: must have mass_t"),
        ({"state": {"tanks": {"tank": {"mass_t": 64_000}}}}, "state.tanks.tank.mass_t: is 64000, but the tank holds"),
        ({"state": {"tanks": {"tank": {"temperature_c": math.nan}}}}, "state.tanks.tank.temperature_c: must be from"),
        (
            {"state": {"heaters": {"wash": {"on": True}}}},
            'state.heaters: the plant has no on/off unit "wash"',
        ),
        ({"state": {"heaters": {"boiler": {}}}}, "state.heaters.boiler.on: is required"),
        ({"state": {"heaters": {"boiler": {"on": True, "hours_in_state": -1}}}}, "state.heaters.boiler.hours_in"),
        ({"measure_time": NOON}, "measure_time: is in the future"),
    ]:
        request = api.ReportMeasurementRequest(plant="plants/dairy", measurement=measurement)
        assert fault_of(site.stub.ReportMeasurement, request).startswith(f"measurement.{fault}")


def test_a_schedule_takes_its_defaults_and_changes_by_mask(site):
    created = site.register(time_limit_seconds=30, look_ahead_hours=6)
    assert (created.time_zone, created.horizon_start, created.horizon_days) == ("Europe/Berlin", "00:00", 1)

    def update(*paths, **fields):
        request = api.UpdateScheduleRequest(schedule={"name": created.name} | fields, update_mask={"paths": paths})
        return site.stub.UpdateSchedule(request).schedule

    kept = update(options={"gap": 0}, horizon_days=2)
    assert (kept.options.HasField("gap"), kept.options.gap, kept.options.time_limit.seconds) == (True, 0, 30)
    assert (kept.horizon_days, kept.look_ahead.seconds) == (2, 6 * 3600)
    cleared = update("look_ahead", "options.gap", horizon_days=5)
    assert (cleared.HasField("look_ahead"), cleared.options.HasField("gap"), cleared.horizon_days) == (False, False, 2)
    assert update("*", time_of_day="15:00").horizon_days == 1

    for fields, fault in [
        ({"time_of_day": "24:00"}, "schedule.time_of_day: must be a time"),
        ({"horizon_start": "6"}, "schedule.horizon_start: must be a time"),
        ({"time_zone": "Berlin"}, 'schedule.time_zone: unknown time zone "Berlin"; did you mean "Europe/Berlin"?'),
        ({"horizon_days": 32}, "schedule.horizon_days: must be from 1 to 31"),
        ({"look_ahead": -HOUR}, "schedule.look_ahead: must be"),
        ({"options": {"gap": 2}}, "schedule.options.gap: it must be a fraction"),
        ({"options": {"time_limit": 7 * HOUR}}, "schedule.options.time_limit: must be at most 21600 s"),
        ({"name": "daily"}, 'schedule.name: must have the form "plants/PLANT/schedules/SCHEDULE"'),
    ]:
        assert fault_of(lambda given: update(**given), fields).startswith(fault)
    assert fault_of(update, "pause") == 'update_mask: unknown field "pause"; did you mean "paused"?'
    for day in ("2026-01-15", "2026-02-30", "0001-01-01", "soon"):
        assert fault_of(site.stub.RunSchedule, api.RunScheduleRequest(name=created.name, date=day)).startswith("date:")
