"""A unit of any kind, as far as the fields and the options of its message tell."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from heatplan.plant.rules import kind_rule_of, rule_of
from heatplan.v1 import rules_pb2, units_pb2


@dataclass(frozen=True)
class Side:
    """One path of fluid through a unit. `prefix` starts the names of its fields: "", or such as "hot_"."""

    prefix: str
    inlet: str | None
    outlet: str | None


class Link(NamedTuple):
    """A part of the plant that a unit names, and whether it gives to that part or takes from it."""

    refers_to: rules_pb2.Reference.ValueType
    name: str
    gives: bool


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    kind: str
    spec: Any  # the message of its kind
    commitment: units_pb2.Commitment

    @property
    def rule(self) -> rules_pb2.KindRule:
        """What its kind declares."""
        return kind_rule_of(self.spec)

    @property
    def role(self) -> rules_pb2.Role.ValueType:
        return self.rule.role

    @property
    def path(self) -> str:
        """Where a case has its fields."""
        return f"units.{self.name}.{self.kind}"

    @property
    def is_heater(self) -> bool:
        """Whether it turns other energy into heat for its main stream."""
        return self.role == rules_pb2.ROLE_CONVERSION and "inlet" in self.rule.heats

    @property
    def is_drain(self) -> bool:
        """Whether all it does is take fluid out of the plant."""
        return self.role == rules_pb2.ROLE_BOUNDARY and not self.sides[0].outlet

    @property
    def is_switched(self) -> bool:
        """Whether it is on or off, and so may have a commitment."""
        return "on" in self.rule.controls

    @cached_property
    def added_controls(self) -> list[str]:
        """The set points that it has because of a field that it states."""
        stated = [(field, value) for field, value in self.spec.ListFields() if rule_of(field).control]
        return [
            rule_of(field).control + key
            for field, value in stated
            for key in ([f".{name}" for name in sorted(value)] if field.is_repeated else [""])
        ]

    @property
    def output(self) -> str:
        """The list in UnitPlan that its ramp limits apply to: its power wherever that is a set point."""
        return "power_kw" if "power_kw" in self.added_controls else self.rule.output

    @property
    def outlet_sets_efficiency(self) -> bool:
        return self.rule.outlet_sets_efficiency or self.states("outlet_curve")

    @property
    def is_furnace(self) -> bool:
        """Whether it states a flame, and so makes gas of its `fuel`."""
        return self.states("flame_temperature_c", "fuel_fraction")

    @cached_property
    def flue_node(self) -> str | None:
        """The outlet that is on none of its sides: it gets gas whose flow follows from the firing."""
        fields = (field for field in self.spec.DESCRIPTOR.fields if not field.name.endswith("outlet"))
        outlets = (field.name for field in fields if rule_of(field).refers_to == rules_pb2.REFERENCE_OUTLET_NODE)
        return next((getattr(self.spec, name) for name in outlets), "") or None

    @property
    def gas_node(self) -> str | None:
        """The node that gets a gas of its own making, if any."""
        if self.is_furnace:
            return self.flue_node
        return self.spec.outlet if self.states("gas_mass_fractions", "gas_volume_fractions") else None

    @cached_property
    def sides(self) -> tuple[Side, ...]:
        """Its paths of fluid that name a node. A furnace's gas is none of them."""
        names = self.spec.DESCRIPTOR.fields_by_name
        ends = [(name.removesuffix(end), end) for name in names for end in ("inlet", "outlet") if name.endswith(end)]
        sides = [
            Side(prefix, *(getattr(self.spec, prefix + end, "") or None for end in ("inlet", "outlet")))
            for prefix in dict.fromkeys(prefix for prefix, _ in ends)
        ]
        return tuple(side for side in sides if side.inlet or side.outlet)

    @cached_property
    def links(self) -> list[Link]:
        return [
            Link(refers_to, name, refers_to == rules_pb2.REFERENCE_OUTLET_NODE or field.name in self.rule.gives_to)
            for field, value in self.spec.ListFields()
            if (refers_to := rule_of(field).refers_to)
            for name in (sorted(value) if field.is_repeated else [value])
        ]

    def states(self, *fields: str) -> bool:
        """Whether one of these fields is set. Its kind need not have them."""
        return any(field in self.spec.DESCRIPTOR.fields_by_name and self.spec.HasField(field) for field in fields)

    def gives_to(self, refers_to: rules_pb2.Reference.ValueType) -> list[str]:
        return [link.name for link in self.links if link.refers_to == refers_to and link.gives]

    def takes_from(self, refers_to: rules_pb2.Reference.ValueType) -> list[str]:
        return [link.name for link in self.links if link.refers_to == refers_to and not link.gives]

    def heats(self, side: Side) -> bool:
        fields = (field for field in self.rule.heats if getattr(self.spec, field))
        return side.prefix in (field.removesuffix("inlet") if field.endswith("inlet") else "" for field in fields)

    def cools(self, side: Side) -> bool:
        """Whether it is there to take heat or work from that stream."""
        return self.role != rules_pb2.ROLE_TRANSPORT and not self.heats(side)

    def side_of(self, temperature_field: str) -> Side | None:
        """The side whose fluid a temperature is about, unlike that of a flame or of a store's own mass."""
        pattern = "(min_|max_)?{}(outlet_|return_)?temperature_c"
        return next((side for side in self.sides if re.fullmatch(pattern.format(side.prefix), temperature_field)), None)
