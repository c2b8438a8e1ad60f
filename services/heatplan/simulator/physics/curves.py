"""Functions of one variable, as the planner takes them."""

from collections.abc import Callable
from itertools import pairwise

from heatplan.plant.plant import Array
from heatplan.v1 import properties_pb2

# The miss at a midpoint is the largest for a parabola, and at least half of it for a kink.
_SAFETY_FACTOR = 2.0


def sampled(function: Callable[[float], float], x: Array) -> properties_pb2.Curve:
    y = [function(at) for at in x.tolist()]
    error = [
        _SAFETY_FACTOR * abs(function((start + end) / 2) - (first + second) / 2)
        for (start, first), (end, second) in pairwise(zip(x.tolist(), y, strict=True))
    ]
    return properties_pb2.Curve(x=x.tolist(), y=y, error=error)
