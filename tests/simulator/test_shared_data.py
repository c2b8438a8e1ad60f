"""What the planner takes from the simulator or from the plant, against figures from outside.

A fault in these would pass both the planner and the verification. Water's and nitrogen's enthalpies and a furnace's
design point are in test_properties.py.
"""

import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from pytest import approx
from scipy.optimize import brentq

from heatplan.plant.holding import tank_holding
from heatplan.plant.units.task import batch_sizes_t
from heatplan.simulator.fluids.water import saturation, water_at
from heatplan.simulator.physics.combustion import burn_fraction
from heatplan.simulator.tables import tabulate
from heatplan.v1.case_pb2 import Commodity
from heatplan.v1.production_pb2 import Task
from tests.simulator.plants import GAS, METHANE, gas_h, heater_plant, make_plant, pipe, sink, source, tank_plant, water
from tests.units.sites import ends


def rise(table, from_c, to_c):
    return np.diff(np.interp([from_c, to_c], table.temperature_c, table.enthalpy_kj_per_kg))[0]


def at(curve, x):
    return np.interp(x, curve.x, curve.y)


@pytest.mark.parametrize(
    ("kelvin", "entropy", "enthalpy"), [(300, 8.52238967, 2549.91145), (700, 10.1749996, 3335.68375)]
)
def test_steam_has_the_entropies_of_table_15_of_if97(kelvin, entropy, enthalpy):
    assert water_at(0.035).steam_entropy(kelvin - 273.15) == approx(entropy, rel=1e-8)
    assert water_at(0.035).enthalpy_at_entropy(entropy) == approx(enthalpy, rel=1e-7)


@pytest.mark.parametrize(("kelvin", "bar"), [(300, 0.0353658941), (500, 26.3889776), (600, 123.443146)])
def test_water_has_the_vapour_pressures_of_table_35_of_if97(kelvin, bar):
    assert saturation(kelvin - 273.15)[0] == approx(bar, rel=1e-8)


@pytest.mark.parametrize(
    ("species", "grams_per_mole", "cp_by_r"),
    [
        ("h2o", 18.015, [4.19864056, -2.03643410e-3, 6.52040211e-6, -5.48797062e-9, 1.77197817e-12]),
        ("co2", 44.010, [2.35677352, 8.98459677e-3, -7.12356269e-6, 2.45919022e-9, -1.43699548e-13]),
        ("co", 28.010, [3.57953347, -6.1035368e-4, 1.01681433e-6, 9.07005884e-10, -9.04424499e-13]),
        ("ar", 39.948, [2.5]),
    ],
)
def test_a_gas_table_follows_the_polynomials_of_nasa(species, grams_per_mole, cp_by_r):
    # McBride, Gordon and Reno, Technical Memorandum 4513.
    units = {"in": source("gas", 700, gas_mass_fractions={species: 1}), "out": sink("gas")}
    enthalpy = Polynomial(cp_by_r).integ() * 8.31446 / grams_per_mole
    table = tabulate(make_plant({"gas": GAS}, units)).gases["in"]
    assert rise(table, 150, 700) == approx(enthalpy(973.15) - enthalpy(423.15), rel=1e-3)


def test_a_table_of_oil_follows_the_correlation_for_therminol_66():
    oil = {"fluid": "liquid", "liquid": "INCOMP::T66"}
    table = tabulate(make_plant({"oil": oil}, {"in": source("oil", 50), "out": sink("oil")})).liquids["oil"]
    enthalpy = Polynomial([1.496005, 0.003313, 8.970785e-7]).integ()
    assert rise(table, 20, 300) == approx(enthalpy(300) - enthalpy(20), rel=3e-3)


def test_methane_burns_to_one_carbon_dioxide_and_two_water():
    # 1 kmol of 16.043 kg in 400 kg of air, which is 23.14 % oxygen and 0.05 % carbon dioxide.
    gas = burn_fraction(Commodity(**METHANE), 16.043 / 416.043).state.fluid
    expected_kg = [302.08, 92.56 - 2 * 31.999, 5.16, 0.2 + 44.01, 2 * 18.015]
    assert 416.043 * gas.mass_fractions[:5] == approx(expected_kg, abs=0.01)


