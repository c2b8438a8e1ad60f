"""The planner's work on the bound: Relax and Contract."""

import math
from collections import Counter, defaultdict

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Outcome, Solution
from heatplan.planner.model.model import Box, Model, Owner
from heatplan.planner.model.rows import Rows
from heatplan.planner.problem import Problem, Space
from heatplan.planner.relaxation.attribution import Slack, loose_factors, slack_at
from heatplan.planner.relaxation.contract import by_reduced_cost, contract, cost_row
from heatplan.planner.relaxation.partition import TooManyCellsError, static_partitions
from heatplan.planner.relaxation.propagate import propagate
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.planner.relaxation.state_hull import Hulls
from heatplan.runtime.workers import Refusal
from heatplan.v1 import plan_pb2, planner_pb2

CONTRACTED_COLUMNS = 60
CUTTING_SHARE = 0.3  # of the time
# The hulls of factors pay beyond so many of them, at a gap this wide, and while a round closes this share of it.
MOST_TO_SPLIT, WIDE_GAP, BLENDS_GAIN = 48, 0.02, 0.005
TIGHT_SOLVER_GAP = 1e-3


def static_relaxation(problem: Problem, largest_error: float) -> Relaxation:
    if not largest_error > 0:
        raise Refusal("max_envelope_error: it must be above 0")
    try:
        partitions = static_partitions(problem.model, problem.whole_box, largest_error)
    except TooManyCellsError as error:
        raise Refusal(f"max_envelope_error: {error}") from None
    return Relaxation(problem.model, problem.whole_box, Rows(), partitions, static=True)


def _respond(problem: Problem, relaxation: Relaxation, solution: Solution) -> planner_pb2.RelaxResponse:
    response = planner_pb2.RelaxResponse(binaries=relaxation.binaries, notes=problem.model.notes)
    if solution.bound > -math.inf:
        response.lower_bound = solution.bound
    if solution.values is not None:
        response.values.CopyFrom(problem.point_message(solution.values))
    if solution.values is not None and problem.model.outputs:
        response.point.CopyFrom(problem.readout(solution.values).relaxed_point())
        response.partitions.extend(problem.readout(solution.values).partitions(relaxation.box, relaxation.partitions))
    return response


def relax_static(
    problem: Problem, largest_error: float, solver_gap: float, deadline: Deadline
) -> planner_pb2.RelaxResponse:
    relaxation = static_relaxation(problem, largest_error)
    return _respond(problem, relaxation, relaxation.solve_integer(deadline, solver_gap))


def allow_for_ceilings(problem: Problem, response: planner_pb2.RepairResponse, deadline: Deadline) -> None:
    """Makes a bound that was found under the ceilings one of the whole model."""
    whole = Relaxation(problem.uncapped, problem.uncapped.box, Rows(), []).solve_linear(deadline, rounds=2)
    response.lower_bound = min(response.lower_bound, whole.bound)
    if whole.bound == -math.inf:
        response.ClearField("lower_bound")


def _propagated(model: Model, box: Box, cutoff: float) -> Box | None:
    return propagate(model, box, cost_row(model, cutoff))


def solve_first_linear(relaxation: Relaxation, deadline: Deadline, cutoff: float = math.inf) -> Solution:
    """With the cuts of the hulls, which later rounds keep."""
    linear = relaxation.solve_linear(deadline)
    if relaxation.model.factors and linear.bound < cutoff:
        return Hulls(relaxation, deadline.share(CUTTING_SHARE)).cut_fractions(linear)
    return linear


