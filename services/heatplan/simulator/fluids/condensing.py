"""A gas whose water condenses as it cools."""

import math

from heatplan.simulator.fluids.base import Fluid
from heatplan.simulator.fluids.gas import GRAMS_PER_MOLE, SPECIES, Gas
from heatplan.simulator.fluids.water import boiling_point_c, saturation
from heatplan.simulator.physics.roots import find_crossing

_WATER = SPECIES.index("Water")
_TRIPLE_POINT_BAR = 0.006117
_BELOW_CRITICAL_C = 370.0
# Keeps the water that a gas can hold finite next to the boiling point.
_MOST_VAPOUR_SHARE = 0.9999


class Condensing(Fluid):
    """Gas and condensate in equilibrium, for each kg of both: h = h_gas(T) - max(excess(T), 0) h_evaporation(T).

    With n the moles of dry gas, excess = water - M_water n p_saturation / (p - p_saturation).
    """

    name, hottest_c = Gas.name, Gas.hottest_c

    def __init__(self, gas: Gas, pressure_bar: float) -> None:
        self._gas, self._pressure_bar = gas, pressure_bar
        moles = gas.mass_fractions / GRAMS_PER_MOLE
        self._water = float(gas.mass_fractions[_WATER])
        self._dry_as_water = float((moles.sum() - moles[_WATER]) * GRAMS_PER_MOLE[_WATER])
        vapour_bar = float(pressure_bar * moles[_WATER] / moles.sum())
        self.dew_point_c = boiling_point_c(vapour_bar) if vapour_bar > _TRIPLE_POINT_BAR else -math.inf

    def excess(self, temperature_c: float) -> tuple[float, float]:
        """The water beyond saturation in kg/kg and its heat in kJ/kg. Both mix linearly, and so may be negative."""
        vapour_bar, heat_kj_per_kg = saturation(min(max(temperature_c, self.coldest_c), _BELOW_CRITICAL_C))
        if (share := vapour_bar / self._pressure_bar) > _MOST_VAPOUR_SHARE:
            return 0.0, 0.0
        excess = self._water - self._dry_as_water * share / (1 - share)
        return excess, excess * heat_kj_per_kg

    def enthalpy(self, temperature_c: float) -> float:
        released_kj_per_kg = self.excess(temperature_c)[1] if temperature_c < self.dew_point_c else 0.0
        return self._gas.enthalpy(temperature_c) - max(released_kj_per_kg, 0.0)

    def temperature(self, enthalpy_kj_per_kg: float) -> float:
        if (dry_c := self._gas.temperature(enthalpy_kj_per_kg)) >= self.dew_point_c:
            return dry_c
        return find_crossing(lambda at: self.enthalpy(at) - enthalpy_kj_per_kg, dry_c, self.dew_point_c)
