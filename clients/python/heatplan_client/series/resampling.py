"""Turns the rows of a column into values that hold over spans of time."""

import math
from collections.abc import Iterable, Iterator
from datetime import tzinfo
from itertools import pairwise

import numpy as np

from heatplan.plant.faults import figure
from heatplan.plant.resampling import Piece
from heatplan_client.series import counters
from heatplan_client.series.clashes import clash_message
from heatplan_client.series.numbers import NumberColumn
from heatplan_client.series.quality import QualityFlags
from heatplan_client.series.table import Table
from heatplan_client.series.text import ReadError
from heatplan_client.series.timeline import Timeline
from heatplan_client.series.zones import HOUR_S, local_text

MOST_NOTED = 10
# What weather services and loggers write for no value.
MARKERS = {-999.0, -999.9, -9999.0, -99999.0}
# So many rows on either side show how a counter usually rises.
CONTEXT_ROWS = 24


class Resampler:
    """Gaps up to `longest_gap_s` are filled. Times in its messages are on the clock of `zone`, the horizon's."""

    def __init__(
        self,
        table: Table,
        timeline: Timeline,
        column: NumberColumn,
        flags: QualityFlags,
        zone: tzinfo,
        longest_gap_s: float,
    ) -> None:
        self._table = table
        self._timeline = timeline
        self._column = column
        self._flags = flags
        self._zone = zone
        self._longest_gap_s = longest_gap_s
        self._flagged: list[int] = []
        self.notes: list[str] = []

    def values(self, first_s: float, last_s: float, is_amount: bool) -> list[Piece]:
        """The values in a span, and an amount for each hour. Only a span without an end may keep gaps."""
        margin_s = self._longest_gap_s + 1 if self._longest_gap_s else 0
        pieces = [piece for _, piece in self._rows(self._places(first_s - margin_s, last_s + margin_s))]
        for marker in sorted(MARKERS & {piece.value for piece in pieces}):
            self.notes.append(f"{figure(marker)} is taken as a value; if it stands for none, list it in `no_value`")
        if is_amount:
            pieces = [Piece(start_s, end_s, value * (HOUR_S / (end_s - start_s))) for start_s, end_s, value in pieces]
        bounded = [Piece(-math.inf, -math.inf, math.nan), *pieces, Piece(math.inf, math.inf, math.nan)]
        filled: list[Piece] = []
        gaps = []
        for before, after in pairwise(bounded):
            opening_s, closing_s = max(before.end_s, first_s), min(after.start_s, last_s)
            if opening_s >= closing_s:
                continue
            if after.start_s - before.end_s <= self._longest_gap_s:
                filled += _line_between(before, after)
                gaps.append(f"no value {self._span(before.end_s, after.start_s)}; filled along a straight line")
            elif math.isfinite(last_s):
                raise ReadError(self._gap_message(opening_s, closing_s))
        self._note(gaps, "gaps were filled")
        return sorted(pieces + filled)

    def rises(self, first_s: float, last_s: float) -> list[Piece]:
        """The same for a counter: how much it rises in an hour, from each reading to the next."""
        rows = dict(self._rows(self._around(first_s - self._longest_gap_s, last_s + self._longest_gap_s)))
        readings = counters.without_dropouts([self._reading(place, piece.value) for place, piece in rows.items()])
        steps_s = {self._reading(place, 0).time_s: piece.end_s - piece.start_s for place, piece in rows.items()}
        if len(readings) < 2:
            raise ReadError(f"has fewer than two readings around {local_text(first_s, self._zone)}")
        if math.isfinite(last_s) and not readings[0].time_s <= first_s < last_s <= readings[-1].time_s:
            lacking_s = first_s if first_s < readings[0].time_s else last_s
            raise ReadError(
                f"has no reading at or {'before' if lacking_s == first_s else 'after'} "
                f"{local_text(lacking_s, self._zone)}; a counter's load lies between two readings"
            )
        pieces, remarks = list[Piece](), list[str]()
        for piece, remark in counters.rises_of(readings, first_s, last_s):
            gap_s = piece.end_s - piece.start_s - steps_s[piece.end_s if self._timeline.has_ends else piece.start_s]
            gap = f"no reading between those {self._span(piece.start_s, piece.end_s)}"
            if gap_s <= self._longest_gap_s:
                pieces.append(piece)
                remarks += filter(None, [remark, f"{gap}; the rise is spread evenly" * (gap_s > 0)])
            elif math.isfinite(last_s):
                raise ReadError(f"{gap}; `fill_gaps_up_to_minutes: {math.ceil(gap_s / 60)}` spreads the rise evenly")
        self._note(remarks, "resets and gaps were bridged")
        return pieces

    def readings(self, first_s: float, last_s: float, most_rows: int | None = None) -> list[counters.Reading]:
        """The numbers in and around a span, whatever their flags."""
        places = self._around(first_s, last_s)[:most_rows]
        values = (self._column.value_or_nan(row) for row in self._timeline.rows[places].tolist())
        pairs = zip(places, values, strict=True)
        return [self._reading(place, value) for place, value in pairs if not (math.isnan(value) or value in MARKERS)]

    def _reading(self, place: int, value: float) -> counters.Reading:
        timeline = self._timeline
        time_s = (timeline.end_s if timeline.has_ends else timeline.start_s)[place]
        return counters.Reading(float(time_s), value, self._table.lines[timeline.rows[place]])

    def _places(self, first_s: float, last_s: float) -> list[int]:
        places: list[int] = np.flatnonzero(
            (self._timeline.end_s > first_s) & (self._timeline.start_s < last_s)
        ).tolist()
        return places

    def _around(self, first_s: float, last_s: float) -> list[int]:
        first, last = np.searchsorted(self._timeline.start_s, (first_s, last_s)).tolist()
        return list(range(max(first - CONTEXT_ROWS, 0), min(last + CONTEXT_ROWS, len(self._timeline.rows))))

    def _rows(self, places: list[int]) -> Iterator[tuple[int, Piece]]:
        """Those that have a value. A row that only repeats another is left out."""
        timeline = self._timeline
        previous, previous_place = Piece(-math.inf, -math.inf, math.nan), 0
        rows, starts_s, ends_s = (each[places].tolist() for each in (timeline.rows, timeline.start_s, timeline.end_s))
        for place, row, start_s, end_s in zip(places, rows, starts_s, ends_s, strict=True):
            if not self._column.is_blank(row) and self._flags.rejects(row):
                self._flagged.append(place)
                continue
            piece = Piece(float(start_s), float(end_s), self._column.value(row))
            if piece.start_s < previous.end_s:
                if piece[:2] != previous[:2] or not np.array_equal(piece.value, previous.value, equal_nan=True):
                    clashing = previous_place, place
                    raise ReadError(clash_message(self._table, timeline, self._column.index, clashing, self._zone))
            elif not math.isnan(piece.value):
                yield place, piece
            previous, previous_place = piece, place
        if self._flagged:
            more = f", and so have {len(self._flagged) - 1} more flagged rows" * (len(self._flagged) > 1)
            self.notes.append(f"{self._flags.cited(timeline.rows[self._flagged[0]])}, so it has no value{more}")

    def _note(self, notes: list[str], rest: str) -> None:
        self.notes += notes[:MOST_NOTED]
        if len(notes) > MOST_NOTED:
            self.notes.append(f"{len(notes) - MOST_NOTED} more {rest}")

    def _gap_message(self, opening_s: float, closing_s: float) -> str:
        timeline = self._timeline
        cause = f"no value {self._span(opening_s, closing_s)}"
        if opening_s < timeline.start_s[0] or closing_s > timeline.end_s.max():
            return f"{cause}; the file runs {self._span(timeline.start_s[0], timeline.end_s.max())}"
        place = int(np.searchsorted(timeline.end_s, opening_s, side="right").clip(max=len(timeline.rows) - 1))
        line = self._table.lines[timeline.rows[place]]
        has_row = timeline.start_s[place] <= opening_s
        other_fix = "" if has_row else ", and `step_minutes` holds each row for longer"
        if place in self._flagged:
            cause += f" ({self._flags.cited(timeline.rows[place])})"
            other_fix = ", and `good_quality` lists the flags that count"
        else:
            cause += f" (line {line})" if has_row else f" (rows are missing next to line {line})"
        sides = (timeline.rows[:place][::-1], timeline.rows[place:][timeline.start_s[place:] >= closing_s])
        if all(any(not self._column.is_blank(row) for row in side) for side in sides):
            if self._longest_gap_s:
                return f"{cause}; the gap is longer than `fill_gaps_up_to_minutes`{other_fix}"
            return f"{cause}; `fill_gaps_up_to_minutes` fills short gaps{other_fix}"
        return f"{cause}; the gap has no value on one side, so it cannot be filled{other_fix}"

    def _span(self, opening_s: float, closing_s: float) -> str:
        return f"from {local_text(opening_s, self._zone)} to {local_text(closing_s, self._zone)}"


def _line_between(before: Piece, after: Piece) -> Iterable[Piece]:
    """Rows at the file's own step, on the line from the middle of one neighbour to the middle of the other."""
    count = math.ceil((after.start_s - before.end_s) / (before.end_s - before.start_s))
    edges_s = np.linspace(before.end_s, after.start_s, min(count, 10_000) + 1)
    middles_s = [(piece.start_s + piece.end_s) / 2 for piece in (before, after)]
    values = np.interp((edges_s[:-1] + edges_s[1:]) / 2, middles_s, [before.value, after.value])
    return map(Piece, edges_s[:-1].tolist(), edges_s[1:].tolist(), values.tolist())
