"""Charts over the horizon: their curves, and panels above one another on one time axis."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heatplan.plant.plant import Array
from heatplan_client.report.page import ALARM, GREY, Json, Markup, Page, axis, escape
from heatplan_client.report.view import View, runs
from heatplan_client.scale import Scale

# Colours belong to units, so prices differ by their dashes.
DASHES = ("solid", "dot", "dash", "dashdot", "longdash", "longdashdot")
_PANEL_GAP_PX = 26
_FRAME_PX = 88
_LEGEND_ROW_PX, _LEGEND_ROW_LETTERS = 20, 95
_LONGEST_LABEL = 36


class Panel(NamedTuple):
    """`label` names the panel in the margin, where several show the same quantities."""

    title: str
    traces: Sequence[Json]
    height: int = 200
    from_zero: bool = True
    label: str = ""


def shortened(name: str, letters: int = _LONGEST_LABEL) -> str:
    """It keeps both ends, since the names of a macro's parts differ only at one."""
    return name if len(name) <= letters else f"{name[: letters // 2 - 1]}…{name[-(letters // 2) :]}"


def tint(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(int(colour[at : at + 2], 16)) for at in (1, 3, 5))},{opacity})"


def _named(name: str, unit: str, values: Array, colour: str) -> Json:
    """Curves of one name and colour share their entry in the legend."""
    decimals = 0 if (np.abs(values) >= 1000).any() else 1 if (np.abs(values) >= 20).any() else 2
    template = f"{escape(name)}: %{{y:,.{decimals}f}} {escape(unit)}<extra></extra>"
    return {"name": shortened(name), "legendgroup": colour + name, "hovertemplate": Markup(template), "mode": "lines"}


def _scaled(panel: Panel, scale: Scale) -> Panel:
    """Curves are made in kW or kWh, which their panel's title then starts with."""
    if scale.per_kw == 1 or panel.title.partition(" ")[0] not in ("kW", "kWh"):
        return panel
    traces = []
    for trace in panel.traces:
        values = {key: np.asarray(trace[key]) * scale.per_kw for key in ("y", "customdata") if key in trace}
        template = re.sub(r"\df} kW(?=h?<extra>)", f"3f}} {scale.power}", trace["hovertemplate"])
        traces.append(trace | values | {"hovertemplate": Markup(template)})
    return panel._replace(title=scale.label(panel.title), traces=traces)


def steps(name: str, values: Array, unit: str, colour: str, **line: object) -> Json:
    """A value that holds through each period. The first and the last are repeated, to reach the chart's edges."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    style = {"color": colour, "width": 2, "shape": "hvh", **line}
    trace = _named(name, unit, values, colour) | {"x0": -0.5, "dx": 1, "y": padded, "line": style}
    if np.isfinite(values).all():
        return trace
    # Beside a gap a step is only half drawn, and a lone one not at all. Error bars give each its full width.
    return trace | {
        "error_x": {"type": "constant", "value": 0.5, "width": 0, "thickness": style["width"], "color": colour}
    }


def area(name: str, values: Array, unit: str, colour: str, stack: str = "up", pattern: str = "") -> Json:
    trace = steps(name, np.where(np.isfinite(values), values, 0), unit, colour, width=0)
    trace |= {"stackgroup": stack, "fillcolor": colour}
    if pattern:
        trace["fillpattern"] = {"shape": pattern, "bgcolor": colour, "fgcolor": "#fff", "size": 6, "solidity": 0.25}
    return trace


def unit_area(view: View, unit: str, values_kw: Array, stack: str = "up") -> Json:
    return area(unit, values_kw, "kW", view.colour(unit), stack, view.pattern(unit))


def state(name: str, initial: float, values: Array, unit: str, colour: str, *, filled: bool = False) -> Json:
    """A value at the end of each period."""
    trace = _named(name, unit, values, colour) | {
        "y": np.append(initial, values),
        "line": {"color": colour, "width": 2},
    }
    return trace | ({"fill": "tozeroy", "fillcolor": tint(colour, 0.2)} if filled else {})


def limits(low: Array, high: Array, unit: str) -> list[Json]:
    return [
        steps(name, values, unit, GREY, width=1.3, dash="dash")
        | {"name": "limits", "legendgroup": "limits", "legendrank": 2000}
        for name, values in (("upper limit", high), ("lower limit", low))
        if np.isfinite(values).any()
    ]


def add_timeline(page: Page, view: View, title: str, panels: Sequence[Panel], caption: str = "") -> None:
    panels = [_scaled(panel, view.scale) for panel in panels if panel.traces]
    if not panels or not view.clock.periods:
        return
    plot_px = sum(panel.height for panel in panels) + _PANEL_GAP_PX * (len(panels) - 1)
    hovered = "single" if panels[0].label else "axis"
    layout: Json = alarms(view) | {
        "hovermode": "x unified",
        "hoversubplots": hovered,
        "barmode": "overlay",
        "showlegend": True,
    }
    traces, listed, top_px = [], dict[str, str](), plot_px
    for number, panel in enumerate(panels, 1):
        suffix = str(number) if number > 1 else ""
        domain = [(top_px - panel.height) / plot_px, top_px / plot_px]
        top_px -= panel.height + _PANEL_GAP_PX
        settings = {"rangemode": "tozero" if panel.from_zero else "normal", "zeroline": panel.from_zero}
        layout[f"yaxis{suffix}"] = axis(panel.title, domain=domain, fixedrange=True, **settings)
        layout["xaxis"] = {"anchor": f"y{suffix}"}
        if panel.label:
            place = {"xref": "paper", "yref": "paper", "x": 0, "y": domain[1], "xanchor": "left", "yanchor": "bottom"}
            label = Markup(f"<b>{escape(panel.label)}</b>")
            layout["annotations"].append(place | {"text": label, "showarrow": False, "borderpad": 0})
            layout["legend"] = {"x": 1, "xanchor": "right", "y": 1 + 16 / plot_px}
        # Limits lie under the curves that touch them.
        for trace in sorted(panel.traces, key=lambda trace: trace["legendgroup"] != "limits"):
            traces.append({"yaxis": f"y{suffix}", "showlegend": trace["legendgroup"] not in listed} | trace)
            listed.setdefault(trace["legendgroup"], trace["name"])
    legend_rows = sum(len(name) + 8 for name in listed.values()) // _LEGEND_ROW_LETTERS
    height = plot_px + _FRAME_PX + _LEGEND_ROW_PX * legend_rows
    page.chart(title, traces, layout, caption=caption, height=height, on_shared_axis=True)


def alarms(view: View) -> Json:
    """Each chart of a schedule that must not be run says so, since it may be printed or saved on its own."""
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": tint(ALARM, 0.13), "line": {"width": 0}}
    bands = [band | {"x0": first, "x1": end} for first, end in runs(view.troubled_periods())]
    layout: Json = {"shapes": bands, "annotations": []}
    if view.units and not view.is_verified:
        place = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5, "showarrow": False}
        stamp = {"text": "NOT VERIFIED", "font": {"size": 26, "color": ALARM}, "bgcolor": "rgba(255,255,255,0.75)"}
        layout["annotations"].append(place | stamp | {"bordercolor": ALARM, "opacity": 0.8})
    return layout
