"""The limit on how fast a node's temperature changes."""

import math

import numpy as np

from heatplan.plant.plant import Plant, Range
from heatplan.v1 import case_pb2


def limits_change(node: case_pb2.Node) -> bool:
    """A fixed temperature leaves nothing to limit."""
    return node.HasField("max_change_k_per_h") and not node.HasField("temperature_c")


def last_temperature_c(node: case_pb2.Node) -> float:
    """The one that the node had when it last held fluid before the first period. NaN if that is not known."""
    if node.storage.initial_t:
        return node.storage.initial_temperature_c
    return node.initial_temperature_c if node.HasField("initial_temperature_c") else math.nan


def header_limits_c(plant: Plant, name: str) -> Range:
    """A limit that cannot be reached in time from the initial temperature gives way to the fastest path there."""
    node = plant.nodes[name]
    low_c, high_c = plant.limits(node, "temperature_c")
    if not (limits_change(node) and node.HasField("initial_temperature_c")):
        return low_c, high_c
    reach_k = node.max_change_k_per_h * (node.initial_idle_hours + plant.step_hours * np.arange(1, plant.periods + 1))
    initial_c = node.initial_temperature_c
    return np.minimum(low_c, initial_c + reach_k), np.maximum(high_c, initial_c - reach_k)
