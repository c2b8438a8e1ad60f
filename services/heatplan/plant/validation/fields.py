"""The faults that follow from the proto files alone: each field's rule, and the names X, min_X and max_X."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from heatplan.plant.faults import FaultLog, advice, child, fault, figure, listed, quoted
from heatplan.plant.plant import BOUNDLESS_C, Array, is_highest_temperature
from heatplan.plant.profiles import (
    LARGEST_NUMBER,
    Profiles,
    allowed_range,
    divides_day,
    first,
    in_periods,
    is_rising,
    is_usable,
)
from heatplan.plant.rules import rule_of, substitutes_of
from heatplan.plant.weather import derivation_of
from heatplan.v1 import case_pb2, rules_pb2, series_pb2

Faults = Iterator[case_pb2.Fault]

LONGEST_NAME = 200
SERIES_FORMS = "a list, `daily`, `file` and `column`, `building_demand` or `heating_curve`"
WRONG_LENGTH = "needs one value for each of the"
# Comparing every unknown name with every known one takes quadratic time.
MOST_ADVICE = 50
# Five fractions, each rounded to three places, stay below this.
LARGEST_FRACTION_SUM = 1.005
# What a name may refer to, and the map of a case that holds it.
NAMED = {
    rules_pb2.REFERENCE_INLET_NODE: ("node", "nodes"),
    rules_pb2.REFERENCE_OUTLET_NODE: ("node", "nodes"),
    rules_pb2.REFERENCE_COMMODITY: ("commodity", "commodities"),
    rules_pb2.REFERENCE_MATERIAL: ("material", "materials"),
    rules_pb2.REFERENCE_HEAT_LEVEL: ("heat level", "heat_levels"),
    rules_pb2.REFERENCE_EQUIPMENT: ("equipment", "equipment"),
    rules_pb2.REFERENCE_UNIT: ("unit", "units"),
}


def is_given(holder: Message, field: str) -> bool:
    """Unlike HasField, it also takes a plain number or text, which counts as given unless it is zero or empty."""
    return any(present.name == field for present, _ in holder.ListFields())


def is_map(field: Any) -> bool:
    return field.message_type is not None and bool(field.message_type.GetOptions().map_entry)


def is_table(field: Any) -> bool:
    """Whether it holds rows of numbers."""
    return bool(field.is_repeated) and field.message_type is series_pb2.Numbers.DESCRIPTOR


@cache
def short_names(enum: Any) -> dict[str, int]:
    """The values of an enum as a case file spells them: "flue_gas" for FLUID_FLUE_GAS."""
    prefix = enum.values_by_number[0].name.removesuffix("UNSPECIFIED")
    return {value.name.removeprefix(prefix).lower(): value.number for value in enum.values if value.number}


class FieldChecks:
    def __init__(self, case: case_pb2.Case, profiles: Profiles, log: FaultLog | None = None) -> None:
        self.is_clear = (log or FaultLog()).is_clear
        self._case = case
        self._profiles = profiles
        self._advice_left = MOST_ADVICE

    def message_faults(self, message: Message, path: str) -> Faults:
        yield from _unknown_fields(message, path)
        present: dict[Any, Any] = dict(message.ListFields())
        fields: Any = message.DESCRIPTOR.fields
        names = {field.name for field in present}
        for field in fields:
            if field in present:
                yield from self._company_faults(field, names, path)
                yield from self._field_faults(message, field, present[field], child(path, field.name))
            elif rule_of(field).required and self._lacks(names, path, field.name, *substitutes_of(field)):
                yield fault(child(path, field.name), _missing(field))
        for low, high in _ordered_pairs(message.DESCRIPTOR):
            if low in present and high in present:
                yield from self.crossing(message, path, low.name, high.name)

    def crossing(self, holder: Message, path: str, low: str, high: str) -> Faults:
        """The fault, if field `low` is above field `high` in some period."""
        if not self.is_clear(path, low, high):
            return
        lows, highs = self._profiles.stated(holder, low), self._profiles.stated(holder, high)
        if lows is None or highs is None or lows.max() <= highs.min():
            return
        lows, highs = self._profiles.by_period(holder, low), self._profiles.by_period(holder, high)
        if (wrong := lows > highs).any():
            cause = f"{first(lows, wrong)} is above {high}, which is {first(highs, wrong)}{in_periods(wrong)}"
            yield fault(child(path, low), cause)

    def outside(self, holder: Message, field: str, path: str, limits: tuple[float, float], demand: str) -> Faults:
        """The fault, if a number or a profile leaves the limits. `demand` says what it must be."""
        least, most = limits
        values = self._profiles.stated(holder, field)
        if values is None or (least <= values.min() and values.max() <= most):
            return
        values = self._profiles.by_period(holder, field)
        is_boundless = (values >= BOUNDLESS_C) & is_highest_temperature(field)
        if (wrong := (values < least) | ((values > most) & ~is_boundless)).any():
            word = "point" if holder.DESCRIPTOR.fields_by_name[field].is_repeated else "period"
            place = in_periods(wrong, word) + self._profiles.origin(holder, field)
            yield fault(path, f"must be {demand}, but is {first(values, wrong)}{place}")

    def availability_faults(self, holder: Message, path: str) -> Faults:
        if self._profiles.stated(holder, "available") is not None and self.is_clear(path, "available"):
            values = self._profiles.by_period(holder, "available")
            if (wrong := (values > 0) & (values < 1)).any():
                place = in_periods(wrong) + self._profiles.origin(holder, "available")
                yield fault(f"{path}.available", f"must be 0 or 1, but is {first(values, wrong)}{place}")

    def _lacks(self, present: set[str], path: str, *fields: str) -> bool:
        """Whether none of the fields was given, not even with a slip."""
        return present.isdisjoint(fields) and self.is_clear(path, *fields)

    def _company_faults(self, field: Any, present: set[str], path: str) -> Faults:
        rule = rule_of(field)
        if rule.instead_of in present:
            yield fault(child(path, field.name), f"cannot stand beside {rule.instead_of}; keep one of them")
        if missing := [name for name in rule.needs if self._lacks(present, path, name)]:
            yield fault(child(path, field.name), f"needs {' and '.join(missing)} beside it")

    def _field_faults(self, holder: Message, field: Any, value: Any, path: str) -> Faults:
        if rule_of(field).refers_to:
            yield from self._reference_faults(field, list(value) if field.is_repeated else [value], path)
        if is_map(field):
            yield from self._map_faults(field, value, path)
            return
        if is_table(field):
            yield from islice(_row_faults(field, value, path), 1)
            return
        if field.is_repeated and field.type == field.TYPE_DOUBLE:
            yield from _unusable(np.array(value), path, "point")
        elif isinstance(value, series_pb2.Profile):
            yield from self._profile_faults(value, path)
        elif isinstance(value, Message):
            yield from self.message_faults(value, path)
        elif field.enum_type is not None:
            if value not in field.enum_type.values_by_number:
                yield fault(path, f"unknown value {value}; choose from {listed(short_names(field.enum_type))}")
        elif isinstance(value, float):
            yield from _unusable(np.array(value), path)
        if (allowed := allowed_range(field)) is not None:
            yield from self.outside(holder, field.name, path, *allowed)

    def _reference_faults(self, field: Any, names: list[str], path: str) -> Faults:
        noun, group = NAMED[rule_of(field).refers_to]
        for name, count in sorted(Counter(names).items()):
            place = child(path, name) if is_map(field) else path
            yield from self._unknown_name(name, noun, getattr(self._case, group), place)
            if count > 1:
                yield fault(path, f"{quoted(name)} is given twice")

    def _map_faults(self, field: Any, entries: Any, path: str) -> Faults:
        for name in sorted(entries):
            if not name.strip():
                yield fault(path, "a name is empty")
            elif len(name) > LONGEST_NAME:
                yield fault(path, f"the name {quoted(name)} is longer than {LONGEST_NAME} characters")
            if isinstance(entries[name], series_pb2.Series):
                yield from self._series_faults(entries[name], child(path, name))
                if (derived := self._profiles.derived(name)) is not None:
                    yield from _unusable(derived, child(path, name))
            elif isinstance(entries[name], Message):
                yield from self.message_faults(entries[name], child(path, name))
            elif isinstance(value := entries[name], float):
                (least, most), demand = allowed_range(field) or ((-math.inf, math.inf), "")
                yield from _unusable(np.array(value), child(path, name))
                if is_usable(value) and not least <= value <= most:
                    yield fault(child(path, name), f"must be {demand}, but is {figure(value)}")

    def _profile_faults(self, profile: series_pb2.Profile, path: str) -> Faults:
        yield from _unknown_fields(profile, path)
        if profile.HasField("constant"):
            yield from _unusable(np.array(profile.constant), path)
        elif profile.HasField("per_period"):
            yield from self._list_faults(profile.per_period, path)
        elif profile.HasField("series"):
            yield from self._unknown_name(profile.series, "series", self._case.series, path)
        else:
            yield fault(path, "has no value; give a number, a list or the name of a series")

    def _series_faults(self, series: series_pb2.Series, path: str) -> Faults:
        yield from _unknown_fields(series, path)
        if series.HasField("per_period"):
            yield from self._list_faults(series.per_period, path)
        elif series.HasField("daily"):
            yield from _daily_faults(series.daily, child(path, "daily"))
        elif (rule := derivation_of(series)) is not None:
            yield from self._derivation_faults(rule, child(path, str(series.WhichOneof("form"))))
        elif series.HasField("file"):
            yield fault(path, "is still in a file; a server takes only numbers, so have the client read the file")
        else:
            yield fault(path, f"has no values; give {SERIES_FORMS}")

    def _derivation_faults(self, rule: series_pb2.BuildingDemand | series_pb2.HeatingCurve, path: str) -> Faults:
        yield from self.message_faults(rule, path)
        for field, value in rule.ListFields():
            if isinstance(value, series_pb2.Profile) and self._profiles.is_derived(value.series):
                yield fault(child(path, field.name), f"{quoted(value.series)} is derived itself, so it cannot be used")
        if isinstance(rule, series_pb2.HeatingCurve) and rule.outdoor_points_c and rule.supply_points_c:
            count, given = len(rule.outdoor_points_c), len(rule.supply_points_c)
            if given != count and self.is_clear(path, "outdoor_points_c", "supply_points_c"):
                cause = f"needs a value for each of the {count} outdoor points, but has {given}"
                yield fault(child(path, "supply_points_c"), cause)
            if not is_rising(rule.outdoor_points_c) and self.is_clear(path, "outdoor_points_c"):
                yield fault(child(path, "outdoor_points_c"), "must rise from each point to the next")

    def _list_faults(self, numbers: series_pb2.Numbers, path: str) -> Faults:
        periods, count = self._case.horizon.periods, len(numbers.values)
        if periods > 0 and count != periods:
            yield fault(path, f"{WRONG_LENGTH} {periods} periods, but has {count}")
        else:
            yield from _unusable(np.array(numbers.values), path)

    def _unknown_name(self, name: str, what: str, known: Any, path: str) -> Faults:
        if name not in known:
            self._advice_left -= 1
            ending = advice(name, sorted(known)) if self._advice_left >= 0 else ""
            yield fault(path, f"unknown {what} {quoted(name)}{ending}")


def _daily_faults(day: series_pb2.Numbers, path: str) -> Faults:
    count = len(day.values)
    if count == 0:
        yield fault(path, "is empty; give the values of one day")
    elif not divides_day(count):
        yield fault(path, f"has {count} values, which do not split a day into whole minutes as 24, 48 or 96 do")
    else:
        yield from _unusable(np.array(day.values), path, "step")


def _row_faults(field: Any, rows: Any, path: str) -> Faults:
    (least, most), demand = allowed_range(field) or ((-math.inf, math.inf), "")
    for number, row in enumerate(rows, 1):
        values, word = np.array(row.values), f"row {number}, column"
        yield from _unknown_fields(row, path)
        yield from _unusable(values, path, word)
        if (wrong := (values < least) | (values > most)).any():
            yield fault(path, f"must be {demand}, but is {first(values, wrong)}{in_periods(wrong, word)}")


def _unusable(values: Array, path: str, word: str = "period") -> Faults:
    if (wrong := ~is_usable(values)).any():
        demand = f"within ±{LARGEST_NUMBER:g}" if np.isfinite(values[wrong][0]) else "a finite number"
        yield fault(path, f"must be {demand}, but is {first(values, wrong)}{in_periods(wrong, word)}")


def _unknown_fields(message: Message, path: str) -> Faults:
    """Planning without a field that a newer client has set would plan another plant."""
    unknown: Any = UnknownFieldSet(message)
    for number in sorted({field.field_number for field in unknown}):
        yield fault(path, f"has a field with the number {number}, which this version of heatplan does not know")


def _missing(field: Any) -> str:
    if substitutes := substitutes_of(field):
        return f"is required, or else {' or '.join(substitutes)}"
    if is_map(field):
        return "is required, with at least one entry"
    if field.enum_type is not None:
        return f"is required; choose from {listed(short_names(field.enum_type))}"
    allowed = allowed_range(field)
    # Without presence, a zero and a field that is left out look the same.
    return f"is required, and must be {allowed[1]}" if allowed and not field.has_presence else "is required"


@cache
def _ordered_pairs(descriptor: Any) -> list[tuple[Any, Any]]:
    """The pairs of fields whose names say that the first is at most the second."""
    fields = descriptor.fields_by_name
    stems = dict.fromkeys(name.removeprefix("min_").removeprefix("max_") for name in fields)
    return [
        (fields[low], fields[high])
        for stem in stems
        for low, high in ((f"min_{stem}", f"max_{stem}"), (f"min_{stem}", stem), (stem, f"max_{stem}"))
        if low in fields and high in fields
    ]
