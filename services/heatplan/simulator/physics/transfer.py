"""Counter-current heat transfer."""

import math
from itertools import pairwise
from typing import NamedTuple

from heatplan.simulator.fluids.base import MJ_PER_KWH, Fluid, State
from heatplan.simulator.fluids.water import Water
from heatplan.simulator.physics.roots import find_crossing

# LMTD falls to zero only with the logarithm of an end, so a closer pinch could not be told from the temperatures.
CLOSEST_APPROACH_K = 1e-4


class Passage(NamedTuple):
    """A stream on its way through a unit. `fluid` is what it leaves as: water takes its outlet's pressure."""

    flow_t_per_h: float
    inlet: State
    fluid: Fluid

    def outlet(self, gained_kw: float) -> State:
        if self.flow_t_per_h <= 0 or (gained_kw == 0 and self.fluid is self.inlet.fluid):
            return self.inlet
        return self.fluid.at_enthalpy(self.inlet.enthalpy_kj_per_kg + MJ_PER_KWH * gained_kw / self.flow_t_per_h)

    def gain_kw(self, outlet_c: float) -> float:
        return self.flow_t_per_h * (self.fluid.enthalpy(outlet_c) - self.inlet.enthalpy_kj_per_kg) / MJ_PER_KWH

    def inside(self) -> "Passage":
        """Water meets a surface at the higher of its two pressures: a pump stands before it, and a valve after it."""
        fluids = [fluid for fluid in (self.inlet.fluid, self.fluid) if isinstance(fluid, Water)]
        return self._replace(fluid=max(fluids, key=lambda water: water.pressure_bar, default=self.fluid))

    def phase_changes_kw(self) -> list[float]:
        """The heat that it must gain to be saturated liquid, and to be saturated steam."""
        if not isinstance(self.fluid, Water):
            return []
        corners = self.fluid.saturated_liquid_kj_per_kg, self.fluid.saturated_steam_kj_per_kg
        return [self.flow_t_per_h * (corner - self.inlet.enthalpy_kj_per_kg) / MJ_PER_KWH for corner in corners]

    def temperature_c(self, gained_kw: float) -> float:
        return self.fluid.temperature(self.inlet.enthalpy_kj_per_kg + MJ_PER_KWH * gained_kw / self.flow_t_per_h)


def log_mean(one_end_k: float, other_end_k: float) -> float:
    """LMTD = (a - b) / ln(a / b), and zero where the temperatures meet or cross."""
    small, large = (one_end_k, other_end_k) if one_end_k < other_end_k else (other_end_k, one_end_k)
    if small <= 0:
        return 0.0
    return (large - small) / math.log1p((large - small) / small) if large > small else small


def passed_heat_kw(wanted_kw: float, hot: Passage, cold: Passage, ua_kw_per_k: float, approach_k: float) -> float:
    """The most heat, up to `wanted_kw`, with heat <= UA LMTD and both ends at least `approach_k` apart."""
    hot_c, cold_c = hot.inlet.temperature_c, cold.inlet.temperature_c
    approach_k = max(approach_k, CLOSEST_APPROACH_K)
    most_kw = min(wanted_kw, -hot.gain_kw(cold_c + approach_k), cold.gain_kw(hot_c - approach_k))
    if most_kw <= 0:
        return 0.0

    def excess_kw(heat_kw: float) -> float:
        ends_k = hot_c - cold.outlet(heat_kw).temperature_c, hot.outlet(-heat_kw).temperature_c - cold_c
        return heat_kw - ua_kw_per_k * log_mean(*ends_k)

    return find_crossing(excess_kw, 0.0, most_kw)


def exchanged_heat_kw(wanted_kw: float, hot: Passage, cold: Passage, ua_kw_per_k: float, approach_k: float) -> float:
    """The same, with zones between the points where water begins or ends to change its phase.

    The approach holds at each such point, and the sum of heat / LMTD over the zones is at most UA.
    """
    most_kw = passed_heat_kw(wanted_kw, hot, cold, ua_kw_per_k, approach_k)
    hot, cold, approach_k = hot.inside(), cold.inside(), max(approach_k, CLOSEST_APPROACH_K)
    given_kw, taken_kw = [-gain_kw for gain_kw in hot.phase_changes_kw()], cold.phase_changes_kw()
    if not (changes_kw := [heat_kw for heat_kw in given_kw + taken_kw if 0 < heat_kw < most_kw]):
        return most_kw

    def excess(heat_kw: float) -> float:
        """Places are counted by the heat from the cold end."""
        inner_kw = [at_kw for at_kw in [*(heat_kw - each for each in given_kw), *taken_kw] if 0 < at_kw < heat_kw]
        if not inner_kw:
            return -1.0
        places_kw = [0.0, *sorted(inner_kw), heat_kw]
        apart_k = [hot.temperature_c(at_kw - heat_kw) - cold.temperature_c(at_kw) for at_kw in places_kw]
        if (lack_k := approach_k - min(apart_k)) > 0:
            return lack_k
        zones = zip(pairwise(places_kw), pairwise(apart_k), strict=True)
        return max(lack_k, sum((end - start) / log_mean(*ends_k) for (start, end), ends_k in zones) / ua_kw_per_k - 1)

    return find_crossing(excess, min(changes_kw), most_kw)
