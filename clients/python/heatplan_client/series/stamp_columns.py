"""Finds the columns that hold a table's time, and joins them into one text a row."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from heatplan.plant.faults import listed, quoted
from heatplan.v1 import series_pb2
from heatplan_client.series.dates import month_span
from heatplan_client.series.hours import HourColumn
from heatplan_client.series.stamps import Numbering, read_clock, read_parts, split_stamp
from heatplan_client.series.table import Table
from heatplan_client.series.text import ReadError
from heatplan_client.series.zones import DAY_S, wall_time, words_of, zone_in

SAMPLE_ROWS = 40
SPREADSHEET_DAY_OF_1970 = 25569
END_WORDS = {"end", "ending", "to", "until", "till", "stop", "bis", "ende", "endzeit", "til", "slut", "tot", "fin"}
ISSUE_WORDS = {"created", "updated", "issued", "published", "modified", "issue", "run", "received"}
TIME_WORDS = re.compile(r"time|date|datum|zeit|stamp|epoch|unix|^ts$|^tid|^start$")
SUM_WORDS = re.compile(r"(grand |sub)?total|sum(m[ea])?(?![a-z])|gesamt|average|mean", re.IGNORECASE)
YEAR_WORDS = {"year", "yr", "yyyy", "jahr", "år", "année", "jaar", "vuosi"}
MONTH_WORDS = {"month", "mo", "mon", "mm", "m", "monat", "måned", "månad", "mois", "maand", "kuukausi", "kk"}
DAY_WORDS = {"day", "dy", "dd", "d", "tag", "dag", "jour", "päivä", "pv"}
HOUR_WORDS = {"hour", "hours", "hr", "hh", "h", "he", "stunde", "heure", "hora", "ora", "uur", "timme", "tunti"}
CLOCK_WORDS = {"time", "zeit", "uhrzeit", "tid", "klo", "hhmm"}
COUNT_WORDS = {"period", "periode", "periodo", "quarter", "interval", "position", "viertelstunde", "isp", "ptu"}
# These name other things too, such as the block of a power station.
RARE_COUNT_WORDS = {"step", "slot", "block", "qh", "sp", "mtu", "kvarter", "kwartier", "halfhour", "half"}
PARTS_OF_AN_HOUR = [set(range(1, count + 1)) for count in (2, 4, 6, 12)]
MINUTE_WORDS = {"minute", "minutes", "min", "mi", "mn", "minuten"}


class NoStampsError(ReadError):
    """No column of the table holds dates."""


@dataclass
class StampTexts:
    """Where rows number the steps of a day, `texts` has only their dates."""

    header: str
    texts: list[str]
    names_end: bool = False
    numbering: Numbering | None = None


class StampColumns:
    def __init__(self, table: Table, rows: list[int], source: series_pb2.FileSeries) -> None:
        self._table = table
        self._rows = rows
        self._source = source
        self._named = table.index(source.time_column) if source.time_column else None
        sample = sorted({*rows[:: max(1, len(rows) // SAMPLE_ROWS)], *rows[:SAMPLE_ROWS]})
        self._free = sorted(set(range(len(table.header))) - {table.index(source.column)})
        self._sample = table.subset(sample)

    def texts(self) -> StampTexts:
        clocks = self._places(_is_clock)
        dated = [place for place in self._free if self._mostly(place, _is_stamp, self._converter(place))]
        if not dated and (dates := self._dates_from_parts()):
            return self._with_clock("", dates, clocks)
        if not dated and (months := self._months()):
            return months
        if not dated or (self._named is not None and self._named not in dated + clocks + self._hour_columns()):
            if self._named is not None:
                name, example = self._table.header[self._named], next(filter(None, self._cells(self._named)), "")
                raise ReadError(f"the column {quoted(name)} holds no time stamps: it has {quoted(example)}")
            raise NoStampsError("has no column of dates or time stamps; if it has one, name it in `time_column`")
        start = self._choose(dated)
        header, texts = self._table.header[start], self._stamps(start)
        if all(_is_midnight(text) for text in texts) and (clocks or self._hour_columns()):
            return self._with_clock(header, [(split_stamp(text) or (text,))[0] for text in texts], clocks)
        return self._with_end(StampTexts(header, texts), start, dated + clocks)

    def _choose(self, places: list[int]) -> int:
        """The column of starts, among several of its sort."""
        if self._named is not None and self._named in places:
            return self._named
        places = [place for place in places if not self._is_end(place)] or places
        if len(places) > 1:
            # The time of export, or the day beside a full stamp, varies far less than the stamp.
            variety = {place: len(set(self._cells(place))) for place in places}
            places = [place for place in places if 2 * variety[place] > max(variety.values())]
        if len(places) > 1 and not self._source.time_zone and all(map(self._is_own_time, places)):
            places = [place for place in places if self._states_zone(place)][:1] or places
        if len(places) > 1:
            names = listed(self._table.header[place] for place in places)
            raise ReadError(f"has several columns of times, {names}; set `time_column`")
        return places[0]

    def _with_clock(self, header: str, dates: list[str], clocks: list[int]) -> StampTexts:
        # A report prints the date only on a day's first row.
        for row in range(1, len(dates)):
            dates[row] = dates[row] or dates[row - 1]
        hours = self._hour_columns()
        if not clocks and not hours:
            return StampTexts(header, dates)
        place = self._choose(hours if self._named in hours or not clocks else clocks)
        header = f"{header} {self._table.header[place]}"
        if place in hours:
            return self._with_hours(header, dates, place)
        texts = [f"{date} {clock}" if clock else "" for date, clock in zip(dates, self._cells(place), strict=True)]
        return self._with_end(StampTexts(header, texts), place, clocks)

    def _with_hours(self, header: str, dates: list[str], place: int) -> StampTexts:
        name, numbers, is_end = self._table.header[place], self._numbers(place), self._is_end(place)
        words = set(words_of(name))
        minutes = [_whole(cell) for column in self._headed(MINUTE_WORDS)[:1] for cell in self._cells(column)]
        is_hours = bool(words & (HOUR_WORDS | CLOCK_WORDS)) and not words & {"quarter", "half"}
        counts = (self._numbers(column) for column in self._count_columns() if column != place and is_hours)
        parts = next((each for each in counts if set(each) - {-1} in PARTS_OF_AN_HOUR), [])
        column = HourColumn(name, numbers, minutes, parts, is_hours, bool(words & COUNT_WORDS), is_end)
        times = column.read(dates, self._source)
        dates = [date if number >= 0 else "" for date, number in zip(dates, numbers, strict=True)]
        if isinstance(times, Numbering):
            return StampTexts(header, dates, is_end, times)
        return StampTexts(header, [date and f"{date} {time}" for date, time in zip(dates, times, strict=True)], is_end)

    def _with_end(self, stamps: StampTexts, start: int, places: list[int]) -> StampTexts:
        stamps.names_end = self._is_end(start)
        zone = zone_in(self._table.header[start])
        ends = [
            place
            for place in sorted(places)
            if place > start and self._is_end(place) and zone_in(self._table.header[place]) in (zone, None)
        ]
        # An end's date and clock may stand apart, and then the clock is enough.
        ends = [place for place in ends if not all(map(_is_midnight, self._sample.cells(place)))]
        if ends and not stamps.names_end:
            pairs = zip(stamps.texts, self._stamps(ends[0]), strict=True)
            stamps.texts = [f"{text} - {end}" if text and end else text for text, end in pairs]
        return stamps

    def _dates_from_parts(self) -> list[str]:
        places = [self._headed(words)[:1] for words in (YEAR_WORDS, MONTH_WORDS, DAY_WORDS)]
        if not all(places):
            return []
        years, months, days = ([_whole(cell) for cell in self._cells(place)] for (place,) in places)
        return [
            f"{year + 2000 if year < 100 else year}-{month}-{day}" if min(year, month, day) >= 0 else "?"
            for year, month, day in zip(years, months, days, strict=True)
        ]

    def _months(self) -> StampTexts | None:
        """2026.01 could be any number, so such a column must be named as a time."""
        for place in self._free if self._named is None else [self._named]:
            header = self._table.header[place]
            has_word = TIME_WORDS.search(header.casefold()) or (MONTH_WORDS | COUNT_WORDS) & set(words_of(header))
            is_named = place == self._named or has_word or not header
            if self._mostly(place, lambda cell: month_span(cell) != cell) and (
                is_named or not self._mostly(place, lambda cell: cell.replace(".", "").isdigit())
            ):
                return StampTexts(header, list(map(month_span, self._cells(place))))
        years = self._headed(YEAR_WORDS)
        months = [place for place in self._free if self._table.header[place].casefold() in MONTH_WORDS]
        if not (years and months):
            return None
        pairs = zip(self._cells(years[0]), self._cells(months[0]), strict=True)
        return StampTexts(self._table.header[months[0]], [month_span(f"{year}-{month}") for year, month in pairs])

    def _hour_columns(self) -> list[int]:
        named = [place for place in self._places(lambda cell: _whole(cell) >= 0) if place == self._named]
        found = self._headed(HOUR_WORDS) or self._headed(CLOCK_WORDS) or self._count_columns()
        found = named if named and named[0] not in self._headed(YEAR_WORDS | MONTH_WORDS | DAY_WORDS) else found
        return [place for place in found if 0 < max(self._numbers(place)) <= 2400]

    def _count_columns(self) -> list[int]:
        rare = [place for place in self._headed(RARE_COUNT_WORDS) if {1, 2, 3, 4} <= set(self._numbers(place))]
        return self._headed(COUNT_WORDS) or rare

    def _numbers(self, place: int) -> list[int]:
        """A last row of sums may add up the hours too."""
        numbers = [_whole(cell) for cell in self._cells(place)]
        first, last = ("".join(self._table.rows[self._rows[end]]).lstrip() for end in (0, -1))
        return [*numbers[:-1], -1] if SUM_WORDS.match(last) and not SUM_WORDS.match(first) else numbers

    def _headed(self, words: set[str]) -> list[int]:
        """The columns of whole numbers whose header is one of these words. A unit like [m3/h] does not count."""
        return [
            place
            for place in self._places(lambda cell: _whole(cell) >= 0)
            if (found := words_of(re.split(r"[(\[]", self._table.header[place])[0]))
            and (found[0] in words or (found[-1] in words and len(found[-1]) > 3))
            and (len(found[0]) > 3 or len(found) == 1 or found[-1] in words)
        ]

    def _converter(self, place: int) -> Callable[[str], str]:
        """Any number could be seconds since 1970, so only a column that is named as a time is read so."""
        is_time = place == self._named or TIME_WORDS.search(self._table.header[place].casefold())
        return _from_count if is_time or not self._table.header[place] else str

    def _stamps(self, place: int) -> list[str]:
        convert = self._converter(place)
        counts = self._mostly(place, lambda cell: convert(cell) != cell)
        return list(map(convert, self._cells(place))) if counts else self._cells(place)

    def _states_zone(self, place: int) -> bool:
        return zone_in(self._table.header[place]) is not None or self._mostly(place, _has_offset)

    def _is_own_time(self, place: int) -> bool:
        """Whether the column is the row's own time on some clock, and not that of a forecast's issue or the like."""
        return not ISSUE_WORDS & set(words_of(self._table.header[place]))

    def _is_end(self, place: int) -> bool:
        return bool(END_WORDS & set(words_of(self._table.header[place])))

    def _places(self, test: Callable[[str], bool]) -> list[int]:
        return [place for place in self._free if self._mostly(place, test)]

    def _mostly(self, place: int, test: Callable[[str], bool], convert: Callable[[str], str] = str) -> bool:
        cells = [cell for cell in self._sample.cells(place) if any(map(str.isdigit, cell))]
        return 2 * sum(test(convert(cell)) for cell in cells) > len(cells)

    def _cells(self, place: int) -> list[str]:
        cells = self._table.cells(place)
        return [cells[row] for row in self._rows]


def _whole(cell: str) -> int:
    """-1 for a cell that is no small whole number."""
    match = re.fullmatch(r"H?(\d{1,4})(?:[AB]|[.,]0+)?", cell, re.ASCII | re.IGNORECASE)
    return int(match[1]) if match else -1


def _is_stamp(cell: str) -> bool:
    split = split_stamp(cell)
    if split is None or read_parts(split[1], True) is None:
        return False
    # A meter reading of eight digits is rarely a date.
    return not split[0].isdigit() or ("01" <= split[0][4:6] <= "12" and "01" <= split[0][6:] <= "31")


def _is_clock(cell: str) -> bool:
    return bool(re.search(r"\d(:\d| ?- ?\d| ?[AP]M| Uhr)", cell, re.IGNORECASE) and read_parts(" " + cell, False))


def _is_midnight(text: str) -> bool:
    """True too for a text that has no digits, such as a footer."""
    split = split_stamp(text)
    return not _is_clock(text) if split is None else (clock := read_clock(split[1])) is not None and not clock.second


def _has_offset(cell: str) -> bool:
    split = split_stamp(cell)
    parts = read_parts(split[1], True) if split else None
    return parts is not None and (abs(parts.start.offset_s) >= 0 or bool(parts.start.zone_name))


def _from_count(cell: str) -> str:
    """The stamp for seconds or milliseconds since 1970, or for a spreadsheet's count of days."""
    if re.fullmatch(r"1\d{9}(\d{3})?(\.0+)?", cell, re.ASCII) and not (cell < "1999" and _is_stamp(cell)):
        return wall_time(int(cell[:10])).isoformat() + "Z"
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", cell, re.ASCII):
        days = float(cell.replace(",", ".")) - SPREADSHEET_DAY_OF_1970
        return wall_time(round(days * DAY_S)).isoformat()
    return cell
