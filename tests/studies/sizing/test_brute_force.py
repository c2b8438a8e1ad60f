"""Sizing against the ordinary planner on a grid of sizes, in cases that are scaled here."""

import copy

import pytest

from heatplan_client import case_from_dict
from tests.studies.sizing.sites import HORIZON, LIQUID, VERIFIED, WATER, candidate, heater, sized, tank_site

GAP = 0.005


def check(design, costs):
    """`costs` are those of a year, at sizes that are close enough to hold one near the best."""
    least = min(costs.values())
    assert design.status == VERIFIED
    assert design.lower_bound <= least + 1e-5 * abs(least)
    assert design.annual_cost == pytest.approx(least, rel=GAP)


def cost_of(client, data):
    plan = client.plan(case_from_dict(data), gap=GAP / 5, time_limit_seconds=600)
    assert plan.status == VERIFIED
    return plan.cost


@pytest.mark.system
@pytest.mark.parametrize("is_free", [False, True])
def test_one_tank(client, is_free):
    days = {"2026-01-15": (200, [40, 200, 90, 220]), "2026-01-16": (165, [60, 80, 170, 140])}

    def running_cost(size_t):
        return sum(weight * cost_of(client, tank_site(size_t, prices, is_free)) for weight, prices in days.values())

    def best(fixed_cost):
        data = tank_site(100, [price for _, prices in days.values() for price in prices], is_free)
        weights = {day: weight for day, (weight, _) in days.items()}
        data["sizing"] = {"candidates": {"tank": candidate(400, 900, fixed_cost=fixed_cost)}, "days": weights}
        return sized(client, data, GAP).design

    grid = {size_t: running_cost(size_t) + 90 * size_t for size_t in range(0, 401, 40)}
    design = best(fixed_cost=0)
    size_t = design.sizes["tank"].size
    assert size_t == pytest.approx(min(grid, key=grid.get), abs=40)
    check(design, grid | {size_t: running_cost(size_t) + 90 * size_t})

    unpaid = best(fixed_cost=10 * 1.1 * (grid[0] - design.annual_cost))
    assert (unpaid.sizes["tank"].size, unpaid.annual_cost) == (0, pytest.approx(grid[0], rel=GAP))


def waste_heat_site(unit):
    """A hot liquid that may give its heat to `unit`, beside a demand that gas serves."""
    return {
        "horizon": HORIZON,
        "commodities": {"gas": {"price_per_mwh": 60}, "power": {"sell_price_per_mwh": [60, 150, 100, 200]}},
        "nodes": {
            "waste": LIQUID | {"temperature_c": 140},
            "spent": LIQUID,
            "back": WATER | {"temperature_c": 50},
            "warm": WATER | {"max_temperature_c": 80},
            "supply": WATER | {"temperature_c": 80},
        },
        "units": {
            "process": {"source": {"outlet": "waste", "temperature_c": 140, "max_flow_t_per_h": [12, 8, 4, 0]}},
            "drain": {"sink": {"inlet": "spent"}},
            "feed": {"source": {"outlet": "back", "temperature_c": 50}},
            "past": {"pipe": {"inlet": "back", "outlet": "warm", "max_flow_t_per_h": 20}},
            "gas": heater("gas", inlet="warm"),
            "town": {"consumer": {"inlet": "supply", "heat_kw": 500, "return_temperature_c": 50}},
            "new": copy.deepcopy(unit),
        },
    }


def exchanger(size):
    ends = {"hot_inlet": "waste", "hot_outlet": "spent", "cold_inlet": "back", "cold_outlet": "warm"}
    return waste_heat_site({"exchanger": ends | {"ua_kw_per_k": size, "max_cold_flow_t_per_h": 20}})


def condenser(size):
    """Its hot side may leave as steam or as water, so it is stated in terminal temperatures."""
    data = exchanger(size)
    data["nodes"]["waste"] = {"fluid": "water", "pressure_bar": 2, "temperature_c": 140}
    data["nodes"]["spent"] = {"fluid": "water", "pressure_bar": 2}
    data["units"]["process"]["source"]["max_flow_t_per_h"] = [1, 0.6, 0.3, 0]
    return data


def store(size):
    ends = {"charge_inlet": "waste", "charge_outlet": "spent", "discharge_inlet": "back", "discharge_outlet": "warm"}
    scaled = {"mass_t": size, "ua_kw_per_k": size / 10, "loss_kw_per_k": size / 1000}
    fixed = {"heat_capacity_kj_per_kg_k": 2, "initial_temperature_c": 70, "max_discharge_flow_t_per_h": 20}
    data = waste_heat_site({"store": ends | scaled | fixed | {"min_temperature_c": 65, "max_temperature_c": 90}})
    data["horizon"] = HORIZON | {"step_minutes": 720, "periods": 2}
    data["commodities"]["power"], data["units"]["process"]["source"]["max_flow_t_per_h"] = {}, [0, 8]
    return data


def rankine(size):
    fixed = {"inlet": "waste", "outlet": "spent", "power": "power", "carnot_efficiency": 0.6}
    scaled = {"max_power_kw": size, "min_power_kw": size / 2}
    return waste_heat_site({"rankine": fixed | scaled | {"condenser_temperature_c": 25}})


def turbine(size):
    data = rankine(size)
    data["nodes"]["waste"] = {"fluid": "water", "pressure_bar": 20, "temperature_c": 300}
    data["nodes"]["spent"] = {"fluid": "water", "pressure_bar": 8}
    data["units"]["process"]["source"]["temperature_c"] = 300
    fixed = {"inlet": "waste", "outlet": "spent", "power": "power", "isentropic_efficiency": 0.6}
    data["units"]["new"] = {
        "turbine": fixed | {"max_power_kw": size, "min_power_kw": size / 4},
        "commitment": {"max_ramp_up_kw_per_h": size / 8},
    }
    return data


@pytest.mark.system
@pytest.mark.parametrize(
    ("site", "most", "cost_per_size"),
    [(exchanger, 40, 30_000), (condenser, 40, 30_000), (store, 400, 3000), (rankine, 80, 4000), (turbine, 600, 3000)],
)
def test_other_kinds(client, site, most, cost_per_size):
    def annual_cost(size):
        return 365 * cost_of(client, site(size)) + cost_per_size * size / 10

    design = sized(
        client, site(most / 3) | {"sizing": {"candidates": {"new": candidate(most, cost_per_size)}}}, GAP
    ).design
    size = design.sizes["new"].size
    assert most / 20 < size < 0.9 * most
    check(design, {each: annual_cost(each) for each in (most / 20, 0.7 * size, size, 1.3 * size, most)})

    unpaid = site(most) | {"sizing": {"candidates": {"new": candidate(most, 1000 * cost_per_size)}}}
    design = sized(client, unpaid, GAP).design
    assert (design.sizes["new"].is_built, design.annual_cost) == (False, pytest.approx(500 * 8.76 * 60, rel=1e-4))
