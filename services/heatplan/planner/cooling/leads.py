"""The exact form: lead(h_outlet) = kept(F) lead(h_inlet), with kept = exp(-UA / (F c)).

The lead is a multiple of exp(E(h) / c), and negative below the surroundings. This holds for any c. For a fluid that
has that heat capacity throughout, the lead is h - h_surroundings.
"""

import numpy as np

from heatplan.planner.cooling.exposure import FLOW_RATIOS, Exposure, Line, enthalpy_at
from heatplan.planner.model.table import Table
from heatplan.plant.plant import Array

# Steam that condenses close to its surroundings would span more powers of e than a solver can tell apart.
_MOST_POWERS = 20.0


class Leads:
    def __init__(self, line: Line) -> None:
        self._line, self._ends = line, {-1: line.low.min(), 1: line.high.max()}
        self._tables: dict[float, tuple[Table, Table]] = {}
        self._capacity = line.capacity
        for surroundings_c in (line.surroundings_c.min(), line.surroundings_c.max()):
            for sign, end in self._ends.items():
                exposure = Exposure(line.table, surroundings_c, sign)
                self._capacity = max(self._capacity, exposure.of(sign * (end - exposure.origin)) / _MOST_POWERS)
        scale_t_per_h = line.ua_kw_per_k / self._capacity
        self.kept = Table.sample(
            lambda flow: np.exp(-scale_t_per_h / np.maximum(flow, 1e-6 * scale_t_per_h)), scale_t_per_h * FLOW_RATIOS
        )

    def tables(self, period: int) -> tuple[Table, Table]:
        """The lead from the enthalpy, and the enthalpy from the lead."""
        surroundings_c = float(self._line.surroundings_c[period])
        if surroundings_c not in self._tables:
            (cold, cold_back), (warm, warm_back) = (self._one_side(surroundings_c, sign) for sign in (-1, 1))
            origin = enthalpy_at(self._line.table, surroundings_c)
            self._tables[surroundings_c] = _joined(cold, warm, origin, 0), _joined(cold_back, warm_back, 0, origin)
        return self._tables[surroundings_c]

    def _one_side(self, surroundings_c: float, sign: int) -> tuple[Table, Table]:
        exposure, capacity = Exposure(self._line.table, surroundings_c, sign), self._capacity
        last = np.searchsorted(exposure.distances, sign * (self._ends[sign] - exposure.origin))
        distances = np.append(0, exposure.distances[: last + 1])
        top = exposure.of(distances[-1])

        def lead_at(distance: Array) -> Array:
            return np.where(distance > 0, distances[-1] * np.exp((exposure.of(distance) - top) / capacity), 0)

        def distance_at(lead: Array) -> Array:
            exposures = top + capacity * np.log(np.maximum(lead / distances[-1], 1e-300))
            return np.where(lead > 0, exposure.distance_at(exposures), 0)

        forth = Table.sample(lead_at, distances)
        # An error of the fluid's table acts like one of the surroundings.
        return forth, Table.sample(distance_at, forth.y, 2 * self._line.error_k * capacity)


def _joined(cold: Table, warm: Table, x: float, y: float) -> Table:
    """The tables of the two sides as one, in which they meet at (x, y)."""
    left = cold.mirrored
    return Table(
        x + np.append(left.x, warm.x[1:]), y + np.append(left.y, warm.y[1:]), np.append(left.error, warm.error)
    )
