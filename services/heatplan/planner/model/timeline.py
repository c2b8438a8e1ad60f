"""A model indexed by period, so that a window is cut out of a year as fast as out of a week."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from heatplan.planner.model.model import Model
from heatplan.planner.model.part import Part, among, assembled, columns_of, exact_only, terms_of
from heatplan.planner.model.rows import Index, Mask, Rows
from heatplan.plant.plant import Array


class _ByPeriod:
    """Finds the items that have an entry in some periods."""

    def __init__(self, items: Index, periods: Index) -> None:
        order = np.argsort(periods, kind="stable")
        self._items, self._periods = items[order], periods[order]

    def within(self, window: range) -> Index:
        first, end = np.searchsorted(self._periods, [window.start, window.stop])
        return np.unique(self._items[first:end])


class Timeline:
    """The exact model. A column of the last period that most earlier ones read, such as a peak, is `shared`."""

    def __init__(self, model: Model) -> None:
        self.model = model = exact_only(model)
        self.periods, rows = int(model.period.max()) + 1, model.rows
        period = np.where(model.box.width > 0, model.period, -1)  # a fixed column links nothing
        read_in = period[rows.column]
        is_early = rows.total(1.0 * ((read_in >= 0) & (read_in < self.periods - 1))) > 0
        early_readers = np.bincount(rows.column, is_early[rows.row], model.size)
        self.is_shared: Mask = (period == self.periods - 1) & (2 * early_readers > self.periods)
        self._shared = np.flatnonzero(self.is_shared)
        self._columns = _ByPeriod(np.arange(model.size), np.where(self.is_shared, -1, period))
        self._rows, self._starts = _ByPeriod(rows.row, read_in), np.append(rows.starts(), len(rows.row))
        self._terms = []
        for term in terms_of(model):
            columns = np.array(columns_of(term))
            items = np.tile(np.arange(columns.shape[1]), len(columns))
            self._terms.append((term, _ByPeriod(items, period[columns.ravel()])))
        self._last = np.full(len(rows), -1)
        np.maximum.at(self._last, rows.row, np.where(self.is_shared[rows.column], -1, read_in))
        longest_span = (self._last[rows.row] - read_in)[read_in >= 0].max(initial=0)
        # By a peak, a cap, or a minimum time that is about as long as the horizon.
        self.is_tied = bool(len(self._shared) or 2 * longest_span > self.periods)

    def held(self, window: range, values: Array) -> Part:
        """With all other periods held at a point, which stays feasible in it."""
        is_whole = len(window) == self.periods
        rows = self._gathered(self._rows.within(window))
        # What the point breaks by rounding, it may go on breaking.
        now = rows.activity(values)
        rows = replace(rows, lower=np.minimum(rows.lower, now), upper=np.maximum(rows.upper, now))
        return self._part(window, values, rows, frees_shared=is_whole)

    def open_ended(self, window: range, values: Array) -> tuple[Part, Index]:
        """With earlier periods held, and no rows that reach a later one. The numbers of those come second."""
        numbers = self._rows.within(window)
        is_inside = self._last[numbers] < window.stop
        return self._part(window, values, self._gathered(numbers[is_inside]), frees_shared=True), numbers[~is_inside]

    def folded(self, numbers: Index, part: Part, values: Array) -> Rows:
        """The activities of those rows in a part's columns. All but its own add a constant, from their values."""
        rows = self._gathered(numbers)
        is_own = np.isin(rows.column, part.columns[part.is_own])
        column = np.where(is_own, part.columns.searchsorted(rows.column), 0)
        return replace(rows, column=column, value=rows.value * np.where(is_own, 1, values[rows.column])).merged()

    def _gathered(self, numbers: Index) -> Rows:
        rows, counts = self.model.rows, self._starts[numbers + 1] - self._starts[numbers]
        row = np.repeat(np.arange(len(numbers)), counts)
        entries = np.arange(len(row)) + (self._starts[numbers] - np.cumsum(counts) + counts)[row]
        return Rows(row, rows.column[entries], rows.value[entries], rows.lower[numbers], rows.upper[numbers])

    def _part(self, window: range, values: Array, rows: Rows, frees_shared: bool) -> Part:
        own = np.union1d(self._columns.within(window), self._shared if frees_shared else self._shared[:0])
        terms = [among(term, index.within(window)) for term, index in self._terms]
        part = assembled(self.model, self.model.box, own, (rows, np.zeros(len(rows), dtype=np.intp)), terms)
        box = part.model.box.fixing(~part.is_own, values[part.columns[~part.is_own]])
        return replace(part, model=replace(part.model, box=box))


@lru_cache(maxsize=1)
def timeline_of(model: Model) -> Timeline:
    return Timeline(model)
