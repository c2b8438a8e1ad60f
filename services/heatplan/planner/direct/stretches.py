"""Turns the LP's point into a good plan a stretch of time after another, with the rest held."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.direct.reduction import Reduced
from heatplan.planner.highs import Program
from heatplan.planner.model.model import Box
from heatplan.planner.model.rows import Index, Mask
from heatplan.planner.repair.rounding import round_by_diving
from heatplan.plant.plant import Array

WHOLE = 1e-5  # a value so near to a whole number is one
ROUNDED_PERIODS = 500  # a stretch has from so many to twice as many
MENDED_BINARIES = 120  # few enough for HiGHS to settle them at its first node
MARGIN_PERIODS, MOST_NODES = 24, 20
GAP_SHARE = 0.25  # of the gap asked for


class Stretches:
    """`is_always_free` are columns of no period, which follow from the others."""

    def __init__(self, reduced: Reduced, binary: Mask, period: Index, is_always_free: Mask) -> None:
        self._reduced, self._binary, self._period, self._is_always_free = reduced, binary, period, is_always_free
        self._periods = int(period.max()) + 1
        rows = reduced.rows
        is_across = rows.total(1.0 * (period[rows.column] != period[rows.column[rows.starts()[rows.row]]])) > 0
        self.is_lasting = np.zeros(len(binary), dtype=bool)  # states that a start cost or a minimum time ties together
        self.is_lasting[rows.column[is_across[rows.row]]] = True
        self.is_lasting &= binary

    @property
    def are_several(self) -> bool:
        return self._periods > 2 * ROUNDED_PERIODS

    def rounded(self, linear: Array, gap: float, deadline: Deadline) -> Array | None:
        """A stretch that has no plan between its held ends is widened."""
        values, first = linear, 0
        for end in self._ends(linear):
            margin = 0
            while (found := self._round(self._between(first - margin, end + margin), values, gap, deadline)) is None:
                if margin >= self._periods or end - first == self._periods or deadline.has_passed:
                    return None
                margin = max(4 * margin, MARGIN_PERIODS)
            values, first = found, end
        return values

    def _round(self, is_free: Mask, values: Array, gap: float, deadline: Deadline) -> Array | None:
        """A dive settles a lasting state for days at a step. The others are few, and HiGHS decides them better."""
        if (dived := self._dived(is_free, self.is_lasting, values, deadline)) is not None:
            undecided = is_free & self._undecided(dived)
            if not undecided.any():
                return dived
            is_open = ~self.is_lasting & np.isin(self._period, self._period[undecided])
            found = self._decided(is_free & (is_open | ~self._binary), dived, gap, deadline.share(0.5))
            if found is not None:
                return found
        return self._dived(is_free, self._binary, values, deadline)

    def _undecided(self, values: Array) -> Mask:
        undecided: Mask = self._binary & (np.abs(values - values.round()) > WHOLE)
        return undecided

    def _dived(self, is_free: Mask, is_rounded: Mask, values: Array, deadline: Deadline) -> Array | None:
        if not (is_free & is_rounded & self._undecided(values)).any():
            return values
        columns, program = self._program(is_free, values)
        rounded = np.flatnonzero((is_free & is_rounded)[columns])
        return _with(values, columns, round_by_diving(program, rounded, values[columns], deadline))

    def _decided(self, is_free: Mask, values: Array, gap: float, deadline: Deadline) -> Array | None:
        columns, program = self._program(is_free, values)
        program.set_options(mip_max_nodes=MOST_NODES)
        start = None if (is_free & self._undecided(values)).any() else values[columns]
        found = program.solve_integer(self._binary[columns], deadline, GAP_SHARE * gap, start=start).values
        return _with(values, columns, found)

    def _ends(self, linear: Array) -> Iterator[int]:
        """Each lies as far as it can from a state that is undecided."""
        undecided = self._period[self._undecided(linear)]
        marks, end = np.unique(np.append(undecided, [-self._periods, 2 * self._periods])), 0
        while end + 2 * ROUNDED_PERIODS < self._periods:
            ends = end + ROUNDED_PERIODS + np.arange(ROUNDED_PERIODS)
            after = np.searchsorted(marks, ends)
            yield (end := int(ends[np.minimum(marks[after] - ends, ends - marks[after - 1]).argmax()]))
        yield self._periods

    def mended(self, values: Array, linear: Array, gap: float, deadline: Deadline) -> Iterator[Array]:
        """Decides anew the periods whose states differ from the LP's. The stretch that loses most comes first."""
        differs = self._binary & (np.abs(values - linear) > WHOLE)
        is_open = self._binary & np.isin(self._period, self._period[differs])
        counts = np.bincount(self._period[is_open], minlength=self._periods)
        stretch = (np.cumsum(counts) // MENDED_BINARIES)[self._period]
        for number in np.argsort(-np.bincount(stretch, self._reduced.cost * (values - linear))):
            periods = self._period[is_chosen := is_open & (stretch == number)]
            if deadline.has_passed or not len(periods):
                continue
            is_near = self._between(periods.min() - MARGIN_PERIODS, periods.max() + 1 + MARGIN_PERIODS)
            found = self._decided(is_chosen | (is_near & ~self._binary), values, gap, deadline)
            if found is not None and self._reduced.cost @ (found - values) < 0:
                yield (values := found)

    def _between(self, first: int, end: int) -> Mask:
        return (self._period >= first) & (self._period < end)

    def _program(self, is_free: Mask, values: Array) -> tuple[Index, Program]:
        """Of only the columns that matter, which it also returns."""
        reduced, is_free = self._reduced, (is_free | self._is_always_free) & (self._reduced.box.width > 0)
        rows = reduced.rows.select(reduced.rows.total(is_free[reduced.rows.column].astype(float)) > 0)
        is_read = is_free.copy()
        is_read[rows.column] = True
        columns = np.flatnonzero(is_read)
        box = Box(*(np.where(is_free, end, values)[columns] for end in (reduced.box.lower, reduced.box.upper)))
        rows = replace(rows, column=(np.cumsum(is_read) - 1)[rows.column])
        return columns, Program(box, (reduced.cost * is_free)[columns], rows)


def _with(values: Array, columns: Index, found: Array | None) -> Array | None:
    if found is None:
        return None
    values = values.copy()
    values[columns] = found
    return values
