"""The planner's work on a year: RelaxYear and RepairYear."""

import math
from functools import lru_cache

import numpy as np

from heatplan.planner.ceiling import covering_factor, under_ceilings
from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Program, Solution
from heatplan.planner.model.model import Model
from heatplan.planner.model.rows import Index, Rows
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.planner.repair.anchors import anchors
from heatplan.planner.repair.rounding import first_point
from heatplan.planner.repair.steps import repair
from heatplan.planner.year.stack import Stack
from heatplan.plant.plant import Array
from heatplan.runtime.workers import Refusal
from heatplan.v1 import planner_pb2

SHARE_ANCHORS = 30  # a share is drawn to its earlier value as hard as this many flows


def _stack(year: planner_pb2.Year) -> Stack:
    return _load(year.SerializeToString(deterministic=True))


@lru_cache(maxsize=1)
def _load(serialized: bytes) -> Stack:
    return Stack(planner_pb2.Year.FromString(serialized))


def relax_year(request: planner_pb2.RelaxYearRequest, deadline: Deadline) -> planner_pb2.RelaxYearResponse:
    stack = _stack(request.year)
    model, response = stack.model, planner_pb2.RelaxYearResponse(notes=stack.notes)
    if model.is_contradictory:
        response.lower_bound = math.inf
        return response
    # No propagation through the ties: it would turn them into bounds, whose prices no day would see.
    linear = _linear(model, deadline)
    if linear.bound > -math.inf:
        response.lower_bound = linear.bound
    elif len(stack.capped):
        # With no bound, the shares under the ceilings still lead to a design.
        linear = _linear(under_ceilings(model, stack.capped), deadline)
    if linear.values is not None:
        response.shares.extend(linear.values[stack.shares].tolist())
        _add_prices(response, stack, linear)
    return response


def _linear(model: Model, deadline: Deadline) -> Solution:
    return Relaxation(model, model.box, Rows(), []).solve_linear(deadline, rounds=4)


def _to_repair(stack: Stack, deadline: Deadline) -> Model:
    """Under ceilings that leave room for the relaxation's point."""
    point = _linear(stack.model, deadline.share(0.3)).values if len(stack.capped) else None
    factor = 1.0 if point is None else covering_factor(stack.model, stack.capped, 2 * point, needs_room=False)
    return under_ceilings(stack.model, stack.capped, factor)


def _add_prices(response: planner_pb2.RelaxYearResponse, stack: Stack, linear: Solution) -> None:
    """For ties A x <= b and any y <= 0, cost x >= (cost - y A) x + y b, whose least value falls apart by day."""
    assert linear.duals is not None
    assert linear.values is not None
    model, ties, weights = stack.model, stack.ties, stack.year.weights
    duals = linear.duals[: len(ties)]
    duals = np.where(ties.lower == ties.upper, duals, np.minimum(duals, 0))
    added = -np.bincount(ties.column, ties.value * duals[ties.row], model.size).astype(float)
    priced = model.cost + added
    for (day, prices), (_, costs), weight in zip(
        stack.parts(added), stack.parts(priced * linear.values), weights, strict=True
    ):
        response.days.add(share_prices=(prices[day.shares] / weight).tolist(), linear_cost=costs.sum() / weight)
    for row, name, number, per_kw in stack.purchases:
        plant, surcharge = stack.days[number].plant, response.days[number].surcharge_per_mwh[name].values
        price_per_kw = -duals[row : row + plant.periods] if per_kw is None else -duals[row] * per_kw
        surcharge[:] = (np.array(surcharge or 0) + 1e3 * price_per_kw / weights[number] / plant.step_hours).tolist()

    of_days = np.arange(model.size) < stack.offsets[-1]
    # A peak has no ceiling, and only rounding can make its price negative.
    priced = np.where(np.isinf(model.box.upper), np.maximum(priced, 0), priced)
    rest = Program(model.box.fixing(of_days, np.zeros(of_days.sum())), priced, stack.own_rows)
    response.rest = rest.solve(Deadline(math.inf)).bound + float(duals @ ties.upper)


def repair_year(request: planner_pb2.RepairYearRequest, deadline: Deadline) -> planner_pb2.RepairYearResponse:
    stack, response = _stack(request.year), planner_pb2.RepairYearResponse()
    model = stack.model if stack.model.is_contradictory else _to_repair(stack, deadline)
    start = None if model.is_contradictory else first_point(model, _anchors(stack, model, request), deadline)[0]
    if start is not None:
        repaired = repair(model, start, deadline)
        values = repaired.values if repaired else start
        response.shares.extend(values[stack.shares].tolist())
        response.days.extend(day.readout(part).setpoints() for day, part in stack.parts(values))
    return response


def _anchors(stack: Stack, model: Model, request: planner_pb2.RepairYearRequest) -> tuple[Index, Array] | None:
    if not request.earlier_plans:
        return None
    if len(request.earlier_plans) != len(stack.days) or len(request.earlier_shares) != len(stack.shares):
        raise Refusal("earlier_plans: there must be one for each day, and an earlier share for each open size")
    columns, targets = [np.repeat(stack.shares, SHARE_ANCHORS)], [np.repeat(request.earlier_shares, SHARE_ANCHORS)]
    for day, offset, plan in zip(stack.days, stack.offsets, request.earlier_plans, strict=False):
        column, target = anchors(day, plan)
        columns.append(column + offset)
        targets.append(target)
    column, target = np.concatenate(columns), np.nan_to_num(np.concatenate(targets))
    is_free = model.box.width[column] > 0
    return column[is_free], target[is_free]
