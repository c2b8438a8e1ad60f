"""A site as a case, at 85/40 °C."""

from dataclasses import asdict
from typing import Any

from benchmarks.peers.plants import START, Curve, Producer, Site
from heatplan_client import Case, Client, PlanStatus, case_from_dict

SUPPLY_C, RETURN_C = 85, 40
# A tonne of it holds 1 kWh for each kelvin, so the tank's content is exactly the one that the other tools get.
LIQUID = {"fluid": "liquid", "heat_capacity_kj_per_kg_k": 3.6}


def _unit(producer: Producer) -> dict[str, Any]:
    figures = {name: value for name, value in asdict(producer).items() if value}
    commitment: dict[str, Any] = {"start_cost": figures.pop("start_cost", 0)}
    if colder := figures.pop("cold_start_costs", None):
        commitment["cold_starts"] = {"after_hours": list(colder), "costs": list(colder.values())}
    spec = {"fuel": figures.pop("fuel"), "inlet": "return", "outlet": "supply", "outlet_temperature_c": SUPPLY_C}
    spec["load_curve" if isinstance(producer, Curve) else "extraction"] = figures
    if isinstance(producer, Curve) and not producer.power_kw:
        return {"boiler": spec, "commitment": commitment}
    return {"chp": spec | {"power": "power"}, "commitment": commitment}


def case_of(site: Site) -> Case:
    tank_t = site.tank_kwh / (SUPPLY_C - RETURN_C)
    tank = {"capacity_t": tank_t, "initial_t": tank_t / 2, "initial_temperature_c": SUPPLY_C}
    commodities: dict[str, Any] = {name: {"price_per_mwh": price} for name, price in site.fuel_prices_per_mwh.items()}
    ends = {
        "feed": {"source": {"outlet": "return", "temperature_c": RETURN_C}},
        "town": {"consumer": {"inlet": "supply", "heat_kw": site.demand_kw, "return_temperature_c": RETURN_C}},
    }
    return case_from_dict(
        {
            "horizon": {"start": START, "step_minutes": 60, "periods": len(site.demand_kw)},
            "commodities": commodities | {"power": {"sell_price_per_mwh": site.power_price_per_mwh}},
            "nodes": {
                "return": LIQUID | {"temperature_c": RETURN_C},
                "supply": LIQUID | {"temperature_c": SUPPLY_C, "storage": tank},
            },
            "units": ends | {name: _unit(producer) for name, producer in site.producers.items()},
        }
    )


def cost_of(site: Site, gap: float) -> float:
    with Client.local() as client:
        plan = client.plan(case_of(site), gap=gap, time_limit_seconds=600)
    if plan.status != PlanStatus.PLAN_STATUS_VERIFIED:
        raise RuntimeError(f"heatplan ended with {PlanStatus.Name(plan.status)}")
    return plan.cost
