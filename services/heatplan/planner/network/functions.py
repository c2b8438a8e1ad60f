"""Functions of a fluid's state that several kinds of unit need."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from heatplan.planner.model.builder import Builder, Expression, Variable, is_fixed
from heatplan.planner.model.periods.numbers import as_float, single
from heatplan.planner.model.table import Table
from heatplan.planner.network.fluids import Fluid
from heatplan.planner.network.network import Network, State, Stream
from heatplan.plant.plant import Array
from heatplan.v1 import properties_pb2

ZERO_CELSIUS_K = 273.15
KNOTS = 200
_FAR = 1e9
_POSITIVE_PART = Table(np.array([-_FAR, 0, _FAR]), np.array([0, 0, _FAR]), np.zeros(2))


def table_of(curve: properties_pb2.Curve) -> Table:
    return Table(np.array(curve.x), np.array(curve.y), np.array(curve.error))


def shared(network: Network, key: Hashable, make: Callable[[], Table]) -> Table:
    if (key := single(key)) not in network.tables:
        network.tables[key] = make()
    return network.tables[key]


def temperature_error_k(fluid: Fluid, low: float, high: float) -> float:
    return float(fluid.table.error[fluid.table.segment(low) : fluid.table.segment(high) + 1].max())


def of_temperature(
    network: Network,
    key: tuple[Any, ...],
    function: Callable[[Array], Array],
    state: State,
    scale: Variable,
) -> Expression:
    """scale x function(T), for a smooth function. `key` is its name and every number that it depends on."""
    builder, fluid = network.builder, state.fluid
    factor = network.temperature_c(state) if fluid.is_mixed else state.enthalpy
    low, high = factor.lb, factor.ub
    if is_fixed(factor):
        return as_float(function(low if fluid.is_mixed else fluid.table.at(low))) * scale

    def make() -> Table:
        # No coarser than the fluid's own rows, since a heat pump's power is a small difference of two such terms.
        rows = np.arange(low, high) if fluid.is_mixed else np.clip(fluid.table.x, low, high)
        knots = np.union1d(np.linspace(low, high, KNOTS), rows)
        knots = knots[np.append(True, np.diff(knots) > 1e-9 * (high - low))]
        if fluid.is_mixed:
            return Table.sample(function, knots)
        knots_c, error_k = fluid.table.at(knots), temperature_error_k(fluid, low, high)
        error = float(np.abs(function(knots_c + error_k) - function(knots_c)).max())
        return Table.sample(lambda enthalpy: function(fluid.table.at(enthalpy)), knots, error)

    return builder.curve(key[0], shared(network, (key, fluid, low, high), make), factor, scale)


def positive_part(builder: Builder, quantity: str, expression: Expression) -> Expression:
    argument = builder.as_variable(quantity + "_argument", expression)
    builder.kink(argument, 0)
    return builder.curve(quantity, _POSITIVE_PART, argument)


def heat_beyond_kw(
    network: Network, state: State, stream: Stream, sign: int, enthalpies: dict[str, float], released_kw: Expression = 0
) -> Expression:
    """What a stream gives if cooled to those enthalpies (`sign` 1), or takes if heated to them (-1); never negative.

    `released_kw` is what a mixture gives beyond that, by condensing.
    """
    builder, enthalpy, heat_kw = network.builder, state.enthalpy, stream.enthalpy_kw - stream.enthalpy_at_kw(enthalpies)
    least, most = sorted(
        (sign * (enthalpy.lb - max(enthalpies.values())), sign * (enthalpy.ub - min(enthalpies.values())))
    )
    is_dry = isinstance(released_kw, int)
    if least >= 0 and (is_dry or sign > 0):
        return sign * (heat_kw + released_kw)
    if most <= 0 and (is_dry or sign < 0):
        return 0
    if state.fluid.is_mixed:
        return positive_part(builder, "heat_beyond_kw", sign * (heat_kw + released_kw))
    (corner,) = enthalpies.values()
    x = corner + np.array([-1e4, 0, 1e4])
    table = shared(network, ("beyond", corner, sign), lambda: Table(x, np.maximum(sign * (x - corner), 0), np.zeros(2)))
    builder.kink(enthalpy, corner)
    return builder.curve("heat_beyond_kw", table, enthalpy, stream.flow)
