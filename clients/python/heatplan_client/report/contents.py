"""What the report of a plan holds, in order."""

import numpy as np

from heatplan.v1.plan_pb2 import Plan
from heatplan_client.report import diagram, findings, gantt, heat, power, readings, reserves, search, stocks, totals
from heatplan_client.report.page import Page
from heatplan_client.report.view import View

_SECTIONS = {
    "Heat": [heat.add_balances, readings.add_marginal_costs],
    "Schedule": [gantt.add_schedule, readings.add_switches, readings.add_cops, findings.add_binding_limits],
    "Storage": [stocks.add_tanks, readings.add_tank_contents, stocks.add_stores, stocks.add_materials],
    "Network": [heat.add_supplies, heat.add_cascades, power.add_pipes],
    "Fuel and power": [power.add_commodities, reserves.add_reserves, readings.add_reserve_offers],
    "Totals": [totals.add_costs, totals.add_balance, totals.add_commodities, totals.add_units, totals.add_tanks],
    "Plant": [diagram.add_diagram],
    "Search": [search.add_convergence, search.add_partitions, search.add_drift, search.add_errors],
}


def page_of(plan: Plan) -> Page:
    view = View(plan)
    page = Page(plan.case_name or "Plan", view.clock.summary())
    if view.clock.periods:
        page.share_axis(view.clock.axis(), view.clock.tick_sets())
    # A schedule that the simulator could not follow may hold infinities. They become gaps.
    with np.errstate(all="ignore"):
        findings.add_verdict(page, view)
        findings.add_failures(page, view)
        totals.add_key_figures(page, view)
        findings.add_remarks(page, view)
        for heading, parts in _SECTIONS.items():
            page.section(heading)
            for add in parts:
                add(page, view)
    findings.add_origin(page, view)
    return page
