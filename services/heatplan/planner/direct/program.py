"""The MILP of a linear plant, and the steps that solve it, cheapest first."""

import heapq
import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.direct.reduction import Reduced
from heatplan.planner.direct.stretches import WHOLE, Stretches
from heatplan.planner.highs import Outcome, Program, Solution
from heatplan.planner.model.model import Box, Model
from heatplan.planner.model.rows import Index, Rows
from heatplan.planner.repair.rounding import round_by_diving
from heatplan.plant.plant import Array

MOST_BRANCHES = 8
LEAST_MENDING_SECONDS = 1.0
TIE = 1e-4  # of the greatest price of a flow or a power


def is_linear(model: Model) -> bool:
    return not (len(model.products.result) or len(model.cones.heat) or model.curves or model.transfers)


def with_start_counts(model: Model) -> tuple[Model, Index]:
    """A column for each unit's number of starts, which is whole in every plan.

    The LP runs a part of a unit for days and pays that part of a start. No single on/off state refutes that.
    """
    starts = np.flatnonzero((np.array(model.quantities) == "start") & (model.box.upper > 0))
    places: dict[object, int] = {}
    unit = np.array([places.setdefault(model.owners[column], len(places)) for column in starts], dtype=np.intp)
    each, zeros = np.arange(len(places)), np.zeros(len(places))
    counts, values = model.size + each, np.append(np.ones(len(starts)), zeros - 1)
    rows = Rows(np.append(unit, each), np.append(starts, counts), values, zeros, zeros).merged()
    return model.with_columns("starts", Box(zeros, zeros + np.bincount(unit)), zeros).with_rows(rows), counts


@dataclass(order=True)
class _Branch:
    """A range for each number of starts, and the LP's solution there."""

    bound: float
    counts: Box = field(compare=False)
    values: Array = field(compare=False)


