"""Envelopes of products, curves and switches over a box."""

import numpy as np

from heatplan.planner.model.model import Box
from heatplan.planner.model.rows import Mask, Rows
from heatplan.planner.model.terms import Curves, Products, Switches
from heatplan.plant.plant import Array

NARROW = 1e-5  # a box this thin, against its place, gets one row: four would be all but parallel
WORTH_A_TANGENT = 2e-3  # of a curve's rise over its range


def product_rows(products: Products, box: Box, chosen: Mask | None = None) -> Rows:
    """McCormick's envelope of w = x y: (x - x_end) (y - y_end) has a known sign at each corner that there is."""
    chosen = np.ones(len(products.scale), dtype=bool) if chosen is None else chosen
    x, y, w = products.scale[chosen], products.factor[chosen], products.result[chosen]
    x_width, y_width = box.width[x], box.width[y]
    thin = (x_width <= NARROW * box.upper[x]) | (y_width <= NARROW * (1 + np.abs(box.upper[y])))
    thin &= np.isfinite(x_width + y_width)

    def plane(rows: Mask, x_end: Array, y_end: Array, below: Array | float, above: Array | float) -> Rows:
        rows = rows & np.isfinite(x_end[x]) & np.isfinite(y_end[y])
        x_at, y_at = x_end[x[rows]], y_end[y[rows]]
        terms = [(w[rows], np.ones(rows.sum())), (x[rows], -y_at), (y[rows], -x_at)]
        return Rows.of(terms, -x_at * y_at - below, -x_at * y_at + above)

    return Rows.stack(
        [
            plane(thin, box.lower, box.lower, 0, x_width[thin] * y_width[thin]),
            plane(~thin, box.lower, box.lower, 0, np.inf),
            plane(~thin, box.upper, box.upper, 0, np.inf),
            plane(~thin, box.lower, box.upper, np.inf, 0),
            plane(~thin, box.upper, box.lower, np.inf, 0),
        ]
    )


def range_rows(products: Products, box: Box, chosen: Mask) -> Rows:
    """y_low x <= w <= y_high x"""
    x, y, w = products.scale[chosen], products.factor[chosen], products.result[chosen]
    return Rows.stack(
        [Rows.of([(w, 1.0), (x, -box.lower[y])], lower=0), Rows.of([(w, 1.0), (x, -box.upper[y])], upper=0)]
    ).finite()


def switch_rows(switches: Switches, box: Box) -> Rows:
    return Rows.of([(switches.amount, 1.0), (switches.on, -box.upper[switches.amount])], upper=0).finite()


def _supports(curves: Curves, box: Box, chosen: Mask, slope: Array, side: int) -> tuple[Rows, Array]:
    """side (result - a scale - slope product) >= 0, with the a that makes the line touch the curve."""
    intercept_of = curves.table.intercept_below if side > 0 else curves.table.intercept_above
    intercept = intercept_of(slope, box.lower[curves.factor[chosen]], box.upper[curves.factor[chosen]])
    terms = [
        (curves.result[chosen], side),
        (curves.scale[chosen], -side * intercept),
        (curves.product[chosen], -side * slope),
    ]
    return Rows.of(terms, lower=0), intercept


def _sides(curves: Curves) -> tuple[int, ...]:
    return (1,) if curves.convex else (1, -1)


def first_curve_rows(curves: Curves, box: Box) -> Rows:
    """Two lines along the chord, and a spread of tangents where the curve bends away from them."""
    chosen, table = box.upper[curves.scale] > 0, curves.table
    low, high = box.lower[curves.factor[chosen]], box.upper[curves.factor[chosen]]
    low, high = (np.where(np.isfinite(end), end, np.clip(end, table.x[0], table.x[-1])) for end in (low, high))
    chord, worthwhile = table.chord_slope(low, high), WORTH_A_TANGENT * np.abs(table.at(high) - table.at(low)) + 1e-3
    rows = []
    for side in _sides(curves):
        along_chord, chord_intercept = _supports(curves, box, chosen, chord, side)
        rows.append(along_chord)
        for share in (0.0, 0.15, 0.3, 0.7, 0.85, 1.0):
            at = low + share * (high - low)
            slope = table.slope_at(at)
            tangents, intercept = _supports(curves, box, chosen, slope, side)
            rows.append(tangents.select(side * (intercept - chord_intercept + (slope - chord) * at) > worthwhile))
    return Rows.stack(rows)


def curve_cuts(curves: Curves, box: Box, values: Array, tolerance: float) -> Rows:
    scale = np.maximum(values[curves.scale], 1e-9)
    at = np.clip(values[curves.product] / scale, box.lower[curves.factor], box.upper[curves.factor])
    true = scale * curves.table.at(at)
    rows = []
    for side in _sides(curves):
        broken = side * (true - values[curves.result]) > tolerance * np.abs(true) + 1e-6
        if broken.any():
            tangents, _ = _supports(curves, box, broken, curves.table.slope_at(at[broken]), side)
            rows.append(tangents.select(tangents.excess(values) > 0.5 * tolerance * np.abs(true[broken])))
    return Rows.stack(rows)
