"""Waste heat preheats 10 t/h of water from 50 °C, and a gas boiler takes it on to 80 °C."""

import pytest
from scipy.optimize import brentq, minimize_scalar

from tests.orchestrator.planning.cases import about, cop, heat_pump, network, optimum
from tests.orchestrator.planning.physics import Furnace, log_mean, most_heat_kw, water_c
from tests.simulator.plants import GAS, METHANE, WOOD, boiler, duty, exchanger, h, pipe, sink, source, water

DEMAND_KW = duty(10, 50, 80)
TOP_UP = boiler("warm", "supply", efficiency=1, max_heat_kw=1000)


def preheating(units, nodes=(), **fields):
    nodes = {"waste": water(), "spent": water(), "warm": water()} | dict(nodes)
    units = {"top_up": TOP_UP, "drain": sink("spent")} | units
    return network([DEMAND_KW], units, nodes=nodes, **fields)


def recovery(ua_kw_per_k, **fields):
    return exchanger(("waste", "spent"), ("back", "warm"), ua_kw_per_k, **fields)


@pytest.mark.parametrize(
    ("ua_kw_per_k", "limits", "heat_kw"),
    [
        pytest.param(4, {}, most_heat_kw(4, 85, 8, 50, 10), id="UA"),
        pytest.param(30, {"min_approach_k": 0}, most_heat_kw(30, 85, 8, 50, 10), id="UA with no approach"),
        pytest.param(500, {}, duty(8, 60, 85), id="approach"),
        pytest.param(500, {"min_approach_k": 36}, 0, id="approach beyond reach"),
        pytest.param(500, {"min_hot_outlet_temperature_c": 72}, duty(8, 72, 85), id="hot outlet"),
        pytest.param(500, {"max_cold_outlet_temperature_c": 58}, duty(10, 50, 58), id="cold outlet"),
        pytest.param(500, {"min_approach_k": 15, "max_hot_flow_t_per_h": 5}, duty(5, 65, 85), id="flow"),
    ],
)
def test_what_limits_an_exchanger(client, ua_kw_per_k, limits, heat_kw):
    case = preheating({"well": source("waste", 85, max_flow_t_per_h=8), "recovery": recovery(ua_kw_per_k, **limits)})
    assert optimum(client, case, 0.04 * (DEMAND_KW - heat_kw)).units["recovery"].heat_kw == about([heat_kw])


def test_the_approach_holds_at_the_hot_end(client):
    case = preheating({"well": source("waste", 85, max_flow_t_per_h=40), "recovery": recovery(500)})
    optimum(client, case, 0.04 * duty(10, 75, 80))


def test_priced_waste_water_is_bought_while_it_pays(client):
    def cost(flow):
        return 0.3 * flow + 0.04 * (DEMAND_KW - most_heat_kw(8, 85, flow, 50, 10))

    best = minimize_scalar(cost, bounds=(2, 20))
    units = {
        "well": source("waste", 85, price_per_t=0.3, max_flow_t_per_h=30),
        "recovery": recovery(8, min_approach_k=0),
    }
    assert optimum(client, preheating(units), best.fun).units["well"].flow_t_per_h == about([best.x], 1)


def test_both_inlets_are_decisions(client):
    """Cool water would add flow and cost temperature on the hot side. A heat pump may lift the cold side first."""

    def cost(lifted_c):
        pumped_kw = duty(10, 50, lifted_c)
        return 0.1 * pumped_kw / cop(lifted_c) + 0.04 * (DEMAND_KW - pumped_kw - most_heat_kw(3, 95, 6, lifted_c, 10))

    units = {
        "well": source("waste", 95, max_flow_t_per_h=6),
        "pond": source("waste", 40, max_flow_t_per_h=6),
        "pump": heat_pump("back", "lifted"),
        "recovery": exchanger(("waste", "spent"), ("lifted", "warm"), 3, min_approach_k=2),
    }
    best = minimize_scalar(cost, bounds=(50, 74))
    assert 52 < best.x < 72
    optimum(client, preheating(units, {"lifted": water()}), best.fun, 0.005)