class LinearPlant:
    """`bound` and `cost` close in on each other, until they are within `gap`."""

    def __init__(self, model: Model, gap: float, start: Array | None = None) -> None:
        self._size, self._gap = model.size, gap
        model, self._counts = with_start_counts(model)
        is_count = np.arange(model.size) >= self._size
        self._reduced = Reduced.of(replace(model, integer=model.integer | is_count), model.box)
        self._binary = model.integer & self._reduced.integer
        self._stretches = Stretches(self._reduced, self._binary, model.period, is_count)
        self.bound, self.cost = -math.inf, math.inf
        self._best: Array | None = None
        self.is_decided = np.zeros(self._size, dtype=bool)  # the same in every point with its states and its cost
        if start is not None:
            start = np.append(start, np.zeros(len(self._counts)))
            start[self._counts] = model.rows.activity(start)[len(model.rows) - len(self._counts) :].round()
            self._offer(self._reduced.box.clip(start))

    @property
    def point(self) -> Array | None:
        return None if self._best is None else self._reduced.substitution.values(self._best)[: self._size]

    @property
    def cutoff(self) -> float:
        """A bound from here up meets the gap."""
        return self.cost - self._gap * abs(self.cost) if self._best is not None else math.inf

    @property
    def is_solved(self) -> bool:
        return self.bound >= self.cutoff

    def _offer(self, values: Array | None) -> None:
        if values is not None and (cost := float(self._reduced.cost @ values)) < self.cost:
            self._best, self.cost = values, cost

    def solve_quickly(self, deadline: Deadline) -> None:
        """The steps whose time grows about as the horizon does."""
        began, program = time.monotonic(), Program(self._reduced.box, self._reduced.cost, self._reduced.rows)
        linear = program.solve(deadline)
        if linear.values is None:
            return
        self.bound, basis = linear.bound, program.basis()
        self._dive(program, linear.values, deadline)
        if not self.is_solved and len(self._counts):
            program.highs.setBasis(basis)
            counts = Box(self._reduced.box.lower[self._counts], self._reduced.box.upper[self._counts])
            linear = replace(linear, values=self._branch(program, _Branch(self.bound, counts, linear.values), deadline))
        if not self.is_solved and self._best is not None and linear.values is not None:
            # Nobody has seen the plan yet, so it may not wait long for a better one.
            mending = deadline.within(LEAST_MENDING_SECONDS + time.monotonic() - began)
            for mended in self._stretches.mended(self._best, linear.values, self._gap, mending):
                self._offer(mended)
                if self.is_solved:
                    break
        if self._best is not None:
            self._polish(program, self._best, deadline)

    def _polish(self, program: Program, values: Array, deadline: Deadline) -> None:
        """With the states held, the flows are chosen anew across the ends of the stretches."""
        box, binaries = self._reduced.box, np.flatnonzero(self._binary)
        program.set_bounds(self._counts, box.lower[self._counts], box.upper[self._counts])
        program.set_bounds(binaries, values[binaries].round(), values[binaries].round())
        solution = program.solve(deadline)
        if solution.values is not None and solution.reduced_costs is not None:
            self._best, self.cost = solution.values, float(self._reduced.cost @ solution.values)
            usual = np.abs(self._reduced.cost[1:][box.width[1:] > 1]).max(initial=0)
            self.is_decided = (np.abs(solution.reduced_costs) > TIE * usual + 1e-7)[: self._size]

    def _dive(self, program: Program, values: Array, deadline: Deadline) -> None:
        """On a short horizon the lasting states are rounded in the whole program, which is warm."""
        if not self._stretches.are_several:
            lasting = np.flatnonzero(self._stretches.is_lasting)
            dived = round_by_diving(program, lasting, values, deadline)
            program.set_bounds(lasting, self._reduced.box.lower[lasting], self._reduced.box.upper[lasting])
            values = values if dived is None else dived
        self._offer(self._stretches.rounded(values, self._gap, deadline))

    def _branch(self, program: Program, root: _Branch, deadline: Deadline) -> Array:
        """Branches on the numbers of starts, and returns the point of the branch with the least bound."""
        leaves, deadline = [root], deadline.share(0.3)
        for _ in range(MOST_BRANCHES):
            leaf = leaves[0]
            counts = leaf.values[self._counts]
            if self.is_solved or (part := np.abs(counts - counts.round())).max() < 100 * WHOLE:
                break
            unit, below, above = part.argmax(), leaf.counts.copy(), leaf.counts.copy()
            below.upper[unit], above.lower[unit] = np.floor(counts[unit]), np.ceil(counts[unit])
            halves = [(half, self._solve_within(program, half, deadline)) for half in (below, above)]
            if any(each.outcome is Outcome.UNFINISHED for _, each in halves) or all(
                each.values is None for _, each in halves
            ):
                break
            heapq.heappop(leaves)
            for half, each in halves:
                if each.values is not None:
                    heapq.heappush(leaves, _Branch(max(each.bound, leaf.bound), half, each.values))
            self.bound = leaves[0].bound
        if not self.is_solved and leaves[0] is not root:
            program.set_bounds(self._counts, root.counts.lower, root.counts.upper)
            self._dive(program, leaves[0].values, deadline)
        return leaves[0].values

    def _solve_within(self, program: Program, counts: Box, deadline: Deadline) -> Solution:
        """A verdict of infeasible stands only if a solve from nothing repeats it."""
        program.set_bounds(self._counts, counts.lower, counts.upper)
        solution = program.solve(deadline)
        if solution.outcome is Outcome.INFEASIBLE:
            reduced = self._reduced
            fresh = Program(program.box, reduced.cost, reduced.rows.loosened(reduced.box.sizes))
            fresh.set_options(presolve="off")
            return fresh.solve(deadline)
        return solution

    def solve_fully(self, deadline: Deadline) -> None:
        """HiGHS's own search. With no start it ends at the first plan, so that this is not held back.

        That there is no plan at all is for the general search to find, which checks it.
        """
        reduced = self._reduced
        program = Program(reduced.box, reduced.cost, reduced.rows)
        if self._best is None:
            program.set_options(mip_max_improving_sols=1)
        solution = program.solve_integer(reduced.integer, deadline, self._gap, start=self._best, seeks_points=True)
        self._offer(solution.values)
        if solution.outcome is not Outcome.INFEASIBLE:
            self.bound = max(self.bound, solution.bound)
