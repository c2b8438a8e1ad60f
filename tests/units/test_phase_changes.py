"""Nothing crosses a dew point or a boiling point unnoticed."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.orchestrator.planning.cases import consumer, make_case, optimum
from tests.orchestrator.planning.physics import Furnace, log_mean
from tests.simulator.plants import (
    GAS,
    METHANE,
    boiler,
    broken,
    duty,
    exchanger,
    exchanging,
    h,
    heating,
    places,
    sink,
    water,
)
from tests.units.sites import OIL, ends, flowing, run

# A quarter of an atmosphere of steam, which the steam tables have saturated at 65.3 °C.
HUMID = {"gas_volume_fractions": {"n2": 0.75, "h2o": 0.25}}
DEW_POINT_C = 65.26
BOILING_C = 179.886  # at 10 bar
LIQUID_C, STEAM_C = BOILING_C - 1e-3, BOILING_C + 1e-3


def exchange(hot, cold, hot_ends, cold_ends, **fields):
    units = hot_ends | cold_ends | {"exchanger": exchanger(("hot", "cooled"), ("cold", "heated"), 1000, **fields)}
    return make_case({"hot": hot, "cooled": hot, "cold": cold, "heated": cold}, units)


def passing(client, case, hot_t_per_h, cold_t_per_h, heat_kw):
    flows = flowing(hot_t_per_h) | flowing(cold_t_per_h, "cold", "heated")
    return run(client, case, exchanger=exchanging(hot_t_per_h, cold_t_per_h, heat_kw), **flows)


def test_an_exchanger_warns_once_its_gas_is_below_the_dew_point(client):
    case = exchange(GAS, water(), ends(100, **HUMID), ends(20, "cold", "heated"))
    # The gas carries 1.18 kW/K.
    assert not passing(client, case, 3.6, 10, 40).warnings
    (warning,) = passing(client, case, 3.6, 10, 42).warnings
    assert (warning.quantity, warning.limit) == ("hot_outlet_temperature_c", approx(DEW_POINT_C, abs=0.02))


def test_a_consumer_and_a_furnace_warn_of_the_dew_point_too(client):
    units = ends(100, **HUMID) | {"dryer": consumer("hot", 100, 40, outlet="cooled", unserved_price_per_mwh=0)}
    plan = run(client, make_case({"hot": GAS, "cooled": GAS}, units), dryer=3.6, **flowing(3.6))
    assert ("dryer", 0, "outlet_temperature_c") in places(plan.warnings)
    furnace = boiler("hot", "cooled", "wood", flame_temperature_c=900, ua_kw_per_k=50, flue="flue")
    units = ends(20) | {"furnace": furnace, "stack": sink("flue")}
    case = make_case({"hot": water(), "cooled": water(), "flue": GAS}, units)
    plan = run(client, case, furnace=heating(10, 100), stack=1, **flowing(10))
    assert places(plan.warnings) == {("furnace", 0, "flue_temperature_c")}


def test_the_streams_keep_their_approach_where_boiling_begins(client):
    # The oil carries 20 kW/K. The four terminal temperatures alone would let it cool to 30 °C, and raise twice as much.
    cold_ends = ends(20, "cold", "heated") | {"from_heated": sink("heated", price_per_t=-10)}
    case = exchange(OIL, water(10), ends(300, flow_t_per_h=36), cold_ends, min_cold_outlet_temperature_c=200)
    most_t_per_h = 20 * (300 - BOILING_C - 10) / duty(1, BOILING_C - 1e-3, 200, 10)
    optimum(client, case, -10 * most_t_per_h)
    too_much = passing(client, case, 36, 1.01 * most_t_per_h, duty(1.01 * most_t_per_h, 20, 200, 10))
    assert ("exchanger", 0, "heat_kw") in broken(too_much)


@pytest.mark.parametrize(("oil_t_per_h", "is_too_close"), [(9.7, False), (9.4, True)])
def test_the_streams_keep_their_approach_where_condensing_begins(client, oil_t_per_h, is_too_close):
    # Of 749 kW, 638 are given at or below the boiling point. Up to 10 K below it, 9.4 t/h of oil take 626 and 9.7 646.
    case = exchange(water(10), OIL, ends(350), ends(50, "cold", "heated"))
    plan = passing(client, case, 1, oil_t_per_h, duty(1, 114, 350, 10))
    assert (("exchanger", 0, "heat_kw") in broken(plan)) == is_too_close


def zones_kw_per_k(heats_kw, apart_k):
    return sum(heat_kw / log_mean(*ends_k) for heat_kw, ends_k in zip(heats_kw, pairwise(apart_k), strict=True))


def condenser_kw_per_k(steam_t_per_h):
    """Steam of 10 bar goes from 350 to 120 °C, and warms 20 kW/K of oil from 50 °C. From the cold end:"""
    heats_kw = [duty(steam_t_per_h, *ends_c, 10) for ends_c in pairwise([120, LIQUID_C, STEAM_C, 350])]
    oil_c = 50 + np.cumsum([0, *heats_kw]) / 20
    return zones_kw_per_k(heats_kw, np.array([120, BOILING_C, BOILING_C, 350]) - oil_c)


@pytest.mark.parametrize("condensate_bar", [10, 4])
def test_a_condenser_needs_the_surface_of_its_zones(client, condensate_bar):
    """It condenses at its inlet's pressure. A trap lets the liquid down by 6 bar, which warms it by 0.1 K."""
    limit_c = 120 + 0.1 * (condensate_bar < 10)
    unit = exchanger(("hot", "cooled"), ("cold", "heated"), condenser_kw_per_k(2), max_hot_outlet_temperature_c=limit_c)
    units = ends(350, price_per_t=-10) | ends(50, "cold", "heated", flow_t_per_h=36) | {"exchanger": unit}
    case = make_case({"hot": water(10), "cooled": water(condensate_bar), "cold": OIL, "heated": OIL}, units)
    optimum(client, case, -20)
    assert broken(passing(client, case, 2.02, 36, duty(2.02, 120, 350, 10))) >= {("exchanger", 0, "heat_kw")}


