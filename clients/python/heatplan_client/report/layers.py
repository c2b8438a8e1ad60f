"""Lays a directed graph out in layers, after Sugiyama, Tagawa and Toda.

Positions are `along` the flow and `across` it, so that the drawing may run either way.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import combinations, pairwise

from heatplan.plant.walks import reachable

_SWEEPS = 8
# Beyond this many boxes and bends, the order is not polished by swapping neighbours.
_MOST_TO_POLISH = 400


@dataclass(eq=False)
class Spot:
    """A box, or the place where a link crosses a layer."""

    layer: int
    breadth: float = 0.0
    across: float = 0.0
    before: list["Spot"] = field(default_factory=list)
    after: list["Spot"] = field(default_factory=list)


@dataclass
class Route:
    """The spots of a link from the lower layer to the higher. A recycle flows the other way."""

    spots: list[Spot]
    is_recycle: bool


class Layers:
    def __init__(self, box_count: int, links: Sequence[tuple[int, int]]) -> None:
        """A link that closes a loop of those before it is a recycle. No link joins a box to itself."""
        recycles = _recycles(links)
        forward = [link[::-1] if is_recycle else link for link, is_recycle in zip(links, recycles, strict=True)]
        self.boxes = [Spot(layer) for layer in _layer_numbers(box_count, forward)]
        self.routes = []
        for (tail, head), is_recycle in zip(forward, recycles, strict=True):
            first, last = self.boxes[tail], self.boxes[head]
            spots = [first, *(Spot(layer) for layer in range(first.layer + 1, last.layer)), last]
            for earlier, later in pairwise(spots):
                earlier.after.append(later)
                later.before.append(earlier)
            self.routes.append(Route(spots, is_recycle))
        self.layers = self._ordered()

    def _ordered(self) -> list[list[Spot]]:
        """The order with the fewest crossings that sweeps by barycentre find, starting from a depth-first walk."""
        layers: list[list[Spot]] = [[] for _ in range(max(box.layer for box in self.boxes) + 1)]
        waiting, seen = sorted(self.boxes, key=lambda box: -box.layer), set()
        while waiting:
            if (spot := waiting.pop()) not in seen:
                seen.add(spot)
                spot.across = len(layers[spot.layer])
                layers[spot.layer].append(spot)
                waiting += [*spot.before, *spot.after]
        best, fewest = [list(layer) for layer in layers], _crossings(layers)
        for sweep in range(_SWEEPS):
            if not fewest:
                break
            for layer in layers[:: -1 if sweep % 2 else 1]:
                layer.sort(key=lambda spot: _mean(spot.after if sweep % 2 else spot.before, spot))
                _number(layer)
            if len(seen) <= _MOST_TO_POLISH:
                _swap_neighbours(layers, swaps_ties=sweep % 4 < 2)
            if (crossings := _crossings(layers)) < fewest:
                best, fewest = [list(layer) for layer in layers], crossings
        return best

    def spread(self, gap: float) -> float:
        """Puts each spot as near to its neighbours as its layer allows, and returns the breadth of the whole."""
        for layer in self.layers:
            _pack(layer, [0.0] * len(layer), gap)
        for sweep in range(3 * _SWEEPS):
            for layer in self.layers[:: -1 if sweep % 2 else 1]:
                _pack(layer, [_mean(spot.before + spot.after, spot) for spot in layer], gap)
        for route in [*self.routes, *reversed(self.routes)]:
            self._straighten(route.spots[1:-1], gap)
        spots = [spot for layer in self.layers for spot in layer]
        edge = min(spot.across - spot.breadth / 2 for spot in spots)
        for spot in spots:
            spot.across -= edge
        return max(spot.across + spot.breadth / 2 for spot in spots)

    def _straighten(self, bends: Sequence[Spot], gap: float) -> None:
        """Lines up as many of a link's bends in a row as have room for it."""
        stretches: list[tuple[float, float, list[Spot]]] = []
        for bend in bends:
            layer = self.layers[bend.layer]
            index = layer.index(bend)
            low = max((each.across + _distance(each, bend, gap) for each in layer[:index][-1:]), default=-math.inf)
            high = min((each.across - _distance(each, bend, gap) for each in layer[index + 1 :][:1]), default=math.inf)
            members = [bend]
            if stretches and max(low, stretches[-1][0]) <= min(high, stretches[-1][1]) + 1e-6:
                earlier_low, earlier_high, earlier = stretches.pop()
                low, high, members = max(low, earlier_low), min(high, earlier_high), [*earlier, bend]
            stretches.append((low, high, members))
        for low, high, members in stretches:
            across = min(max(_mean(members, members[0]), low), high)
            for bend in members:
                bend.across = across


