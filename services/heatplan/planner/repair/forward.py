"""A first point of a long horizon, built window after window with a look-ahead."""

import math
from dataclasses import replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.model.model import Box, Model
from heatplan.planner.model.part import Part
from heatplan.planner.model.rows import Index, Rows
from heatplan.planner.model.timeline import Timeline
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.planner.repair.rounding import first_repaired, rounded_and_repaired
from heatplan.planner.repair.steps import Repaired
from heatplan.planner.repair.windows import improved_briefly
from heatplan.plant.plant import Array

KEPT_PERIODS, AHEAD_PERIODS = 24, 12
LONGEST_WHOLE = 2 * KEPT_PERIODS + AHEAD_PERIODS  # up to here, two windows would cost more than the whole
LONGEST_DIVE = 200  # and up to here as well, in a plant whose LP is quick
GUIDE_SHARE, GUIDE_SECONDS_PER_PERIOD = 0.3, 0.005
MARGIN = 0.5  # of a row's dual
SEARCH_FACTOR = 1.5  # the time that improving a window needs, over that of rounding and repairing it
TIME_SHARE = 0.7  # in which it means to be done, before a search with no plan turns to the reasons


def build_forward(
    timeline: Timeline, anchors: tuple[Index, Array] | None, deadline: Deadline
) -> tuple[Repaired | None, float]:
    """A point and a bound. A dead end is tried again from ever further back, and last as the whole horizon."""
    model, periods, planned = timeline.model, timeline.periods, deadline.share(TIME_SHARE)
    guide = _Guide(timeline, deadline)
    if anchors is None and periods <= LONGEST_DIVE and (found := guide.dive(deadline.share(0.5))) and found.is_true:
        return found, guide.bound
    values, targets, done, back = guide.values.copy(), np.full(model.size, np.nan), 0, 0
    if anchors is not None:
        targets[anchors[0]] = anchors[1]
    while not deadline.has_passed and guide.bound < math.inf:
        end = done + KEPT_PERIODS + AHEAD_PERIODS
        window = range(max(done - back, 0), end if end + AHEAD_PERIODS // 2 < periods else periods)
        part, crossing = timeline.open_ended(window, values)
        spare = planned.share(min(KEPT_PERIODS / (periods - done), 1))
        found = _solve(guide.steer(part, crossing, values), _among(targets, part), deadline, spare)
        if found and (found.is_true or len(window) == periods):
            values[part.columns[part.is_own]] = found.values[: part.model.size][part.is_own]
            if window.stop == periods:
                return Repaired(values, float(model.cost @ values), found.is_true), guide.bound
            done, back = done + KEPT_PERIODS, 0
        elif window.start:
            back = 2 * back or KEPT_PERIODS
        elif window.stop < periods:
            done = back = periods - 1
        else:
            break
    return None, guide.bound


def _solve(model: Model, anchors: tuple[Index, Array] | None, deadline: Deadline, spare: Deadline) -> Repaired | None:
    """It is improved only in spare time, since a plan needs every window. Half a search finds next to nothing."""
    seconds_left = deadline.seconds_left
    found = first_repaired(model, anchors, deadline)[0]
    has_time = spare.seconds_left > SEARCH_FACTOR * (seconds_left - deadline.seconds_left)
    if found and found.is_true and anchors is None and has_time:
        return replace(found, values=improved_briefly(model, found.values, spare, deadline))
    return found


def _among(targets: Array, part: Part) -> tuple[Index, Array] | None:
    """The anchors of a window, from a target or NaN for each column of the whole."""
    columns = np.flatnonzero(part.is_own & ~np.isnan(targets[part.columns]))
    return (columns, targets[part.columns[columns]]) if len(columns) else None


class _Guide:
    """The LP of the whole horizon, if that is quick, or if a cap or a peak needs it. It stands in for later periods."""

    def __init__(self, timeline: Timeline, deadline: Deadline) -> None:
        self._timeline, model = timeline, timeline.model
        deadline = deadline.share(GUIDE_SHARE)
        if not timeline.is_tied:
            deadline = deadline.within(GUIDE_SECONDS_PER_PERIOD * timeline.periods)
        relaxation = Relaxation(model, model.box, Rows(), [])
        solution, self._program = relaxation.solve_linear(deadline, rounds=2), relaxation.program
        self.bound, self._duals = solution.bound, solution.duals
        self.values = model.box.clip(np.zeros(model.size)) if solution.values is None else solution.values
        self._targets = model.rows.activity(self.values)

    def dive(self, deadline: Deadline) -> Repaired | None:
        if self._duals is None:
            return None
        return rounded_and_repaired(self._timeline.model, self._program, self.values, deadline)

    def steer(self, part: Part, crossing: Index, values: Array) -> Model:
        """The window's model, in which each row into later periods that binds the LP has a price:

        cost = -dual miss + MARGIN |dual miss|,  where miss = the row's activity - that in the LP

        So a stock is worth less above the LP's than below it, and what is saved of a cap passes to later windows.
        """
        model, is_shared = part.model, self._timeline.is_shared[part.columns]
        # A peak is paid once, so what the LP or an earlier window has reached is free.
        lower = np.where(is_shared, values[part.columns], model.box.lower)
        model = replace(model, box=Box(lower, model.box.upper))
        if self._duals is None:
            return model
        crossing = crossing[self._duals[crossing] != 0]
        duals, targets, count = self._duals[crossing], self._targets[crossing], len(crossing)
        above = model.size + np.arange(count)
        misses = Rows.of([(above, -1.0), (above + count, 1.0)], targets, targets)
        rows = Rows.added([misses, self._timeline.folded(crossing, part, values)])
        prices = np.append(MARGIN * np.abs(duals) - duals, MARGIN * np.abs(duals) + duals)
        return model.with_columns("miss", Box(np.zeros(2 * count), np.full(2 * count, np.inf)), prices).with_rows(rows)
