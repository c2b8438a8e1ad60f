"""Checks that the stamps of a file follow the clock changes of the zone that they are read in."""

from collections.abc import Sequence

import numpy as np

from heatplan_client.series.numbers import NumberColumn
from heatplan_client.series.table import Table
from heatplan_client.series.text import ReadError
from heatplan_client.series.timeline import Timeline
from heatplan_client.series.zones import DAY_S, HOUR_S, fixed_zone, utc_offset_s, wall_time


def check_clock(
    table: Table, timeline: Timeline, column: NumberColumn, has_setting: bool, edges_s: Sequence[float]
) -> list[str]:
    """Refuses stamps that ignore the clock changes, where that would shift the horizon's values. Returns notes."""
    zone = timeline.zone
    skipped = {row: utc_s for row, utc_s in timeline.skipped.items() if not np.isnan(column.value_or_nan(row))}
    within = [row for row, utc_s in skipped.items() if edges_s[0] <= utc_s < edges_s[-1]]
    if skipped:
        line = table.lines[(within or list(skipped))[0]]
        cause = f"line {line} has a value at a time that the clocks skip in {zone}"
        days = np.array(list(skipped.values())) // (7 * DAY_S)
        hours = [{row: skipped[row] for row in np.array(list(skipped))[days == day].tolist()} for day in set(days)]
        if timeline.repeats_an_hour or all(_is_padding(timeline, column, hour, has_setting) for hour in hours):
            return [f"{cause}; it only pads the day, and is left out"] if within or not has_setting else []
    elif timeline.unrepeated_s is not None:
        cause = f"{wall_time(timeline.unrepeated_s):%Y-%m-%d %H:%M} comes twice in {zone}, but once in the file"
    else:
        return []
    winter_s = min(utc_offset_s(zone, edges_s[0] + days * DAY_S) for days in (0, 120, 240))
    is_summer = any(utc_offset_s(zone, edge) != winter_s for edge in (*edges_s[:-1], edges_s[-1] - 1))
    if within or (is_summer and not has_setting):
        is_settled = not within or all(_is_padding(timeline, column, hour, True) for hour in hours)
        local = f", or {zone} if it does follow that clock" if is_settled else "; or empty that cell if it is padding"
        others = "UTC" + (f" or {fixed_zone(winter_s)}" if winter_s else "")
        raise ReadError(f"{cause}; set `time_zone` to the file's own, such as {others}{local}")
    return [] if has_setting else [f"{cause}; the stamps are read as its winter time, unless `time_zone` is set"]


def _is_padding(timeline: Timeline, column: NumberColumn, hour: dict[int, float], has_setting: bool) -> bool:
    """Whether the rows of a missing hour are zeros, or copies of those beside them.

    Where nobody has named the zone, that must not be chance: no other row of the days around may look the same.
    """
    padding = np.array([column.value_or_nan(row) for row in sorted(hour, key=hour.__getitem__)])
    change_s = min(hour.values())
    before, after = (
        np.array([column.value_or_nan(row) for row in timeline.rows[is_near].tolist()])
        for is_near in (
            (timeline.start_s >= first_s) & (timeline.start_s < first_s + 48 * HOUR_S)
            for first_s in (change_s - 48 * HOUR_S, change_s)
        )
    )
    around = np.concatenate([before, after])
    if not padding.any():
        return has_setting or bool(around.size and around.all())
    copies = [before[-len(padding) :], after[: len(padding)], before[-1:], after[:1]]
    if has_setting and before.size and after.size:
        copies.append((before[-1:] + after[:1]) / 2)
    is_copy = any(len(copy) in (1, len(padding)) and np.allclose(copy, padding, rtol=1e-9, atol=0) for copy in copies)
    return is_copy and (has_setting or bool(around.size > 2 and np.diff(around).all()))
