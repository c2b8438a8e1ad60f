"""How a fluid nears the temperature of its surroundings on its way along a pipe."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache

from heatplan.simulator.fluids.base import Fluid, State
from heatplan.simulator.fluids.water import Water
from heatplan.simulator.physics.transfer import log_mean


def enthalpy_drop(inlet: State, surroundings: State, ua_per_flow_kj_per_kg_k: float) -> float:
    """The integral of dh/dx = -(UA / flow) (T(h) - T_surroundings) from x = 0 to 1, as h_inlet - h_outlet.

    T(h) is straight over each kelvin, where a drop dh uses up dh / LMTD of UA / flow.
    """
    sign = 1 if inlet.enthalpy_kj_per_kg > surroundings.enthalpy_kj_per_kg else -1
    dropped, left = 0.0, ua_per_flow_kj_per_kg_k
    excess_k = sign * (inlet.temperature_c - surroundings.temperature_c)
    for enthalpy, temperature_c in _rows_between(inlet, surroundings):
        width = sign * (inlet.enthalpy_kj_per_kg - enthalpy) - dropped
        next_excess_k = sign * (temperature_c - surroundings.temperature_c)
        if width <= 0 or excess_k <= 0:
            continue
        mean_k = log_mean(excess_k, next_excess_k)
        if width >= left * mean_k:
            slope = max((excess_k - next_excess_k) / width, 1e-15)
            return sign * (dropped - excess_k * math.expm1(-slope * left) / slope)
        dropped, left, excess_k = dropped + width, left - width / mean_k, next_excess_k
    return sign * dropped


def _rows_between(start: State, end: State) -> Iterator[tuple[float, float]]:
    """Enthalpy and temperature, in the order in which the fluid meets them. `end` is the last."""
    enthalpies, temperatures_c = _rows(start.fluid)
    low, high = sorted((start.enthalpy_kj_per_kg, end.enthalpy_kj_per_kg))
    between = range(bisect_right(enthalpies, low), bisect_left(enthalpies, high))
    for row in between if start.enthalpy_kj_per_kg == low else reversed(between):
        yield enthalpies[row], temperatures_c[row]
    yield end.enthalpy_kj_per_kg, end.temperature_c


@lru_cache(maxsize=256)
def _rows(fluid: Fluid) -> tuple[tuple[float, ...], tuple[float, ...]]:
    whole_c = range(math.ceil(fluid.coldest_c), math.ceil(fluid.hottest_c))
    rows = {(fluid.enthalpy(at_c), float(at_c)) for at_c in (fluid.coldest_c, *whole_c, fluid.hottest_c)}
    if isinstance(fluid, Water):
        rows |= {(end, fluid.boiling_c) for end in (fluid.saturated_liquid_kj_per_kg, fluid.saturated_steam_kj_per_kg)}
    enthalpies, temperatures_c = zip(*sorted(rows), strict=True)
    return enthalpies, temperatures_c
