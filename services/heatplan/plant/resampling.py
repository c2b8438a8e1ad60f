"""Values that hold over spans of time, and their means over periods."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np


class Piece(NamedTuple):
    """Times are in seconds since 1970."""

    start_s: float
    end_s: float
    value: float


def gaps(pieces: Sequence[Piece], first_s: float, last_s: float) -> Iterator[tuple[float, float]]:
    """The parts of a span that have no value. The pieces are in order, and do not overlap."""
    reached_s = first_s
    for piece in pieces:
        if piece.start_s >= last_s:
            break
        if piece.start_s > reached_s:
            yield reached_s, piece.start_s
        reached_s = max(reached_s, piece.end_s)
    if reached_s < last_s:
        yield reached_s, last_s


def period_means(pieces: Sequence[Piece], edges_s: Sequence[float], is_availability: bool = False) -> list[float]:
    """The mean over time between each two edges: finer pieces are averaged, and a coarser one is held.

    The pieces are in order, do not overlap, and leave no gap. An availability is 0 where any piece is.
    """
    start_s, end_s, values = np.array(pieces).T
    means = []
    for opening_s, closing_s in pairwise(edges_s):
        within = slice(np.searchsorted(end_s, opening_s, side="right"), np.searchsorted(start_s, closing_s))
        weights = end_s[within].clip(max=closing_s) - start_s[within].clip(min=opening_s)
        held = values[within]
        least, most = held.min(), held.max()
        # Averaging equal values would add rounding noise to a number that the user gave.
        is_held = least == most or (is_availability and least == 0 and most <= 1)
        means.append(float(least if is_held else held @ weights / weights.sum()))
    return means
