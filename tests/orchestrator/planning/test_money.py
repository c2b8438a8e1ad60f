"""Costs of units, demands for commodities, and the limits of a connection. Gas costs 40 and power 100 a MWh."""

import random

import pytest
from pytest import approx

from heatplan_client import CaseError, PlanStatus
from tests.orchestrator.planning.cases import (
    cop,
    heat_pump,
    make_case,
    network,
    optimum,
    plain_boiler,
    solve,
)
from tests.simulator.plants import duty, water
from tests.units.sites import ends, flowing, run


def chp(**fields):
    spec = {"fuel": "gas", "power": "power", "efficiency": 0.9, "power_to_heat": 0.5, "max_heat_kw": 1000}
    return {"chp": {"inlet": "back", "outlet": "supply"} | spec | fields}


def test_a_levy_on_heat_changes_the_order_of_boilers(client):
    units = {"gas": plain_boiler(), "wood": plain_boiler("wood") | {"costs": {"heat_per_mwh": [5, 30]}}}
    plan = optimum(client, network([600, 600], units, step_minutes=30), 0.3 * 25 + 0.3 * 40)
    assert plan.totals.unit_cost == approx(0.3 * 5)


def test_each_cost_falls_on_its_own_quantity_and_its_own_unit(client):
    """The boiler before it burns the same gas. 0.9 MWh of heat come with 0.45 of power, from 1.5 of gas."""
    costs = {"heat_per_mwh": 2, "fuel_per_mwh": 7, "power_per_mwh": -90}
    units = {"boiler": plain_boiler(), "engine": chp(max_heat_kw=900) | {"costs": costs}}
    own_cost = 0.9 * 2 + 1.5 * 7 - 0.45 * 90
    plan = optimum(client, network([1000], units), own_cost + 40 * (1.5 + 0.1))
    assert plan.totals.unit_cost == approx(own_cost)


def test_heat_that_must_be_taken_and_cooled_away_pays_twice(client):
    units = {
        "works": {"heat_supply": {"inlet": "back", "outlet": "supply", "heat_kw": 800}, "costs": {"heat_per_mwh": 5}},
        "cooler": {
            "dry_cooler": {"inlet": "supply", "outlet": "back", "fuel": "power", "fan_power_fraction": 0.02},
            "costs": {"heat_per_mwh": 2, "fuel_per_mwh": 50},
        },
    }
    optimum(client, network([500], units), 0.8 * 5 + 0.3 * (2 + 0.02 * 150))


def test_a_subsidy_above_the_price_makes_a_heat_pump_run_hot(client):
    """A bypass blends its water down to 80 °C."""
    units = {
        "pump": heat_pump(max_outlet_temperature_c=95) | {"costs": {"fuel_per_mwh": -130}},
        "bypass": {"pipe": {"inlet": "back", "outlet": "supply"}},
    }
    optimum(client, network([500], units), -30 * 0.5 / cop(95))


def test_a_heat_pump_runs_hot_to_use_power_that_cannot_be_sold(client):
    """The engine earns by its heat, and its power, which is half of that, all goes to the heat pump."""
    units = {
        "engine": chp(outlet_temperature_c=80) | {"costs": {"heat_per_mwh": -100}},
        "pump": heat_pump(max_outlet_temperature_c=95),
        "bypass": {"pipe": {"inlet": "back", "outlet": "supply"}},
    }
    engine_mwh = 1 / (1 + 0.5 * cop(95))
    case = network([1000], units, commodities={"power": {"max_sold_kw": 0}})
    plan = optimum(client, case, engine_mwh * (40 * 1.5 / 0.9 - 100))
    assert plan.commodities["power"].net_use_kw == approx([0], abs=0.1)


def test_a_subsidised_furnace_burns_no_more_than_its_heat_takes(client):
    furnace = {"fuel": "wood", "inlet": "back", "outlet": "supply", "flame_temperature_c": 900, "ua_kw_per_k": 2}
    case = network([500], {"furnace": {"boiler": furnace | {"max_heat_kw": 800}, "costs": {"fuel_per_mwh": -50}}})
    flow = 500 / duty(1, 50, 80)
    simulated = run(client, case, furnace={"flow_t_per_h": flow, "heat_kw": 500, "on": True}, feed=flow, load=flow)
    optimum(client, case, -30 * simulated.units["furnace"].fuel_kw[0] / 1e3)


def test_a_cost_falls_on_the_power_of_a_pipe_s_pump(client):
    pipe = {"inlet": "hot", "outlet": "cooled", "length_m": 500, "diameter_m": 0.05}
    pipe |= {"pump": {"commodity": "power", "efficiency": 0.7}}
    units = ends(50, flow_t_per_h=10) | {"main": {"pipe": pipe, "costs": {"fuel_per_mwh": -150}}}
    case = make_case({"hot": water(), "cooled": water()}, units)
    (pumping_kw,) = run(client, case, main=10, **flowing(10)).units["main"].pumping_kw
    optimum(client, case, -50 * pumping_kw / 1e3, gap=5e-3)