def _distance(one: Spot, other: Spot, gap: float) -> float:
    """The least between the middles of two neighbours. Lines may lie closer than boxes."""
    return (one.breadth + other.breadth) / 2 + gap * (1 if one.breadth and other.breadth else 0.7)


def _recycles(links: Iterable[tuple[int, int]]) -> list[bool]:
    heads, found = defaultdict[int, list[int]](list), []
    for tail, head in links:
        found.append(tail in reachable([head], heads.__getitem__))
        if found[-1]:
            heads[head].append(tail)
        else:
            heads[tail].append(head)
    return found


def _layer_numbers(box_count: int, links: Sequence[tuple[int, int]]) -> list[int]:
    """By the longest path; then each box moves up to what it feeds, unless the links get longer in all."""
    tails: dict[int, list[int]] = {box: [] for box in range(box_count)}
    heads = defaultdict(list)
    for tail, head in links:
        tails[head].append(tail)
        heads[tail].append(head)
    order, layers = list(TopologicalSorter(tails).static_order()), [0] * box_count
    for box in order:
        layers[box] = max((layers[tail] + 1 for tail in tails[box]), default=0)
    for box in reversed(order):
        if heads[box] and len(heads[box]) >= len(tails[box]):
            layers[box] = min(layers[head] for head in heads[box]) - 1
    return layers


def _mean(neighbours: Sequence[Spot], spot: Spot) -> float:
    return sum(each.across for each in neighbours) / len(neighbours) if neighbours else spot.across


def _number(layer: Iterable[Spot]) -> None:
    for index, spot in enumerate(layer):
        spot.across = index


def _inversions(upper: Iterable[Spot], lower: Sequence[Spot]) -> int:
    return sum(one.across > other.across for one in upper for other in lower)


def _crossings(layers: Iterable[list[Spot]]) -> int:
    return sum(_inversions(upper.after, lower.after) for layer in layers for upper, lower in combinations(layer, 2))


def _swap_neighbours(layers: Iterable[list[Spot]], *, swaps_ties: bool) -> None:
    for layer in layers:
        for index in range(len(layer) - 1):
            upper, lower = layer[index : index + 2]
            kept = _inversions(upper.before, lower.before) + _inversions(upper.after, lower.after)
            swapped = _inversions(lower.before, upper.before) + _inversions(lower.after, upper.after)
            if swapped < kept or (swaps_ties and kept and swapped == kept):
                layer[index : index + 2] = lower, upper
                upper.across, lower.across = lower.across, upper.across


def _pack(layer: Sequence[Spot], wishes: Sequence[float], gap: float) -> None:
    """The least squares fit to the wishes that keeps the order and the gaps, by pooling adjacent violators."""
    offsets = [0.0]
    for upper, lower in pairwise(layer):
        offsets.append(offsets[-1] + _distance(upper, lower, gap))
    pools: list[tuple[float, int]] = []
    for wish, offset in zip(wishes, offsets, strict=False):
        total, count = wish - offset, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            total, count = total + pools[-1][0], count + pools.pop()[1]
        pools.append((total, count))
    shifts = [total / count for total, count in pools for _ in range(count)]
    for spot, offset, shift in zip(layer, offsets, shifts, strict=False):
        spot.across = offset + shift
