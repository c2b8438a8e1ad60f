"""What flows into a node, and at which temperatures it can."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heatplan.plant.plant import Array, Plant, Side, Unit
from heatplan.v1 import rules_pb2


@dataclass(frozen=True)
class Feed:
    """One side of a unit that gives to a node."""

    plant: Plant
    unit: Unit
    side: Side

    @property
    def field(self) -> str:
        return self.side.prefix + "outlet_temperature_c"

    @property
    def is_heated(self) -> bool:
        return self.unit.heats(self.side)

    @property
    def limits_c(self) -> tuple[Array, Array]:
        return self.plant.limits(self.unit.spec, self.field)

    @property
    def is_decided(self) -> bool:
        return self.is_heated and not np.array_equal(*self.limits_c)

    @property
    def can_be_fixed(self) -> bool:
        return any(field in self.unit.spec.DESCRIPTOR.fields_by_name for field in (self.field, "min_" + self.field))

    def can_give(self, temperature_c: Array) -> bool:
        low_c, high_c = self.limits_c
        return self.is_heated and bool(((low_c <= temperature_c) & (temperature_c <= high_c)).all())


def feeds_of(plant: Plant, node: str) -> list[Feed]:
    return [Feed(plant, unit, side) for unit, side in plant.feeders(node)]


def is_fixed(plant: Plant, node: str) -> bool:
    return np.array_equal(*plant.limits(plant.nodes[node], "temperature_c"))


def hottest_unmixed_c(plant: Plant, node: str) -> Array:
    """How hot a header must be allowed to get, so that all its feeds can be used. Minus infinity for no matter.

    A feed that is hotter than the header's lowest temperature needs colder water to be mixed down with.
    """
    lowest_c = plant.limits(plant.nodes[node], "temperature_c")[0]
    hottest_c, has_cold_water = np.full(plant.periods, -math.inf), np.full(plant.periods, False)
    for temperature_c, is_plentiful in _given(plant, node, {node}):
        hottest_c = np.maximum(hottest_c, temperature_c)
        has_cold_water |= is_plentiful & (temperature_c < lowest_c)
    return np.where(has_cold_water, -math.inf, hottest_c)


def _given(plant: Plant, node: str, seen: set[str]) -> Iterator[tuple[Array, bool]]:
    """The temperatures that reach a node with no decision on the way, and whether each needs no stock and no heat."""
    for feed in feeds_of(plant, node):
        spec, inlet = feed.unit.spec, feed.side.inlet
        if feed.unit.role in (rules_pb2.ROLE_BOUNDARY, rules_pb2.ROLE_DEMAND):
            yield plant.values(spec, "temperature_c" if inlet is None else "return_temperature_c"), True
        elif feed.is_heated and not feed.is_decided:
            yield feed.limits_c[1], False
        elif feed.unit.role == rules_pb2.ROLE_TRANSPORT and inlet is not None and inlet not in seen:
            is_tank = plant.nodes[inlet].HasField("storage")
            if is_tank or is_fixed(plant, inlet):
                yield plant.limits(plant.nodes[inlet], "temperature_c")[1], not is_tank
            else:
                seen.add(inlet)
                yield from _given(plant, inlet, seen)
