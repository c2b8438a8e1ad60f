"""Tells the readings of a meter that counts up, and turns them into a load."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heatplan.plant.faults import figure
from heatplan.plant.resampling import Piece
from heatplan_client.series.text import ReadError, folded
from heatplan_client.series.zones import DAY_S, HOUR_S

NAMES = re.compile(
    r"counter|[ck]umul|\bcum\b|accum|akkum|reading|register|totali[sz]|running total|\bindex\b|z(ä|ae?)hlerstand"
    r"|m[æåäe]l?[et]?\w{0,3}st(and|ällning)|lukema|compteur"
)
# A rise of so many times the usual one is taken for no use of heat.
MOST_RISE = 10


class Reading(NamedTuple):
    time_s: float
    value: float
    line: int


class Rise(NamedTuple):
    """`piece` has the rise in an hour. `remark` tells how it was found, where that was no plain difference."""

    piece: Piece
    remark: str = ""


def looks_like_counter(header: str, is_amount: bool, readings: Sequence[Reading]) -> bool:
    """A counter falls only when it starts anew. A load may rise too, but not for long, and not by a tiny share."""
    values = np.array([reading.value for reading in without_dropouts(readings)])
    steps = np.diff(values)
    rises, falls = steps[steps > 0], np.flatnonzero(steps < 0)
    slips = int((values[falls + 1] > values[falls] / 2).sum())
    if not rises.size or values.min() < 0 or slips > rises.size / 50 or falls.size > rises.size:
        return False
    if NAMES.search(folded(header).replace("_", " ")):
        return True
    share = np.median(rises) / values.max()
    if rises.size >= max(2, 2 * falls.size) and share < (0.02 if is_amount else 0.002):
        return True
    is_long = rises.size >= 12 and (is_amount or readings[-1].time_s - readings[0].time_s >= DAY_S - HOUR_S)
    is_ramp = np.ptp(rises) <= 1e-9 * rises.max()
    return bool(is_long and rises.size >= 8 * falls.size and not is_ramp)


def may_be_counter(readings: Sequence[Reading]) -> bool:
    """Too little to refuse a column for: it rises, and falls only to start anew. An even ramp must start at 0."""
    values = np.array([reading.value for reading in readings])
    steps = np.diff(values)
    rises, falls = steps[steps > 0], np.flatnonzero(steps < 0)
    if rises.size < max(3, 8 * falls.size) or values.min() < 0 or (values[falls + 1] > rises.max()).any():
        return False
    return bool(values[0] == 0 or np.ptp(rises) > 1e-9 * rises.max())


def without_dropouts(readings: Sequence[Reading]) -> list[Reading]:
    """A logger writes 0 while it cannot reach the meter, which then goes on from where it was."""
    kept: list[Reading] = []
    zeros: list[Reading] = []
    for reading in readings:
        if reading.value == 0 and kept and kept[-1].value > 0:
            zeros.append(reading)
        else:
            kept += [*(zeros if zeros and reading.value < kept[-1].value else ()), reading]
            zeros = []
    return kept + zeros


def rises_of(readings: Sequence[Reading], first_s: float, last_s: float) -> list[Rise]:
    """From each reading to the next, within a span. The readings around it show what a usual rise is."""
    hours = np.diff([reading.time_s for reading in readings]) / HOUR_S
    rates = np.diff([reading.value for reading in readings]) / hours
    usual = float(np.median(rates[rates > 0])) if (rates > 0).any() else math.inf
    rises = []
    for place, (before, after) in enumerate(pairwise(readings)):
        # A wrong reading at the edge of the span shows only in the step beyond it.
        earlier, later = readings[max(place - 1, 0)], readings[min(place + 2, len(readings) - 1)]
        if later.time_s <= first_s or earlier.time_s >= last_s:
            continue
        rate, remark = rates[place], ""
        if rate < 0:
            rise, remark = _through_fall(earlier, before, after, later, MOST_RISE * usual * hours[place])
            beside = [each for each in rates[max(place - 1, 0) : place + 2] if each >= 0]
            if rise is None and not beside:
                raise ReadError(f"the counter starts anew on line {after.line}, and no rise beside it tells the load")
            rate = np.mean(beside) if rise is None else rise / hours[place]
        # The difference of two large readings has noise in its last digits.
        rises.append(Rise(Piece(before.time_s, after.time_s, float(f"{rate:.9g}")), remark))
    return [rise for rise in rises if rise.piece.end_s > first_s and rise.piece.start_s < last_s]


def _through_fall(
    earlier: Reading, before: Reading, after: Reading, later: Reading, most_rise: float
) -> tuple[float | None, str]:
    """The rise over a roll-over or a reset, if the readings tell it, and a remark."""
    fall = f"the counter falls from {figure(before.value)} to {figure(after.value)} on line {after.line}"
    is_spike = after.value > most_rise and after.value >= earlier.value
    is_dip = later.value >= before.value and later.value - after.value > most_rise
    if after.value > before.value / 2 or is_spike or is_dip:
        raise ReadError(f"{fall}, which is no reset; list the wrong reading in `no_value`")
    for top in (10 ** len(str(int(before.value))), 2**16, 2**32):
        if 0.9 * top <= before.value < top and (rise := top - before.value + after.value) <= most_rise:
            return rise, f"{fall}, and is taken to roll over at {figure(top)}"
    if 0 < after.value <= most_rise:
        return after.value, f"{fall}, and is taken to have counted from 0 since the reading before"
    return None, f"{fall}; the load up to there is taken as the mean of those before and after"
