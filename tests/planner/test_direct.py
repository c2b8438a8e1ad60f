"""Linear plants that are solved directly, against every schedule of their units, each of them simulated."""

import random
from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from heatplan.planner.deadline import Deadline
from heatplan.planner.direct import stretches
from heatplan.planner.direct.program import LinearPlant, is_linear
from heatplan.planner.model.model import Role
from heatplan.planner.model.rows import Rows
from heatplan.planner.relaxation.envelope import switch_rows
from heatplan.plant.plant import Plant
from heatplan.simulator.simulate import simulate
from heatplan.v1.plan_pb2 import PLAN_STATUS_VERIFIED
from tests.orchestrator.planning.cases import network, optimum, plain_boiler
from tests.planner.operations import problem_of
from tests.simulator.plants import heating, make_setpoints, pipe, water

KWH_PER_T = 34.9  # from 50 to 80 °C, about


def plant_case(chance, periods, has_tank=False):
    """Wood is cheaper than gas, but has a minimum load and dear starts."""
    rules = {
        "start_cost": chance.uniform(5, 30),
        "min_up_hours": chance.choice([1, 2, 3]),
        "min_down_hours": chance.choice([1, 2]),
        "initially_on": chance.random() < 0.3,
    }
    units = {"wood": plain_boiler("wood", min_heat_kw=300, commitment=rules), "gas": plain_boiler()}
    nodes = {}
    if has_tank:
        storage = {"capacity_t": 30, "initial_t": 10, "initial_temperature_c": 80, "loss_fraction_per_h": 0.01}
        nodes["tank"] = water(temperature_c=80, storage=storage)
        units |= {"in": pipe("supply", "tank", max_flow_t_per_h=8), "out": pipe("tank", "supply", max_flow_t_per_h=8)}
    demand_kw = [chance.uniform(100, 700) for _ in range(periods)]
    prices = {"wood": {"price_per_mwh": [chance.uniform(10, 40) for _ in range(periods)]}}
    return network(demand_kw, units, nodes=nodes, commodities=prices)


def least_simulated_cost(case):
    """While wood is on it gives all the heat, since it is the cheaper."""
    plant, costs = Plant(case), []
    demand_kw = plant.values(plant.units["load"].spec, "heat_kw")
    problem = problem_of(case)
    flow = np.array(problem.readout(problem.model.box.lower).setpoints().units["load"].flow_t_per_h)
    assert flow == pytest.approx(demand_kw / KWH_PER_T, rel=5e-3)
    for states in map(np.array, product((False, True), repeat=plant.periods)):
        units = {name: heating(flow * on, demand_kw * on, on) for name, on in (("wood", states), ("gas", ~states))}
        plan = simulate(plant, make_setpoints(plant, feed=flow, load=flow, **units))
        if plan.status == PLAN_STATUS_VERIFIED:
            costs.append(plan.cost)
    return min(costs)


def least_cost_by_scipy(model):
    rows = Rows.stack([model.rows_up_to(Role.EXACT), switch_rows(model.switches, model.box)]).merged()
    matrix = np.zeros((len(rows), model.size))
    matrix[rows.row, rows.column] = rows.value
    limits = LinearConstraint(matrix, rows.lower, rows.upper)
    bounds = model.box.lower, model.box.upper
    return milp(
        model.cost, constraints=limits, integrality=model.integer, bounds=bounds, options={"mip_rel_gap": 0}
    ).fun


@pytest.mark.parametrize("seed", range(8))
def test_no_simulated_schedule_beats_the_bound(seed):
    case = plant_case(random.Random(seed), 4)
    least, plant = least_simulated_cost(case), LinearPlant(problem_of(case).model, 1e-9)
    plant.solve_quickly(Deadline(60))
    assert 0 < plant.bound <= least * (1 + 1e-6)
    plant.solve_fully(Deadline(60))
    assert (plant.bound, plant.cost) == pytest.approx((least, least), rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_stretches_make_one_plan_and_the_bound_holds(seed, monkeypatch):
    monkeypatch.setattr(stretches, "ROUNDED_PERIODS", 3)
    monkeypatch.setattr(stretches, "MENDED_BINARIES", 3)
    monkeypatch.setattr(stretches, "MARGIN_PERIODS", 1)
    case = plant_case(random.Random(seed), 16, has_tank=True)
    problem = problem_of(case)
    assert is_linear(problem.model)
    least, plant = least_cost_by_scipy(problem.model), LinearPlant(problem.model, 1e-9)
    plant.solve_quickly(Deadline(60))
    plan = simulate(Plant(case), problem.readout(plant.point).setpoints())
    assert plan.status == PLAN_STATUS_VERIFIED
    assert plan.cost == pytest.approx(plant.cost, rel=1e-5)
    assert plant.bound - 1e-5 <= least <= plant.cost + 1e-5


def test_a_start_is_paid_in_full_and_the_plan_takes_one_round(client):
    """The LP would run half the boiler and pay half a start: 3 h x 500 kW x 20 per MWh, and 10."""
    wood = plain_boiler("wood", min_heat_kw=300, commitment={"start_cost": 10})
    storage = {"capacity_t": 30, "initial_t": 0, "initial_temperature_c": 80}
    supply = water(temperature_c=80, storage=storage)
    plan = optimum(client, network([500] * 3, {"wood": wood, "gas": plain_boiler()}, supply), 40)
    assert len(plan.rounds) == 1
    assert not plan.HasField("relaxation_errors")
