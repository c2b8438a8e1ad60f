"""The simulator's enthalpy tables, and polynomials through them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from heatplan.plant.plant import Array, Plant
from heatplan.v1.properties_pb2 import EnthalpyTable, PlantProperties

MJ_PER_KWH = 3.6
KELVIN = 273.15
# Balances and limits are exact in enthalpy. A fit enters only an LMTD, a COP or a tank's loss.
FIT_ERROR_K = 0.02
_HIGHEST_DEGREE = 10
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2


class UnstatableError(ValueError):
    """The plant has something that this model cannot state."""


@dataclass(frozen=True, eq=False)
class Fluid:
    temperatures_c: Array
    enthalpies_kj_per_kg: Array
    boiling_c: float = np.inf

    @classmethod
    def of(cls, table: EnthalpyTable, boiling_c: float = np.inf) -> "Fluid":
        return cls(np.array(table.temperature_c), np.array(table.enthalpy_kj_per_kg), boiling_c)

    def enthalpy(self, temperature_c: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(temperature_c), self.temperatures_c, self.enthalpies_kj_per_kg))

    def temperature(self, enthalpy_kj_per_kg: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(enthalpy_kj_per_kg), self.enthalpies_kj_per_kg, self.temperatures_c))

    def reaches_boiling(self, low: Array, high: Array) -> bool:
        """Whether any of these ranges of enthalpy does."""
        return bool(((self.temperature(low) <= self.boiling_c) & (self.boiling_c <= self.temperature(high))).any())


def node_fluids(plant: Plant, properties: PlantProperties) -> dict[str, Fluid]:
    waters = {water.pressure_bar: Fluid.of(water.table, water.boiling_temperature_c) for water in properties.water}
    fluids = {}
    for name, node in plant.nodes.items():
        furnaces = plant.gases_upstream.get(name)
        if furnaces is None:
            fluids[name] = waters[node.pressure_bar]
        elif not furnaces:
            raise UnstatableError(f"node {name} holds a gas that comes from no furnace")
        elif any(properties.furnaces[other].table != properties.furnaces[furnaces[0]].table for other in furnaces):
            raise UnstatableError(f"node {name} mixes the different gases of {', '.join(furnaces)}")
        else:
            fluids[name] = Fluid.of(properties.furnaces[furnaces[0]].table)
    return fluids


def fit(function: Callable[[Array], Array], low: float, high: float, error: float) -> list[float]:
    """The polynomial of least degree within `error`, in x = (argument - low) / (high - low), constant term first."""
    values = function(low + (high - low) * _SAMPLES)
    for degree in range(1, _HIGHEST_DEGREE + 1):
        coefficients = polynomial.polyfit(_SAMPLES, values, degree)
        if np.abs(polynomial.polyval(_SAMPLES, coefficients) - values).max() <= error:
            return [float(coefficient) for coefficient in coefficients]
    raise UnstatableError(f"no polynomial follows a fluid from {low:.0f} to {high:.0f} kJ/kg")
