"""The key figures, and sums over the horizon."""

from collections.abc import Sequence

import numpy as np

from heatplan.v1.rules_pb2 import ROLE_DEMAND
from heatplan_client.emissions import coverage_of
from heatplan_client.figures import money
from heatplan_client.ledger import Energies, balance_sides, energies_of
from heatplan_client.readings import mean_cop
from heatplan_client.report.page import KeyFigure, Markup, Page, amount, axis, escape, row_axis
from heatplan_client.report.timeline import shortened
from heatplan_client.report.view import TANK_COLOUR, View, runs, shows, varies

_COSTS = {
    "material_cost": "materials",
    "flow_cost": "flows and cooling",
    "unit_cost": "costs of units",
    "start_cost": "starts",
    "running_cost": "running",
    "peak_cost": "peak charges",
    "unserved_cost": "unserved heat",
    "throughput_cost": "throughput of tanks",
    "reserve_cost": "reserves",
    "stored_heat_cost": "stored heat",
}


def _energy(view: View, value_kwh: float) -> tuple[str, str]:
    return view.amount(value_kwh), view.scale.energy


def add_key_figures(page: Page, view: View) -> None:
    plan, totals = view.plan, view.plan.totals
    figures = []
    if plan.HasField("cost"):
        note = "with limits broken" if plan.violations else "a net earning" if plan.cost < 0 else ""
        figures.append(KeyFigure("Cost", money(plan.cost), plan.currency, note))
    if plan.HasField("lower_bound"):
        figures.append(KeyFigure("Lower bound", money(plan.lower_bound), plan.currency, "no plan costs less"))
    if plan.HasField("gap"):
        note = f"at most {money(plan.cost - plan.lower_bound)} {plan.currency} to gain"
        figures.append(KeyFigure("Gap", f"{100 * plan.gap:z.2f}", "%", note))
    if plan.commodities:
        net_kw = np.array([view.array(each.net_use_kw) for each in plan.commodities.values()])
        sold_kwh = -view.energy_kwh(net_kw.clip(max=0))
        note = f"{' '.join(_energy(view, sold_kwh))} sold" if sold_kwh > 0.05 else ""
        figures.append(KeyFigure("Fuel and power bought", *_energy(view, view.energy_kwh(net_kw.clip(0))), note))
    if plan.units and plan.HasField("totals"):
        known = coverage_of(plan)
        co2 = view.amount(totals.co2_kg), view.scale.co2
        cap = f"of at most {amount(plan.case.max_co2_t)} t" if plan.case.HasField("max_co2_t") else ""
        note = ", ".join(filter(None, (cap, known.remark)))
        figures.append(KeyFigure("CO₂", *(co2 if known.is_known else ("unknown", "")), note))
        figures.append(KeyFigure("Heat delivered", *_energy(view, totals.heat_delivered_kwh)))
        if view.is_verified or totals.heat_unserved_kwh:
            figures.append(KeyFigure("Heat unserved", *_energy(view, totals.heat_unserved_kwh)))
        figures += _waste_heat(view)
    if figures:
        page.key_figures(figures)


def _waste_heat(view: View) -> list[KeyFigure]:
    totals = view.plan.totals
    available_kwh, recovered_kwh = totals.waste_heat_available_kwh, totals.heat_recovered_kwh
    if available_kwh <= 0:
        return [KeyFigure("Waste heat recovered", *_energy(view, recovered_kwh))] if recovered_kwh else []
    parts_kwh = {"Waste heat recovered": recovered_kwh, "Waste heat lost": totals.waste_heat_lost_kwh}
    return [
        KeyFigure("Waste heat available", *_energy(view, available_kwh)),
        *(
            KeyFigure(name, *_energy(view, kwh), f"{100 * kwh / available_kwh:z.1f} % of it")
            for name, kwh in parts_kwh.items()
        ),
    ]


def add_costs(page: Page, view: View) -> None:
    plan = view.plan
    costs = []
    for name, commodity in sorted(plan.commodities.items()):
        cost, is_sold = view.array(commodity.cost), view.array(commodity.net_use_kw) < 0
        costs += [(name, float(cost[~is_sold].sum())), (f"{name} sold", float(cost[is_sold].sum()))]
    costs += [(name, getattr(plan.totals, field)) for field, name in _COSTS.items()]
    costs = sorted(((name, cost) for name, cost in costs if round(cost, 2)), key=lambda each: -each[1])
    if not costs:
        return
    rows, values = list(range(len(costs))), [cost for _, cost in costs]
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "y": rows,
        "text": [money(cost) for cost in values],
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": [TANK_COLOUR if cost > 0 else "#a3aebb" for cost in values]},
        "hoverinfo": "skip",
    }
    low, high = min(0, *values), max(0, *values)
    room = 0.16 * (high - low)
    layout = {
        "xaxis": axis(plan.currency, range=[low - room * (low < 0), high + room], fixedrange=True),
        "yaxis": row_axis([shortened(name) for name, _ in costs], autorange="reversed", showgrid=False),
        "margin": {"l": 132, "r": 64, "t": 8},
    }
    caption = "Fuel and power include the price of their CO₂. What earns is below zero."
    page.chart("What the cost is made of", [trace], layout, caption=caption, height=64 + 26 * len(costs))


