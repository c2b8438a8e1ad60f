"""The relaxed model over a box: an LP, or with partitions and binaries a MILP."""

import math

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Outcome, Program, Solution
from heatplan.planner.model.model import Box, Model, Role
from heatplan.planner.model.rows import Mask, Rows
from heatplan.planner.relaxation.cone import cone_cuts, first_cone_rows
from heatplan.planner.relaxation.envelope import curve_cuts, first_curve_rows, product_rows, range_rows, switch_rows
from heatplan.planner.relaxation.hull import Hull
from heatplan.planner.relaxation.partition import Partition
from heatplan.planner.relaxation.transfer import first_transfer_rows, transfer_cuts, transfer_cuts_around
from heatplan.plant.plant import Array

CUT_TOLERANCE = 1e-4
NEAR = 1e-3  # of the size of a cut's terms
# From these sizes on, the interior point method finds the first solution sooner.
WIDE_PLANT_COLUMNS = 250  # in each period
LONG_HORIZON_COLUMNS = 5000
LEAST_RECHECK_SECONDS = 1.0


def envelope_rows(model: Model, box: Box, covered: Mask) -> Rows:
    """`covered` are the products that the hull of a partition holds already."""
    products, lone = model.products, model.lone_products
    curves = [first_curve_rows(curves, box) for curves in model.curves if not curves.convex]
    return Rows.stack([product_rows(products, box, ~lone & ~covered), range_rows(products, box, lone), *curves])


def convex_rows(model: Model, box: Box, static: bool = False) -> Rows:
    """The linear rows, and a first spread of tangents to the convex terms."""
    # The flows and the heat of a transfer only say where its tangents lie.
    usual = Box(box.lower, np.where(np.isinf(box.upper), np.maximum(model.ceilings, box.lower), box.upper))
    return Rows.stack(
        [
            model.rows_up_to(Role.TIGHTENING),
            switch_rows(model.switches, box),
            first_cone_rows(model.cones, static),
            *(first_curve_rows(curves, box) for curves in model.curves if curves.convex),
            *(first_transfer_rows(transfers, usual) for transfers in model.transfers),
            *(first_transfer_rows(each, usual, by_square=True) for each in model.transfers if each.square.any()),
        ]
    )


def cuts_at(model: Model, box: Box, values: Array, tolerance: float = CUT_TOLERANCE) -> Rows:
    """More such rows, which the point breaks."""
    cuts = Rows.stack(
        [
            cone_cuts(model.cones, values, tolerance),
            *(curve_cuts(curves, box, values, tolerance) for curves in model.curves),
            *(transfer_cuts(transfers, box, values, tolerance) for transfers in model.transfers),
            *(transfer_cuts(each, box, values, 10 * tolerance, True) for each in model.transfers if each.square.any()),
        ]
    )
    return cuts.select(cuts.excess(values) > 1e-6 + 0.005 * tolerance * cuts.magnitude(values))


