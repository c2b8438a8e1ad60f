"""The limits that tanks and stores must keep: on their way back from outside them, and at the end."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from heatplan.plant.layers import cold_layer_mixes, final_growth
from heatplan.plant.plant import Plant, Range, least_final_state
from heatplan.plant.scale import working_capacity_t
from heatplan.plant.temperature_change import header_limits_c
from heatplan.v1 import plan_pb2, rules_pb2, storage_pb2

# Less than this beyond a limit is rounding, which the first period can always mend.
_OUTSIDE_K, _OUTSIDE_SHARE = 0.01, 1e-4


@dataclass(frozen=True)
class Holding:
    """A tank or a store. The ranges are as stated, for each period's end. A store's mass never changes."""

    plant: Plant
    kind: str  # "node" or "unit"
    name: str
    spec: Any  # a tank's Storage, or the message of a unit whose role is storage
    stated_c: Range
    stated_t: Range
    initial_t: float

    @property
    def is_tank(self) -> bool:
        return self.kind == "node"

    @property
    def place(self) -> plan_pb2.Place:
        return plan_pb2.Place(**{self.kind: self.name})

    @property
    def starts_outside(self) -> bool:
        return any(self._starts_beyond())

    @property
    def may_choose_recovery(self) -> bool:
        return self.starts_outside and not self.spec.HasField("recovery_hours")

    @property
    def must_keep_its_heat(self) -> bool:
        """Whether both layers together must end with their initial heat, so that the cold one is no free source."""
        if (
            not (self.is_tank and cold_layer_mixes(self.plant, self.name))
            or self.spec.end == storage_pb2.STORAGE_END_FREE
        ):
            return False
        ends = "min_final_t", "final_t", "min_final_temperature_c", "final_temperature_c"
        return not (self.starts_outside or any(map(self.spec.HasField, ends)))

    def _starts_beyond(self) -> tuple[bool, bool, bool, bool]:
        """Too cold, too hot, too empty, too full."""
        (low_c, high_c), (low_t, high_t), initial_c = self.stated_c, self.stated_t, self.spec.initial_temperature_c
        rounding_t = _OUTSIDE_SHARE * working_capacity_t(high_t[0], low_t[0], self.initial_t)
        has_content = self.initial_t > 0
        return (
            has_content and initial_c < low_c[0] - _OUTSIDE_K,
            has_content and initial_c > high_c[0] + _OUTSIDE_K,
            self.initial_t < low_t[0] - rounding_t,
            self.initial_t > high_t[0] + rounding_t,
        )

    def limits(self, is_patient: bool = False) -> tuple[Range, Range]:
        """Temperature and mass. Until it must be back, it may get no hotter and no fuller than it began.

        The lower limit that it began beyond does not hold in that time, since losses can take it further still.
        Without recovery_hours it must be back after the first period, or with `is_patient` after the last.
        """
        periods = self.plant.periods - 1 if is_patient else 0
        if self.spec.HasField("recovery_hours"):
            periods = self.plant.whole_periods(self.spec.recovery_hours) - 1
        is_early, (is_cold, is_hot, is_low, is_high) = np.arange(self.plant.periods) < periods, self._starts_beyond()
        (low_c, high_c), (low_t, high_t) = self.stated_c, self.stated_t
        return (
            np.where(is_early & is_cold, -math.inf, low_c),
            np.where(is_early & is_hot, np.maximum(high_c, self.spec.initial_temperature_c), high_c),
        ), (np.where(is_early & is_low, 0.0, low_t), np.where(is_early & is_high, self.initial_t, high_t))

    def final_limits(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Temperature and mass. One that starts too full need only end full.

        One that starts too hot may end at any temperature: to end at its highest would take a source hotter still.
        """
        spec = self.spec
        least_t, least_c = least_final_state(spec)
        if self.is_tank:
            least_t *= final_growth(self.plant, self.name, spec.HasField("min_final_t"))
        if not spec.HasField("min_final_temperature_c") and least_c > self.stated_c[1][-1]:
            least_c = -math.inf if least_c > self.stated_c[1][-1] + _OUTSIDE_K else float(self.stated_c[1][-1])
        temperatures_c, masses_t = (least_c, math.inf), (min(least_t, float(self.stated_t[1][-1])), math.inf)
        if self.is_tank and spec.HasField("final_temperature_c"):
            temperatures_c = spec.final_temperature_c, spec.final_temperature_c
        if self.is_tank and spec.HasField("final_t"):
            final_t = spec.final_t * final_growth(self.plant, self.name, is_stated=True)
            masses_t = final_t, final_t
        return temperatures_c, masses_t


def tank_holding(plant: Plant, name: str) -> Holding:
    node, storage = plant.nodes[name], plant.nodes[name].storage
    masses_t = np.full(plant.periods, storage.min_t), np.full(plant.periods, storage.capacity_t)
    return Holding(plant, "node", name, storage, plant.limits(node, "temperature_c"), masses_t, storage.initial_t)


def store_holding(plant: Plant, name: str) -> Holding:
    store = plant.units[name].spec
    mass_t = np.full(plant.periods, store.mass_t)
    return Holding(plant, "unit", name, store, plant.limits(store, "temperature_c"), (mass_t, mass_t), store.mass_t)


def holdings(plant: Plant) -> list[Holding]:
    tanks = [tank_holding(plant, name) for name, node in plant.nodes.items() if node.HasField("storage")]
    return tanks + [store_holding(plant, unit.name) for unit in plant.with_role(rules_pb2.ROLE_STORAGE)]


def node_limits_c(plant: Plant, name: str, is_patient: bool = False) -> Range:
    node = plant.nodes[name]
    if node.HasField("storage"):
        return tank_holding(plant, name).limits(is_patient)[0]
    return header_limits_c(plant, name)
