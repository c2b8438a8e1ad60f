"""The figures of a finished backtest, as the data of backtest.json and as days.csv."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from google.protobuf.json_format import MessageToDict

from heatplan.plant.carry_over import ROUNDING
from heatplan.plant.layers import initial_cold_c
from heatplan.plant.plant import Array, Plant
from heatplan.v1 import plan_pb2
from heatplan.v1.plan_pb2 import Plan, Totals
from heatplan.v1.plants_pb2 import PlantState
from heatplan_client.backtest import DECIDED, FIXED
from heatplan_client.backtest.baseline import Baseline
from heatplan_client.backtest.chain import Chain, Check, Outcome, reason_of
from heatplan_client.backtest.span import Span
from heatplan_client.emissions import coverage_of

Data = dict[str, Any]

_TOTALS = [field.name for field in Totals.DESCRIPTOR.fields]
_MOST_PROBLEMS = 100
_TRACE_T = 1e-4  # the simulator's least tolerance of a stock
_STATUS = {plan_pb2.PLAN_STATUS_VERIFIED: "planned", plan_pb2.PLAN_STATUS_INFEASIBLE: "infeasible"}


def chain_data(span: Span, chain: Chain, check: Check) -> Data:
    kept = [outcome for outcome in chain.outcomes if outcome.kept]
    runs = [check.whole] if check.whole else [outcome.kept for outcome in kept if outcome.kept]
    first, last = chain.outcomes[0].before.state, chain.outcomes[-1].after.state
    return {
        "days_planned": len(kept),
        "is_verified": bool(kept) and not check.problems,
        "problems": check.problems[:_MOST_PROBLEMS],
        **_sums(runs),
        "gap_cost": _gap_cost(kept),
        "bought_mwh": _trade_mwh(runs, 1),
        "sold_mwh": _trade_mwh(runs, -1),
        "initial_state": _state_data(first),
        "final_state": _state_data(last),
        "drawn_down": list(_drawn_down(chain, first, last)),
        "days": [day_data(span, outcome) for outcome in chain.outcomes],
    }


def day_data(span: Span, outcome: Outcome) -> Data:
    day, plan = outcome.day, outcome.plan
    data: Data = {
        "date": day.date.isoformat(),
        "start": span.time_text(day.first),
        "hours": (day.end - day.first) * plan.step_minutes / 60,
        "status": _STATUS.get(plan.status, "not_found"),
        "seconds": plan.elapsed_seconds,
    }
    if outcome.kept:
        data |= {**_sums([outcome.kept]), "gap": plan.gap if plan.HasField("gap") else None}
        data["gap_cost"] = outcome.gap_cost
    else:
        data["reason"] = reason_of(plan)
    return data | {"final_state": _state_data(outcome.after.state), "notes": [*outcome.notes, *plan.notes]}


def saving_data(decided: Data, fixed: Data) -> Data | None:
    """Over the days that both have planned. The side that has lost might have done better by as much as its gaps."""
    pairs = [pair for pair in zip(decided["days"], fixed["days"], strict=True) if all("cost" in day for day in pair)]
    if not pairs:
        return None
    sides = [[decided], [fixed]] if len(pairs) == len(decided["days"]) else list(map(list, zip(*pairs, strict=True)))
    costs = [sum(each["cost"] for each in side) for side in sides]
    co2_kg = [sum(each["totals"]["co2_kg"] for each in side) for side in sides]
    saved = costs[1] - costs[0]
    gaps = [each["gap_cost"] for each in sides[saved >= 0]]
    return {
        "days": len(pairs),
        "cost": saved,
        "fraction": saved / abs(costs[1]) if costs[1] else None,
        "within_gaps_cost": abs(saved) if None in gaps else min(abs(saved), sum(gaps)),
        "co2_kg": co2_kg[1] - co2_kg[0],
    }


def baseline_data(baseline: Baseline) -> list[Data]:
    def values(values_c: Array) -> Any:
        return values_c.tolist() if values_c.min() < values_c.max() else float(values_c[0])

    entries = []
    for choice in baseline.choices:
        entries.append({choice.kind: choice.name, "is_fixed": bool(choice.range_c), "why": choice.why})
        if choice.range_c:
            entries[-1] |= dict(
                zip(("min_temperature_c", "max_temperature_c"), map(values, choice.range_c), strict=True)
            )
    return entries


def days_csv(result: Data) -> str:
    """A row for each day and chain. No cell starts with a user's text, so a spreadsheet finds no formula."""
    rows = []
    for days in zip(*(result[chain]["days"] for chain in (DECIDED, FIXED) if chain in result), strict=True):
        saved = days[1]["cost"] - days[0]["cost"] if sum("cost" in day for day in days) == 2 else None
        for chain, day in zip((DECIDED, FIXED), days, strict=False):
            row = day | day.get("totals", {}) | dict(_flat(day["final_state"], "final"))
            row |= {} if day.get("is_co2_known") else {"co2_kg": None}
            rows.append(row | {"temperatures": chain, "saving": saved if chain == DECIDED else None})
    ends = sorted({key for row in rows for key in row if key.startswith("final.")})
    columns = ["date", "temperatures", "start", "hours", "status", "cost", "saving", "gap", "gap_cost", "seconds"]
    text = io.StringIO()
    writer = csv.DictWriter(text, [*columns, *_TOTALS, *ends, "reason"], extrasaction="ignore")
    writer.writeheader()
    for row in rows:
        writer.writerow({key: f"{value:z.10g}" if isinstance(value, float) else value for key, value in row.items()})
    return text.getvalue()


