"""How the search closed in on the plan, and how far its relaxation was from the physics."""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

from heatplan.plant.plant import Array
from heatplan.v1 import plan_pb2
from heatplan_client.report.page import GREY, INK, Json, Markup, Page, amount, axis, row_axis
from heatplan_client.report.timeline import Panel, add_timeline, shortened, state, steps
from heatplan_client.report.view import TANK_COLOUR, View, name_of, shows

_RELAXED = "#d55e00"
_MOST_NODES, _MOST_TERMS = 4, 10
_CELLS = {"range, not split": "#e1e7ee", "other cells": "#b9d1e6", "cell of the point": "#6f9fc8"}
_TERMS = {
    plan_pb2.TERM_STOCK: "stock",
    plan_pb2.TERM_HEAT_TRANSFER: "heat",
    plan_pb2.TERM_FUEL: "fuel",
    plan_pb2.TERM_POWER: "power",
    plan_pb2.TERM_LOSS: "loss",
}


def add_convergence(page: Page, view: View) -> None:
    rounds = view.plan.rounds
    bounds, costs, errors_kw = (
        np.array([getattr(each, field) if each.HasField(field) else math.nan for each in rounds])
        for field in ("lower_bound", "best_cost", "largest_error_kw")
    )
    if not np.isfinite([bounds, costs]).any():
        return
    if len(rounds) == 1:
        page.text(f"The search took one round, which ended after {rounds[0].elapsed_seconds:.1f} s.")
        return

    def curve(name: str, values: Array, colour: str, shape: str = "hv") -> Json:
        return {
            "name": name,
            "x": np.array([each.elapsed_seconds for each in rounds]),
            "y": values.round(3),
            "mode": "lines+markers" if shape else "markers",
            "line": {"color": colour, "shape": shape or "linear"},
            "marker": {"size": 5 if shape else 7},
            "text": [
                f"round {each.number}" + f", {each.binaries:,} binaries" * each.HasField("binaries") for each in rounds
            ],
            "hovertemplate": Markup(f"{name}: %{{y:,.2f}}<br>%{{text}}, after %{{x:.1f}} s<extra></extra>"),
        }

    seconds = axis("seconds", rangemode="tozero")
    traces = [curve("best verified plan", costs, INK), curve("lower bound", bounds, _RELAXED)]
    layout = {"xaxis": seconds, "yaxis": axis(view.plan.currency or "cost"), "showlegend": True}
    caption = "The cheapest possible plan lies between the two curves. Each mark is a round."
    page.chart("Cost and bound", traces, layout, caption=caption, height=280, half=True)
    gaps = (100 * (costs - bounds) / np.abs(costs)).round(3)
    traces = [curve("gap, %", gaps, INK)] * bool(np.isfinite(gaps).any())
    layout = {"xaxis": seconds, "yaxis": axis("gap, %", rangemode="tozero"), "showlegend": True}
    caption = ""
    if shows(errors_kw):
        traces.append(curve("largest error, kW", errors_kw, GREY, "") | {"yaxis": "y2"})
        settings = {"overlaying": "y", "side": "right", "rangemode": "tozero", "tickmode": "auto", "showgrid": False}
        layout["yaxis2"] = axis("largest error, kW", **settings)
        caption = "The error is that of the worst term at each round's relaxed point."
    if traces:
        page.chart("Gap and error" if caption else "Gap", traces, layout, caption=caption, height=280, half=True)


def add_partitions(page: Page, view: View) -> None:
    """The nodes that were split most. One that has a range only while nothing flows through it is left out."""
    nodes = defaultdict(list)
    for each in view.plan.partitions:
        if 0 <= each.period < view.clock.periods and len(each.edges_c) > 1:
            nodes[each.node].append(each)
    splits = {name: sum(len(each.edges_c) - 2 for each in found) for name, found in nodes.items()}
    wet = {
        name: np.isfinite(view.temperature_c(name)[[each.period for each in found]]).sum()
        for name, found in nodes.items()
    }
    ranked = [name for name in nodes if splits[name] or wet[name] or not view.units]
    ranked.sort(key=lambda name: (-splits[name], -wet[name], name))
    for name in ranked[:_MOST_NODES]:
        cells = defaultdict(list)
        for each in nodes[name]:
            found = int(np.searchsorted(each.edges_c[1:-1], each.relaxed_temperature_c))
            for index, (low_c, high_c) in enumerate(pairwise(each.edges_c)):
                label = "cell of the point" if index == found else "other cells"
                cells[label if len(each.edges_c) > 2 else "range, not split"].append((each.period, low_c, high_c))
        traces = [_cells(view, label, cells[label], colour) for label, colour in _CELLS.items() if cells[label]]
        if view.units:
            traces.append(steps("the plan, simulated", view.temperature_c(name), "°C", INK, width=1.5))
        point = steps("relaxed point", _relaxed_c(view, name), "°C", _RELAXED) | {"error_x": {"visible": False}}
        traces.append(
            point | {"mode": "markers", "marker": {"size": 7 if view.clock.periods <= 48 else 4, "color": _RELAXED}}
        )
        caption = ""
        if name == ranked[0]:
            caption = (
                "The range that was left for the temperature in each period, and the cells that it was split into."
            )
            caption += " The last relaxed point gives a bound, and need not lie near the plan."
            caption += f" {len(ranked) - _MOST_NODES} more nodes are in plan.json." * (len(ranked) > _MOST_NODES)
        add_timeline(page, view, f"Partitions of {name}", [Panel("°C", traces, 170, from_zero=False)], caption)


