"""Parts a long horizon into windows whose bounds add up.

Each window has copies of the earlier columns that it reads, and pays a price for them, which the window that owns them
earns. In a true plan the payments cancel, so for any prices the least costs of the windows add up to a bound. At the
LP's duals that sum is no less than the LP's bound, and each window can then have its own binaries and partitions.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import least_within
from heatplan.planner.model.model import Box, Model
from heatplan.planner.model.part import Part, last_periods, part_of
from heatplan.planner.model.rows import Index, Mask, Rows, no_index
from heatplan.planner.problem import Problem
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.planner.relaxation.state_hull import Hulls, within
from heatplan.runtime.workers import Refusal
from heatplan.v1 import planner_pb2

CUTTING_SHARE = 0.18  # of the time that the LP leaves
WORTHWHILE = 1.5e-3  # of the bound, for one round of cuts: the windows go on with those, at far less cost


def price_windows(problem: Problem, count: int, deadline: Deadline) -> planner_pb2.PriceWindowsResponse:
    model, response = problem.model, planner_pb2.PriceWindowsResponse(notes=problem.model.notes)
    if not 0 < count <= problem.plant.periods:
        raise Refusal("count: it must be from 1 to the number of periods")
    if model.is_contradictory:
        return response
    relaxation = Relaxation(model, problem.whole_box, Rows(), [])
    solution = relaxation.solve_linear(deadline, rounds=1)
    solution = Hulls(relaxation, deadline.share(CUTTING_SHARE)).cut_fractions(solution, WORTHWHILE)
    if solution.values is None or solution.duals is None:
        return response
    rows = Rows.stack([relaxation.rows, relaxation.cuts])
    duals, last = np.append(solution.duals, np.zeros(len(rows) - len(solution.duals))), last_periods(model, rows)
    edges = np.linspace(0, problem.plant.periods, count + 1).round().astype(int).tolist()
    window_of_row, window_of_column = (np.searchsorted(edges, each, side="right") - 1 for each in (last, model.period))
    paid, payer = rows.value * duals[rows.row], window_of_row[rows.row]
    is_copy = (payer != window_of_column[rows.column]) & (paid != 0) & (relaxation.box.width[rows.column] > 0)
    earned = np.bincount(rows.column[is_copy], paid[is_copy], model.size)
    cuts = relaxation.cuts_near([solution.values])
    for number, (first, end) in enumerate(pairwise(edges)):
        is_own, its_rows = window_of_column == number, window_of_row == number
        prices = np.bincount(rows.column, paid * (is_copy & (payer == number)), model.size) - earned * is_own
        window = planner_pb2.PricedWindow(
            first_period=first,
            end_period=end,
            variables=np.flatnonzero(prices).tolist(),
            prices=prices[prices != 0].tolist(),
        )
        # The window's share of the LP's dual objective.
        reduced_costs = model.cost * is_own + prices - np.bincount(rows.column, paid * (payer == number), model.size)
        bound = least_within(reduced_costs, relaxation.wide_box.lower, relaxation.wide_box.upper)
        bound += least_within(duals[its_rows], rows.lower[its_rows], rows.upper[its_rows])
        part = part_of_window(model, relaxation.box, window)
        space = _problem_of(problem, part).space_message(part.model.box, within(part, cuts))
        response.windows.add(window=window, space=space, lower_bound=bound)
    response.point.CopyFrom(problem.readout(solution.values).relaxed_point())
    return response


def priced(problem: Problem, window: planner_pb2.PricedWindow) -> Problem:
    """The problem of one window. It has no outputs."""
    return _problem_of(problem, part_of_window(problem.model, problem.model.box, window))


def _problem_of(problem: Problem, part: Part) -> Problem:
    return replace(problem, model=part.model, uncapped=part.model, capped=no_index(), shares=no_index())


def part_of_window(model: Model, box: Box, window: planner_pb2.PricedWindow) -> Part:
    """With the rows of the period before it, at no cost, so that it starts from a state that can be."""
    first, end, variables = window.first_period, window.end_period, np.array(window.variables, dtype=np.intp)
    if not 0 <= first < end <= model.period.max() + 1:
        raise Refusal("window: its periods are not within the horizon")

    def is_within(periods: Index, first: int) -> Mask:
        return (first <= periods) & (periods < end)

    has_row = is_within(last_periods(model, model.rows), first - 1)
    part = part_of(model, box, is_within(model.period, first - 1), has_row)
    if len(variables) != len(window.prices) or not np.isin(variables, part.columns).all():
        raise Refusal("window: its prices are not for variables that it reads")
    cost = (model.cost * is_within(model.period, first))[part.columns]
    cost[part.columns.searchsorted(variables)] += window.prices
    return replace(part, model=replace(part.model, cost=cost))
