"""Parses time stamps and intervals into times on the wall clock."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatplan.plant.faults import quoted
from heatplan.plant.plant import Array
from heatplan.v1.series_pb2 import DateOrder
from heatplan_client.series.dates import DATE, read_dates
from heatplan_client.series.text import ReadError
from heatplan_client.series.zones import ABBREVIATIONS, DAY_S, HOUR_S

WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? )??"
LEADING_DATE = re.compile(rf"{WEEKDAY}({DATE})(?!\d)(.*)|((?:19|20)\d{{6}})((?:\d\d){{1,3}}Z?)", re.DOTALL)
UNTIL = r" *(?:-|/| to | bis ) *"
SECOND_DATE = re.compile(rf"(.*?){UNTIL}({DATE})(?![\d:])(.*)")
OFFSET = r"(?:UTC|GMT)? ?(?P<sign>[-+])(?P<offset_hour>\d\d?):?(?P<offset_minute>\d\d)?"
ZONE_NAME = "|".join([r"[A-Z]{2,}/[A-Z][\w/+-]+", *ABBREVIATIONS, "(?-i:[A-Z]{1,4}T)"])
CLOCK = re.compile(
    r"(?P<hour>\d\d?)[AB]?(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"(?: ?(?P<half>[AP])\.?M\.?| ?Uhr| ?h| [AB])?"
    rf"(?: ?[(\[]?{OFFSET}[)\]]?)?(?: ?[(\[]?(?P<name>{ZONE_NAME})[)\]]?)?(?:\[[\w/]+\])?",
    re.IGNORECASE | re.ASCII,
)
TIGHT_PAIR = re.compile(r"[ ,]*([\d:.]+)-([\d:.]+)")
PADDING = " ,.:;_T"


class Clock(NamedTuple):
    second: float
    offset_s: float = math.nan
    zone_name: str = ""
    early_s: float = 0  # how much it was rounded up


class Parts(NamedTuple):
    """What follows the date of a stamp."""

    start: Clock
    end: Clock | None = None
    end_date: str = ""


class Numbering(NamedTuple):
    """The step of each row in its day, from 1. `step_s` is 0 unless the columns tell a step's length."""

    header: str
    numbers: list[int]
    step_s: float = 0
    is_hours: bool = False
    names_starts: bool = False


@dataclass
class Stamps:
    """Seconds since 1970 on the wall clock, and the offsets from UTC. NaN where a stamp has no such part."""

    wall_s: Array
    offset_s: Array
    end_wall_s: Array
    end_offset_s: Array
    zone_names: NDArray[np.object_]  # what follows each stamp, such as CET, or ""
    reaches_24: bool  # the day runs to 24:00 and has no 00:00

    def of_rows(self, rows: NDArray[np.intp]) -> "Stamps":
        starts, ends = (self.wall_s[rows], self.offset_s[rows]), (self.end_wall_s[rows], self.end_offset_s[rows])
        return Stamps(*starts, *ends, self.zone_names[rows], self.reaches_24)


def split_stamp(text: str) -> tuple[str, str] | None:
    """A stamp's date, and what follows it."""
    match = LEADING_DATE.fullmatch(text)
    if match is None:
        return None
    return (match[1], match[2]) if match[1] else (match[3], match[4])


@lru_cache(maxsize=4096)
def read_clock(text: str) -> Clock | None:
    text = text.lstrip(PADDING).rstrip()
    if not text:
        return Clock(0)
    match = CLOCK.fullmatch(text)
    if match is None:
        return None
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"] in "Pp" else 0)
    exact = hour * HOUR_S + minute * 60 + second
    total = round(exact)
    if minute > 59 or second >= 61 or total > DAY_S:
        return None
    if match["sign"]:
        offset = (int(match["offset_hour"]) * HOUR_S + int(match["offset_minute"] or 0) * 60) * int(match["sign"] + "1")
        return Clock(total, offset, "", total - exact) if abs(offset) <= 14 * HOUR_S else None
    name = match["name"] or ""
    name = name if "/" in name else name.upper()
    return Clock(total, ABBREVIATIONS[name][0] * HOUR_S if name in ABBREVIATIONS else math.nan, name, total - exact)


