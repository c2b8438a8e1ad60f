"""The offers of reserves, and their prices."""

from heatplan.v1.reserves_pb2 import DIRECTION_DOWN, DIRECTION_UP
from heatplan_client.report.page import Page
from heatplan_client.report.timeline import Panel, add_timeline, area, steps
from heatplan_client.report.view import View


def add_reserves(page: Page, view: View) -> None:
    if view.plant is None:
        return
    offers, prices, unit = [], [], f"{view.plan.currency}/MW/h".lstrip("/")
    for name, offered in sorted(view.plan.reserves.items()):
        reserve, colour = view.plant.case.reserves[name], view.colour(name)
        for sign, stack, opposite in ((1, "up", DIRECTION_DOWN), (-1, "down", DIRECTION_UP)):
            if reserve.direction != opposite:
                offers.append(area(name, sign * view.array(offered.offer_kw), "kW", colour, stack))
        prices.append(steps(name, view.plant.values(reserve, "price_per_mw_h"), unit, colour))
    panels = [Panel("kW offered", offers, 150), Panel(unit, prices, 110)]
    add_timeline(page, view, "Reserves", panels, "Downward offers are drawn below zero.")
