"""Cuts that keep a period from being a blend of two operations, such as a unit that is half on.

A true period has a binary at 0 or at 1, and a factor in one cell of its range. In each such state its other ranges are
far narrower, so it lies in the convex hull of a few small relaxations. A relaxed point outside that hull is cut off by
the plane that parts it from the nearest point inside.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Program, Solution
from heatplan.planner.model.model import Box, Owner
from heatplan.planner.model.part import Part, last_periods, part_of
from heatplan.planner.model.rows import Index, Rows
from heatplan.planner.relaxation.attribution import loose_factors, slack_at
from heatplan.planner.relaxation.envelope import first_curve_rows, product_rows, switch_rows
from heatplan.planner.relaxation.propagate import propagate
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.plant.plant import Array

CELLS = 4
FRACTIONAL = 0.02
LEAST_DISTANCE = 1e-4  # of a range
TRIED_PERIODS = 6  # of each unit, to see what its cuts gain
TRIED_NODES, LEAST_HIDDEN = 2, 0.008  # of the bound
RIVAL_SHARE = 0.3  # of the best unit's gain
WORTHWHILE = 5e-4  # of the bound, for one round
MOST_ROUNDS = 12
PATIENCE = 3  # rounds


@dataclass(frozen=True)
class _State:
    box: Box
    rows: Rows


class PeriodHull:
    """With x = lower w + y and 0 <= y <= width w for each state, the w add up to 1 and the x to the point."""

    def __init__(self, part: Part, rows: Rows, column: int) -> None:
        """`part` is the period of a binary or a factor, and `rows` are the relaxation's in that period."""
        own, rows, place = part.model, within(part, rows), part.columns.searchsorted(column)
        self._columns, self._box, self._free = part.columns, own.box, np.flatnonzero(own.box.width > 0)
        self._distance: Program | None = None
        if not np.isfinite(own.box.width).all():
            return
        states, edges = [], np.linspace(own.box.lower[place], own.box.upper[place], CELLS + 1)
        for low, high in ((0, 0), (1, 1)) if own.integer[place] else pairwise(edges):
            cell = own.box.copy()
            cell.lower[place], cell.upper[place] = low, high
            if box := propagate(own, cell, passes=8):
                tighter = [product_rows(own.products, box, ~own.lone_products), switch_rows(own.switches, box)]
                tighter += [first_curve_rows(curves, box) for curves in own.curves if (curves.factor == place).any()]
                states.append(_State(box, Rows.stack([rows, *tighter])))
        self._distance = self._distance_program(states) if states else None

    def _distance_program(self, states: list[_State]) -> Program:
        """Its columns are the point, the distance, and then w and y of each state."""
        size, free, width = len(self._box.lower), self._free, self._box.width
        distance, blocks, upper = np.full(len(free), size), [], [np.ones(1)]
        parts: list[tuple[Index, Array | float]] = [(free, -1.0)]
        weights = size + 1 + (size + 1) * np.arange(len(states))
        for weight, state in zip(weights.tolist(), states, strict=True):
            own = weight + 1 + np.arange(size)
            blocks += _scaled(state, own, weight)
            parts += [(np.full(len(free), weight), state.box.lower[free]), (own[free], 1.0)]
            upper.append(np.append(1, state.box.width))
        blocks.append(Rows(0 * weights, weights, np.ones(len(weights)), np.ones(1), np.ones(1)))
        blocks.append(Rows.of([*parts, (distance, -width[free])], upper=0))
        blocks.append(Rows.of([*parts, (distance, width[free])], lower=0))
        ends = np.concatenate(upper)
        box = Box(np.append(self._box.lower, 0 * ends), np.append(self._box.upper, ends))
        return Program(box, 1.0 * (np.arange(len(box.lower)) == size), Rows.stack(blocks))

    def cut(self, values: Array, deadline: Deadline) -> Rows:
        """By duality, distance(x) >= distance(point) + slopes (x - point), and a true period has no distance."""
        if self._distance is None:
            return Rows()
        point, free = self._box.clip(values[self._columns]), self._free
        self._distance.set_bounds(free, point[free], point[free])
        nearest = self._distance.solve(deadline)
        if nearest.reduced_costs is None or nearest.bound < LEAST_DISTANCE:
            return Rows()
        slopes = nearest.reduced_costs[: len(point)]
        reach = np.abs(slopes) * self._box.width
        used = np.flatnonzero(reach > LEAST_DISTANCE / 100)
        most = slopes[used] @ point[used] - nearest.bound + np.delete(reach, used).sum() + LEAST_DISTANCE / 100
        # In thousandths of a range, so that the solver's tolerance is none of it.
        return Rows(0 * used, self._columns[used], 1e3 * slopes[used], np.array([-np.inf]), np.array([1e3 * most]))


def _scaled(state: _State, own: Index, weight: int) -> list[Rows]:
    """The state's rows times w, less those that its box keeps by itself."""
    rows, box = state.rows, state.box
    at_lower, reach = rows.activity(box.lower), rows.value * box.width[rows.column]
    is_free, is_equation = reach != 0, rows.lower == rows.upper
    has_free, count = rows.total(1.0 * is_free) > 0, len(rows)
    blocks = [Rows.of([(own, 1.0), (np.full(len(own), weight), -box.width)], upper=0).select(box.width > 0)]
    for chosen, side, low, high in (
        (is_equation, rows.lower, 0, 0),
        (~is_equation & (at_lower + rows.total(np.minimum(reach, 0)) < rows.lower), rows.lower, 0, np.inf),
        (~is_equation & (at_lower + rows.total(np.maximum(reach, 0)) > rows.upper), rows.upper, -np.inf, 0),
    ):
        entries = (
            np.append(rows.row[is_free], np.arange(count)),
            np.append(own[rows.column[is_free]], np.full(count, weight)),
            np.append(rows.value[is_free], np.where(chosen, at_lower - side, 0)),
        )
        scaled = Rows(*entries, np.full(count, low, dtype=float), np.full(count, high, dtype=float))
        blocks.append(scaled.select(chosen & has_free))
    return blocks


