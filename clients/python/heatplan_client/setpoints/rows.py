"""Finds the row of each period in a table of set points."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress

from heatplan.plant.faults import quoted
from heatplan.plant.horizon import period_starts, zone_of
from heatplan.v1 import series_pb2
from heatplan.v1.case_pb2 import Horizon
from heatplan_client.series import stamp_columns
from heatplan_client.series.stamps import read_parts
from heatplan_client.series.table import Table
from heatplan_client.series.text import ReadError
from heatplan_client.series.timeline import lay_out
from heatplan_client.series.zones import local_text, words_of

_COUNT_WORDS = stamp_columns.COUNT_WORDS | {"step", "no", "nr"}
_TIME_WORDS = _COUNT_WORDS | stamp_columns.HOUR_WORDS | stamp_columns.CLOCK_WORDS
# Takes the place of the set points, whose names must not be taken for those of times.
_PLACEHOLDER = "\0"


def rows_of_periods(table: Table, others: Sequence[int], horizon: Horizon) -> list[int]:
    """`others` are the columns that hold no set points. Without dates, the rows are the periods in order."""
    rows = [[*cells, ""] for cells in zip(*map(table.cells, others), strict=True)] or [[""] for _ in table.rows]
    times = Table(table.titles, [*(table.header[each] for each in others), _PLACEHOLDER], rows, table.lines, "")
    try:
        return _dated_rows(times, horizon, series_pb2.DATE_ORDER_UNSPECIFIED)
    except stamp_columns.NoStampsError:
        return _undated_rows(times, horizon)
    except ReadError:
        # The horizon tells whether the day or the month comes first.
        for order in (series_pb2.DATE_ORDER_DAY_FIRST, series_pb2.DATE_ORDER_MONTH_FIRST):
            with suppress(ReadError):
                return _dated_rows(times, horizon, order)
        raise


def is_about_time(header: str, cells: Collection[str]) -> bool:
    has_clocks = 2 * sum(bool(re.search(r"\d:\d\d|\d[-./]\d+[-./]\d", cell)) for cell in cells) > len(cells)
    return has_clocks or bool(_TIME_WORDS & set(words_of(header)[:1]) or stamp_columns.TIME_WORDS.match(header.lower()))


def match_starts(starts_s: Sequence[float], places: Sequence[str], horizon: Horizon) -> list[int]:
    """For each period, which of the starts is its own. `places` names each start in an error."""
    zone, step_s = zone_of(horizon), 60 * horizon.step_minutes
    found: dict[int, int] = {}
    for index, start_s in enumerate(starts_s):
        period, late_s = divmod(round(start_s) - horizon.start.seconds, step_s)
        if not 0 <= period < horizon.periods:
            continue
        if late_s:
            raise ReadError(
                f"{places[index]}: no period starts at {local_text(start_s, zone)}; "
                f"the case has steps of {horizon.step_minutes} minutes from {local_text(horizon.start.seconds, zone)}"
            )
        if found.setdefault(period, index) != index:
            raise ReadError(f"{places[found[period]]} and {places[index]} are both for {local_text(start_s, zone)}")
    if lacking := [period for period in range(horizon.periods) if period not in found]:
        more = f" and {len(lacking) - 1} more" if len(lacking) > 1 else ""
        span = " to ".join(local_text(end(starts_s), zone) for end in (min, max)) if starts_s else "nowhere"
        raise ReadError(
            f"has no set points for the period at {local_text(horizon.start.seconds + lacking[0] * step_s, zone)}"
            f"{more}; its times run from {span}. --start and --periods choose other periods"
        )
    return [found[period] for period in range(horizon.periods)]


def _dated_rows(times: Table, horizon: Horizon, order: series_pb2.DateOrder.ValueType) -> list[int]:
    source = series_pb2.FileSeries(column=_PLACEHOLDER, step_minutes=horizon.step_minutes, date_order=order)
    timeline = lay_out(times, source, zone_of(horizon))
    for row in timeline.skipped:
        raise ReadError(f"line {times.lines[row]} is for a time that the clocks skip in {timeline.zone}")
    rows: list[int] = timeline.rows.tolist()
    places = [f"line {times.lines[row]}" for row in rows]
    return [rows[index] for index in match_starts(timeline.start_s.tolist(), places, horizon)]


def _undated_rows(times: Table, horizon: Horizon) -> list[int]:
    if len(times.rows) != horizon.periods:
        raise ReadError(f"has no dates, so it needs a row for each of {horizon.periods} periods, not {len(times.rows)}")
    zone = zone_of(horizon)
    starts = [start.astimezone(zone) for start in period_starts(horizon)]
    clocks_s = [3600 * start.hour + 60 * start.minute for start in starts]
    for place, header in enumerate(times.header):
        cells = times.cells(place)
        if not is_about_time(header, cells):
            continue
        if any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1)):
            continue
        for row, cell in enumerate(cells):
            parts = read_parts(" " + cell, dash_is_offset=False) if cell else None
            if parts is None or parts.start.second != clocks_s[row]:
                raise ReadError(
                    f"line {times.lines[row]}, column {quoted(header)}: has {quoted(cell)}, but the rows of a table "
                    f"without dates are the periods in order, and this one starts at {starts[row]:%H:%M}"
                )
    return list(range(horizon.periods))
