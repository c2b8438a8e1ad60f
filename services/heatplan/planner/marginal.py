"""The marginal cost of heat: the duals of the demands, in the exact model linearised at a plan, with its binaries held.

A dual is the slope of the cost only where the cost has no corner, and plans like to sit in corners. So every demand is
first raised by a trifle, which gives the slope to the right. Where no more heat can be had, it is lowered instead.
"""

from dataclasses import replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.direct.program import is_linear
from heatplan.planner.direct.reduction import Reduced
from heatplan.planner.highs import Program
from heatplan.planner.model.model import Box, Model, Owner, Role
from heatplan.planner.model.rows import Rows
from heatplan.planner.problem import Problem
from heatplan.planner.repair.linearisation import Linearisation
from heatplan.plant.plant import Array, Plant
from heatplan.v1 import plan_pb2, planner_pb2

TRIFLE = 2e-5  # of the greatest demand
LEAST_TRIFLE_KW = 1e-3
ROOM_SHARE, ROOM_TRIFLES = 0.01, 100  # by which a propagated bound is moved out of the way
RADIUS = 5e-3  # of a factor's range: far more than the trifle needs, and too little to reach another plan
PROHIBITIVE = 1e3  # times the dearest that a kW or a plane's slack otherwise costs
MOST_CUT_ROUNDS = 12


def marginal_costs(problem: Problem, values: Array, deadline: Deadline) -> planner_pb2.PriceHeatResponse:
    """It has no demands if the linear programs find no solution in time."""
    plant, response = problem.plant, planner_pb2.PriceHeatResponse()
    owners = [owner for owner in problem.model.demands if _demand_kw(plant, owner) is not None]
    if not owners:
        return response
    slopes = _Slopes(problem, owners, values, deadline)
    if (rising := slopes.towards(1)) is None:
        return response
    per_mwh = 1e3 / plant.step_hours
    # To go short is always a way to meet more demand, where it has a price.
    costs = np.fmin(rising * per_mwh, [_unserved_price_per_mwh(plant, owner) for owner in owners])
    is_exhausted = np.isnan(costs)
    if is_exhausted.any() and (falling := slopes.towards(-1)) is not None:
        costs = np.where(is_exhausted, falling * per_mwh, costs)
    for owner, per_period, exhausted in zip(owners, costs.round(6) + 0.0, is_exhausted, strict=True):
        response.demands.add(
            place=plan_pb2.Place(**{owner.kind: owner.name}),
            marginal_cost_per_mwh=per_period.tolist(),
            exhausted_periods=np.flatnonzero(exhausted).tolist(),
        )
    return response


def _demand_kw(plant: Plant, owner: Owner) -> Array | None:
    if owner.kind == "unit":
        return plant.values(plant.units[owner.name].spec, "heat_kw")
    level = plant.heat_levels[owner.name]
    return plant.values(level, "demand_kw") if level.HasField("demand_kw") else None


def _unserved_price_per_mwh(plant: Plant, owner: Owner) -> Array:
    holder = plant.units[owner.name].spec if owner.kind == "unit" else plant.heat_levels[owner.name]
    return plant.values(holder, "unserved_price_per_mwh")


class _Slopes:
    """Each demand in each period gets three columns: given - demand = change - lack + surplus."""

    def __init__(self, problem: Problem, owners: list[Owner], values: Array, deadline: Deadline) -> None:
        model, plant = problem.model, problem.plant
        self._deadline, self._shape = deadline, (len(owners), plant.periods)
        greatest_kw = np.max([_demand_kw(plant, owner) for owner in owners], initial=0)
        self._trifle_kw = max(TRIFLE * float(greatest_kw), LEAST_TRIFLE_KW)
        count, room_kw = len(owners) * plant.periods, ROOM_TRIFLES * self._trifle_kw
        self._changes = model.size + np.arange(count)
        prohibitive = PROHIBITIVE * max(model.turnover(values) / max(greatest_kw, 1) / plant.periods, _dearest(model))
        added = Box(np.repeat([-room_kw, 0, 0], count), np.repeat([room_kw, np.inf, np.inf], count))
        model = replace(model, box=_loosened(model, room_kw), rows=self._with_changes(model, owners))
        model = model.with_columns("change_kw", added, np.repeat([0, prohibitive, prohibitive], count))
        values = np.append(values, np.zeros(3 * count))
        box = model.box.fixing(model.integer, np.round(values[model.integer]))
        self._exact = exact = None if is_linear(model) else Linearisation(model, box)
        if exact:
            prices = PROHIBITIVE * exact.slack_prices(values)
            self._program = exact.program(box.clip(values), RADIUS * box.width[exact.factors], prices, Rows())
        else:
            reduced = Reduced.of(model, box, Role.EXACT)
            self._program = Program(reduced.box, reduced.cost, reduced.rows)
        self._cost, self._first_artificial = self._program.cost, self._changes[0] + count

    def _with_changes(self, model: Model, owners: list[Owner]) -> Rows:
        rows, count, parts = model.rows, len(self._changes), []
        for changes, owner in zip(self._changes.reshape(self._shape), owners, strict=True):
            period, row = model.demands[owner]
            for place, sign in enumerate((-1.0, 1.0, -1.0)):
                parts.append(
                    replace(rows, row=row, column=changes[period] + place * count, value=np.full(len(row), sign))
                )
        return Rows.added([rows, *parts])

    def towards(self, sign: int) -> Array | None:
        """The cost of a kW for each demand and period, as all rise or fall. NaN where the plant cannot follow.

        There the dual rests on one of the prohibitive prices, and so moves when they are doubled.
        """
        program, change_kw = self._program, np.full(len(self._changes), sign * self._trifle_kw)
        program.set_bounds(self._changes, change_kw, change_kw)
        program.set_cost(self._cost)
        for _ in range(MOST_CUT_ROUNDS):
            first = program.solve(self._deadline)
            if first.values is None or not self._exact:
                break
            if not len(cuts := self._exact.cuts_at(self._exact.point(first.values))):
                break
            program.add_rows(cuts)
        else:
            first = program.solve(self._deadline)
        program.set_cost(np.where(np.arange(len(self._cost)) < self._first_artificial, 1, 2) * self._cost)
        if first.reduced_costs is None or (doubled := program.solve(self._deadline, primal=True).reduced_costs) is None:
            return None
        slopes = first.reduced_costs[self._changes]
        is_real = np.isclose(slopes, doubled[self._changes], rtol=1e-2, atol=1e-9 * self._cost[self._first_artificial])
        return np.where(is_real, slopes, np.nan).reshape(self._shape)


def _dearest(model: Model) -> float:
    """The greatest price of a power."""
    is_power = np.char.endswith(model.quantities, "_kw")
    return float(np.abs(model.cost[is_power]).max(initial=1e-6))


def _loosened(model: Model, room: float) -> Box:
    """Propagation has drawn bounds from the demands. If one of those held, it would take the demand's dual."""
    assert model.stated_box is not None
    margin = room + ROOM_SHARE * np.abs(np.nan_to_num([model.box.lower, model.box.upper], posinf=0, neginf=0))
    return model.stated_box.meeting(Box(model.box.lower - margin[0], model.box.upper + margin[1]))
