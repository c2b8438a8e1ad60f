"""Fills a Case message from the data of a case file, led by the proto descriptors."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.timestamp_pb2 import Timestamp

from heatplan.plant.faults import advice, child, closest, fault, printable, quoted
from heatplan.plant.rules import varying_form_of
from heatplan.plant.validation.case import MOST_FAULTS, zone_problem
from heatplan.plant.validation.fields import SERIES_FORMS, is_map, is_table
from heatplan.plant.weather import DERIVED_FORMS
from heatplan.v1 import case_pb2, series_pb2
from heatplan_client.case_file import scalars
from heatplan_client.case_file.document import Bare
from heatplan_client.case_file.origins import Origins
from heatplan_client.case_file.scalars import WrongValueError, fields_of, is_blank, is_null, shown

_FORMS = ("daily", "file", *DERIVED_FORMS)
# What a file may have beside the fields of these messages.
_MACRO_KEYS = {"Case": ["macros"], "Unit": ["macro"]}
CONVERTERS = {
    FieldDescriptor.TYPE_DOUBLE: scalars.to_number,
    FieldDescriptor.TYPE_INT32: scalars.to_whole_number,
    FieldDescriptor.TYPE_BOOL: scalars.to_truth,
    FieldDescriptor.TYPE_STRING: scalars.to_text,
}


class CaseBuilder:
    """What does not fit is left out of `case` and noted in `faults`. `explained` has the paths that this affects."""

    def __init__(self, data: Any) -> None:
        self.case = case_pb2.Case()
        self.faults: list[case_pb2.Fault] = []
        self.origins = Origins()
        self.explained: set[str] = set()
        self._kindless: set[str] = set()
        self._series_names: set[str] = set()
        if not isinstance(data, Mapping):
            self.refuse("", f"a case must be a mapping with horizon, nodes and units, but this is {shown(data)}")
            return
        if _has_macros(data):
            # Most cases have none, and start sooner without this import.
            from heatplan_client.case_file.macros.expansion import expanded

            data = expanded(data, self.origins)
            if self.origins.faults:
                self.faults += self.origins.faults
                self.excuse("")
                return
        if isinstance(series := data.get("series"), Mapping):
            self._series_names = {str(name) for name in series}
        # Editors find the schema of a JSON file by this key.
        self._message(self.case, {key: value for key, value in data.items() if key != "$schema"}, "")

    def refuse(self, path: str, cause: str) -> None:
        if len(self.faults) < MOST_FAULTS:
            self.faults.append(fault(path, cause))
        self.excuse(path)

    def excuse(self, path: str) -> None:
        """Marks what validation would find at and under this path as the result of another fault."""
        self.explained.add(printable(path))

    def explains(self, path: str) -> bool:
        """Whether a fault that validation finds at this path only follows from one in `faults`."""
        if path in self._kindless:
            return True
        while path and path not in self.explained:
            path = path.rpartition(".")[0]
        return path in self.explained

    @contextmanager
    def _at(self, path: str) -> Iterator[None]:
        try:
            yield
        except WrongValueError as error:
            self.refuse(path, str(error))

    def _message(self, message: Any, data: Any, path: str) -> None:
        if is_blank(data):
            return
        if not isinstance(data, Mapping):
            raise WrongValueError(f"must be a mapping of fields to values, but is {shown(data)}")
        fields = fields_of(message.DESCRIPTOR)
        # A time is read last, since it needs the time zone beside it.
        for key in sorted(data, key=lambda key: key == "start"):
            if key not in fields:
                self._unknown_field(message.DESCRIPTOR, str(key), data, path)
            elif not is_null(data[key]) or _holds_numbers(fields[key]):
                field = self._meant(fields[key], data[key])
                place = child(path, field.name)
                if field.name != key and field.name in data:
                    self.refuse(child(path, key), f"cannot stand beside {field.name}; keep one of them")
                    continue
                self.origins.respell(place, child(path, key))
                with self._at(place):
                    self._field(message, field, data[key], place)

    def _meant(self, field: Any, value: Any) -> Any:
        """A list or a name under the key of a plain number is for the Profile that can take its place."""
        varies = _is_list(value) or (isinstance(value, str) and not is_blank(value) and self._is_name(value))
        return (varies and varying_form_of(field)) or field

    def _unknown_field(self, descriptor: Any, key: str, data: Mapping[Any, Any], path: str) -> None:
        place, fields = child(path, key), [*fields_of(descriptor), *_MACRO_KEYS.get(descriptor.name, [])]
        if len(self.faults) >= MOST_FAULTS:
            return
        if key.isdigit() and is_blank(data.get(key)):
            self.refuse(place, f"unknown field {quoted(key)}; if a comma split a number, write a decimal point")
        elif (home := _home_of(key, descriptor, data)) is not None:
            self.refuse(place, f"unknown field {quoted(key)} here; it belongs under {quoted(home)}")
            self.excuse(child(child(path, home), key))
        elif ":" in key and key.partition(":")[0] in fields:
            self.refuse(place, f"unknown field {quoted(key)}; put a space after the colon")
            self.excuse(child(path, key.partition(":")[0]))
        else:
            self.refuse(place, f"unknown field {quoted(key)}{advice(key, fields)}")
            if (match := closest(key, fields)) is not None and match not in data:
                self.excuse(child(path, match))
                self._kindless.add(printable(path) if "kind" in descriptor.oneofs_by_name else place)

    def _field(self, message: Any, field: Any, value: Any, path: str) -> None:
        if field.containing_oneof and (other := message.WhichOneof(field.containing_oneof.name)):
            raise WrongValueError(f"cannot stand beside {quoted(other)}; keep one of them")
        if field.enum_type is not None:
            setattr(message, field.name, scalars.to_enum(value, field.enum_type))
        elif field.message_type is None and field.is_repeated:
            getattr(message, field.name).extend(_converted(value, CONVERTERS[field.type]))
        elif field.message_type is None:
            setattr(message, field.name, CONVERTERS[field.type](value))
        elif is_map(field):
            self._map(getattr(message, field.name), field.message_type.fields_by_name["value"], value, path)
        elif is_table(field):
            getattr(message, field.name).extend(_rows(value))
        elif isinstance(target := getattr(message, field.name), series_pb2.Profile):
            self._profile(target, value)
        elif isinstance(target, Timestamp):
            name = getattr(message, "time_zone", "")
            target.FromDatetime(scalars.to_moment(value, ZoneInfo(name if name and not zone_problem(name) else "UTC")))
        else:
            target.SetInParent()
            self._message(target, value, path)

    def _map(self, entries: Any, value_field: Any, data: Any, path: str) -> None:
        if is_blank(data):
            return
        if not isinstance(data, Mapping):
            raise WrongValueError(f"must be a mapping by name, but is {shown(data)}{_as_mapping(data, value_field)}")
        for key, value in data.items():
            place = child(path, str(key))
            with self._at(place):
                name = scalars.to_text(key)
                if name in entries:
                    raise WrongValueError("is given twice")
                if value_field.message_type is None:
                    entries[name] = CONVERTERS[value_field.type](value)
                elif isinstance(entry := entries[name], series_pb2.Series):
                    self._series(entry, value, place)
                else:
                    self._message(entry, value, place)

    def _profile(self, profile: series_pb2.Profile, value: Any) -> None:
        if is_blank(value):
            raise WrongValueError("has no value; give a number, a list or the name of a series, or leave the field out")
        if _is_list(value):
            _fill(profile.per_period, value)
        elif isinstance(value, Mapping):
            raise WrongValueError(
                "must be a number, a list or a name; define a series under `series`, and name it here"
            )
        elif isinstance(value, str) and self._is_name(value):
            profile.series = scalars.to_text(value)
        else:
            profile.constant = scalars.to_number(value)

    def _is_name(self, text: str) -> bool:
        if scalars.spelled_number(text) is not None:
            return text in self._series_names and not isinstance(text, Bare)
        return text in self._series_names or scalars.looks_like_name(text)

    def _series(self, series: series_pb2.Series, data: Any, path: str) -> None:
        if _is_list(data):
            _fill(series.per_period, data)
        elif not isinstance(data, Mapping):
            raise WrongValueError(f"must be {SERIES_FORMS}, but is {shown(data)}")
        elif "daily" in data:
            if len(data) > 1:
                raise WrongValueError(f"`daily` stands alone; remove {shown(next(k for k in data if k != 'daily'))}")
            if not _is_list(data["daily"]):
                raise WrongValueError(f"`daily` must be a list, but is {shown(data['daily'])}")
            _fill(series.daily, data["daily"])
        elif form := next((form for form in DERIVED_FORMS if form in data), None):
            if len(data) > 1:
                raise WrongValueError(f"`{form}` stands alone; remove {shown(next(k for k in data if k != form))}")
            self._message(series, data, path)
        elif len(data) == 1 and (form := closest(key := str(next(iter(data))), _FORMS)) and form != "file":
            raise WrongValueError(f"unknown field {quoted(key)}; did you mean {quoted(form)}?")
        else:
            self._file_series(series, data, path)

    def _file_series(self, series: series_pb2.Series, data: Any, path: str) -> None:
        before = len(self.faults)
        series.file.SetInParent()
        self._message(series.file, data, path)
        if len(self.faults) > before:
            series.Clear()
            self.excuse(path)


def _has_macros(data: Mapping[Any, Any]) -> bool:
    units = data.get("units")
    specs = units.values() if isinstance(units, Mapping) else ()
    return "macros" in data or any(isinstance(unit, Mapping) and "macro" in unit for unit in specs)


def _as_mapping(data: Any, value_field: Any) -> str:
    """The end of a message about a name, or a list of names, that stands in place of a mapping."""
    name = scalars.text_or_none(data[0] if isinstance(data, list) and data else data)
    if name is None or not name.isidentifier():
        return ""
    return f"; write it like {{{name}: {'1' if value_field.message_type is None else '{...}'}}}"


def _home_of(key: str, descriptor: Any, data: Mapping[Any, Any]) -> str | None:
    """The field one level down that has this key, as `storage` has `capacity_t`."""
    for field in descriptor.fields:
        inner = field.message_type
        if inner is None or is_map(field) or inner is series_pb2.Profile.DESCRIPTOR:
            continue
        if key in fields_of(inner) and (field.name in data or not field.containing_oneof):
            return str(field.name)
    return None


def _holds_numbers(field: Any) -> bool:
    """Programs write null for a number that they lack. Taking it as left out would make a price zero in silence."""
    return bool(field.type == field.TYPE_DOUBLE or field.message_type is series_pb2.Profile.DESCRIPTOR)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _converted(items: Any, convert: Callable[[Any], Any], word: str = "value") -> list[Any]:
    """A single value counts as a list of one."""
    if not _is_list(items):
        return [] if is_blank(items) else [convert(items)]
    values = []
    for position, item in enumerate(items, 1):
        try:
            values.append(convert(item))
        except WrongValueError as error:
            raise WrongValueError(f"{word} {position}: {error}") from None
    return values


def _rows(items: Any) -> list[series_pb2.Numbers]:
    """A plain number counts as a row of one."""
    rows = _converted(items, lambda row: _converted(row, scalars.to_number), "row")
    return [series_pb2.Numbers(values=row) for row in rows]


def _fill(numbers: series_pb2.Numbers, items: Any) -> None:
    values = _converted(items, scalars.to_number)
    numbers.SetInParent()
    numbers.values.extend(values)
