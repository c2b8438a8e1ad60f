"""Boilers and CHP units whose figures depend on their temperatures. Gas costs 40 a MWh."""

import random

import numpy as np
import pytest
from pytest import approx

from heatplan_client import PlanStatus
from tests.orchestrator.planning.cases import make_case, optimum, plain_boiler, solve
from tests.seeds import seeds
from tests.simulator import plants
from tests.simulator.plants import broken, duty, heater_plant, heating, pipe, run_heater, source, water
from tests.units.data_sheets import (
    BENT,
    BYPASS,
    CONDENSING,
    CONVEX,
    FALLING,
    TURBINE,
    binaries_of_linear_model,
    fired,
    selling,
)
from tests.units.sites import run

RATED = CONDENSING | {"rated_temperature_c": 60}


@pytest.mark.parametrize(("inlet_c", "efficiency"), [(20, 1.08), (40, 1.04), (55, 0.98), (80, 0.96)])
def test_a_boiler_condenses_at_a_cold_return(inlet_c, efficiency):
    plan = run_heater(heater_plant({"boiler": {"return_curve": CONDENSING}}, inlet_c=inlet_c), 20, 500)
    assert plan.units["heater"].fuel_kw == approx([500 / efficiency])


def test_condensing_adds_heat_at_the_same_fuel_and_power():
    """At 60 °C, 1,000 kW of fuel give 320 kW of power and 640 kW of heat. At 30 °C they give 1,080 kW in all."""
    engine = {"power": "power", "power_to_heat": 0.5, "return_curve": RATED}
    unit = run_heater(heater_plant({"chp": engine}, inlet_c=30), 20, 760).units["heater"]
    assert (unit.fuel_kw, unit.power_kw) == (approx([1000]), approx([320]))


def test_a_cold_return_moves_the_end_of_the_load_curve():
    plant = heater_plant({"boiler": {"load_curve": CONVEX, "return_curve": RATED}}, inlet_c=30, periods=2)
    plan = run_heater(plant, 20, [1125, 1130])
    assert plan.units["heater"].fuel_kw[0] == approx(1250)
    assert broken(plan) == {("heater", 1, "heat_kw")}


@pytest.mark.parametrize(("outlet_c", "ratio"), [(65, 0.6), (80, 0.55), (100, 0.4), (120, 0.2)])
def test_a_hotter_outlet_turns_power_into_heat(outlet_c, ratio):
    heat_kw = duty(20, 60, outlet_c)
    plant = heater_plant({"chp": {"power": "power", "efficiency": 0.9, "outlet_curve": FALLING}})
    unit = run_heater(plant, 20, heat_kw).units["heater"]
    assert (unit.power_kw, unit.fuel_kw) == (approx([ratio * heat_kw]), approx([(1 + ratio) * heat_kw / 0.9]))


def test_a_turbine_loses_the_power_that_its_data_sheet_says(client):
    """At 80 °C a kW of heat costs 0.25 kW of power, at full load."""
    curve = {"temperatures_c": [70, 90], "power_loss": [0.2, 0.3]}
    case = selling(
        [400], {"turbine": fired("chp", extraction=TURBINE, outlet_curve=curve, outlet_temperature_c=80)}, 150
    )
    assert optimum(client, case, 50 - 0.15 * 400).units["turbine"].power_kw == approx([400], abs=0.1)
    assert binaries_of_linear_model(case) == 1


def test_the_flow_temperature_falls_when_power_is_dear_and_rises_when_it_is_worthless(client):
    supply = water(min_temperature_c=80, max_temperature_c=110)
    units = {"plant": fired("chp", efficiency=0.9, outlet_curve=FALLING, max_heat_kw=1000)}
    plan = optimum(client, selling([900, 900], units, [200, 0], supply=supply), 40 * (1.55 + 1.3) - 200 * 0.9 * 0.55)
    assert plan.nodes["supply"].temperature_c == approx([80, 110], abs=0.3)


def test_a_boiler_lifts_the_flow_so_that_the_turbine_can_run_cooler(client):
    """The best temperature between the two is found by trying them all."""
    units = {"plant": fired("chp", outlet="warm", efficiency=0.9, outlet_curve=FALLING, max_heat_kw=1000)}
    units["gas"] = plain_boiler(inlet="warm")
    case = selling([900], units, 200, supply=water(temperature_c=110), nodes={"warm": water()})
    warm_c = np.linspace(51, 110, 591)
    heat_kw = 900 * np.array([duty(1, 50, each) for each in warm_c]) / duty(1, 50, 110)
    power_kw = heat_kw * np.interp(warm_c, *FALLING.values())
    costs = 0.04 * ((heat_kw + power_kw) / 0.9 + 900 - heat_kw) - 0.2 * power_kw
    assert optimum(client, case, costs.min()).nodes["warm"].temperature_c == approx([warm_c[costs.argmin()]], abs=0.5)


