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
        """A data sheet's last outlet temperature is a limit too."""
        low_c, high_c = self.plant.limits(self.unit.spec, self.field)
        columns_c = self.unit.spec.table.outlet_temperatures_c if self.unit.states("table") else ()
        return low_c, np.minimum(high_c, max(columns_c, default=math.inf))

    @property
    def is_plain_pipe(self) -> bool:
        return is_plain_pipe(self.unit)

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


def is_plain_pipe(unit: Unit) -> bool:
    return unit.role == rules_pb2.ROLE_TRANSPORT and not unit.states("insulation", "loss_kw_per_k", "pump")


def settled_c(plant: Plant, node: str) -> Array | None:
    """The temperature of a header that sources and consumers feed, all of them at that one."""
    feeds = feeds_of(plant, node)
    given_c = [temperature_c for feed in feeds if (temperature_c := _plentiful_c(feed)) is not None]
    if not given_c or plant.nodes[node].HasField("storage"):
        return None
    if is_fixed(plant, node):
        return plant.limits(plant.nodes[node], "temperature_c")[0]
    given_c += [limit_c for feed in feeds if _plentiful_c(feed) is None for limit_c in feed.limits_c]
    return given_c[0] if all(np.array_equal(each, given_c[0]) for each in given_c) else None


def _plentiful_c(feed: Feed) -> Array | None:
    """The temperature of water that needs no stock and no heat."""
    if feed.unit.role not in (rules_pb2.ROLE_BOUNDARY, rules_pb2.ROLE_DEMAND):
        return None
    return feed.plant.values(feed.unit.spec, "temperature_c" if feed.side.inlet is None else "return_temperature_c")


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
    """The temperatures that reach a node with no decision to cool them, and whether each needs no stock and no heat."""
    for feed in feeds_of(plant, node):
        inlet = feed.side.inlet
        if (temperature_c := _plentiful_c(feed)) is not None:
            yield temperature_c, True
        elif feed.is_heated:
            yield feed.limits_c[0], False
        elif feed.unit.role == rules_pb2.ROLE_TRANSPORT and inlet is not None and inlet not in seen:
            is_tank = plant.nodes[inlet].HasField("storage")
            if is_tank or is_fixed(plant, inlet):
                yield plant.limits(plant.nodes[inlet], "temperature_c")[1], settled_c(plant, inlet) is not None
            else:
                seen.add(inlet)
                yield from _given(plant, inlet, seen)
