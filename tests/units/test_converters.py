import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

from heatplan.runtime.properties import coolprop
from tests.orchestrator.planning.cases import make_case, network, optimum, plain_boiler
from tests.simulator.plants import GAS, boiler, broken, duty, gas_h, heating, sink, source, water
from tests.units.sites import OIL, SELLING, by_mass, ends, flowing, run


def cooled_to_level(node, feed, level_c):
    units = {"feed": feed, "cooler": {"cascade": {"inlet": "hot", "cools_into": ["level"], "min_approach_k": 0}}}
    levels = {"level": {"temperature_c": level_c, "demand_kw": 2000, "unserved_price_per_mwh": 100}}
    return make_case({"hot": node}, units, heat_levels=levels)


@pytest.mark.parametrize(
    ("liquid", "inlet_c", "outlet_c"), [("INCOMP::T66", 280, 90), ("INCOMP::MEG-30%", 40, -10), ("Toluene", 120, -30)]
)
def test_a_liquid_gives_the_heat_that_coolprop_says(client, liquid, inlet_c, outlet_c):
    hot, cold = (coolprop.PropsSI("H", "T", at + 273.15, "P", 3e5, liquid) for at in (inlet_c, outlet_c))
    node = {"fluid": "liquid", "liquid": liquid, "pressure_bar": 3}
    case = cooled_to_level(node, source("hot", inlet_c, flow_t_per_h=10), outlet_c)
    optimum(client, case, 0.1 * (2000 - 10 * (hot - cold) / 3600))


def test_a_liquid_that_would_boil_is_not_verified(client):
    toluene = {"fluid": "liquid", "liquid": "Toluene"}  # boils at 110.6 °C
    case = make_case({"hot": toluene, "cooled": toluene}, ends(100) | {"heater": boiler("hot", "cooled", efficiency=1)})
    assert not broken(run(client, case, heater=heating(3.6, 19), **flowing(3.6)))
    assert broken(run(client, case, heater=heating(3.6, 23), **flowing(3.6)))


def test_a_gas_gives_the_heat_of_its_species(client):
    names = "n2", "o2", "ar", "co2", "h2o", "co", "so2", "ch4", "h2", "he"
    fractions = [0.4, 0.05, 0.01, 0.2, 0.05, 0.2, 0.02, 0.04, 0.02, 0.01]
    volumes = {"n2": 0.7, "co2": 0.2, "h2o": 0.1}
    for stated, masses in (
        ({"gas_mass_fractions": dict(zip(names, fractions, strict=True))}, fractions),
        ({"gas_volume_fractions": volumes}, by_mass(volumes)),
    ):
        case = cooled_to_level(GAS, source("hot", 340, flow_t_per_h=10, **stated), 120)
        optimum(client, case, 0.1 * (2000 - 10 * (gas_h(340, masses) - gas_h(120, masses)) / 3.6))


def test_a_fuel_fraction_sets_the_flame(client):
    # CH4 + 2 O2 -> CO2 + 2 H2O. The large surface lets the gas leave 10 K above the water's inlet.
    air = [0.98 * share for share in (0.7552, 0.2314, 0.0129, 0.0005)]
    gas = [air[0], air[1] - 0.02 * 3.989, air[2], air[3] + 0.02 * 2.743, 0.02 * 2.246]
    flame_kj_per_kg = 0.02 * 49520
    case = network([500], {"furnace": boiler("back", "supply", fuel_fraction=0.02, ua_kw_per_k=50, max_heat_kw=900)})
    plan = optimum(client, case, 0.04 * 500 * flame_kj_per_kg / (flame_kj_per_kg - gas_h(60, gas)))
    assert plan.units["furnace"].flue_flow_t_per_h == approx([3.6 * 500 / (flame_kj_per_kg - gas_h(60, gas))], rel=1e-3)


