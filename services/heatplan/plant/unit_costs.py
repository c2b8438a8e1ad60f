"""The quantities of a unit that can have a cost of their own."""

from collections.abc import Iterator
from typing import Any

from google.protobuf.message import Message

from heatplan.plant.controls import unit_controls
from heatplan.plant.rules import rule_of
from heatplan.plant.unit import Unit
from heatplan.v1.rules_pb2 import REFERENCE_COMMODITY


def heat_controls(unit: Unit) -> list[str]:
    """The set points that add up to its heat."""
    return [quantity for quantity in unit_controls(unit) if quantity.partition(".")[0] in ("heat_kw", "level_heat_kw")]


def fuels_of(unit: Unit) -> list[str]:
    """The commodities that it uses, also in a part such as a pump."""
    parts = (value for _, value in unit.spec.ListFields() if isinstance(value, Message))
    return [*unit.takes_from(REFERENCE_COMMODITY), *(name for part in parts for name in _commodities_in(part))]


def _commodities_in(part: Any) -> Iterator[str]:
    return (value for field, value in part.ListFields() if rule_of(field).refers_to == REFERENCE_COMMODITY)