def _cells(view: View, name: str, cells: list[tuple[int, float, float]], colour: str) -> Json:
    periods, lows_c, highs_c = np.array(cells).T
    return {
        "type": "bar",
        "name": name,
        "legendgroup": name,
        "x": periods + 0.5,
        "base": lows_c,
        "y": highs_c - lows_c,
        "width": 1,
        "marker": {"color": colour, "line": {"color": "#fff", "width": 1.5 if view.clock.periods <= 48 else 0.6}},
        "hoverinfo": "skip",
    }


def _relaxed_c(view: View, node: str) -> Array:
    """NaN where the temperature is no decision of the relaxation."""
    known_c = {each.period: each.relaxed_temperature_c for each in view.plan.partitions if each.node == node}
    return np.array([known_c.get(period, math.nan) for period in range(view.clock.periods)])


def add_drift(page: Page, view: View) -> None:
    """simulated = relaxed - drift, both at the last relaxed point and not at the plan."""
    caption = "The last relaxed point, and what the simulator makes of its set points. The plan has no such error."
    for name, drift in sorted(view.plan.relaxation_errors.tanks.items()):
        if not len(drift.temperature_k) == len(drift.mass_t) == view.clock.periods:
            continue
        drift_k, drift_t, relaxed_c = view.array(drift.temperature_k), view.array(drift.mass_t), _relaxed_c(view, name)
        both = [
            state("relaxed", math.nan, relaxed_c, "°C", _RELAXED),
            state("simulated", math.nan, relaxed_c - drift_k, "°C", INK),
        ]
        drifts = [
            Panel(
                unit, [state("relaxed less simulated", 0, values, unit, TANK_COLOUR, filled=True)] * shows(values), 80
            )
            for values, unit in ((drift_k, "K"), (drift_t, "t"))
        ]
        panels = [Panel("°C", both * bool(np.isfinite(relaxed_c).any()), 130, from_zero=False), *drifts]
        add_timeline(page, view, f"Relaxed against simulated: {name}", panels, caption)


def add_errors(page: Page, view: View) -> None:
    terms = [each for each in view.plan.relaxation_errors.terms if len(each.error_kw) == view.clock.periods]
    terms = [each for each in terms if shows(each.error_kw) and np.isfinite(each.error_kw).all()]
    terms.sort(key=lambda each: -np.abs(each.error_kw).max())
    if not terms:
        return
    shown = terms[:_MOST_TERMS]
    errors_kw = np.array([list(each.error_kw) for each in shown])
    largest_kw = float(np.abs(errors_kw).max())
    trace = {
        "type": "heatmap",
        "x0": 0.5,
        "dx": 1,
        "z": errors_kw.round(3),
        "zmin": -largest_kw,
        "zmax": largest_kw,
        "colorscale": [[0, "#2166ac"], [0.42, "#c3dcec"], [0.5, "#f5f6f8"], [0.58, "#fbd5bf"], [1, "#b35806"]],
        "ygap": 2,
        "colorbar": {"thickness": 10, "outlinewidth": 0, "x": 1, "xpad": 6, "ypad": 0, "nticks": 5},
        "hovertemplate": Markup("%{x}<br>%{y}: %{z:,.2f} kW<extra></extra>"),
    }
    yaxis = row_axis([_label(each) for each in shown], tickfont={"size": 11}, autorange="reversed", showgrid=False)
    caption = f"Relaxed minus simulated value in the last round, in kW; the largest is {amount(largest_kw)}."
    caption += " An arrow is the heat that a unit takes from a node."
    caption += f" The {len(terms) - len(shown)} smaller terms are in plan.json." * (len(terms) > len(shown))
    title, height = "Relaxed against simulated, term by term", 76 + max(24 * len(shown), 72)
    page.chart(title, [trace], {"yaxis": yaxis}, caption=caption, height=height, on_shared_axis=True)


def _label(error: plan_pb2.TermError) -> str:
    place = shortened(name_of(error.place), 20)
    if error.taken_by:
        return f"{place} → {shortened(error.taken_by, 20)}"
    return f"{place}: {_TERMS.get(error.term, 'error')}"
