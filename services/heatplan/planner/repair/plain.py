"""Finds the plan that a person would choose, among those of the same cost."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Program
from heatplan.planner.model.model import Model, Role
from heatplan.planner.model.rows import Mask, Rows
from heatplan.planner.problem import Problem
from heatplan.planner.readout import NEGLIGIBLE
from heatplan.planner.relaxation.propagate import propagate
from heatplan.planner.repair.fuss import Fuss
from heatplan.planner.repair.linearisation import Linearisation
from heatplan.planner.repair.steps import TrustRegion, repair, steps
from heatplan.plant.plant import Array

FUSS_SHARE = 3e-7  # of a usual kW's cost, so that all the fuss of a plan weighs less than rounding does
# Of a factor's range. A factor that the cost holds in place stays near it, and a free one speeds up.
FIRST_RADIUS, MOST_RADIUS, PACE = 0.004, 0.5, 0.92
SETTLED = 1e-5  # of the fuss
MOST_BINARIES, MOST_NODES, MOST_INTEGER_SECONDS = 400, 30, 0.5


def plainest(problem: Problem, values: Array, added_cost: float, deadline: Deadline) -> Array:
    """A point that costs at most that much more. Each stage keeps what it was given, unless it finds better."""
    fuss = Fuss(problem, values)
    stages = _Stages(fuss, float(problem.model.cost @ values) + added_cost / 2, deadline)
    values = stages.without_idling(fuss.start)
    for is_steam in _steam_by_circuit(problem, fuss.model.size):
        values = stages.without_steam(values, is_steam)
    values = stages.settled(values, values)
    if (other := stages.other_states(values)) is not None:
        values = stages.settled(other, values)
    return stages.without_idling(values)[: problem.model.size]


def _steam_by_circuit(problem: Problem, size: int) -> Iterator[Mask]:
    """The binaries that let each circuit have steam."""
    model, plant = problem.model, problem.plant
    columns = [column for column in np.flatnonzero(model.integer) if model.quantities[column] == "is_steam"]
    for circuit in plant.circuits if columns else ():
        units = {name for name, unit in plant.units.items() if any(side.outlet in circuit for side in unit.sides)}
        names = {"node": set(circuit), "unit": units}
        own = [column for column in columns if model.owners[column].name in names[model.owners[column].kind]]
        yield np.isin(np.arange(size), own) & np.append(model.box.lower == 0, np.zeros(size - model.size, dtype=bool))


class _Stages:
    def __init__(self, fuss: Fuss, most_cost: float, deadline: Deadline) -> None:
        self._weights, self._cost, self._most_cost, self._deadline = fuss.weights, fuss.model.cost, most_cost, deadline
        self._model: Model = fuss.with_cost(FUSS_SHARE)
        self._quantities = np.array(self._model.quantities)

    def _is_better(self, found: Array, than: Array) -> bool:
        return bool(self._cost @ found <= self._most_cost and self._weights @ found < self._weights @ than)

    def without_idling(self, values: Array) -> Array:
        """A unit with no flow is off, unless its commitment keeps it on. Nothing else changes."""
        model = self._model
        is_used = np.zeros(model.size, dtype=bool)
        is_used[model.switches.on[values[model.switches.amount] > NEGLIGIBLE]] = True
        is_idle = (self._quantities == "on") & (values > 0.5) & ~is_used
        if not is_idle.any():
            return values
        is_free = is_idle | (self._quantities == "start")
        rows = model.rows_up_to(Role.EXACT)
        rows = rows.select(rows.total(1.0 * is_free[rows.column]) > 0)
        # What the point breaks by rounding, it may go on breaking.
        now = rows.activity(values)
        rows = replace(rows, lower=np.minimum(rows.lower, now), upper=np.maximum(rows.upper, now))
        program = Program(model.box.fixing(~is_free, values[~is_free]), model.cost, rows)
        found = program.solve_integer(model.integer, Deadline(MOST_INTEGER_SECONDS), gap=0, start=values).values
        return values if found is None or not self._is_better(found, values) else found

    def without_steam(self, values: Array, is_steam: Mask) -> Array:
        if not (values[is_steam] > 0.5).any():
            return values
        liquid = repair(self._model, np.where(is_steam, 0, values), self._deadline.share(0.5))
        return liquid.values if liquid and liquid.is_true and self._cost @ liquid.values <= self._most_cost else values

    def settled(self, start: Array, best: Array) -> Array:
        """The plainest true point on the way from `start`, with its binaries; or else `best`."""
        model = self._model
        box = (
            None
            if self._deadline.has_passed
            else propagate(model, model.box.fixing(model.integer, np.round(start[model.integer])), passes=20)
        )
        if box is None:
            return best
        exact, last = Linearisation(model, box), start
        region = TrustRegion(box.width[exact.factors], FIRST_RADIUS, MOST_RADIUS)
        for found, _ in steps(exact, box.clip(start), region, exact.slack_prices(start), self._deadline, PACE):
            if found.is_true and self._is_better(found.values, best):
                best = found.values
            change, last = self._weights @ (found.values - last), found.values
            if found.is_true and (abs(change) < SETTLED * (self._weights @ np.abs(last)) or not len(exact.factors)):
                break
        return best

    def other_states(self, values: Array) -> Array | None:
        """Fewer units on, or those that take precedence, at the temperatures as they are."""
        model = self._model
        is_free = (self._quantities == "on") & (model.box.width > 0)
        if not 0 < is_free.sum() <= MOST_BINARIES or self._deadline.has_passed:
            return None
        is_held = model.integer & ~is_free
        exact = Linearisation(model, model.box.fixing(is_held, np.round(values[is_held])))
        prices, deadline = exact.slack_prices(values), self._deadline.share(0.5).within(MOST_INTEGER_SECONDS)
        program = exact.program(values, 1e-5 * model.box.width[exact.factors], prices, Rows())
        program.set_options(mip_max_nodes=MOST_NODES)
        slacks = np.zeros(2 * len(prices))
        solved = program.solve_integer(
            np.append(model.integer, slacks > 0), deadline, 0, start=np.append(values, slacks)
        ).values
        if solved is None or (np.round(solved[: model.size][is_free]) == np.round(values[is_free])).all():
            return None
        return exact.point(solved)
