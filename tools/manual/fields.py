"""The fields of a case, from the protos' comments and their `rule` options."""

from collections.abc import Callable
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from heatplan.plant.rules import rule_of, substitutes_of, varying_form_of
from heatplan.plant.validation.fields import is_map, is_table, short_names
from heatplan.v1 import case_pb2, rules_pb2, units_pb2
from heatplan_client.case_file.descriptions import description_of
from tools.manual.markdown import code, sentence, table

# Gives the address of the section that has a message's table.
Locate = Callable[[str], str]

# A case file spells these in its own way, which the manual describes in words.
_SPELLED = {"Timestamp": "time", "Profile": "profile", "Series": "series", "Numbers": "list"}
_SCALARS = {
    FieldDescriptor.TYPE_DOUBLE: "number",
    FieldDescriptor.TYPE_INT32: "integer",
    FieldDescriptor.TYPE_BOOL: "true or false",
    FieldDescriptor.TYPE_STRING: "text",
}
_LIMITS = {"at_least": "≥", "above": ">", "at_most": "≤"}
_ABSOLUTE_ZERO_C = -273.15


def messages_of_a_case() -> dict[str, Any]:
    """Each message that needs a table, by name."""
    found: dict[str, Any] = {}
    waiting: list[Any] = [case_pb2.Case.DESCRIPTOR]
    while waiting:
        message = waiting.pop()
        if message.name not in found:
            found[message.name] = message
            waiting += [value.message_type for value in map(_value_of, message.fields) if value.message_type]
    return {name: message for name, message in found.items() if name not in (*_SPELLED, "WrittenUnit")}


def fields_table(name: str, locate: Locate) -> str:
    if name == "Unit":
        return _kinds_table(locate)
    rows = [
        (f"`{field.name}`", _value(field, locate), _default(field), _meaning(field))
        for field in messages_of_a_case()[name].fields
    ]
    return table(("Field", "Value", "Default", "Meaning"), rows)


def _kinds_table(locate: Locate) -> str:
    unit: Any = units_pb2.Unit.DESCRIPTOR
    rows = [
        (f"[`{field.name}`]({locate(field.message_type.name)})", sentence(description_of(field)))
        for field in unit.oneofs_by_name["kind"].fields
    ]
    return table(("Kind", "What it does"), rows)


def _value_of(field: Any) -> Any:
    return field.message_type.fields_by_name["value"] if is_map(field) else field


def _value(field: Any, locate: Locate) -> str:
    rule: Any = rule_of(field)
    value = _value_of(varying_form_of(field) or field)
    named = _named(rule) if rule.refers_to else "name"
    if value.enum_type:
        text = code(short_names(value.enum_type))
    elif value.message_type:
        name = value.message_type.name
        text = _SPELLED.get(name) or f"[fields]({locate(name)})"
    else:
        text = named if rule.refers_to and not is_map(field) else _SCALARS[value.type]
    limits = [
        f"{sign} {getattr(rule, limit):,.10g}"
        for limit, sign in _LIMITS.items()
        if rule.HasField(limit) and getattr(rule, limit) != _ABSOLUTE_ZERO_C
    ]
    text = f"{text} {', '.join(limits)}".strip()
    if is_map(field):
        return f"by {named}: {text}"
    if is_table(field):
        return f"rows, each a {text}"
    return f"list: {text}" if field.is_repeated else text


def _named(rule: Any) -> str:
    name: str = rules_pb2.Reference.Name(rule.refers_to)
    return "node" if name.endswith("_NODE") else name.removeprefix("REFERENCE_").lower().replace("_", " ")


def _default(field: Any) -> str:
    rule: Any = rule_of(field)
    if rule.required:
        return ", or ".join(["**required**", *(f"`{name}`" for name in substitutes_of(field))])
    if rule.HasField("fallback"):
        return f"{rule.fallback:g}"
    if field.has_presence or field.is_repeated:
        return ""
    return {FieldDescriptor.TYPE_DOUBLE: "0", FieldDescriptor.TYPE_BOOL: "false"}.get(field.type, "")


def _meaning(field: Any) -> str:
    rule = rule_of(field)
    text = sentence(description_of(field))
    if rule.instead_of and f"`{rule.instead_of}`" not in text:
        text += f" Replaces `{rule.instead_of}`."
    if rule.needs:
        text += f" Needs {code(rule.needs, ' and ')}."
    return text
