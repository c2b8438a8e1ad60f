"""A first point without a MILP: the linear relaxation, rounded a part at a time."""

from dataclasses import replace

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Outcome, Program, Solution
from heatplan.planner.model.model import Model, Role
from heatplan.planner.model.rows import Index, Rows, no_index
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.planner.repair.anchors import anchored_program
from heatplan.planner.repair.steps import Repaired, repaired_or_not
from heatplan.plant.plant import Array

ON_FROM = 0.2  # a unit that is on can turn down, but one that is off leaves a hole
PART = 0.3
SECOND_SHARE = 0.2  # of the time left, for a second rounding


def first_point(model: Model, anchors: tuple[Index, Array] | None, deadline: Deadline) -> tuple[Array | None, float]:
    """Near the `anchors`, which are columns and their targets; or else near the cheapest point, with its bound."""
    program, linear = _solved(model, anchors, deadline)
    if linear.values is None:
        return None, linear.bound
    binaries = np.flatnonzero(model.integer)
    return round_by_diving(program, binaries, linear.values, deadline, only_permits(model)), linear.bound


def first_repaired(
    model: Model, anchors: tuple[Index, Array] | None, deadline: Deadline
) -> tuple[Repaired | None, float]:
    """The same, rounded in two ways and repaired."""
    program, linear = _solved(model, anchors, deadline)
    return None if linear.values is None else rounded_and_repaired(
        model, program, linear.values, deadline
    ), linear.bound


def _solved(model: Model, anchors: tuple[Index, Array] | None, deadline: Deadline) -> tuple[Program, Solution]:
    relaxation = Relaxation(model, model.box, Rows(), [])
    if anchors is None:
        linear = relaxation.solve_linear(deadline, rounds=2)
        return relaxation.program, linear
    program = anchored_program(relaxation, *anchors)
    return program, replace(program.solve(deadline), bound=-np.inf)


def rounded_and_repaired(model: Model, program: Program, values: Array, deadline: Deadline) -> Repaired | None:
    """Rounding up keeps a plant supplied, but in summer it starts units that are far too large. So both are tried.

    `values` solves the program. The cheaper rounding is repaired, and the other only if that fails.
    """
    binaries, basis, permits = np.flatnonzero(model.integer), program.basis(), only_permits(model)
    starts = [round_by_diving(program, binaries, values, deadline, permits)]
    program.set_bounds(binaries, model.box.lower[binaries], model.box.upper[binaries])
    second = deadline if starts[0] is None else deadline.share(SECOND_SHARE)
    if program.solve(second, basis=basis).values is not None:
        starts.append(round_by_diving(program, binaries, values, second, permits, on_from=0.5))
    distinct = {(start[binaries] > 0.5).tobytes(): start for start in starts if start is not None}
    found = None
    for start in sorted(distinct.values(), key=lambda start: program.cost @ start):
        if (found := repaired_or_not(model, start, deadline)) and (found.is_true or deadline.has_passed):
            break
    return found


def only_permits(model: Model) -> Index:
    """The switches that cost nothing and force no flow, such as that a tank is in use."""
    rows = model.rows_up_to(Role.EXACT)
    is_free = model.integer & (model.cost == 0)
    is_free[rows.column] = False
    return np.unique(model.switches.on[is_free[model.switches.on]])


def round_by_diving(
    program: Program,
    binaries: Index,
    values: Array,
    deadline: Deadline,
    permits: Index | None = None,
    on_from: float = ON_FROM,
) -> Array | None:
    """Fixes the most decided binaries and solves again. A part that fails is halved, and a last binary flipped.

    The LP sets `permits` no higher than a flow needs, however much that flow is worth, so they are rounded up.
    """
    edges = np.full(len(values), on_from)
    edges[no_index() if permits is None else permits] = 1e-6
    while True:
        undecided = binaries[np.abs(values[binaries] - 0.5) < 0.5 - 1e-5]
        if not len(undecided):
            return values
        at, edge = values[undecided], edges[undecided]
        decidedness = np.maximum((at - edge) / (1 - edge), 1 - at / edge)
        part = undecided[np.argsort(-decidedness, kind="stable")][: 1 + int(PART * len(undecided))]
        states, is_flipped = (values[part] > edges[part]).astype(float), False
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
