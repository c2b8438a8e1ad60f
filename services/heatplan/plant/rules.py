"""Reads the rules that the proto files attach to the fields of a case."""

from functools import cache
from typing import Any

from google.protobuf.message import Message

from heatplan.v1 import rules_pb2, series_pb2, units_pb2


@cache
def rule_of(field: Any) -> rules_pb2.FieldRule:
    """The rule of a field descriptor; an empty one if it has none."""
    rule: rules_pb2.FieldRule = field.GetOptions().Extensions[rules_pb2.rule]
    return rule


def kind_rule_of(spec: Message) -> rules_pb2.KindRule:
    return _kind_rule(spec.DESCRIPTOR)


@cache
def _kind_rule(descriptor: Any) -> rules_pb2.KindRule:
    rule: rules_pb2.KindRule = descriptor.GetOptions().Extensions[rules_pb2.kind]
    return rule


# What each kind of unit declares, by its field in the Unit message.
KINDS = {
    field.name: _kind_rule(field.message_type) for field in units_pb2.Unit.DESCRIPTOR.oneofs_by_name["kind"].fields
}


def kind_with(role: rules_pb2.Role.ValueType, field: str) -> Any:
    """The first field in Unit whose kind has that role and that field."""
    kinds: Any = units_pb2.Unit.DESCRIPTOR.oneofs_by_name["kind"].fields
    return next(each for each in kinds if KINDS[each.name].role == role and field in each.message_type.fields_by_name)


@cache
def substitutes_of(field: Any) -> list[str]:
    """The fields that may take this one's place."""
    return [other.name for other in field.containing_type.fields if rule_of(other).instead_of == field.name]


@cache
def varying_form_of(field: Any) -> Any:
    """The Profile that stands for a plain number when that varies in time, or None.

    It is a substitute with every word of the number's name in its own, as `efficiency_profile` for `efficiency`.
    """
    if field.type != field.TYPE_DOUBLE:
        return None
    for name in substitutes_of(field):
        other = field.containing_type.fields_by_name[name]
        if other.message_type is series_pb2.Profile.DESCRIPTOR and set(field.name.split("_")) < set(name.split("_")):
            return other
    return None


def fallback_of(holder: Message, field: str) -> float | None:
    rule = rule_of(holder.DESCRIPTOR.fields_by_name[field])
    return rule.fallback if rule.HasField("fallback") else None


def number(holder: Message, field: str) -> float:
    """An optional number of a case, or its fallback."""
    value = getattr(holder, field) if holder.HasField(field) else fallback_of(holder, field)
    if value is None:
        raise LookupError(f"{holder.DESCRIPTOR.name}.{field} is not set and has no fallback")
    return float(value)
