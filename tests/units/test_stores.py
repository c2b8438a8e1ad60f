import math

import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.orchestrator.planning.cases import consumer, make_case, optimum, plain_boiler
from tests.simulator.plants import GAS, broken, duty, gas_h, sink, source, water
from tests.units.sites import OIL, ends, flowing, run

# 3.6 t/h of oil carry 2 kW/K, and the mass holds 2 kWh/K.
MASS = {"mass_t": 3.6, "heat_capacity_kj_per_kg_k": 2, "ua_kw_per_k": 2, "initial_temperature_c": 100, "end": "free"}
SURFACE_KW_PER_K = 2 * (1 - math.exp(-1))


def one_sided(side="charge_", oil_c=150, periods=1, fluid=OIL, **fields):
    store = MASS | {side + "inlet": "hot", side + "outlet": "cooled"} | fields
    units = ends(oil_c, flow_t_per_h=3.6) | {"store": {"store": store}}
    return make_case({"hot": fluid, "cooled": fluid}, units, periods)


def passing(client, case, heat_kw, side="charge_"):
    return run(client, case, store={side + "flow_t_per_h": 3.6, side + "heat_kw": heat_kw}, **flowing(3.6))


def test_a_sensible_store_is_charged_through_its_surface_while_it_loses_heat(client):
    # 2 (T - 100) = surface (150 - T) - 0.1 (T - 15)
    final_c = (200 + 150 * SURFACE_KW_PER_K + 1.5) / (2 + SURFACE_KW_PER_K + 0.1)
    plan = optimum(client, one_sided(loss_kw_per_k=0.1, final_value_per_mwh=1000), -2 * (final_c - 100))
    assert plan.units["store"].loss_kw == approx([0.1 * (final_c - 15)], rel=1e-3)


@pytest.mark.parametrize(
    ("side", "oil_c", "fields", "most_kw", "quantity"),
    [
        ("charge_", 150, {}, 50 / (1 / SURFACE_KW_PER_K + 0.5), "charge_heat_kw"),
        ("charge_", 150, {"min_approach_k": 30}, 20 / (0.5 + 0.5), "charge_heat_kw"),
        ("charge_", 150, {"max_temperature_c": 110}, 20, "temperature_c"),
        ("charge_", 150, {"min_charge_outlet_temperature_c": 140}, 20, "charge_outlet_temperature_c"),
        ("discharge_", 50, {"discharge_ua_kw_per_k": 1}, 50 / (0.5 / -math.expm1(-0.5) + 0.5), "discharge_heat_kw"),
        ("discharge_", 50, {"min_temperature_c": 90}, 20, "temperature_c"),
        ("discharge_", 50, {"min_final_temperature_c": 95}, 10, "temperature_c"),
        ("discharge_", 50, {"max_discharge_outlet_temperature_c": 60}, 20, "discharge_outlet_temperature_c"),
    ],
)
def test_a_store_passes_heat_up_to_each_limit_and_no_further(client, side, oil_c, fields, most_kw, quantity):
    case = one_sided(side, oil_c, **fields)
    assert not broken(passing(client, case, most_kw, side))
    assert broken(passing(client, case, 1.02 * most_kw, side)) == {("store", 0, quantity)}


def test_a_store_must_end_as_full_as_it_began_even_within_a_narrow_melting_range(client):
    # 0.04 K of this range hold 8 kWh.
    case = one_sided(
        "discharge_", 50, end="at_least_initial", melting={"temperature_c": 100, "enthalpy_kj_per_kg": 200}
    )
    assert broken(passing(client, case, 8, "discharge_")) == {("store", 0, "temperature_c")}


def test_a_store_raises_no_steam_from_nothing(client):
    # To raise this steam it would have to cool far below the boiling point.
    case = one_sided("discharge_", 90, fluid=water(1), mass_t=100, initial_temperature_c=130, ua_kw_per_k=1e5)
    to_dry_steam_kw = duty(3.6, 90, 99.607, pressure_bar=1)
    assert ("store", 0, "discharge_heat_kw") in broken(passing(client, case, to_dry_steam_kw, "discharge_"))


