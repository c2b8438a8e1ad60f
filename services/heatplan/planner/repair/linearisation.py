"""The exact model about a point."""

import numpy as np

from heatplan.planner.highs import Program
from heatplan.planner.model.model import Box, Model, Role
from heatplan.planner.model.rows import Index, Mask, Rows
from heatplan.planner.relaxation.cone import cone_cuts, first_cone_rows
from heatplan.planner.relaxation.envelope import curve_cuts, first_curve_rows, product_rows, range_rows, switch_rows
from heatplan.planner.relaxation.transfer import first_transfer_rows, select, transfer_cuts
from heatplan.plant.plant import Array

TOLERANCE = 2e-5  # fifty times finer than verification
FREE = 2e-3  # a turnover that is rounding
SLACK_PRICE = 20  # of a period's cost, for an error as large as the term itself


class Linearisation:
    """Convex terms are kept by cuts, and the others are replaced by their tangent planes.

    Each plane has two priced slacks, so that a step always exists. Redundant terms are left out: away from a true
    point their planes would contradict the others.
    """

    def __init__(self, model: Model, box: Box) -> None:
        self.model, self.box = model, box
        products, rows = model.products, model.rows_up_to(Role.EXACT)
        self._transfers = [select(transfers, ~transfers.redundant) for transfers in model.transfers]
        self._convex = [curves for curves in model.curves if curves.convex]
        self._curves = [(curves, ~curves.redundant) for curves in model.curves if not curves.convex]
        self._lone = model.lone_among(rows, ~products.redundant)
        has_fixed_side = np.minimum(box.width[products.scale], box.width[products.factor]) == 0
        is_linear = ~products.redundant & ~self._lone & has_fixed_side
        self._planes = ~products.redundant & ~self._lone & ~is_linear
        self.factors: Index = np.unique(np.concatenate([products.factor[self._planes], *self._of_curves("factor")]))
        self.results = np.concatenate([products.result[self._planes], *self._of_curves("result")])
        self.scales = np.concatenate([products.scale[self._planes], *self._of_curves("scale")])
        self.rows = Rows.stack(
            [
                rows,
                switch_rows(model.switches, box),
                product_rows(products, box, is_linear),
                range_rows(products, box, self._lone),
                first_cone_rows(model.cones, static=False),
                *(first_curve_rows(curves, box) for curves in self._convex),
                *(first_transfer_rows(transfers, box) for transfers in self._transfers),
            ]
        )
        self._is_used = model.cost != 0
        self._is_used[np.concatenate([self.rows.column, self.results, self.factors, self.scales])] = True
        # What one unit of scale can move each result by.
        ends = [[end[products.factor[self._planes]] for end in (model.box.lower, model.box.upper)]]
        ends += [
            [curves.table.at(end[curves.factor[kept]]) for end in (model.box.lower, model.box.upper)]
            for curves, kept in self._curves
        ]
        self._spans = (
            np.concatenate(
                [np.minimum(np.abs(high - low), 100 + np.abs(low)) + 1e-2 * np.abs(low) for low, high in ends]
            )
            + 1e-6
        )

    def _of_curves(self, field: str) -> list[Index]:
        return [getattr(curves, field)[kept] for curves, kept in self._curves]

    def period_cost(self, values: Array) -> float:
        turnover = self.model.turnover(values)
        if turnover < FREE:
            # A relaxed point may get its heat for nothing. Slacks priced by that would always be cheaper than fuel.
            turnover = self.model.turnover(0.01 * np.where(np.isfinite(self.box.upper), self.box.upper, values))
        return turnover / int(self.model.period.max() + 1)

    def slack_prices(self, values: Array) -> Array:
        scales = values[self.scales]
        typical = np.maximum(scales, 0.1 * np.minimum(self.box.upper[self.scales], 10 * scales.max(initial=1)))
        prices: Array = SLACK_PRICE * self.period_cost(values) / (self._spans * np.maximum(typical, 1e-3))
        return prices

    def program(
        self, values: Array, radii: Array, slack_prices: Array, cuts: Rows, tethers: tuple[Index, Array] | None = None
    ) -> Program:
        """The factors stay within `radii` of `values`. For given cuts a basis carries over between points.

        `tethers` are columns, and the price of their distance from `values`.
        """
        box, rows = self.box.fixing(~self._is_used, values[~self._is_used]), self.rows
        cost = np.concatenate([self.model.cost, slack_prices, slack_prices])
        if tethers:
            columns, prices = tethers
            above, at = len(cost) + np.arange(len(columns)), values[columns]
            rows = Rows.stack([rows, Rows.of([(columns, 1.0), (above, -1.0), (above + len(columns), 1.0)], at, at)])
            cost = np.concatenate([cost, prices, prices])
        slacks = np.zeros(len(cost) - self.model.size)
        program = Program(Box(np.append(box.lower, slacks), np.append(box.upper, slacks + np.inf)), cost, rows)
        program.add_rows(Rows.stack([self._planes_at(values), cuts]), keep_idle=True)
        at = values[self.factors]
        program.set_bounds(
            self.factors,
            np.maximum(at - radii, box.lower[self.factors]),
            np.minimum(at + radii, box.upper[self.factors]),
        )
        return program

    def _planes_at(self, values: Array) -> Rows:
        """x y is about y0 x + x0 y - x0 y0, and x f(y) is about (f0 - f0' y0) x + f0' x y."""
        products = self.model.products
        x, y, w = products.scale[self._planes], products.factor[self._planes], products.result[self._planes]
        blocks = [(w, x, -values[y], y, -values[x], -values[x] * values[y])]
        for curves, kept in self._curves:
            at = values[curves.factor[kept]]
            slope = curves.table.slope_at(at)
            intercept = curves.table.at(at) - slope * at
            blocks.append((curves.result[kept], curves.scale[kept], -intercept, curves.product[kept], -slope, 0 * at))
        result, first, first_weight, second, second_weight, constant = map(np.concatenate, zip(*blocks, strict=True))
        slack = self.model.size + np.arange(len(result))
        terms = [
            (result, 1.0),
            (first, first_weight),
            (second, second_weight),
            (slack, 1.0),
            (slack + len(result), -1.0),
        ]
        return Rows.of(terms, constant, constant)

    def point(self, solved: Array) -> Array:
        """The model's part of a solution, with each lone factor at the value that its product implies."""
        values, products = self.box.clip(solved[: self.model.size]), self.model.products
        flowing = self._lone & (values[products.scale] > 1e-9)
        values[products.factor[flowing]] = values[products.result[flowing]] / values[products.scale[flowing]]
        return self.box.clip(values)

    def _tolerances(self, values: Array) -> Array:
        tolerances: Array = TOLERANCE * self._spans * values[self.scales] + 1e-6
        return tolerances

    def uses_slack(self, solved: Array) -> Mask:
        slack: Array = solved[self.model.size :].reshape(2, -1).sum(axis=0)
        return slack > 0.3 * self._tolerances(solved)

    def is_true(self, values: Array) -> bool:
        products = self.model.products
        true = [values[products.scale[self._planes]] * values[products.factor[self._planes]]]
        true += [
            values[curves.scale[kept]] * curves.table.at(values[curves.factor[kept]]) for curves, kept in self._curves
        ]
        return bool((np.abs(values[self.results] - np.concatenate(true)) <= self._tolerances(values)).all())

    def cuts_at(self, values: Array, tolerance: float = TOLERANCE) -> Rows:
        at_point = self.box.fixing(self.factors, values[self.factors])
        cuts = Rows.stack(
            [
                cone_cuts(self.model.cones, values, tolerance),
                *(curve_cuts(curves, self.box, values, tolerance) for curves in self._convex),
                *(transfer_cuts(transfers, at_point, values, tolerance) for transfers in self._transfers),
            ]
        )
        return cuts.select(cuts.excess(values) > 1e-6)
