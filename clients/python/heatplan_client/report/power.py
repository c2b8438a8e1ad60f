"""Power that is made, fuel and power that are bought, and what pipes lose."""

from heatplan.plant.scale import BOUNDLESS
from heatplan.v1.rules_pb2 import ROLE_PRODUCTION, ROLE_TRANSPORT
from heatplan_client.report.page import INK, Json, Page
from heatplan_client.report.timeline import Panel, add_timeline, steps, unit_area
from heatplan_client.report.view import View, shows


def add_pipes(page: Page, view: View) -> None:
    pipes = view.units_of(ROLE_TRANSPORT)
    losses, pumping = (
        [unit_area(view, name, view.array(kw)) for name, pipe in pipes.items() if shows(kw := getattr(pipe, quantity))]
        for quantity in ("loss_kw", "pumping_kw")
    )
    title = " and ".join(["losses"] * bool(losses) + ["pumping"] * bool(pumping))
    add_timeline(page, view, f"Pipe {title}", [Panel("kW lost", losses, 110), Panel("kW pumping", pumping, 110)])


def _stated_lines(view: View, name: str) -> list[Json]:
    """A commodity's own demand, and the limits of its connection."""
    if view.plant is None:
        return []
    commodity = view.plant.commodities[name]
    lines = (
        ("demand_kw", "demand", 1, "dot"),
        ("max_bought_kw", "most bought", 1, "dash"),
        ("max_sold_kw", "most sold", -1, "dash"),
    )
    stated = {field.name for field, _ in commodity.ListFields()}
    return [
        steps(label, sign * values_kw, "kW", INK, width=1, dash=dash)
        for field, label, sign, dash in lines
        if field in stated and (values_kw := view.plant.values(commodity, field)).max() < BOUNDLESS
    ]


def add_commodities(page: Page, view: View) -> None:
    """A fuel that one heater burns only repeats that heater's curve, and has no chart."""
    for name, commodity in sorted(view.plan.commodities.items()):
        uses = [
            (unit, sign * view.array(by_name[name].values), stack)
            for unit, account in sorted(view.ledger.units.items())
            for by_name, sign, stack in ((account.taken_kw, 1, "up"), (account.given_kw, -1, "down"))
            if name in by_name and shows(by_name[name].values)
        ]
        is_made = any(stack == "down" for *_, stack in uses)
        is_of_task = any(view.role(unit) == ROLE_PRODUCTION for unit, *_ in uses)
        has_peak = view.plant and view.plant.commodities[name].peak_price_per_kw
        stated = _stated_lines(view, name)
        if stated or (uses and (is_made or is_of_task or len(uses) > 1 or has_peak)):
            traces = [*(unit_area(view, *use) for use in uses), *stated]
            traces.append(steps("net use", view.array(commodity.net_use_kw), "kW", INK, width=1.5))
            caption = "What is made is drawn below zero. A net use below zero is sold." * is_made
            add_timeline(
                page, view, f"{'Use and output' if is_made else 'Use'} of {name}", [Panel("kW", traces, 150)], caption
            )
