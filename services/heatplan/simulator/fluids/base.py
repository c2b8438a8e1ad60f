"""What every fluid offers, and the state of a fluid."""

from abc import ABC, abstractmethod
from typing import NamedTuple

KELVIN = 273.15
# One t/h that takes up one kJ/kg takes up 1 / 3.6 kW.
MJ_PER_KWH = 3.6


class Fluid(ABC):
    """Both directions go on in straight lines beyond the valid range, so that wild input stays finite."""

    name: str
    coldest_c = 0.01
    hottest_c: float
    # A sentence on its boiling point, if that is what ends its range.
    boils = ""

    @abstractmethod
    def enthalpy(self, temperature_c: float) -> float: ...

    @abstractmethod
    def temperature(self, enthalpy_kj_per_kg: float) -> float: ...

    def steam_fraction(self, enthalpy_kj_per_kg: float) -> float | None:
        """The share of vapour if the state is wet, else None."""
        return None

    def end_beyond(self, temperature_c: float) -> str:
        """Why a temperature outside the range is not allowed."""
        return (temperature_c > self.hottest_c and self.boils) or "the end of the fluid's properties"

    def at_enthalpy(self, enthalpy_kj_per_kg: float) -> "State":
        return State(self, enthalpy_kj_per_kg, self.temperature(enthalpy_kj_per_kg))

    def at_temperature(self, temperature_c: float) -> "State":
        return State(self, self.enthalpy(temperature_c), temperature_c)


class State(NamedTuple):
    fluid: Fluid
    enthalpy_kj_per_kg: float
    temperature_c: float
