"""What tanks, stores and materials hold, with their limits."""

import math

import numpy as np

from heatplan.plant.layers import final_growth
from heatplan.plant.plant import least_final_state
from heatplan.plant.scale import BOUNDLESS
from heatplan.v1.rules_pb2 import ROLE_STORAGE
from heatplan_client.report.page import COLOURS, GREY, INK, PALE, Json, Markup, Page
from heatplan_client.report.timeline import Panel, add_timeline, area, limits, state, steps, tint
from heatplan_client.report.view import TANK_COLOUR, View, shows
from heatplan_client.scale import LARGE

_MATERIALS_A_CHART = 8


def _goal(view: View, value: float, unit: str) -> list[Json]:
    """A mark for what must be held after the last period."""
    if not math.isfinite(value):
        return []
    trace = {"x": [view.clock.periods], "y": [value], "name": "goal at the end", "legendgroup": "goal"}
    marker = {"symbol": "triangle-left", "size": 11, "color": GREY}
    template = Markup(f"goal: %{{y:,.1f}} {unit}<extra></extra>")
    return [trace | {"mode": "markers", "marker": marker, "cliponaxis": False, "hovertemplate": template}]


def _stock_limits(view: View, least: float, most: float, unit: str = "t") -> list[Json]:
    return limits(np.full(view.clock.periods, least or -math.inf), np.full(view.clock.periods, most), unit)


def add_tanks(page: Page, view: View) -> None:
    for name, tank in sorted(view.plan.nodes.items()):
        if not tank.mass_t:
            continue
        initial_t = initial_c = math.nan
        stock_marks, temperature_marks, unit, per_t = [], [], "t", 1.0
        if view.plant and (node := view.plant.nodes[name]).HasField("storage"):
            storage = node.storage
            initial_t = storage.initial_t
            initial_c = storage.initial_temperature_c if initial_t else math.nan
            final_t, final_c = least_final_state(storage)
            final_t = storage.final_t if storage.HasField("final_t") else final_t or math.nan
            final_t *= final_growth(view.plant, name, storage.HasField("final_t") or storage.HasField("min_final_t"))
            final_c = storage.final_temperature_c if storage.HasField("final_temperature_c") else final_c
            # A large plant's tank is known by its heat and its level, and not by its tonnes.
            if view.scale == LARGE and tank.content_kwh and storage.capacity_t < BOUNDLESS:
                unit, per_t = "%", 100 / storage.capacity_t
            stock_marks = _stock_limits(view, storage.min_t * per_t, storage.capacity_t * per_t, unit)
            stock_marks += _goal(view, final_t * per_t, unit)
            if not node.HasField("temperature_c"):
                temperature_marks = limits(*view.plant.limits(node, "temperature_c"), "°C") + _goal(view, final_c, "°C")
        stock = state("stock", initial_t * per_t, view.array(tank.mass_t) * per_t, unit, TANK_COLOUR, filled=True)
        temperature = state("temperature", initial_c, view.temperature_c(name).round(3), "°C", INK)
        if tank.cold_temperature_c:
            temperature_marks.append(state("cold layer", math.nan, view.array(tank.cold_temperature_c), "°C", GREY))
        panels = [
            Panel("kWh", _content(view, name), 100),
            Panel(unit, [stock, *stock_marks], 120),
            Panel("°C", [temperature, *temperature_marks], 120, False),
        ]
        if account := view.ledger.nodes.get(name):
            losses = (("lost to ambient", account.loss_kw, GREY), ("lost with stock", account.fluid_loss_kw, PALE))
            panels.append(Panel("kW", [area(what, view.array(kw), "kW", tone) for what, kw, tone in losses if kw], 60))
        add_timeline(page, view, f"Tank: {name}", panels)


def _content(view: View, name: str) -> list[Json]:
    if not (content_kwh := view.plan.nodes[name].content_kwh):
        return []
    account = view.ledger.nodes.get(name)
    initial_kwh = content_kwh[0] - view.energy_kwh(account.stored_kw[:1]) if account else math.nan
    return [state("heat", initial_kwh, view.array(content_kwh), "kWh", COLOURS[5], filled=True)]


def add_stores(page: Page, view: View) -> None:
    for name, store in view.units_of(ROLE_STORAGE).items():
        colour, initial_c, marks = view.colour(name), math.nan, []
        if view.plant:
            spec = view.plant.units[name].spec
            initial_c = spec.initial_temperature_c
            marks = limits(*view.plant.limits(spec, "temperature_c"), "°C")
            marks += _goal(view, least_final_state(spec)[1], "°C")
            if spec.HasField("melting"):
                melting_c = np.full(view.clock.periods, spec.melting.temperature_c)
                marks.append(steps("melting point", melting_c, "°C", colour, width=1.3, dash="dot"))
        charge_kw, discharge_kw = view.array(store.charge_heat_kw), view.array(store.discharge_heat_kw)
        loss_kw, content_kwh = view.array(store.loss_kw), view.array(store.content_kwh)
        heat = [
            area("charged", charge_kw, "kW", colour),
            area("discharged", -discharge_kw, "kW", tint(colour, 0.5), "down"),
        ]
        heat += [area("lost", -loss_kw, "kW", GREY, "down")] * shows(loss_kw)
        initial_kwh = content_kwh[:1] - view.energy_kwh((charge_kw - discharge_kw - loss_kw)[:1])
        panels = [
            Panel("kWh", [state("heat gained", 0, content_kwh - initial_kwh, "kWh", colour, filled=True)], 100),
            Panel(
                "°C", [state("temperature", initial_c, view.array(store.temperature_c), "°C", INK), *marks], 110, False
            ),
            Panel("kW", heat, 90),
        ]
        add_timeline(page, view, f"Store: {name}", panels)


def add_materials(page: Page, view: View) -> None:
    panels = [_material(view, name) for name in sorted(view.plan.materials)]
    caption = "What comes in a period is above zero, and what goes below. The stock is that at a period's end, with"
    caption += " what batches have just given: that needs no room if the next one takes it at once."
    for first in range(0, len(panels), _MATERIALS_A_CHART):
        add_timeline(page, view, "Materials", panels[first : first + _MATERIALS_A_CHART], caption * (first == 0))


def _material(view: View, name: str) -> Panel:
    material = view.plan.materials[name]
    comes_t = {"made": view.array(material.made_t), "bought": view.array(material.bought_t)}
    goes_t = {"used": -view.array(material.used_t), "sold": -view.array(material.sold_t)}
    initial_t, marks = math.nan, []
    if view.plant:
        spec = view.plant.materials[name]
        initial_t = spec.initial_t
        comes_t["delivered"], goes_t["due"] = view.plant.values(spec, "delivery_t"), -view.plant.values(spec, "due_t")
        marks = _stock_limits(view, spec.min_t, spec.capacity_t if spec.HasField("capacity_t") else math.inf)
        marks += _goal(view, spec.min_final_t or math.nan, "t")
    moves = [
        area(move, values_t, "t", colour, stack, pattern)
        for moves_t, colour, stack in ((comes_t, "#7088a3", "up"), (goes_t, "#c4b59f", "down"))
        for (move, values_t), pattern in zip(moves_t.items(), ("", "/", "|"), strict=False)
        if shows(values_t)
    ]
    stock = state("stock", initial_t, view.array(material.stock_t), "t", INK)
    return Panel("t", [*moves, stock, *marks], 84, label=name)
