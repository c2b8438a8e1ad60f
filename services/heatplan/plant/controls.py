"""Which set points a plant has.

A quantity names a list of a message: "heat_kw", or with a key of a map "level_heat_kw.steam".
"""

from collections.abc import Iterator, Sequence
from typing import Any

from google.protobuf.message import Message

from heatplan.plant.plant import Plant, Unit
from heatplan.v1 import operation_pb2, plan_pb2, production_pb2


def unit_controls(unit: Unit) -> list[str]:
    """The quantities of UnitSetpoints that a unit needs, its flows first."""
    prefixes, fields = [side.prefix for side in unit.sides], unit.spec.DESCRIPTOR.fields_by_name
    unused = tuple(
        name.removesuffix("inlet") for name in fields if name.endswith("_inlet") and not getattr(unit.spec, name)
    )
    own = [control for control in unit.rule.controls if not control.startswith(unused)]
    return [*(prefix + "flow_t_per_h" for prefix in prefixes), *own, *unit.added_controls]


def material_controls(material: production_pb2.Material) -> list[str]:
    prices = {"bought_t": material.HasField("price_per_t"), "sold_t": material.HasField("sell_price_per_t")}
    return [quantity for quantity, has_price in prices.items() if has_price]


def list_of(holder: Message, quantity: str) -> Any:
    """The list itself, to be filled. Asking for a key of a map makes it."""
    field, _, key = quantity.partition(".")
    return getattr(holder, field)[key].values if key else getattr(holder, field)


def lists_in(holder: Message) -> Iterator[tuple[str, Any]]:
    """Each quantity that has values, with them."""
    for field, values in holder.ListFields():
        if field.message_type is None:
            yield field.name, values
        else:
            yield from ((f"{field.name}.{key}", values[key].values) for key in sorted(values))


def setpoints_of(plant: Plant, plan: plan_pb2.Plan) -> operation_pb2.Setpoints:
    """The set points that give a plan. What the plan lacks is left out, and what the plant lacks is kept empty."""
    setpoints = operation_pb2.Setpoints()
    for name, unit in plan.units.items():
        _copy(unit, setpoints.units[name], unit_controls(plant.units[name]) if name in plant.units else [])
    for name in plan.materials.keys() & plant.materials.keys():
        _copy(plan.materials[name], setpoints.materials[name], material_controls(plant.materials[name]))
    for name, node in plan.nodes.items():
        _copy(node, setpoints.nodes[name], ["temperature_c"])
    for name in plan.reserves.keys() & plant.case.reserves.keys():
        _copy(plan.reserves[name], setpoints.reserves[name], ["offer_kw"])
    for name, call in plan.calls.items() if setpoints.reserves else ():
        setpoints.calls[name].CopyFrom(call)
    return setpoints


def extend(target: operation_pb2.Setpoints, source: operation_pb2.Setpoints, periods: Sequence[int]) -> None:
    """Appends the set points of those periods, as far as `source` has them."""
    for group, entries in source.ListFields():
        for name, entry in entries.items():
            holder = getattr(target, group.name)[name]
            if group.name == "calls":
                extend(holder, entry, periods)
                continue
            for quantity, values in lists_in(entry):
                list_of(holder, quantity).extend([values[period] for period in periods if period < len(values)])


def _copy(source: Message, target: Message, quantities: list[str]) -> None:
    for quantity, values in lists_in(source):
        if quantity in quantities:
            list_of(target, quantity).extend(values)
