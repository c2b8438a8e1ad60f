"""Convex bounds on a heat times a function of the temperature at which its stream leaves."""

import math
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from heatplan.planner.model.builder import Variable, is_fixed
from heatplan.planner.model.table import Table
from heatplan.planner.network.fluids import Fluid
from heatplan.planner.network.functions import KNOTS, shared, temperature_error_k
from heatplan.planner.network.network import Network
from heatplan.planner.units.heater import Heating
from heatplan.planner.units.passage import Passage
from heatplan.plant.plant import Array

_SQUARE = Table.sample(np.square, np.append(0, np.geomspace(1e-5, 1, 1200)))


def heat_by_load(network: Network, heat: Variable, most_kw: float, share: Variable) -> Variable:
    """At least heat x load / share, with load = heat / most_kw. It is convex, and the load is at most the share."""
    builder = network.builder
    load, square = builder.as_variable("load", heat / most_kw, 0, 1), builder.variable("load_squared")
    builder.convex_curve(square, _SQUARE, share, load)
    builder.at_most(load, share)
    return most_kw * square


def least_by_heat(
    network: Network,
    key: Hashable,
    function: Callable[[Array], Array],
    stream: tuple[Heating | Passage, Fluid, Variable],
    corners_c: Sequence[float] = (),
) -> Variable:
    """A variable that may be heat x function(T_outlet), and cannot be much less. `stream` ends with its heat.

    With the rise x = heat / F, that is F x function(h_inlet + x), whose convex envelope is convex in F and the heat.
    Where the inlet is free, the coldest counts, with the least of the function from there on.
    """
    side, fluid, heat = stream
    inlet, low, high = side.inlet.enthalpy, side.low, side.high

    def make() -> Table:
        knots = np.union1d(np.linspace(low, high, KNOTS), np.clip(fluid.table.inverse(corners_c), low, high))
        knots = knots[np.append(True, np.diff(knots) > 1e-9 * (high - low))]
        knots_c, error_k = fluid.table.at(knots), temperature_error_k(fluid, low, high)
        error = float(np.abs(function(knots_c + error_k) - function(knots_c)).max())
        table = Table.sample(lambda enthalpy: function(fluid.table.at(enthalpy)), knots, error)
        rises, least = knots - inlet.lb, _lowered(table.y, table.error)
        if not is_fixed(inlet):
            least = np.minimum.accumulate(least[::-1])[::-1]
            if rises[0] > 0:
                rises, least = np.append(0, rises), np.append(least[0], least)
        return _convex_envelope(rises, _lowered(rises * least, np.diff(rises) * np.abs(np.diff(least)) / 4))

    result = network.builder.variable("heat_by_outlet", -math.inf)
    table = shared(network, (key, fluid, inlet.lb, is_fixed(inlet), low, high), make)
    network.builder.convex_curve(result, table, side.leaving.flow, heat)
    return result


def _lowered(values: Array, errors: Array) -> Array:
    """Each knot less the greater error of the two segments beside it."""
    lowered: Array = values - np.maximum(np.append(errors, 0), np.append(0, errors))
    return lowered


def _convex_envelope(x: Array, y: Array) -> Table:
    kept: list[tuple[float, float]] = []
    for new_x, new_y in zip(x.tolist(), y.tolist(), strict=True):
        while len(kept) > 1:
            (first_x, first_y), (last_x, last_y) = kept[-2:]
            if (last_y - first_y) * (new_x - first_x) < (new_y - first_y) * (last_x - first_x):
                break
            kept.pop()
        kept.append((new_x, new_y))
    kept_x, kept_y = np.array(kept).T
    return Table(kept_x, kept_y, np.zeros(len(kept) - 1))
