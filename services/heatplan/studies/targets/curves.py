"""Curves of heat against temperature."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from heatplan.plant.targets.streams import ZERO, Stream


class Point(NamedTuple):
    heat_kw: Decimal
    temperature_c: Decimal


def accumulated(spans: Iterable[tuple[Decimal, Decimal, Decimal]]) -> list[Point]:
    """How much lies below each temperature, of amounts that are spread evenly from a low one to a high one.

    A temperature at which an amount sits whole has two points: one without it, then one with it.
    """
    # Sorted, and not gathered in a dict: decimals are slow to hash.
    events: list[tuple[Decimal, Decimal, Decimal | None]] = []
    for low_c, high_c, amount in spans:
        if low_c == high_c:
            events.append((low_c, ZERO, amount))
        else:
            change = amount / (high_c - low_c)
            events += [(low_c, change, None), (high_c, -change, None)]
    events.sort(key=itemgetter(0))
    points = []
    total = slope = previous_c = ZERO
    for temperature_c, coinciding in groupby(events, key=itemgetter(0)):
        total += slope * (temperature_c - previous_c)
        points.append(Point(total, temperature_c))
        has_jump = False
        for _, change, jump in coinciding:
            slope += change
            if jump is not None:
                total, has_jump = total + jump, True
        if has_jump:
            points.append(Point(total, temperature_c))
        previous_c = temperature_c
    return points


def composite(streams: Iterable[Stream], from_kw: Decimal = ZERO) -> list[Point]:
    points = accumulated((stream.low_c, stream.high_c, stream.duty_kw) for stream in streams)
    return [Point(from_kw + heat_kw, temperature_c) for heat_kw, temperature_c in points] if from_kw else points


def without_pockets(grand_composite: Sequence[Point]) -> list[Point]:
    """The least heat flow so far, from the first point to where the flow is 0. Empty if it starts at 0."""
    if not grand_composite or not grand_composite[0].heat_kw:
        return []
    kept = [grand_composite[0]]
    for before, after in pairwise(grand_composite):
        least_kw = kept[-1].heat_kw
        if after.heat_kw >= least_kw:
            continue
        share = (before.heat_kw - least_kw) / (before.heat_kw - after.heat_kw)
        closing = Point(least_kw, before.temperature_c + share * (after.temperature_c - before.temperature_c))
        kept += [after] if closing == kept[-1] else [closing, after]
    return kept