def test_steam_raises_steam_across_the_surface_of_five_zones(client):
    """1 t/h goes from 300 to 170 °C at 10 bar, and takes water of 3 bar from 60 to 150 °C."""
    low_c, hot_kw = 133.525, [duty(1, *ends_c, 10) for ends_c in pairwise([170, LIQUID_C, STEAM_C, 300])]
    raised_t_per_h = sum(hot_kw) / duty(1, 60, 150, 3)
    cold_kw = [duty(raised_t_per_h, *ends_c, 3) for ends_c in pairwise([60, low_c - 1e-3, low_c + 1e-3, 150])]
    hot_at, cold_at = np.cumsum([0, *hot_kw]), np.cumsum([0, *cold_kw])
    places = np.sort([*hot_at, *cold_at[1:3]])
    hot_c = [at_enthalpy_c(h(170, 10) + 3.6 * place, 10) for place in places]
    cold_c = [at_enthalpy_c(h(60, 3) + 3.6 * place / raised_t_per_h, 3) for place in places]
    limits = {"max_hot_outlet_temperature_c": 170, "min_cold_outlet_temperature_c": 150}
    ua_kw_per_k = zones_kw_per_k(np.diff(places), np.subtract(hot_c, cold_c))
    units = ends(300, price_per_t=-10) | ends(60, "cold", "heated", max_flow_t_per_h=5)
    units["exchanger"] = exchanger(("hot", "cooled"), ("cold", "heated"), ua_kw_per_k, **limits)
    case = make_case({"hot": water(10), "cooled": water(10), "cold": water(3), "heated": water(3)}, units)
    optimum(client, case, -10, gap=0.04)


def at_enthalpy_c(enthalpy_kj_per_kg, pressure_bar):
    return brentq(lambda at_c: h(at_c, pressure_bar) - enthalpy_kj_per_kg, 1, 700, xtol=1e-3)


def test_a_store_needs_the_surface_of_the_steam_that_condenses_on_it(client):
    heats_kw = [duty(1, *ends_c, 10) for ends_c in pairwise([175, LIQUID_C, STEAM_C, 350])]
    ua_kw_per_k = zones_kw_per_k(heats_kw, np.array([175, BOILING_C, BOILING_C, 350]) - 160)
    store = {"mass_t": 1e6, "heat_capacity_kj_per_kg_k": 2, "initial_temperature_c": 160, "ua_kw_per_k": ua_kw_per_k}
    store |= {"charge_inlet": "hot", "charge_outlet": "cooled", "max_charge_outlet_temperature_c": 175}
    units = ends(350, price_per_t=-10, max_flow_t_per_h=20) | {"store": {"store": store}}
    optimum(client, make_case({"hot": water(10), "cooled": water(10)}, units), -10)


@pytest.mark.parametrize(
    ("price", "outlet"),
    [
        (40, {"outlet_temperature_c": 200}),
        (-40, {"outlet_temperature_c": 200}),
        (-40, {"max_outlet_temperature_c": 250}),
    ],
)
def test_a_furnace_fires_enough_to_keep_its_approach_where_the_water_begins_to_boil(client, price, outlet):
    """With the approach at its ends alone, the gas would leave at 30 °C and be near 125 °C there."""
    fired = Furnace(METHANE, 400, 500)
    gas_t_per_h = 3.6 * duty(1, LIQUID_C, 200, 10) / (fired.gas_h(400) - fired.gas_h(BOILING_C + 10))
    fuel_kw = gas_t_per_h / fired.gas_per_fuel * fired.lhv_kj_per_kg / 3.6
    units = ends(20, flow_t_per_h=1) | {"furnace": boiler("hot", "cooled", **fired.fields(), **outlet)}
    nodes = {"hot": water(10, temperature_c=20), "cooled": water(10, temperature_c=200)}
    optimum(client, make_case(nodes, units, commodities={"gas": {"price_per_mwh": price}}), price * fuel_kw / 1e3)
