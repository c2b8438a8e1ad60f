import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from heatplan_client.case_file import CaseError, case_from_dict
from heatplan_client.series.numbers import NumberColumn
from heatplan_client.series.table import TableFile

BERLIN = ZoneInfo("Europe/Berlin")
HOUR = timedelta(hours=1)
PLANT = {
    "nodes": {"line": {"fluid": "water", "pressure_bar": 6}},
    "units": {"in": {"source": {"outlet": "line", "temperature_c": 50}}, "out": {"sink": {"inlet": "line"}}},
}


@pytest.fixture
def series(tmp_path):
    def series(content, start="2026-01-15T00:00", periods=3, step=60, **settings):
        if content is not None:
            (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
        horizon = {"start": start, "time_zone": "Europe/Berlin", "step_minutes": step, "periods": periods}
        source = {"file": "data", "column": "load", **settings}
        return case_from_dict({**PLANT, "horizon": horizon, "series": {"x": source}}, tmp_path).series["x"]

    return series


@pytest.fixture
def read(series):
    return lambda *arguments, **settings: list(series(*arguments, **settings).per_period.values)


def hourly(*cells, header="time;load", separator=";"):
    return "\n".join([header, *(f"2026-01-15 {hour:02}:00{separator}{cell}" for hour, cell in enumerate(cells))])


def export(header, stamp, day, step=HOUR, days=3):
    """Three days around a local day. Each row's value is its count of steps since that day's midnight."""
    midnight = datetime.fromisoformat(day).replace(tzinfo=BERLIN)
    first, last = ((midnight + timedelta(days=shift)).astimezone(UTC) for shift in (-1, days - 1))
    rows = []
    for moment in (first + step * count for count in range((last - first) // step)):
        local = stamp(moment.astimezone(BERLIN), (moment + step).astimezone(BERLIN))
        rows.append(f"{local};{(moment - midnight) // step}")
    return [f"{header};load", *rows]


def hour_of_day(start):
    return (start.astimezone(UTC) - start.replace(hour=0, fold=0).astimezone(UTC)) // HOUR + 1


STAMPS = {
    "iso": ("time", lambda start, end: f"{start:%Y-%m-%dT%H:%M}"),
    "offset": ("time", lambda start, end: start.isoformat(timespec="milliseconds")),
    "western offset": ("time", lambda start, end: f"{start.astimezone(UTC) - 5 * HOUR:%Y-%m-%d %H:%M}-05:00"),
    "zulu": ("time", lambda start, end: f"{start.astimezone(UTC):%Y%m%dT%H%M%SZ}"),
    "zone in header": ("Time (UTC)", lambda start, end: f"{start.astimezone(UTC):%Y-%m-%d %H:%M}"),
    "utc and local": ("HourDK;HourUTC", lambda start, end: f"{start:%F %T};{start.astimezone(UTC):%F %T}"),
    "abbreviation": ("time", lambda start, end: f"{start:%d.%m.%Y %H:%M %Z}"),
    "two-digit year": ("time", lambda start, end: f"{start:%d/%m/%y %H:%M}"),
    "american": ("time", lambda start, end: f"{start:%m/%d/%Y %I:%M %p}"),
    "month name": ("time", lambda start, end: f"{start:%a, %d %b %Y %H:%M}"),
    "month name first": ("time", lambda start, end: f"{start:%B %d, %Y %H:%M}"),
    "finnish": ("aika", lambda start, end: f"{start.day}.{start.month}.{start.year} {start.hour}.{start:%M.%S}"),
    "compact": ("MESS_DATUM", lambda start, end: f"{start:%Y%m%d%H%M}"),
    "compact with colon": ("time", lambda start, end: f"{start:%Y%m%d:%H%M}"),
    "unix": ("timestamp", lambda start, end: f"{start.timestamp():.0f}"),
    "unix milliseconds": ("ts", lambda start, end: f"{start.timestamp():.0f}000"),
    "interval": ("MTU", lambda start, end: f"{start:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}"),
    "iso interval": ("MTU", lambda start, end: f"{start.isoformat()}/{end.isoformat()}"),
    "tagged interval": ("MTU", lambda start, end: f"{start:%d/%m/%Y %T (%Z)} - {end:%d/%m/%Y %T (%Z)}"),
    "from and to": ("von;bis", lambda start, end: f"{start:%d.%m.%Y %H:%M};{end:%d.%m.%Y %H:%M}"),
    "date and clock": ("date;time", lambda start, end: f"{start:%d.%m.%Y;%H:%M}"),
    "date, start, end": ("Datum;Anfang;Ende", lambda start, end: f"{start:%d.%m.%Y;%H:%M};{end:%H:%M}"),
    "tight interval": ("date;time", lambda start, end: f"{start:%F;%H:%M}-{end:%H:%M}"),
    "parts": ("Year;Month;Day;Hour;Minute", lambda start, end: f"{start:%Y;%m;%d;%H;%M}"),
    "end": ("Period end", lambda start, end: f"{end:%F %H:%M}"),
}
HOURLY_STAMPS = {
    "hours": ("Date;Hours", lambda start, end: f"{start:%d-%m-%Y;%H}\xa0-\xa0{(start.hour + 1) % 24:02}"),
    "hour from 0": ("date;hour", lambda start, end: f"{start:%F};{start.hour}"),
    "hour counted": ("date;hour", lambda start, end: f"{start:%F};{hour_of_day(start)}"),
    "hour ending": ("date;HE", lambda start, end: f"{start:%F};{start.hour + 1}"),
    "up to 24:00": ("date;time", lambda start, end: f"{start:%F};{start.hour + 1:02}:00"),
    "compact hour": ("stamp", lambda start, end: f"{start:%Y%m%d%H}"),
}


@pytest.mark.parametrize(("day", "hours"), [("2026-01-15", 24), ("2026-03-29", 23), ("2026-10-25", 25)])
@pytest.mark.parametrize("form", STAMPS | HOURLY_STAMPS)
def test_forms_of_stamps_over_clock_changes_in_both_directions(read, form, day, hours):
    for minutes in (60, 15) if form in STAMPS else (60,):
        header, *rows = export(*(STAMPS | HOURLY_STAMPS)[form], day, timedelta(minutes=minutes))
        periods = hours * 60 // minutes
        for ordered in (rows, rows[::-1]):
            assert read("\n".join([header, *ordered]), day, periods, minutes) == list(range(periods))


@pytest.mark.parametrize("separator", [";", ",", "\t", "|"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac-roman"])
def test_separators_encodings_titles_and_footers(read, separator, encoding):
    table = hourly(1, "\xa02 ", 3, header=f" Zeit {separator} WÄRME\xa0°C \n{separator}kW", separator=separator)
    text = f"Wärme °C\nReport of 14.01.2026, a; b\n\n{table}\n\nSum{separator}6\n".replace("\n", "\r\n")
    assert read(text.encode(encoding), column="Wärme °C") == [1, 2, 3]


@pytest.mark.parametrize(("name", "encoding"), [("Ciepło", "cp1250"), ("Тепло", "cp1251"), ("熱量", "cp932")])
def test_the_column_name_settles_the_code_page(read, name, encoding):
    assert read(hourly(1, 2, 3, header=f"time;{name}").encode(encoding), column=name) == [1, 2, 3]


@pytest.mark.parametrize(
    ("cells", "settings", "values"),
    [
        (["1.234", "2,5", "3"], {}, [1234, 2.5, 3]),
        (["1.234", "2.5", "3"], {}, [1.234, 2.5, 3]),
        (["1,234", "1,234,567", "3"], {}, [1234, 1234567, 3]),
        (["1.234", "2.000", "3.000", "0.125"], {}, [1.234, 2, 3]),
        (["1\u202f234,5", "1'000", "\u22122"], {}, [1234.5, 1000, -2]),
        (["1,5E+03", "2,5-", "(3,0 €)"], {}, [1500, -2.5, -3]),
        (["1.234", "2.000", "3"], {"decimal_mark": "comma"}, [1234, 2000, 3]),
        ([1, 2, 3, "broken"], {"scale": 10, "offset": 1}, [11, 21, 31]),
    ],
)
def test_numbers(read, cells, settings, values):
    assert read(hourly(*cells), **settings) == values


def test_three_decimals_between_commas_are_decimals(read):
    assert read(hourly("1.234", "2.000", "3.500", header="time,load", separator=",")) == [1.234, 2, 3.5]


@pytest.mark.parametrize(
    ("content", "settings", "cause"),
    [
        (hourly("1.234", "2.000", "987"), {}, r"may be 1\.234 or 1234.*`decimal_mark`"),
        (hourly("1.5", "2,5", 3), {}, "on line 2 has a decimal point, but .* on line 3 a decimal comma"),
        (hourly("1,5", "2,5", 3, header="time,load", separator=","), {}, "line 2 has more cells"),
        (hourly("1,5", "2,5", 3, header="time,load,,", separator=","), {}, "line 2 has more cells"),
        (hourly(1, "2 kW", 3), {}, 'line 3: "2 kW" is not a number'),
        (hourly(1, "1e999", 3), {}, "is not a number"),
        (hourly(1, "-", 3), {}, r'data, column "load": no value from 2026-01-15 01:00\+01:00 .*line 3'),
        (hourly(1, "-999.0", 3), {"no_value": [-999]}, "no value from"),
        (hourly(1, 2), {}, "the file runs from 2026-01-15 00:00"),
        (hourly(1, 2, 3, 4).replace("2026-01-15 01:00;2\n", ""), {}, "rows are missing"),
        (hourly(1, "", "", 4), {"fill_gaps_up_to_minutes": 60}, "the gap is longer"),
        (hourly("", 2, 3), {"fill_gaps_up_to_minutes": 600}, "no value on one side"),
        (hourly(1, 2, 3).replace("2026-01-15", "02/01/2026"), {"start": "2026-01-02"}, "`date_order`"),
        (hourly(1, 2, 3).replace("01-15 01", "02-30 01"), {}, 'line 3: "2026-02-30" is not a date'),
        (hourly(1, 2, 3).replace("01:00", "01:75"), {}, "line 3: .* is not a time stamp"),
        (hourly(1, 2, 3) + "\n2026-01-15 01:00;9", {}, "lines 3 and 5 both give a value"),
        (hourly(1, 2, 3), {"column": "lod"}, 'did you mean "load"'),
        (hourly("1;1", header="time;load;load"), {}, '2 columns named "load"'),
        (hourly(1, 2, 3), {"sheet": "one"}, "is no workbook"),
        (hourly(1), {}, "`step_minutes`"),
        (hourly(1), {"step_minutes": 1e12}, "step_minutes: must be above 0 and at most"),
        ("time;load\n2026-01-14 18:00-05:00;1", {}, "only one time stamp"),
        ("date;hour;load\n2026-01-15;1;1\n2026-01-15;2;1", {}, "set `stamp`"),
        ("a;b;load\n2026-01-15 00:00;2026-01-15 01:00;1", {}, "set `time_column`"),
        ("time;load\n15.07.2026 00:00 CET;1\n15.07.2026 01:00 CET;1", {}, "say CET .* set `time_zone`"),
        ("name;load\na;1", {}, "no column of dates"),
        ("", {}, "is empty"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
    ],
)
def test_refusals_name_the_cause_and_the_fix(read, content, settings, cause):
    with pytest.raises(CaseError, match=cause):
        read(content, **settings)


def test_settings_settle_dates_and_ends(read):
    text = hourly(1, 2, 3, 4).replace("2026-01-15", "02/01/2026")
    assert read(text, "2026-01-02", date_order="day_first") == [1, 2, 3]
    assert read(text, "2026-02-01", date_order="month_first", stamp="end") == [2, 3, 4]
    assert read(text, "2026-02-01T01:00", date_order="month_first", time_zone="UTC") == [1, 2, 3]


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%y/%m/%d"])
def test_days_that_follow_one_another_settle_the_order(read, pattern):
    rows = export("time", lambda start, end: f"{start:{pattern} %H:%M}", "2026-02-04")
    assert read("\n".join(rows), "2026-02-04") == [0, 1, 2]


def test_where_picks_rows_and_is_asked_for(read):
    text = hourly("N;1", "N;2", "N;3", header="time;area;load") + hourly("S;4", "S;5", "S;6", header="")
    assert read(text, where={"Area": "s"}) == [4, 5, 6]
    with pytest.raises(CaseError, match=r'"area" tells them apart, so choose one of "N", "S" with `where`'):
        read(text)


def test_joined_files_may_overlap_where_they_agree(read):
    assert read(hourly(1, 2) + "\n" + hourly(1, 2, 3)) == [1, 2, 3]


def test_finer_data_is_averaged_and_coarser_is_held(read):
    assert read(hourly(10, 40, 70), periods=2, step=90) == [20, 60]
    assert read(hourly(0.1, 0.7), periods=4, step=30) == [0.1, 0.1, 0.7, 0.7]
    assert read("day;load\n2026-10-24;1\n2026-10-25;2", "2026-10-25", 25) == [2] * 25
    assert read("day;load\n2026-03-28;1\n2026-03-29;2\n2026-03-30;3", "2026-03-29", 24) == [2] * 23 + [3]
    assert read("month;load\n2026-01-01;1\n2026-02-01;2\n2026-03-01;3", "2026-03-31T21:00") == [3] * 3
    assert read("time;load\n2026-01-15 00:00;1\n2026-01-15 00:30;3", step_minutes=300) == [2, 3, 3]


def test_the_resolution_may_change_within_a_file(read):
    stamp = STAMPS["iso"][1]
    hours = export("time", stamp, "2026-01-14", days=2)
    quarters = export("time", stamp, "2026-01-16", HOUR / 4)[1:]
    assert read("\n".join(hours + quarters), "2026-01-14T23:00", 2) == [23, -94.5]


def test_a_logger_may_be_some_seconds_off(read):
    assert read("time;load\n2026-01-15 00:00:04;1\n2026-01-15 00:59:58;2\n2026-01-15 02:00:01;3") == [1, 2, 3]


def test_short_gaps_are_filled_on_request_and_noted(series):
    filled = series(hourly(10, "", "-", 40), fill_gaps_up_to_minutes=120)
    assert filled.per_period.values == [10, 20, 30]
    [note] = filled.notes
    assert "from 2026-01-15 01:00+01:00 to 2026-01-15 03:00+01:00; filled" in note
    assert not series(hourly(1, 2, 3, "", 5), fill_gaps_up_to_minutes=120).notes


def test_a_usual_marker_for_no_value_is_noted(series):
    assert "`no_value`" in series(hourly(1, -999, 3)).notes[0]


def on_winter_time(day):
    return "\n".join(export("time", lambda start, end: f"{start.astimezone(UTC) + HOUR:%F %H:%M}", day, days=4))


@pytest.mark.parametrize(("change", "summer_day"), [("2026-03-29", "2026-03-30"), ("2026-10-25", "2026-10-24T01:00")])
def test_stamps_that_ignore_the_clock_change_are_refused_in_summer(read, change, summer_day):
    with pytest.raises(CaseError, match=r"set `time_zone`.*Etc/GMT-1"):
        read(on_winter_time(change), summer_day)
    assert read(None, change, time_zone="Etc/GMT-1") == [0, 1, 2]


def test_an_offset_in_the_title_holds_for_the_whole_file(read):
    title = "utc_offset_seconds;timezone\n3600;Europe/Berlin\n\n"
    assert read(title + on_winter_time("2026-10-25"), "2026-10-25", 25) == list(range(25))


def test_an_empty_row_for_the_missing_hour_is_left_out(read):
    assert read(hourly(1, 2, "", 3).replace("01-15", "03-29"), "2026-03-29") == [1, 2, 3]


def test_shuffled_rows_are_read_except_in_the_repeated_hour(read):
    header, *rows = export(*STAMPS["iso"], "2026-10-25")
    random.Random(3).shuffle(rows)
    assert read("\n".join([header, *rows]), "2026-10-24") == [-24, -23, -22]
    with pytest.raises(CaseError, match="both give a value for 2026-10-25 02:00"):
        read(None, "2026-10-25", 25)


def test_workbooks(read, tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["About this file"])
    stamped, split = workbook.create_sheet("Stamped"), workbook.create_sheet("Split")
    stamped.append(["A title"])
    stamped.append([None, "time", "load"])
    split.append(["date", "time", "load"])
    for hour, value in enumerate([1.234, "2,5", 3]):
        moment = datetime(2026, 1, 15, hour)
        stamped.append([None, moment, value])
        split.append([None if hour else moment, moment.time(), value])
    workbook.save(tmp_path / "data")
    assert read(None, sheet="stamped") == read(None, sheet="Split") == [1.234, 2.5, 3]
    with pytest.raises(CaseError, match='`sheet` can name "Stamped", "Split"'):
        read(None)
    split["XFD1000000"] = "stray"
    workbook.save(tmp_path / "data")
    with pytest.raises(CaseError, match="reaches to cell XFD1000000"):
        read(None, sheet="Split")


def test_a_table_needs_no_stamps(tmp_path):
    (tmp_path / "streams").write_text("Streams\nName;Duty\nwash;1.200,5\nrinse;80\n", encoding="utf-16")
    table = TableFile(tmp_path / "streams").table("name")
    duty = NumberColumn(table, "duty")
    assert (table.cells(table.index("name")), table.lines) == (["wash", "rinse"], [3, 4])
    assert [duty.value(0), duty.value(1)] == [1200.5, 80]


def test_a_damaged_stamp_or_lost_row_never_shifts_other_rows(read):
    chance, outcomes = random.Random(4), set()
    for _ in range(200):
        header, *rows = export(*chance.choice(list((STAMPS | HOURLY_STAMPS).values())), "2026-10-25")
        place = chance.randrange(len(rows))
        rows[place] = chance.choice(["", "x", ";", "9" + rows[place][3:] + "?", rows[place].rpartition(";")[0]])
        try:
            assert read("\n".join([header, *rows]), "2026-10-25", 25) == list(range(25))
            outcomes.add("read")
        except CaseError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
