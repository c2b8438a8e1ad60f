"""Improves a plan in some periods, with the others held."""

from dataclasses import replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.model.model import Model
from heatplan.planner.model.timeline import Timeline
from heatplan.planner.repair.moves import runs_to_drop
from heatplan.planner.repair.neighbours import neighbour
from heatplan.planner.repair.steps import Repaired, repair, repaired_or_not
from heatplan.planner.repair.switching import switched
from heatplan.plant.plant import Array

WORTHWHILE = 2e-5  # of the turnover: what a repair leaves of each term
TURNS = ("move", "drop", "move", "solve", "drop", "move")
RADII = (0.065, 0.02, 0.14, 0.04)  # a wide one lets a tank's temperature go far, and a narrow one ranks rivals rightly


def improve_window(timeline: Timeline, window: range, values: Array, seed: int, deadline: Deadline) -> float:
    """Changes `values`, and returns what that saves as a share of the window's turnover."""
    part = timeline.held(window, values)
    before = values[part.columns]
    after = improved(part.model, before, seed, deadline)
    values[part.columns[part.is_own]] = after[part.is_own]
    return float(part.model.cost @ (before - after)) / part.model.turnover(before)


def improved(model: Model, values: Array, seed: int, deadline: Deadline) -> Array:
    """A cheaper true point, or else the same. Successive seeds take turns among the ways to look for one."""
    rounds, turn = divmod(seed, len(TURNS))
    way, count = TURNS[turn], rounds * TURNS.count(TURNS[turn]) + TURNS[:turn].count(TURNS[turn])
    if way == "move":
        found = _moved(model, values, RADII[count % len(RADII)], seed, deadline)
    elif way == "drop":
        found = _replaced(model, values, count, deadline)
    else:
        found = repaired_or_not(model, neighbour(model, values, count, deadline.share(0.6)), deadline)
    return _better(model, found, values)


def improved_briefly(model: Model, values: Array, search: Deadline, deadline: Deadline) -> Array:
    """The same by moves alone. The search may be cut short, while its repair gets the time that it needs."""
    start = switched(model, values, RADII[0], 0, search)
    return _better(model, None if start is None else repair(model, start, deadline), values)


def _better(model: Model, found: Repaired | None, values: Array) -> Array:
    return found.values if found and found.is_true and _is_cheaper(model, found.values, values) else values


def _is_cheaper(model: Model, found: Array, values: Array) -> bool:
    return bool(model.cost @ found < model.cost @ values - WORTHWHILE * model.turnover(values))


def _moved(model: Model, values: Array, radius: float, seed: int, deadline: Deadline) -> Repaired | None:
    """With the same binaries, a repair may still find better temperatures. Only the first seed tries that."""
    start = switched(model, values, radius, seed, deadline.share(0.7))
    if start is None or not _is_cheaper(model, start, values):
        return None
    is_new = seed == 0 or (np.round(start - values)[model.integer] != 0).any()
    return repair(model, start, deadline) if is_new else None


def _replaced(model: Model, values: Array, count: int, deadline: Deadline) -> Repaired | None:
    """Drops a run for good, lets the temperatures follow, and moves on from there, so that other units take it over."""
    if not (runs := runs_to_drop(model, values)):
        return None
    dropped = runs[count % len(runs)]
    without = replace(model, box=model.box.fixing(dropped, np.zeros(len(dropped))))
    found = repair(without, without.box.clip(values), deadline.share(0.3))
    if not (found and found.is_true):
        return None
    moved = _moved(without, found.values, RADII[0], count + 1, deadline)
    return moved if moved and moved.is_true and moved.cost < found.cost else found
