"""Joins a producer or a cooler to a network, by what its kind declares."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from heatplan.plant.faults import child
from heatplan.plant.rules import KINDS
from heatplan.v1 import rules_pb2, units_pb2
from heatplan_client.case_file.network.parts import RETURN, Parts
from heatplan_client.case_file.network.temperatures import Temperature, numbers
from heatplan_client.case_file.scalars import fields_of

_OUTLET = "outlet_temperature_c"


def joined_stream(kind: str, spec: dict[str, Any]) -> tuple[str, bool] | None:
    """The prefix of the stream that a network joins, and whether it is heated. None if the kind has no such stream."""
    for field in KINDS[kind].heats:
        if field.endswith("inlet") or field in spec:
            return (field.removesuffix("inlet") if field.endswith("inlet") else ""), True
    can_cool = KINDS[kind].role in (rules_pb2.ROLE_CONVERSION, rules_pb2.ROLE_TRANSFER) and "inlet" in _fields(kind)
    return ("", False) if can_cool and not KINDS[kind].steam else None


def _fields(kind: str) -> dict[str, Any]:
    return fields_of(fields_of(units_pb2.Unit.DESCRIPTOR)[kind].message_type)


@dataclass
class Producer:
    """`spec` has the fields of its kind, and gets those that the network fills in."""

    name: str
    unit: dict[str, Any]
    kind: str
    spec: dict[str, Any]
    prefix: str
    is_heater: bool
    # What it states of its outlet.
    fixed: Temperature | None
    least: Temperature | None
    most: Temperature | None

    @property
    def outlet_sets_efficiency(self) -> bool:
        return KINDS[self.kind].outlet_sets_efficiency or "outlet_curve" in self.spec

    @property
    def feeds_network(self) -> bool:
        return self.is_heater and f"{self.prefix}outlet" not in self.spec

    @property
    def reaches_c(self) -> float:
        """The temperature that it can always give. A data sheet ends at the hottest."""
        table = self.spec.get("table")
        columns_c = numbers(table.get("outlet_temperatures_c")) if isinstance(table, Mapping) else []
        stated_c = limit.lowest_c if (limit := self.fixed or self.most) else math.inf
        return min(stated_c, max(columns_c, default=math.inf))

    @property
    def needs_c(self) -> float:
        """The temperature that it may be unable to go below."""
        return limit.highest_c if (limit := self.fixed or self.least) else -math.inf

    def join(self, node: str) -> None:
        inlet, outlet = (RETURN, node) if self.is_heater else (node, RETURN)
        self.spec = {f"{self.prefix}inlet": inlet, f"{self.prefix}outlet": outlet} | self.spec

    def fix_outlet(self, wanted: Temperature) -> None:
        """At the nearest temperature that it can give. Limits that vary leave it free."""
        if self.fixed or not all(limit.is_constant for limit in (self.least, self.most) if limit):
            return
        if self.needs_c <= self.reaches_c:
            nearest, field = wanted.within(self.needs_c, self.reaches_c), self.prefix + _OUTLET
            keys = [field] if field in _fields(self.kind) else [f"min_{field}", f"max_{field}"]
            self.spec |= {key: nearest for key in keys if key in _fields(self.kind)}

    def limit_outlet(self, most: Temperature) -> None:
        if not (self.fixed or self.most) and (key := f"max_{self.prefix}{_OUTLET}") in _fields(self.kind):
            self.spec[key] = most.within(self.needs_c if math.isfinite(self.needs_c) else -math.inf, self.reaches_c)

    def floor_outlet(self, least: Temperature) -> None:
        """Without it, the best efficiency lies at a flow with next to no rise."""
        if not (self.fixed or self.least) and (key := f"min_{self.prefix}{_OUTLET}") in _fields(self.kind):
            self.spec[key] = least.floor(self.reaches_c)


def read_producer(name: str, data: Any, path: str, parts: Parts) -> Producer | None:
    """A unit with no kind or with two is added as it is, and its fault is found where the case is built."""
    unit = parts.fields(data, path)
    kinds = [key for key in unit if key in KINDS]
    if "macro" in unit:
        parts.origins.refuse(child(path, "macro"), 'belongs under "units"; join its ports to "return" and "supply"')
    elif not kinds:
        parts.add("units", name, unit, path)
    else:
        kind, place = kinds[0], child(path, kinds[0])
        spec = parts.fields(unit[kind], place)
        if (stream := joined_stream(kind, spec)) is not None:
            limits = (parts.temperature(spec, f"{each}{stream[0]}{_OUTLET}", place) for each in ("", "min_", "max_"))
            return Producer(name, unit, kind, spec, *stream, *limits)
        parts.origins.refuse(place, 'neither heats nor cools water, so it belongs under "units"')
    return None
