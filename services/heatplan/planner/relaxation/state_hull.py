"""Cuts that keep a period from running a fraction of a unit.

A true period has a binary at 0 or at 1, and in each case its ranges are far narrower. So it lies in the convex hull of
two small relaxations. A relaxed point outside that hull is cut off by the plane that parts it from the nearest point.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Program, Solution
from heatplan.planner.model.model import Box, Owner
from heatplan.planner.model.part import Part, last_periods, part_of
from heatplan.planner.model.rows import Index, Rows
from heatplan.planner.relaxation.envelope import product_rows, switch_rows
from heatplan.planner.relaxation.propagate import propagate
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.plant.plant import Array

FRACTIONAL = 0.02
LEAST_DISTANCE = 1e-4  # of a range
TRIED_PERIODS = 6  # of each unit, to see what its cuts gain
RIVAL_SHARE = 0.3  # of the best unit's gain
WORTHWHILE = 1e-3  # of the bound, for one round
MOST_ROUNDS = 12


@dataclass(frozen=True)
class _State:
    box: Box
    rows: Rows


class PeriodHull:
    """With x = lower w + y and 0 <= y <= width w for each state, the w add up to 1 and the x to the point."""

    def __init__(self, part: Part, rows: Rows, binary: int) -> None:
        """`part` is the binary's period, and `rows` are the relaxation's in that period."""
        own, rows, place = part.model, within(part, rows), part.columns.searchsorted([binary])
        self._states = []
        for value in (0.0, 1.0):
            if box := propagate(own, own.box.fixing(place, np.array([value])), passes=12):
                tighter = product_rows(own.products, box, ~own.lone_products), switch_rows(own.switches, box)
                self._states.append(_State(box, Rows.stack([rows, *tighter])))
        self._columns, self._box = part.columns, own.box
        self.is_usable = bool(self._states) and bool(np.isfinite(own.box.width).all())
        if self.is_usable:
            self._free = np.flatnonzero(own.box.width > 0)
            self._distance = self._distance_program()
            self._programs = [Program(state.box, np.zeros(own.size), state.rows) for state in self._states]

    def _distance_program(self) -> Program:
        """Its columns are the point, the distance, and then w and y of each state."""
        size, free, width = len(self._box.lower), self._free, self._box.width
        distance, blocks, upper = np.full(len(free), size), [], [np.ones(1)]
        parts: list[tuple[Index, Array | float]] = [(free, -1.0)]
        weights = size + 1 + (size + 1) * np.arange(len(self._states))
        for weight, state in zip(weights, self._states, strict=True):
            own = weight + 1 + np.arange(size)
            blocks += _scaled(state, own, weight)
            parts += [(np.full(len(free), weight), state.box.lower[free]), (own[free], 1.0)]
            upper.append(np.append(1, state.box.width))
        blocks.append(Rows(0 * weights, weights, np.ones(len(weights)), np.ones(1), np.ones(1)))
        blocks += [
            Rows.of([*parts, (distance, -width[free])], upper=0),
            Rows.of([*parts, (distance, width[free])], lower=0),
        ]
        ends = np.concatenate(upper)
        box = Box(np.append(self._box.lower, 0 * ends), np.append(self._box.upper, ends))
        return Program(box, 1.0 * (np.arange(len(box.lower)) == size), Rows.stack(blocks))

    def cut(self, values: Array, deadline: Deadline) -> Rows:
        """The plane's slopes may be rough. Its place is the least that either state is proven to reach."""
        point, free = self._box.clip(values[self._columns]), self._free
        self._distance.set_bounds(free, point[free], point[free])
        nearest = self._distance.solve(deadline)
        if nearest.reduced_costs is None or nearest.bound < LEAST_DISTANCE:
            return Rows()
        slopes = -nearest.reduced_costs[: len(point)]
        slopes[np.abs(slopes) * self._box.width < 1e-6] = 0
        for program in self._programs:
            program.set_cost(slopes)
        bounds = [program.solve(deadline, primal=True).bound for program in self._programs]
        # A state that the solver finds empty may be so by rounding, and then its box still bounds it.
        boxed = [np.minimum(slopes * state.box.lower, slopes * state.box.upper).sum() for state in self._states]
        least = min(bound if np.isfinite(bound) else by_box for bound, by_box in zip(bounds, boxed, strict=True)) - 1e-7
        if slopes @ point > least - LEAST_DISTANCE / 2:
            return Rows()
        used = np.flatnonzero(slopes)
        return Rows(0 * used, self._columns[used], 1e3 * slopes[used], np.array([1e3 * least]), np.array([np.inf]))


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


def cut_fractions(
    relaxation: Relaxation, solution: Solution, deadline: Deadline, worthwhile: float = WORTHWHILE
) -> Solution:
    """Adds cuts for as long as they raise the LP's bound, and returns its last solution.

    It first tries a few periods of each unit, and goes on with the units whose cuts gain the most.
    """
    model, hulls = relaxation.model, dict[int, PeriodHull]()
    rows = Rows.stack([relaxation.rows, relaxation.cuts])
    rows = rows.select(rows.total(1.0 * (rows.column >= model.size)) == 0)
    last, last_stated = last_periods(model, rows), last_periods(model, model.rows)
    chosen: set[Owner] | None = None
    for _ in range(MOST_ROUNDS):
        if (values := solution.values) is None:
            break
        fractions = defaultdict(list)
        for binary in np.flatnonzero(model.integer & (np.abs(values[: model.size] - 0.5) < 0.5 - FRACTIONAL)).tolist():
            fractions[model.owners[binary]].append(binary)
        cuts, owners = [], []
        for owner, binaries in fractions.items():
            step = max(len(binaries) // TRIED_PERIODS, 1) if chosen is None else 1
            for binary in binaries[::step] if chosen is None or owner in chosen else ():
                if deadline.has_passed:
                    return solution
                if binary not in hulls:
                    period = model.period[binary]
                    part = part_of(model, relaxation.box, model.period == period, last_stated == period)
                    hulls[binary] = PeriodHull(part, rows.select(last == period), binary)
                if hulls[binary].is_usable and len(cut := hulls[binary].cut(values, deadline)):
                    cuts.append(cut)
                    owners.append((owner, step))
        if not cuts:
            break
        relaxation.keep(added := Rows.stack(cuts))
        tighter = relaxation.solve_linear(deadline, rounds=0)
        if tighter.duals is None or tighter.values is None:
            return tighter if tighter.bound > solution.bound else solution
        gain = tighter.bound - solution.bound
        if chosen is None:
            gains: dict[Owner, float] = defaultdict(float)
            for (owner, step), each in zip(owners, tighter.duals[-len(added) :] * added.excess(values), strict=True):
                gains[owner] += step * each
            chosen = {owner for owner in gains if gains[owner] >= RIVAL_SHARE * max(gains.values())}
            gain = sum(gains.values())
        solution = tighter
        if gain < worthwhile * abs(solution.bound):
            break
        relaxation.add_cuts(tighter.values)
    return solution


def within(part: Part, rows: Rows) -> Rows:
    """Those that read only the part's columns, in its numbers."""
    rows = rows.select(rows.total(1.0 * ~np.isin(rows.column, part.columns)) == 0)
    return replace(rows, column=part.columns.searchsorted(rows.column))
