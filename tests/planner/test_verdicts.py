"""How a relaxation comes to be called infeasible."""

import math
from dataclasses import replace

import numpy as np
import pytest

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Outcome, Program, Solution
from heatplan.planner.model.builder import Builder
from heatplan.planner.model.rows import Rows
from heatplan.planner.problem import load_problem
from heatplan.planner.relaxation.propagate import propagate
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.plant.plant import Plant
from heatplan.simulator.tables import tabulate
from heatplan.v1 import planner_pb2
from tests.orchestrator.planning.cases import network, plain_boiler


@pytest.fixture
def relaxation():
    """500 kWh of gas at 40 a MWh, and a start for 5."""
    case = network([500], {"gas": plain_boiler(commitment={"start_cost": 5}), "spare": plain_boiler("power")})
    model = load_problem(planner_pb2.Problem(case=case, properties=tabulate(Plant(case)))).model
    return Relaxation(model, model.box, Rows(), [])


@pytest.mark.parametrize("has_branched", [False, True])
@pytest.mark.parametrize("cutoff", [26, math.inf])
def test_a_presolve_that_loses_every_point_is_overruled(relaxation, monkeypatch, cutoff, has_branched):
    solve_integer = Program.solve_integer

    def faulty(program, integer, deadline, gap, cutoff, **options):
        if program.highs.getOptionValue("presolve")[1] != "off":
            return Solution(Outcome.INFEASIBLE, cutoff)
        return solve_integer(program, integer, deadline, gap, cutoff, **options)

    monkeypatch.setattr(Program, "solve_integer", faulty)
    monkeypatch.setattr(Program, "has_iterated", has_branched)
    assert relaxation.solve_integer(Deadline(60), 0, cutoff).bound == pytest.approx(25, rel=1e-3)


def test_a_true_verdict_stands(relaxation):
    assert relaxation.solve_integer(Deadline(60), 0, 24).bound == 24


def test_a_cycle_of_rows_raises_no_bound_beyond_what_a_solver_takes():
    builder = Builder(1)
    first, second = builder.variable("first"), builder.variable("second")
    builder.at_most(3 * first, second)
    builder.at_most(second + 1, first)
    model = replace(builder.compile(), ceilings=np.full(3, 100.0))
    assert propagate(model, model.box).lower.max() == 1e4
