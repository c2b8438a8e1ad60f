"""The errors of relaxed points, worked out by hand."""

import math

import pytest
from pytest import approx

from heatplan.simulator.failures import InputError
from heatplan.simulator.relaxation_errors import measure_errors
from heatplan.v1 import operation_pb2
from heatplan.v1.plan_pb2 import TERM_FUEL, TERM_HEAT_TRANSFER, TERM_OUTFLOW, TERM_STOCK
from tests.simulator.plants import (
    duty,
    exchanger_plant,
    exchanger_setpoints,
    fill,
    gas_h,
    h,
    heater_plant,
    heating,
    make_setpoints,
    sink,
    tank_plant,
)
from tests.simulator.test_flue_gas import FIRING, HEAT_KW, METHANE_GAS, fired_plant

STEAM_KW = duty(30, 90, 300, 10)
STEAM_FUEL_KW = 109.0 * 0.0175 * 49520 / 3.6


def taking(enthalpy, **more):
    return {"inlet_enthalpy_kj_per_kg": enthalpy, **more}


def measure(plant, setpoints, units, tanks=()):
    point = operation_pb2.RelaxedPoint(setpoints=make_setpoints(plant, **setpoints))
    for name, lists in units.items():
        fill(point.units[name], plant, lists)
    for name, lists in dict(tanks).items():
        fill(point.tanks[name], plant, lists)
    errors = measure_errors(plant, point)
    terms = {(each.term, each.place.node or each.place.unit, each.taken_by): each.error_kw for each in errors.terms}
    return terms, errors.tanks


def measure_heater(plant, flow, heat_kw, inlet, outlet, fuel_kw):
    setpoints = {"feed": flow, "heater": heating(flow, heat_kw), "drain": flow}
    return measure(plant, setpoints, {"heater": taking(inlet, fuel_kw=fuel_kw), "drain": taking(outlet)})[0]


def test_a_true_point_has_no_terms_even_below_the_least_heat():
    plant = heater_plant({"boiler": {"efficiency": 0.9, "min_heat_kw": 500}})
    assert measure_heater(plant, 3.6, 90, h(60), h(60) + 90, 100) == {}


def test_an_error_upstream_does_not_count_again():
    terms = measure_heater(heater_plant(), 7.2, 90, h(60) + 5, h(60) + 50, 96)
    assert terms == {(TERM_OUTFLOW, "cold", "heater"): approx([10]), (TERM_FUEL, "heater", ""): approx([-4])}


def test_a_heat_pumps_power_follows_from_the_claimed_inlet():
    plant = heater_plant({"heat_pump": {"source_temperature_c": 20, "carnot_efficiency": 0.5}})
    terms = measure_heater(plant, 10, duty(10, 70, 80), h(70), h(80), 30)
    assert terms[TERM_FUEL, "heater", ""] == approx([30 - duty(10, 70, 80) * 60 / 353.15 / 0.5])


def test_a_tanks_errors_are_local_and_its_drift_builds_up():
    plant = tank_plant(periods=2, step_minutes=30)
    first = (h(70) + h(90)) / 2 + 1.8
    second = (first + h(90)) / 2
    tank = {"mass_t": 10, "enthalpy_kj_per_kg": [first, second]}
    terms, drifts = measure(plant, {"charge": 20, "draw": 20}, {"draw": taking([first - 3.6, second])}, {"tank": tank})
    assert terms == {
        (TERM_STOCK, "tank", ""): approx([10, 0], abs=1e-9),
        (TERM_OUTFLOW, "tank", "draw"): approx([-10, 0], abs=1e-9),
    }
    assert drifts["tank"].temperature_k == approx([1.8 / 4.195, 0.9 / 4.2], rel=1e-3)
    assert drifts["tank"].mass_t == approx([0, 0])


@pytest.mark.parametrize(("outlet_c", "excess_kw"), [(70, 0), (85, duty(5, 80, 85))])
def test_an_exchangers_error_is_the_heat_that_it_cannot_pass(outlet_c, excess_kw):
    heat_kw = duty(5, 30, outlet_c)
    claims = {
        "exchanger": {"hot_inlet_enthalpy_kj_per_kg": h(90), "cold_inlet_enthalpy_kj_per_kg": h(30)},
        "hot_drain": taking(h(90) - 0.36 * heat_kw),
        "cold_drain": taking(h(outlet_c)),
    }
    terms, _ = measure(exchanger_plant(90, 30, 1e4), exchanger_setpoints(10, 5, heat_kw), claims)
    assert terms == ({(TERM_HEAT_TRANSFER, "exchanger", ""): approx([excess_kw])} if excess_kw else {})


def measure_steam_boiler(ua_kw_per_k, fuel_kw):
    heater = {"boiler": {"flame_temperature_c": 800, "ua_kw_per_k": ua_kw_per_k}}
    plant = heater_plant(heater, inlet_c=90, pressure_bar=10)
    return measure_heater(plant, 30, STEAM_KW, h(90, 10), h(300, 10), fuel_kw)


def test_too_much_fuel_is_an_error_of_fuel_alone():
    terms = measure_steam_boiler(107.662, STEAM_FUEL_KW + 3000)
    assert terms == {(TERM_FUEL, "heater", ""): approx([3000], abs=30)}


def test_a_duty_that_no_gas_can_pass_has_a_large_finite_error():
    terms = measure_steam_boiler(10, STEAM_FUEL_KW)
    assert -math.inf < terms[TERM_FUEL, "heater", ""][0] < -STEAM_KW
    assert STEAM_KW - 10 * 710 < terms[TERM_HEAT_TRANSFER, "heater", ""][0] < STEAM_KW


def test_the_flow_of_gas_follows_from_the_claimed_fuel():
    flame, flue = gas_h(800, METHANE_GAS), gas_h(150, METHANE_GAS)
    claims = {
        "furnace": taking(h(60), fuel_kw=9 * flame / 3.6),
        "drain": taking(h(60) + 3.6 * HEAT_KW / 50),
        "stack": taking(flue),
    }
    terms, _ = measure(fired_plant(stack=sink("flue")), FIRING | {"stack": 9}, claims)
    assert terms == {
        (TERM_FUEL, "furnace", ""): approx([-flame / 3.6]),
        (TERM_HEAT_TRANSFER, "furnace", ""): approx([HEAT_KW / 10]),
        (TERM_OUTFLOW, "flue", "stack"): approx([HEAT_KW / 10]),
    }


def test_missing_claims_are_named():
    with pytest.raises(InputError) as raised:
        measure(tank_plant(), {"charge": 1, "draw": 1}, {"draw": taking(math.nan)})
    paths = [fault.path for fault in raised.value.faults]
    assert paths == ["point.units.draw.inlet_enthalpy_kj_per_kg", "point.tanks.tank"]