def turbine_case(inlet_c=350, exhaust=None, **fields):
    turbine = {"inlet": "hot", "power": "power", "isentropic_efficiency": 0.8, "generator_efficiency": 0.95}
    turbine |= {"outlet": "cooled"} if exhaust else {"exhaust_pressure_bar": 0.75}
    units = {"into_hot": source("hot", inlet_c, max_flow_t_per_h=3.6), "turbine": {"turbine": turbine | fields}}
    nodes = {"hot": water(30)} | ({"cooled": exhaust} if exhaust else {})
    return make_case(nodes, units | ({"from_cooled": sink("cooled")} if exhaust else {}), commodities=SELLING)


def test_a_condensing_turbine_follows_the_steam_tables(client):
    # 30 bar and 350 °C have 3116.1 kJ/kg and 6.7450 kJ/(kg K). At 0.75 bar that entropy has 2403.0 kJ/kg.
    plan = client.plan(turbine_case(), gap=1e-4)
    assert (plan.cost, plan.lower_bound) == approx([-0.1 * 0.8 * 0.95 * (3116.1 - 2403.0)] * 2, rel=5e-4)


def steam(quantity, pressure_bar, *state):
    return coolprop.PropsSI(quantity, "P", pressure_bar * 1e5, *state, "Water")


def test_a_back_pressure_turbine_gets_the_least_superheat_that_keeps_its_exhaust_hot_enough(client):
    def expansion(inlet_c):
        live, entropy = (steam(quantity, 30, "T", inlet_c + 273.15) for quantity in "HS")
        drop = 0.8 * (live - steam("H", 4, "S", entropy))
        return drop / 1e3, steam("T", 4, "H", live - drop) - 273.15

    inlet_c = brentq(lambda at: expansion(at)[1] - 200, 300, 500)
    turbine = {"inlet": "live", "outlet": "used", "power": "power", "isentropic_efficiency": 0.8}
    units = ends(100, "feed", "used", flow_t_per_h=3.6) | {"turbine": {"turbine": turbine}}
    units["boiler"] = boiler("feed", "live", efficiency=1, max_outlet_temperature_c=500)
    nodes = {"feed": water(30), "live": water(30), "used": water(4, min_temperature_c=200)}
    case = make_case(nodes, units, commodities={"power": {"sell_price_per_mwh": 30}})
    plan = client.plan(case, gap=1e-4)
    cost = 0.04 * duty(3.6, 100, inlet_c, 30) - 0.03 * expansion(inlet_c)[0]
    assert (plan.cost, plan.lower_bound) == approx([cost] * 2, rel=5e-4)


@pytest.mark.parametrize(
    ("case", "on", "quantity"),
    [
        (turbine_case(inlet_c=200), True, "inlet_temperature_c"),
        (turbine_case(exhaust=water(0.75)), True, "outlet_steam_fraction"),
        (turbine_case(max_power_kw=530), True, "power_kw"),
        (turbine_case(min_power_kw=550), True, "power_kw"),
        (turbine_case(max_flow_t_per_h=3.5), True, "flow_t_per_h"),
        (turbine_case(), False, "flow_t_per_h"),
    ],
)
def test_a_turbine_beyond_a_limit_is_not_verified(client, case, on, quantity):
    flows = {name: 3.6 for name in case.units if name != "turbine"}
    assert ("turbine", 0, quantity) in broken(run(client, case, turbine={"flow_t_per_h": 3.6, "on": on}, **flows))


def rankine_case(levels=(), **fields):
    rankine = {"inlet": "hot", "outlet": "cooled", "power": "power", "carnot_efficiency": 0.6}
    rankine |= {"condenser_level": "level"} if levels else {"condenser_temperature_c": 30}
    units = ends(200, max_flow_t_per_h=36) | {"rankine": {"rankine": rankine | fields}}
    return make_case({"hot": OIL, "cooled": OIL}, units, commodities=SELLING, heat_levels=dict(levels))


def rankine_kw(outlet_c):
    return 0.6 * 20 * (200 - outlet_c) * (1 - 303.15 / (outlet_c + 263.15))


def test_a_rankine_unit_evaporates_at_the_geometric_mean(client):
    # The optimum of Curzon and Ahlborn.
    outlet_c = (463.15 * 303.15) ** 0.5 - 263.15
    plan = optimum(client, rankine_case(), -0.1 * rankine_kw(outlet_c))
    assert plan.units["rankine"].outlet_temperature_c == approx([outlet_c], abs=3)
    optimum(client, rankine_case(min_outlet_temperature_c=150), -0.1 * rankine_kw(150))


