"""Labels follow the plant's clock, over its changes too."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from heatplan_client.report.clock import Clock


def clock(start, periods, step_minutes=60, zone="Europe/Paris"):
    return Clock(datetime.fromisoformat(start).astimezone(UTC), step_minutes, periods, ZoneInfo(zone))


def ticks(clock, spacing):
    (found,) = (each for each in clock.tick_sets() if each["spacing"] == spacing)
    return list(zip(found["tickvals"], found["ticktext"], strict=True))


def test_the_repeated_hour_has_its_own_place_and_its_offset():
    autumn = clock("2026-10-25T00:00+02:00", 25)
    assert ticks(autumn, 1)[2:5] == [(2, "02:00"), (3, "02:00<br>UTC+01:00"), (4, "03:00")]
    assert [place for place, _ in ticks(autumn, 6)] == [0, 7, 13, 19, 25]
    aliases = autumn.axis()["labelalias"]
    assert aliases["2.5"] == "Sun 25 Oct 02:00 (UTC+02:00) to 02:00 (UTC+01:00)"
    assert aliases["24.5"] == "Sun 25 Oct 23:00 to 24:00"


def test_the_missing_hour_takes_no_room():
    spring = clock("2026-03-29T00:00+01:00", 92, 15)
    assert ticks(spring, 4)[1:3] == [(4, "01:00"), (8, "03:00<br>UTC+02:00")]
    assert spring.span(7, 8) == "Sun 29 Mar 01:45 to 03:00"


def test_days_start_at_local_midnight():
    week = clock("2026-03-27T06:00+01:00", 168)
    assert ticks(week, 24)[:3] == [(18, "Sat<br>28 Mar"), (42, "Sun<br>29 Mar"), (65, "Mon<br>30 Mar")]


def test_ticks_are_round_whatever_the_start_and_the_offset():
    odd = clock("2026-01-15T00:20+05:45", 24, zone="Asia/Kathmandu")
    assert ticks(odd, 6)[0] == (340 / 60, "06:00<br>Thu 15 Jan")


def test_the_shortest_and_the_longest_horizon_have_ticks():
    for horizon in (clock("2026-01-15T00:07Z", 1, 1), clock("2026-01-15T00:00Z", 500, 1440)):
        assert 2 <= len(horizon.tick_sets()[-1]["tickvals"]) <= 12
