"""What a file says about its times: zones, numbered steps, blank and padded rows, months and logs."""

import pytest
from pytest import approx

from heatplan_client import CaseError
from tests.client.series.plants import rows

SPRING, AUTUMN = "2026-03-29", "2026-10-25"


def zoned(header, zone, start="2026-01-14 12:00"):
    """Each value is its hour on the file's clock, counted from midnight on the 15th."""
    return rows(*(f"{zone};{hour}" for hour in range(-12, 24)), header=f"{header};v", start=start)


@pytest.mark.parametrize(
    ("content", "first"),
    [
        (zoned("Time zone", "UTC"), -1),
        (zoned("tz", "EST"), -6),
        (zoned("Zone", "EET"), 1),
        (zoned("clock", "UTC"), -1),
        (zoned("Timezone", "Europe/Helsinki"), 1),
        (zoned("Timezone", "UTC+2"), 1),
        (zoned("Time Zone", "(UTC+01:00) Amsterdam, Berlin"), 0),
        (zoned("Time Zone", "Coordinated Universal Time"), -1),
        (zoned("Time Zone", "EET/EEST"), 1),
        (zoned("Time Zone", "US/Eastern"), -6),
        (zoned("Time Zone", "local"), 0),
        (zoned("Zone", "DE/LU"), 0),
        ("Time series of Denmark West\n" + zoned("x", 1), 0),
        ("Times are local, not UTC\n" + zoned("x", 1), 0),
        ("Time zone: Eastern European Time\n" + zoned("x", 1), 1),
        ("Time zone;EST\n" + zoned("x", 1), -6),
        (zoned("UTC offset", "+03:00"), 2),
        (zoned("utc_offset", "-5"), -6),
        (zoned("Zone", "WEST"), 0),
        (zoned("Country", "EST"), 0),
        (zoned("tz", "EET").replace("time;", "time_utc;"), -1),
        (zoned("x", 1).replace("time;", "Time (PST);"), -9),
        (zoned("x", 1).replace(";v\n", ";v\nUTC;;\n"), -1),
        ("All times in UTC\n" + zoned("x", 1), -1),
        ("Export time 2026-01-16 10:00 UTC\n" + zoned("x", 1), 0),
        (zoned("x", 1).replace(":00;", ":00 EST;"), -6),
        (zoned("x", 1).replace(":00;", ":00 +0200 EET;"), 1),
        (zoned("x", 1).replace(":00;", ":00 Europe/Helsinki;"), 1),
        (zoned("x", 1).replace(":00;", ":00[Europe/London];"), -1),
    ],
    ids=lambda value: " ".join(str(value).splitlines()[:2]),
)
def test_a_zone_that_the_file_names_is_heeded(column, content, first):
    assert column(content)[0] == [first, first + 1, first + 2]


def test_a_name_of_several_zones_needs_the_setting_or_the_horizon(column):
    for content in (
        zoned("tz", "CST"),
        zoned("x", 1).replace(":00;", ":00 CST;"),
        zoned("x", 1).replace("me;", "me CST;"),
    ):
        with pytest.raises(CaseError, match=r"say CST.*set `time_zone`, such as America/Chicago or Asia/Shanghai"):
            column(content)
        assert column(None, time_zone="Asia/Shanghai")[0] == [7, 8, 9]
        assert column(None, zone="America/Chicago")[0] == [0, 1, 2]
    with pytest.raises(CaseError, match='"Time zone" has "Romance", which is no known zone; set `time_zone`'):
        column(zoned("Time zone", "Romance"))
    for content in (
        zoned("Time zone", "(UTC-05:00) Eastern Time"),
        zoned("x", 1).replace("time;", "Time (HKT);"),
        "Time zone: Romance\n" + zoned("x", 1),
        "Time zone: (UTC+02:00) Helsinki\n" + zoned("x", 1),
        "All times in IST\n" + zoned("x", 1),
    ):
        with pytest.raises(CaseError, match="set `time_zone`"):
            column(content)
        assert column(None, time_zone="UTC")[0] == [-1, 0, 1]
    with pytest.raises(CaseError, match=r"say EST in a season .* America/New_York or to Etc/GMT\+5"):
        column(zoned("tz", "EST", "2026-07-14 12:00"), start="2026-07-15T00:00")
    assert column(None, start="2026-07-15T00:00", time_zone="Etc/GMT+5")[0] == [-7, -6, -5]


def test_the_names_tell_the_passes_of_the_repeated_hour_apart(column):
    text = "time;tz;v\n2026-11-01 01:00;CST;3\n2026-11-01 00:00;CDT;1\n2026-11-01 01:00;CDT;2\n2026-11-01 02:00;CST;4"
    assert column(text, start="2026-11-01T05:00", zone="UTC", periods=4)[0] == [1, 2, 3, 4]


