"""A linear or mixed-integer program in HiGHS, kept warm between solves."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import Any

import highspy
import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.model.model import Box
from heatplan.planner.model.rows import Index, Mask, Rows
from heatplan.plant.plant import Array

TINY_COEFFICIENT = 2e-9  # HiGHS would drop it unseen
EMPTY_ROW_TOLERANCE = 1e-6
PRIMAL_SIMPLEX, DUAL_SIMPLEX, DEVEX = 4, 1, 1
HEURISTICS = ("mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost")
INTEGER_OPTIONS: dict[str, float | bool] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


class Outcome(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNFINISHED = "unfinished"


@dataclass(frozen=True)
class Solution:
    """`bound` is proven, whatever the outcome. `values` covers every column, fixed ones too."""

    outcome: Outcome
    bound: float
    values: Array | None = None
    reduced_costs: Array | None = None
    duals: Array | None = None


class Program:
    """Fixed columns and rows that cannot bind are left out, since HiGHS does not presolve a warm start."""

    def __init__(self, box: Box, cost: Array, rows: Rows) -> None:
        self.box, self.cost = box.copy(), cost
        self.free: Index = np.flatnonzero(box.upper > box.lower)
        self._place = np.full(len(cost), -1, dtype=np.int32)
        self._place[self.free] = np.arange(len(self.free))
        self._is_contradictory = False
        self._row_lower, self._row_upper = np.zeros(0), np.zeros(0)
        self._kept = np.zeros(0, dtype=bool)
        self.highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.set_options(output_flag=False, threads=1, simplex_dual_edge_weight_strategy=DEVEX)
        self.highs.addVars(len(self.free), box.lower[self.free], box.upper[self.free])
        self.set_cost(cost)
        self.add_rows(rows)

    def set_options(self, **options: float | str | bool) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name} = {value}")

    def set_cost(self, cost: Array) -> None:
        self.cost, fixed = cost, self._place < 0
        self._offset = float(cost[fixed] @ self.box.lower[fixed])
        self.highs.changeColsCost(len(self.free), np.arange(len(self.free), dtype=np.int32), cost[self.free])
        self.highs.changeObjectiveOffset(self._offset)

    def set_bounds(self, columns: Index, lower: Array, upper: Array) -> None:
        """Within the bounds that the program was made with."""
        free = self._place[columns] >= 0
        columns, lower, upper = columns[free], lower[free], upper[free]
        self.box.lower[columns], self.box.upper[columns] = lower, upper
        self.highs.changeColsBounds(len(columns), self._place[columns], lower, upper)

    def add_rows(self, rows: Rows, keep_idle: bool = False) -> None:
        rows = rows.merged()
        with np.errstate(invalid="ignore"):
            ends = rows.value * self.box.lower[rows.column], rows.value * self.box.upper[rows.column]
        least, most = np.minimum(*ends), np.maximum(*ends)
        gone = (self._place[rows.column] < 0) | ((np.abs(rows.value) < TINY_COEFFICIENT) & np.isfinite(most - least))
        lower, upper = (
            rows.lower - rows.total(np.where(gone, most, 0)),
            rows.upper - rows.total(np.where(gone, least, 0)),
        )
        least_sum, most_sum = rows.total(np.where(gone, 0, least)), rows.total(np.where(gone, 0, most))
        is_empty = rows.total((~gone).astype(float)) == 0
        room = EMPTY_ROW_TOLERANCE * (1 + rows.total(np.where(gone, np.abs(most), 0)))
        self._is_contradictory |= bool((is_empty & ((lower > room) | (upper < -room))).any())
        keep = ~is_empty & ((least_sum < lower) | (most_sum > upper)) | keep_idle
        lower, upper = np.where(is_empty, -np.inf, lower), np.where(is_empty, np.inf, upper)
        kept = Rows(rows.row[~gone], self._place[rows.column[~gone]], rows.value[~gone], lower, upper).select(keep)
        starts = kept.starts().astype(np.int32)
        self.highs.addRows(len(kept), kept.lower, kept.upper, len(kept.value), starts, kept.column, kept.value)
        self._row_lower, self._row_upper = (
            np.append(self._row_lower, kept.lower),
            np.append(self._row_upper, kept.upper),
        )
        self._kept = np.append(self._kept, keep)

    def solve(self, deadline: Deadline, primal: bool = False, basis: Any = None) -> Solution:
        """Solves the linear program. `primal` suits a warm start after a change of cost."""
        if basis is not None:
            self.highs.setBasis(basis)
        # The primal simplex can stall for minutes on these degenerate programs; the dual then takes over.
        patience = 300 + len(self._row_lower) // 4 if primal else 10_000 + 20 * len(self._row_lower)
        self.set_options(simplex_strategy=PRIMAL_SIMPLEX if primal else DUAL_SIMPLEX, simplex_iteration_limit=patience)
        outcome = self._run(deadline)
        if outcome is not Outcome.OPTIMAL:
            return Solution(outcome, math.inf if outcome is Outcome.INFEASIBLE else -math.inf)
        found = self.highs.getSolution()
        values, reduced_costs = self._all_values(found), np.zeros(len(self.cost))
        reduced_costs[self.free] = found.col_dual
        duals = np.zeros(len(self._kept))
        duals[self._kept] = found.row_dual
        # The dual objective is a bound even where the solver's tolerances left the point a little short.
        bound = self._offset + least_within(reduced_costs, self.box.lower, self.box.upper)
        bound += least_within(duals[self._kept], self._row_lower, self._row_upper)
        return Solution(outcome, bound, values, reduced_costs, duals)

    def warm_up(self, deadline: Deadline) -> None:
        """Finds a first basis by the interior point method, which beats the simplex on a plant with many units."""
        self.set_options(solver="ipm")
        self._run(deadline)
        self.set_options(solver="choose")

    @property
    def has_iterated(self) -> bool:
        """False if presolve alone has settled the last solve."""
        return bool(self.highs.getInfo().simplex_iteration_count > 0)

    def basis(self) -> Any:
        return self.highs.getBasis()

    def make_integer(self, integer: Mask) -> int:
        columns = self._place[integer][self._place[integer] >= 0]
        self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
        return len(columns)

    def solve_integer(
        self,
        integer: Mask,
        deadline: Deadline,
        gap: float,
        cutoff: float = math.inf,
        start: Array | None = None,
        seeks_points: bool = False,
    ) -> Solution:
        """Solves with those columns integer. With a cutoff, INFEASIBLE means that nothing is cheaper."""
        if not self.make_integer(integer):
            solution = self.solve(deadline)
            return solution if solution.bound < cutoff else Solution(Outcome.INFEASIBLE, cutoff)
        self.set_options(mip_rel_gap=gap, objective_bound=cutoff, **INTEGER_OPTIONS)
        # Where the bound is the aim, heuristics take most of the time and give nothing.
        self.set_options(mip_heuristic_effort=0.05 * seeks_points, **dict.fromkeys(HEURISTICS, seeks_points))
        if start is not None:
            self.highs.setSolution(len(self.free), np.arange(len(self.free), dtype=np.int32), start[self.free])

        def interrupt(event: Any) -> None:
            event.data_in.user_interrupt = deadline.has_passed

        self.highs.cbMipInterrupt.subscribe(interrupt)
        outcome = self._run(deadline)
        self.highs.cbMipInterrupt.clear()
        if outcome is Outcome.INFEASIBLE:
            return Solution(outcome, cutoff)
        found, has_run = self.highs.getSolution(), self.highs.getModelStatus() in _STOPPED_IN_ORDER
        bound = min(self.highs.getInfo().mip_dual_bound, cutoff) if has_run else -math.inf
        has_point = has_run and self.highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        return Solution(outcome, bound, self._all_values(found) if has_point else None)

    def _all_values(self, found: Any) -> Array:
        values = self.box.lower.copy()
        values[self.free] = found.col_value
        return values

    def _run(self, deadline: Deadline) -> Outcome:
        if self._is_contradictory:
            return Outcome.INFEASIBLE
        for is_retry in (False, True):
            if deadline.has_passed:
                break
            if is_retry:
                self.highs.clearSolver()
                self.set_options(
                    simplex_strategy=DUAL_SIMPLEX, simplex_iteration_limit=10_000 + 20 * len(self._row_lower)
                )
            # For an LP the limit counts all the runs of this object; for a MIP only the next.
            self.set_options(time_limit=self.highs.getRunTime() + deadline.seconds_left)
            self.highs.run()
            status = self.highs.getModelStatus()
            if status in (_Status.kOptimal, _Status.kModelEmpty):
                return Outcome.OPTIMAL
            if status in (_Status.kInfeasible, _Status.kObjectiveBound):
                return Outcome.INFEASIBLE
            if status in (*_STOPPED_IN_ORDER, _Status.kUnbounded):
                break
        return Outcome.UNFINISHED


_Status = highspy.HighsModelStatus
_STOPPED_IN_ORDER = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)


def least_within(prices: Array, lower: Array, upper: Array) -> float:
    """The least of prices x values within bounds. A price on an open side is rounding noise."""
    side = np.where(prices > 0, lower, upper)
    return float(prices @ np.where(np.isfinite(side), side, 0))
