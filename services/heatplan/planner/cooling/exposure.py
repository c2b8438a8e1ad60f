"""The exposure E(h), the integral of dh / |T(h) - T_surroundings|. A pipe gives E(h_outlet) = E(h_inlet) - UA / F."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from heatplan.planner.model.table import Table
from heatplan.plant.plant import Array

# F c / UA, at the knots of a curve of the flow. Beyond the last but one, the temperature hardly drops.
FLOW_RATIOS = np.concatenate([[0], np.geomspace(0.01, 1e5, 1000), [1e13]])
# Rows near the surroundings, where the exposure is a logarithm.
_NEAR_K = np.geomspace(1e-3, 30, 150)
_WET_ROWS = 400


def enthalpy_at(table: Table, temperature_c: Any) -> Any:
    """It goes on in straight lines beyond the table, since air may be colder than water can get."""
    below_k, above_k = np.minimum(temperature_c - table.y[0], 0), np.maximum(temperature_c - table.y[-1], 0)
    return table.inverse(temperature_c) + below_k / table.slopes[0] + above_k / table.slopes[-1]


@dataclass(frozen=True, eq=False)
class Line:
    """A pipe: its fluid, and the range of its inlet's enthalpy and its surroundings in each period."""

    table: Table
    ua_kw_per_k: float
    low: Array
    high: Array
    surroundings_c: Array

    @cached_property
    def origins(self) -> Array:
        """The enthalpy at the surroundings."""
        return np.array(enthalpy_at(self.table, self.surroundings_c))

    @cached_property
    def passed(self) -> slice:
        """The rows of the table that the fluid may pass."""
        ends = np.concatenate([self.low, self.high, self.origins])
        return slice(self.table.segment(ends.min()), self.table.segment(ends.max()) + 1)

    @cached_property
    def error_k(self) -> float:
        return float(self.table.error[self.passed].max())

    @cached_property
    def widest_k(self) -> Array:
        """The most by which the inlet differs from the surroundings, and at least 1 K."""
        return np.array(np.abs(self.table.at([self.low, self.high]) - self.surroundings_c).max(axis=0, initial=1))

    @cached_property
    def capacity(self) -> float:
        """A mean heat capacity between the surroundings and the farthest inlet, in kWh/(t K)."""
        farthest = np.abs(np.array([self.low, self.high]) - self.origins).max(axis=0)
        return float(max((farthest / self.widest_k).max(), 1 / self.table.slopes[self.passed].max(initial=0.1)))


class Exposure:
    """Above (`sign` 1) or below the surroundings, of the distance |h - origin|. It is exact for the table's lines."""

    def __init__(self, table: Table, surroundings_c: float, sign: int) -> None:
        self.origin = float(enthalpy_at(table, surroundings_c))
        wet = [np.linspace(table.x[row], table.x[row + 1], _WET_ROWS) for row in np.flatnonzero(table.slopes == 0)]
        rows = np.concatenate([table.x, *wet])
        distance = sign * (np.append(enthalpy_at(table, surroundings_c + sign * _NEAR_K), rows) - self.origin)
        excess_k = np.append(_NEAR_K, sign * (table.at(rows) - surroundings_c))
        kept = excess_k >= _NEAR_K[0]
        self.distances, first = np.unique(distance[kept].round(9), return_index=True)
        self._excess_k = excess_k[kept][first]
        self._slopes = np.maximum(np.diff(self._excess_k) / np.diff(self.distances), 1e-12)
        steps = np.log1p(self._slopes * np.diff(self.distances) / self._excess_k[:-1]) / self._slopes
        self._values = np.append(0, np.cumsum(steps))

    def of(self, distance: Any) -> Any:
        row = np.clip(np.searchsorted(self.distances, distance) - 1, 0, len(self._slopes) - 1)
        rise = self._slopes[row] * (distance - self.distances[row]) / self._excess_k[row]
        return self._values[row] + np.log1p(np.maximum(rise, 1e-12 - 1)) / self._slopes[row]

    def distance_at(self, exposure: Array) -> Any:
        row = np.clip(np.searchsorted(self._values, exposure) - 1, 0, len(self._slopes) - 1)
        rise = np.expm1(self._slopes[row] * (exposure - self._values[row]))
        return np.maximum(self.distances[row] + self._excess_k[row] * rise / self._slopes[row], 0)

    def excess_k(self, distance: Array) -> Any:
        return np.interp(distance, self.distances, self._excess_k)
