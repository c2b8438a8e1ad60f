"""Lays the rows of a table out in real time: when each starts and ends."""

from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from heatplan.plant.faults import quoted
from heatplan.plant.plant import Array
from heatplan.v1 import series_pb2
from heatplan_client.series import steps
from heatplan_client.series.numbered import NumberedSteps
from heatplan_client.series.numbers import NO_VALUE
from heatplan_client.series.stamp_columns import StampColumns, StampTexts
from heatplan_client.series.stamps import Stamps, parse_stamps
from heatplan_client.series.stated_zones import ZONE_TEXT, zone_of_stamps
from heatplan_client.series.table import Table
from heatplan_client.series.text import ReadError, folded
from heatplan_client.series.zones import HOUR_S, RealTimes, real_times


@dataclass
class Timeline:
    """Rows of a table in order of time, with their starts and ends in seconds since 1970."""

    rows: NDArray[np.intp]
    start_s: Array
    end_s: Array
    zone: tzinfo
    # The rows at times that the clocks skip, with the real time of each. They are not among `rows`.
    skipped: dict[int, float] = field(default_factory=dict)
    # On the wall clock, a repeated hour that stands only once in a file that shows no other clock change.
    unrepeated_s: float | None = None
    notes: list[str] = field(default_factory=list)
    # The hour that comes twice in autumn stands twice, which proves that the stamps follow the zone's clock.
    repeats_an_hour: bool = False
    # Neither the file nor the series names the zone.
    assumes_zone: bool = False
    is_end_stamped: bool = False
    # The rows name their ends, alone or with their starts. That is when a meter was read.
    has_ends: bool = False
    # Which rows pad a day of numbered steps depends on the column of values.
    is_numbered: bool = False
    # Only the count of one day's numbered steps tells their length.
    assumes_whole_day: bool = False


def lay_out(table: Table, source: series_pb2.FileSeries, horizon_zone: tzinfo) -> Timeline:
    notes: list[str] = []
    selected = table.rows_where(sorted(source.where.items()))
    texts = StampColumns(table, selected, source).texts()
    stamps = parse_stamps(texts.texts, [table.lines[row] for row in selected], source.date_order, notes)
    stamped = _stamped_rows(table, selected, texts, stamps)
    rows = np.array(selected)[stamped]
    table.check_widths(rows.tolist())
    stamps = stamps.of_rows(stamped)
    # A row of units may have the zone under the header of the stamps.
    header = " ".join([texts.header, *ZONE_TEXT.findall(" ".join(texts.texts[: min(int(stamped[0]), 2)]))])
    named_zone = zone_of_stamps(table, rows.tolist(), header, stamps, source.time_zone, horizon_zone)
    zone = named_zone or horizon_zone

    step_s = source.step_minutes * 60
    is_padding, is_end_stamped, has_ends = np.zeros(len(rows), dtype=bool), False, True
    if texts.numbering is not None:
        numbered = NumberedSteps(
            stamps, np.array(texts.numbering.numbers)[stamped], zone, *_blanks_and_zeros(table, rows, source)
        )
        step_s = numbered.step_s(texts.numbering, step_s, bool(source.stamp) or texts.names_end)
        has_ends = not texts.numbering.names_starts
        times, is_padding = numbered.times(step_s)
        end_s = times.utc_s + step_s
        if step_s > HOUR_S:
            end_s = real_times(stamps.wall_s + step_s, stamps.offset_s, zone).utc_s
        notes += dict.fromkeys(numbered.notes)
    elif not np.isnan(stamps.end_wall_s).any():
        times = real_times(stamps.wall_s, stamps.offset_s, zone)
        end_s = steps.stated_ends(stamps, times.utc_s, zone)
    else:
        stamps.wall_s = steps.without_jitter(stamps.wall_s, bool(step_s))
        shows_ends = not source.stamp and (stamps.reaches_24 or texts.names_end)
        if shows_ends:
            notes.append(f"each stamp of {quoted(texts.header.strip())} is read as the end of its interval")
        is_end_stamped = shows_ends or source.stamp == series_pb2.STAMP_POSITION_END
        is_start = source.stamp == series_pb2.STAMP_POSITION_START or (step_s and not is_end_stamped)
        if not is_start and (months := steps.month_ends(stamps.wall_s, is_end_stamped)):
            times, ends = (real_times(wall_s, stamps.offset_s, zone) for wall_s in months)
            end_s = ends.utc_s
            notes += [] if is_end_stamped else ["the last day of each month is read as that whole month"]
        elif is_end_stamped:
            times, end_s = _from_ends(stamps, step_s, zone)
        else:
            times, has_ends = real_times(stamps.wall_s, stamps.offset_s, zone), False
            end_s = steps.implied_ends(stamps.wall_s, times, step_s, zone)

    # A long step may well start in the hour that the clocks skip.
    is_fine = bool(np.median(end_s - times.utc_s) <= HOUR_S)
    is_skipped = times.is_missing & is_fine
    kept = np.flatnonzero(~is_skipped & ~is_padding)
    if not kept.size:
        raise ReadError(f"has only rows for times that do not exist in {zone}; set `time_zone` to the file's own")
    order = kept[np.argsort(times.utc_s[kept], kind="stable")]
    skipped = dict(zip(rows[is_skipped].tolist(), times.utc_s[is_skipped].tolist(), strict=True))
    timeline = Timeline(rows[order], times.utc_s[order], end_s[order], zone, skipped, notes=notes)
    if is_fine and times.unrepeated_s and not _skips_an_hour(stamps.wall_s[order], timeline.start_s):
        timeline.unrepeated_s = times.unrepeated_s[0]
    timeline.repeats_an_hour = _repeats_an_hour(stamps.wall_s[order], timeline.start_s)
    timeline.assumes_zone = named_zone is None and bool(np.isnan(stamps.offset_s).any())
    timeline.is_end_stamped, timeline.has_ends = is_end_stamped, has_ends
    timeline.is_numbered = texts.numbering is not None
    timeline.assumes_whole_day = timeline.is_numbered and numbered.assumes_whole_day
    return timeline


