"""A heat pump's COP and capacity as its data sheet gives them."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from heatplan.planner.model.builder import Expression, Variable
from heatplan.planner.model.model import Role
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.network.fluids import Fluid
from heatplan.planner.network.functions import of_temperature
from heatplan.planner.network.network import Network, State
from heatplan.planner.units.by_outlet import heat_by_load, least_by_heat
from heatplan.planner.units.heater import Heating, heatings
from heatplan.plant.plant import Array, Range, Unit
from heatplan.v1 import series_pb2

_SAME = 1e-9  # relative


def _temperatures_c(fluid: Fluid, enthalpy: Range) -> Range:
    low, high = enthalpy
    is_one = (low >= high) & (not fluid.is_mixed)
    return (
        np.where(is_one, fluid.table.at(high), fluid.lowest_temperature_c(low)),
        np.where(is_one, fluid.table.at(high), fluid.highest_temperature_c(high)),
    )


def _weights(axis: Array, range_c: Range) -> Array:
    """By period, and by point of the axis once it is moved into the range: the weight of each point there."""
    points = np.clip(axis, range_c[0][:, None], range_c[1][:, None])
    return np.stack([np.interp(points, axis, hat) for hat in np.eye(len(axis))], axis=-1)


class Rating:
    """A table's value: the sum over its rows of hat(T_source) row(T_outlet), level beyond the ends of both.

    It is bilinear between the points, so over a period's ranges it has its extremes at points or at the ranges' ends.
    """

    def __init__(self, unit: Unit, network: Network, outlet: Range, rows: Sequence[series_pb2.Numbers]) -> None:
        self._unit, self._network, reach, spec = unit, network, network.reach, unit.spec
        self._values, self._fluid = np.array([row.values for row in rows]), reach.fluids[spec.outlet]
        self._sources_c = np.array(spec.table.source_temperatures_c)
        self._outlets_c = np.array(spec.table.outlet_temperatures_c or [0.0])
        source_c = (network.plant.values(spec, "source_temperature_c"),) * 2
        if spec.source_inlet:
            source_c = _temperatures_c(reach.fluids[spec.source_inlet], reach[spec.source_inlet])
        self._by_source = _weights(self._sources_c, (source_c[0], source_c[1]))
        self._by_outlet = _weights(self._outlets_c, _temperatures_c(self._fluid, outlet))
        self._rows = self._by_source @ self._values
        corners = series(self._rows @ self._by_outlet.transpose(0, 2, 1))
        self.least, self.most = corners.min(axis=(1, 2)), corners.max(axis=(1, 2))
        self._feels_source = np.ptp(corners, axis=1).max(axis=1) > _SAME * self.most
        self._feels_outlet = np.ptp(corners, axis=2).max(axis=1) > _SAME * self.most
        self.varies = self._feels_source | self._feels_outlet

    def times(self, quantity: str, heating: Heating, scale: Variable) -> Expression:
        """scale x the value, in a period in which it varies."""
        network, builder, t = self._network, self._network.builder, heating.period

        def along(axis: Array, values: Array, state: State, scale: Variable) -> Expression:
            numbers: list[float] = [*axis.tolist(), *values.tolist()]
            return of_temperature(network, (quantity, *numbers), lambda at: np.interp(at, axis, values), state, scale)

        if not self._feels_source[t]:
            return along(self._outlets_c, self._rows[t, 0], heating.outlet(network, self._unit), scale)
        source = network.state(self._unit.spec.source_inlet)
        if not self._feels_outlet[t]:
            return along(self._sources_c, self._values @ self._by_outlet[t, 0], source, scale)
        parts = {row: builder.variable(f"{quantity}_weight") for row in np.flatnonzero(self._by_source[t].any(axis=0))}
        for row, part in parts.items():
            builder.equal(part, along(self._sources_c, np.eye(len(self._sources_c))[row], source, scale))
        builder.equal(sum(parts.values()), scale, Role.TIGHTENING)
        outlet = heating.outlet(network, self._unit)
        return sum(along(self._outlets_c, self._values[row], outlet, part) for row, part in parts.items())

    def has_envelope(self, heating: Heating) -> bool:
        is_boiling = self._fluid.spans_boiling(heating.inlet.enthalpy.lb, heating.high)
        return bool(self._feels_outlet[heating.period]) and not (self._network.static or is_boiling)

    def least_by_heat(self, quantity: str, heating: Heating, falling: Callable[[Array], Array]) -> Variable:
        """A convex bound on heat x falling(value), at the best source."""
        rows, outlets_c = self._rows[heating.period], self._outlets_c

        def function(outlet_c: Array) -> Array:
            return falling(np.max([np.interp(outlet_c, outlets_c, row) for row in rows], axis=0))

        key, stream = (quantity, self._unit.name, rows.tobytes()), (heating, self._fluid, heating.heat)
        return least_by_heat(self._network, key, function, stream, outlets_c.tolist())


def hottest_outlet_c(unit: Unit) -> float:
    return float(max(unit.spec.table.outlet_temperatures_c, default=math.inf))


def rated_heatings(unit: Unit, network: Network, outlet: Range) -> Iterator[Heating]:
    """heat <= share capacity(T_source, T_outlet), and so heat^2 <= share heat capacity, which has a convex bound"""
    if not unit.spec.table.max_heat_kw:
        yield from heatings(unit, network, outlet)
        return
    builder, capacity = network.builder, Rating(unit, network, outlet, unit.spec.table.max_heat_kw)
    least_kw, stated_kw = network.plant.limits(unit.spec, "heat_kw", floor=0)
    for heating in heatings(unit, network, outlet, (least_kw, np.minimum(stated_kw, capacity.most))):
        t, share = heating.period, network.share()
        if capacity.varies[t] and capacity.least[t] < stated_kw[t]:
            builder.at_most(heating.heat, capacity.times("capacity_kw", heating, share.amount))
            if capacity.has_envelope(heating):
                most_kw = capacity.most[t]
                squared = heat_by_load(network, heating.heat, most_kw, share.while_on(heating.on))
                negated = capacity.least_by_heat("capacity_kw", heating, partial(np.multiply, -1 / most_kw))
                builder.at_most(squared + negated, 0, Role.TIGHTENING)
        yield heating


def powers(unit: Unit, network: Network, outlet: Range) -> Iterator[tuple[Heating, Expression]]:
    """heat = power COP(T_source, T_outlet), which is linear where the temperatures leave the COP one value"""
    builder = network.builder
    rating = Rating(unit, network, outlet, unit.spec.table.cop) if unit.spec.table.cop else None
    cop = rating.most if rating else network.plant.values(unit.spec, "cop")
    for heating in rated_heatings(unit, network, outlet):
        t, heat = heating.period, heating.heat
        if not (rating and rating.varies[t]):
            yield heating, heat / cop[t]
            continue
        power = builder.variable("power_kw")
        builder.equal(heat, rating.times("heat_kw_by_cop", heating, power))
        builder.at_most(rating.least[t] * power, heat, Role.TIGHTENING)
        builder.at_most(heat, rating.most[t] * power, Role.TIGHTENING)
        if rating.has_envelope(heating):
            builder.at_most(rating.least_by_heat("power_kw", heating, np.reciprocal), power, Role.TIGHTENING)
        yield heating, power
