"""A heat pump's COP and capacity from a data sheet. SciPy's interpolation is the reference."""

import random

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq

from heatplan_client import CaseError, PlanStatus
from tests.orchestrator.planning.cases import make_case, network, optimum, plain_boiler, solve
from tests.simulator.plants import broken, duty, water
from tests.units.sites import ends, flowing, is_linear, run

TABLE = {
    "source_temperatures_c": [-10, 0, 20],
    "outlet_temperatures_c": [60, 70, 90],
    "cop": [[2.2, 2.0, 1.5], [3.0, 2.4, 2.1], [4.4, 3.6, 2.5]],
    "max_heat_kw": [[500, 450, 300], [700, 600, 520], [1000, 900, 800]],
}
STREAM = {"source_inlet": "hot", "source_outlet": "cooled", "min_source_outlet_temperature_c": 2}
STREAM_NODES = {"hot": water(), "cooled": water()}


def pump(**fields):
    return {"heat_pump": {"fuel": "power", "inlet": "back", "outlet": "supply"} | fields}


def read(quantity, source_c, outlet_c, table=TABLE):
    axes = table["source_temperatures_c"], table["outlet_temperatures_c"]
    at = [np.clip(value, axis[0], axis[-1]) for value, axis in zip((source_c, outlet_c), axes, strict=True)]
    return RegularGridInterpolator(axes, np.array(table[quantity], dtype=float))(at).item()


def test_a_given_cop_needs_no_source_and_has_no_default_limit(client):
    case = network([500, 500, 0], {"pump": pump(cop=[2.5, 25, 3], max_heat_kw=1000)})
    plan = optimum(client, case, 50 / 2.5 + 50 / 25)
    assert plan.units["pump"].cop == approx([2.5, 25, 0])
    assert not plan.warnings
    assert is_linear(case)


def test_two_rows_state_a_straight_line_within_limits(client):
    air_c = [-12, -5, 3.7, 22.5, 30]
    table = {"source_temperatures_c": [-5, 22.5], "cop": [1.8, 4]}
    case = network([100] * 5, {"pump": pump(source_temperature_c=air_c, table=table)})
    cop = np.clip(2.2 + 0.08 * np.array(air_c), 1.8, 4)
    plan = optimum(client, case, (10 / cop).sum())
    assert plan.units["pump"].cop == approx(cop, rel=1e-12)
    assert [(each.period, each.quantity) for each in plan.warnings] == [(0, "source_temperature_c")]
    assert is_linear(case)


@pytest.mark.parametrize("is_on_a_stream", [False, True])
def test_fixed_temperatures_give_the_values_of_the_table_in_a_linear_model(client, is_on_a_stream):
    """At 5 °C and 80 °C: COP = 0.75 x 2.25 + 0.25 x 3.05, and the capacity is 0.75 x 560 + 0.25 x 850."""
    source = STREAM if is_on_a_stream else {"source_temperature_c": 5}
    units = {"pump": pump(table=TABLE, outlet_temperature_c=80, **source), "gas": plain_boiler(efficiency=0.5)}
    units |= ends(5, max_flow_t_per_h=500) if is_on_a_stream else {}
    case = network([900], units, nodes={"hot": water(), "cooled": water(temperature_c=2)} if is_on_a_stream else {})
    plan = optimum(client, case, 0.1 * 632.5 / 2.45 + 0.08 * (900 - 632.5))
    assert (plan.units["pump"].heat_kw[0], plan.units["pump"].cop[0]) == approx((632.5, 2.45), rel=1e-4)
    assert is_linear(case)


def test_a_source_stream_gives_no_more_than_its_lowest_temperature_allows(client):
    units = {"pump": pump(cop=4, **STREAM), "gas": plain_boiler()} | ends(12, flow_t_per_h=20)
    heat_kw = duty(20, 2, 12) * 4 / 3
    optimum(client, network([900], units, nodes=STREAM_NODES), 0.025 * heat_kw + 0.04 * (900 - heat_kw))


def test_it_cannot_run_while_its_capacity_is_below_its_minimum_load(client):
    unit = pump(table=TABLE, source_temperature_c=[-10, 20], outlet_temperature_c=80, min_heat_kw=400)
    case = network([500, 500], {"pump": unit, "gas": plain_boiler(efficiency=0.5)})
    assert optimum(client, case, 40 + 50 / 3.05).units["pump"].on == [False, True]


def test_a_table_of_capacity_alone_goes_with_any_cop(client):
    table = {"source_temperatures_c": [0, 20], "max_heat_kw": [200, 600]}
    unit = pump(table=table, source_temperature_c=[10, 20], carnot_efficiency=0.8, outlet_temperature_c=80)
    unit["heat_pump"]["max_heat_kw"] = 500
    cost = 0.1 * (400 * 70 + 500 * 60) / (0.8 * 353.15) + 0.04 * 900
    optimum(client, network([900, 900], {"pump": unit, "gas": plain_boiler()}), cost)


@pytest.mark.parametrize(("least_c", "outlet_c"), [(55, 60), (75, 75)])
def test_a_free_outlet_is_as_cold_as_is_allowed(client, least_c, outlet_c):
    units = {"pump": pump(table=TABLE, source_temperature_c=0, min_outlet_temperature_c=least_c)}
    case = network([500], units, supply=water(min_temperature_c=60, max_temperature_c=95))
    optimum(client, case, 50 / read("cop", 0, outlet_c))


