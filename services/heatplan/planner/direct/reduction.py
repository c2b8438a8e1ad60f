"""A linear model with what is said twice taken out.

At fixed temperatures a unit's heat is a multiple of its flow, and each balance of enthalpy repeats one of mass. HiGHS
finds much of that too, but anew in each solve, and slowly on a long horizon.
"""

from dataclasses import dataclass, replace

import numpy as np

from heatplan.planner.model.model import Box, Model, Role
from heatplan.planner.model.rows import Index, Mask, Rows
from heatplan.planner.relaxation.envelope import switch_rows
from heatplan.plant.plant import Array

ROUNDING = 1e-10  # of a number's size: two that differ by less are the same
MOST_PASSES = 4
LARGEST_FACTOR = 1e4  # a greater one would magnify the solver's tolerance


@dataclass(frozen=True)
class Substitution:
    """x = factor y[source] + offset, for every column."""

    source: Index
    factor: Array
    offset: Array

    @classmethod
    def identity(cls, size: int) -> "Substitution":
        return cls(np.arange(size), np.ones(size), np.zeros(size))

    def after(self, inner: "Substitution") -> "Substitution":
        source, factor = self.source, self.factor
        return Substitution(inner.source[source], factor * inner.factor[source], self.values(inner.offset))

    def values(self, values: Array) -> Array:
        return self.factor * values[self.source] + self.offset

    def cost(self, cost: Array) -> Array:
        """Column 0 is the constant 1."""
        moved = np.bincount(self.source, cost * self.factor, len(cost)).astype(float)
        moved[0] += cost @ self.offset
        return moved

    def box(self, box: Box) -> Box:
        """A column that is no source any more is fixed, so that the solver never sees it."""
        moves, is_kept = self.factor != 0, self.source == np.arange(len(self.source))
        ends = [(end - self.offset)[moves] / self.factor[moves] for end in (box.lower, box.upper)]
        lower, upper = box.lower.copy(), box.upper.copy()
        np.maximum.at(lower, self.source[moves], np.minimum(*ends))
        np.minimum.at(upper, self.source[moves], np.maximum(*ends))
        return Box(np.where(is_kept, lower, 0), np.where(is_kept, _uncrossed(lower, upper), 0))

    def rows(self, rows: Rows) -> Rows:
        constant, value = rows.activity(self.offset), rows.value * self.factor[rows.column]
        keys, place = np.unique(rows.row * len(self.source) + self.source[rows.column], return_inverse=True)
        total = np.bincount(place, value, len(keys)).astype(float)
        is_left = np.abs(total) > ROUNDING * np.bincount(place, np.abs(value), len(keys))
        row, column = np.divmod(keys[is_left], len(self.source))
        return Rows(row, column, total[is_left], rows.lower - constant, rows.upper - constant)


@dataclass(frozen=True)
class Reduced:
    """The columns keep their numbers, so that a point of the model is one of this too."""

    box: Box
    cost: Array
    rows: Rows
    integer: Mask
    substitution: Substitution

    @classmethod
    def of(cls, model: Model, box: Box, role: Role = Role.TIGHTENING) -> "Reduced":
        rows = Rows.stack([model.rows_up_to(role), switch_rows(model.switches, model.sensible(box))])
        box, whole = model.solvable(box), Substitution.identity(model.size)
        for _ in range(MOST_PASSES):
            box, fixing = _fixed(box)
            box, rows = _as_bounds(model, box, _without_repeats(fixing.rows(rows)))
            whole = whole.after(fixing)
            if (step := _pairs(model, rows)) is None:
                break
            rows, box, whole = step.rows(rows), step.box(box), whole.after(step)
        cost = whole.cost(model.cost)
        # A column that no row reads goes to its cheaper end.
        cheaper = np.where(cost > 0, box.lower, box.upper)
        is_unread = (np.bincount(rows.column, minlength=model.size) == 0) & (cost != 0) & np.isfinite(cheaper)
        is_unread &= ~model.integer
        box = box.fixing(is_unread, cheaper[is_unread])
        return cls(box, cost, rows, model.integer & (box.width > 0), whole)


def _uncrossed(lower: Array, upper: Array) -> Array:
    """The upper limits, raised where only rounding has put them below the lower ones."""
    return np.where((upper < lower) & np.isclose(lower, upper, rtol=100 * ROUNDING, atol=1e-7), lower, upper)


