"""Days pass on a real server with real solvers. `dairy_data` works out the plans."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from heatplan_client import HeaterState, RefusedError, RunFailure, RunState, TankState, case_from_dict
from tests.operations.daily.site import at, dairy_data, draw, local, outcomes


def about(value):
    return pytest.approx(value, abs=0.1)


def test_each_day_starts_from_the_newest_measurement_or_else_from_the_plan(site):
    plants = site.plants
    assert local(site.register().next_run_time) == "2026-01-14T14:00+01:00"
    plants.push_forecasts("dairy", [draw("2026-01-15", 72)])
    assert site.ring("2026-01-14T13:59:59") == []
    (first,) = site.ring("2026-01-14T14:00")
    assert first.initial_state.tanks["tank"].mass_t == 50

    filling, idle = (plants.setpoints("dairy", at(f"2026-01-15T{time}")) for time in ("03:59", "04:00"))
    assert (filling.run, local(filling.start_time)) == (first.name, "2026-01-15T03:00+01:00")
    assert (filling.units["boiler"].on, filling.units["boiler"].flow_t_per_h) == (True, about(12))
    assert (filling.nodes["tank"].mass_t, idle.nodes["tank"].mass_t) == (about(90), about(88))
    assert idle.units["boiler"].flow_t_per_h == about(0)
    assert not idle.units["wash"].HasField("on")

    # The plan has 71 t at 13:30, and draws 21 t more by midnight.
    site.now = at("2026-01-15T13:30")
    plants.report_state("dairy", tanks={"tank": TankState(mass_t=64)}, heaters={"boiler": HeaterState(on=False)})
    plants.report_state("dairy", tanks={"tank": TankState(mass_t=150)}, at=at("2026-01-15T09:00"))
    second = site.ring("2026-01-15T14:00")[0]
    assert second.initial_state.tanks["tank"].mass_t == about(43)
    assert second.initial_state.heaters["boiler"] == HeaterState(on=False, hours_in_state=20)
    assert "last measured at 2026-01-15 13:30+01:00, and is carried on by the plan in force" in second.notes[0]

    third = site.ring("2026-01-16T14:00")[0]
    predicted = plants.get_plan("dairy", second.name).nodes["tank"].mass_t[-1]
    assert third.initial_state.tanks["tank"].mass_t == predicted == about(50)
    assert third.notes == ["the state is predicted by the plan of run daily.2026-01-15"]
    assert local(plants.get_schedule("dairy", "daily").last_success_time) == "2026-01-16T14:00+01:00"


@pytest.mark.parametrize(
    ("eve", "rings", "hours"),
    [
        ("2026-03-28", ["03-28T02:30", "03-29T01:59", "03-29T03:00", "03-29T03:30"], 23),
        ("2026-10-24", ["10-24T02:30", "10-25T02:29+02:00", "10-25T02:30+02:00", "10-25T02:30+01:00"], 25),
    ],
)
def test_a_clock_change_gives_one_run_and_a_day_of_its_true_length(site, eve, rings, hours):
    site.now = at(eve)
    site.register(time_of_day="02:30")
    site.plants.push_forecasts("dairy", [draw(eve, 24 + hours)])
    assert [len(site.ring(f"2026-{time}")) for time in rings] == [1, 1, 2, 2]
    plan = site.plants.get_plan("dairy", f"daily.{eve}")
    assert len(plan.period_starts) == hours
    assert sum(plan.units["boiler"].flow_t_per_h) == about(2 * hours)


def test_alarms_at_once_make_one_run(site):
    site.register()
    site.now = at("2026-01-14T14:00")
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: site.daily.queue_due(), range(6)))
    assert outcomes(site.runs()) == [("daily.2026-01-14", "FAILED")]


def test_a_missing_forecast_fails_the_run_and_the_last_good_plan_stays(site):
    plants = site.plants
    site.register(look_ahead_hours=6)
    plants.push_forecasts("dairy", [draw("2026-01-15", 30)])
    site.ring("2026-01-14T14:00")
    failed, good = site.ring("2026-01-15T14:00")
    assert (failed.failure, failed.job) == (RunFailure.RUN_FAILURE_MISSING_FORECAST, "")
    assert failed.reason == 'no forecast of "draw" from 2026-01-16 06:00+01:00 to 2026-01-17 06:00+01:00'
    (health,) = site.health()
    assert (health.plant, health.schedule, health.last_run_failed) == ("dairy", "daily", True)
    assert health.last_success_unix_seconds == at("2026-01-14T14:00").timestamp()
    today, tail = (plants.setpoints("dairy", at(time)) for time in ("2026-01-15T23:59", "2026-01-16T05:59"))
    assert (today.run, today.is_look_ahead, tail.run, tail.is_look_ahead) == (good.name, False, good.name, True)
    with pytest.raises(RefusedError, match=r"no plan .* in force at 2026-01-16 06:00.*no forecast of") as caught:
        plants.setpoints("dairy", at("2026-01-16T06:00"))
    assert caught.value.code == "FAILED_PRECONDITION"

    plants.push_forecasts("dairy", [draw("2026-01-16", 30, value=3)])
    extra = site.run_now(request_id="late")
    assert extra.name == "plants/dairy/runs/daily.2026-01-15.1"
    assert plants.run_now("dairy", "daily", request_id="late") == extra
    with pytest.raises(RefusedError, match="already used"):
        plants.run_now("dairy", "daily", request_id="late", day=date(2026, 1, 14))
    replaced = plants.setpoints("dairy", at("2026-01-16T05:59"))
    assert (replaced.run, replaced.units["wash"].flow_t_per_h) == (extra.name, 3)
    assert plants.setpoints("dairy").run == good.name
    assert not site.health()[0].last_run_failed
    assert site.client.jobs.get(extra.job, view="full").plan_case.warm_start == plants.get_plan("dairy", good.name)


def test_only_a_verified_plan_comes_into_force(site):
    plants = site.plants
    site.register()
    plants.push_forecasts("dairy", [draw("2026-01-15", 24)])
    (good,) = site.ring("2026-01-14T14:00")
    plants.push_forecasts("dairy", [draw("2026-01-15", 24, value=20)])
    assert site.run_now().failure == RunFailure.RUN_FAILURE_INFEASIBLE
    plants.push_forecasts("dairy", [draw("2026-01-15T05:00", 1, value=-1)])
    invalid = site.run_now()
    assert invalid.failure == RunFailure.RUN_FAILURE_INVALID_CASE
    assert 'must be at least 0, but is -1 in period 6 of the series "draw"' in invalid.reason
    plants.push_forecasts("dairy", [draw("2026-01-15", 24, value=3)])
    plants.update_schedule("dairy", "daily", time_limit_seconds=1e-6)
    unsolved = site.run_now()
    assert unsolved.failure == RunFailure.RUN_FAILURE_NOT_VERIFIED
    with pytest.raises(RefusedError, match="has no plan: the job ended with no verified plan"):
        plants.get_plan("dairy", unsolved.name)

    site.client.jobs.delete(good.job)
    plants.delete_schedule("dairy", "daily")
    assert plants.setpoints("dairy", at("2026-01-15T12:00")).run == good.name


def test_a_later_plan_takes_over_from_the_next_period_and_keeps_a_minimum_time(site):
    data = dairy_data()
    data["units"]["boiler"]["boiler"]["min_heat_kw"] = 30
    data["units"]["boiler"]["commitment"] = {"min_down_hours": 3}
    site.register(case_from_dict(data))
    site.plants.push_forecasts("dairy", [draw("2026-01-15", 24)])
    (first,) = site.ring("2026-01-14T14:00")
    site.now = at("2026-01-15T01:30")
    site.plants.report_state("dairy", heaters={"boiler": HeaterState(on=False, hours_in_state=0.5)})
    later = site.run_now()
    assert local(later.horizon_start_time) == "2026-01-15T02:00+01:00"
    # It has been off for an hour at 02:00, so it may start again at 04:00.
    assert list(site.plants.get_plan("dairy", later.name).units["boiler"].on[:3]) == [False, False, True]
    assert [site.plants.setpoints("dairy", at(f"2026-01-15T{t}")).run for t in ("01:59", "02:00")] == [
        first.name,
        later.name,
    ]


def test_a_change_of_schedule_neither_skips_nor_repeats_a_day(site):
    plants = site.plants
    site.register(time_of_day="16:00")
    site.now = at("2026-01-14T15:00")
    plants.update_schedule("dairy", "daily", time_of_day="14:00")
    assert len(site.runs()) == 1
    moved = plants.update_schedule("dairy", "daily", time_of_day="18:00")
    assert local(moved.next_run_time) == "2026-01-15T18:00+01:00"
    plants.delete_schedule("dairy", "daily")
    plants.create_schedule("dairy", "daily", time_of_day="19:00")
    assert len(site.ring("2026-01-14T20:00")) == 1

    assert not plants.update_schedule("dairy", "daily", paused=True).HasField("next_run_time")
    assert (len(site.ring("2026-01-17T20:00")), site.health()) == (1, [])
    plants.update_schedule("dairy", "daily", paused=False)
    assert [run.date for run in site.ring("2026-01-18T19:00")] == ["2026-01-18", "2026-01-14"]
    with pytest.raises(RefusedError, match="too late for the run of 2026-01-16"):
        plants.run_now("dairy", "daily", day=date(2026, 1, 16))


def test_what_is_old_expires(site):
    plants = site.plants
    site.register()
    plants.push_forecasts("dairy", [draw("2026-01-15", 48)])
    plants.report_state("dairy", tanks={"tank": TankState(mass_t=60)})
    assert site.ring("2026-01-14T14:00")[0].state == RunState.RUN_STATE_SUCCEEDED
    plants.delete_schedule("dairy", "daily")

    def kept_after(now):
        site.now = at(now)
        site.daily.expire()
        measurements = plants.estimate_state("dairy").measurements
        return len(measurements), len(site.runs()), len(plants.get_forecast("dairy", "draw").points)

    assert kept_after("2026-02-13T11:00") == (1, 1, 48)
    assert kept_after("2026-02-14T12:30") == (0, 1, 36)
    assert kept_after("2026-02-16T00:30") == (0, 0, 0)
