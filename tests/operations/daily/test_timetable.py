"""The clock changes are those of the IANA database: in Berlin 02:00 to 03:00 on 29 March, and back on 25 October."""

from datetime import date, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from heatplan.operations.daily.timetable import Timetable
from heatplan.v1.case_pb2 import Horizon
from tests.operations.daily.site import at, local

HOURLY = Horizon(step_minutes=60)


def timetable(time_of_day="14:00", start="00:00", days=1, look_ahead_hours=0, zone="Europe/Berlin"):
    times = map(time.fromisoformat, (time_of_day, start))
    return Timetable(ZoneInfo(zone), *times, days, 3600 * look_ahead_hours)


@pytest.mark.parametrize(
    ("zone", "time_of_day", "day", "due"),
    [
        ("Europe/Berlin", "14:00", "2026-03-28", "2026-03-28T13:00Z"),
        ("Europe/Berlin", "14:00", "2026-03-29", "2026-03-29T12:00Z"),
        ("Europe/Berlin", "02:30", "2026-03-29", "2026-03-29T01:00Z"),
        ("Europe/Berlin", "02:00", "2026-03-29", "2026-03-29T01:00Z"),
        ("Europe/Berlin", "02:30", "2026-10-25", "2026-10-25T00:30Z"),
        ("Europe/Berlin", "03:00", "2026-10-25", "2026-10-25T02:00Z"),
        # Cuba skips midnight itself, and Lord Howe Island half an hour.
        ("America/Havana", "00:00", "2026-03-08", "2026-03-08T05:00Z"),
        ("Australia/Lord_Howe", "02:15", "2026-10-04", "2026-10-03T15:30Z"),
    ],
)
def test_a_run_is_due_when_the_clock_first_reaches_its_time(zone, time_of_day, day, due):
    assert timetable(time_of_day, zone=zone).due_s(date.fromisoformat(day)) == at(due).timestamp()


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Havana", "Australia/Lord_Howe", "Asia/Kathmandu"])
@pytest.mark.parametrize(("time_of_day", "start"), [("14:00", "00:00"), ("02:10", "02:20"), ("00:00", "00:00")])
def test_a_years_horizons_follow_one_another_and_none_starts_before_its_run(zone, time_of_day, start):
    table, days = timetable(time_of_day, start, zone=zone), [date(2026, 1, 1) + timedelta(n) for n in range(366)]
    horizons = [table.horizon(day, table.due_s(day), Horizon(step_minutes=5), is_covered=True) for day in days]
    assert all(table.due_s(day) <= horizon.start.seconds for day, horizon in zip(days, horizons, strict=True))
    assert all(one.start.seconds + 300 * one.periods == other.start.seconds for one, other in pairwise(horizons))
    assert sum(horizon.periods for horizon in horizons[:365]) == 365 * 288


@pytest.mark.parametrize(
    ("table", "day", "step_minutes", "start", "periods"),
    [
        (timetable(), "2026-03-28", 60, "2026-03-29T00:00+01:00", 23),
        (timetable(), "2026-10-24", 15, "2026-10-25T00:00+02:00", 100),
        (timetable(), "2026-03-28", 120, "2026-03-29T00:00+01:00", 12),
        (timetable("05:00", "06:00"), "2026-03-28", 60, "2026-03-28T06:00+01:00", 23),
        (timetable(days=2, look_ahead_hours=6), "2026-10-23", 60, "2026-10-24T00:00+02:00", 55),
    ],
)
def test_a_horizon_has_whole_local_days_and_the_look_ahead(table, day, step_minutes, start, periods):
    day = date.fromisoformat(day)
    horizon = table.horizon(day, table.due_s(day), Horizon(step_minutes=step_minutes), is_covered=False)
    assert (local(horizon.start), horizon.periods) == (start, periods)


@pytest.mark.parametrize(
    ("now", "is_covered", "expected"),
    [
        ("2026-01-15T09:20", True, ("2026-01-15T10:00+01:00", 14)),
        ("2026-01-15T09:20", False, ("2026-01-15T09:00+01:00", 15)),
        ("2026-01-15T23:20", False, ("2026-01-15T23:00+01:00", 1)),
        ("2026-01-15T23:20", True, None),
        ("2026-01-16T00:00", False, None),
    ],
)
def test_a_late_run_plans_what_is_left(now, is_covered, expected):
    horizon = timetable().horizon(date(2026, 1, 14), at(now).timestamp(), HOURLY, is_covered)
    assert (horizon and (local(horizon.start), horizon.periods)) == expected
