"""Improves a plan in some periods, with the others held."""

from heatplan.planner.deadline import Deadline
from heatplan.planner.model.model import Model
from heatplan.planner.model.timeline import Timeline
from heatplan.planner.repair.neighbours import neighbour
from heatplan.planner.repair.steps import repair
from heatplan.planner.repair.switching import switched
from heatplan.plant.plant import Array

WORTHWHILE = 2e-5  # of the turnover: what a repair leaves of each term
NEIGHBOUR_EVERY = 4


def improve_window(timeline: Timeline, window: range, values: Array, seed: int, deadline: Deadline) -> float:
    """Changes `values`, and returns what that saves as a share of the window's turnover."""
    part = timeline.held(window, values)
    before = values[part.columns]
    after = improved(part.model, before, seed, deadline)
    values[part.columns[part.is_own]] = after[part.is_own]
    return float(part.model.cost @ (before - after)) / part.model.turnover(before)


def improved(model: Model, values: Array, seed: int, deadline: Deadline) -> Array:
    """A cheaper true point, or else the same. The seed picks the way: mostly moves of runs, and at times a MILP."""
    rounds, turn = divmod(seed + 1, NEIGHBOUR_EVERY)
    if turn:
        start = switched(model, values, seed - rounds, deadline.share(0.7))
    else:
        start = neighbour(model, values, rounds - 1, deadline.share(0.6))
    found = None if start is None else repair(model, start, deadline)
    is_better = found and found.is_true and found.cost < model.cost @ values - WORTHWHILE * model.turnover(values)
    return found.values if found and is_better else values