@pytest.mark.parametrize(
    ("name", "field", "words"),
    [
        ("gas", "power_per_mwh", "generates no power"),
        ("feed", "fuel_per_mwh", "uses no fuel"),
        ("feed", "heat_per_mwh", "has no heat_kw"),
    ],
)
def test_a_cost_on_what_a_unit_lacks_is_an_error(name, field, words):
    units = {"gas": plain_boiler(), "feed": {"source": {"outlet": "back", "temperature_c": 50}}}
    units[name] |= {"costs": {field: 1}}
    with pytest.raises(CaseError, match=f"units.{name}.costs.{field}.*{words}"):
        network([100], units)


def test_a_demand_for_power_is_netted_and_counts_for_co2_and_the_peak(client):
    """The engine makes 300 kW."""
    power = {"demand_kw": [500, 100], "sell_price_per_mwh": 60, "co2_kg_per_mwh": 400, "peak_price_per_kw": 0.1}
    case = network([600, 600], {"engine": chp()}, commodities={"power": power})
    plan = optimum(client, case, 2 * 40 + 0.2 * 100 - 0.2 * 60 + 0.1 * 200)
    assert plan.commodities["power"].net_use_kw == approx([200, -200])
    assert plan.totals.co2_kg == approx(80)
    balance = plan.ledger.balance
    assert (balance.bought_kwh, balance.sold_kwh, balance.supplied_kwh) == approx((2200, 200, 600))
    assert balance.bought_kwh == approx(balance.delivered_kwh + 600 + 200 + balance.loss_kwh)


@pytest.mark.parametrize("limit", ["cap", "stock"])
def test_a_demand_takes_its_part_of_a_cap_and_of_a_stock(client, limit):
    """There is 1 MWh of wood, and 0.7 of it is spoken for."""
    wood = {"demand_kw": 700} | ({"max_use_mwh": 1} if limit == "cap" else {"stock": "yard", "lhv_mj_per_kg": 10})
    fields = {"materials": {"yard": {"initial_t": 0.36}}} if limit == "stock" else {}
    case = network([500], {"gas": plain_boiler(), "wood": plain_boiler("wood")}, commodities={"wood": wood}, **fields)
    plan = optimum(client, case, 20 + 0.2 * 40)
    assert [each.stock_t[0] for each in plan.materials.values()] == approx([0] * len(fields), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_the_best_split_within_a_connection_is_found(client, seed):
    """The cost is piecewise linear in the engine's heat, so a fine scan finds its least."""
    chance = random.Random(seed)
    buying, selling, bonus = chance.uniform(-50, 150), chance.uniform(-50, 150), chance.uniform(-40, 40)
    demand_kw, most_bought_kw, most_sold_kw = chance.randrange(400), chance.randrange(600), chance.randrange(300)
    power = {"price_per_mwh": buying, "sell_price_per_mwh": selling, "demand_kw": demand_kw}
    power |= {"max_bought_kw": most_bought_kw, "max_sold_kw": most_sold_kw}
    units = {"engine": chp() | {"costs": {"power_per_mwh": bonus}}, "electric": plain_boiler("power")}

    def costs():
        for engine_kw in (third / 3 for third in range(3001)):
            net_kw = demand_kw + (1000 - engine_kw) - 0.5 * engine_kw
            if -most_sold_kw - 1e-9 <= net_kw <= most_bought_kw + 1e-9:
                yield (engine_kw * (40 * 1.5 / 0.9 + 0.5 * bonus) + net_kw * (buying if net_kw > 0 else selling)) / 1e3

    optimum(client, network([1000], units, commodities={"power": power}), min(costs()))


def test_the_simulator_finds_a_connection_that_is_overloaded(client):
    power = {"demand_kw": [700, 0, 300], "max_bought_kw": 399, "max_sold_kw": 299}
    case, flow = network([600] * 3, {"engine": chp()}, commodities={"power": power}), 600 / duty(1, 50, 80)
    plan = run(client, case, engine={"flow_t_per_h": flow, "heat_kw": 600, "on": True}, feed=flow, load=flow)
    assert [(each.place.commodity, each.period, each.quantity) for each in plan.violations] == [
        ("power", 0, "bought_kw"),
        ("power", 1, "sold_kw"),
    ]


@pytest.mark.parametrize(
    ("unit", "power", "words"),
    [
        (
            plain_boiler("power"),
            {"demand_kw": 100, "max_bought_kw": 500},
            "200 kW more must be bought from 01:00 to 02:00 than the 500 kW that the connection gives; "
            "it has a demand of up to 100 kW and plant takes up to 600 kW",
        ),
        (
            chp(),
            {"max_sold_kw": 250},
            "50 kW more must be sold from 01:00 to 02:00 than the 250 kW that the connection takes; "
            "plant gives up to 300 kW",
        ),
    ],
)
def test_the_reason_for_no_plan_names_the_connection(client, unit, power, words):
    plan = solve(client, network([300, 600], {"plant": unit}, commodities={"power": power}))
    assert plan.status == PlanStatus.PLAN_STATUS_INFEASIBLE
    assert [reason.message for reason in plan.reasons] == [f"power: {words}"]
