"""Small changes to the states of one binary over time: drop a run, add one, shift one, or move an end."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from heatplan.planner.model.model import Model, Owner
from heatplan.planner.model.part import among
from heatplan.planner.model.rows import Index
from heatplan.planner.relaxation.propagate import propagate
from heatplan.plant.plant import Array

MOST_PLACES = 24  # at which a new run of one length is tried
EXTRA_PERIODS = (0, 0, 1, 1, 2, 4)  # of a new run beyond the least, which may be too short to pay for a start


def sequences_of(model: Model) -> list[Index]:
    """The free binaries, in groups that each follow one decision through time."""
    groups: dict[tuple[Owner, str, int], list[int]] = defaultdict(list)
    counts: dict[tuple[Owner, str, int], int] = defaultdict(int)
    for column in np.flatnonzero(model.integer & (model.box.width > 0)).tolist():
        owner, quantity, period = model.owners[column], model.quantities[column], int(model.period[column])
        counts[owner, quantity, period] += 1
        groups[owner, quantity, counts[owner, quantity, period]].append(column)
    return [np.array(columns)[np.argsort(model.period[columns])] for columns in groups.values()]


def logic_of(model: Model) -> Model:
    """Only the rows among columns from 0 to 1, which hold the minimum times."""
    is_amount = (model.box.lower < 0) | (model.box.upper > 1)
    is_logic = model.rows.total(1.0 * is_amount[model.rows.column]) == 0
    rows, products = model.rows.select(is_logic), among(model.products, np.zeros(0, dtype=np.intp))
    return replace(model, rows=rows, roles=model.roles[is_logic], products=products, curves=[])


def least_runs(logic: Model, columns: Index) -> tuple[int, int]:
    """The fewest periods in a row at 0 and at 1, by what a change of state early in the sequence forces."""
    at, lengths = len(columns) // 3, [1, 1]
    for state in (0, 1) if at else ():
        if box := propagate(logic, logic.box.fixing(columns[at - 1 : at + 1], np.array([1 - state, state])), passes=4):
            is_forced = (box.width[columns[at:]] == 0) & (box.lower[columns[at:]] == state)
            lengths[state] = int(np.cumprod(is_forced).sum())
    return lengths[0], lengths[1]


def runs_to_drop(model: Model, values: Array) -> list[Index]:
    """The columns of each run at 1. Those with the longest minimum come first, since single moves get stuck on them."""
    logic, found = logic_of(model), []
    for columns in sequences_of(model):
        least = least_runs(logic, columns)[1]
        found += [(least, columns[first:end]) for first, end, state in _runs(np.round(values[columns])) if state]
    return [columns for _, columns in sorted(found, key=lambda run: (-run[0], -len(run[1])))]


def moves(states: Array, hint: Array, least: tuple[int, int], random: np.random.Generator) -> Iterator[Array]:
    """The states after each move that keeps the least runs. First come the runs of `hint`, one at a time."""
    for changes in chain(([run] for run in _runs(hint)), _changes(states, least, random)):
        moved = states.copy()
        for first, end, state in changes:
            moved[max(first, 0) : max(end, 0)] = state
        if (moved != states).any() and all(end - first >= least[state] for first, end, state in _runs(moved)[1:-1]):
            yield moved


def _runs(states: Array) -> list[tuple[int, int, int]]:
    """The first place, the end and the state of each."""
    edges = [0, *(np.flatnonzero(np.diff(states)) + 1).tolist(), len(states)]
    return [(first, end, int(states[first])) for first, end in pairwise(edges)]


def _changes(
    states: Array, least: tuple[int, int], random: np.random.Generator
) -> Iterator[list[tuple[int, int, int]]]:
    runs = _runs(states)
    for first, end, state in runs:
        yield [(first, end, 1 - state)]
    for step in (1, 2):
        for first, end, state in runs:
            yield [(first - step, first, state)]
            yield [(end, end + step, state)]
        for first, end, state in runs[1:-1]:
            for shift in (-step, step):
                yield [(first, end, 1 - state), (first + shift, end + shift, state)]
    for length in (1, 2, 4):
        yield [(0, length, 1 - int(states[0]))]
        yield [(len(states) - length, len(states), 1 - int(states[-1]))]
    stride = max(2, len(states) // MOST_PLACES)
    for first, end, state in runs:
        for at in range(first + int(random.integers(stride)), end, stride):
            yield [(at, at + least[1 - state] + int(random.choice(EXTRA_PERIODS)), 1 - state)]
