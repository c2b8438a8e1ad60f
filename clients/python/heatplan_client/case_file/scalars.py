"""Gives a value of a case file the type of its field."""

import math
import numbers
import re
import unicodedata
from collections.abc import Mapping
from datetime import UTC, date, datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

from heatplan.plant.faults import advice, quoted
from heatplan.plant.validation.fields import short_names
from heatplan_client.case_file.document import Bare

NUMBER = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_WITH_UNIT = re.compile(r"[-+]?\d[\d.,]* ?(?:[kMG]Wh?|t|t/h|kg/s|m[3³](?:/h)?|%|°C|bar|h)")
TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


class WrongValueError(ValueError):
    """A value does not fit its field."""


@cache
def fields_of(descriptor: Any) -> dict[str, Any]:
    """A plain dict, since protobuf's own raises on a key that is no valid text."""
    return dict(descriptor.fields_by_name)


def shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    return "empty" if value is None or (isinstance(value, str) and not value) else quoted(str(value))


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, Bare) and value in ("~", "null", "Null", "NULL"))


def is_blank(value: Any) -> bool:
    return is_null(value) or (isinstance(value, Bare) and not value)


def spelled_number(text: str) -> float | None:
    text = text.strip().replace("\u2212", "-")
    if NUMBER.fullmatch(text):
        return float(text)
    return float(text.replace(".", "")) if NOT_FINITE.fullmatch(text) else None


def looks_like_name(text: str) -> bool:
    """False for a number, and for a failed try at one such as 1,5 or 30 MW."""
    return spelled_number(text) is None and not _WITH_UNIT.fullmatch(text) and bool(text.strip("0123456789+-.,' \xa0"))


def to_number(value: Any) -> float:
    if isinstance(value, str):
        if (number := spelled_number(value)) is not None:
            return number
        if _WITH_UNIT.fullmatch(value):
            raise WrongValueError(
                f"{quoted(value)} is no number; write it alone, converted to the field's unit of measure"
            )
        if re.fullmatch(r"[-+]?\d[\d.,' \xa0]*", value):
            raise WrongValueError(f"{quoted(value)} is no number; write a decimal point and no thousands marks")
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            return math.inf
    raise WrongValueError(f"must be a number, but is {shown(value)}")


def to_whole_number(value: Any) -> int:
    number = to_number(value)
    if not number.is_integer():
        raise WrongValueError(f"must be a whole number, but is {number:g}")
    if abs(number) >= 2**31:
        raise WrongValueError(f"{number:g} is too large")
    return int(number)


def to_truth(value: Any) -> bool:
    if (truth := TRUTHS.get(str(value).lower()) if isinstance(value, str | int) else None) is None:
        raise WrongValueError(f"must be true or false, but is {shown(value)}")
    return truth


def to_text(value: Any) -> str:
    if isinstance(value, bool):
        raise WrongValueError(f"must be a text, but is {value}; YAML reads on, off, yes and no so unless in quotes")
    if not isinstance(value, str | int | float | date) or is_blank(value):
        raise WrongValueError(f"must be a text, but is {shown(value)}")
    if re.search(r"[\ud800-\udfff]", str(value)):
        raise WrongValueError(f"{shown(value)} is not valid Unicode")
    # An ä that was typed as a and two dots names the same thing.
    return unicodedata.normalize("NFC", str(value))


def text_or_none(value: Any) -> str | None:
    try:
        return to_text(value)
    except WrongValueError:
        return None


def to_enum(value: Any, enum: Any) -> int:
    text, names = to_text(value).strip(), short_names(enum)
    if text.lower() in names:
        return names[text.lower()]
    raise WrongValueError(f"unknown value {quoted(text)}{advice(text, names)}")


def to_moment(value: Any, zone: ZoneInfo) -> datetime:
    """The time in UTC. Without an offset it is local to the zone."""
    try:
        moment = datetime.fromisoformat(value.strip().upper() if isinstance(value, str) else value.isoformat())
    except (ValueError, AttributeError, TypeError):
        raise WrongValueError(f"must be a time like 2026-01-15T06:00, but is {shown(value)}") from None
    if not 1 < moment.year < 9999:
        raise WrongValueError(f"the year {moment.year} is out of range")
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    earlier, later = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    local = moment.isoformat(timespec="minutes")
    if earlier.timestamp() > later.timestamp():
        after = earlier.astimezone(UTC).astimezone(zone).isoformat(timespec="minutes")
        raise WrongValueError(f"{local} does not exist in {zone.key}, as the clocks go forward; write {after}")
    if earlier.timestamp() < later.timestamp():
        choices = " or ".join(choice.isoformat(timespec="minutes") for choice in (earlier, later))
        raise WrongValueError(f"{local} comes twice in {zone.key}, as the clocks go back; write {choices}")
    return earlier.astimezone(UTC)
