"""A sound case, with its profiles as arrays and its graph laid out."""

import hashlib
import math
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from heatplan.plant.horizon import repeat_daily
from heatplan.plant.rules import fallback_of
from heatplan.plant.unit import Side as Side
from heatplan.plant.unit import Unit as Unit
from heatplan.plant.uses import fields_by_series, is_availability
from heatplan.plant.walks import reachable
from heatplan.plant.weather import derivation_of, derive
from heatplan.v1 import case_pb2, rules_pb2, series_pb2, storage_pb2

Array = NDArray[np.float64]
Range = tuple[Array, Array]  # the low and the high end in each period

ATMOSPHERE_BAR = 1.01325
HOTTEST_WATER_C = 800.0
BOUNDLESS_C = 9999.0  # a highest temperature from here up stands for no limit


def least_final_state(spec: Any) -> tuple[float, float]:
    """The stock and the temperature that a tank or a store must end with: zero and minus infinity where it is free."""
    is_free = spec.end == storage_pb2.STORAGE_END_FREE
    mass_t, temperature_c = 0.0, -math.inf if is_free else spec.initial_temperature_c
    if isinstance(spec, storage_pb2.Storage):
        # What starts empty has had no temperature.
        temperature_c = temperature_c if spec.initial_t else -math.inf
        mass_t = spec.min_final_t if spec.HasField("min_final_t") else 0.0 if is_free else spec.initial_t
    return mass_t, spec.min_final_temperature_c if spec.HasField("min_final_temperature_c") else temperature_c


def without_co2_factor(case: case_pb2.Case) -> list[str]:
    return sorted(name for name, commodity in case.commodities.items() if not commodity.HasField("co2_kg_per_mwh"))


def case_digest(case: case_pb2.Case) -> str:
    return hashlib.sha256(case.SerializeToString(deterministic=True)).hexdigest()


