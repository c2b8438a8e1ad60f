"""The curve is that of the Solar Keymark data sheet for the Chappée SOL 200 LH, from CENER's test report 30.4062.0."""

import random

import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.orchestrator.planning.cases import make_case, network, optimum, plain_boiler
from tests.simulator.plants import broken, duty, water
from tests.units.sites import OIL, ends, flowing, is_linear, run

CURVE = {"peak_efficiency": 0.729, "loss_w_per_m2_k": 3.51, "loss_w_per_m2_k2": 0.017}
# The sheet's output in W/m² at 1,000 W/m², by the fluid's mean excess over the air in K.
PUBLISHED = {10: 692, 30: 608, 50: 511, 70: 400}


def field(inlet="back", outlet="supply", **fields):
    spec = {"inlet": inlet, "outlet": outlet, "area_m2": 1000, "irradiance_w_per_m2": 1000}
    return {"solar_collector": spec | CURVE | fields}


def yield_kw(inlet_c, outlet_c, irradiance_w_per_m2=1000):
    """Of 1,000 m² in air of 15 °C."""
    excess_k = (inlet_c + outlet_c) / 2 - 15
    return 0.729 * irradiance_w_per_m2 - 3.51 * excess_k - 0.017 * excess_k**2


def alone(inlet_c, **fields):
    return make_case({"hot": OIL, "cooled": OIL}, ends(inlet_c) | {"sun": field("hot", "cooled", **fields)})


@pytest.mark.parametrize(("excess_k", "heat_kw"), PUBLISHED.items())
def test_it_gives_what_its_data_sheet_says(client, excess_k, heat_kw):
    flow = 3.6 * heat_kw / 2 / 10  # the oil warms by 10 K
    plan = run(client, alone(15 + excess_k - 5), sun={"flow_t_per_h": flow, "heat_kw": 1000}, **flowing(flow))
    assert plan.units["sun"].heat_kw == approx([heat_kw], abs=0.6)
    assert broken(plan) == {("sun", 0, "heat_kw")}
    assert plan.ledger.units["sun"].from_surroundings_kw == approx([heat_kw], abs=0.6)


@pytest.mark.parametrize(("irradiance_w_per_m2", "outlet_c"), [(0, 15), (1000, 15 + 128.15)])
def test_a_trickle_gets_no_hotter_than_an_idle_collector(client, irradiance_w_per_m2, outlet_c):
    case = alone(5, irradiance_w_per_m2=irradiance_w_per_m2)
    plan = run(client, case, sun={"flow_t_per_h": 0.01, "heat_kw": 1000}, **flowing(0.01))
    assert plan.units["sun"].outlet_temperature_c == approx([outlet_c], abs=0.05)


def test_a_boiler_makes_up_what_the_sun_does_not_give(client):
    units = {"sun": field(irradiance_w_per_m2=[0, 200, 800, 1000], outlet_temperature_c=80), "gas": plain_boiler()}
    plan = optimum(client, network([500] * 4, units), 40 * (500 + 500 + 500 - yield_kw(50, 80, 800)) / 1e3)
    assert plan.units["sun"].heat_kw == approx([0, 0, yield_kw(50, 80, 800), 500], abs=0.1)


def test_a_free_outlet_runs_as_cold_as_the_boiler_beside_it_can_make_up_for(client):
    """The boiler's water leaves at 95 °C at most, and the two mix to 80 °C."""
    units = {"sun": field(), "gas": plain_boiler(max_heat_kw=2000, max_outlet_temperature_c=95)}

    def surplus_t_per_h(outlet_c):
        sun_kw = yield_kw(50, outlet_c)
        return sun_kw / duty(1, 50, outlet_c) + (1500 - sun_kw) / duty(1, 50, 95) - 1500 / duty(1, 50, 80)

    outlet_c = brentq(surplus_t_per_h, 51, 80)
    plan = optimum(client, network([1500], units), 40 * (1500 - yield_kw(50, outlet_c)) / 1e3)
    assert plan.units["sun"].outlet_temperature_c == approx([outlet_c], abs=0.5)


@pytest.mark.parametrize("seed", range(4))
def test_no_simulated_operation_beats_the_bound(client, seed):
    chance = random.Random(seed)
    inlet_c, flow, irradiance = chance.uniform(1, 90), chance.uniform(1, 40), chance.uniform(550, 1000)
    units = ends(inlet_c, flow_t_per_h=flow) | {"sun": field("hot", "warm", irradiance_w_per_m2=irradiance)}
    units["gas"] = {"boiler": {"fuel": "gas", "inlet": "warm", "outlet": "cooled", "efficiency": 1}}
    case = make_case({"hot": water(), "warm": water(), "cooled": water(temperature_c=150)}, units)
    all_of_it = {"sun": {"flow_t_per_h": flow, "heat_kw": 1e4}, "gas": {"flow_t_per_h": flow, "heat_kw": 0, "on": True}}
    (sun_kw,) = run(client, case, **all_of_it, **flowing(flow)).units["sun"].heat_kw
    optimum(client, case, 40 * (duty(flow, inlet_c, 150) - sun_kw) / 1e3)


@pytest.mark.parametrize(("header", "value"), [("GHI (W/m²)", 500), ("Sun [kW/m2]", 0.5), ("G [J/cm²]", 180)])
def test_sunlight_is_read_in_the_unit_of_its_column(tmp_path, header, value):
    path = tmp_path / "sun.csv"
    path.write_text(f"time,{header}\n2026-01-15 00:00,{value}\n2026-01-15 01:00,0\n", encoding="utf-8")
    series = {"sky": {"file": str(path), "column": header}}
    case = network([100], {"sun": field(irradiance_w_per_m2="sky")}, series=series)
    assert case.series["sky"].per_period.values == approx([500])


def test_fixed_temperatures_make_it_linear():
    assert is_linear(network([500] * 3, {"sun": field(irradiance_w_per_m2=[0, 300, 900], outlet_temperature_c=80)}))


def test_it_is_no_bypass_in_the_dark(client):
    """The boiler's water is too hot, and only the field could carry colder water to the supply."""
    units = {"sun": field(irradiance_w_per_m2=0), "gas": plain_boiler(outlet_temperature_c=95)}
    units["dear"] = plain_boiler(efficiency=0.5, outlet_temperature_c=80)
    optimum(client, network([500], units), 40)
    plan = run(client, alone(50, irradiance_w_per_m2=0), sun={"flow_t_per_h": 1, "heat_kw": 0}, **flowing(1))
    assert broken(plan) == {("sun", 0, "outlet_temperature_c")}


def test_a_least_flow_holds_only_while_it_flows(client):
    sun = field(irradiance_w_per_m2=[0, 400, 1000], outlet_temperature_c=80, min_flow_t_per_h=5)
    assert 0 < yield_kw(50, 80, 400) < duty(5, 50, 80)
    optimum(client, network([600] * 3, {"sun": sun, "gas": plain_boiler()}), 0.04 * (1800 - yield_kw(50, 80)))
