"""A network's loss, and the limit on how fast a temperature changes."""

import numpy as np
import pytest

from heatplan.planner.formulate import formulate
from heatplan.plant.plant import Plant
from heatplan.simulator.tables import tabulate
from heatplan_client.cli.summaries.plan import summary_lines
from tests.client.report.plans import Report
from tests.orchestrator.planning.cases import about, cop, heat_pump, network, optimum, plain_boiler, solve
from tests.seeds import seeds
from tests.simulator.plants import broken, duty, heating, places, run, water

LOSSY = {"loss_kw_per_k": 2, "ground_temperature_c": 5}
GAS = {"gas": plain_boiler()}


def is_linear(case):
    model, _ = formulate(plant := Plant(case), tabulate(plant))
    return not (len(model.products.scale) or model.curves or model.integer.any())


def test_the_loss_comes_on_top_of_the_demand_even_where_that_is_zero(client, tmp_path):
    """2 kW/K x ((80 + 50) / 2 - 5) K, but for the hour in which the network is shut."""
    case = network([500, 0, 0], GAS, load=LOSSY | {"max_flow_t_per_h": [50, 50, 0]})
    plan = optimum(client, case, 0.04 * (500 + 2 * 120))
    assert plan.ledger.units["load"].loss_kw == about([120, 120, 0], 1e-3)
    assert plan.units["load"].heat_kw == about([500, 0, 0], 1e-3)
    assert plan.totals.heat_delivered_kwh == about(500, 1e-3)
    assert is_linear(case)
    assert Report(plan, tmp_path).steps("Heat for load", "losses of load") == about([-120, -120, 0], 0.1)
    assert ["load", "500.0", "240.0"] in [line.split() for line in "\n".join(summary_lines(plan)).splitlines()]


def test_the_loss_keeps_the_supply_as_cool_as_the_flow_allows(client):
    """At 75 °C the loss above ambient is 2 kW/K x 52.5 K."""
    load = {"loss_kw_per_k": 2, "max_flow_t_per_h": 20}
    supply = water(min_temperature_c=60, max_temperature_c=95)
    case = network([duty(20, 50, 75) - 105], GAS, supply, load=load, ambient_temperature_c=10)
    assert optimum(client, case, 0.04 * duty(20, 50, 75)).nodes["supply"].temperature_c == about([75], 0.1)


def test_a_negative_price_pays_for_the_greatest_loss(client):
    supply, prices = water(min_temperature_c=60, max_temperature_c=90), {"gas": {"price_per_mwh": -10}}
    optimum(client, network([500], GAS, supply, load=LOSSY, commodities=prices), -0.01 * 630)


@pytest.mark.parametrize("limits", [{"temperature_c": 80}, {"min_temperature_c": 80, "max_temperature_c": 95}])
def test_the_part_of_a_network_that_is_not_served_loses_nothing(client, limits):
    """The boiler has half of 480 + 120 kW, and then nothing."""
    units = {"gas": plain_boiler(max_heat_kw=[300, 0])}
    case = network([480, 480], units, water(**limits), load=LOSSY | {"unserved_price_per_mwh": 500})
    plan = optimum(client, case, 0.04 * 300 + 0.5 * (240 + 480))
    assert plan.units["load"].loss_kw == about([60, 0])
    assert is_linear(case) == ("temperature_c" in limits)


def test_a_loss_that_is_not_made_up_is_a_violation_and_a_reason(client):
    case = network([500, 0], GAS, water(min_temperature_c=80), load=LOSSY)
    flow = [500 / duty(1, 50, 80), 0]
    plan = run(Plant(case), feed=flow, gas=heating(flow, [500, 0]), load=flow)
    assert broken(plan) == {("load", 0, "heat_kw"), ("load", 1, "heat_kw")}
    [reason] = solve(client, network([950], GAS, load=LOSSY)).reasons
    assert reason.message == "load: 70 kW short from 00:00 to 01:00; gas is at its maximum"


def slow(least_c, demand_kw=None, units=None, **fields):
    supply = water(**{"min_temperature_c": least_c, "max_temperature_c": 95, "max_change_k_per_h": 5} | fields)
    return network(demand_kw or [500] * len(least_c), units or {"pump": heat_pump()}, supply)