class Plant:
    """Its parts are in order of name, since a protobuf map has no order of its own."""

    def __init__(self, case: case_pb2.Case) -> None:
        self.case = case
        self.periods = case.horizon.periods
        self.step_hours = case.horizon.step_minutes / 60
        self.nodes = dict(sorted(case.nodes.items()))
        self.commodities = dict(sorted(case.commodities.items()))
        self.materials = dict(sorted(case.materials.items()))
        self.heat_levels = dict(sorted(case.heat_levels.items()))
        self.units = {
            name: Unit(name, kind, getattr(unit, kind), unit.commitment)
            for name, unit in sorted(case.units.items())
            if (kind := unit.WhichOneof("kind"))
        }
        self._series: dict[str, Array] = {}

    def series(self, name: str) -> Array:
        if name not in self._series:
            series = self.case.series[name]
            if (rule := derivation_of(series)) is not None:
                self._series[name] = derive(rule, self.values, self.step_hours)
            elif series.HasField("daily"):
                self._series[name] = self._repeated(name, series.daily.values)
            else:
                self._series[name] = np.array(series.per_period.values, dtype=float)
        return self._series[name].copy()

    def _repeated(self, name: str, day: Sequence[float]) -> Array:
        """An outage for a part of a period takes all of it."""
        means = np.array(repeat_daily(day, self.case.horizon))
        has_outages = set(day) == {0, 1} and is_availability(fields_by_series(self.case)[name])
        return np.floor(means) if has_outages else means

    def values(self, holder: Message, field: str, otherwise: float = math.nan) -> Array:
        """A profile's value in each period. If it is not set: its rule's fallback, or else `otherwise`."""
        if not _is_set(holder, field):
            fallback = fallback_of(holder, field) if field in holder.DESCRIPTOR.fields_by_name else None
            return np.full(self.periods, otherwise if fallback is None else fallback)
        values = self.by_period(getattr(holder, field))
        return np.where(values < BOUNDLESS_C, values, math.inf) if is_highest_temperature(field) else values

    def by_period(self, profile: series_pb2.Profile) -> Array:
        if profile.HasField("series"):
            return self.series(profile.series)
        if profile.HasField("per_period"):
            return np.array(profile.per_period.values, dtype=float)
        return np.full(self.periods, profile.constant)

    def limits(self, holder: Message, field: str, floor: float = -math.inf) -> tuple[Array, Array]:
        """The range that `field`, `min_field` and `max_field` leave in each period. Any of them may be missing."""
        if _is_set(holder, field):
            return self.values(holder, field), self.values(holder, field)
        return self.values(holder, "min_" + field, floor), self.values(holder, "max_" + field, math.inf)

    def whole_periods(self, hours: float) -> int:
        return math.ceil(hours / self.step_hours - 1e-9)

    @cached_property
    def gases_upstream(self) -> dict[str, tuple[str, ...]]:
        """For each flue gas node, the furnaces and the sources with a composition whose gas can reach it."""
        reached: dict[str, set[str]] = {
            name: set() for name, node in self.nodes.items() if node.fluid == case_pb2.FLUID_FLUE_GAS
        }
        for unit in self.units.values():
            if unit.gas_node in reached:
                for node in self.downstream(unit.gas_node) & reached.keys():
                    reached[node].add(unit.name)
        return {name: tuple(sorted(units)) for name, units in reached.items()}

    @cached_property
    def circuits(self) -> list[list[str]]:
        """The sets of nodes that share their fluid."""
        circuits = {name: {name} for name in self.nodes}
        for unit in self.units.values():
            for side in unit.sides:
                if side.inlet and side.outlet:
                    joined = circuits[side.inlet] | circuits[side.outlet]
                    circuits |= dict.fromkeys(joined, joined)
        return [sorted(nodes) for name, nodes in circuits.items() if name == min(nodes)]

    def with_role(self, role: rules_pb2.Role.ValueType) -> list[Unit]:
        return [unit for unit in self.units.values() if unit.role == role]

    def demands_on(self, nodes: Collection[str]) -> list[Unit]:
        return [unit for unit in self.with_role(rules_pb2.ROLE_DEMAND) if unit.sides[0].inlet in nodes]

    def makers_of(self, commodity: str) -> list[Unit]:
        return [unit for unit in self.units.values() if commodity in unit.gives_to(rules_pb2.REFERENCE_COMMODITY)]

    def circuits_through(self, nodes: Collection[str | None]) -> set[str]:
        """All nodes that share their fluid with one of those."""
        return {name for circuit in self.circuits if any(each in nodes for each in circuit) for name in circuit}

    def leaves_outlet_open(self, unit: Unit, side: Side) -> bool:
        """Whether the case could say how hot that stream may leave, and does not."""
        field = side.prefix + "outlet_temperature_c"
        can_say = "max_" + field in unit.spec.DESCRIPTOR.fields_by_name
        return can_say and bool(self.limits(unit.spec, field)[1].min() >= HOTTEST_WATER_C)

    def needs_liquid(self, unit: Unit, side: Side) -> bool:
        """Whether the stream rises in pressure as it enters. A consumer cools it first, and pumps what is left."""
        if side.inlet is None or side.outlet is None or unit.role == rules_pb2.ROLE_DEMAND:
            return False
        return pressure_bar(self.nodes[side.outlet]) > pressure_bar(self.nodes[side.inlet])

    def downstream(self, node: str) -> set[str]:
        """The node, and every node that its fluid can reach."""
        return reachable([node], lambda inlet: (side.outlet for _, side in self.takers(inlet) if side.outlet))

    def feeders(self, node: str) -> list[tuple[Unit, Side]]:
        return [(unit, side) for unit in self.units.values() for side in unit.sides if side.outlet == node]

    def takers(self, node: str) -> list[tuple[Unit, Side]]:
        return [(unit, side) for unit in self.units.values() for side in unit.sides if side.inlet == node]


def pressure_bar(node: case_pb2.Node) -> float:
    return node.pressure_bar if node.HasField("pressure_bar") else ATMOSPHERE_BAR


def liquid_of(plant: Plant, name: str) -> tuple[str, float, float, float | None]:
    """What tells one liquid from another: its name, its heat capacity, its pressure and a stated boiling point."""
    node = plant.nodes[name]
    boiling_c = node.boiling_point_c if node.HasField("boiling_point_c") else None
    return node.liquid, node.heat_capacity_kj_per_kg_k, pressure_bar(node), boiling_c


def is_highest_temperature(field: str) -> bool:
    return field.startswith("max_") and field.endswith("temperature_c")


def _is_set(holder: Message, field: str) -> bool:
    if field not in holder.DESCRIPTOR.fields_by_name or not holder.HasField(field):
        return False
    return not (is_highest_temperature(field) and getattr(holder, field).constant >= BOUNDLESS_C)
