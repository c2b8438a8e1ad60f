"""Repair, for a request to solve a linear plant directly."""

import math

from heatplan.planner.deadline import Deadline
from heatplan.planner.direct.plain import plainest_linear
from heatplan.planner.direct.program import LinearPlant, is_linear
from heatplan.planner.problem import Problem
from heatplan.runtime.workers import Refusal
from heatplan.v1 import planner_pb2

GAP_SHARE = 0.98  # of the gap asked for, since the simulator's cost differs by rounding
LEAST_GAP = 1e-9
PLAIN_COST_SHARE = 4e-5  # of the turnover
LEAST_PLAIN_SECONDS, MOST_PLAIN_SECONDS = 0.4, 10.0  # the least may lie beyond the time limit


def solve_directly(
    problem: Problem, request: planner_pb2.DirectSolve, deadline: Deadline
) -> planner_pb2.RepairResponse:
    """Ceilings and contradictions are left to the general search, like nonlinear terms."""
    model, response = problem.model, planner_pb2.RepairResponse()
    if not 0 <= request.gap < math.inf:
        raise Refusal("direct.gap: it must be 0 or more")
    if not is_linear(model) or len(problem.capped) or model.is_contradictory:
        return response
    start = problem.values(request.start, "direct.start") if request.HasField("start") else None
    plant = LinearPlant(model, max(GAP_SHARE * request.gap, LEAST_GAP), start)
    (plant.solve_fully if request.is_exhaustive else plant.solve_quickly)(deadline)
    response.is_linear = True
    if math.isfinite(plant.bound):
        response.lower_bound = plant.bound
    if (values := plant.point) is None:
        return response
    if plant.is_solved:
        # This is the last plan, and tidying it now saves simulating it twice.
        turnover = model.turnover(values)
        added_cost = min(PLAIN_COST_SHARE * turnover, plant.bound - plant.cutoff) + LEAST_GAP * turnover
        time_for_plain = deadline.within(MOST_PLAIN_SECONDS).at_least(LEAST_PLAIN_SECONDS)
        values = plainest_linear(problem, values, plant.is_decided, added_cost, time_for_plain)
        response.is_plain = True
    response.setpoints.CopyFrom(problem.readout(values).setpoints())
    response.values.CopyFrom(problem.point_message(values))
    response.shares.extend(values[problem.shares].tolist())
    response.exact_cost = float(model.cost @ values)
    return response
