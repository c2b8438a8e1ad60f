"""Mixing, control modes, recycles and steam."""

import pytest

from tests.orchestrator.planning.cases import about, consumer, cop, heat_pump, make_case, network, optimum, plain_boiler
from tests.orchestrator.planning.physics import water_c
from tests.simulator.plants import boiler, duty, h, pipe, sink, source, water


def haverly(most_x_t_per_h=100, price_of_b=16):
    """Haverly, "Studies of the behavior of recursion for the pooling problem", with sulphur as enthalpy."""

    def at(sulphur):
        return water_c(100 + 80 * sulphur)

    nodes = {
        "pool": water(),
        "c": water(),
        "x": water(max_temperature_c=at(2.5)),
        "y": water(max_temperature_c=at(1.5)),
    }
    units = {
        "buy_a": source("pool", at(3), price_per_t=6),
        "buy_b": source("pool", at(1), price_per_t=price_of_b),
        "buy_c": source("c", at(2), price_per_t=10),
        "sell_x": sink("x", max_flow_t_per_h=most_x_t_per_h, price_per_t=-9),
        "sell_y": sink("y", max_flow_t_per_h=200, price_per_t=-15),
    }
    return make_case(nodes, units | {f"{a}_to_{b}": pipe(a, b) for a in ("pool", "c") for b in "xy"})


@pytest.mark.parametrize(("change", "cost"), [({}, -400), ({"most_x_t_per_h": 600}, -600), ({"price_of_b": 13}, -750)])
def test_haverlys_optima(client, change, cost):
    assert not optimum(client, haverly(**change), cost).notes


def test_mode_1_sets_the_flow(client):
    plan = optimum(client, network([200, 600], {"pump": heat_pump()}), 80 / cop(80))
    assert plan.units["load"].flow_t_per_h == about([200 / duty(1, 50, 80), 600 / duty(1, 50, 80)], 0.02)


def test_mode_2_sets_the_temperature(client):
    demand_kw = [duty(10, 50, 65), duty(10, 50, 90)]
    case = network(demand_kw, {"pump": heat_pump()}, water(), load={"flow_t_per_h": 10})
    plan = optimum(client, case, 0.1 * (demand_kw[0] / cop(65) + demand_kw[1] / cop(90)))
    assert plan.nodes["supply"].temperature_c == about([65, 90], 0.05)


def test_with_both_free_a_heat_pump_runs_as_cool_as_the_flow_allows(client):
    demand_kw = [100, duty(10, 50, 75)]
    case = network(demand_kw, {"pump": heat_pump()}, water(min_temperature_c=65), load={"max_flow_t_per_h": 10})
    optimum(client, case, 0.1 * (100 / cop(65) + demand_kw[1] / cop(75)))


def test_lukewarm_waste_heat_is_blended_up_to_the_supply_temperature(client):
    units = {"waste": source("supply", 70), "gas": plain_boiler(max_outlet_temperature_c=120)}
    hot_t_per_h = 10 * (h(80) - h(70)) / (h(120) - h(70))
    plan = optimum(client, network([duty(10, 50, 80)], units), 0.04 * duty(hot_t_per_h, 50, 120))
    assert plan.units["waste"].flow_t_per_h == about([10 - hot_t_per_h], 0.02)


def test_a_shunt_lifts_the_inlet_no_more_than_it_must(client):
    """The pump's flow is limited, so a warmer inlet would need a hotter outlet. Its inlet is free above 60 °C."""
    units = {
        "intake": pipe("back", "inlet"),
        "pump": heat_pump("inlet", "outlet", max_flow_t_per_h=12),
        "shunt": pipe("outlet", "inlet"),
        "delivery": pipe("outlet", "supply"),
    }
    nodes = {"inlet": water(min_temperature_c=60), "outlet": water()}
    case = network([duty(12, 60, 85)], units, water(min_temperature_c=70), nodes)
    plan = optimum(client, case, 0.1 * duty(12, 60, 85) / cop(85))
    assert plan.units["shunt"].flow_t_per_h == about([12 * (h(60) - h(50)) / (h(85) - h(50))], 0.05)


def test_a_heat_pump_takes_the_warm_water_that_is_worth_its_price(client):
    nodes = {"inlet": water(), "supply": water(temperature_c=80)}
    units = {
        "cold": source("inlet", 30),
        "warm": source("inlet", 60, max_flow_t_per_h=4, price_per_t=[0.5, 2]),
        "pump": heat_pump("inlet"),
        "draw": sink("supply", flow_t_per_h=10),
    }
    heat_kwh = duty(4, 60, 80) + duty(16, 30, 80)
    plan = optimum(client, make_case(nodes, units, 2), 2 + 0.1 * heat_kwh / cop(80))
    assert plan.units["warm"].flow_t_per_h == about([4, 0], 0.1)


def test_steam_is_let_down_and_cooled_with_a_spray(client):
    nodes = {"feed": water(40), "high": water(40, temperature_c=400), "low": water(5, temperature_c=200)}
    units = {
        "water": source("feed", 100),
        "boiler": boiler("feed", "high", efficiency=0.9, max_heat_kw=20000),
        "valve": pipe("high", "low"),
        "spray": source("low", 100),
        "turbine": sink("high", flow_t_per_h=3),
        "process": sink("low", flow_t_per_h=10),
    }
    let_down = 10 * (h(200, 5) - h(100, 5)) / (h(400, 40) - h(100, 5))
    plan = optimum(client, make_case(nodes, units), 0.04 / 0.9 * duty(3 + let_down, 100, 400, 40))
    assert plan.units["valve"].flow_t_per_h == about([let_down], 0.02)


def test_a_demand_that_would_leave_the_water_wet_takes_dry_steam(client):
    """5 t/h of liquid cannot carry 2 MW, and at 4 t/h or more dry steam carries too much, so the rest is vented."""
    units = {"gas": plain_boiler(max_heat_kw=9000, min_flow_t_per_h=4), "vent": sink("supply")}
    case = network([2000], units, water(), load={"max_flow_t_per_h": 5})
    # IAPWS-IF97: saturated steam at 6 bar has 2756.14 kJ/kg.
    plan = optimum(client, case, 0.04 * 4 * (2756.14 - h(50)) / 3.6)
    assert plan.nodes["supply"].temperature_c[0] > 158.8


def test_limits_that_follow_from_the_plant_may_be_left_out(client):
    nodes = {"back": water(), "hot": water(), "supply": water(min_temperature_c=70)}
    units = {
        "feed": source("back", 50),
        "gas": boiler("back", "hot", efficiency=0.8),
        "main": pipe("hot", "supply"),
        "load": consumer("supply", [200, 600]),
    }
    assert not optimum(client, make_case(nodes, units, 2), 40).notes


def test_a_flow_that_nothing_limits_is_noted(client):
    units = {"gas": plain_boiler(), "well": source("pond", 20), "overflow": sink("pond", price_per_t=-1)}
    plan = client.plan(network([300], units, nodes={"pond": water()}))
    assert any("well" in note and "overflow" in note for note in plan.notes)
    assert plan.cost == about(12 - plan.units["overflow"].flow_t_per_h[0], 0.05)