def _flat(state: Data, prefix: str) -> Iterator[tuple[str, float]]:
    for group in ("tanks", "stores", "materials", "commodities"):
        for name, values in state.get(group, {}).items():
            yield from ((f"{prefix}.{group}.{name}.{field}", value) for field, value in values.items())


def _sums(runs: Sequence[Plan]) -> Data:
    totals = {field: sum(getattr(run.totals, field) for run in runs) for field in _TOTALS}
    coverages = [coverage_of(run) for run in runs]
    lacking = sorted({name for each in coverages for name in each.lacking})
    return {
        "cost": sum(run.cost for run in runs),
        "totals": totals,
        "is_co2_known": bool(totals["co2_kg"]) or all(each.is_known for each in coverages),
        "bought_without_co2": lacking,
    }


def _gap_cost(outcomes: Sequence[Outcome]) -> float | None:
    gaps = [outcome.gap_cost for outcome in outcomes if outcome.gap_cost is not None]
    return sum(gaps) if len(gaps) == len(outcomes) else None


def _trade_mwh(runs: Sequence[Plan], sign: int) -> Mapping[str, float]:
    traded_mwh = defaultdict[str, float](float)
    for run in runs:
        for name, use in sorted(run.commodities.items()):
            traded_mwh[name] += sum(max(sign * each, 0) for each in use.net_use_kw) * run.step_minutes / 60e3
    return dict(traded_mwh)


def _state_data(state: PlantState) -> Data:
    data = MessageToDict(state, preserving_proto_field_name=True)
    return {group: dict(sorted(entries.items())) for group, entries in data.items()}


def _drawn_down(chain: Chain, first: PlantState, last: PlantState) -> Iterator[str]:
    """What ends with less than it began with, so that the cost is not all that the days have used."""
    for name, tank in sorted(first.tanks.items()):
        rounding_t, end = ROUNDING.share * chain.span.nodes[name].storage.capacity_t, last.tanks[name]
        is_colder = tank.mass_t > 0 and end.temperature_c < tank.temperature_c - ROUNDING.temperature_k
        least_t = tank.mass_t
        if end.HasField("cold_temperature_c") and end.temperature_c > end.cold_temperature_c:
            # Above a colder layer, fewer tonnes hold the same heat.
            first_k = end.temperature_c - initial_cold_c(Plant(chain.span), name)
            least_t *= first_k / (end.temperature_c - end.cold_temperature_c)
        if end.mass_t < least_t - rounding_t or is_colder:
            yield name
    for name, store in sorted(first.stores.items()):
        if last.stores[name].temperature_c < store.temperature_c - ROUNDING.temperature_k:
            yield name
    for name, material in sorted(first.materials.items()):
        if last.materials[name].stock_t < (1 - ROUNDING.share) * material.stock_t - _TRACE_T:
            yield name