def numbered(day, values, header="Period", first=1):
    return "\n".join([f"date;{header};v", *(f"{day};{number};{each}" for number, each in enumerate(values, first))])


@pytest.mark.parametrize(("day", "hours"), [("2026-01-15", 24), (SPRING, 23), (AUTUMN, 25)])
@pytest.mark.parametrize("minutes", [60, 30, 15, 10, 5])
def test_one_day_of_numbered_steps(column, day, hours, minutes):
    values = list(range(1, hours * 60 // minutes + 1))
    horizon = {"start": f"{day}T00:00", "step": minutes}
    assert column(numbered(day, values), periods=len(values), **horizon)[0] == values
    assert column(numbered(day, values[:19]), periods=19, step_minutes=minutes, **horizon)[0] == values[:19]
    from_zero = numbered(day, values, "Hour" if minutes == 60 else "Period", first=0)
    assert column(from_zero, periods=len(values), **horizon)[0] == values
    assert column(f"{numbered(day, values)}\nTotal;{sum(values)};{sum(values)}", **horizon)[0] == values[:3]


def test_a_part_of_a_day_needs_the_length_of_its_steps(column):
    with pytest.raises(CaseError, match=r'"Period" numbers the steps up to 60.*set `step_minutes`'):
        column(numbered("2026-01-15", range(60)))
    with pytest.raises(CaseError, match="up to 25, which makes no whole day"):
        column(numbered("2026-01-15", range(25)))
    assert column(numbered("2026-01-15", range(12), "Quarter hour"))[0] == [1.5, 5.5, 9.5]
    assert column(numbered(SPRING, range(6), "Block"), start=f"{SPRING}T01:00", step_minutes=240)[0] == [0, 0, 1]


@pytest.mark.parametrize(
    "values",
    [
        [1, 2, "", *range(3, 24)],
        [1, 2, 0, *range(3, 24)],
        [1, 2, 2, *range(3, 24)],
        [*range(1, 24), ""],
        [*range(1, 24), 0],
        [*range(1, 24), "", ""],
    ],
)
def test_a_short_day_may_be_padded(column, values):
    assert column(numbered(SPRING, values, "Hour"), start=f"{SPRING}T00:00", periods=23)[0] == list(range(1, 24))


def test_an_hour_may_have_numbered_parts(column):
    lines = [f"2026-01-15;{step // 4 + 1};{step % 4 + 1};{step}" for step in range(96)]
    assert column("\n".join(["date;Hour;Interval;v", *lines]), step=15, periods=96)[0] == list(range(96))
    with pytest.raises(CaseError, match="set `stamp`"):
        column("\n".join(["date;Hour;Interval;v", *lines[:12]]))
    assert column(None, stamp="end")[0] == [1.5, 5.5, 9.5]


def test_a_block_of_a_power_station_is_no_step(column):
    days = "date;Block;v\n2026-01-15;1;7\n2026-01-15;2;8\n2026-01-16;1;7\n2026-01-16;2;9"
    assert column(days, where={"Block": 2})[0] == [8, 8, 8]


def test_every_day_may_have_room_for_25_hours(column):
    days = [numbered(day, [*range(24), ""], "Hour") for day in ("2026-01-14", "2026-01-15")]
    assert column("\n".join(days), start="2026-01-14T23:00")[0] == [23, 0, 1]


def test_a_value_in_the_missing_hour_is_left_out_only_if_it_is_padding(column):
    spring = {"start": f"{SPRING}T00:00"}
    values, notes = column(rows(1, 2, 0, 3, 4, start=SPRING), **spring)
    assert values == [1, 2, 3]
    assert "only pads the day" in notes
    with pytest.raises(CaseError, match="or Europe/Berlin if it does follow that clock"):
        column(rows(2, 2, 2, 3, 4, start=SPRING), **spring)
    assert column(None, time_zone="Europe/Berlin", **spring)[0] == [2, 2, 3]
    with pytest.raises(CaseError, match=r"Etc/GMT-1 .* or empty that cell"):
        column(rows(1, 2, 7, 3, 4, start=SPRING), time_zone="Europe/Berlin", **spring)


def test_coarser_values_are_held_over_blank_rows(column):
    halves = rows(100, "", 200, "", 300, "", minutes=15)
    assert column(halves, step=30, step_minutes=30) == ([100, 200, 300], "")
    values, notes = column(halves, step=30)
    assert values == [100, 200, 300]
    assert "a value every 30 minutes" in notes
    assert column(halves, step=15, fill_gaps_up_to_minutes=15)[0] == [100, 150, 200]
    assert column(rows("", 1, "", 2, "", 3, minutes=30, start="2026-01-15 00:30"), stamp="end")[0] == [1, 2, 3]
    quarters = numbered("2026-01-15", [each for hour in range(24) for each in (hour, "", "", "")])
    assert column(quarters, step_minutes=60)[0] == column(quarters)[0] == [0, 1, 2]
    assert column(rows(50, "", 100, "", minutes=15), "heat", unit="kWh", step_minutes=30, periods=1)[0] == [150]
    with pytest.raises(CaseError, match="no value from 2026-01-15 00:30"):
        column(rows(100, "", "", "", 300, "", minutes=15), step=30, step_minutes=30)


@pytest.mark.parametrize(
    ("header", "months"),
    [
        ("month", "2026-01 2026-02 2026-03"),
        ("Monat", "01.2026 02.2026 03.2026"),
        ("when", "1/2026 2/2026 3/2026"),
        ("Tid", "2026M01 2026M02 2026M03"),
        ("Period", "202601 202602 202603"),
        ("when", "Jan-26 Feb-26 Mar-26"),
        ("when", "January_2026 February_2026 March_2026"),
        ("Year;Month", "2026;1 2026;2 2026;3"),
        ("Jahr;Monat", "2026;Januar 2026;Februar 2026;März"),
        ("date", "2026-01-31 2026-02-28 2026-03-31"),
        ("Period end", "2026-02-01 2026-03-01 2026-04-01"),
    ],
)
def test_months(column, header, months):
    text = "\n".join([f"{header};v", *(f"{each.replace('_', ' ')};{n}" for n, each in enumerate(months.split(), 1))])
    assert column(text, start="2026-01-31T23:00")[0] == [1, 2, 2]
    assert column(None, start="2026-03-31T21:00")[0] == [3, 3, 3]
    with pytest.raises(CaseError, match="no value from 2026-04-01 00:00"):
        column(None, start="2026-03-31T22:00")


def test_a_log_of_changes_keeps_its_seconds(column):
    stamps = ("05:50:00;100", "06:30:05;200", "06:30:25;300", "07:12:00;400", "08:03:00;500")
    log = "\n".join(["time;v", *(f"2026-01-15 {each}" for each in stamps)])
    mean = (1805 * 100 + 20 * 200 + 1775 * 300) / 3600
    assert column(log, start="2026-01-15T06:00", periods=1, step_minutes=120)[0] == [approx(mean)]
    with pytest.raises(CaseError, match="`step_minutes` holds each row for longer"):
        column(log + "\n2026-01-15 12:00:00;1", start="2026-01-15T06:00")


@pytest.mark.parametrize("hours", [6, 20])
def test_a_log_at_an_even_step_may_have_changes_between(column, hours):
    changes = "\n2026-01-15 01:00:20;1800\n2026-01-15 01:00:40;0"
    assert column(rows(*[0] * hours) + changes)[0] == [0, 10, 0]


def test_a_clock_that_drifts_past_midnight_names_no_ends(column):
    text = "time;v\n2026-01-14 23:00:00;0\n2026-01-14 23:59:59.999;1\n2026-01-15 00:59:59.998;2"
    assert column(text, periods=2) == ([1, 2], "")


def test_the_column_for_where_is_the_one_that_names_each_row(column):
    table = "\n".join(
        f"{101 + station};2026-01-15 0{hour}:00;{(station + hour) % 2};{station + hour}.5"
        for hour in range(3)
        for station in range(3)
    )
    with pytest.raises(CaseError, match='"number" tells them apart, so choose one of "101", "102", "103"'):
        column("number;date;cloud;v\n" + table)
    with pytest.raises(CaseError, match=r"remove one$"):
        column(rows("0;1", "1;2", "0;3", "1;4", header="cloud;v") + "\n2026-01-15 01:00;0;9")


def test_a_gap_at_the_end_is_not_said_to_be_fillable(column):
    with pytest.raises(CaseError, match="cannot be filled"):
        column(rows(1, 2, "", ""))


@pytest.mark.parametrize("count", [24, 48])
def test_a_lone_day_that_fits_the_horizon_too_is_in_doubt(column, count):
    values, whole = list(range(count)), 1440 // count
    with pytest.raises(CaseError, match=f"set `step_minutes` to {whole} or to 15"):
        column(numbered("2026-01-15", values), step=15, periods=count)
    assert column(None, step=15, periods=count, step_minutes=15)[0] == values
    held = [period * 15 // whole for period in range(96)]
    assert column(None, step=15, periods=count, step_minutes=whole)[0] == held[:count]
    assert column(None, step=15, periods=96)[0] == held


@pytest.mark.parametrize("header", ["Period (15 min)", "Interval 15min", "Position (PT15M)", "QH", "Quarter"])
def test_a_header_may_name_the_length_of_a_step(column, header):
    day = numbered("2026-01-15", range(48), header)
    two_days = day + numbered("2026-01-16", range(48), header).removeprefix(f"date;{header};v")
    assert column(day, step=15)[0] == column(two_days, step=15)[0] == [0, 1, 2]