def test_condensing_steam_charges_a_store(client):
    def excess_kw(heat_kw):
        mass_c = 60 + heat_kw / 100
        outlet_c = brentq(lambda at: duty(3.6, at, 170) - heat_kw, 20, 158.8)
        return 45 * (170 - outlet_c) / math.log((170 - mass_c) / (outlet_c - mass_c)) - heat_kw

    fields = {"mass_t": 180, "initial_temperature_c": 60, "ua_kw_per_k": 45, "final_value_per_mwh": 10}
    optimum(client, one_sided(oil_c=170, fluid=water(), **fields), -brentq(excess_kw, 2150, 2420) / 100)


def test_a_latent_store_carries_heat_to_a_later_demand(client):
    # Between its limits it holds 2 x 9 + 200 + 3 x 9 kWh, which gas need not give.
    melting = {"temperature_c": 110, "range_k": 2, "enthalpy_kj_per_kg": 200, "liquid_heat_capacity_kj_per_kg_k": 3}
    store = MASS | {"ua_kw_per_k": 100, "melting": melting, "min_temperature_c": 100, "max_temperature_c": 120}
    store |= {"charge_inlet": "hot", "charge_outlet": "cooled", "discharge_inlet": "back", "discharge_outlet": "supply"}
    units = ends(200, max_flow_t_per_h=[20, 0, 0]) | {"store": {"store": store}, "boiler": plain_boiler()}
    units["load"] = consumer("supply", [0, 200, 200], outlet="back")
    nodes = {"hot": OIL, "cooled": OIL, "back": water(), "supply": water(temperature_c=80)}
    optimum(client, make_case(nodes, units, 3), 0.04 * (400 - 245))


def tank_case(**storage):
    storage = {"capacity_t": 20, "initial_t": 10, "initial_temperature_c": 60, "end": "free"} | storage
    units = {"feed": source("back", 50, max_flow_t_per_h=100), "boiler": plain_boiler(max_outlet_temperature_c=90)}
    units["drain"] = sink("supply", flow_t_per_h=2)
    return make_case({"back": water(), "supply": water(storage=storage)}, units)


@pytest.mark.parametrize(
    ("storage", "cost"),
    [
        # The 2 t that leave are as warm as what stays.
        ({"final_t": 15, "final_temperature_c": 70}, 0.04 * (duty(10, 60, 70) + duty(7, 50, 70))),
        ({"min_final_t": 18, "min_final_temperature_c": 65}, 0.04 * (duty(10, 60, 65) + duty(10, 50, 65))),
        # Heat is worth more than its gas, so 12 t at 90 °C fill it up.
        (
            {"final_value_per_mwh": 100, "final_value_above_c": 50},
            0.04 * duty(12, 50, 90) + 0.1 * (duty(10, 50, 60) - 20 / 22 * (duty(10, 50, 60) + duty(12, 50, 90))),
        ),
    ],
)
def test_a_tank_ends_as_stated_or_as_its_value_pays(client, storage, cost):
    optimum(client, tank_case(**storage), cost)


@pytest.mark.parametrize(
    ("storage", "quantity"),
    [
        ({"final_t": 7.9}, "mass_t"),
        ({"min_final_t": 8.1}, "mass_t"),
        ({"final_temperature_c": 59.9}, "temperature_c"),
        ({"min_final_temperature_c": 60.1}, "temperature_c"),
    ],
)
def test_a_tank_that_misses_its_final_state_is_not_verified(client, storage, quantity):
    idle = {"flow_t_per_h": 0, "heat_kw": 0, "on": False}
    assert broken(run(client, tank_case(**storage), feed=0, boiler=idle, drain=2)) == {("supply", 0, quantity)}


def test_a_tank_of_two_gases_starts_with_equal_parts_of_both(client):
    storage = {"capacity_t": 20, "initial_t": 10, "initial_temperature_c": 300, "end": "free"}
    units = {gas: source("tank", 300, flow_t_per_h=0, gas_mass_fractions={gas: 1}) for gas in ("n2", "h2o")}
    units["cooler"] = {"cascade": {"inlet": "tank", "cools_into": ["steam"]}}
    levels = {"steam": {"temperature_c": 140, "demand_kw": 1000, "unserved_price_per_mwh": 100}}
    heat_kw = 10 * (gas_h(300, [0.5, 0, 0, 0, 0.5]) - gas_h(150, [0.5, 0, 0, 0, 0.5])) / 3.6
    optimum(client, make_case({"tank": GAS | {"storage": storage}}, units, heat_levels=levels), 0.1 * (1000 - heat_kw))
