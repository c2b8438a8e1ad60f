"""Reads dates, whose order of day and month is settled from the whole column."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from heatplan.plant.faults import quoted
from heatplan.v1.series_pb2 import DATE_ORDER_DAY_FIRST, DATE_ORDER_MONTH_FIRST, DATE_ORDER_YEAR_FIRST, DateOrder
from heatplan_client.series.text import ReadError

WORD = r"[^\W\d_]{3,10}"
DATE = (
    r"\d{4}[-./]\d\d?[-./]\d\d?|\d\d?(?:[-/]\d\d?[-/]|\. ?\d\d?\. ?)(?:\d{4}|\d\d)|(?:19|20)\d{6}"
    rf"|\d\d?(?:st|nd|rd|th)?[-./ ]*{WORD}[-.,/ ]*(?:\d{{4}}|\d\d)|{WORD}\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
YEAR = "(?:19|20)[0-9]{2}"
MONTHS = (
    rf"(?P<year>{YEAR})(?:[-./ ]|-?M|(?=..$))(?P<month>[0-9]{{1,2}}|{WORD})",
    rf"(?P<month>[0-9]{{1,2}}|{WORD})\.?[-./ ](?P<year>{YEAR})",
    rf"(?P<month>{WORD})(?:-| ')(?P<year>[0-9]{{2}})",
)
# The starts of the months' names in English, German, French, Dutch and the Nordic languages.
MONTH_NAMES = (
    *("jan|jän", "feb|fév", "mar|mär|mrz|mrt|maa", "apr|avr", "may|mai|maj|mei", "jun|juin", "jul|juil"),
    *("aug|aoû", "sep", "oct|okt", "nov", "dec|dez|déc|des"),
)
PLACES = {DATE_ORDER_DAY_FIRST: (2, 1, 0), DATE_ORDER_MONTH_FIRST: (2, 0, 1), DATE_ORDER_YEAR_FIRST: (0, 1, 2)}
EPOCH = date(1970, 1, 1).toordinal()

Days = dict[str, int | None]


def read_dates(texts: Sequence[str], order: DateOrder.ValueType, has_clock: bool, notes: list[str]) -> Days:
    """The days since 1970 of distinct dates; None for one that is not in the calendar."""
    readings = {each: {text: _day(text, each) for text in texts} for each in ([order] if order else PLACES)}
    invalid = {each: sum(day is None for day in days.values()) for each, days in readings.items()}
    possible = {each: days for each, days in readings.items() if invalid[each] == min(invalid.values())}
    if _agree(possible):
        return next(iter(possible.values()))
    # Rows that run through midnight go on into the next day, and not into the next month.
    running = [each for each, days in possible.items() if _runs_day_by_day(days)]
    if running == [DATE_ORDER_YEAR_FIRST] and has_clock:
        return possible[DATE_ORDER_YEAR_FIRST]
    possible.pop(DATE_ORDER_YEAR_FIRST, None)
    # Nobody writes the month first with dots.
    if _agree(possible) or all("." in text for text in texts):
        return next(iter(possible.values()))
    day_first, month_first = possible.values()
    example = next(text for text in texts if day_first[text] != month_first[text])
    if len(running) == 1 and has_clock:
        chosen = "day" if running[0] == DATE_ORDER_DAY_FIRST else "month"
        notes.append(f"dates like {example} are read {chosen} first, since the days then follow one another")
        return possible[running[0]]
    raise ReadError(
        f"the date {quoted(example)} may have the day or the month first, and no other date of the column tells; "
        "set `date_order` to day_first or month_first"
    )


def month_span(text: str) -> str:
    """The interval of a month such as 2026-01, 01/2026, 2026M01 or Jan 2026. Any other text comes back as it is."""
    for pattern in MONTHS:
        if match := re.fullmatch(pattern, text):
            month = int(match["month"]) if match["month"].isdigit() else _month_number(match["month"])
            year = int(match["year"]) + (2000 if len(match["year"]) == 2 else 0)
            if 1 <= month <= 12:
                return f"{year}-{month:02}-01 00:00 - {year + month // 12}-{month % 12 + 1:02}-01 00:00"
    return text


def _month_number(name: str) -> int:
    return next((number for number, starts in enumerate(MONTH_NAMES, 1) if re.match(starts, name.lower())), 0)


def _agree(readings: dict[DateOrder.ValueType, Days]) -> bool:
    return all(one == other for one, other in pairwise(readings.values()))


def _runs_day_by_day(days: Days) -> bool:
    steps = [later - earlier for earlier, later in pairwise(sorted({day for day in days.values() if day is not None}))]
    return 2 * steps.count(1) > len(steps)


def _day(text: str, order: DateOrder.ValueType) -> int | None:
    parts = re.findall(r"\d+", text)
    if name := re.search(WORD, re.sub(r"(?<=\d)(st|nd|rd|th)", "", text)):
        year, month, day = parts[1], str(_month_number(name[0])), parts[0]
    elif len(parts) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    else:
        year, month, day = (parts[place] for place in PLACES[DATE_ORDER_YEAR_FIRST if len(parts[0]) == 4 else order])
    full_year = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 70 else 1900)
    try:
        return date(full_year, int(month), int(day)).toordinal() - EPOCH if 1800 < full_year < 2300 else None
    except ValueError:
        return None