def test_the_static_method_gives_a_true_bound(client):
    supply = water(min_temperature_c=80, max_temperature_c=110)
    unit = fired("chp", efficiency=0.9, outlet_curve=FALLING, max_heat_kw=1000, max_outlet_temperature_c=110)
    cost = 40 * 1.55 - 200 * 0.9 * 0.55
    plan = solve(client, selling([900], {"plant": unit}, 200, supply=supply), method="static")
    assert cost - 0.3 * abs(cost) < plan.lower_bound <= cost + 1e-3


def test_a_start_may_reach_the_minimum_power_at_its_temperatures(client):
    """At 80 °C, 220 kW of power come with 400 kW of heat."""
    figures = {"efficiency": 0.9, "outlet_curve": FALLING, "min_power_kw": 220, "outlet_temperature_c": 80}
    units = {"plant": fired("chp", {"max_ramp_up_kw_per_h": 10}, max_heat_kw=900, **figures), "gas": plain_boiler()}
    plan = optimum(client, selling([900], units, 100), 0.04 * (620 / 0.9 + 500) - 22)
    assert plan.units["plant"].heat_kw == approx([400], abs=0.1)


SHAPES = [
    ("boiler", {"load_curve": BENT}),
    ("chp", {"efficiency": 0.85, "outlet_curve": FALLING, "max_heat_kw": 1000}),
    ("chp", {"extraction": TURBINE, "outlet_curve": FALLING}),
    ("chp", {"region": BYPASS, "outlet_curve": {"temperatures_c": [70, 80, 110], "power_to_heat": [0.5, 0.4, 0.35]}}),
    ("chp", {"load_curve": {"heat_kw": [200, 500, 900], "power_kw": [60, 220, 450], "fuel_kw": [350, 900, 1600]},
             "outlet_curve": FALLING}),
]  # fmt: skip


@pytest.mark.parametrize("seed", seeds(15, range(5)))
def test_no_simulated_operation_beats_the_bound(client, seed):
    """Two returns mix before the unit, and cold water may bypass it. Fuels and power may have any price."""
    chance, (kind, shape) = random.Random(seed), SHAPES[seed % len(SHAPES)]
    spec = shape | {"second_fuel": "wood", "second_fuel_efficiency": 0.75, "max_second_fuel_share": 0.6}
    spec |= {"return_curve": RATED} if chance.random() < 0.7 else {}
    nodes = {"cold": water(temperature_c=35), "back": water(), "supply": water(min_temperature_c=75)}
    units = {
        "cold": source("cold", 35, max_flow_t_per_h=20),
        "warm": source("back", 65, max_flow_t_per_h=20, price_per_t=chance.uniform(0, 1)),
        "into": pipe("cold", "back"),
        "past": pipe("cold", "supply"),
        "unit": fired(kind, max_outlet_temperature_c=115, **spec),
        "drain": plants.sink("supply", flow_t_per_h=10),
    }
    prices = {name: {"price_per_mwh": chance.uniform(-20, 50)} for name in ("gas", "wood")}
    prices["power"] = {"price_per_mwh": 500, "sell_price_per_mwh": chance.uniform(-50, 200)}
    case, costs = make_case(nodes, units, commodities=prices), []
    plan = solve(client, case, gap=0.01)
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    tries = 300
    many = make_case(nodes, units, tries, commodities=prices)

    def near(values, spread, most):
        return np.clip(
            [values[0] + chance.gauss(0, spread * chance.choice([0, 0.1, 1])) for _ in range(tries)], 0, most
        )

    best = plan.units["unit"]
    past = near(plan.units["past"].flow_t_per_h, 1, 6)
    warm = np.minimum(near(plan.units["warm"].flow_t_per_h, 3, 10), 10 - past)
    order = heating(10 - past, near(best.heat_kw, 100, 1e3)) | {
        "second_fuel_share": near(best.second_fuel_share, 0.2, 0.6)
    }
    order |= {"power_kw": near(best.power_kw, 50, 1e3)} if shape.keys() & {"region", "extraction"} else {}
    tried = run(client, many, cold=10 - warm, warm=warm, into=10 - past - warm, past=past, unit=order, drain=10)
    costs = warm * units["warm"]["source"]["price_per_t"]
    for name, price in prices.items():
        costs += (
            np.array(tried.commodities[name].net_use_kw) * price.get("sell_price_per_mwh", price["price_per_mwh"]) / 1e3
        )
    kept = np.delete(costs, [each.period for each in tried.violations])
    assert len(kept) > 10
    # Verification lets an operation bend its limits by 0.1 %.
    assert kept.min() >= plan.lower_bound - 1e-3 * (0.05 * best.fuel_kw[0] + 0.2 * sum(best.power_kw))
