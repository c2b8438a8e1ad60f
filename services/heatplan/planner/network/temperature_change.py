"""The limit on how fast a node's temperature changes."""

import math

import numpy as np

from heatplan.planner.model.builder import Expression
from heatplan.planner.model.model import Owner
from heatplan.planner.model.periods.keeping import ByPeriod
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.network import weights
from heatplan.planner.network.network import Network
from heatplan.plant.plant import Array
from heatplan.plant.temperature_change import last_temperature_c

_USUAL_DROP_K = 30.0
_ROUNDING_K = 1e-9
_ANY_STEP_K = 2500.0  # spans every fluid's range; a larger one would drown the temperatures in rounding


def limit_temperature_change(network: Network, name: str, contents: ByPeriod[Expression]) -> None:
    """|P(t) - P(t-1)| <= rate dt, for a path P that is the node's temperature wherever its content is above zero.

    An idle node's enthalpy is free, so it can be the path itself. Only where its range moves faster than the path
    may, the path needs a column of its own, and a binary variable that tells whether the node is idle.
    """
    builder, plant, node = network.builder, network.plant, network.plant.nodes[name]
    fluid, (low, high) = network.reach.fluids[name], network.reach[name]
    step_k, initial_c = min(node.max_change_k_per_h * plant.step_hours, _ANY_STEP_K), last_temperature_c(node)
    first_step_k = min(step_k + node.max_change_k_per_h * node.initial_idle_hours, _ANY_STEP_K)
    low_c = np.min([table.at(low) for table in fluid.tables.values()], axis=0)
    high_c = np.max([table.at(high) for table in fluid.tables.values()], axis=0)
    floor_c = _slowed(low_c, initial_c + first_step_k, step_k)
    ceiling_c = -_slowed(-high_c, first_step_k - initial_c, step_k)
    low_c, high_c, floor_c, ceiling_c = map(series, (low_c, high_c, floor_c, ceiling_c))
    demands_kw = [plant.values(unit.spec, "heat_kw") for unit in plant.demands_on(plant.circuits_through({name}))]
    weight = weights.CAP_PER_KWH * plant.step_hours * max(np.max(demands_kw, initial=0) / _USUAL_DROP_K, 1)
    for t in builder.each_period(Owner("node", name)):
        path_c = temperature_c = network.temperature_c(network.state(name))
        if np.maximum(low_c[t] - floor_c[t], ceiling_c[t] - high_c[t]) > _ROUNDING_K:
            path_c = builder.variable("path_c", floor_c[t], ceiling_c[t])
            in_use = builder.variable("in_use", 0, 1, binary=True)
            builder.switch(builder.as_variable("content_flow_t_per_h", contents[t], low=0), in_use)
            builder.at_most(temperature_c - path_c, (high_c[t] - floor_c[t]) * (1 - in_use))
            builder.at_most(path_c - temperature_c, (ceiling_c[t] - low_c[t]) * (1 - in_use))
        network.remember("path", path_c)
    for t in builder.each_period(Owner("node", name)):
        if t or not math.isnan(initial_c):
            rise_k = network.remembered("path") - network.recall("path", initial_c)
            most_k = (step_k if t else first_step_k) + builder.slack("temperature_change", weight)
            builder.at_most(rise_k, most_k)
            builder.at_most(-rise_k, most_k)


def _slowed(floor: Array, highest_first: float, step: float) -> Array:
    """The highest path at or below a floor that moves by at most `step` a period. `highest_first` may be NaN."""
    steps, floor = step * np.arange(len(floor)), np.append(np.fmin(floor[0], highest_first), floor[1:])
    forward = np.minimum.accumulate(floor - steps) + steps
    slowed: Array = np.minimum.accumulate((forward + steps)[::-1])[::-1] - steps
    return slowed