def within(part: Part, rows: Rows) -> Rows:
    """Those that read only the part's columns, in its numbers."""
    rows = rows.select(rows.total(1.0 * ~np.isin(rows.column, part.columns)) == 0)
    return replace(rows, column=part.columns.searchsorted(rows.column))


class Hulls:
    """Tightens a relaxation by the hulls of its periods. Each method returns the LP's last solution."""

    def __init__(self, relaxation: Relaxation, deadline: Deadline) -> None:
        self._relaxation, self._model, self._deadline = relaxation, relaxation.model, deadline
        rows = Rows.stack([relaxation.rows, relaxation.cuts])
        self._rows = rows.select(rows.total(1.0 * (rows.column >= self._model.size)) == 0)
        self._periods, self._stated_periods = (
            last_periods(self._model, each) for each in (self._rows, self._model.rows)
        )
        self._hulls: dict[int, PeriodHull] = {}

    def cut_fractions(self, solution: Solution, worthwhile: float = WORTHWHILE) -> Solution:
        """It first tries a few periods of each unit and node, and goes on with those whose cuts gain the most."""
        if (values := solution.values) is None:
            return solution
        blends = self._blends(solution)
        steps = {owner: max(len(columns) // TRIED_PERIODS, 1) for owner, columns in blends.items()}
        cuts = self._cuts((column for owner in blends for column in blends[owner][:: steps[owner]]), values)
        tighter = self._with(cuts.values(), solution)
        if tighter is solution or tighter.duals is None:
            return tighter
        gains: dict[Owner, float] = defaultdict(float)
        for (column, cut), dual in zip(cuts.items(), tighter.duals[-len(cuts) :], strict=True):
            gains[self._model.owners[column]] -= steps[self._model.owners[column]] * dual * cut.excess(values)[0]
        chosen = [owner for owner in gains if gains[owner] >= RIVAL_SHARE * max(gains.values())]
        gain = sum(gains.values())
        for _ in range(MOST_ROUNDS):
            if (solution := tighter).values is None or gain <= worthwhile * abs(solution.bound):
                break
            blends = self._blends(solution, chosen)
            cuts = self._cuts((column for owner in chosen for column in blends[owner]), solution.values)
            tighter = self._with(cuts.values(), solution)
            gain = tighter.bound - solution.bound
        return tighter

    def cut_blends(self, solution: Solution, factors: list[int], least_gain: float) -> Solution:
        """A point that is cut off in one period makes the same error in another, so this takes all of them at once."""
        bounds, mean = [solution.bound], solution.values
        while len(bounds) <= PATIENCE or bounds[-1] - bounds[-1 - PATIENCE] > PATIENCE * least_gain:
            if solution.values is None or mean is None:
                break
            # Cuts at the mean of the last points make the next one jump less.
            mean = (mean + solution.values) / 2
            solution = self._with(self._cuts(factors, mean).values(), solution)
            bounds.append(solution.bound)
        return solution

    def _blends(self, solution: Solution, chosen: Collection[Owner] = ()) -> dict[Owner, list[int]]:
        """The binaries that are fractions, and the loose factors of the owners that hide much cost or are chosen."""
        assert solution.values is not None
        model, blends, hidden_costs = self._model, defaultdict(list), defaultdict[Owner, float](float)
        is_fraction = model.integer & (np.abs(solution.values[: model.size] - 0.5) < 0.5 - FRACTIONAL)
        loose = loose_factors(self._relaxation, slack_at(self._relaxation, solution))
        for factor, (hidden_cost, _) in loose.items():
            hidden_costs[model.owners[factor]] += hidden_cost
        worst = sorted(hidden_costs, key=hidden_costs.__getitem__)[-TRIED_NODES:]
        owners = chosen or [owner for owner in worst if hidden_costs[owner] > LEAST_HIDDEN * abs(solution.bound)]
        for column in [
            *np.flatnonzero(is_fraction).tolist(),
            *(each for each in loose if model.owners[each] in owners),
        ]:
            blends[model.owners[column]].append(column)
        return blends

    def _cuts(self, columns: Iterable[int], values: Array) -> dict[int, Rows]:
        model, cuts = self._model, {}
        for column in columns:
            if self._deadline.has_passed:
                break
            if column not in self._hulls:
                period = model.period[column]
                part = part_of(model, self._relaxation.box, model.period == period, self._stated_periods == period)
                self._hulls[column] = PeriodHull(part, self._rows.select(self._periods == period), column)
            if len(cut := self._hulls[column].cut(values, self._deadline)):
                cuts[column] = cut
        return cuts

    def _with(self, cuts: Iterable[Rows], solution: Solution) -> Solution:
        """The solution with those cuts as its last rows; or the one before, if there are none or the time is up."""
        if not len(added := Rows.stack(cuts)) or solution.values is None:
            return solution
        self._relaxation.add_cuts(solution.values)
        self._relaxation.keep(added)
        tighter = self._relaxation.solve_linear(self._deadline, rounds=0)
        return solution if tighter.bound == -np.inf else tighter
