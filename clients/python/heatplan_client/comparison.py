"""Sets plans side by side."""

from collections.abc import Iterator, Mapping
from typing import Any

from heatplan.v1 import plan_pb2
from heatplan.v1.plan_pb2 import Plan
from heatplan.v1.rules_pb2 import ROLE_DEMAND
from heatplan_client.emissions import coverage_of
from heatplan_client.figures import utc_time
from heatplan_client.ledger import ledger_of, role_of
from heatplan_client.scale import Scale, common_scale

_TOTALS = (
    *("heat_delivered_kwh", "heat_unserved_kwh"),
    *("waste_heat_available_kwh", "heat_recovered_kwh", "waste_heat_lost_kwh"),
)
_MONEY = ("cost", "lower_bound")
_BY_NAME = ("net_use_kwh", "unit_heat_kwh")
# Twice the tolerance within which a verified plan meets its demand.
_SAME_DEMAND = 2e-3

Figures = dict[str, Any]


def compare_plans(plans: Mapping[str, Plan]) -> dict[str, Any]:
    """The figures of each labelled plan, and how they differ from the first one's, as data for JSON.

    `obstacles` says why the plans cannot be compared, if so, and `notes` what else to keep in mind.
    """
    if not plans:
        raise ValueError("there is no plan to compare")
    entries = [_figures(label, plan) for label, plan in plans.items()]
    first = entries[0]
    for entry in entries[1:]:
        entry["difference"] = _difference(entry, first)
    obstacles = [obstacle for entry in entries for obstacle in _obstacles(entry, first)]
    scale = common_scale(plan.case for plan in plans.values())
    notes = [] if obstacles else [note for entry in entries[1:] for note in _notes(entry, first, scale)]
    notes += [
        f"the CO2 of {entry['label']} leaves out what states no co2_kg_per_mwh: {', '.join(names)}"
        for entry in entries
        if entry["co2_kg"] is not None and (names := entry["bought_without_co2"])
    ]
    return {"comparable": not obstacles, "obstacles": obstacles, "notes": notes, "plans": entries}


def _figures(label: str, plan: Plan) -> Figures:
    hours, co2, (ledger, _) = plan.step_minutes / 60, coverage_of(plan), ledger_of(plan)
    status = {number: name for name, number in plan_pb2.PlanStatus.items()}.get(plan.status, "PLAN_STATUS_UNSPECIFIED")
    return {
        "label": label,
        "case_name": plan.case_name,
        "status": status,
        "start": utc_time(plan.period_starts[0]) if plan.period_starts else None,
        "hours": len(plan.period_starts) * plan.step_minutes / 60,
        "step_minutes": plan.step_minutes,
        "currency": plan.currency,
        "cost": plan.cost if plan.HasField("cost") else None,
        "lower_bound": plan.lower_bound if plan.HasField("lower_bound") else None,
        "gap": plan.gap if plan.HasField("gap") else None,
        **{name: getattr(plan.totals, name) if plan.units else None for name in _TOTALS},
        "co2_kg": plan.totals.co2_kg if plan.units and co2.is_known else None,
        "bought_without_co2": co2.lacking,
        "loss_kwh": ledger.balance.loss_kwh if ledger.units else None,
        "stored_kwh": ledger.balance.stored_kwh if ledger.units else None,
        "net_use_kwh": {name: sum(each.net_use_kw) * hours for name, each in sorted(plan.commodities.items())},
        "unit_heat_kwh": {
            name: sum(unit.heat_kw) * hours
            for name, unit in sorted(plan.units.items())
            if unit.heat_kw and role_of(plan, name) != ROLE_DEMAND
        },
    }


def _difference(entry: Figures, first: Figures) -> Figures:
    """A unit or a commodity that one plan lacks counts as zero there."""
    difference: Figures = {}
    for name in (*_MONEY, *_TOTALS, "co2_kg", "loss_kwh", "stored_kwh"):
        is_known = None not in (entry[name], first[name])
        is_alike = name not in _MONEY or entry["currency"] == first["currency"]
        difference[name] = entry[name] - first[name] if is_known and is_alike else None
    for group in _BY_NAME:
        names = sorted({*entry[group], *first[group]}) if difference["heat_delivered_kwh"] is not None else []
        difference[group] = {name: entry[group].get(name, 0.0) - first[group].get(name, 0.0) for name in names}
    return difference


def _obstacles(entry: Figures, first: Figures) -> Iterator[str]:
    label = entry["label"]
    if entry["status"] == "PLAN_STATUS_UNVERIFIED":
        yield f"{label} is not verified: it breaks limits, which may be why it costs what it does"
    elif entry["status"] != "PLAN_STATUS_VERIFIED":
        yield f"{label} has no verified schedule"
    if (entry["start"], entry["hours"]) != (first["start"], first["hours"]):
        spans = [f"{each['hours']:g} h from {each['start'] or 'an unknown time'}" for each in (entry, first)]
        yield f"{label} covers {spans[0]}, but {first['label']} {spans[1]}"
    if entry["currency"] != first["currency"]:
        currencies = [each["currency"] or "no stated currency" for each in (entry, first)]
        yield f"{label} is in {currencies[0]}, but {first['label']} in {currencies[1]}"


def _notes(entry: Figures, first: Figures, scale: Scale) -> Iterator[str]:
    label, first_label = entry["label"], first["label"]
    if entry["step_minutes"] != first["step_minutes"]:
        yield f"{label} has periods of {entry['step_minutes']} minutes, and {first_label} of {first['step_minutes']}"
    demands_kwh = [(each["heat_delivered_kwh"] or 0) + (each["heat_unserved_kwh"] or 0) for each in (entry, first)]
    if abs(demands_kwh[0] - demands_kwh[1]) > _SAME_DEMAND * max(demands_kwh):
        own, firsts = (f"{scale.figure(demand_kwh)} {scale.energy}" for demand_kwh in demands_kwh)
        yield f"{label} has a demand of {own}, and {first_label} of {firsts}"
    if entry["difference"]["cost"]:
        cheaper, dearer = sorted((entry, first), key=lambda each: each["cost"])
        if dearer["lower_bound"] is not None and dearer["lower_bound"] < cheaper["cost"] <= dearer["cost"] - 0.005:
            yield (
                f"{dearer['label']} costs more than {cheaper['label']}, but by less than its own gap: "
                "a longer search might reverse that"
            )
