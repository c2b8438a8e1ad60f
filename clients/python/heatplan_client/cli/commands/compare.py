"""`heatplan compare`."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from heatplan_client import compare_plans, read_plan
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.results import PLAN, plan_file
from heatplan_client.cli.terminal import say, table
from heatplan_client.scale import Scale, common_scale

_STATUSES = {"PLAN_STATUS_VERIFIED": "verified", "PLAN_STATUS_INFEASIBLE": "none exists"}
_TOTALS = {
    "heat_delivered_kwh": "Heat delivered, kWh",
    "heat_unserved_kwh": "Heat unserved, kWh",
    "waste_heat_available_kwh": "Waste heat available, kWh",
    "heat_recovered_kwh": "Waste heat recovered, kWh",
    "waste_heat_lost_kwh": "Waste heat lost, kWh",
    "loss_kwh": "Losses, kWh",
    "stored_kwh": "Put into storage, kWh",
}
_GROUPS = {"net_use_kwh": "Fuel and power, net kWh", "unit_heat_kwh": "Heat by unit, kWh"}


def add_flags(parser: ArgumentParser) -> None:
    meaning = "a plan.json, or its folder; the others are set against the first"
    parser.add_argument("plans", nargs="+", type=Path, metavar="PLAN", help=meaning)
    flags.add_json(parser, "print the comparison as JSON")


def run(arguments: Namespace) -> int:
    files = [plan_file(path) for path in arguments.plans]
    plans = dict(zip(_labels(files), map(read_plan, files), strict=True))
    comparison = compare_plans(plans)
    if arguments.json:
        say(json.dumps(comparison))
        return outcome.SUCCESS
    remarks = [f"NOT COMPARABLE: {each}" for each in comparison["obstacles"]]
    remarks += [f"Note: {each}" for each in comparison["notes"]]
    scale = common_scale(plan.case for plan in plans.values())
    say(*_table(comparison["plans"], scale), *(["", *remarks] if remarks else []))
    return outcome.SUCCESS


def _labels(files: Sequence[Path]) -> list[str]:
    """The shortest ends of the paths that tell the plans apart."""
    parts = [(file.parent if file.name == PLAN else file).absolute().parts for file in files]
    length = next(count for count in range(1, 4096) if len({each[-count:] for each in parts}) == len(set(parts)))
    labels = [str(Path(*each[-length:])) for each in parts]
    return [f"{label} ({place})" if labels.count(label) > 1 else label for place, label in enumerate(labels, 1)]


def _table(plans: Sequence[dict[str, Any]], scale: Scale) -> list[str]:
    def row(title: str, cells: Sequence[str], changes: Sequence[str] = ()) -> list[str]:
        pairs = zip(cells[1:], changes or [""] * len(cells), strict=False)
        return [title, cells[0], *(cell for pair in pairs for cell in pair)]

    def numbers(title: str, key: str, name: str | None = None) -> list[str]:
        def cell(figures: dict[str, Any], sign: str) -> str:
            value = figures[key] if name is None else figures[key].get(name)
            if value is None:
                return "-"
            return f"{value:{sign}z,.2f}" if key in ("cost", "lower_bound") else scale.figure(value, sign)

        return row(title, [cell(plan, "") for plan in plans], [cell(plan["difference"], "+") for plan in plans[1:]])

    rows = [
        row("", [plan["label"] for plan in plans], ["change"] * len(plans)),
        row("Status", [_STATUSES.get(plan["status"], "NOT VERIFIED") for plan in plans]),
        row("Currency", [plan["currency"] or "-" for plan in plans]),
        numbers("Cost", "cost"),
        numbers("Lower bound", "lower_bound"),
        row("Gap, %", ["-" if plan["gap"] is None else f"{100 * plan['gap']:z.2f}" for plan in plans]),
        *(numbers(scale.label(title), key) for key, title in _TOTALS.items()),
        numbers(f"CO2, {scale.co2}", "co2_kg"),
    ]
    for key, title in _GROUPS.items():
        if names := sorted({name for plan in plans for name in plan[key]}):
            rows += [row(scale.label(title), [""] * len(plans)), *(numbers(f"  {name}", key, name) for name in names)]
    return table(rows)
