"""The enthalpies that can reach each node, so that users need not state limits that follow from the plant."""

from collections.abc import Callable, Iterable

import numpy as np

from heatplan.planner.model.periods.numbers import series
from heatplan.planner.network.fluids import made_gases, node_fluids
from heatplan.plant.holding import node_limits_c
from heatplan.plant.layers import cold_layer_mixes, cooling_kw_per_k, initial_cold_c, return_c
from heatplan.plant.plant import Array, Plant, Range, Side, Unit
from heatplan.v1 import properties_pb2

ELASTIC_RANGE_K = 40.0


class Reach:
    """Mixing gives nothing hotter than the hottest inflow, nor colder than the coldest.

    So the two ends of each range grow from nothing, each on its own, which also holds in recycles and closed loops.
    """

    def __init__(self, plant: Plant, properties: properties_pb2.PlantProperties, is_elastic: bool) -> None:
        self.plant, self.properties, self.is_elastic = plant, properties, is_elastic
        self.gases = made_gases(properties)
        self.fluids = node_fluids(plant, properties, self.gases, is_elastic)
        self.limits = {name: self._limits(name) for name in plant.nodes}
        nothing = np.full(plant.periods, np.inf), np.full(plant.periods, -np.inf)
        self._arriving: dict[str, Range] = dict.fromkeys(plant.nodes, nothing)
        self.fed: dict[tuple[str, str], Range] = {}  # by each unit to each node
        self.least_fed = dict.fromkeys(plant.nodes, series(nothing[0]))

    def _limits(self, name: str) -> Range:
        """In an elastic model they are wider, but leave water in its phase. Those of a mixture do not give way."""
        fluid, (low_c, high_c) = self.fluids[name], node_limits_c(self.plant, name, is_patient=self.is_elastic)
        low, high = fluid.enthalpy_limits(low_c, high_c)
        if fluid.wet and name in self.properties.nodes_without_steam:
            high = np.minimum(high, fluid.wet[0])
        if not self.is_elastic or fluid.is_mixed:
            return low, high
        wide_low, wide_high = fluid.enthalpy_limits(low_c - ELASTIC_RANGE_K, high_c + ELASTIC_RANGE_K)
        if fluid.wet:
            wide_low = np.where(low >= fluid.wet[1], np.maximum(wide_low, fluid.wet[1]), wide_low)
            wide_high = np.where(high <= fluid.wet[0], np.minimum(wide_high, fluid.wet[0]), wide_high)
        if self.plant.nodes[name].HasField("storage"):
            return np.minimum.accumulate(wide_low), np.maximum.accumulate(wide_high)
        return wide_low, wide_high

    def __getitem__(self, node: str) -> Range:
        low, high = self.fluids[node].within(self._arriving[node], self.limits[node])
        return series(low), series(high)

    def cold_layer(self, tank: str) -> Range:
        """That of a fixed return, or else any mixture of its first state and what the return has had since."""
        header = self.plant.nodes[tank].storage.return_node
        table, (low, high) = self.fluids[header].table, self[header]
        if not cold_layer_mixes(self.plant, tank):
            fixed = np.clip(table.inverse(return_c(self.plant, tank)), low, high)
            return fixed, fixed
        initial = table.inverse(initial_cold_c(self.plant, tank))
        return np.minimum.accumulate(np.minimum(low, initial)), np.maximum.accumulate(np.maximum(high, initial))

    def highest_outlet(self, unit: Unit, side: Side) -> Array:
        """Water stays liquid between two nodes of liquid, unless the case says how hot it may leave."""
        assert side.inlet is not None and side.outlet is not None
        before, after = self.fluids[side.inlet].wet, self.fluids[side.outlet].wet
        if not (before and after and self.plant.leaves_outlet_open(unit, side)):
            return np.full(self.plant.periods, np.inf)
        are_liquid = (self[side.inlet][1] < before[1]) & (self.limits[side.outlet][1] < after[1])
        return np.where(are_liquid, after[0], np.inf)

    def settle(self, outlets_of: Callable[[Unit, "Reach"], Iterable[tuple[str, Array, Array]]]) -> None:
        for _ in range(4 * len(self.plant.nodes) + 4):
            before = dict(self._arriving)
            for unit in self.plant.units.values():
                for node, low, high in outlets_of(unit, self):
                    self._widen(node, low, high)
            for name in self.plant.nodes:
                if self.plant.nodes[name].HasField("storage"):
                    self._carry_stock(name)
                if cold_layer_mixes(self.plant, name):
                    self._widen(self.plant.nodes[name].storage.return_node, *self.cold_layer(name))
            if all(np.array_equal(before[name], self._arriving[name]) for name in before):
                break
        else:
            self._arriving = dict(self.limits)
        self._arriving = {name: self._final(name) for name in self.plant.nodes}
        self.limits = self._arriving
        for unit in self.plant.units.values():
            for node, low, high in outlets_of(unit, self):
                other_low, other_high = self.fed.get((unit.name, node), (low, high))
                self.fed[unit.name, node] = series(np.minimum(low, other_low)), series(np.maximum(high, other_high))
                self.least_fed[node] = np.minimum(self.least_fed[node], low)

    def _widen(self, node: str, low: Array, high: Array) -> None:
        self._arriving[node] = np.minimum(self._arriving[node][0], low), np.maximum(self._arriving[node][1], high)

    def _carry_stock(self, name: str) -> None:
        storage, fluid = self.plant.nodes[name].storage, self.fluids[name]
        sources_c = [np.full(self.plant.periods, storage.initial_temperature_c)]
        if cooling_kw_per_k(self.plant.nodes[name]):
            sources_c.append(self.plant.values(self.plant.case, "ambient_temperature_c"))
        for source_c in sources_c:
            self._widen(name, *fluid.enthalpy_limits(source_c, source_c))
        low, high = self._arriving[name]
        self._widen(name, np.minimum.accumulate(low), np.maximum.accumulate(high))

    def _final(self, name: str) -> Range:
        """Where nothing within the limits can arrive, one value is left, and the balances stop the flow."""
        fluid, (floor, ceiling) = self.fluids[name], self.limits[name]
        low, high = self._arriving[name]
        arriving = np.where(np.isfinite(low), low, floor), np.where(np.isfinite(high), high, ceiling)
        low, high = fluid.dry(*fluid.within(arriving, (floor, ceiling)))
        stand_in = np.clip(low, floor, ceiling)
        return np.where(low <= high, low, stand_in), np.where(low <= high, high, stand_in)
