"""What a planner reads off: the marginal cost of heat, starts and stops, COPs, and how full the tanks are."""

from collections.abc import Iterable
from itertools import cycle, groupby

import numpy as np

from heatplan.plant.switches import switches_of
from heatplan_client import readings
from heatplan_client.report.page import INK, Page
from heatplan_client.report.timeline import DASHES, Panel, add_timeline, steps
from heatplan_client.report.view import View

_MOST_TIMES = 100


def add_marginal_costs(page: Page, view: View) -> None:
    unit = readings.per_mwh(view.plan)
    curves = [
        steps(name, view.array(costs), unit, INK, dash=dash)
        for (name, costs), dash in zip(readings.marginal_costs(view.plan).items(), cycle(DASHES))
    ]
    caption = "What one more MWh of demand would cost, with every unit on or off as planned."
    add_timeline(page, view, "Marginal cost of heat", [Panel(unit, curves, 120)], caption)


def add_switches(page: Page, view: View) -> None:
    rows = []
    for period, group in groupby(switches_of(view.plan.case, view.plan), lambda switch: switch.period):
        switches = list(group)
        names = (", ".join(each.unit for each in switches if each.is_start == starts) for starts in (True, False))
        rows.append((view.clock.instant(period), *names))
    if rows:
        caption = f"plan.json lists those of {len(rows) - _MOST_TIMES} more times." * (len(rows) > _MOST_TIMES)
        page.table("Starts and stops", ("When", "Starts", "Stops"), rows[:_MOST_TIMES], text_columns=3, caption=caption)


def add_cops(page: Page, view: View) -> None:
    cops = {name: view.array(unit.cop) for name, unit in view.units.items() if any(unit.cop)}
    curves = [steps(name, np.where(cop > 0, cop, np.nan), "", view.colour(name)) for name, cop in cops.items()]
    means = ", ".join(f"{name} {readings.mean_cop(view.units[name])}" for name in cops)
    add_timeline(page, view, "COP", [Panel("COP", curves, 120, from_zero=False)], f"Over the horizon: {means}.")


def add_tank_contents(page: Page, view: View) -> None:
    caption = "The heat counts above the return, and the percent are of the capacity."
    _add_rows(page, "What the tanks hold", "Tank", readings.tank_rows(view.plan, view.scale), caption)


def add_reserve_offers(page: Page, view: View) -> None:
    caption = "The mean is that of the hours with an offer."
    _add_rows(page, "Offers of reserves", "Reserve", readings.reserve_rows(view.plan, view.scale), caption)


def _add_rows(page: Page, title: str, noun: str, rows: Iterable[tuple[str, readings.Row]], caption: str) -> None:
    if named := dict(rows):
        headings = [heading[0].upper() + heading[1:] for heading in next(iter(named.values()))]
        page.table(title, [noun, *headings], [[name, *row.values()] for name, row in named.items()], caption=caption)