class Relaxation:
    def __init__(self, model: Model, box: Box, cuts: Rows, partitions: list[Partition], static: bool = False) -> None:
        self._is_static, self._is_loosened, self._is_warm = static, False, False
        solvable, box = model.solvable(box), model.sensible(box)
        self.model, self.box, self.cuts, self.partitions = model, box, cuts, partitions
        hull = Hull(model, box, partitions)
        extra = len(hull.is_binary)
        self.integer = np.append(model.integer, np.array(hull.is_binary, dtype=bool))
        self.wide_box = Box(np.append(box.lower, np.zeros(extra)), np.append(solvable.upper, np.ones(extra)))
        convex = convex_rows(model, box, static)
        self.rows = Rows.stack([convex, envelope_rows(model, box, hull.covered), hull.rows])
        self._convex_count = len(convex)
        self._is_result = np.zeros(model.size + extra, dtype=bool)
        self._is_result[np.concatenate([model.products.result, *(curves.result for curves in model.curves)])] = True
        self.cost = np.append(model.cost, np.zeros(extra))
        self.program = self.new_program()

    @property
    def binaries(self) -> int:
        return int((self.integer & (self.wide_box.width > 0)).sum())

    def new_program(self) -> Program:
        rows, box = Rows.stack([self.rows, self.cuts]), self.wide_box
        if not self._is_loosened:
            return Program(box, self.cost, rows)
        program = Program(box, self.cost, rows.loosened(box.sizes))
        program.set_options(presolve="off")
        return program

    def _loosen(self) -> bool:
        """A verdict of infeasible may be rounding, or HiGHS's presolve. It stands only if it survives without both."""
        if self._is_loosened:
            return False
        self._is_loosened = True
        self.program = self.new_program()
        return True

    def solve_linear(self, deadline: Deadline, rounds: int = 12) -> Solution:
        """The LP, with tangents added where its solution breaks a convex term."""
        columns = len(self.program.free)
        is_long = columns > LONG_HORIZON_COLUMNS and bool(self.model.factors)
        if not self._is_warm and (is_long or columns > WIDE_PLANT_COLUMNS * (self.model.period.max() + 1)):
            self.program.warm_up(deadline)
        self._is_warm = True
        solution = self._solve_with_cuts(deadline, rounds)
        if solution.outcome is not Outcome.OPTIMAL and not deadline.has_passed and self._loosen():
            return self._solve_with_cuts(deadline, rounds)
        return solution

    def solve_integer(self, deadline: Deadline, gap: float, cutoff: float = math.inf) -> Solution:
        """A verdict that nothing is below the cutoff is tried again as one that there is no point at all.

        If it came from branching it is a dual bound like any other, and a second try can take many times as long
        without presolve. That try then gets as long as the first, and the verdict stands unless it finds a point.
        """
        program, seconds_left = self.new_program(), deadline.seconds_left
        solution = program.solve_integer(self.integer, deadline, gap, cutoff, seeks_points=self._is_static)
        has_failed = solution.bound == -math.inf and not deadline.has_passed
        if not (has_failed or solution.outcome is Outcome.INFEASIBLE) or not self._loosen():
            return solution
        if has_failed or cutoff == math.inf or not program.has_iterated:
            return self.solve_integer(deadline, gap, cutoff)
        seconds = max(seconds_left - deadline.seconds_left, LEAST_RECHECK_SECONDS)
        again = self.solve_integer(deadline.within(seconds), gap, cutoff)
        return again if again.values is not None and self.cost @ again.values < cutoff else solution

    def solve_fixed(self, values: Array, deadline: Deadline) -> Solution:
        """The LP with the binaries of a point. They stay fixed."""
        columns = np.flatnonzero(self.integer)
        self.program.set_bounds(columns, np.round(values[columns]), np.round(values[columns]))
        self.add_cuts(values)
        return self._solve_with_cuts(deadline, 8)

    def _solve_with_cuts(self, deadline: Deadline, rounds: int) -> Solution:
        solution = self.program.solve(deadline)
        for _ in range(rounds):
            if solution.values is None or not self.add_cuts(solution.values):
                break
            tighter = self.program.solve(deadline)
            if tighter.outcome is Outcome.UNFINISHED:
                break
            gain, solution = tighter.bound - solution.bound, tighter
            if gain < 1e-5 * abs(solution.bound):
                break
        return solution

    def add_cuts(self, values: Array) -> int:
        return self.keep(cuts_at(self.model, self.box, values))

    def keep(self, cuts: Rows) -> int:
        self.cuts = Rows.stack([self.cuts, cuts])
        self.program.add_rows(cuts)
        return len(cuts)

    def add_cuts_around(self, values: Array) -> None:
        """HiGHS cannot add tangents while it branches, so a tight MILP needs them in advance near where it will go."""
        self.keep(Rows.stack(transfer_cuts_around(transfers, self.box, values) for transfers in self.model.transfers))

    def cuts_near(self, points: list[Array]) -> Rows:
        """The cuts that are worth keeping: those that bind, or nearly, at one of the points."""
        near = np.zeros(len(self.cuts), dtype=bool)
        for values in points:
            size = self.cuts.magnitude(values)
            near |= (self.cuts.excess(values) > -NEAR * size) & (size > 1e-9)
        return self.cuts.select(near)

    def prices(self, solution: Solution) -> Array:
        """What a unit more of each term's result would cost, were it not tied to its sides."""
        if solution.duals is None:
            return np.zeros(len(self.cost))
        rows = Rows.stack([self.rows, self.cuts])
        duals = np.append(solution.duals, np.zeros(len(rows) - len(solution.duals)))
        # A row that ties a result to its sides still prices the product that it reads.
        defined = np.full(len(rows), -1)
        envelope = (rows.row >= self._convex_count) & (rows.row < len(self.rows)) & self._is_result[rows.column]
        np.maximum.at(defined, rows.row[envelope], rows.column[envelope])
        paid = np.where(rows.column == defined[rows.row], 0, rows.value * duals[rows.row])
        return self.cost - np.bincount(rows.column, paid, len(self.cost))
