"""A site as a case, at 85/40 °C."""

import json
from dataclasses import asdict
from datetime import datetime, timedelta
from pathlib import Path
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
    if isinstance(producer, Curve) and producer.is_proportional:
        heat_kw, power_kw = producer.heat_kw[-1], producer.power_kw[-1] if producer.power_kw else 0
        spec |= {"min_heat_kw": producer.heat_kw[0], "max_heat_kw": heat_kw}
        spec |= {"efficiency": (heat_kw + power_kw) / producer.fuel_kw[-1]}
        spec |= {"power_to_heat": power_kw / heat_kw} if power_kw else {}
    else:
        spec["load_curve" if isinstance(producer, Curve) else "extraction"] = figures
    if isinstance(producer, Curve) and not producer.power_kw:
        return {"boiler": spec, "commitment": commitment}
    return {"chp": spec | {"power": "power"}, "commitment": commitment}


def _data_of(site: Site) -> dict[str, Any]:
    tank_t = site.tank_kwh / (SUPPLY_C - RETURN_C)
    tank = {"capacity_t": tank_t, "initial_t": tank_t / 2, "initial_temperature_c": SUPPLY_C}
    commodities: dict[str, Any] = {name: {"price_per_mwh": price} for name, price in site.fuel_prices_per_mwh.items()}
    ends = {
        "feed": {"source": {"outlet": "return", "temperature_c": RETURN_C}},
        "town": {"consumer": {"inlet": "supply", "heat_kw": site.demand_kw, "return_temperature_c": RETURN_C}},
    }
    return {
        "horizon": {"start": START, "step_minutes": 60, "periods": len(site.demand_kw)},
        "commodities": commodities | {"power": {"sell_price_per_mwh": site.power_price_per_mwh}},
        "nodes": {
            "return": LIQUID | {"temperature_c": RETURN_C},
            "supply": LIQUID | {"temperature_c": SUPPLY_C, "storage": tank},
        },
        "units": ends | {name: _unit(producer) for name, producer in site.producers.items()},
    }


def case_of(site: Site) -> Case:
    return case_from_dict(_data_of(site))


def write_case(site: Site, folder: Path) -> Path:
    """As a user keeps it: a case file, and the profiles in a CSV file."""
    data, start = _data_of(site), datetime.fromisoformat(START)
    data["units"]["town"]["consumer"]["heat_kw"], data["commodities"]["power"]["sell_price_per_mwh"] = "demand", "price"
    data["series"] = {name: {"file": "profiles.csv", "column": name} for name in ("demand", "price")}
    profiles = enumerate(zip(site.demand_kw, site.power_price_per_mwh, strict=True))
    rows = (f"{(start + timedelta(hours=hour)).isoformat()},{kw},{price}\n" for hour, (kw, price) in profiles)
    (folder / "profiles.csv").write_text("time,demand,price\n" + "".join(rows), encoding="utf-8")
    (folder / "case.yaml").write_text(json.dumps(data), encoding="utf-8")
    return folder / "case.yaml"


def cost_of(site: Site, gap: float) -> float:
    with Client.local() as client:
        plan = client.plan(case_of(site), gap=gap, time_limit_seconds=600)
    if plan.status != PlanStatus.PLAN_STATUS_VERIFIED:
        raise RuntimeError(f"heatplan ended with {PlanStatus.Name(plan.status)}")
    return plan.cost