def pumping_cost(temperatures_c):
    return sum(50 / cop(each_c) for each_c in temperatures_c)


@pytest.mark.parametrize(
    ("least_c", "fields", "best_c", "late"),
    [
        ([70, 70, 70, 83, 70], {}, [70, 73, 78, 83, 78], []),
        ([70, 70, 70], {"initial_temperature_c": 82}, [77, 72, 70], []),
        ([70, 70], {"initial_temperature_c": 86, "initial_idle_hours": 1}, [76, 71], []),
        ([80, 80, 80], {"initial_temperature_c": 68}, [73, 78, 80], [0, 1]),
    ],
)
def test_the_supply_moves_ahead_of_a_curve_that_is_too_fast(client, least_c, fields, best_c, late):
    plan = optimum(client, slow(least_c, **fields), pumping_cost(best_c), gap=2e-4)
    assert plan.nodes["supply"].temperature_c == about(best_c, 0.2)
    assert places(plan.warnings) == {("supply", period, "temperature_c") for period in late}


@pytest.mark.parametrize("idle_limits_c", [(60, 95), (94, 95), (55, 56)])
def test_an_idle_hour_counts_as_time_and_its_limits_do_not_count(client, idle_limits_c):
    low_c, high_c = idle_limits_c
    case = slow([60, low_c, 85], [500, 0, 500], max_temperature_c=[95, high_c, 95])
    optimum(client, case, pumping_cost([75, 85]))


def test_the_simulator_remembers_the_temperature_through_an_idle_hour():
    def plan_for(last_c):
        flow = [500 / duty(1, 50, 70), 0, 500 / duty(1, 50, last_c)]
        return run(Plant(slow([60] * 3, [500, 0, 500], GAS)), feed=flow, gas=heating(flow, [500, 0, 500]), load=flow)

    assert broken(plan_for(80)) == set()
    assert broken(plan_for(80.1)) == {("supply", 2, "temperature_c")}


def test_limits_that_move_too_fast_are_given_as_the_reason(client):
    [reason] = solve(client, slow([60, 90], max_temperature_c=[70, 95])).reasons
    assert reason.message.startswith("supply: its temperature is 15 K above 75 °C (as far as max_change_k_per_h")


def test_a_fixed_temperature_that_moves_too_fast_is_a_warning(client):
    case = network([500, 500], GAS, water(temperature_c=[70, 80], max_change_k_per_h=5))
    assert places(optimum(client, case, 40).warnings) == {("supply", 1, "temperature_c")}
    assert is_linear(case)


def test_a_tank_changes_no_faster_than_it_may(client):
    """10 t are kept, and what the heat pump gives mixes with them."""
    storage = {"capacity_t": 10, "min_t": 10, "initial_t": 10, "initial_temperature_c": 80, "end": "free"}
    plan = solve(client, slow([60, 60], storage=storage))
    assert plan.nodes["supply"].temperature_c == about([75, 70], 0.1)


@pytest.mark.parametrize("seed", seeds(3, [0]))
def test_no_path_of_temperatures_beats_the_bound(client, seed):
    chance = np.random.default_rng(seed)
    least_c, prices = chance.uniform(60, 80, 4).round(), chance.uniform(-50, 150, 4)
    supply = water(min_temperature_c=least_c.tolist(), max_temperature_c=90, max_change_k_per_h=4)
    demand_kw, power = np.array([500, 300, 0, 600]), {"power": {"price_per_mwh": prices.tolist()}}
    load = LOSSY | {"max_flow_t_per_h": [99, 99, 0, 99]}
    case = network(demand_kw.tolist(), {"pump": heat_pump()}, supply, load=load, commodities=power)
    plan, costs = solve(client, case), []
    for _ in range(60):
        path_c = np.clip(chance.uniform(70, 95) + np.cumsum(chance.choice([-4, 0, 4], 4)), 55, 90)
        heat_kw = (demand_kw + path_c + 40) * (demand_kw > 0)
        flow = heat_kw / [duty(1, 50, each_c) for each_c in path_c]
        other = run(Plant(case), feed=flow, pump=heating(flow, heat_kw, heat_kw > 0), load=flow)
        costs += [] if other.violations else [other.cost]
    assert len(costs) > 5
    assert not plan.violations
    assert plan.lower_bound <= min(costs) + 1e-4
