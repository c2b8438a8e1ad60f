"""Fluids, combustion, and the tables that the planner gets."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from heatplan.simulator.failures import InputError
from heatplan.simulator.fluids.gas import Gas
from heatplan.simulator.fluids.water import water_at
from heatplan.simulator.physics.combustion import DRY_AIR, burn
from heatplan.simulator.physics.roots import find_crossing
from heatplan.simulator.tables import tabulate
from heatplan.v1.case_pb2 import Commodity
from tests.simulator.plants import METHANE, WOOD, duty, gas_h, h, heater_plant, make_plant, sink, source, water

STEAM_BOILER = {"flame_temperature_c": 800, "ua_kw_per_k": 107.662, "outlet_temperature_c": 300}


@pytest.mark.parametrize(
    ("kelvin", "pressure_bar", "enthalpy"), [(300, 30, 115.331273), (500, 30, 975.542239), (700, 0.035, 3335.68375)]
)
def test_water_has_the_check_values_of_if97(kelvin, pressure_bar, enthalpy):
    assert water_at(pressure_bar).enthalpy(kelvin - 273.15) == approx(enthalpy, rel=5e-9)
    assert water_at(pressure_bar).temperature(enthalpy) == approx(kelvin - 273.15, abs=1e-5)


def test_water_boils_at_the_check_value_of_if97():
    assert water_at(10).boiling_c + 273.15 == approx(453.035632, abs=1e-6)


@pytest.mark.parametrize("pressure_bar", [0.01, 1, 6, 100])
def test_the_temperature_of_water_inverts_its_enthalpy(pressure_bar):
    for temperature_c in np.random.default_rng(1).uniform(0.01, 800, 200):
        assert water_at(pressure_bar).temperature(h(temperature_c, pressure_bar)) == approx(temperature_c, abs=1e-9)


def test_gas_follows_coolprop():
    fractions = np.array([0.6, 0.05, 0.01, 0.17, 0.12, 0.02, 0.015, 0.01, 0.002, 0.003])
    for temperature_c in [25, *np.random.default_rng(2).uniform(1, 1700, 10)]:
        assert Gas(fractions).enthalpy(temperature_c) == approx(gas_h(temperature_c, fractions), abs=1e-5)
        assert Gas(fractions).temperature(gas_h(temperature_c, fractions)) == approx(temperature_c, abs=1e-5)


def test_nitrogen_follows_the_janaf_tables():
    assert Gas(np.eye(10)[0]).enthalpy(1000 - 273.15) == approx(21.463 / 0.0280134, rel=2e-4)


@pytest.mark.parametrize("fuel", [METHANE, WOOD])
def test_a_flame_keeps_mass_carbon_and_energy(fuel):
    flame = burn(Commodity(**fuel), 900)
    fractions, share = flame.state.fluid.mass_fractions, flame.fuel_fraction
    assert fractions.sum() == approx(1)
    assert (fractions[3] - (1 - share) * DRY_AIR[3]) * 12.011 / 44.01 == approx(share * fuel["composition"]["c"], 1e-4)
    assert gas_h(900, fractions) == approx(share * fuel["lhv_mj_per_kg"] * 1e3)


@pytest.mark.parametrize("rising", [lambda x: x**9 - 3, lambda x: math.log(x) + 9, lambda x: math.atan(99 * (x - 1))])
def test_the_root_finder_agrees_with_scipy(rising):
    assert find_crossing(rising, 1e-9, 7) == approx(brentq(rising, 1e-9, 7, xtol=1e-15), abs=1e-12)


@pytest.mark.parametrize("pressure_bar", [0.01, 6, 100, 166, 200])
def test_a_water_table_is_within_its_stated_error(pressure_bar):
    plant = make_plant({"node": water(pressure_bar)}, {"in": source("node", 5), "out": sink("node")})
    (water_table,) = tabulate(plant).water
    rows_c, enthalpies = np.array(water_table.table.temperature_c), np.array(water_table.table.enthalpy_kj_per_kg)
    errors_k = np.array(water_table.table.error_k)
    assert (rows_c[0], rows_c[-1], len(errors_k)) == (0.01, 800, len(rows_c) - 1)
    assert list(rows_c).count(water_table.boiling_temperature_c) == 2
    assert np.diff(enthalpies).min() > 0
    assert np.diff(rows_c).max() <= 1 + 1e-9
    assert errors_k.max() < (1e-3 if pressure_bar < 165 else 0.02)
    single_phase = np.diff(rows_c) > 0
    for share in np.linspace(0.02, 0.98, 17):
        true_c = (rows_c[:-1] + share * np.diff(rows_c))[single_phase]
        read_c = np.interp(h(true_c, pressure_bar), enthalpies, rows_c)
        assert (np.abs(read_c - true_c) <= errors_k[single_phase]).all()


def test_a_gas_table_is_within_its_stated_error():
    table = tabulate(heater_plant({"boiler": STEAM_BOILER})).furnaces["heater"].table
    rows_c, fractions = np.array(table.temperature_c), burn(Commodity(**METHANE), 800).state.fluid.mass_fractions
    assert (rows_c[0], rows_c[-1]) == (0.01, 800)
    true_c = rows_c[:-1] + 0.43 * np.diff(rows_c)
    read_c = np.interp(gas_h(true_c, fractions), table.enthalpy_kj_per_kg, rows_c)
    assert (np.abs(read_c - true_c) <= table.error_k).all()


def test_stated_temperatures_are_rows_and_none_crowd():
    heater = {"boiler": {"efficiency": 0.9, "max_outlet_temperature_c": [91.2345, 91.2345 + 1e-8, 97.7]}}
    table = tabulate(heater_plant(heater, inlet_c=61.111, periods=3)).water[0].table
    rows = dict(zip(table.temperature_c, table.enthalpy_kj_per_kg, strict=True))
    for stated_c in (61.111, 91.2345, 97.7):
        assert rows[stated_c] == approx(h(stated_c), rel=1e-12)
    assert np.diff(sorted(rows)).min() >= 1e-6


def steam_boiler(**fields):
    return tabulate(heater_plant({"boiler": STEAM_BOILER | fields}, inlet_c=90, pressure_bar=10)).furnaces["heater"]


def test_an_operating_curve_ends_at_the_published_design_point():
    furnace = steam_boiler(max_flow_t_per_h=30)
    (curve,) = furnace.curves
    assert furnace.fuel_fraction == approx(0.0175, abs=5e-5)
    assert (curve.inlet_temperature_c, curve.outlet_temperature_c) == (90, 300)
    assert (curve.heat_kw[0], curve.flue_flow_t_per_h[0], curve.flue_temperature_c[0]) == (0, 0, 100)
    assert curve.heat_kw[-1] == approx(duty(30, 90, 300, 10))
    assert (curve.flue_flow_t_per_h[-1], curve.flue_temperature_c[-1]) == approx((109.0, 149.5), abs=0.05)
    assert np.diff(curve.heat_kw).min() > 0


def test_an_operating_curve_ends_at_its_first_limit():
    assert steam_boiler(max_heat_kw=9000).curves[0].heat_kw[-1] == 9000
    assert steam_boiler(max_flue_flow_t_per_h=70).curves[0].flue_flow_t_per_h[-1] == approx(70)
    endless_gas_kw = 107.662 * (710 - 500) / math.log(710 / 500)
    assert 0.99 * endless_gas_kw < steam_boiler().curves[0].heat_kw[-1] < endless_gas_kw


def test_a_flame_that_needs_more_oxygen_than_air_has_is_refused():
    plant = heater_plant({"boiler": STEAM_BOILER | {"fuel": "wood", "flame_temperature_c": 1900}})
    with pytest.raises(InputError, match=r"units\.heater\.boiler\.flame_temperature_c: the fuel cannot reach 1900"):
        tabulate(plant)


def test_a_stated_boiling_point_is_refused():
    plant = heater_plant({"boiler": STEAM_BOILER | {"outlet_temperature_c": 453.035632 - 273.15}}, pressure_bar=10)
    with pytest.raises(InputError, match=r"units\.heater\.boiler\.outlet_temperature_c: water boils"):
        tabulate(plant)
