"""Takes limits out of a case, or types a huge number for those that are missing."""

import copy

from heatplan.plant.rules import rule_of
from heatplan.v1 import case_pb2, units_pb2

AMOUNTS = ("flow_t_per_h", "heat_kw", "power_kw")


def with_few_limits(data, chance):
    """What is left allows all that the case allowed."""
    data = copy.deepcopy(data)
    for _, fields in _specs(data):
        for key in [key for key in fields if key.startswith("max_") and key.endswith(AMOUNTS)]:
            if chance.random() < 0.7:
                del fields[key]
    return data


def with_huge_limits(data, chance, huge):
    data = copy.deepcopy(data)
    holders = [*_specs(data), (case_pb2.Case.DESCRIPTOR, data)]
    for part in ("nodes", "commodities", "materials"):
        message = case_pb2.Case.DESCRIPTOR.fields_by_name[part].message_type.fields_by_name["value"].message_type
        holders += [(message, fields) for fields in data.get(part, {}).values()]
    holders += [
        (units_pb2.Commitment.DESCRIPTOR, unit["commitment"]) for unit in data["units"].values() if "commitment" in unit
    ]
    for message, fields in holders:
        for field in message.fields:
            if _may_state(field, fields) and chance.random() < 0.7:
                fields[field.name] = huge
    return data


def _may_state(field, fields):
    name, rule = field.name, rule_of(field)
    is_missing = name not in fields and name.removeprefix("max_") not in fields
    is_limit = name.startswith(("max_", "capacity_")) and not (
        rule.instead_of or rule.required or rule.HasField("fallback")
    )
    has_use = all(other in fields for other in rule.needs) and ("flue" not in name or "ua_kw_per_k" in fields)
    return is_limit and is_missing and has_use


def _specs(data):
    kinds = units_pb2.Unit.DESCRIPTOR.fields_by_name
    units = [(kind, fields) for unit in data["units"].values() for kind, fields in unit.items() if kind != "commitment"]
    return [(kinds[kind].message_type, fields) for kind, fields in units]
