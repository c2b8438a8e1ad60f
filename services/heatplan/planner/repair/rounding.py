"""A first point without a MILP: the linear relaxation, rounded a part at a time."""

from dataclasses import replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Outcome, Program
from heatplan.planner.model.model import Model, Role
from heatplan.planner.model.rows import Index, Rows, no_index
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
    binaries = np.flatnonzero(model.integer)
    return round_by_diving(program, binaries, linear.values, deadline, only_permits(model)), linear.bound


def only_permits(model: Model) -> Index:
    """The switches that cost nothing and force no flow, such as that a tank is in use."""
    rows = model.rows_up_to(Role.EXACT)
    is_free = model.integer & (model.cost == 0)
    is_free[rows.column] = False
    return np.unique(model.switches.on[is_free[model.switches.on]])


def round_by_diving(
    program: Program, binaries: Index, values: Array, deadline: Deadline, permits: Index | None = None
) -> Array | None:
    """Fixes the most decided binaries and solves again. A part that fails is halved, and a last binary flipped.

    The LP sets `permits` no higher than a flow needs, however much that flow is worth, so they are rounded up.
    """
    on_from = np.full(len(values), ON_FROM)
    on_from[no_index() if permits is None else permits] = 1e-6
    while True:
        undecided = binaries[np.abs(values[binaries] - 0.5) < 0.5 - 1e-5]
        if not len(undecided):
            return values
        at, edge = values[undecided], on_from[undecided]
        decidedness = np.maximum((at - edge) / (1 - edge), 1 - at / edge)
        part = undecided[np.argsort(-decidedness, kind="stable")][: 1 + int(PART * len(undecided))]
        states, is_flipped = (values[part] > on_from[part]).astype(float), False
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