def test_each_point_of_an_operating_curve_keeps_the_balance_and_the_log_mean():
    boiler = {"flame_temperature_c": 800, "ua_kw_per_k": 2, "outlet_temperature_c": 90, "max_heat_kw": 900}
    furnace = tabulate(heater_plant({"boiler": boiler})).furnaces["heater"]
    fractions = burn_fraction(Commodity(**METHANE), furnace.fuel_fraction).state.fluid.mass_fractions
    (curve,) = furnace.curves

    def passed_kw(flue_c):
        return 2 * (710 - (flue_c - 60)) / math.log(710 / (flue_c - 60))

    for heat_kw, flow_t_per_h in list(zip(curve.heat_kw, curve.flue_flow_t_per_h, strict=True))[9::20]:
        flue_c = 70 if passed_kw(70) > heat_kw else brentq(lambda at_c, kw=heat_kw: passed_kw(at_c) - kw, 70, 760)
        assert flow_t_per_h * (gas_h(800, fractions) - gas_h(flue_c, fractions)) / 3.6 == approx(heat_kw, rel=1e-6)


def test_the_curve_of_a_turbine_follows_the_steam_tables():
    # 30 bar and 350 °C have 3116.1 kJ/kg. At 0.75 bar their entropy has 2403.0 kJ/kg.
    turbine = {"inlet": "live", "exhaust_pressure_bar": 0.75, "power": "power", "isentropic_efficiency": 0.8}
    plant = make_plant({"live": water(30)}, {"in": source("live", 350), "turbine": {"turbine": turbine}})
    curve = tabulate(plant).units["turbine"].curves["drop_kj_per_kg"]
    assert at(curve, 3116.1) == approx(0.8 * (3116.1 - 2403.0), rel=5e-4)


def test_the_curve_of_a_cascade_has_the_heat_of_the_water_beyond_saturation():
    # At 300 K water has 0.0353659 bar, and evaporation takes 2549.9 - 112.6 kJ/kg.
    held = 0.8 / 28.0134 * 18.0153 * 0.0353659 / (1 - 0.0353659)
    cascade = {"inlet": "gas", "cools_into": ["level"], "min_approach_k": 5}
    units = {"in": source("gas", 150, gas_mass_fractions={"n2": 0.8, "h2o": 0.2}), "cascade": {"cascade": cascade}}
    levels = {"level": {"temperature_c": 21.85, "demand_kw": 10}}
    plant = make_plant({"gas": GAS | {"pressure_bar": 1}}, units, heat_levels=levels)
    assert at(tabulate(plant).units["cascade"].curves["in"], 26.85) == approx((0.2 - held) * 2437.3, rel=1e-4)


def test_a_buried_pipe_has_the_conductance_surroundings_and_pumping_worked_out_by_hand():
    # R = ln(4 x 1.1 / 0.3) / (3 pi) + ln(1.5) / (0.06 pi) = 2.43601, and X = ln(1 + 4.4^2) / (6 pi) = 0.159875 m K/W.
    ground = {"depth_m": 1, "ground_temperature_c": 8, "neighbour_distance_m": 0.5, "neighbour_temperature_c": 48}
    fields = {"insulation": {"thickness_m": 0.05, "conductivity_w_per_m_k": 0.03}, "pump": {"commodity": "power"}}
    units = ends(90) | {"line": pipe("hot", "cooled", length_m=1000, diameter_m=0.2, buried=ground, **fields)}
    line = tabulate(make_plant({"hot": water(), "cooled": water()}, units)).units["line"]
    assert line.profiles["ua_kw_per_k"].values == approx([0.412283], rel=1e-5)
    assert line.profiles["surroundings_c"].values == approx([10.6252], rel=1e-5)
    # 2 m/s are 221.67 t/h or 0.062832 m3/s, and lose 0.02 x 5000 x 980 x 2 Pa = 196 kPa.
    assert at(line.curves["pumping_kw"], 221.67) == approx(0.062832 * 196 / 0.7, rel=1e-4)


def test_the_limits_of_a_tank_that_starts_too_hot_and_too_low():
    storage = {"min_t": 20, "recovery_hours": 1.2, "end": "at_least_initial"}
    plant = tank_plant(periods=4, step_minutes=30, limits={"max_temperature_c": 60}, **storage)
    holding = tank_holding(plant, "tank")
    (_, high_c), (low_t, high_t) = holding.limits()
    assert (list(high_c), list(low_t), list(high_t)) == ([70, 70, 60, 60], [0, 0, 20, 20], [100] * 4)
    assert holding.final_limits() == ((-math.inf, math.inf), (10, math.inf))


def test_times_round_up_to_whole_periods():
    plant = tank_plant(step_minutes=6)
    assert [plant.whole_periods(hours) for hours in (0, 0.1, 0.11, 0.1 * 3, 0.7)] == [0, 1, 2, 3, 7]
    assert batch_sizes_t(plant, Task(duration_hours=0.25, min_size_t=1, max_rate_t_per_h=10)) == approx((1, 3))