def _stamped_rows(table: Table, selected: list[int], texts: StampTexts, stamps: Stamps) -> NDArray[np.intp]:
    """Rows of units above the data, of sums below it and of remarks within it are left out."""
    stamped = np.flatnonzero(~np.isnan(stamps.wall_s))
    if not stamped.size:
        raise ReadError(f"{quoted(texts.header.strip())} holds no time stamp that can be read")
    for place in np.flatnonzero(np.isnan(stamps.wall_s)).tolist():
        text, row = texts.texts[place], selected[place]
        is_remark = table.rows[row][0].lstrip().startswith("#")
        if stamped[0] < place < stamped[-1] and text[:1].isdigit() and not is_remark:
            raise ReadError(f"line {table.lines[row]}: {quoted(text)} is not a time stamp")
    return stamped


def _blanks_and_zeros(
    table: Table, rows: NDArray[np.intp], source: series_pb2.FileSeries
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """A column without any value, as of a table that is read only for its times, has no blanks to speak of."""
    cells = table.cells(table.index(source.column))
    no_value = NO_VALUE | set(map(folded, source.no_value))
    is_blank = np.array([folded(cells[row]) in no_value for row in rows.tolist()])
    is_zero = np.array([not cells[row].strip("0.,") for row in rows.tolist()])
    return is_blank & ~is_blank.all(), is_zero & ~is_blank


def _from_ends(stamps: Stamps, step_s: float, zone: tzinfo) -> tuple[RealTimes, Array]:
    """At a clock change, an end is written by the clock after the change or by that of its interval's start."""
    ends = real_times(stamps.wall_s, stamps.offset_s, zone)
    mirrored = RealTimes(-ends.utc_s, ends.is_missing, [])
    start_s = -steps.implied_ends(-stamps.wall_s, mirrored, step_s, None)
    by_start = real_times(stamps.wall_s - (step_s or np.median(ends.utc_s - start_s)), stamps.offset_s, zone)

    def oddities(times: RealTimes) -> int:
        return int(times.is_missing.sum()) + len(times.unrepeated_s) - len(np.unique(times.utc_s))

    if oddities(by_start) < oddities(ends) or np.median(ends.utc_s - start_s) > HOUR_S:
        return by_start, steps.implied_ends(stamps.wall_s, by_start, step_s, zone)
    return RealTimes(start_s, ends.is_missing, ends.unrepeated_s), ends.utc_s


def _skips_an_hour(wall_s: Array, utc_s: Array) -> bool:
    """Whether the stamps leap with the clocks in spring, which proves that they follow them."""
    real_steps_s = np.diff(utc_s)
    return bool(((np.diff(wall_s) > real_steps_s) & (real_steps_s > 0) & (real_steps_s <= HOUR_S)).any())


def _repeats_an_hour(wall_s: Array, utc_s: Array) -> bool:
    """Whether they go back with the clocks in autumn. Two meters with a row each for that hour only seem to."""
    real_steps_s = np.diff(utc_s)
    return bool(((np.diff(wall_s) <= 0) & (real_steps_s > 0) & (real_steps_s <= HOUR_S)).any() and real_steps_s.all())
