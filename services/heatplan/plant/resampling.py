"""Values that hold over spans of time, and their means over periods."""

from collections.abc import Iterator, Sequence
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
    firsts, ends = np.searchsorted(end_s, edges_s[:-1], side="right"), np.searchsorted(start_s, edges_s[1:])
    means: list[float] = values[firsts].tolist()
    for period in np.flatnonzero(ends - firsts != 1).tolist():
        within = slice(firsts[period], ends[period])
        weights = np.minimum(end_s[within], edges_s[period + 1]) - np.maximum(start_s[within], edges_s[period])
        held = values[within]
        least, most = held.min(), held.max()
        # Averaging equal values would add rounding noise to a number that the user gave.
        is_held = least == most or (is_availability and least == 0 and most <= 1)
        means[period] = float(least if is_held else held @ weights / weights.sum())
    return means
