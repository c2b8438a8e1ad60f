"""The planner's work on plans: a start, and its repair."""

import math

from heatplan.planner.deadline import Deadline
from heatplan.planner.model.timeline import timeline_of
from heatplan.planner.problem import Problem
from heatplan.planner.repair.anchors import anchors
from heatplan.planner.repair.forward import LONGEST_WHOLE, build_forward
from heatplan.planner.repair.neighbours import neighbour
from heatplan.planner.repair.plain import plainest
from heatplan.planner.repair.rounding import first_repaired
from heatplan.planner.repair.steps import Repaired, repaired_or_not
from heatplan.planner.repair.windows import improve_window
from heatplan.runtime.workers import Refusal
from heatplan.v1 import planner_pb2

MOST_SHARES = 3  # of the time left, that one of several windows may take


def candidate(problem: Problem, request: planner_pb2.RepairRequest, deadline: Deadline) -> planner_pb2.RepairResponse:
    model, response = problem.model, planner_pb2.RepairResponse(notes=problem.model.notes)
    if model.is_contradictory:
        return response
    if request.HasField("plain"):
        values = plainest(problem, problem.values(request.plain, "plain"), request.added_cost, deadline)
        setpoints = problem.readout(values).setpoints()
        return planner_pb2.RepairResponse(setpoints=setpoints, values=problem.point_message(values))
    if request.windows:
        found = _swept(problem, request, response, deadline)
    elif request.HasField("relaxed"):
        found = repaired_or_not(model, problem.values(request.relaxed, "relaxed"), deadline)
    elif request.HasField("repaired"):
        start = neighbour(model, problem.values(request.repaired, "repaired"), abs(request.seed), deadline.share(0.6))
        found = repaired_or_not(model, start, deadline)
    else:
        found, bound = _first(problem, request, deadline)
        if math.isfinite(bound):
            response.lower_bound = bound
    if found:
        response.setpoints.CopyFrom(problem.readout(found.values).setpoints())
        response.values.CopyFrom(problem.point_message(found.values))
        response.shares.extend(found.values[problem.shares].tolist())
        if found.is_true:
            response.exact_cost = found.cost
    return response


def _first(problem: Problem, request: planner_pb2.RepairRequest, deadline: Deadline) -> tuple[Repaired | None, float]:
    """Sizes, and the limits that must give way, cannot be chosen from the first window alone."""
    model = problem.model
    earlier = anchors(problem, request.earlier_plan) if request.HasField("earlier_plan") else None
    if problem.plant.periods > LONGEST_WHOLE and not (len(problem.shares) or request.problem.elastic):
        return build_forward(timeline_of(model), earlier, deadline)
    return first_repaired(model, earlier, deadline)


def _swept(
    problem: Problem, request: planner_pb2.RepairRequest, response: planner_pb2.RepairResponse, deadline: Deadline
) -> Repaired | None:
    """Enters each window's saving in the response. Whether the periods between are true is not known."""
    values = problem.values(request.repaired, "repaired")
    windows = [range(each.first_period, each.first_period + each.periods) for each in request.windows]
    if not all(0 <= window.start < window.stop <= problem.plant.periods for window in windows):
        raise Refusal(f"windows: each needs at least one period, within the {problem.plant.periods} of the horizon")
    for place, (window, message) in enumerate(zip(windows, request.windows, strict=True)):
        if deadline.has_passed:
            break
        share = deadline.share(min(MOST_SHARES / (len(windows) - place), 1))
        response.savings.append(improve_window(timeline_of(problem.model), window, values, abs(message.seed), share))
    return Repaired(values, float(problem.model.cost @ values), is_true=False) if any(response.savings) else None
