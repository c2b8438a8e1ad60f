"""Advice on a field that is wrong. It is safe to follow: it never changes the unit of measure in silence."""

from collections.abc import Collection, Mapping
from typing import Any

from heatplan.plant.faults import closest, listed, quoted
from heatplan.plant.validation.fields import is_map
from heatplan.v1 import series_pb2, units_pb2
from heatplan_client.case_file.scalars import text_or_none
from heatplan_client.case_file.spellings import fields_by_key

# The words in the names of fields, and of slips for them, that are units of measure.
_UNITS = {
    "power": "w kw mw gw watt watts kilowatt megawatt kwth mwth kwel mwel kwe mwe kva hp mbh btuh",
    "energy": "wh kwh mwh gwh twh j kj mj gj tj kcal mcal gcal btu kbtu mmbtu therm therms",
    "mass": "g kg t kt ton tons tonne tonnes lb lbs klb tph kgs kgh th",
    "volume": "m3 nm3 l litre litres liter liters gal gallons ft3 m3h lps gpm",
    "temperature": "c f k degc degf celsius fahrenheit kelvin",
    "time": "s sec seconds min mins minute minutes h hr hrs hour hours d day days week weeks month months year years",
    "share": "percent percentage pct % ppm fraction",
    "pressure": "bar bara barg mbar pa hpa kpa mpa psi psia psig atm",
    "length": "mm cm m km inch inches ft",
    "area": "m2 ha ft2",
    "money": "ct cent cents ore keur meur",
}
_KINDS = {word: kind for kind, words in _UNITS.items() for word in words.split()}

# What data sheets and other tools call a quantity, and the words that a field has for it.
_SYNONYMS = {
    "capacity": ["max", "heat"],
    "max_load": ["max", "heat"],
    "min_load": ["min", "heat"],
    "volume": ["capacity"],
}


def field_advice(key: str, keys: Collection[str], own_names: Collection[str]) -> tuple[list[str], str]:
    """The keys that an unknown one may stand for, and the end of its message. Failing those, it lists `own_names`."""
    folded = key.casefold().replace("³", "3").replace("/", "_per_").replace("-", "_").replace(" ", "_")
    stem, units = _parts(folded)
    matches = [folded] if folded in keys else [each for each in keys if stem and _parts(each)[0] == stem]
    if not matches and (meant := _SYNONYMS.get("_".join(stem))):
        matches = [each for each in keys if _parts(each)[0] == meant]
        matches = [each for each in matches if _parts(each)[1] == units] or matches
    if units and matches:
        # Energy for energy, and volume for volume.
        kind = _KINDS.get(units[0])
        matches = [each for each in matches if _KINDS.get(next(iter(_parts(each)[1]), "")) == kind] or matches
    if not matches:
        if (match := closest(folded, keys) or closest(folded, own_names)) is None:
            return [], f"; choose from {listed(own_names, 20)}"
        matches = [match]
    question = f"; did you mean {' or '.join(map(quoted, matches))}?"
    if all(_keeps_unit(folded, match) for match in matches):
        return matches, question
    theirs = {word for match in matches for word in _parts(match)[1]}
    if any(_KINDS.get(word) == "share" for word in units) and theirs <= {"fraction", "per", "h"}:
        return matches, f"{question} That is a fraction, so convert the value: 5 % is 0.05"
    if theirs:
        return matches, f"{question} Convert the value to the unit of measure in that name"
    return matches, f"{question} Look up its unit of measure, and convert the value to it"


def mapping_advice(data: Any, value_field: Any) -> str:
    """The end of a message about a name, or a list of names, that stands in place of a mapping."""
    name = text_or_none(data[0] if isinstance(data, list) and data else data)
    if name is None or not name.isidentifier():
        return ""
    return f"; write it like {{{name}: {'1' if value_field.message_type is None else '{...}'}}}"


def home_of(key: str, descriptor: Any, data: Mapping[Any, Any]) -> Any:
    """The field one level down that has this key, as `storage` has `capacity_t`, or None."""
    for field in descriptor.fields:
        inner = field.message_type
        if inner is None or is_map(field) or inner is series_pb2.Profile.DESCRIPTOR:
            continue
        if key in fields_by_key(inner) and (field.name in data or not field.containing_oneof):
            return field
    return None


def neighbour_of(key: str, descriptor: Any) -> Any:
    """The field beside a unit's kind that has this key, as `commitment` has `start_cost`, or None."""
    unit: Any = units_pb2.Unit.DESCRIPTOR
    is_kind = any(field.message_type is descriptor for field in unit.oneofs_by_name["kind"].fields)
    return home_of(key, unit, {}) if is_kind else None


def _parts(name: str) -> tuple[list[str], list[str]]:
    """The words that say what it is, and those of its unit of measure."""
    words = name.split("_")
    is_unit = [word == "per" or (word in _KINDS and (word != "min" or place > 0)) for place, word in enumerate(words)]
    return (
        [word for word, unit in zip(words, is_unit, strict=True) if not unit],
        [word for word, unit in zip(words, is_unit, strict=True) if unit],
    )


def _keeps_unit(key: str, match: str) -> bool:
    """Whether the key names the same unit, or surely none, or is the match with a stray letter."""
    (stem, units), (their_stem, their_units) = _parts(key), _parts(match)
    if units == their_units or (not units and (stem == their_stem or match.startswith(key))):
        return True
    return key[:-1] == match and key.rpartition("_")[2] not in _KINDS
