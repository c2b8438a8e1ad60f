"""The periods in which a unit has to be on."""

import numpy as np
from numpy.typing import NDArray

from heatplan.plant.plant import Plant, Unit


def must_be_on(plant: Plant, unit: Unit) -> NDArray[np.bool_]:
    """Those of `must_run` that its outages and its minimum times allow, so that the rules never contradict each other.

    It takes the stretches between outages in turn. In each, the unit may start once its minimum time off is over, if
    the stretch then still has room for its minimum time on. It leaves as early as it may.
    """
    rules, required = unit.commitment, np.zeros(plant.periods, dtype=bool)
    if not rules.HasField("must_run"):
        return required
    is_wanted, held = plant.values(rules, "must_run") > 0, held_periods(plant, unit)
    up, down = plant.whole_periods(rules.min_up_hours), plant.whole_periods(rules.min_down_hours)
    edges = np.flatnonzero(np.diff(plant.values(rules, "available"), prepend=0, append=0)).tolist()
    earliest = held + down * rules.initially_on
    for opens, closes in zip(edges[::2], edges[1::2], strict=True):
        runs_on = opens == 0 and rules.initially_on
        first = 0 if runs_on else max(opens, earliest)
        least_end = held if runs_on else first + up
        if is_wanted[first:closes].any() and (least_end <= closes or closes == plant.periods):
            required[first:closes] = is_wanted[first:closes]
            earliest = max(least_end, int(np.flatnonzero(required)[-1]) + 1) + down
    return required


def held_periods(plant: Plant, unit: Unit) -> int:
    """For how long a minimum time that began before the horizon keeps it as it is."""
    rules = unit.commitment
    if not rules.HasField("initial_hours_in_state"):
        return 0
    least_hours = rules.min_up_hours if rules.initially_on else rules.min_down_hours
    return max(plant.whole_periods(least_hours - rules.initial_hours_in_state), 0)
