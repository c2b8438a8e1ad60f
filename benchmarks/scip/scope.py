"""What the peer's model does not state. It must refuse such a case, or it would solve another plant."""

from collections.abc import Iterator

from google.protobuf.message import Message

from benchmarks.scip.fluids import UnstatableError
from heatplan.plant.holding import holdings
from heatplan.plant.plant import Plant

# It states the fields of each message up to this one.
_LAST_FIELDS = {
    "Case": "series",
    "Commodity": "composition",
    "Node": "storage",
    "Storage": "min_final_temperature_c",
    "Unit": "chp",
    "Commitment": "available",
    "Source": "price_per_t",
    "Sink": "price_per_t",
    "Consumer": "max_flow_t_per_h",
    "Pipe": "max_flow_t_per_h",
    "Exchanger": "max_cold_outlet_temperature_c",
    "Boiler": "flue",
    "HeatPump": "carnot_efficiency",
    "Chp": "power_to_heat",
}
# Later fields that it states too, or that have no effect.
_ALSO_STATED = {"is_waste_heat", "max_cop", "min_lift_k"}


def require_statable(plant: Plant) -> None:
    if fields := sorted(set(_unstated(plant.case)) - _ALSO_STATED):
        raise UnstatableError(f"its model has no {', '.join(fields)}")
    if any(holding.starts_outside for holding in holdings(plant)):
        raise UnstatableError("a tank starts outside its limits")


def _unstated(message: Message) -> Iterator[str]:
    if (last := _LAST_FIELDS.get(message.DESCRIPTOR.name)) is None:
        return
    for field, value in message.ListFields():
        if field.number > message.DESCRIPTOR.fields_by_name[last].number:
            yield field.name
        elif field.message_type is not None:
            for part in value.values() if field.is_repeated else [value]:
                yield from _unstated(part)
