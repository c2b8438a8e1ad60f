"""plan.json: the Plan message in protobuf's JSON form, with the proto's own field names."""

import json
import math
import os
from collections.abc import Iterator, Mapping, MutableSequence
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from heatplan.runtime.files import write_atomically
from heatplan.v1.plan_pb2 import Plan

FORMAT_VERSION = 1

_NUMBER_TYPES = FieldDescriptor.TYPE_DOUBLE, FieldDescriptor.TYPE_BOOL, FieldDescriptor.TYPE_INT32
_Place = tuple[Any, ...]


class PlanFileError(ValueError):
    """A file cannot be read as a plan."""


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Writes a plan as JSON. The file holds its old content or the whole plan at every moment."""
    outline = Plan()
    outline.CopyFrom(plan)
    lists = list(_take_lists(outline, ()))
    data = json_format.MessageToDict(
        outline, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )
    for group in ("nodes", "units", "commodities", "materials", "heat_levels"):
        # An empty list does not apply to the unit or node, and would break "one value a period".
        data[group] = {
            name: {field: values for field, values in entry.items() if values not in ([], {})}
            for name, entry in sorted(data[group].items())
        }
    for field in data.keys() & {"case", "ledger"}:
        data[field] = _sorted(json_format.MessageToDict(getattr(outline, field), preserving_proto_field_name=True))
    for (*place, last), numbers in lists:
        reduce(getitem, place, data)[last] = numbers
    in_order = {field.name: data[field.name] for field in Plan.DESCRIPTOR.fields if field.name in data}
    write_atomically(Path(path), (_layout(in_order) + "\n").encode())


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Reads a plan, and skips the fields that this version does not know. Raises PlanFileError."""
    try:
        data = json.loads(Path(path).read_bytes())
        # Since unknown fields are skipped, any other JSON object would pass for an empty plan.
        if not isinstance(data, dict) or not data.keys() & {"format_version", "formatVersion", "status", "cost"}:
            raise ValueError("it has no format_version, status or cost")
        plan = json_format.ParseDict(data, Plan(), ignore_unknown_fields=True)
    except OSError as error:
        raise PlanFileError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError, json_format.ParseError) as error:
        raise PlanFileError(f"{path} is not a plan: {error}") from error
    if plan.format_version > FORMAT_VERSION:
        raise PlanFileError(f"{path} has format_version {plan.format_version}, which needs a newer heatplan")
    return plan


def _take_lists(message: Message, place: _Place) -> Iterator[tuple[_Place, list[Any]]]:
    """Cuts each list of finite numbers down to its first, and gives it whole. json_format is slow with numbers."""
    for field, value in message.ListFields():
        here = (*place, field.name)
        if isinstance(value, Message):
            yield from _take_lists(value, here)
        elif field.message_type:
            for key, entry in value.items() if isinstance(value, Mapping) else enumerate(value):
                if not isinstance(entry, Message) or entry.DESCRIPTOR.file.package != Plan.DESCRIPTOR.file.package:
                    break
                yield from _take_lists(entry, (*here, key))
        elif field.type in _NUMBER_TYPES and isinstance(value, MutableSequence):
            numbers = list(value)
            if math.isfinite(sum(numbers)):
                del value[1:]
                yield here, numbers


def _sorted(value: Any) -> Any:
    """A protobuf map has no order of its own, and the same plan should give the same file."""
    return {key: _sorted(value[key]) for key in sorted(value)} if isinstance(value, dict) else value


def _layout(value: Any, indent: str = "") -> str:
    """Indented JSON with each list of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_layout(key)}: {_layout(entry, inner)}" for key, entry in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + _layout(entry, inner) for entry in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)
