"""Heat by source against demand and price, supply temperatures, and the stages of cascades."""

from itertools import cycle

import numpy as np

from heatplan.plant.plant import Array
from heatplan.v1.rules_pb2 import ROLE_DEMAND
from heatplan_client.readings import per_mwh
from heatplan_client.report.balances import Balance, balances_of, levels_by_temperature
from heatplan_client.report.page import ALARM, GREY, INK, Json, Markup, Page
from heatplan_client.report.timeline import DASHES, Panel, add_timeline, area, limits, steps, tint, unit_area
from heatplan_client.report.view import TANK_COLOUR, TRACE, View, shows, varies


def add_balances(page: Page, view: View) -> None:
    prices = Panel(per_mwh(view.plan), _prices(view), 90)
    balances = balances_of(view)
    for balance in balances:
        height = 250 if balance is balances[0] else 170 if shows(balance.demand_kw) or len(balance.shares) > 3 else 130
        panels = [Panel("kW", _stack(view, balance), height), *[prices] * (balance is balances[0])]
        is_taken = any(shows(share.heat_kw.clip(max=0)) for share in balance.shares)
        caption = f"{'Heat that is taken out is drawn below zero. ' * is_taken}{balance.caption}"
        add_timeline(page, view, balance.title, panels, caption)
    if not balances:
        add_timeline(page, view, "Prices", [prices._replace(height=140)])


def _stack(view: View, balance: Balance) -> list[Json]:
    """The steadiest source lies at the bottom, where it does not hide the shape of the others."""
    traces = []
    for stack, sign in (("up", 1), ("down", -1)):
        parts = [(share, sign * (sign * share.heat_kw).clip(0)) for share in balance.shares]
        parts.sort(key=lambda part: (bool(part[0].colour), -int((np.abs(part[1]) > TRACE).sum())))
        for share, heat_kw in parts:
            if not shows(heat_kw):
                continue
            trace = (
                area(share.name, heat_kw, "kW", share.colour, stack)
                if share.colour
                else unit_area(view, share.name, heat_kw, stack)
            )
            if shows(share.heat_kw - heat_kw):
                trace |= _net_hover(trace, share.heat_kw) if sign > 0 else {"hovertemplate": "", "hoverinfo": "skip"}
            traces.append(trace)
    if shows(balance.unserved_kw):
        traces.append(area("UNSERVED", balance.unserved_kw, "kW", ALARM, pattern="x"))
    if shows(balance.demand_kw):
        traces.append(steps("demand", balance.demand_kw, "kW", INK))
    return traces


def _net_hover(trace: Json, heat_kw: Array) -> Json:
    """What lies on both sides of zero has one line under the pointer."""
    template = Markup(trace["hovertemplate"].replace("%{y:", "%{customdata:"))
    return {"customdata": np.pad(heat_kw, 1, "edge"), "hovertemplate": template}


def _prices(view: View) -> list[Json]:
    """Those that vary, with the fixed ones to hold them against."""
    if view.plant is None:
        return []
    prices = {}
    for name, commodity in view.plant.commodities.items():
        bought, sold = (view.plant.values(commodity, field) for field in ("price_per_mwh", "sell_price_per_mwh"))
        if bought.any():
            prices[f"{name} price"] = bought
        if sold.any() and shows(sold - bought):
            prices[f"{name} selling price"] = sold
    if not any(map(varies, prices.values())):
        return []
    ordered = sorted(prices.items(), key=lambda each: not varies(each[1]))
    return [
        steps(name, values, f"{view.plan.currency}/MWh", INK if varies(values) else GREY, width=1.4, dash=dash)
        for (name, values), dash in zip(ordered, cycle(DASHES))
    ]


def add_supplies(page: Page, view: View) -> None:
    if view.plant is None:
        return
    for name, unit in view.units_of(ROLE_DEMAND).items():
        spec = view.plant.units[name].spec
        supply_c = view.temperature_c(spec.inlet)
        temperatures = [
            steps("supply", supply_c, "°C", INK),
            steps("return", view.plant.values(spec, "return_temperature_c"), "°C", GREY),
        ]
        if not (node := view.plant.nodes[spec.inlet]).HasField("temperature_c"):
            temperatures += limits(*view.plant.limits(node, "temperature_c"), "°C")
        flow = area("flow", view.array(unit.flow_t_per_h), "t/h", tint(TANK_COLOUR, 0.45))
        panels = [Panel("°C", temperatures, 130, from_zero=False), Panel("t/h", [flow], 70)]
        add_timeline(page, view, f"Supply to {name}", panels)


def add_cascades(page: Page, view: View) -> None:
    order = levels_by_temperature(view.plant) if view.plant else []
    for name, unit in view.units.items():
        if not unit.level_heat_kw:
            continue
        levels = [level for level in order or sorted(unit.level_heat_kw) if level in unit.level_heat_kw]
        stages = [
            area(level, view.array(unit.level_heat_kw[level].values), "kW", tint(view.colour(name), opacity))
            for level, opacity in zip(levels, np.linspace(1, 0.25, len(levels)).round(2), strict=True)
        ]
        flows = view.array(unit.flow_t_per_h) > TRACE
        temperatures = [steps("outlet", np.where(flows, view.array(unit.outlet_temperature_c), np.nan), "°C", INK)]
        if view.plant:
            inlet_c = view.temperature_c(view.plant.units[name].spec.inlet)
            temperatures.insert(0, steps("inlet", np.where(flows, inlet_c, np.nan), "°C", GREY))
        condensate = [area("condensate", view.array(unit.condensate_t_per_h), "t/h", tint(TANK_COLOUR, 0.45))]
        panels = [
            Panel("kW", stages, 140),
            Panel("°C", temperatures, 90, from_zero=False),
            Panel("t/h", condensate * shows(unit.condensate_t_per_h), 60),
        ]
        add_timeline(page, view, f"{view.kind_name(name).capitalize() or 'Stages'}: {name}", panels)
