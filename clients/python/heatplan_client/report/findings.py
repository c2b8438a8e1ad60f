"""Whether the plan may be run, what is wrong with it, and where it came from."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from heatplan.v1 import plan_pb2
from heatplan_client.report.page import Page
from heatplan_client.report.view import View, name_of, runs

_MOST_ROWS = 40
_MOST_SPANS = 4
_ENDINGS = {
    plan_pb2.STOP_REASON_GAP_REACHED: "The search reached its gap",
    plan_pb2.STOP_REASON_TIME_LIMIT: "The time ran out",
    plan_pb2.STOP_REASON_CANCELLED: "The search was stopped",
    plan_pb2.STOP_REASON_EXHAUSTED: "The search had nothing more to try",
}


def add_verdict(page: Page, view: View) -> None:
    plan = view.plan
    ending = f"{_ENDINGS[plan.stop_reason]} after {plan.elapsed_seconds:.1f} s." if plan.stop_reason in _ENDINGS else ""
    if view.is_verified:
        promise = "Simulated forward, it keeps every balance and limit within 0.1 % and 0.05 K."
        page.banner("good", "Verified.", f"{promise} {ending}")
    elif plan.status == plan_pb2.PLAN_STATUS_INFEASIBLE:
        page.banner("bad", "No plan exists", "No schedule can keep all the limits of this case.")
    elif plan.status == plan_pb2.PLAN_STATUS_NOT_FOUND:
        page.banner("bad", "No plan was found", f"A plan may still exist: none was ruled out. {ending}")
    else:
        cause = (
            "Limits are broken, in the periods that the charts shade."
            if plan.violations
            else "The plan is not marked as verified."
        )
        page.banner("bad", "NOT VERIFIED: do not run this schedule", f"{cause} {ending}")
    if round(plan.totals.heat_unserved_kwh, 1):
        parts = [(name, unit.unserved_kw) for name, unit in view.units.items()]
        parts += [(name, level.unserved_kw) for name, level in sorted(plan.heat_levels.items())]
        short = [(name, runs(view.array(unserved_kw) > 0.05)) for name, unserved_kw in parts]
        places = " ".join(f"{name}: {_spans(view, found)}." for name, found in short if found)
        page.banner(
            "warning",
            f"{view.amount(plan.totals.heat_unserved_kwh)} {view.scale.energy} of heat goes unserved.",
            places,
        )
    if view.remark:
        page.banner("warning", "An earlier version made this plan, or it was edited.", view.remark)
    for gap in view.gaps:
        page.banner("warning", "Incomplete.", gap)


def add_failures(page: Page, view: View) -> None:
    if view.plan.reasons:
        title = "Why" if view.plan.status == plan_pb2.PLAN_STATUS_INFEASIBLE else "What the closest schedule breaks"
        page.bullets(title, [view.sentence(reason.message) for reason in view.plan.reasons])
    _add_findings(page, view, "Broken limits", view.plan.violations)


def add_remarks(page: Page, view: View) -> None:
    _add_findings(page, view, "Warnings", view.plan.warnings)
    if view.plan.notes:
        page.bullets("Notes", map(view.sentence, view.plan.notes))


def _add_findings(page: Page, view: View, title: str, findings: Sequence[plan_pb2.Violation]) -> None:
    """One row for each limit, however many periods it is broken in."""
    groups = defaultdict(list)
    for each in findings:
        groups[each.place.WhichOneof("name"), name_of(each.place), each.quantity, each.value < each.limit].append(each)
    rows = [
        (
            name_of(group[0].place),
            _spans(view, runs(view.periods_of(group))),
            view.sentence(max(group, key=lambda each: abs(each.value - each.limit)).message),
        )
        for group in list(groups.values())[:_MOST_ROWS]
    ]
    if rows:
        caption = f"plan.json lists {len(groups) - _MOST_ROWS} more." if len(groups) > _MOST_ROWS else ""
        page.table(title, ("Where", "When", "At its worst"), rows, text_columns=3, caption=caption)


def add_binding_limits(page: Page, view: View) -> None:
    """Those that bind for longest come first."""
    limits = sorted(view.plan.binding_limits, key=lambda each: -len(each.periods))
    rows = [
        (
            f"{(each.place.WhichOneof('name') or '').replace('_', ' ')} {name_of(each.place)}".strip(),
            f"{'greatest' if each.is_upper else 'least'} {each.quantity}{f' ({each.cause})' if each.cause else ''}",
            _spans(view, runs(np.isin(np.arange(view.clock.periods), each.periods))),
            f"{len(each.periods) * view.clock.step_hours:.6g}",
        )
        for each in limits[:_MOST_ROWS]
    ]
    if rows and view.clock.periods:
        caption = "The schedule runs at these limits. To ease one may lower the cost."
        caption += f" plan.json lists {len(limits) - _MOST_ROWS} more." * (len(limits) > _MOST_ROWS)
        page.table("Limits that bind", ("Where", "Limit", "When", "Hours"), rows, text_columns=3, caption=caption)


def _spans(view: View, found: Sequence[tuple[int, int]]) -> str:
    shown = ", ".join(view.clock.span(first, end) for first, end in found[:_MOST_SPANS])
    return shown + (f", and {len(found) - _MOST_SPANS} more" if len(found) > _MOST_SPANS else "")


def add_origin(page: Page, view: View) -> None:
    plan = view.plan
    facts = ["Made by heatplan"]
    facts += ["static method"] * (plan.method == plan_pb2.METHOD_STATIC)
    facts += [f"request {plan.request_id}"] * bool(plan.request_id)
    facts += [f"case SHA-256 {plan.case_digest[:16]}"] * bool(plan.case_digest)
    page.footer(" · ".join(facts))
