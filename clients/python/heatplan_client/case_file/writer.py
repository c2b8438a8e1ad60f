"""Writes a case in the format of a case file."""

from datetime import UTC
from typing import Any

import yaml
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from heatplan.plant.faults import printable
from heatplan.plant.horizon import zone_of
from heatplan.plant.plant import Plant
from heatplan.plant.validation.case import find_faults
from heatplan.plant.validation.fields import is_map, short_names
from heatplan.v1 import case_pb2, series_pb2
from heatplan_client.case_file.errors import CaseError
from heatplan_client.case_file.scalars import spelled_number


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        # YAML 1.1 would leave a name like 1e3 bare, and it would come back as a number.
        is_safe = text.isprintable() and spelled_number(text) is None
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if is_safe else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


def resolved_text(case: case_pb2.Case) -> str:
    """A sound case as YAML, with no macros and every series as a plain list. The notes of series become comments."""
    if faults := find_faults(case):
        raise CaseError(faults)
    notes = [f"# {printable(f'{name}: {note}')}\n" for name in sorted(case.series) for note in case.series[name].notes]
    data = _plain(case, Plant(case))
    text = yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=116)
    return "".join(notes) + text


def _plain(value: Any, plant: Plant) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, Timestamp):
        return value.ToDatetime(UTC).astimezone(zone_of(plant.case.horizon)).isoformat()
    if isinstance(value, series_pb2.Numbers):
        return [_plain(number, plant) for number in value.values]
    if isinstance(value, series_pb2.Profile):
        return _plain(getattr(value, str(value.WhichOneof("form"))), plant)
    if isinstance(value, Message):
        return {field.name: _field(field, inner, plant) for field, inner in value.ListFields()}
    return value


def _field(field: Any, value: Any, plant: Plant) -> Any:
    if field is case_pb2.Case.DESCRIPTOR.fields_by_name["series"]:
        return {name: [_plain(number, plant) for number in plant.series(name).tolist()] for name in sorted(value)}
    if is_map(field):
        return {name: _plain(value[name], plant) for name in sorted(value)}
    if field.is_repeated:
        return [_plain(item, plant) for item in value]
    if field.enum_type is not None:
        return next(name for name, number in short_names(field.enum_type).items() if number == value)
    return _plain(value, plant)
