"""Fills a Case message from the data of a case file, led by the proto descriptors."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from zoneinfo import ZoneInfo

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.timestamp_pb2 import Timestamp

from heatplan.plant.faults import child, closest, fault, printable, quoted
from heatplan.plant.rules import rule_of, varying_form_of
from heatplan.plant.validation.case import MOST_FAULTS, zone_problem
from heatplan.plant.validation.fields import SERIES_FORMS, is_map, is_table
from heatplan.plant.weather import DERIVED_FORMS
from heatplan.v1 import case_pb2, series_pb2
from heatplan_client.case_file import scalars
from heatplan_client.case_file.document import Bare
from heatplan_client.case_file.fluids import FollowsError
from heatplan_client.case_file.hints import field_advice, home_of, mapping_advice, neighbour_of
from heatplan_client.case_file.lists import fill, is_list, to_list, to_rows
from heatplan_client.case_file.measures import Conversion, Quantity
from heatplan_client.case_file.network.expansion import with_network
from heatplan_client.case_file.network.returns import mix_returns
from heatplan_client.case_file.origins import Origins
from heatplan_client.case_file.scalars import WrongValueError, fields_of, is_blank, is_null, shown
from heatplan_client.case_file.spellings import YES_OR_NO, fields_by_key, measures_of, ratings_of, spellings_of

_FORMS = ("daily", "file", *DERIVED_FORMS)
# What a file may have beside the fields of these messages.
_FILE_KEYS = {"Case": ["macros", "network"], "Unit": ["macro"]}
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
        # Why quantities were not converted, where another fault most likely is the cause. They count if there is none.
        self.lesser_faults: list[case_pb2.Fault] = []
        self.has_network = isinstance(data, Mapping) and "network" in data
        self._quantities: list[Quantity] = []
        self._ratings: dict[str, float] = {}
        self._kindless: set[str] = set()
        self._series_names: set[str] = set()
        if not isinstance(data, Mapping):
            self.refuse("", f"a case must be a mapping with horizon, nodes and units, but this is {shown(data)}")
            return
        if self.has_network:
            data = with_network(data, self.origins)
        if not self.origins.faults and _has_macros(data):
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
        if self.has_network and not self.faults:
            mix_returns(self.case)
        if self._quantities:
            self._convert()

    def _convert(self) -> None:
        causes = set()
        for quantity, result in Conversion(self.case, self._ratings).run(self._quantities):
            if not isinstance(result, WrongValueError):
                self.origins.rescale(quantity.path, result, quantity.measure)
            elif isinstance(result, FollowsError) or (quantity.place, str(result)) in causes:
                self.lesser_faults.append(fault(quantity.path, str(result)))
                self.excuse(quantity.path)
            else:
                causes.add((quantity.place, str(result)))
                self.refuse(quantity.path, str(result))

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
        spellings, given = spellings_of(message.DESCRIPTOR), dict[str, str]()
        for field in message.DESCRIPTOR.fields:
            if rule_of(field).required:
                self.origins.offer(child(path, field.name), measures_of(field))
        # A time is read last, since it needs the time zone beside it.
        for key in sorted(data, key=lambda key: key == "start"):
            if key in ratings_of(message.DESCRIPTOR):
                with self._at(child(path, key)):
                    self._ratings[child(path, key)] = scalars.to_number(data[key])
            elif key not in spellings:
                self._unknown_field(message.DESCRIPTOR, str(key), data, path)
            elif not is_null(data[key]) or _holds_numbers(spellings[key].field):
                field, measure = self._meant(spellings[key].field, data[key]), spellings[key].measure
                if (other := given.setdefault(field.name, key)) != key:
                    # The fault stands at the key that is not the field's own, whose path may be respelled.
                    own, spelled = (key, other) if key == field.name else (other, key)
                    self.refuse(child(path, spelled), f"gives the same quantity as {quoted(own)}; keep one of them")
                    continue
                self.origins.respell(place := child(path, field.name), child(path, key))
                with self._at(place):
                    self._field(message, field, data[key], place)
                    if measure:
                        self._quantities.append(Quantity(message, path, field, measure))

    def _meant(self, field: Any, value: Any) -> Any:
        """A list or a name under the key of a plain number is for the Profile that can take its place."""
        varies = is_list(value) or (isinstance(value, str) and not is_blank(value) and self._is_name(value))
        return (varies and varying_form_of(field)) or field

    def _unknown_field(self, descriptor: Any, key: str, data: Mapping[Any, Any], path: str) -> None:
        place, fields = child(path, key), fields_by_key(descriptor)
        if len(self.faults) >= MOST_FAULTS:
            return
        if key.isdigit() and is_blank(data.get(key)):
            self.refuse(place, f"unknown field {quoted(key)}; if a comma split a number, write a decimal point")
        elif (home := home_of(key, descriptor, data)) is not None:
            self.refuse(place, f"unknown field {quoted(key)} here; it belongs under {quoted(home.name)}")
            self.excuse(child(child(path, home.name), fields_by_key(home.message_type)[key].name))
        elif (neighbour := neighbour_of(key, descriptor)) is not None:
            where = f"{quoted(neighbour.name)}, beside {quoted(path.rpartition('.')[2])}"
            self.refuse(place, f"unknown field {quoted(key)} here; it belongs under {where}")
        elif ":" in key and key.partition(":")[0] in fields:
            self.refuse(place, f"unknown field {quoted(key)}; put a space after the colon")
            self.excuse(child(path, fields[key.partition(":")[0]].name))
        else:
            extras = [*_FILE_KEYS.get(descriptor.name, []), *ratings_of(descriptor)]
            matches, ending = field_advice(key, [*fields, *extras], [*fields_of(descriptor), *extras])
            self.refuse(place, f"unknown field {quoted(key)}{ending}")
            for match in (match for match in matches if match not in data):
                self.excuse(child(path, fields[match].name if match in fields else match))
                self._kindless.add(printable(path) if "kind" in descriptor.oneofs_by_name else place)

    def _field(self, message: Any, field: Any, value: Any, path: str) -> None:
        if field.containing_oneof and (other := message.WhichOneof(field.containing_oneof.name)):
            raise WrongValueError(f"cannot stand beside {quoted(other)}; keep one of them")
        if field.enum_type is not None:
            setattr(message, field.name, scalars.to_enum(value, field.enum_type))
        elif field.message_type is None and field.is_repeated:
            getattr(message, field.name).extend(to_list(value, CONVERTERS[field.type]))
        elif field.message_type is None:
            setattr(message, field.name, CONVERTERS[field.type](value))
        elif is_map(field):
            self._map(getattr(message, field.name), field.message_type.fields_by_name["value"], value, path)
        elif is_table(field):
            getattr(message, field.name).extend(to_rows(value))
        elif isinstance(target := getattr(message, field.name), series_pb2.Profile):
            self._profile(target, self._as_number(value) if field.name in YES_OR_NO else value)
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
            raise WrongValueError(f"must be a mapping by name, but is {shown(data)}{mapping_advice(data, value_field)}")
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
        if is_list(value):
            fill(profile.per_period, value)
        elif isinstance(value, Mapping):
            raise WrongValueError(
                "must be a number, a list or a name; define a series under `series`, and name it here"
            )
        elif isinstance(value, str) and self._is_name(value):
            profile.series = scalars.to_text(value)
        else:
            profile.constant = scalars.to_number(value)

    def _as_number(self, value: Any) -> Any:
        """1 for true and 0 for false."""
        is_word = isinstance(value, bool | str) and str(value) not in self._series_names
        truth = scalars.TRUTHS.get(str(value).lower()) if is_word else None
        return value if truth is None else int(truth)

    def _is_name(self, text: str) -> bool:
        if scalars.spelled_number(text) is not None:
            return text in self._series_names and not isinstance(text, Bare)
        return text in self._series_names or scalars.looks_like_name(text)

    def _series(self, series: series_pb2.Series, data: Any, path: str) -> None:
        if is_list(data):
            fill(series.per_period, data)
        elif not isinstance(data, Mapping):
            raise WrongValueError(f"must be {SERIES_FORMS}, but is {shown(data)}")
        elif "daily" in data:
            if len(data) > 1:
                raise WrongValueError(f"`daily` stands alone; remove {shown(next(k for k in data if k != 'daily'))}")
            if not is_list(data["daily"]):
                raise WrongValueError(f"`daily` must be a list, but is {shown(data['daily'])}")
            fill(series.daily, data["daily"])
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


def _holds_numbers(field: Any) -> bool:
    """Programs write null for a number that they lack. Taking it as left out would make a price zero in silence."""
    return bool(field.type == field.TYPE_DOUBLE or field.message_type is series_pb2.Profile.DESCRIPTOR)
