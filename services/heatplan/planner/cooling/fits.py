"""The quick form: loss = conductance(F) (T - T_surroundings) + weight(F) (bend(h) - bend(h_surroundings)).

bend(h) = h - c T(h) says how far the fluid is from a constant heat capacity. All that the form misses, over the
inlets and the surroundings that the pipe can meet, is added to the error of the conductance, so a bound stays valid.
"""

import numpy as np

from heatplan.planner.cooling.exposure import FLOW_RATIOS, Exposure, Line, enthalpy_at
from heatplan.planner.model.table import Table
from heatplan.plant.plant import Array

# A fit that misses no more is the whole model: a share of the loss, and K at the outlet.
_SLIGHT_SHARE, _SLIGHT_K = 1e-3, 0.03
_INLET_SAMPLES, _SURROUNDINGS_SAMPLES = 17, 3


class Samples:
    """True conductances, by surroundings, inlet and flow. The flows are the knots, and halfway between them."""

    def __init__(self, line: Line) -> None:
        self.line, self.knots = line, line.ua_kw_per_k / line.capacity * FLOW_RATIOS
        self.flows = _with_halves(self.knots)
        surroundings_c = np.linspace(line.surroundings_c.min(), line.surroundings_c.max(), _SURROUNDINGS_SAMPLES)
        inlets = np.unique(np.linspace(line.low.min(), line.high.max(), _INLET_SAMPLES))
        parts = zip(*(self._sample(inlets, at_c) for at_c in np.unique(surroundings_c)), strict=True)
        self.conductances, self.excess_k, self.capacities = map(np.array, parts)

    def _sample(self, inlets: Array, surroundings_c: float) -> tuple[Array, Array, Array]:
        """With them, each inlet's distance from the surroundings in K, and its mean heat capacity over that."""
        table, ua_kw_per_k, flows = self.line.table, self.line.ua_kw_per_k, self.flows[1:]
        distance = inlets[:, None] - enthalpy_at(table, surroundings_c)
        conductances, excess_k = np.zeros((len(inlets), len(self.flows))), np.zeros_like(distance)
        for sign, chosen in ((1, distance[:, 0] >= 0), (-1, distance[:, 0] < 0)):
            if chosen.any():
                exposure = Exposure(table, surroundings_c, sign)
                distance[chosen] = np.maximum(sign * distance[chosen], exposure.distances[0])
                excess_k[chosen] = exposure.excess_k(distance[chosen])
                left = exposure.distance_at(exposure.of(distance[chosen]) - ua_kw_per_k / flows)
                conductances[chosen, 1:] = flows * (distance[chosen] - left) / excess_k[chosen]
        conductances[:, -2:] = ua_kw_per_k
        return conductances, excess_k, distance / excess_k


class Fit:
    """Without `bends` it has only the first term."""

    def __init__(self, samples: Samples, bends: bool) -> None:
        line, knots, rest = samples.line, samples.knots, samples.conductances
        self.bend: tuple[Table, Table, Array] | None = None  # weight(F), bend(h), and bend(h_surroundings)
        if bends:
            capacity = samples.capacities.min()
            weights = _regression(samples.capacities, rest[..., ::2])
            rest = rest - _with_halves(weights) * (samples.capacities - capacity)
            bend = Table(line.table.x, line.table.x - capacity * line.table.y, np.zeros_like(line.table.error))
            at_surroundings = line.origins - capacity * line.surroundings_c
            self.bend = Table(knots, weights, np.zeros(len(knots) - 1)), bend, at_surroundings
        least, most = rest.min(axis=(0, 1)), rest.max(axis=(0, 1))
        middle = (least + most) / 2
        # An extreme between two samples is no further from them than they are from their neighbours.
        steps = sum(np.abs(np.diff(rest, axis=axis)).max(axis=(0, 1), initial=0) for axis in (0, 1))
        spread = (most - least + steps) / 2
        self.is_positive = bool((spread <= middle).all())
        misses_kw = (np.abs(rest - middle) * samples.excess_k).max(axis=(0, 1))
        outlet_k = misses_kw[2::2] / knots[1:] * line.table.slopes[line.passed].max()
        self._is_slight = (spread[2::2] <= _SLIGHT_SHARE * middle[2::2]) & (outlet_k <= _SLIGHT_K)
        spread += samples.conductances.max(axis=(0, 1)) * line.error_k / line.widest_k.min()
        error = 2 * np.abs(middle - _with_halves(middle[::2]))[1::2]
        error += np.max([spread[:-1:2], spread[1::2], spread[2::2]], axis=0)
        self.conductance = Table(knots, middle[::2], error)

    def is_close(self, least_t_per_h: float, most_t_per_h: float) -> bool:
        first, last = self.conductance.segment([least_t_per_h, most_t_per_h])
        return bool(self._is_slight[first : last + 1].all())


def _with_halves(values: Array) -> Array:
    return np.array(np.interp(np.arange(0, len(values) - 0.5, 0.5), np.arange(len(values)), values))


def _regression(capacities: Array, conductances: Array) -> Array:
    """At each flow, by how much the conductance rises with the mean heat capacity."""
    deviations = capacities - capacities.mean()
    slopes: Array = (deviations * (conductances - conductances[:1, :1])).sum(axis=(0, 1))
    return np.maximum(slopes / max(float((deviations**2).sum()), 1e-18), 0)
