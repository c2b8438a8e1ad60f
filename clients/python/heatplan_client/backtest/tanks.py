"""A tank that is held at one temperature."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from heatplan.plant.plant import Plant
from heatplan.v1 import case_pb2, storage_pb2
from heatplan_client.backtest.feeds import feeds_of

# No more than water's, nor than a thermal oil's, so that a needed rise is not understated.
_WATER_KJ_PER_KG_K, _LIQUID_KJ_PER_KG_K = 4.17, 1.5

# Where a tank is tried: a share of the way up its range, its initial temperature, or what its consumers need.
Trial = float | Literal["initial", "needed"]


@dataclass(frozen=True)
class Tank:
    plant: Plant
    name: str

    @property
    def storage(self) -> storage_pb2.Storage:
        return self.plant.nodes[self.name].storage

    def level_c(self, trial: Trial) -> float | None:
        """The nearest level that the tank and its feeds allow, or None if they share none."""
        feeds = feeds_of(self.plant, self.name)
        ranges_c = [feed.limits_c for feed in feeds if feed.is_heated]
        headers = [feed.side.inlet for feed in feeds if feed.is_plain_pipe and feed.side.inlet]
        own_c = self.plant.limits(self.plant.nodes[self.name], "temperature_c")
        low_c = max(low.max() for low, _ in (own_c, *ranges_c))
        high_c = min(high.min() for _, high in (own_c, *ranges_c))
        if headers and not ranges_c:
            ranges_c = [self.plant.limits(self.plant.nodes[name], "temperature_c") for name in headers]
            high_c = min(high_c, max(high.min() for _, high in ranges_c))
            # Below all that its headers may be, its water would be of no use.
            low_c = max(low_c, min(high_c, *(low.min() for low, _ in ranges_c)))
        if not ranges_c or low_c > high_c:
            return None
        wanted_c = initial_c = self.storage.initial_temperature_c
        if trial == "needed":
            wanted_c = max(self._needed_c(), default=initial_c)
        elif trial != "initial" and np.isfinite(high_c):
            from_c = low_c if np.isfinite(low_c) else min(initial_c, high_c)
            wanted_c = round(from_c + trial * (high_c - from_c))
        return float(np.clip(wanted_c, low_c, high_c))

    def hold_at(self, level_c: float) -> None:
        """Its stocks keep their heat above the coldest water, so that neither chain starts or ends with more:

            stock' = stock (T_initial - T_cold) / (T_level - T_cold)

        A mixed tank cannot both cool and keep its temperature, so it loses stock instead: as much heat when it is full.
        """
        storage, initial_c, cold_c = self.storage, self.storage.initial_temperature_c, self._cold_c()
        if level_c != initial_c and -np.inf < cold_c < min(level_c, initial_c):
            for field, stock_t in storage.ListFields():
                if field.name in ("initial_t", "min_final_t", "final_t"):
                    scaled_t = stock_t * (initial_c - cold_c) / (level_c - cold_c)
                    setattr(storage, field.name, np.clip(scaled_t, storage.min_t, storage.capacity_t))
        if self.cools:
            ambient_c = self.plant.values(self.plant.case, "ambient_temperature_c").mean()
            kwh_per_k = storage.capacity_t * heat_capacity_kj_per_kg_k(self.plant.nodes[self.name]) / 3.6
            full_kwh = kwh_per_k * (level_c - (cold_c if -np.inf < cold_c < level_c else ambient_c))
            lost = storage.loss_kw_per_k * (level_c - ambient_c) / full_kwh if level_c > ambient_c else 0.0
            storage.loss_fraction_per_h = min(storage.loss_fraction_per_h + lost, 1.0)
            storage.ClearField("loss_kw_per_k")
        storage.initial_temperature_c = level_c
        storage.ClearField("final_temperature_c")
        storage.ClearField("min_final_temperature_c")

    @property
    def cools(self) -> bool:
        """Whether its losses lower its temperature."""
        return bool(self.storage.loss_kw_per_k) and not self.storage.return_node

    def _needed_c(self) -> list[float]:
        """From there up, it can serve each of its consumers alone at any time."""
        nodes = (self.plant.nodes[unit.spec.inlet] for unit in self.plant.demands_on(self.plant.downstream(self.name)))
        tops_c = (self.plant.limits(node, "temperature_c")[0].max() for node in nodes)
        return [math.ceil(10 * top_c - 1e-6) / 10 for top_c in tops_c if np.isfinite(top_c)]

    def _cold_c(self) -> float:
        """That of the water which its heaters take in, or else of its consumers' return."""
        plant = self.plant
        inlets = [feed.side.inlet for feed in feeds_of(plant, self.name) if feed.is_heated and feed.side.inlet]
        lowest_c = [plant.limits(plant.nodes[name], "temperature_c")[0].mean() for name in inlets]
        consumers = plant.demands_on(plant.circuits_through([self.name]))
        returns_c = [plant.values(unit.spec, "return_temperature_c").mean() for unit in consumers]
        return float(min([each for each in lowest_c if np.isfinite(each)] or returns_c, default=-np.inf))


def heat_capacity_kj_per_kg_k(node: case_pb2.Node) -> float:
    is_water = node.fluid == case_pb2.FLUID_WATER
    return _WATER_KJ_PER_KG_K if is_water else node.heat_capacity_kj_per_kg_k or _LIQUID_KJ_PER_KG_K
