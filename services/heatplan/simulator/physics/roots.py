"""A bracketing root finder. Importing scipy.optimize for brentq would double the simulator's start-up time."""

from collections.abc import Callable

_RESOLUTION = 1e-14
_MOST_STEPS = 200


def find_crossing(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function is zero between `low` and `high`, or else the end that is nearest to that.

    Chandrupatla's method: inverse quadratic interpolation where three points show it to be safe, else bisection.
    """
    if (at_high := rising(high)) <= 0:
        return high
    if (at_low := rising(low)) >= 0:
        return low
    # The periods of a column would part at every step, so `float` turns one away.
    share = float(at_low / (at_low - at_high))
    tolerance = _RESOLUTION * max(abs(low), abs(high))
    newest, at_newest, across, at_across = low, at_low, high, at_high
    for _ in range(_MOST_STEPS):
        least_share = tolerance / abs(across - newest)
        if least_share >= 0.5 or at_newest == 0:
            break
        trial = newest + min(max(share, least_share), 1 - least_share) * (across - newest)
        at_trial = rising(trial)
        if (at_trial > 0) == (at_newest > 0):
            dropped, at_dropped = newest, at_newest
        else:
            dropped, at_dropped, across, at_across = across, at_across, newest, at_newest
        newest, at_newest = trial, at_trial
        position = (newest - across) / (dropped - across)
        height = (at_newest - at_across) / (at_dropped - at_across)
        share = 0.5
        if height**2 < position and (1 - height) ** 2 < 1 - position:
            reach = (dropped - newest) / (across - newest)
            share = (at_newest / (at_dropped - at_across)) * (
                reach * at_across / (at_dropped - at_newest) - at_dropped / (at_across - at_newest)
            )
    return newest if abs(at_newest) <= abs(at_across) else across
