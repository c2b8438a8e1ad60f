"""The plant's diagram, as SVG."""

import re
import unicodedata
from collections import defaultdict
from itertools import accumulate, pairwise

from heatplan_client.report.graph import Box, Link, boxes_of, links_of
from heatplan_client.report.layers import Layers, Route, Spot
from heatplan_client.report.page import GREY, INK, PALE, Markup, Page, escape
from heatplan_client.report.timeline import shortened, tint
from heatplan_client.report.view import TANK_COLOUR, View

_MOST_BOXES = 300
_PAGE_PX = 1124
# A drawing that would have to shrink more than this runs downwards, or scrolls.
_LEAST_SCALE = 0.72
_LAYER_GAP_PX, _SPOT_GAP_PX, _MARGIN_PX = 38, 18, 8
_LINE_PX, _LINE_LETTERS = 14, 11
# The name in the legend, the colour, the width and the dashes.
_LINKS = {
    "water": ("water, steam or liquid", "#3f6f9f", 1.6, ""),
    "giving": ("the side that gives heat", "#b5482a", 1.6, ""),
    "gas": ("gas", "#9a8f80", 3, ""),
    "heat": ("heat", "#b5482a", 1.5, "6 3"),
    "material": ("material", INK, 1.4, "2 3"),
}


def add_diagram(page: Page, view: View) -> None:
    if view.plant is None:
        return
    boxes, links = boxes_of(view, view.plant), links_of(view, view.plant)
    if len(boxes) > _MOST_BOXES:
        page.text(f"The plant has {len(boxes):,} parts, and a diagram is drawn for up to {_MOST_BOXES}.")
        return
    numbers = {key: number for number, key in enumerate(boxes)}
    layers = Layers(len(boxes), [(numbers[link.tail], numbers[link.head]) for link in links])
    drawing = _Drawing(list(boxes.values()), layers, is_downward=False)
    if (level_width := drawing.width) * _LEAST_SCALE > _PAGE_PX:
        drawing = _Drawing(list(boxes.values()), layers, is_downward=True)
        if drawing.width > level_width:
            drawing = _Drawing(list(boxes.values()), layers, is_downward=False)
    caption = "Units have corners, headers are rounded, and tanks are cylinders. Temperatures are "
    caption += "those of the plan." if view.units else "the limits of the case."
    caption += " A pale line carries nothing in this plan." * any(link.is_idle for link in links)
    page.figure("", Markup(f'<div class="scroll">{drawing.svg(links)}</div>{_legend(links)}'), caption=caption)


def _text_px(text: str) -> float:
    """On the wide side, since the font is the reader's."""
    return sum(
        12 if unicodedata.east_asian_width(each) in "WF" else 9.5 if each.isupper() or each in "mw@%" else 6.7
        for each in text
    )


def _lines(name: str) -> list[str]:
    lines = [""]
    for word in re.findall(r"[^ _./-]*[ _./-]?", shortened(name, 40)):
        if word and lines[-1] and len(lines[-1] + word) > _LINE_LETTERS + 1:
            lines.append("")
        lines[-1] += word
    return lines


def _size_px(box: Box) -> tuple[float, float]:
    lines = _lines(box.name)
    padding = 22 if box.shape in ("level", "header") else 16
    width = max(*map(_text_px, lines), 0.88 * _text_px(box.detail), 30) + padding
    return width, _LINE_PX * (len(lines) + bool(box.detail)) + {"tank": 30, "unit": 16}.get(box.shape, 9)


