"""Turns times on the wall clock into real time, over clock changes."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from heatplan.plant.plant import Array
from heatplan.plant.validation.case import zone_problem

HOUR_S, DAY_S = 3600, 86400
EPOCH = datetime(1970, 1, 1)
# The hours ahead of UTC, and a zone whose clocks go by that name.
ABBREVIATIONS = {
    **dict.fromkeys(("UTC", "GMT", "Z"), (0, "UTC")),
    **dict.fromkeys(("CET", "MEZ"), (1, "Europe/Berlin")),
    **dict.fromkeys(("CEST", "MESZ"), (2, "Europe/Berlin")),
    "WET": (0, "Europe/Lisbon"),
    "WEST": (1, "Europe/Lisbon"),
    "BST": (1, "Europe/London"),
    "EET": (2, "Europe/Helsinki"),
    "EEST": (3, "Europe/Helsinki"),
    "MSK": (3, "Europe/Moscow"),
    "JST": (9, "Asia/Tokyo"),
    "KST": (9, "Asia/Seoul"),
    "AEST": (10, "Australia/Sydney"),
    "AEDT": (11, "Australia/Sydney"),
    "NZST": (12, "Pacific/Auckland"),
    "NZDT": (13, "Pacific/Auckland"),
    "EST": (-5, "America/New_York"),
    "EDT": (-4, "America/New_York"),
    "CDT": (-5, "America/Chicago"),
    "MST": (-7, "America/Denver"),
    "MDT": (-6, "America/Denver"),
    "PST": (-8, "America/Los_Angeles"),
    "PDT": (-7, "America/Los_Angeles"),
}
SPELLED_OUT = {
    "coordinated universal time": "UTC",
    r"central europe(an)? (\w+ )?time|mitteleuropäische \w*zeit": "CET",
    r"eastern europe(an)? (\w+ )?time": "EET",
}
# Several zones go by each of these names.
AMBIGUOUS = {
    "CST": "America/Chicago or Asia/Shanghai",
    "IST": "Asia/Kolkata, Europe/Dublin or Asia/Jerusalem",
    "AST": "America/Halifax or Asia/Riyadh",
}


def words_of(header: str) -> list[str]:
    """In lower case; "HourUTC" has two."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())


def zone_in(text: str) -> tzinfo | None:
    """The zone that a header or a remark names."""
    if (name := re.search(r"(?:[A-Z][a-z]+|US)/[A-Z][\w/+-]+", text)) and not zone_problem(name[0]):
        return ZoneInfo(name[0])
    for pattern, abbreviation in SPELLED_OUT.items():
        text = re.sub(pattern, abbreviation, text, flags=re.IGNORECASE)
    named = {ABBREVIATIONS[word.upper()][1] for word in words_of(text) if word.upper() in ABBREVIATIONS.keys() - {"Z"}}
    if named > {"UTC"}:
        named.remove("UTC")
    elif offset := re.search(r"(?:UTC|GMT) ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?(?!\d)", text, re.IGNORECASE):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
    return ZoneInfo(named.pop()) if len(named) == 1 else None


def fixed_zone(offset_s: float) -> str:
    """How to name a clock that keeps this offset. The sign of such a name is the other way round."""
    hours = offset_s / HOUR_S
    if hours % 1:
        return f"a zone that keeps UTC{hours:+g} all year"
    return f"Etc/GMT{-hours:+.0f} (UTC{hours:+.0f} all year)" if hours else "UTC"


def wall_time(wall_s: float) -> datetime:
    return EPOCH + timedelta(seconds=wall_s)


def local_time(utc_s: float, zone: tzinfo) -> datetime:
    return wall_time(utc_s).replace(tzinfo=UTC).astimezone(zone)


def local_text(utc_s: float, zone: tzinfo) -> str:
    return local_time(utc_s, zone).isoformat(" ", "minutes")


def utc_offset_s(zone: tzinfo, utc_s: float) -> float:
    return (local_time(utc_s, zone).utcoffset() or timedelta()).total_seconds()


def both_readings(wall_s: Array, zone: tzinfo) -> tuple[Array, Array]:
    """In UTC, by the offset before a clock change and by the one after it.

    They differ only near a change: the first is earlier in a repeated hour, and later in a missing one.
    """

    def offset_s(second: float, fold: int) -> float:
        return (zone.utcoffset(wall_time(second).replace(fold=fold)) or timedelta()).total_seconds()

    days, day_of_row = np.unique(wall_s // DAY_S * DAY_S, return_inverse=True)
    at_dawn = np.array([offset_s(day, 0) for day in days.tolist()])
    at_dusk = np.array([offset_s(day + DAY_S, 1) for day in days.tolist()])
    before, after = wall_s - at_dawn[day_of_row], wall_s - at_dawn[day_of_row]
    for row in np.flatnonzero((at_dawn != at_dusk)[day_of_row]):
        before[row], after[row] = (wall_s[row] - offset_s(wall_s[row], fold) for fold in (0, 1))
    return before, after


@dataclass
class RealTimes:
    utc_s: Array
    is_missing: NDArray[np.bool_]  # the clocks skip this time
    unrepeated_s: list[float]  # on the wall clock, the repeated hours that the rows pass only once


def real_times(wall_s: Array, offset_s: Array, zone: tzinfo) -> RealTimes:
    """A stamp's own offset counts first. In a repeated hour, the order of the rows tells the two passes apart."""
    before, after = both_readings(wall_s, zone)
    is_local = np.isnan(offset_s)
    times = RealTimes(np.where(is_local, before, wall_s - offset_s), is_local & (before > after), [])
    steps = np.diff(wall_s)
    forward, backward = int((steps > 0).sum()), int((steps < 0).sum())
    if min(forward, backward) > 2 + max(forward, backward) / 5:
        return times  # Rows in no order tell nothing, so the two passes will clash.
    repeated = np.flatnonzero(is_local & (before < after))[:: 1 if forward >= backward else -1]
    for day in np.unique(wall_s[repeated] // DAY_S):
        rows = repeated[wall_s[repeated] // DAY_S == day]
        second_pass = rows[_is_second_pass(wall_s[rows])]
        times.utc_s[second_pass] = after[second_pass]
        if not second_pass.size and wall_s.max() > wall_s[rows].max() and wall_s.min() < wall_s[rows].min():
            times.unrepeated_s.append(float(wall_s[rows[0]]))
    return times


def _is_second_pass(wall_s: Array) -> NDArray[np.bool_]:
    turns = np.flatnonzero(np.diff(wall_s) < 0)
    if len(turns) == 1:
        return np.arange(len(wall_s)) > int(turns[0])
    # Sorted by the wall clock, each time stands twice in a row.
    total, seen = Counter(wall_s.tolist()), Counter[float]()
    is_second = []
    for second in wall_s.tolist():
        is_second.append(2 * seen[second] >= total[second])
        seen[second] += 1
    return np.array(is_second)
