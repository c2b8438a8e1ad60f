"""Cuts and sums of bounds, against operations that the simulator has verified."""

import math
import random

import pytest

from heatplan.planner import bounding, pricing
from heatplan.planner.deadline import Deadline
from heatplan.planner.highs import Program
from heatplan.planner.model.model import Owner
from heatplan.planner.model.rows import Rows
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.planner.relaxation.state_hull import Hulls
from tests.orchestrator.planning.cases import cop, heat_pump, network, optimum, plain_boiler
from tests.planner.operations import box_at, problem_of, tank_case, verified_operations
from tests.simulator.plants import water


def with_a_hot_supply(chance, periods):
    """The boiler's minimum load is large, and a fraction of it would lift the supply."""
    case = tank_case(chance, periods)
    case.nodes["supply"].min_temperature_c.constant = 68
    case.units["gas"].commitment.running_cost_per_h = 60
    return case


@pytest.mark.parametrize("seed", range(3))
def test_the_cuts_of_the_hulls_hold_every_simulated_operation(seed):
    chance = random.Random(seed)
    problem = problem_of(case := with_a_hot_supply(chance, 3))
    relaxation = Relaxation(problem.model, problem.whole_box, Rows(), [])
    linear = relaxation.solve_linear(Deadline(60))
    hulls = Hulls(relaxation, Deadline(60))
    count, factors = len(relaxation.cuts), problem.model.outputs[Owner("node", "tank"), "enthalpy"].column.tolist()
    unblended = hulls.cut_blends(linear, factors, 0.01)
    assert len(relaxation.cuts) > count
    assert hulls.cut_fractions(unblended, worthwhile=0).bound > linear.bound + 0.01
    rows = Rows.stack([relaxation.rows, relaxation.cuts])
    for plan in verified_operations(case, chance, 5):
        assert Program(box_at(problem, plan), problem.model.cost, rows).solve(Deadline(60)).bound <= plan.cost * 1.0001


@pytest.mark.parametrize("seed", range(3))
def test_the_windows_add_up_to_no_more_than_any_simulated_operation_costs(seed):
    """At an operation's own set points the windows' payments must cancel, so each window is also solved there."""
    chance = random.Random(seed)
    problem = problem_of(case := with_a_hot_supply(chance, 6))
    windows = pricing.price_windows(problem, 3, Deadline(60)).windows
    assert all(window.window.prices for window in windows)
    linear = Relaxation(problem.model, problem.whole_box, Rows(), []).solve_linear(Deadline(60), rounds=1)
    assert sum(window.lower_bound for window in windows) >= linear.bound - 1e-4
    bounds, parts = [], [pricing.priced(problem, window.window) for window in windows]
    for window, part in zip(windows, parts, strict=True):
        bounds.append(bounding.relax(part, part.space(window.space), math.inf, 0, Deadline(60)).lower_bound)
    for plan in verified_operations(case, chance, 3):
        box, costs = box_at(problem, plan), []
        for window, part in zip(windows, parts, strict=True):
            held = pricing.part_of_window(problem.model, box, window.window).model.box
            costs.append(
                Relaxation(part.model, held, part.space(window.space).cuts, []).solve_linear(Deadline(60)).bound
            )
            assert max(window.lower_bound, bounds[len(costs) - 1]) <= costs[-1] + 1e-4 * plan.cost
        assert sum(costs) <= plan.cost * 1.0001


def test_three_days_are_proven_by_their_windows(client):
    """The pump cannot turn down to the nights' 200 kW, so the boiler serves those, and each morning costs a start."""
    pump = heat_pump(min_heat_kw=500, max_outlet_temperature_c=90) | {"commitment": {"start_cost": 2}}
    units = {"pump": pump, "gas": plain_boiler(efficiency=0.8, max_outlet_temperature_c=90)}
    case = network(([200] * 6 + [900] * 18) * 3, units, water(min_temperature_c=70, max_temperature_c=90))
    case.units["gas"].boiler.max_heat_kw.constant = 200
    case.units["gas"].boiler.min_heat_kw.constant = 200
    case.units["gas"].commitment.running_cost_per_h = 20
    optimum(client, case, 3 * (6 * (10 + 20) + 18 * 90 / cop(70) + 2))