def _fixed(box: Box) -> tuple[Box, Substitution]:
    """The columns that have no room but for rounding, as constants."""
    is_fixed = box.width <= ROUNDING * np.abs(box.clip(np.zeros(len(box.lower))))
    constants = Substitution(np.arange(len(is_fixed)), np.where(is_fixed, 0.0, 1.0), np.where(is_fixed, box.lower, 0))
    return box.fixing(is_fixed, box.lower[is_fixed]), constants


def _as_bounds(model: Model, box: Box, rows: Rows) -> tuple[Box, Rows]:
    """A row of one continuous column is a bound on it."""
    is_bound = (np.bincount(rows.row, minlength=len(rows)) == 1) & (
        rows.total(model.integer[rows.column].astype(float)) == 0
    )
    bounds, box = rows.select(is_bound), box.copy()
    ends = bounds.lower / bounds.value, bounds.upper / bounds.value
    np.maximum.at(box.lower, bounds.column, np.minimum(*ends))
    np.minimum.at(box.upper, bounds.column, np.maximum(*ends))
    return Box(box.lower, _uncrossed(box.lower, box.upper)), rows.select(~is_bound)


def _pairs(model: Model, rows: Rows) -> Substitution | None:
    """Where a x + b y = c in one period, the later column is written in terms of the earlier."""
    is_pair = (rows.lower == rows.upper) & (np.bincount(rows.row, minlength=len(rows)) == 2)
    first, total = rows.starts()[is_pair], rows.lower[is_pair]
    kept, gone, ratio = rows.column[first], rows.column[first + 1], -rows.value[first] / rows.value[first + 1]
    is_usable = ~model.integer[kept] & ~model.integer[gone] & (model.period[kept] == model.period[gone])
    usable = np.flatnonzero(is_usable & (np.abs(np.log(np.abs(ratio))) < np.log(LARGEST_FACTOR)))
    if not len(usable):
        return None
    gone, chosen = np.unique(gone[usable], return_index=True)
    chosen = usable[chosen]
    step = Substitution.identity(model.size)
    step.source[gone], step.factor[gone] = kept[chosen], ratio[chosen]
    step.offset[gone] = (total / rows.value[first + 1])[chosen]
    while (step.source[step.source] != step.source).any():
        step = step.after(step)
    return step


def _without_repeats(rows: Rows) -> Rows:
    """Of rows that are multiples of each other one is left, with the tightest of their limits."""
    counts = np.bincount(rows.row, minlength=len(rows))
    is_needed = (counts > 0) | (rows.lower > 1e-7) | (rows.upper < -1e-7)
    rows, counts = rows.select(is_needed), counts[is_needed]
    starts, lead = rows.starts(), np.ones(len(rows))
    lead[counts > 0] = rows.value[starts[counts > 0]]
    value, ends = rows.value / lead[rows.row], (rows.lower / lead, rows.upper / lead)
    # Repeats have the same weighted sum, so sorting by it makes them neighbours. Each is then compared in full.
    weights = np.random.default_rng(0).uniform(1, 2, rows.column.max(initial=0) + 1)
    sums = rows.total(value * weights[rows.column])
    order = np.argsort(sums, kind="stable")
    is_new = np.append(True, ~np.isclose(sums[order][1:], sums[order][:-1], rtol=ROUNDING, atol=0))[: len(rows)]
    twin = np.empty(len(rows), dtype=np.intp)
    twin[order] = order[is_new][np.cumsum(is_new) - 1]
    twin = np.where((counts[twin] == counts) & (counts > 0), twin, np.arange(len(rows)))
    entry = np.arange(len(value)) + (starts[twin] - starts)[rows.row]
    differs = (rows.column[entry] != rows.column) | (np.abs(value[entry] - value) > ROUNDING * np.abs(value))
    twin = np.where(rows.total(1.0 * differs) > 0, np.arange(len(rows)), twin)
    lower, upper = np.minimum(*ends), np.maximum(*ends)
    np.maximum.at(lower, twin, lower.copy())
    np.minimum.at(upper, twin, upper.copy())
    upper = _uncrossed(lower, upper)
    lower, upper = np.where(lead > 0, lower, upper) * lead, np.where(lead > 0, upper, lower) * lead
    return replace(rows, lower=lower, upper=upper).select(twin == np.arange(len(rows)))
