"""What happens when in a plan, as lines for a terminal: reasons, broken limits, warnings, and starts and stops."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, timedelta
from itertools import groupby

from heatplan.plant.horizon import zone_of
from heatplan.plant.switches import switches_of
from heatplan.v1 import plan_pb2
from heatplan.v1.plan_pb2 import Plan, Violation
from heatplan_client.scale import Scale

_MOST_ENTRIES = 10
_MOST_RUNS = 4


def reason_lines(plan: Plan, scale: Scale) -> list[str]:
    reasons = [[f"  {scale.sentence(reason.message, plan.case)}"] for reason in plan.reasons]
    if plan.status == plan_pb2.PLAN_STATUS_INFEASIBLE:
        return _listing("Why:", reasons)
    lines = _listing("The closest schedule that was found still breaks:", reasons)
    if plan.status != plan_pb2.PLAN_STATUS_VERIFIED and plan.stop_reason == plan_pb2.STOP_REASON_TIME_LIMIT:
        lines.append("The time ran out, so a plan may still exist. A longer --time-limit may find it or rule it out.")
    return lines


def violation_lines(plan: Plan, scale: Scale, title: str, violations: Sequence[Violation]) -> list[str]:
    """One entry for each limit, however many periods it is broken in."""
    groups = defaultdict(list)
    for each in violations:
        groups[each.place.SerializeToString(), each.quantity, each.value < each.limit].append(each)
    entries = []
    for group in groups.values():
        worst = max(group, key=lambda each: abs(each.value - each.limit))
        periods = sorted({each.period for each in group})
        entries.append([f"  {scale.sentence(worst.message, plan.case)}"])
        if len(periods) > 1:
            entries[-1].append(f"    the worst of {len(periods)} periods: {_spans(plan, periods)}")
    return _listing(title, entries)


def switch_lines(plan: Plan) -> list[str]:
    by_unit = defaultdict(list)
    for switch in switches_of(plan.case, plan):
        by_unit[switch.unit].append(switch)
    entries = []
    for unit, switches in sorted(by_unit.items()):
        shown = [
            f"{'starts' if each.is_start else 'stops'} {clock_of(plan, each.period)}" for each in switches[:_MOST_RUNS]
        ]
        shown += [f"and {len(switches) - _MOST_RUNS} more"] * (len(switches) > _MOST_RUNS)
        entries.append([f"  {unit} {', '.join(shown)}"])
    return _listing("Starts and stops:", entries)


def clock_of(plan: Plan, edge: int) -> str:
    """When the period of this number starts. It has the date if the plan is longer than a day."""
    if not plan.period_starts:
        return f"period {edge}"
    moment = plan.period_starts[0].ToDatetime(UTC) + timedelta(minutes=edge * plan.step_minutes)
    is_long = len(plan.period_starts) * plan.step_minutes > 25 * 60
    text = moment.astimezone(zone_of(plan)).strftime("%Y-%m-%d %H:%M" if is_long else "%H:%M")
    return "24:00" if text == "00:00" and edge == len(plan.period_starts) else text


def _spans(plan: Plan, periods: Sequence[int]) -> str:
    runs = [[period for _, period in run] for _, run in groupby(enumerate(periods), lambda each: each[1] - each[0])]
    shown = ", ".join(f"{clock_of(plan, run[0])} to {clock_of(plan, run[-1] + 1)}" for run in runs[:_MOST_RUNS])
    return shown + (", and later" if len(runs) > _MOST_RUNS else "")


def _listing(title: str, entries: Sequence[Sequence[str]]) -> list[str]:
    lines = [line for entry in entries[:_MOST_ENTRIES] for line in entry]
    if len(entries) > _MOST_ENTRIES:
        lines.append(f"  and {len(entries) - _MOST_ENTRIES} more, which plan.json lists")
    return [title, *lines] if lines else []
