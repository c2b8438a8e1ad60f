"""A plan as lines for a terminal."""

from heatplan.v1 import plan_pb2
from heatplan.v1.ledger_pb2 import EnergyBalance
from heatplan.v1.plan_pb2 import Plan
from heatplan_client.cli.summaries.findings import reason_lines, switch_lines, violation_lines
from heatplan_client.cli.summaries.parts import part_tables
from heatplan_client.cli.terminal import paragraphs, table
from heatplan_client.emissions import coverage_of
from heatplan_client.figures import money
from heatplan_client.ledger import balance_sides, ledger_of
from heatplan_client.scale import Scale, scale_of

_VERDICTS = {
    plan_pb2.PLAN_STATUS_VERIFIED: "Verified plan",
    plan_pb2.PLAN_STATUS_UNVERIFIED: "NOT VERIFIED: the schedule breaks limits, so do not run it",
    plan_pb2.PLAN_STATUS_INFEASIBLE: "No plan exists",
    plan_pb2.PLAN_STATUS_NOT_FOUND: "No plan was found",
}
_ENDINGS = {
    plan_pb2.STOP_REASON_GAP_REACHED: "gap reached",
    plan_pb2.STOP_REASON_TIME_LIMIT: "time limit reached",
    plan_pb2.STOP_REASON_CANCELLED: "interrupted",
    plan_pb2.STOP_REASON_EXHAUSTED: "search finished",
}
COST_LABELS = {
    "commodity_cost": "fuel and power",
    "material_cost": "materials",
    "flow_cost": "priced flows",
    "unit_cost": "costs of units",
    "start_cost": "starts",
    "running_cost": "running",
    "peak_cost": "peaks",
    "unserved_cost": "unserved heat",
    "throughput_cost": "throughput of tanks",
    "reserve_cost": "reserves",
    "stored_heat_cost": "stored heat",
}


def summary_lines(plan: Plan, *, is_under_way: bool = False) -> list[str]:
    ending = "under way" if is_under_way else _ENDINGS.get(plan.stop_reason, "broken off")
    verdict = _VERDICTS.get(plan.status, "NOT VERIFIED")
    return _sections(plan, verdict, f" ({ending} after {plan.elapsed_seconds:.1f} s)")


def simulation_lines(plan: Plan) -> list[str]:
    is_verified = plan.status == plan_pb2.PLAN_STATUS_VERIFIED
    verdict = "Verified: every balance and limit is kept" if is_verified else _VERDICTS[plan_pb2.PLAN_STATUS_UNVERIFIED]
    return _sections(plan, verdict)[1:]


def _sections(plan: Plan, verdict: str, ending: str = "") -> list[str]:
    (ledger, remark), scale = ledger_of(plan), scale_of(plan.case)
    sections = [
        [verdict + _shortfall(plan, scale) + ending],
        reason_lines(plan, scale),
        _figures(plan, scale),
        _balance(ledger.balance, scale),
        *part_tables(plan, ledger, scale),
        switch_lines(plan),
        violation_lines(plan, scale, "Broken limits:", plan.violations),
        violation_lines(plan, scale, "Warnings:", plan.warnings),
        [f"Note: {scale.sentence(note, plan.case)}" for note in (*plan.notes, remark) if note],
    ]
    return paragraphs(sections)


def _shortfall(plan: Plan, scale: Scale) -> str:
    unserved_kwh = plan.totals.heat_unserved_kwh
    is_shown = round(unserved_kwh, 1) and plan.status == plan_pb2.PLAN_STATUS_VERIFIED
    return f", but {scale.figure(unserved_kwh)} {scale.energy} of heat goes UNSERVED" if is_shown else ""


def _figures(plan: Plan, scale: Scale) -> list[str]:
    rows, totals = [], plan.totals
    if plan.HasField("cost"):
        rows.append(("Cost", money(plan.cost), plan.currency))
        costs = {name: cost for field, name in COST_LABELS.items() if round(cost := getattr(totals, field), 2)}
        rows += [(f"  {name}", money(cost), plan.currency) for name, cost in costs.items() if len(costs) > 1]
    if plan.HasField("lower_bound"):
        rows.append(("Lower bound", money(plan.lower_bound), plan.currency))
    if plan.HasField("gap"):
        rows.append(("Gap", f"{100 * plan.gap:z.2f}", "%"))
    if plan.units:
        rows.append(("Heat delivered", scale.figure(totals.heat_delivered_kwh), scale.energy))
        if round(totals.heat_unserved_kwh, 1):
            rows.append(("Heat unserved", scale.figure(totals.heat_unserved_kwh), scale.energy))
        if totals.waste_heat_available_kwh or totals.heat_recovered_kwh:
            rows.append(("Waste heat available", scale.figure(totals.waste_heat_available_kwh), scale.energy))
            rows.append(("  recovered", scale.figure(totals.heat_recovered_kwh), scale.energy))
            rows.append(("  lost", scale.figure(totals.waste_heat_lost_kwh), scale.energy))
        co2 = coverage_of(plan)
        remark = f"({co2.remark})" if co2.lacking else ""
        mass = scale.figure(totals.co2_kg)
        rows.append(("CO2", mass, f"{scale.co2} {remark}") if co2.is_known else ("CO2", "unknown", remark))
    return _with_units(rows)


def _balance(balance: EnergyBalance, scale: Scale) -> list[str]:
    rows = []
    for title, parts_kwh in balance_sides(balance).items():
        rows += [(title, scale.figure(sum(parts_kwh.values())), scale.energy)] * bool(parts_kwh)
        rows += [(f"  {label}", scale.figure(kwh), scale.energy) for label, kwh in parts_kwh.items()]
    return _with_units(rows)


def _with_units(rows: list[tuple[str, str, str]]) -> list[str]:
    lines = table([row[:2] for row in rows])
    return [f"{line} {row[2]}".rstrip() for line, row in zip(lines, rows, strict=True)]