class _Drawing:
    def __init__(self, boxes: list[Box], layers: Layers, *, is_downward: bool) -> None:
        self._boxes, self._layers, self._is_downward = dict(zip(layers.boxes, boxes, strict=True)), layers, is_downward
        self._lengths = defaultdict[Spot, float](float)
        for spot, box in self._boxes.items():
            self._lengths[spot], spot.breadth = _size_px(box)[:: -1 if is_downward else 1]
        breadth = layers.spread(_SPOT_GAP_PX)
        self._depths = [max((self._lengths[spot] for spot in layer), default=0) for layer in layers.layers]
        starts = list(accumulate((depth + _LAYER_GAP_PX for depth in self._depths), initial=0.0))
        self._middles = [start + depth / 2 for start, depth in zip(starts, self._depths, strict=False)]
        self.width, self.height = (size + 2 * _MARGIN_PX for size in self._turned(starts[-1] - _LAYER_GAP_PX, breadth))

    def _turned(self, along: float, across: float) -> tuple[float, float]:
        return (across, along) if self._is_downward else (along, across)

    def _point(self, along: float, across: float) -> str:
        return "{:.1f},{:.1f}".format(*self._turned(along, across))

    def svg(self, links: list[Link]) -> str:
        ports = self._ports()
        parts = [self._link(link, route, ports) for link, route in zip(links, self._layers.routes, strict=True)]
        for spot, box in self._boxes.items():
            parts.append(_box(box, self._point(self._middles[spot.layer], spot.across)))
        frame = f"{-_MARGIN_PX} {-_MARGIN_PX} {self.width:.0f} {self.height:.0f}"
        style = f"width:100%;max-width:{self.width:.0f}px;min-width:{_LEAST_SCALE * self.width:.0f}px"
        return (
            f'<svg class="diagram" role="img" aria-label="The plant" viewBox="{frame}" style="{style}" font-size="12" '
            f'text-anchor="middle" fill="{INK}">{"".join(parts)}</svg>'
        )

    def _ports(self) -> dict[tuple[int, Spot], float]:
        """Where each route meets a box: side by side, in the order of where they go."""
        faces = defaultdict(list)
        for route in self._layers.routes:
            for end, neighbour in ((0, 1), (-1, -2)):
                faces[route.spots[end], end].append((route.spots[neighbour].across, id(route)))
        ports = {}
        for (spot, _), meetings in faces.items():
            pitch = min(14, 0.62 * spot.breadth / len(meetings))
            for index, (_, key) in enumerate(sorted(meetings, key=lambda meeting: meeting[0])):
                ports[key, spot] = spot.across + pitch * (index - (len(meetings) - 1) / 2)
        return ports

    def _link(self, link: Link, route: Route, ports: dict[tuple[int, Spot], float]) -> str:
        """It runs straight through each layer and bends only between them, so that it crosses no box."""
        sign = -1 if route.is_recycle else 1
        stops = [
            (self._middles[spot.layer], ports.get((id(route), spot), spot.across), sign * self._depths[spot.layer] / 2)
            for spot in route.spots[::sign]
        ]
        tip = stops[-1][0] - sign * self._lengths[route.spots[::sign][-1]] / 2
        path = f"M{self._point(*stops[0][:2])}"
        for (along, across, half), (next_along, next_across, next_half) in pairwise(stops):
            leaves, arrives = along + half, next_along - next_half - sign * 7
            middle = (leaves + arrives) / 2
            bend = (self._point(*each) for each in ((middle, across), (middle, next_across), (arrives, next_across)))
            path += f"L{self._point(leaves, across)}C{' '.join(bend)}"
        across = stops[-1][1]
        path += f"L{self._point(tip - sign * 6, across)}"
        # A long recycle shows its direction on the way too.
        tips = [(tip, across), *(stop[:2] for stop in stops[1:-1:2] if route.is_recycle)]
        corners = ((0, 0), (-8 * sign, -4), (-8 * sign, 4))
        heads = "".join(f"M{' '.join(self._point(along + a, at + b) for a, b in corners)}Z" for along, at in tips)
        return (
            f'<g class="link" opacity="{0.28 if link.is_idle else 1}">'
            f"<title>{escape(link.tail[1])} → {escape(link.head[1])}</title>"
            f'<path d="{path}" {_stroke(link.carries)}/><path d="{heads}" fill="{_LINKS[link.carries][1]}"/></g>'
        )


def _stroke(carries: str) -> str:
    _, colour, width, dashes = _LINKS[carries]
    return f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes or "none"}"'


def _box(box: Box, middle: str) -> str:
    width, height = _size_px(box)
    x, y = round(width / 2, 1), round(height / 2, 1)
    rectangle = f'<rect x="{-x}" y="{-y}" width="{2 * x}" height="{2 * y}"'
    arc = f"A{x},6 0 0"
    outline = {
        "unit": f'{rectangle} rx="2" fill="#fff"/>{rectangle} rx="2" fill="{tint(box.colour or GREY, 0.25)}" '
        f'stroke="{box.colour}" stroke-width="2"/>',
        "fitting": f'{rectangle} rx="2" fill="#fff" stroke="{PALE}"/>',
        "header": f'{rectangle} rx="16" fill="#eef2f6" stroke="{TANK_COLOUR}"/>',
        "tank": f'<path d="M{-x},{6 - y}{arc} 1 {x},{6 - y}V{y - 6}{arc} 1 {-x},{y - 6}Z{arc} 0 {x},{6 - y}" '
        f'fill="#d7e0ea" stroke="{TANK_COLOUR}" stroke-width="1.6"/>',
        "material": f'<path d="M{4 - x},{-y}H{x + 3}L{x - 4},{y}H{-x - 3}Z" fill="#f6f2e4" stroke="{INK}"/>',
        "level": f'<path d="M{7 - x},{-y}H{x - 7}L{x + 1},0 {x - 7},{y}H{7 - x}L{-x - 1},0Z" '
        'fill="#fcebe3" stroke="#b5482a"/>',
    }[box.shape]
    lines = [(line, "") for line in _lines(box.name)]
    if box.detail:
        lines.append((box.detail, ' font-size="10.5" fill="#55616e"'))
    top = 4 - _LINE_PX * (len(lines) - 1) / 2 + 4 * (box.shape == "tank")
    texts = "".join(
        f'<text y="{top + _LINE_PX * row}"{style}>{escape(line)}</text>' for row, (line, style) in enumerate(lines)
    )
    return f'<g class="box" transform="translate({middle})"><title>{escape(box.name)}</title>{outline}{texts}</g>'


def _legend(links: list[Link]) -> str:
    carried = {link.carries for link in links}
    entries = (
        f'<span><svg width="28" height="8"><path d="M0,4H28" {_stroke(carries)}/></svg> {name}</span>'
        for carries, (name, *_) in _LINKS.items()
        if carries in carried
    )
    return f'<p class="key">{"".join(entries)}</p>'