def relax(
    problem: Problem, space: Space, cutoff: float, solver_gap: float, deadline: Deadline
) -> planner_pb2.RelaxResponse:
    """Tangents at the LP's solution, the MILP, then more tangents with its binaries fixed, which also gives duals."""
    box = _propagated(problem.model, space.box, cutoff)
    if box is None:
        return planner_pb2.RelaxResponse(lower_bound=cutoff, notes=problem.model.notes)
    relaxation = Relaxation(problem.model, box, space.cuts, space.partitions)
    is_first = len(space.partitions) == len(problem.model.kinks) and not (problem.model.outputs and len(space.cuts))
    linear = solve_first_linear(relaxation, deadline, cutoff) if is_first else relaxation.solve_linear(deadline)
    if linear.bound >= cutoff:
        return _respond(problem, relaxation, Solution(Outcome.INFEASIBLE, cutoff))
    if linear.values is not None and solver_gap < TIGHT_SOLVER_GAP:
        relaxation.add_cuts_around(linear.values)
    integer = relaxation.solve_integer(deadline.share(0.95), solver_gap, cutoff)
    bound = max(integer.bound, linear.bound)
    if integer.values is None or bound >= cutoff:
        return _respond(problem, relaxation, Solution(integer.outcome, bound))
    fixed = relaxation.solve_fixed(integer.values, deadline)
    point = integer if fixed.values is None else fixed
    response = _respond(problem, relaxation, Solution(integer.outcome, bound, point.values))
    response.linear_bound = linear.bound
    visited = [solution.values for solution in (linear, integer, fixed) if solution.values is not None]
    response.space.CopyFrom(problem.space_message(box, relaxation.cuts_near(visited)))
    for factor, (hidden_cost, owners) in loose_factors(relaxation, slack_at(relaxation, point)).items():
        places = [plan_pb2.Place(**{owner.kind: owner.name}) for owner in sorted(owners)]
        period = problem.model.period[factor]
        response.factors.add(variable=factor, period=period, places=places, hidden_cost=hidden_cost)
    return response


def _too_many_to_split(relaxation: Relaxation, slack: Slack) -> list[int]:
    """All factors of the node or unit that hides the most cost, if it errs in more periods than a MILP can mend."""
    model, hidden_costs, counts = relaxation.model, defaultdict[Owner, float](float), Counter[Owner]()
    for factor, (hidden_cost, _) in loose_factors(relaxation, slack).items():
        hidden_costs[model.owners[factor]] += hidden_cost
        counts[model.owners[factor]] += 1
    worst = max(hidden_costs, key=hidden_costs.__getitem__, default=None)
    if worst is None or counts[worst] <= MOST_TO_SPLIT:
        return []
    return [factor for factor in sorted(model.factors) if model.owners[factor] == worst]


def narrow(problem: Problem, space: Space, cutoff: float, deadline: Deadline) -> planner_pb2.ContractResponse:
    """Contracts the two sides of the terms that hide the most cost. Over many periods, their hulls come first."""
    model, box = problem.model, _propagated(problem.model, space.box, cutoff)
    if box is None:
        return planner_pb2.ContractResponse(lower_bound=cutoff)
    relaxation = Relaxation(model, box, space.cuts, [])
    linear = relaxation.solve_linear(deadline)
    if linear.bound >= cutoff:
        return planner_pb2.ContractResponse(lower_bound=cutoff)
    if linear.values is None:
        return planner_pb2.ContractResponse(space=problem.space_message(box, space.cuts))
    first_bound, slack = linear.bound, slack_at(relaxation, linear)
    if (factors := _too_many_to_split(relaxation, slack)) and WIDE_GAP * abs(cutoff) < cutoff - first_bound < math.inf:
        least_gain = BLENDS_GAIN * (cutoff - first_bound)
        linear = Hulls(relaxation, deadline.share(0.8)).cut_blends(linear, factors, least_gain)
        if linear.bound >= cutoff:
            return planner_pb2.ContractResponse(lower_bound=cutoff)
        slack = slack_at(relaxation, linear)
    order = np.lexsort((-slack.error, -slack.hidden_cost))[: np.count_nonzero(slack.error)]
    columns = np.array(list(dict.fromkeys(np.c_[slack.factor[order], slack.scale[order]].ravel())), dtype=np.intp)
    columns = columns[box.width[columns] > 0][:CONTRACTED_COLUMNS]
    columns = columns[np.argsort(model.period[columns], kind="stable")]
    box = by_reduced_cost(model, box, linear, cutoff).meeting(
        contract(relaxation, columns, cutoff, deadline.share(0.85))
    )
    box = _propagated(model, box, cutoff)
    if box is None:
        return planner_pb2.ContractResponse(lower_bound=cutoff)
    after = Relaxation(model, box, relaxation.cuts, [])
    tighter = after.solve_linear(deadline, rounds=2)
    bound = min(max(tighter.bound, linear.bound), cutoff)
    progress = (bound - first_bound) / (cutoff - first_bound) if cutoff < math.inf else 0
    return planner_pb2.ContractResponse(
        lower_bound=bound, space=problem.space_message(box, after.cuts), progress=progress
    )
