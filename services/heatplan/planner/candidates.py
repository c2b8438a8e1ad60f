"""The planner's work on plans: a start, and its repair."""

import math

from heatplan.planner.deadline import Deadline
from heatplan.planner.problem import Problem
from heatplan.planner.repair.anchors import anchors
from heatplan.planner.repair.neighbours import neighbour
from heatplan.planner.repair.plain import plainest
from heatplan.planner.repair.rounding import first_point
from heatplan.planner.repair.steps import repair
from heatplan.plant.plant import Array
from heatplan.v1 import planner_pb2


def candidate(problem: Problem, request: planner_pb2.RepairRequest, deadline: Deadline) -> planner_pb2.RepairResponse:
    model, response = problem.model, planner_pb2.RepairResponse(notes=problem.model.notes)
    if model.is_contradictory:
        return response
    if request.HasField("plain"):
        values = plainest(problem, problem.values(request.plain, "plain"), request.added_cost, deadline)
        setpoints = problem.readout(values).setpoints()
        return planner_pb2.RepairResponse(setpoints=setpoints, values=problem.point_message(values))
    start: Array | None
    if request.HasField("relaxed"):
        start = problem.values(request.relaxed, "relaxed")
    elif request.HasField("repaired"):
        start = neighbour(model, problem.values(request.repaired, "repaired"), abs(request.seed), deadline.share(0.6))
    else:
        earlier = anchors(problem, request.earlier_plan) if request.HasField("earlier_plan") else None
        start, bound = first_point(model, earlier, deadline)
        if math.isfinite(bound):
            response.lower_bound = bound
    if start is not None:
        # Even a point that cannot be made exact may pass within the simulator's tolerance.
        repaired = repair(model, start, deadline)
        values = repaired.values if repaired else start
        response.setpoints.CopyFrom(problem.readout(values).setpoints())
        response.values.CopyFrom(problem.point_message(values))
        response.shares.extend(values[problem.shares].tolist())
        if repaired and repaired.is_true:
            response.exact_cost = repaired.cost
    return response