def read_parts(rest: str, dash_is_offset: bool) -> Parts | None:
    if (dash_is_offset or not TIGHT_PAIR.fullmatch(rest)) and (clock := read_clock(rest)):
        return Parts(clock)
    if match := SECOND_DATE.fullmatch(rest):
        start, end_date, end = read_clock(match[1]), match[2], read_clock(match[3])
    elif len(halves := re.split(" - " if " - " in rest else UNTIL, rest.lstrip(" -"))) == 2:
        start, end_date, end = read_clock(halves[0]), "", read_clock(halves[1])
    else:
        return Parts(clock) if rest.startswith(" - ") and (clock := read_clock(rest[3:])) else None
    return Parts(start, end, end_date) if start and end else None


def parse_stamps(texts: Sequence[str], lines: Sequence[int], order: DateOrder.ValueType, notes: list[str]) -> Stamps:
    """A text that is no stamp has NaN for its wall time."""
    split = [split_stamp(text) or ("", "") for text in texts]
    rests = dict.fromkeys(rest for _, rest in split)
    dash_is_offset = _dash_is_offset(list(rests))
    parts = {rest: read_parts(rest, dash_is_offset) for rest in rests}
    known = [part for part in parts.values() if part]
    dates = dict.fromkeys([date for date, _ in split] + [part.end_date for part in known])
    dates.pop("", None)
    days = read_dates(list(dates), order, len({part.start.second for part in known}) > 1, notes)
    for row, (date, _) in enumerate(split if None in days.values() else ()):
        if date and days[date] is None:
            fix = "; it does not fit `date_order`" if order else ", in the order of the column's other dates"
            raise ReadError(f"line {lines[row]}: {quoted(date)} is not a date{fix}")

    midnights = {date: math.nan if day is None else day * DAY_S for date, day in days.items()}
    midnight_s = np.array([midnights.get(date, math.nan) for date, _ in split], dtype=float)
    places = {rest: place for place, rest in enumerate(parts)}
    numbers = np.array([_numbers(part, midnights) for part in parts.values()], dtype=float)
    of_row = [places[rest] for _, rest in split]
    second, offset_s, end_second, end_offset_s, end_midnight_s = numbers[of_row].T
    end_wall_s = np.where(np.isnan(end_midnight_s), midnight_s, end_midnight_s) + end_second
    zone_names = np.array([part.start.zone_name if part else "" for part in parts.values()], dtype=object)[of_row]
    # A clock that drifts passes 23:59:59.998 and means midnight. Ends are written as 24:00, or all as 59.999.
    clocks = [part.start for rest, part in parts.items() if part and rest]
    last = [clock for clock in clocks if clock.second == DAY_S]
    is_meant = any(not clock.early_s for clock in last) or all(0 < clock.early_s < 0.0015 for clock in clocks)
    reaches_24 = bool(last and is_meant and not (second[~np.isnan(midnight_s)] == 0).any())
    return Stamps(midnight_s + second, offset_s, end_wall_s, end_offset_s, zone_names, reaches_24)


def _numbers(part: Parts | None, midnights: dict[str, float]) -> tuple[float, ...]:
    start, end, end_date = part or Parts(Clock(math.nan))
    end = end or Clock(math.nan)
    return start.second, start.offset_s, end.second, end.offset_s, midnights.get(end_date, math.nan)


def _dash_is_offset(rests: Sequence[str]) -> bool:
    """06:00-07:00 is an interval or a time in UTC-7. An interval's end moves with its start; an offset stays."""
    pairs = [match.groups() for rest in rests if (match := TIGHT_PAIR.fullmatch(rest))]
    if any(start.count(":") > end.count(":") for start, end in pairs):
        return True
    if len(pairs) == 1:
        start, end = (read_clock(text) for text in pairs[0])
        return start is not None and end is not None and 0 < end.second <= start.second
    ends = {end for _, end in pairs}
    return len(ends) <= 2 and len(ends) < len({start for start, _ in pairs})
