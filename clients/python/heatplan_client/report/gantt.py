"""When each unit runs and how hard, and which batch holds each piece of equipment."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heatplan.plant.plant import Array
from heatplan.v1 import production_pb2, rules_pb2
from heatplan_client.ledger import kind_rule
from heatplan_client.report.page import INK, PALE, Json, Markup, Page, amount, escape, row_axis
from heatplan_client.report.timeline import alarms, shortened, tint
from heatplan_client.report.view import PASSIVE_ROLES, TRACE, View, runs

_ROW_PX, _FRAME_PX = 32, 56
_BAR = 0.76
_LABEL_LETTERS = 24
_HOVER = Markup("%{hovertext}<extra></extra>")


class Run(NamedTuple):
    first: int
    end: int
    detail: str
    label: str = ""


def add_schedule(page: Page, view: View) -> None:
    if not view.clock.periods:
        return
    tasks = {name: _task_runs(view, name) for name in view.units_of(rules_pb2.ROLE_PRODUCTION)}
    rows, traces = list[str](), list[Json]()
    for name in view.units:
        if view.role(name) not in PASSIVE_ROLES and name not in tasks:
            load_kw = _load_kw(view, name)
            traces += [
                _bars(view, len(rows), name, _unit_runs(view, name, load_kw)),
                _load(view, len(rows), name, load_kw),
            ]
            traces += _outages(view, len(rows), name)
            rows.append(name)
    for name, found in tasks.items():
        traces += [_bars(view, len(rows), name, found), *_outages(view, len(rows), name)]
        if not any(run.label for run in found):
            traces.append(_load(view, len(rows), name, view.array(view.units[name].load_t)))
        rows.append(name)
    if view.plant and tasks:
        for name, equipment in sorted(view.plant.case.equipment.items()):
            for task, found in tasks.items():
                if name in view.plant.units[task].spec.equipment:
                    traces.append(_bars(view, len(rows), task, [run._replace(label=task) for run in found]))
            traces += _hatched(view, len(rows), name, view.plant.values(equipment, "available"))
            rows.append(f"[{name}]")
    if not rows:
        return
    layout = {
        "yaxis": row_axis([shortened(row, _LABEL_LETTERS) for row in rows], range=[len(rows) - 0.5, -0.5]),
        "margin": {"t": 12},
        "barmode": "overlay",
        "showlegend": False,
        "hovermode": "closest",
        "uniformtext": {"mode": "hide", "minsize": 10},
    }
    caption = "A bar spans the time that a unit runs, and is filled to its share of its greatest output in the plan."
    caption += " Batches show their size." * bool(tasks) + " Equipment is in brackets." * rows[-1].startswith("[")
    caption += " Hatched: not available." * any("pattern" in trace.get("marker", ()) for trace in traces)
    height = _FRAME_PX + _ROW_PX * len(rows)
    page.chart("Units", traces, layout | alarms(view), caption=caption, height=height, on_shared_axis=True)


def _load_kw(view: View, name: str) -> Array:
    unit = view.units[name]
    if view.plant and "power_kw" in view.plant.units[name].added_controls:
        return view.array(unit.fuel_kw)  # either its heat or its power may be zero at full load
    if output := kind_rule(view.plan, name).output:
        return view.array(getattr(unit, output))
    if view.role(name) == rules_pb2.ROLE_STORAGE and name in view.ledger.units:
        return sum((np.abs(view.array(each.gain_kw)) for each in view.ledger.units[name].streams), view.array([]))
    return view.array(unit.heat_kw or unit.power_kw)


def _unit_runs(view: View, name: str, load_kw: Array) -> list[Run]:
    on = view.units[name].on
    found = []
    for first, end in runs(np.array(on, dtype=bool) if on else load_kw > TRACE):
        part_kw = load_kw[first:end]
        extent = " to ".join(dict.fromkeys((view.amount(part_kw.min()), view.amount(part_kw.max()))))
        found.append(Run(first, end, view.scale.label(f"{view.amount(view.energy_kwh(part_kw))} kWh, at {extent} kW")))
    return found


def _task_runs(view: View, name: str) -> list[Run]:
    """A run for each batch; but the batches of a continuous task join up."""
    unit = view.units[name]
    size_t, load_t = view.array(unit.size_t), view.array(unit.load_t)
    is_busy = (view.array(unit.on) > 0) | (load_t > TRACE) | (size_t > TRACE)
    found = []
    if view.plant and view.plant.units[name].spec.mode == production_pb2.TASK_MODE_CONTINUOUS:
        return [Run(first, end, f"{amount(size_t[first:end].sum())} t started") for first, end in runs(is_busy)]
    for first, end in runs(is_busy):
        starts = [first, *(period for period in range(first + 1, end) if size_t[period] > TRACE)]
        for start, stop in zip(starts, [*starts[1:], end], strict=True):
            size = f"{amount(max(size_t[start], load_t[start]))} t"
            history = ", under way at the start" if start == 0 and size_t[start] <= TRACE else ""
            found.append(Run(start, stop, f"a batch of {size}{history}", size))
    return found


def _bars(view: View, row: int, name: str, found: list[Run]) -> Json:
    colour = view.colour(name)
    return {
        "type": "bar",
        "name": name,
        "orientation": "h",
        "base": [run.first for run in found],
        "x": [run.end - run.first for run in found],
        "y": [row] * len(found),
        "width": _BAR,
        "marker": {
            "color": tint(colour, 0.4 if found and found[0].label else 0.22),
            "line": {"color": colour, "width": 1},
        },
        "text": [run.label for run in found],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"color": INK, "size": 11},
        "hovertext": [
            Markup(f"<b>{escape(name)}</b><br>{view.clock.span(run.first, run.end)}<br>{escape(run.detail)}")
            for run in found
        ],
        "hovertemplate": _HOVER,
    }


def _load(view: View, row: int, name: str, load: Array) -> Json:
    """The outline of the load, standing on the foot of its row."""
    load = np.where(np.isfinite(load), load, 0).clip(0)
    foot = row + _BAR / 2
    tops = foot - _BAR * load / max(load.max(), TRACE)
    x, y = list[float](), list[float]()
    for first, end in runs(load > TRACE):
        x += [*np.repeat(np.arange(first, end + 1), 2), np.nan]
        y += [foot, *np.repeat(tops[first:end], 2), foot, np.nan]
    return {
        "x": np.array(x),
        "y": np.round(y, 3),
        "mode": "none",
        "fill": "toself",
        "fillcolor": view.colour(name),
        "hoverinfo": "skip",
    }


def _outages(view: View, row: int, name: str) -> Iterator[Json]:
    if view.plant:
        unit = view.plant.units[name]
        rules = unit.spec if "available" in unit.spec.DESCRIPTOR.fields_by_name else unit.commitment
        yield from _hatched(view, row, name, view.plant.values(rules, "available"))


def _hatched(view: View, row: int, name: str, available: Array) -> Iterator[Json]:
    if found := [Run(first, end, "not available") for first, end in runs(available == 0)]:
        pattern = {"shape": "/", "fgcolor": PALE, "bgcolor": "#fff", "size": 7}
        yield _bars(view, row, "", found) | {
            "marker": {"pattern": pattern},
            "hovertext": [f"{name} is not available: {view.clock.span(run.first, run.end)}" for run in found],
        }
