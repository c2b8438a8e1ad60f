import math
import random

import pytest

from heatplan.planner.deadline import Deadline
from heatplan.planner.formulate import formulate
from heatplan.planner.highs import Program
from heatplan.planner.model.rows import Rows
from heatplan.planner.network import second_law
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.plant.plant import Plant
from heatplan.simulator.tables import tabulate
from tests.planner.operations import box_at, problem_of, tank_case, verified_operations


@pytest.mark.parametrize("seed", range(3))
def test_the_relaxation_holds_every_simulated_operation(seed):
    chance = random.Random(seed)
    problem = problem_of(case := tank_case(chance, 4))
    assert "squared_heat" in problem.model.quantities
    relaxation = Relaxation(problem.model, problem.whole_box, Rows(), [])
    relaxation.solve_linear(Deadline(60))
    rows = Rows.stack([relaxation.rows, relaxation.cuts])
    for plan in verified_operations(case, chance, 5):
        bound = Program(box_at(problem, plan), problem.model.cost, rows).solve(Deadline(60)).bound
        assert 0.97 * plan.cost < bound <= plan.cost * (1 + 1e-4)


def test_the_rows_raise_the_bound_of_a_tank_that_would_else_keep_its_hot_water_apart(monkeypatch):
    case = tank_case(random.Random(3), 6)
    case.nodes["supply"].min_temperature_c.per_period.values[:] = [51, 51, 51, 80, 80, 80]

    def bound():
        model, _ = formulate(Plant(case), tabulate(Plant(case)))
        return Relaxation(model, model.box, Rows(), []).solve_linear(Deadline(60)).bound

    with_rows = bound()
    monkeypatch.setattr(second_law, "LEAST_RANGE", math.inf)
    assert with_rows > bound() + 0.1
