"""Bound propagation: what each row and term says about one column, given the bounds of the others."""

import numpy as np

from heatplan.planner.model.model import LARGEST_BOUND, Box, Model
from heatplan.planner.model.rows import Index, Mask, Rows
from heatplan.planner.model.terms import Curves, Products, Switches
from heatplan.plant.plant import Array

ROUNDING = 1e-9  # relative; a bound that moves less may be rounding alone
CROSSING = 1e-6  # relative; bounds that cross by less are taken to meet
MOST_ENTRIES = 30_000  # at a time, which keeps the working arrays small
WORTHWHILE = 1e-3  # of a range; smaller gains do not earn another pass


class _Bounds:
    """The tightest bounds offered during one pass."""

    def __init__(self, box: Box) -> None:
        self.lower, self.upper = box.lower.copy(), box.upper.copy()

    def offer(self, columns: Index, lower: Array | float, upper: Array | float) -> None:
        """NaN, from infinity less infinity, offers nothing."""
        np.fmax.at(self.lower, columns, lower)
        np.fmin.at(self.upper, columns, upper)


def propagate(model: Model, box: Box, cuts: Rows | None = None, passes: int = 200) -> Box | None:
    """A box that holds every point of `box` that satisfies the model and the cuts, or None if there is none."""
    rows = model.rows if cuts is None else Rows.stack([model.rows, cuts])
    moved, box = np.ones(model.size, dtype=bool), box.copy()
    bounds = _Bounds(box)
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        for done in range(passes):
            # A pass looks only at what the last one has moved, which in a long horizon is soon very little.
            is_stale = np.zeros(len(rows), dtype=bool)
            is_stale[rows.row[moved[rows.column]]] = True
            for part in rows.select(is_stale).split(MOST_ENTRIES):
                _through_rows(part, box, bounds)
            _through_products(model.products, box, bounds, moved)
            _through_switches(model.switches, box, bounds)
            for curves in model.curves:
                _through_curves(curves, box, bounds, moved)
            columns = np.flatnonzero((bounds.lower != box.lower) | (bounds.upper != box.upper) | (not done))
            before = Box(box.lower[columns], box.upper[columns])
            if (after := _accept(model, columns, before, bounds)) is None:
                return None
            box.lower[columns] = bounds.lower[columns] = after.lower
            box.upper[columns] = bounds.upper[columns] = after.upper
            has_moved = (after.lower != before.lower) | (after.upper != before.upper)
            moved[:], moved[columns] = False, has_moved
            became_finite = has_moved & np.isinf(before.width)
            if not ((after.width < (1 - WORTHWHILE) * before.width) | became_finite).any():
                break
    return box


def _accept(model: Model, columns: Index, box: Box, bounds: _Bounds) -> Box | None:
    """`box` has the bounds of those columns so far."""
    integer, lower, upper = model.integer[columns], bounds.lower[columns], bounds.upper[columns]
    lower, upper = (
        np.where(integer, np.ceil(lower - CROSSING), lower),
        np.where(integer, np.floor(upper + CROSSING), upper),
    )
    # In a box with no point and an open side, a cycle of rows can raise a bound without end.
    largest = LARGEST_BOUND * model.ceilings[columns]
    lower, upper = (
        np.where(np.isinf(upper), np.minimum(lower, largest), lower),
        np.where(np.isinf(lower), np.maximum(upper, -largest), upper),
    )
    lower = np.where(lower - box.lower > ROUNDING * (1 + np.abs(lower)), lower, box.lower)
    upper = np.where(box.upper - upper > ROUNDING * (1 + np.abs(upper)), upper, box.upper)
    size = 1 + np.minimum(np.abs(lower), np.abs(upper))
    if (lower - upper > CROSSING * (100 + size)).any():
        return None
    meet = upper - lower < ROUNDING * size
    # Of two bounds that meet, an old one is more likely to be exact.
    point = np.where(lower == box.lower, lower, np.clip(upper, box.lower, box.upper))
    return Box(np.where(meet, point, lower), np.where(meet, point, upper))


