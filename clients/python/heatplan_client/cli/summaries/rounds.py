"""The rounds of a search as lines for a terminal."""

from heatplan.v1.plan_pb2 import Plan
from heatplan_client.figures import money, percent

_ROUND = "{:>5}  {:>7}  {:>14}  {:>14}  {:>9}  {:>12}  {:>8}"


def round_lines(plan: Plan, earlier: Plan | None) -> list[str]:
    """Those of the rounds that the earlier plan did not have."""
    lines, already_shown = [], len(earlier.rounds) if earlier else 0
    if plan.rounds and not already_shown:
        lines.append(_ROUND.format("round", "seconds", "bound", "best cost", "gap", "error kW", "binaries"))
    for each in plan.rounds[already_shown:]:
        has_gap = each.HasField("lower_bound") and each.best_cost != 0
        lines.append(
            _ROUND.format(
                each.number,
                f"{each.elapsed_seconds:.1f}",
                money(each.lower_bound) if each.HasField("lower_bound") else "-",
                money(each.best_cost) if each.HasField("best_cost") else "-",
                percent((each.best_cost - each.lower_bound) / abs(each.best_cost)) if has_gap else "-",
                f"{each.largest_error_kw:,.2f}" if each.HasField("largest_error_kw") else "-",
                each.binaries if each.HasField("binaries") else "-",
            )
        )
    return lines
