"""A unit's power and fuel between the operating points of its data sheet. All of it is linear."""

from itertools import combinations

import numpy as np

from heatplan.planner.model.builder import Expression, Variable
from heatplan.planner.network import weights
from heatplan.planner.network.network import Network
from heatplan.plant.plant import Array
from heatplan.plant.units.data_sheet import Points

ROUNDING = 1e-9  # relative; a smaller bend is none


def _reached(network: Network, heat_kw: Expression) -> Expression:
    """In an elastic model, the heat may fall short of the points."""
    return heat_kw + network.builder.slack("minimum", weights.EQUIPMENT_PER_KWH * network.plant.step_hours)


def _weighted(values: Array, amounts: list[Expression]) -> Expression:
    return sum(value * amount for value, amount in zip(values.tolist(), amounts, strict=True) if value)


class LoadCurve:
    """heat = on x first point + the sum of the parts of the lines that are used, and likewise power and fuel.

    A line is used only once those before it are full. That needs no binary where it takes more fuel for the same heat
    and power than the one before, as long as more fuel never pays.
    """

    def __init__(self, network: Network, points: Points) -> None:
        self._network = network
        slopes = np.diff([points.power_kw, points.fuel_kw]) / np.diff(points.heat_kw)
        bends = np.diff(slopes)
        bends[np.abs(bends) <= ROUNDING * np.abs(slopes).max()] = 0
        is_corner = bends.any(axis=0)
        self._is_convex = ((bends[0] == 0) & (bends[1] > 0))[is_corner]
        kept = np.concatenate([[True], is_corner, [True]])
        self._heat_kw, self._power_kw, self._fuel_kw = (np.diff(values[kept], prepend=0) for values in points)

    def at(self, heat_kw: Expression, on: Variable, may_earn: bool) -> tuple[Expression, Expression]:
        builder, share = self._network.builder, self._network.share()
        parts = [share.while_on(on)]
        if len(self._heat_kw) == 2:
            parts.append((_reached(self._network, heat_kw) - self._heat_kw[0] * parts[0]) / self._heat_kw[1])
            builder.at_most(0, parts[1])
            builder.at_most(parts[1], parts[0])
            return _weighted(self._power_kw, parts), _weighted(self._fuel_kw, parts)
        is_open, lines = parts[0], list[Variable]()
        for is_in_order in [True, *(self._is_convex & (not may_earn))]:
            if not is_in_order:
                is_open = share.while_on(builder.variable("is_past_corner", 0, 1, binary=True))
                for line in lines:
                    builder.at_most(is_open, line)
                lines = []
            lines.append(builder.variable("part_of_line", 0, 1))
            builder.at_most(lines[-1], is_open)
            parts.append(lines[-1])
        builder.equal(_reached(self._network, heat_kw), _weighted(self._heat_kw, parts))
        return _weighted(self._power_kw, parts), _weighted(self._fuel_kw, parts)


class Region:
    """Heat, power and fuel are one mix of the corners, whose weights add up to `on`.

    The true mix is the one with the least fuel. Where more fuel may pay, binaries keep the mix to one face of those.
    """

    def __init__(self, network: Network, points: Points) -> None:
        self._network, self._points, self._faces = network, points, _lowest_faces(points)

    def at(self, heat_kw: Expression, on: Variable, may_earn: bool) -> tuple[Expression, Expression]:
        builder, points = self._network.builder, self._points
        mix = [builder.variable("part_of_corner", 0, 1) for _ in points.heat_kw]
        builder.equal(sum(mix), self._network.share().while_on(on))
        builder.equal(_reached(self._network, heat_kw), _weighted(points.heat_kw, mix))
        if may_earn and len(self._faces) > 1:
            chosen = {face: builder.variable("is_on_face", 0, 1, binary=True) for face in self._faces}
            builder.equal(sum(chosen.values()), on)
            for corner, part in enumerate(mix):
                builder.at_most(part, sum(is_chosen for face, is_chosen in chosen.items() if corner in face))
        return _weighted(points.power_kw, mix), _weighted(points.fuel_kw, mix)


def _lowest_faces(points: Points) -> list[tuple[int, ...]]:
    """The corners on each plane of fuel over heat and power that has no corner below it."""
    heat, power, fuel = np.array(points) / points.fuel_kw.max()
    places, faces = np.column_stack([np.ones(len(heat)), heat, power]), set()
    for three in map(list, combinations(range(len(heat)), 3)):
        if abs(np.linalg.det(places[three])) > ROUNDING:
            above = fuel - places @ np.linalg.solve(places[three], fuel[three])
            if above.min() >= -ROUNDING:
                faces.add(tuple(np.flatnonzero(above <= ROUNDING).tolist()))
    return sorted(faces)
