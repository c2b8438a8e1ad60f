"""What each kind of unit does, and the limits that it is held to."""

import math

import pytest
from pytest import approx

from tests.simulator.plants import (
    broken,
    duty,
    exchanger_plant,
    exchanger_setpoints,
    heater_plant,
    make_plant,
    pipe,
    run,
    run_heater,
    sink,
    source,
    water,
)

FURNACE = {"flame_temperature_c": 800, "ua_kw_per_k": 107.662}
HEAT_PUMP = {"fuel": "power", "source_temperature_c": 20, "carnot_efficiency": 0.5}


def log_mean(one, other):
    return (one - other) / math.log(one / other)


@pytest.mark.parametrize(("hot", "cold", "ua"), [(10, 20, 8), (20, 5, 15), (10, 10.5, 30)])
def test_an_exchanger_follows_effectiveness_and_ntu(hot, cold, ua):
    plan = run(exchanger_plant(45, 30, ua, min_approach_k=0), **exchanger_setpoints(hot, cold, 1e4))
    least, most = sorted(flow / 3.6 * 4.178 for flow in (hot, cold))
    decay = math.exp(-ua / least * (1 - least / most))
    effectiveness = (1 - decay) / (1 - least / most * decay)
    assert plan.units["exchanger"].heat_kw == approx([effectiveness * least * 15], rel=2e-4)
    assert broken(plan) == {("exchanger", 0, "heat_kw")}


def test_an_exchanger_bypasses_what_is_not_asked_for():
    plan = run(exchanger_plant(90, 30, 50), **exchanger_setpoints(10, 5, duty(5, 30, 50)))
    assert broken(plan) == set()
    assert plan.nodes["d"].temperature_c == approx([50])
    assert duty(10, plan.nodes["b"].temperature_c[0], 90) == approx(duty(5, 30, 50))


@pytest.mark.parametrize(("excess", "is_kept"), [(1.0009, True), (1.0012, False)])
def test_an_exchanger_stops_at_its_approach(excess, is_kept):
    plan = run(exchanger_plant(90, 30, 1e4), **exchanger_setpoints(10, 5, excess * duty(5, 30, 80)))
    assert plan.units["exchanger"].cold_outlet_temperature_c == approx([80])
    assert (not broken(plan)) == is_kept


@pytest.mark.parametrize("cold", [1e-3, 0.1, 3])
def test_reported_temperatures_carry_the_heat_even_at_a_pinch(cold):
    unit = run(exchanger_plant(90, 30, 20, min_approach_k=0), **exchanger_setpoints(50, cold, 1e4)).units["exchanger"]
    ends = 90 - unit.cold_outlet_temperature_c[0], unit.hot_outlet_temperature_c[0] - 30
    assert 0.99 * duty(cold, 30, 90) < unit.heat_kw[0] <= 20 * log_mean(*ends) * (1 + 1e-6)


def test_heat_does_not_flow_uphill():
    plan = run(exchanger_plant(30, 90, 50), **exchanger_setpoints(10, 5, 20))
    assert plan.units["exchanger"].heat_kw == [0]
    assert broken(plan) == {("exchanger", 0, "heat_kw")}


@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("min_hot_outlet_temperature_c", 81),
        ("max_hot_outlet_temperature_c", 79),
        ("min_cold_outlet_temperature_c", 50.06),
        ("max_cold_outlet_temperature_c", 49.94),
        ("min_hot_flow_t_per_h", 10.02),
        ("max_cold_flow_t_per_h", 4.99),
    ],
)
def test_an_exchanger_is_held_to_its_limits(limit, value):
    plan = run(exchanger_plant(90, 30, 50, **{limit: value}), **exchanger_setpoints(10, 5, duty(5, 30, 50)))
    assert broken(plan) == {("exchanger", 0, limit[4:])}


def test_an_outlet_limit_holds_while_its_side_flows():
    plant = exchanger_plant(90, 30, 50, min_cold_outlet_temperature_c=70)
    assert broken(run(plant, **exchanger_setpoints(10, 5, 0))) == {("exchanger", 0, "cold_outlet_temperature_c")}
    idle = run(plant, **exchanger_setpoints(10, 0, 0))
    assert broken(idle) == set()
    assert idle.units["exchanger"].cold_outlet_temperature_c == idle.nodes["c"].temperature_c


def test_the_steam_boiler_meets_its_published_design_point():
    plan = run_heater(heater_plant({"boiler": FURNACE}, inlet_c=90, pressure_bar=10), 30, duty(30, 90, 300, 10))
    unit = plan.units["heater"]
    assert broken(plan) == set()
    assert unit.outlet_temperature_c == approx([300])
    assert (unit.flue_flow_t_per_h[0], unit.flue_temperature_c[0]) == approx((109.0, 149.5), abs=0.05)
    assert unit.fuel_kw == approx([109.0 * 0.0175 * 49520 / 3.6], rel=1e-3)


