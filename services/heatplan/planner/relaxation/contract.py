"""Bound contraction: the least and the greatest value of a column among relaxed points no dearer than a cutoff."""

import itertools
import math
from collections import defaultdict

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Outcome, Program, Solution
from heatplan.planner.model.model import Box, Model, Owner
from heatplan.planner.model.rows import Index, Rows
from heatplan.planner.relaxation.propagate import propagate
from heatplan.planner.relaxation.relaxation import Relaxation, convex_rows, envelope_rows

MARGIN = 1e-6  # relative; keeps a box from shrinking to where the solver's tolerances decide
WORTHWHILE = 0.02  # of a range
BLOCK_PERIODS = 12


def cost_row(model: Model, cutoff: float) -> Rows:
    columns = np.flatnonzero(model.cost)
    return Rows(np.zeros_like(columns), columns, model.cost[columns], np.array([-np.inf]), np.array([cutoff]))


def _padded(model: Model, box: Box, lower: np.ndarray, upper: np.ndarray) -> Box:
    ends = np.abs([lower, upper])
    margin = MARGIN * (1 + np.where(np.isfinite(ends), ends, 0).max(axis=0))
    lower, upper = lower - margin, upper + margin
    lower, upper = (
        np.where(model.integer, np.ceil(lower - 1e-4), lower),
        np.where(model.integer, np.floor(upper + 1e-4), upper),
    )
    return Box(np.clip(lower, box.lower, box.upper), np.clip(upper, box.lower, box.upper))


def by_reduced_cost(model: Model, box: Box, solution: Solution, cutoff: float) -> Box:
    """Moving a column off its bound costs at least its reduced cost for each unit."""
    assert solution.reduced_costs is not None
    prices = solution.reduced_costs[: model.size]
    reach = max(cutoff - solution.bound, 0) / np.maximum(np.abs(prices), 1e-30)
    with np.errstate(invalid="ignore"):
        upper = np.where(prices > 1e-7, np.fmin(box.lower + reach, box.upper), box.upper)
        lower = np.where(prices < -1e-7, np.fmax(box.upper - reach, box.lower), box.lower)
    return _padded(model, box, lower, upper)


def contract_by_period(model: Model) -> Box:
    """Contracts the sides of all products, against each period's own rows and with no cutoff.

    Without the rows between periods the program falls apart, so one solve finds an end of a quantity in many.
    """
    box, products = model.sensible(model.box), model.products
    rows = Rows.stack([convex_rows(model, box), envelope_rows(model, box, np.zeros_like(products.redundant))])
    is_free = box.width[rows.column] > 0
    first, last = np.full(len(rows), model.period.max()), np.zeros(len(rows), dtype=np.intp)
    np.minimum.at(first, rows.row[is_free], model.period[rows.column[is_free]])
    np.maximum.at(last, rows.row[is_free], model.period[rows.column[is_free]])
    loose = ~model.lone_products & (box.width[products.factor] > 1e-3)
    wanted = np.unique(np.concatenate([products.scale[loose], products.factor[loose], model.switches.amount]))
    ends = box.copy()
    wanted, rows = wanted[box.width[wanted] > 0], rows.select(first == last)
    block_of_row = last[first == last] // BLOCK_PERIODS
    by_block = np.argsort(block_of_row[rows.row], kind="stable")
    blocks = np.arange(model.period.max() // BLOCK_PERIODS + 2)
    edges, block_of_wanted = (
        np.searchsorted(block_of_row[rows.row][by_block], blocks),
        model.period[wanted] // BLOCK_PERIODS,
    )
    for block, (start, end) in enumerate(itertools.pairwise(edges)):
        entries, own = by_block[start:end], wanted[block_of_wanted == block]
        columns, (numbers, row) = (
            np.union1d(rows.column[entries], own),
            np.unique(rows.row[entries], return_inverse=True),
        )
        own_rows = Rows(
            row,
            columns.searchsorted(rows.column[entries]),
            rows.value[entries],
            rows.lower[numbers],
            rows.upper[numbers],
        )
        own_ends = Box(box.lower[columns], box.upper[columns])
        quantities: dict[tuple[Owner, str], dict[int, int]] = defaultdict(dict)
        for column, place in zip(own.tolist(), columns.searchsorted(own).tolist(), strict=True):
            quantities[model.owners[column], model.quantities[column]][model.period[column]] = place
        program = Program(own_ends, np.zeros(len(columns)), own_rows)
        _find_ends(program, [np.array(list(places.values())) for places in quantities.values()], own_ends)
        ends.lower[columns], ends.upper[columns] = own_ends.lower, own_ends.upper
    return propagate(model, _padded(model, model.box, ends.lower, ends.upper)) or model.box


def _find_ends(program: Program, groups: list[Index], ends: Box) -> None:
    """The columns of a group share no row, so they reach their ends together."""
    box, reached = program.box, Box(program.box.upper.copy(), program.box.lower.copy())
    for sign, columns in itertools.product((-1, 1), groups):
        gain = (reached.lower - box.lower if sign > 0 else box.upper - reached.upper)[columns]
        is_open = np.isinf(box.width[columns])
        if (gain > np.where(is_open, MARGIN, WORTHWHILE * box.width[columns])).any():
            cost = np.zeros(len(program.cost))
            cost[columns] = sign
            program.set_cost(cost)
            solution = program.solve(Deadline(math.inf), primal=True)
            if solution.values is None and is_open.any() and solution.outcome is not Outcome.INFEASIBLE:
                continue
            if solution.values is None:
                return
            values = solution.values
            reached = Box(np.minimum(reached.lower, values), np.maximum(reached.upper, values))
            shortfall = max(float(cost @ values) - solution.bound, 0)
            (ends.lower if sign > 0 else ends.upper)[columns] = values[columns] - sign * shortfall


def contract(relaxation: Relaxation, columns: Index, cutoff: float, deadline: Deadline) -> Box:
    """Takes the columns in order. An end that some solution has already reached needs no solve of its own."""
    model, box, program = relaxation.model, relaxation.box, relaxation.program
    lower, upper = box.lower.copy(), box.upper.copy()
    if np.isfinite(cutoff):
        program.add_rows(cost_row(model, cutoff))
    least_seen, most_seen = np.full(len(columns), np.inf), np.full(len(columns), -np.inf)
    is_exact = model.integer[columns] | np.isinf(box.width[columns])
    room = np.where(is_exact, 1e-4, WORTHWHILE * box.width[columns])
    for sign in (1, -1):
        for place, column in enumerate(columns):
            gain = least_seen[place] - lower[column] if sign > 0 else upper[column] - most_seen[place]
            if gain <= room[place] or lower[column] >= upper[column]:
                continue
            cost = np.zeros(len(program.cost))
            cost[column] = sign
            program.set_cost(cost)
            solution = program.solve(deadline, primal=True)
            if solution.outcome is not Outcome.OPTIMAL or solution.values is None:
                if deadline.has_passed:
                    break
                continue
            least_seen = np.minimum(least_seen, solution.values[columns])
            most_seen = np.maximum(most_seen, solution.values[columns])
            (lower if sign > 0 else upper)[column] = sign * solution.bound
    return _padded(model, box, lower, upper)
