"""A first point without a MILP: the linear relaxation, rounded a part at a time."""

from dataclasses import replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Outcome, Program
from heatplan.planner.model.model import Model
from heatplan.planner.model.rows import Index, Rows
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.planner.repair.anchors import anchored_program
from heatplan.plant.plant import Array

ON_FROM = 0.2  # a unit that is on can turn down, but one that is off leaves a hole
PART = 0.3


def first_point(model: Model, anchors: tuple[Index, Array] | None, deadline: Deadline) -> tuple[Array | None, float]:
    """Near the `anchors`, which are columns and their targets; or else near the cheapest point, with its bound."""
    relaxation = Relaxation(model, model.box, Rows(), [])
    if anchors is None:
        program, linear = relaxation.program, relaxation.solve_linear(deadline, rounds=2)
    else:
        program = anchored_program(relaxation, *anchors)
        linear = replace(program.solve(deadline), bound=-np.inf)
    if linear.values is None:
        return None, linear.bound
    return round_by_diving(program, np.flatnonzero(model.integer), linear.values, deadline), linear.bound


def round_by_diving(program: Program, binaries: Index, values: Array, deadline: Deadline) -> Array | None:
    """Fixes the most decided binaries and solves again. A part that fails is halved, and a last binary flipped."""
    while True:
        undecided = binaries[np.abs(values[binaries] - 0.5) < 0.5 - 1e-5]
        if not len(undecided):
            return values
        decidedness = np.maximum((values[undecided] - ON_FROM) / (1 - ON_FROM), 1 - values[undecided] / ON_FROM)
        part = undecided[np.argsort(-decidedness, kind="stable")][: 1 + int(PART * len(undecided))]
        states, is_flipped = (values[part] > ON_FROM).astype(float), False
        while True:
            program.set_bounds(part, states, states)
            solution = program.solve(deadline)
            if solution.values is not None:
                values = solution.values
                break
            if is_flipped or solution.outcome is Outcome.UNFINISHED:
                return None
            program.set_bounds(part, np.zeros(len(part)), np.ones(len(part)))
            is_flipped = len(part) == 1
            part, states = (part, 1 - states) if is_flipped else (part[: len(part) // 2], states[: len(part) // 2])