def _through_rows(rows: Rows, box: Box, bounds: _Bounds) -> None:
    at_lower, at_upper = rows.value * box.lower[rows.column], rows.value * box.upper[rows.column]
    least = _sum_of_others(rows, np.minimum(at_lower, at_upper), -np.inf)
    most = _sum_of_others(rows, np.maximum(at_lower, at_upper), np.inf)
    first, second = (rows.lower[rows.row] - most) / rows.value, (rows.upper[rows.row] - least) / rows.value
    # Dividing by a coefficient that is all but zero would turn rounding into a bound.
    sizes = np.where(np.isfinite(at_lower), np.abs(at_lower), 0) + np.where(np.isfinite(at_upper), np.abs(at_upper), 0)
    # So would a constant, a multiple of column 0, that is all that is left of terms which cancel.
    noise = (4e-16 * rows.total(sizes)[rows.row] + 1e-7 * (rows.column == 0)) / np.abs(rows.value)
    positive = rows.value > 0
    bounds.offer(rows.column, np.where(positive, first, second) - noise, np.where(positive, second, first) + noise)


def _sum_of_others(rows: Rows, parts: Array, infinity: float) -> Array:
    is_infinite = np.isinf(parts)
    finite = np.where(is_infinite, 0, parts)
    has_infinite_other = rows.total(is_infinite.astype(float))[rows.row] > is_infinite
    return np.where(has_infinite_other, infinity, rows.total(finite)[rows.row] - finite)


def _times(box: Box, scale: Index, low: Array, high: Array) -> tuple[Array, Array]:
    """The range of scale x [low, high]. The scale is never negative, and zero times infinity is zero."""
    least = np.where(low < 0, box.upper[scale], box.lower[scale]) * low
    most = np.where(high > 0, box.upper[scale], box.lower[scale]) * high
    return np.where(np.isnan(least), 0, least), np.where(np.isnan(most), 0, most)


def _through_products(products: Products, box: Box, bounds: _Bounds, moved: Mask) -> None:
    stale = moved[products.scale] | moved[products.factor] | moved[products.result]
    if not stale.any():
        return
    scale, factor, result = products.scale[stale], products.factor[stale], products.result[stale]
    low, high, least, most = box.lower[factor], box.upper[factor], box.lower[result], box.upper[result]
    bounds.offer(result, *_times(box, scale, low, high))
    flowing = box.lower[scale] > 1e-4
    lower = np.minimum(least / box.lower[scale], least / box.upper[scale])
    upper = np.maximum(most / box.lower[scale], most / box.upper[scale])
    bounds.offer(factor[flowing], lower[flowing], upper[flowing])
    # scale x high >= least and scale x low <= most
    bounds.offer(scale, np.where(high > 1e-4, least / high, -np.inf), np.where(high < -1e-4, least / high, np.inf))
    bounds.offer(scale, np.where(low < -1e-4, most / low, -np.inf), np.where(low > 1e-4, most / low, np.inf))


def _through_switches(switches: Switches, box: Box, bounds: _Bounds) -> None:
    bounds.offer(switches.amount[box.upper[switches.on] < 0.5], 0, 0)
    bounds.offer(switches.on[box.lower[switches.amount] > 1e-5], 1, 1)


def _through_curves(curves: Curves, box: Box, bounds: _Bounds, moved: Mask) -> None:
    stale = moved[curves.factor] | moved[curves.scale]
    if stale.any():
        ends = box.lower[curves.factor[stale]], box.upper[curves.factor[stale]]
        low, high = curves.table.least(*ends), -curves.table.negated.least(*ends)
        least, most = _times(box, curves.scale[stale], low, high)
        bounds.offer(curves.result[stale], least, np.inf if curves.convex else most)
