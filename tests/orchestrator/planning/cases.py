"""Building blocks for tiny cases, and what it takes for a plan to count as the optimum."""

import pytest

from heatplan_client import PlanStatus, StopReason, case_from_dict
from tests.simulator.plants import METHANE, WOOD, boiler, source, water

GAP = 1e-3
# Never reached: the gap ends each search.
TIME_LIMIT_SECONDS = 60


def make_case(nodes, units, periods=1, step_minutes=60, commodities=(), **fields):
    prices = {"gas": {"price_per_mwh": 40}, "wood": {"price_per_mwh": 20}, "power": {"price_per_mwh": 100}}
    fuels = {"gas": METHANE, "wood": WOOD, "power": {}}
    data = {
        "horizon": {"start": "2026-01-15T00:00", "step_minutes": step_minutes, "periods": periods},
        "commodities": {name: fuels[name] | prices[name] | dict(commodities).get(name, {}) for name in fuels},
    }
    return case_from_dict(data | {"nodes": nodes, "units": units} | fields)


def consumer(inlet, heat_kw, return_c=50, **fields):
    return {"consumer": {"inlet": inlet, "heat_kw": heat_kw, "return_temperature_c": return_c, **fields}}


def plain_boiler(fuel="gas", efficiency=1.0, commitment=None, inlet="back", outlet="supply", **fields):
    unit = boiler(inlet, outlet, fuel, **{"efficiency": efficiency, "max_heat_kw": 1000} | fields)
    return unit | ({"commitment": commitment} if commitment else {})


def heat_pump(inlet="back", outlet="supply", **fields):
    spec = {"fuel": "power", "source_temperature_c": 10, "carnot_efficiency": 0.5, "max_heat_kw": 1000}
    return {"heat_pump": {"inlet": inlet, "outlet": outlet} | spec | fields}


def cop(outlet_c):
    return 0.5 * (outlet_c + 273.15) / (outlet_c - 10)


def network(demand_kw, units, supply=None, nodes=(), load=(), **fields):
    """feed -> back (50 °C) -> units -> supply (80 °C unless it is given) -> load"""
    nodes = {"back": water(temperature_c=50), "supply": supply or water(temperature_c=80)} | dict(nodes)
    ends = {"feed": source("back", 50, max_flow_t_per_h=100), "load": consumer("supply", demand_kw, **dict(load))}
    return make_case(nodes, ends | units, len(demand_kw), **fields)


def solve(client, case, **options):
    return client.plan(case, **{"time_limit_seconds": TIME_LIMIT_SECONDS, "gap": GAP} | options)


def optimum(client, case, cost, gap=GAP):
    """The plan, once its cost and its bound are shown to close in on the true least cost."""
    plan = solve(client, case, gap=gap)
    assert PlanStatus.Name(plan.status) == "PLAN_STATUS_VERIFIED"
    assert plan.HasField("lower_bound")
    assert plan.lower_bound <= cost + 2e-5 * abs(cost) + 1e-6
    # Verification lets a plan bend its limits by 0.1 %.
    assert cost - 1e-3 * abs(cost) - 1e-6 <= plan.cost <= cost + 1.1 * gap * abs(cost) + 1e-6
    assert StopReason.Name(plan.stop_reason) == "STOP_REASON_GAP_REACHED"
    assert plan.cost - plan.lower_bound <= gap * abs(plan.cost) + 1e-6
    return plan


def about(expected, within=1.0):
    return pytest.approx(expected, abs=within)