def test_capacity_is_gained_by_a_cold_outlet_that_a_boiler_makes_up_for(client):
    units = {"pump": pump(table=TABLE, source_temperature_c=0)}
    units["gas"] = plain_boiler(efficiency=0.5, max_outlet_temperature_c=95)

    def surplus_t_per_h(outlet_c):
        pump_kw = read("max_heat_kw", 0, outlet_c)
        return pump_kw / duty(1, 50, outlet_c) + (900 - pump_kw) / duty(1, 50, 95) - 900 / duty(1, 50, 80)

    outlet_c = brentq(surplus_t_per_h, 51, 80)
    pump_kw = read("max_heat_kw", 0, outlet_c)
    optimum(client, network([900], units), 0.1 * pump_kw / read("cop", 0, outlet_c) + 0.08 * (900 - pump_kw))


def test_it_is_not_planned_hotter_than_its_table_and_the_plan_says_so(client):
    units = {"pump": pump(table=TABLE, source_temperature_c=20), "gas": plain_boiler(outlet_temperature_c=95)}
    plan = optimum(client, network([500], units, supply=water(temperature_c=95)), 20)
    assert any("table of pump ends at an outlet of 90 °C" in note for note in plan.notes)


@pytest.mark.parametrize(("outlet_c", "heat_kw", "quantity"), [(92, 100, "outlet_temperature_c"), (80, 570, "heat_kw")])
def test_the_simulator_holds_it_to_its_table(client, outlet_c, heat_kw, quantity):
    units = ends(50, "back", "supply") | {"pump": pump(table=TABLE, source_temperature_c=0)}
    flow = heat_kw / duty(1, 50, outlet_c)
    setpoints = {"pump": {"flow_t_per_h": flow, "heat_kw": heat_kw, "on": True}} | flowing(flow, "back", "supply")
    plan = run(client, make_case({"back": water(), "supply": water()}, units), **setpoints)
    assert broken(plan) == {("pump", 0, quantity)}


@pytest.mark.parametrize("seed", range(6))
def test_no_operation_beats_the_bound_of_a_ragged_table(client, seed):
    """The outlet is free, and so is the source: a mixture of a cold stream and a warm one that has a price."""
    chance, price = random.Random(seed), (100, -100)[seed % 2]
    table = TABLE | {"source_temperatures_c": [8, 15, 30]}
    for name, (least, most) in {"cop": (1.5, 5), "max_heat_kw": (350, 700)}.items():
        table[name] = [[chance.uniform(least, most) for _ in range(3)] for _ in range(3)]
    units = ends(5) | {"pump": pump(table=table, source_flow_t_per_h=200, **STREAM)}
    units["warm"] = {"source": {"outlet": "hot", "temperature_c": 35, "price_per_t": 0.01}}
    supply, prices = water(min_temperature_c=58, max_temperature_c=88), {"power": {"price_per_mwh": price}}
    plan = solve(client, network([500], units, supply, STREAM_NODES, commodities=prices), gap=0.01)
    best = min(
        price * 0.5 / read("cop", source_c, outlet_c, table) + 2 * duty(1, 5, source_c) / duty(1, 5, 35)
        for source_c in range(5, 36)
        for outlet_c in range(58, 89, 2)
        if read("max_heat_kw", source_c, outlet_c, table) >= 500
    )
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert plan.lower_bound <= best + 1e-4 * abs(best)
    assert plan.cost <= best + 0.011 * abs(best)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "carnot_efficiency: is required, or else cop or a table with cop"),
        ({"cop": 3, "max_cop": 5}, "max_cop: needs carnot_efficiency"),
        ({"cop": 3, "table": TABLE}, "table.cop: cannot stand beside cop"),
        ({"table": TABLE | {"source_temperatures_c": [0, 0, 5]}}, "source_temperatures_c: must rise"),
        ({"table": TABLE | {"cop": [[3, 3, 3]]}}, "cop: needs a row for each of the 3 source_temperatures_c"),
        ({"table": TABLE | {"cop": [3, 3, 3]}}, "each of the 3 outlet_temperatures_c, but row 1 has 1"),
        ({"table": {"source_temperatures_c": [0], "cop": [[3, 2]]}}, "one value, since there are no outlet_temp"),
        ({"cop": 3, "table": {"source_temperatures_c": [0]}}, "table: needs cop, max_heat_kw or both"),
        ({"table": TABLE, "outlet_temperature_c": 95}, "must be at most 90 °C, where its table ends"),
    ],
)
def test_a_wrong_sheet_is_refused(fields, message):
    with pytest.raises(CaseError, match=message):
        network([500], {"pump": pump(source_temperature_c=5, **fields)})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (STREAM | {"cop": 1}, "cop: must be at least 1.12 on a source stream"),
        ({"cop": 3, "source_inlet": "hot", "source_outlet": "cooled"}, "min_source_outlet_temperature_c: is required"),
        ({"table": TABLE}, "source_temperature_c: is required, or else source_inlet"),
    ],
)
def test_a_wrong_source_is_refused(fields, message):
    units = ends(10) | {"pump": pump(**fields), "past": {"pipe": {"inlet": "hot", "outlet": "cooled"}}}
    with pytest.raises(CaseError, match=message):
        network([500], units, nodes=STREAM_NODES)
