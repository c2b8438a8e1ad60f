"""Small sites whose best sizes can be worked out by hand."""

import pytest

from heatplan_client import PlanStatus, case_from_dict

VERIFIED, INFEASIBLE = PlanStatus.PLAN_STATUS_VERIFIED, PlanStatus.PLAN_STATUS_INFEASIBLE
LIQUID = {"fluid": "liquid", "heat_capacity_kj_per_kg_k": 3.6}  # 1 kWh for each tonne and kelvin
WATER = {"fluid": "water", "pressure_bar": 6}
DEMAND_KW = [100, 200, 300, 400]
HORIZON = {"start": "2026-01-15T00:00", "step_minutes": 360, "periods": 4}
ENDLESS_GAP = 1e-5


def candidate(max_size, cost_per_size, **more):
    """Its annuity is a tenth of its investment."""
    return {"max_size": max_size, "cost_per_size": cost_per_size, "lifetime_years": 10, "interest_rate": 0} | more


def heater(fuel, outlet="supply", **more):
    fields = {"inlet": "back", "outlet": outlet, "outlet_temperature_c": 80, "efficiency": 1, "max_heat_kw": 1000}
    return {"boiler": fields | {"fuel": fuel} | more}


def boilers(electric=None, **sizing):
    """Four steps of 6 h, so each level of the load lasts 2,190 h a year.

    Gas costs 100 per MWh and power 50, so a kW of electric boiler saves 109.5 a year for each step that it runs.
    At an annuity of 250 per kW it pays up to the 200 kW that run in three steps.
    """
    return {
        "name": "boilers",
        "currency": "EUR",
        "horizon": dict(HORIZON),
        "commodities": {"gas": {"price_per_mwh": 100, "co2_kg_per_mwh": 200}, "power": {"price_per_mwh": 50}},
        "nodes": {"back": WATER | {"temperature_c": 50}, "supply": WATER | {"temperature_c": 80}},
        "units": {
            "feed": {"source": {"outlet": "back", "temperature_c": 50}},
            "gas": heater("gas"),
            "electric": heater("power"),
            "town": {"consumer": {"inlet": "supply", "heat_kw": DEMAND_KW, "return_temperature_c": 50}},
        },
        "sizing": {"candidates": {"electric": candidate(500, 2500) | (electric or {})}, **sizing},
    }


def boilers_cost(size_kw, fixed_cost=0):
    electric_kw = [min(size_kw, load_kw) for load_kw in DEMAND_KW]
    running = 2.19 * (50 * sum(electric_kw) + 100 * (sum(DEMAND_KW) - sum(electric_kw)))
    return running + 250 * size_kw + fixed_cost / 10


def tank_site(size_t, prices, is_free):
    """A heat pump with a least load fills a tank. One whose temperature is free loses heat."""
    storage = {
        "capacity_t": size_t,
        "min_t": size_t / 20,
        "initial_t": size_t / 10,
        "loss_kw_per_k": is_free * size_t / 2000,
    }
    pump = {"fuel": "power", "inlet": "back", "outlet": "tank", "source_temperature_c": 10, "carnot_efficiency": 0.5}
    tank = {"min_temperature_c": 65, "max_temperature_c": 85} if is_free else {"temperature_c": 70}
    tank |= {"storage": storage | {"initial_temperature_c": 70}} if size_t else {}
    return {
        "horizon": HORIZON | {"periods": len(prices)},
        "commodities": {"gas": {"price_per_mwh": 90}, "power": {"price_per_mwh": prices}},
        "nodes": {
            "back": WATER | {"temperature_c": 50},
            "tank": WATER | tank,
            "supply": WATER | {"min_temperature_c": 68, "max_temperature_c": 90},
        },
        "units": {
            "feed": {"source": {"outlet": "back", "temperature_c": 50}},
            "pump": {"heat_pump": pump | {"min_heat_kw": 400, "max_heat_kw": 1500, "max_outlet_temperature_c": 85}},
            "gas": heater("gas"),
            "outlet": {"pipe": {"inlet": "tank", "outlet": "supply", "max_flow_t_per_h": 60}},
            "town": {"consumer": {"inlet": "supply", "heat_kw": 500, "return_temperature_c": 50}},
        },
    }


def endless():
    """It has a design within seconds, and takes far longer than a test to reach ENDLESS_GAP."""
    data = tank_site(100, [40, 200, 90, 220, 60, 80, 170, 140], is_free=True)
    return data | {"sizing": {"candidates": {"tank": candidate(400, 900)}}}


def sized(client, data, gap=1e-4, seconds=600):
    return client.size(case_from_dict(data), gap=gap, time_limit_seconds=seconds)


def assert_is(design, cost, **sizes):
    assert design.status == VERIFIED
    assert design.annual_cost == pytest.approx(cost, rel=2e-4)
    assert cost * (1 - 2e-4) <= design.lower_bound <= cost * (1 + 1e-5)
    assert {name: chosen.size for name, chosen in design.sizes.items()} == pytest.approx(sizes, rel=2e-3)
