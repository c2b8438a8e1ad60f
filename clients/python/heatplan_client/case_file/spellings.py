"""The keys under which a case file may give a field in another unit of measure. They follow from the field's name."""

from enum import Enum
from functools import cache
from typing import Any, NamedTuple

from heatplan.plant.validation.fields import is_map
from heatplan.v1 import storage_pb2
from heatplan_client.case_file.scalars import fields_of

FLOW = "flow_t_per_h"
# Profiles of 0 and 1, which may also be true or false.
YES_OR_NO = ("available", "must_run")
# Keys of a tank that only say how its stocks are converted.
RATED_HOT, RATED_COLD = "rated_temperature_c", "rated_return_c"
RATINGS = {
    RATED_HOT: "The temperature at which stocks in m³ or MWh are given. The tank's highest if left out.",
    RATED_COLD: "The temperature above which stocks in MWh are counted. The coldest return if left out.",
}


class Basis(Enum):
    """What a factor depends on."""

    DENSITY = 1
    ENTHALPY = 2
    CAPACITY = 3


class Measure(NamedTuple):
    """A value in `unit`, times `factor`, is in the field's own `held_unit`."""

    unit: str
    held_unit: str
    factor: float | Basis


class Spelling(NamedTuple):
    """`measure` is None for the field's own name."""

    field: Any
    measure: Measure | None


@cache
def spellings_of(descriptor: Any) -> dict[str, Spelling]:
    """Every key that stands for a field of a message, the fields' own names first."""
    own = {name: Spelling(field, None) for name, field in fields_of(descriptor).items()}
    others = {
        key: Spelling(field, measure) for field in descriptor.fields for key, measure in measures_of(field).items()
    }
    return own | {key: spelling for key, spelling in others.items() if key not in own}


@cache
def fields_by_key(descriptor: Any) -> dict[str, Any]:
    return {key: spelling.field for key, spelling in spellings_of(descriptor).items()}


def ratings_of(descriptor: Any) -> dict[str, str]:
    return RATINGS if descriptor is storage_pb2.Storage.DESCRIPTOR else {}


@cache
def measures_of(field: Any) -> dict[str, Measure]:
    """A field's other keys."""
    value = field.message_type.fields_by_name["value"] if is_map(field) else field
    if value.type != value.TYPE_DOUBLE and getattr(value.message_type, "name", "") not in ("Profile", "Numbers"):
        return {}
    name, words, measures = field.name, field.name.split("_"), {}
    for place, word in enumerate(words):
        if small := {"kw": "kW", "kwh": "kWh"}.get(word):
            per = "per " if words[place - 1] == "per" else ""
            key = "_".join([*words[:place], "m" + word[1:], *words[place + 1 :]])
            measures[key] = Measure(f"{per}M{small[1:]}", per + small, 1e-3 if per else 1e3)
    if name.endswith("_t_per_h"):
        stem = name.removesuffix("t_per_h")
        measures[stem + "kg_per_s"] = Measure("kg/s", "t/h", 3.6)
        if name.endswith(FLOW):
            measures[stem + "m3_per_h"] = Measure("m³/h", "t/h", Basis.DENSITY)
    if field.containing_type is storage_pb2.Storage.DESCRIPTOR and words[-1] == "t" and words[-2] != "per":
        stem = name.removesuffix("t")
        measures[stem + "m3"] = Measure("m³", "t", Basis.DENSITY)
        measures[stem + "mwh"] = Measure("MWh", "t", Basis.ENTHALPY)
        if name != "capacity_t":
            measures[stem + "percent"] = Measure("percent", "t", Basis.CAPACITY)
    return measures