def test_a_closed_loop_carries_heat_between_two_exchangers(client):
    """With 10 t/h all round, the two exchangers are resistances in series."""

    def surplus_kw(cool_c):
        taken_kw = most_heat_kw(6, 90, 10, cool_c, 10)
        return most_heat_kw(9, water_c(h(cool_c) + 0.36 * taken_kw), 10, 50, 10) - taken_kw

    heat_kw = most_heat_kw(6, 90, 10, brentq(surplus_kw, 51, 85), 10)
    assert heat_kw == about(40 / (1 / 6 + 1 / 9 + 1 / 11.63), 0.5)
    units = {
        "well": source("waste", 90, max_flow_t_per_h=10),
        "take": exchanger(("waste", "spent"), ("cool", "hot"), 6, min_approach_k=2, max_cold_flow_t_per_h=10),
        "give": exchanger(("hot", "cool"), ("back", "warm"), 9, min_approach_k=2),
    }
    optimum(client, preheating(units, {"hot": water(), "cool": water()}), 0.04 * (DEMAND_KW - heat_kw), 0.005)


def test_two_gases_mix_in_one_flue_and_feed_recovery(client):
    """Each furnace has a fixed duty for a process of its own, and their gas is cooled to the stack's limit."""
    furnaces = {"gas": (Furnace(METHANE, 1000, 1), 400), "wood": (Furnace(WOOD, 850, 0.8), 300)}
    units = {"recovery": recovery(50, min_hot_outlet_temperature_c=120)}
    recovered_kw = cost = 0
    for fuel, (furnace, heat_kw) in furnaces.items():
        fixed = {"min_heat_kw": heat_kw, "max_heat_kw": heat_kw, "outlet_temperature_c": 100}
        units[fuel] = boiler("back", "process", fuel, flue="waste", **furnace.fields(), **fixed)
        load = heat_kw, 50, 100
        recovered_kw += furnace.gas_t_per_h(*load) * (furnace.gas_h(furnace.flue_c(*load)) - furnace.gas_h(120)) / 3.6
        cost += {"gas": 0.04, "wood": 0.02}[fuel] * furnace.fuel_kw(*load)
    units["process"] = sink("process", flow_t_per_h=700 / duty(1, 50, 100))
    case = preheating(units, {"waste": GAS, "spent": GAS, "process": water()})
    plan = optimum(client, case, cost + 0.04 * (DEMAND_KW - recovered_kw))
    assert plan.totals.heat_recovered_kwh == about(recovered_kw)


def test_a_furnace_with_a_free_outlet_feeds_its_own_economiser(client):
    furnace = Furnace(METHANE, 900, 0.8)

    def surplus_kw(recovered_kw):
        load = DEMAND_KW - recovered_kw, water_c(h(50) + 0.36 * recovered_kw), 80
        passed_kw = most_heat_kw(0.3, furnace.flue_c(*load), furnace.gas_t_per_h(*load), 50, 10, furnace.gas_h)
        return passed_kw - recovered_kw

    recovered_kw = brentq(surplus_kw, 1, 150)
    fuel_kw = furnace.fuel_kw(DEMAND_KW - recovered_kw, water_c(h(50) + 0.36 * recovered_kw), 80)
    units = {
        "top_up": boiler(
            "warm", "hot", flue="waste", max_heat_kw=500, max_outlet_temperature_c=130, **furnace.fields()
        ),
        "recovery": recovery(0.3),
        "main": pipe("hot", "supply"),
    }
    plan = optimum(client, preheating(units, {"waste": GAS, "spent": GAS, "hot": water()}), 0.04 * fuel_kw, 0.005)
    assert plan.totals.heat_recovered_kwh == about(recovered_kw, 3)


def test_a_furnace_is_not_overfired_to_feed_recovery(client):
    """Wood is cheap and the top-up dear, so more or hotter gas would pay. Only a hotter outlet can give it."""
    furnace = Furnace(WOOD, 850, 0.8)
    load = 300, 50, 150
    flue_c = furnace.flue_c(*load)
    assert furnace.ua_kw_per_k * log_mean(700, flue_c - 50) == about(300, 1e-6)
    recovered_kw = furnace.gas_t_per_h(*load) * (furnace.gas_h(flue_c) - furnace.gas_h(60)) / 3.6
    units = {
        "wood": boiler("back", "process", "wood", flue="waste", max_outlet_temperature_c=150, **furnace.fields()),
        "process": {"consumer": {"inlet": "process", "heat_kw": 300, "return_temperature_c": 50}},
        "recovery": recovery(50),
    }
    case = preheating(units, {"waste": GAS, "spent": GAS, "process": water(min_temperature_c=80)})
    optimum(client, case, 0.02 * furnace.fuel_kw(*load) + 0.04 * (DEMAND_KW - recovered_kw))