@pytest.mark.parametrize(("fields", "flue_c"), [({}, 70), ({"min_flue_temperature_c": 110}, 110)])
def test_at_part_load_the_flue_is_as_cold_as_it_may_be(fields, flue_c):
    plan = run_heater(heater_plant({"boiler": FURNACE | fields}), 10, 300)
    assert plan.units["heater"].flue_temperature_c == approx([flue_c])


def test_a_furnace_passes_no_more_than_ua_allows():
    plan = run_heater(heater_plant({"boiler": {"flame_temperature_c": 150, "ua_kw_per_k": 2}}), 10, 400)
    unit = plan.units["heater"]
    assert unit.heat_kw == approx([2 * log_mean(90, 150 - unit.outlet_temperature_c[0])], rel=1e-3)
    assert broken(plan) == {("heater", 0, "heat_kw")}


def test_a_furnace_keeps_the_approach_to_its_flame():
    plant = heater_plant({"boiler": {"flame_temperature_c": 150, "ua_kw_per_k": 50}})
    plan = run_heater(plant, 1, duty(1, 60, 145))
    assert plan.units["heater"].outlet_temperature_c == approx([140])
    assert broken(plan) == {("heater", 0, "heat_kw")}


def test_a_heat_pump_follows_carnot():
    plan = run_heater(heater_plant({"heat_pump": HEAT_PUMP}), 10, duty(10, 60, 80))
    assert plan.units["heater"].fuel_kw == approx([duty(10, 60, 80) / (0.5 * 353.15 / 60)])


def test_a_heat_pump_may_not_heat_to_below_its_source():
    plan = run_heater(heater_plant({"heat_pump": HEAT_PUMP}, inlet_c=5), 10, duty(10, 5, 15))
    assert broken(plan) == {("heater", 0, "outlet_temperature_c")}
    assert plan.units["heater"].fuel_kw == approx([duty(10, 5, 15) / 10])


@pytest.mark.parametrize(
    ("fields", "quantity"),
    [
        ({"min_heat_kw": 301}, "heat_kw"),
        ({"max_heat_kw": 299}, "heat_kw"),
        ({"flow_t_per_h": 10.02}, "flow_t_per_h"),
        ({"max_outlet_temperature_c": 85}, "outlet_temperature_c"),
        ({"outlet_temperature_c": 87}, "outlet_temperature_c"),
        ({"max_flue_flow_t_per_h": 1}, "flue_flow_t_per_h"),
    ],
)
def test_a_heater_is_held_to_its_limits_while_it_is_on(fields, quantity):
    plant = heater_plant({"boiler": FURNACE | fields})
    assert broken(run_heater(plant, 10, 300)) == {("heater", 0, quantity)}
    assert broken(run_heater(plant, 0, 0, on=False)) == set()


def test_a_heater_that_is_off_has_no_flow_and_gives_no_heat():
    plan = run_heater(heater_plant(), 10, 300, on=False)
    assert broken(plan) == {("heater", 0, "flow_t_per_h"), ("heater", 0, "heat_kw")}
    assert plan.nodes["hot"].temperature_c == approx([60])


def test_a_fixed_outlet_holds_for_water_that_passes_unheated():
    plant = heater_plant({"boiler": {"efficiency": 0.9, "outlet_temperature_c": 90}})
    assert broken(run_heater(plant, 10, 0)) == {("heater", 0, "outlet_temperature_c")}


def test_heat_needs_water_to_carry_it():
    assert broken(run_heater(heater_plant(), 0, 300)) == {("heater", 0, "heat_kw")}


def test_a_solvers_rounding_is_no_violation():
    plant = heater_plant({"boiler": {"efficiency": 0.9, "outlet_temperature_c": 90}})
    assert broken(run_heater(plant, 1e-6, 5e-4)) == set()


def test_wet_steam_is_a_violation():
    plan = run_heater(heater_plant(), 1, 400)
    assert broken(plan) == {("heater", 0, "outlet_steam_fraction"), ("hot", 0, "steam_fraction")}


def test_water_that_flashes_in_a_pipe_is_a_violation():
    units = {"feed": source("high", 150), "valve": pipe("high", "low"), "drain": sink("low")}
    plan = run(make_plant({"high": water(10), "low": water(1)}, units), feed=1, valve=1, drain=1)
    assert broken(plan) == {("low", 0, "steam_fraction")}
    # Steam tables: 632.6 kJ/kg, against 417.4 and 2674.9 at 1 bar.
    assert plan.violations[0].value == approx(0.0953, abs=1e-4)


@pytest.mark.parametrize(("flow", "is_met"), [(10, True), (10.009, True), (10.012, False), (9.988, False)])
def test_a_consumer_must_get_its_demand(flow, is_met):
    consumer = {"consumer": {"inlet": "supply", "heat_kw": duty(10, 50, 90), "return_temperature_c": 50}}
    plan = run(make_plant({"supply": water()}, {"feed": source("supply", 90), "town": consumer}), feed=flow, town=flow)
    assert broken(plan) == (set() if is_met else {("town", 0, "heat_kw")})
    assert plan.totals.heat_delivered_kwh == approx(duty(flow, 50, 90))
