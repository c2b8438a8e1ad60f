"""A JSON Schema of case files for editors, made from the proto descriptors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from heatplan.plant.rules import rule_of, substitutes_of, varying_form_of
from heatplan.plant.validation.fields import is_map, is_table, short_names
from heatplan.plant.weather import DERIVED_FORMS
from heatplan.v1 import case_pb2, rules_pb2, storage_pb2, units_pb2
from heatplan_client.case_file.descriptions import description_of
from heatplan_client.case_file.macros.definitions import GROUPS
from heatplan_client.case_file.network import expansion, tanks
from heatplan_client.case_file.spellings import YES_OR_NO, Measure, fields_by_key, ratings_of, spellings_of

Schema = dict[str, Any]

TYPES: dict[int, Any] = {
    FieldDescriptor.TYPE_DOUBLE: "number",
    FieldDescriptor.TYPE_INT32: "integer",
    FieldDescriptor.TYPE_BOOL: "boolean",
    # A name or a label may look like a number.
    FieldDescriptor.TYPE_STRING: ["string", "number"],
}
KEYWORDS = {"at_least": "minimum", "above": "exclusiveMinimum", "at_most": "maximum"}
NAME = {"type": TYPES[FieldDescriptor.TYPE_STRING]}
PARAMETER = {"type": "string", "pattern": r"^\$\S+$", "description": "A parameter of the macro."}


def json_schema() -> Schema:
    """It knows the fields, their types and ranges, and which go together. The rest is left to validation."""
    plain, in_macro = _Schemas(is_in_macro=False), _Schemas(is_in_macro=True)
    schema = plain.message(case_pb2.Case.DESCRIPTOR)
    names = {"type": ["array", "string", "number", "null"], "items": NAME}
    macro = _object(
        {
            "ports": {**names, "description": "The names that each use joins to something outside."},
            "parameters": {
                "anyOf": [{"type": "object"}, names],
                "description": "The values that a use may give, each with its default. One without is required.",
            },
            **{group: in_macro.field(field) for group, field in GROUPS.items()},
        }
    )
    schema["properties"]["macros"] = {**_by_name(macro), "description": "Groups of parts to use many times, by name."}
    schema["properties"]["network"] = _network()
    schema["required"].remove("units")
    schema["anyOf"] = [{"required": ["units"]}, {"required": ["network"]}]
    schema["properties"]["$schema"] = {"type": "string"}
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "heatplan case", **schema}


def _network() -> Schema:
    schemas = _Schemas(is_in_macro=False, is_in_network=True)
    node = schemas.message(case_pb2.Node.DESCRIPTOR)["properties"]
    demand, tank = map(schemas.message, (expansion.DEMAND_KIND.message_type, storage_pb2.Storage.DESCRIPTOR))
    producer = schemas.message(units_pb2.Unit.DESCRIPTOR)
    del demand["properties"]["return_temperature_c"], producer["properties"]["macro"]
    tank["properties"] |= {key: node[key] for key in tanks.NODE_FIELDS}
    supply = _object({key: node[key] for key in expansion.SUPPLY_FIELDS}) | _any_of(tanks.NODE_FIELDS[:2])
    back = _object({"temperature_c": node["temperature_c"]}, ["temperature_c"])
    fields = {
        "supply": {**supply, "description": "The temperature of the water that goes out: fixed, or within limits."},
        "return": {**back, "description": "The temperature of the water that comes back."},
        "demand": {**demand, "description": "The heat that the network takes."},
        "producers": {**_by_name(producer), "description": "Heaters and coolers, with no inlet or outlet."},
        "tanks": {**_by_name(tank), "description": "Two-layer tanks, by name."},
        "pressure_bar": {**node["pressure_bar"], "description": "The pressure.", "default": expansion.PRESSURE_BAR},
    }
    return {**_object(fields, ["supply", "return", "demand"]), "description": "A heat network, in the short form."}


@dataclass(frozen=True)
class _Schemas:
    is_in_macro: bool
    is_in_network: bool = False

    def _is_filled_in(self, field: Any) -> bool:
        is_end = rule_of(field).refers_to in (rules_pb2.REFERENCE_INLET_NODE, rules_pb2.REFERENCE_OUTLET_NODE)
        return self.is_in_network and (is_end or field.name in ("return_temperature_c", "initial_temperature_c"))

    def message(self, descriptor: Any) -> Schema:
        required = [field for field in descriptor.fields if rule_of(field).required and not self._is_filled_in(field)]
        choices = [_keys(descriptor, field.name, *substitutes_of(field)) for field in required]
        properties = {key: self.field(*spelling) for key, spelling in spellings_of(descriptor).items()}
        for key, text in ratings_of(descriptor).items():
            properties[key] = {"description": text, **self._or_parameter({"type": "number"})}
        schema = _object(properties, [choice[0] for choice in choices if len(choice) == 1])
        if any(len(choice) > 1 for choice in choices):
            schema["allOf"] = [_any_of(choice) for choice in choices if len(choice) > 1]
        fields = fields_by_key(descriptor)
        if dependencies := {key: rule for key, field in fields.items() if (rule := _company(key, field))}:
            schema["dependencies"] = dependencies
        if "kind" in descriptor.oneofs_by_name:
            kinds = [field.name for field in descriptor.oneofs_by_name["kind"].fields]
            schema["properties"]["macro"] = self._use()
            schema["oneOf"] = [{"required": [kind]} for kind in kinds] + [{"required": ["macro"], "maxProperties": 1}]
        # `reactor:` with nothing after it is an entry with no fields.
        schema["type"] = "object" if required or "oneOf" in schema else ["object", "null"]
        return schema

    def field(self, field: Any, measure: Measure | None = None) -> Schema:
        rule: Any = rule_of(field)
        limits = {keyword: getattr(rule, name) for name, keyword in KEYWORDS.items() if rule.HasField(name)}
        if measure:
            # Only zero is the same in every unit of measure.
            limits = {keyword: limit for keyword, limit in limits.items() if not limit}
        if is_map(field):
            schema = _by_name(self._or_parameter(self._value(field.message_type.fields_by_name["value"], limits)))
        elif is_table(field):
            number = {"type": "number", **limits}
            schema = {"anyOf": [self._list({"anyOf": [self._list(number), number]}, int(rule.required)), number]}
        elif field.is_repeated:
            item = self._value(field, limits)
            schema = {"anyOf": [self._list(item, int(rule.required)), item]}
        else:
            schema = self._value(varying_form_of(field) or field, limits)
        default = {"default": rule.fallback} if rule.HasField("fallback") and not measure else {}
        text = description_of(field) + (f" The same as {field.name}, but in {measure.unit}." if measure else "")
        description = {"description": text} if text else {}
        return {**description, **self._or_parameter(schema), **default}

    def _value(self, field: Any, limits: Schema) -> Schema:
        if field.enum_type is not None:
            return {"enum": list(short_names(field.enum_type))}
        if field.message_type is None:
            return {"type": TYPES[field.type], **limits}
        number = {"type": "number", **limits}
        match field.message_type.name:
            case "Timestamp":
                return {"type": "string", "examples": ["2026-01-15T00:00"]}
            case "Profile":
                return {
                    "anyOf": [
                        number,
                        self._list(number),
                        {"type": ["string", "boolean"] if field.name in YES_OR_NO else "string"},
                    ]
                }
            case "Numbers":
                return self._list(number)
            case "Series":
                fields = field.message_type.fields_by_name
                forms = [_object({form: self.field(fields[form])}, [form]) for form in ("daily", *DERIVED_FORMS)]
                return {"anyOf": [self._list(number), *forms, self.message(fields["file"].message_type)]}
        return self.message(field.message_type)

    def _list(self, item: Schema, least: int = 1) -> Schema:
        return {"type": "array", "items": self._or_parameter(item), "minItems": least}

    def _use(self) -> Schema:
        fields = {
            "use": {**NAME, "description": "The name of the macro."},
            "ports": {**self._or_parameter(_by_name(NAME)), "description": "What each of its ports is joined to."},
            "parameters": {**self._or_parameter(_by_name({})), "description": "The value of each parameter."},
        }
        return {**self._or_parameter(_object(fields, ["use"])), "description": "Puts the parts of a macro here."}

    def _or_parameter(self, schema: Schema) -> Schema:
        return {"anyOf": [schema, PARAMETER]} if self.is_in_macro else schema


def _object(properties: Schema, required: Sequence[str] = ()) -> Schema:
    demands = {"required": list(required)} if required else {}
    return {"type": "object", "properties": properties, "additionalProperties": False, **demands}


def _by_name(entry: Schema) -> Schema:
    return {"type": ["object", "null"], "additionalProperties": entry}


def _keys(descriptor: Any, *names: str) -> list[str]:
    """Every key of these fields."""
    return [key for key, field in fields_by_key(descriptor).items() if field.name in names]


def _any_of(keys: Sequence[str]) -> Schema:
    return {"anyOf": [{"required": [key]} for key in keys]}


def _company(key: str, field: Any) -> Schema:
    """What must and must not stand beside a key. A plain number that is zero counts as left out, so it is free."""
    rule, message, schema = rule_of(field), field.containing_type, dict[str, Any]()
    if rule.needs and not _is_plain_number(field):
        schema["allOf"] = [_any_of(_keys(message, name)) for name in rule.needs]
    rivals = [other for other in _keys(message, field.name) if other != key]
    other = message.fields_by_name.get(rule.instead_of)
    if other is not None and not _is_plain_number(field) and not _is_plain_number(other):
        rivals += _keys(message, other.name)
    return {**schema, "not": _any_of(rivals)} if rivals else schema


def _is_plain_number(field: Any) -> bool:
    return bool(field.type == field.TYPE_DOUBLE and not field.has_presence)
