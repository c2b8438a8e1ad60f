"""Finds the plan that a person would choose, among those of the same cost."""

from dataclasses import replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Program
from heatplan.planner.model.model import Box, Model, Role
from heatplan.planner.model.rows import Mask, Rows
from heatplan.planner.problem import Problem
from heatplan.planner.readout import NEGLIGIBLE
from heatplan.planner.relaxation.propagate import propagate
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.planner.repair.fuss import Fuss
from heatplan.planner.repair.linearisation import Linearisation
from heatplan.planner.repair.steps import TrustRegion, descend, repair, steps
from heatplan.plant.plant import Array

FUSS_SHARE = 1e-7  # of a usual kW's cost, so that all the fuss of a plan weighs less than rounding does
# Of a factor's range. A factor that the cost holds in place stays near it, and a free one speeds up.
FIRST_RADIUS, MOST_RADIUS, PACE = 0.004, 0.5, 0.92
HELD_RADIUS = 1e-5  # temperatures stay as they are, so one or two steps do
SETTLED = 1e-5  # of the fuss
MOST_BINARIES, MOST_NODES, MOST_INTEGER_SECONDS = 400, 30, 0.5
TIGHT = 1e-3  # of the turnover: a relaxation that is cheaper by more has its point from its errors


def plainest(problem: Problem, values: Array, added_cost: float, deadline: Deadline) -> Array:
    """A point that costs at most that much more. The stages are in order of what they are worth for their time."""
    search = PlainSearch(Fuss(problem, values), added_cost, deadline)
    search.stop_idling()
    search.settle(search.best, HELD_RADIUS, HELD_RADIUS)
    search.settle(search.best)
    search.start_afresh()
    search.exchange_units()
    search.stop_idling()
    return search.best[: problem.model.size]


class PlainSearch:
    def __init__(self, fuss: Fuss, added_cost: float, deadline: Deadline) -> None:
        self.best, self._weights, self._cost, self._deadline = fuss.start, fuss.weights, fuss.model.cost, deadline
        self._most_cost = self._cost @ self.best + added_cost / 2
        self._least_cost = self._cost @ self.best - TIGHT * fuss.model.turnover(self.best)
        self._model: Model = fuss.with_cost(FUSS_SHARE)
        self._quantities = np.array(self._model.quantities)

    def _offer(self, found: Array) -> None:
        if self._cost @ found <= self._most_cost and self._weights @ found < self._weights @ self.best:
            self.best = found

    def _holding(self, is_held: Mask, values: Array) -> Box | None:
        if self._deadline.has_passed:
            return None
        return propagate(self._model, self._model.box.fixing(is_held, np.round(values[is_held])), passes=20)

    def stop_idling(self) -> None:
        """A unit with no flow is off, unless its commitment keeps it on. Nothing else changes."""
        model, values = self._model, self.best
        is_used = np.zeros(model.size, dtype=bool)
        is_used[model.switches.on[values[model.switches.amount] > NEGLIGIBLE]] = True
        is_idle = (self._quantities == "on") & (values > 0.5) & ~is_used
        if not is_idle.any():
            return
        is_free = is_idle | np.isin(self._quantities, ("start", "cold_start"))
        rows = model.rows_up_to(Role.EXACT)
        rows = rows.select(rows.total(1.0 * is_free[rows.column]) > 0)
        # What the point breaks by rounding, it may go on breaking.
        now = rows.activity(values)
        rows = replace(rows, lower=np.minimum(rows.lower, now), upper=np.maximum(rows.upper, now))
        program = Program(model.box.fixing(~is_free, values[~is_free]), model.cost, rows)
        found = program.solve_integer(model.integer, Deadline(MOST_INTEGER_SECONDS), gap=0, start=values).values
        if found is not None:
            self._offer(found)

    def settle(self, start: Array, radius: float = FIRST_RADIUS, most_radius: float = MOST_RADIUS) -> None:
        """Takes small steps from there, with its binaries."""
        if (box := self._holding(self._model.integer, start)) is None:
            return
        exact, last = Linearisation(self._model, box), start
        region = TrustRegion(box.width[exact.factors], radius, most_radius)
        prices = exact.slack_prices(start)
        for found, _ in steps(exact, box.clip(start), region, prices, self._deadline.share(0.6), PACE):
            change, last = self._weights @ (found.values - last), found.values
            if found.is_true:
                self._offer(last)
                if abs(change) < SETTLED * (self._weights @ np.abs(last)) or not len(exact.factors):
                    return
        # It was still on its way, where no point is quite true.
        if (halted := descend(exact, last, FIRST_RADIUS / 4, 1, self._deadline)) and halted.is_true:
            self._offer(halted.values)

    def start_afresh(self) -> None:
        """No small step condenses steam, or keeps water in a tank that is empty. The relaxation's point may."""
        model, is_steam = self._model, self._quantities == "is_steam"
        box = self._holding(model.integer & ~is_steam, self.best) if len(model.factors) else None
        if box is None:
            return
        relaxation, deadline = Relaxation(model, box, Rows(), []), self._deadline.share(0.7)
        found = relaxation.solve_linear(deadline, rounds=2).values
        if found is not None and box.width[is_steam].any():
            found = self._solve_integer(relaxation.new_program(), relaxation.integer, None)
        if found is None or (self._cost @ found < self._least_cost and not (self.best - found)[is_steam].round().any()):
            return
        if (repaired := repair(model, found, deadline)) and repaired.is_true:
            self._offer(repaired.values)
            self.settle(repaired.values)

    def exchange_units(self) -> None:
        """Fewer units on, or those that take precedence, at the temperatures as they are."""
        model, values = self._model, self.best
        is_free = (self._quantities == "on") & (model.box.width > 0)
        if not 0 < is_free.sum() <= MOST_BINARIES or (box := self._holding(model.integer & ~is_free, values)) is None:
            return
        exact = Linearisation(model, box)
        prices = exact.slack_prices(values)
        program = exact.program(box.clip(values), HELD_RADIUS * model.box.width[exact.factors], prices, Rows())
        slacks = np.zeros(2 * len(prices))
        solved = self._solve_integer(program, np.append(model.integer, slacks > 0), np.append(values, slacks))
        if solved is not None and (solved[: model.size] - values)[is_free].round().any():
            self.settle(exact.point(solved))

    def _solve_integer(self, program: Program, integer: Mask, start: Array | None) -> Array | None:
        program.set_options(mip_max_nodes=MOST_NODES)
        return program.solve_integer(
            integer, self._deadline.share(0.5).within(MOST_INTEGER_SECONDS), 0, start=start
        ).values