def test_a_rankine_unit_takes_more_heat_where_its_condenser_is_of_use(client):
    def cost(outlet_c):
        return -0.1 * rankine_kw(outlet_c) + 0.01 * (4000 - 20 * (200 - outlet_c) + rankine_kw(outlet_c))

    level = {"temperature_c": 30, "demand_kw": 4000, "unserved_price_per_mwh": 10}
    optimum(client, rankine_case({"level": level}), minimize_scalar(cost, bounds=(40, 200)).fun)


@pytest.mark.parametrize(
    ("fields", "heat_kw", "quantity"),
    [
        ({}, 3210, "heat_kw"),
        ({"min_outlet_temperature_c": 150}, 1010, "outlet_temperature_c"),
        ({"max_power_kw": 0.99 * rankine_kw(150)}, 1000, "power_kw"),
        ({"min_power_kw": 1.01 * rankine_kw(150)}, 1000, "power_kw"),
    ],
)
def test_a_rankine_unit_beyond_a_limit_is_not_verified(client, fields, heat_kw, quantity):
    plan = run(client, rankine_case(**fields), rankine=heating(36, heat_kw), **flowing(36))
    assert broken(plan) == {("rankine", 0, quantity)}


def heat_pump_case(brine_t_per_h=36, power_price=100, **fields):
    spec = {"fuel": "power", "inlet": "back", "outlet": "supply", "source_inlet": "hot", "source_outlet": "cooled"}
    spec |= {"carnot_efficiency": 0.5, "max_heat_kw": 1000, "outlet_temperature_c": 80}
    units = ends(5, flow_t_per_h=brine_t_per_h) | {"heat_pump": {"heat_pump": spec | fields}}
    units["boiler"] = plain_boiler(efficiency=0.7)
    prices = {"power": {"price_per_mwh": power_price}}
    return network([600], units, nodes={"hot": OIL, "cooled": OIL}, commodities=prices)


def power_kw(heat_kw):
    """power = heat (353.15 - T) / (0.5 x 353.15), where the source leaves at T = 278.15 - (heat - power) / 20"""
    share = heat_kw / (0.5 * 353.15)
    return share * (75 + heat_kw / 20) / (1 + share / 20)


def test_a_heat_pump_cools_its_stream_until_the_boiler_is_cheaper(client):
    best = minimize_scalar(lambda heat_kw: 0.1 * power_kw(heat_kw) + 0.04 / 0.7 * (600 - heat_kw), bounds=(0, 600))
    assert 100 < best.x < 590
    plan = optimum(client, heat_pump_case(), best.fun)
    heat_kw = plan.units["heat_pump"].heat_kw[0]
    assert plan.nodes["cooled"].temperature_c == approx([5 - (heat_kw - power_kw(heat_kw)) / 20])


def test_a_heat_pump_keeps_its_stream_warm_enough(client):
    heat_kw = brentq(lambda heat_kw: heat_kw - power_kw(heat_kw) - 20 * 5, 0, 600)
    case = heat_pump_case(min_source_outlet_temperature_c=0)
    optimum(client, case, 0.1 * power_kw(heat_kw) + 0.04 / 0.7 * (600 - heat_kw))
    unlimited = client.plan(heat_pump_case(power_price=10))
    assert broken(client.simulate(case, unlimited)) == {("heat_pump", 0, "source_outlet_temperature_c")}


def test_a_heat_pump_is_no_electric_heater_even_at_a_negative_price(client):
    optimum(client, heat_pump_case(brine_t_per_h=0, power_price=-100), 0.04 / 0.7 * 600)
    flow = 600 / duty(1, 50, 80)
    units = {"heat_pump": heating(flow, 600) | {"source_flow_t_per_h": 0.01}, "boiler": heating(0, 0, False)}
    plan = run(client, heat_pump_case(brine_t_per_h=0.01), feed=flow, load=flow, **units, **flowing(0.01))
    assert broken(plan) == {("heat_pump", 0, "fuel_kw")}
