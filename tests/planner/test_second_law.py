import random

import pytest

from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Program
from heatplan.planner.model.rows import Rows
from heatplan.planner.relaxation.relaxation import Relaxation
from tests.orchestrator.planning.cases import consumer, cop, heat_pump, make_case
from tests.planner.operations import box_at, problem_of, tank_case, verified_operations
from tests.simulator.plants import duty, pipe, source, water


@pytest.mark.parametrize("seed", range(6))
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


def test_a_tank_makes_no_hot_water_out_of_warm():
    """The last hour needs 75 °C. Giving the hours before it the tank's cold part would leave that for free."""
    storage = {"capacity_t": 200, "initial_t": 100, "initial_temperature_c": 70, "end": "free"}
    tank = water(min_temperature_c=55, max_temperature_c=90, storage=storage)
    nodes = {"back": water(temperature_c=50), "tank": tank, "supply": water(min_temperature_c=[55] * 5 + [75])}
    units = {
        "feed": source("back", 50),
        "pump": heat_pump(outlet="tank", min_outlet_temperature_c=70, max_outlet_temperature_c=90),
        "draw": pipe("tank", "supply", max_flow_t_per_h=50),
        "load": consumer("supply", [duty(10, 50, 70)] * 5 + [duty(5, 50, 75)]),
    }
    problem = problem_of(make_case(nodes, units, 6))
    bound = Relaxation(problem.model, problem.whole_box, Rows(), []).solve_linear(Deadline(60)).bound
    # One true plan adds 17 t at 90 °C to the 50 t that are left.
    assert 0.01 < bound <= 0.1 * duty(17, 50, 90) / cop(90)