def add_commodities(page: Page, view: View) -> None:
    rows = []
    currency, lacking = view.plan.currency, coverage_of(view.plan).lacking
    for name, commodity in sorted(view.plan.commodities.items()):
        net_kw, price = view.array(commodity.net_use_kw), ""
        if view.plant:
            prices = view.plant.values(view.plant.commodities[name], "price_per_mwh")
            price = money(prices.min()) + f" to {money(prices.max())}" * varies(prices)
        bought_kw, sold_kw = net_kw.clip(0), -net_kw.clip(max=0)
        energies = _sum(view, bought_kw.tolist()), _sum(view, sold_kw.tolist()) * shows(sold_kw)
        peak = view.amount(bought_kw.max(initial=0))
        co2 = "unknown" if name in lacking else view.amount(sum(commodity.co2_kg))
        rows.append([name, price, *energies, peak, co2, money(sum(commodity.cost))])
    amounts = map(view.scale.label, ("Bought kWh", "Sold kWh", "Peak kW"))
    header = ["Commodity", f"Price {currency}/MWh", *amounts, f"CO₂ {view.scale.co2}", f"Cost {currency}"]
    _add_table(page, view, "Commodities", header, rows, 1)


def add_units(page: Page, view: View) -> None:
    rows = []
    for name, unit in sorted(view.units.items(), key=lambda each: not view.has_colour(each[0])):
        on = view.array(unit.on) > 0
        starts = len(runs(on))
        if unit.size_t:
            starts = sum(size_t > 0 for size_t in unit.size_t)
        elif view.plant and view.plant.units[name].commitment.initially_on and on[0]:
            starts -= 1
        energies = energies_of(view.plan, view.ledger, name)
        if view.role(name) == ROLE_DEMAND:
            energies = Energies(heat_given=view.energy_kwh(unit.heat_kw), lost=view.energy_kwh(unit.loss_kw))
        rows.append(
            [
                Markup(f'<i class="swatch" style="background:{view.colour(name)}"></i>{escape(name)}'),
                view.kind_name(name),
                *(view.amount(kwh) if round(kwh, 3) else "" for kwh in energies),
                _sum(view, unit.unserved_kw),
                mean_cop(unit),
                amount(sum(unit.flow_t_per_h) * view.clock.step_hours) if unit.flow_t_per_h else "",
                amount(sum(unit.size_t)) if unit.size_t else "",
                f"{on.sum() * view.clock.step_hours:.6g}" if unit.on else "",
                str(starts) if unit.on else "",
            ]
        )
    titles = "Heat", "Fuel", "Power", "Heat taken", "Surroundings", "Exhaust", "Stored", "Lost", "Unserved"
    header = [
        "Unit",
        "Kind",
        *(f"{each} {view.scale.energy}" for each in titles),
        "COP",
        "Flow t",
        "Batches t",
        "Hours on",
        "Starts",
    ]
    caption = "Fuel, heat taken and heat from the surroundings add up to heat, power, exhaust, stored and lost."
    caption += " A consumer's heat is what it gets, and a task's energy goes to and comes from its process."
    _add_table(page, view, "Units", header, rows, 2, caption)


def add_tanks(page: Page, view: View) -> None:
    rows = []
    for name, account in sorted(view.ledger.nodes.items()):
        if name in view.plan.nodes and view.plan.nodes[name].mass_t:
            stored_kw = view.array(account.stored_kw)
            lists_kw = stored_kw.clip(0), -stored_kw.clip(max=0), stored_kw
            losses_kw = account.loss_kw, account.fluid_loss_kw, account.from_surroundings_kw
            rows.append([name, *(view.amount(round(view.energy_kwh(each), 1)) for each in (*lists_kw, *losses_kw))])
    titles = "Rises", "Falls", "Stored", "Lost to ambient", "Lost with stock", "Surroundings"
    caption = "Rises and falls are those of the heat that a tank holds above the return, or else above ambient."
    _add_table(page, view, "Tanks", ["Tank", *(f"{each} {view.scale.energy}" for each in titles)], rows, 1, caption)


def add_balance(page: Page, view: View) -> None:
    for title, parts_kwh in balance_sides(view.ledger.balance).items():
        if total_kwh := sum(parts_kwh.values()):
            parts = [*parts_kwh.items(), ("in all", total_kwh)]
            rows = [(label, view.amount(kwh), f"{100 * kwh / total_kwh:.1f}") for label, kwh in parts]
            page.table(title, ("", view.scale.energy, "%"), rows, half=True)


def _sum(view: View, values_kw: Sequence[float]) -> str:
    return view.amount(view.energy_kwh(values_kw)) if values_kw else ""


def _add_table(
    page: Page, view: View, title: str, header: list[str], rows: list[list[str]], text_columns: int, caption: str = ""
) -> None:
    """A column with nothing but zeros is left out."""
    kept = [
        column for column in range(len(header)) if column < text_columns or any(row[column].strip("0") for row in rows)
    ]
    if rows and view.clock.periods:
        cells = [[row[column] for column in kept] for row in (header, *rows)]
        page.table(title, cells[0], cells[1:], text_columns=text_columns, caption=caption)
