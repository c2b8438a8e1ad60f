"""The boxes and links of a plant's diagram."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heatplan.plant.plant import Array, Plant, Unit
from heatplan.plant.rules import kind_rule_of, rule_of
from heatplan.v1 import case_pb2, rules_pb2
from heatplan_client.report.view import View, shows

# A group of the case, and a name in it.
Key = tuple[str, str]

_GIVING_SIDES = ("hot_", "charge_", "source_")


class Box(NamedTuple):
    """`shape` is "unit" for one with a colour, "fitting" for the others, "header", "tank", "material" or "level"."""

    name: str
    detail: str
    shape: str
    colour: str = ""


class Link(NamedTuple):
    """Of the links of a loop, the one of the lowest `rank` is drawn backwards."""

    tail: Key
    head: Key
    carries: str
    rank: float
    is_idle: bool = False


def boxes_of(view: View, plant: Plant) -> dict[Key, Box]:
    boxes = {}
    for name, node in plant.nodes.items():
        detail = _degrees(
            view.temperature_c(name) if view.units else np.concatenate(plant.limits(node, "temperature_c"))
        )
        boxes["nodes", name] = Box(name, detail, "tank" if node.HasField("storage") else "header")
    for name in plant.units:
        shape = "unit" if view.has_colour(name) or view.role(name) == rules_pb2.ROLE_DEMAND else "fitting"
        boxes["units", name] = Box(name, view.kind_name(name), shape, view.colour(name))
    for name in plant.materials:
        boxes["materials", name] = Box(name, "", "material")
    for name, level in plant.heat_levels.items():
        boxes["heat_levels", name] = Box(name, _degrees(plant.values(level, "temperature_c")), "level")
    return boxes


def _degrees(values_c: Array) -> str:
    known_c = values_c[np.isfinite(values_c)]
    if not known_c.size:
        return ""
    return "\N{EN DASH}".join(dict.fromkeys((f"{known_c.min():z.0f}", f"{known_c.max():z.0f}"))) + " °C"


def links_of(view: View, plant: Plant) -> list[Link]:
    links = [
        link for unit in plant.units.values() for link in (*_fluid_links(view, plant, unit), *_other_links(plant, unit))
    ]
    for name, node in plant.nodes.items():
        if header := node.storage.return_node:
            links.append(Link(("nodes", header), ("nodes", name), "water", -np.inf))
    for name, level in plant.heat_levels.items():
        if level.passes_to:
            links.append(Link(("heat_levels", name), ("heat_levels", level.passes_to), "heat", np.inf))
    return sorted(links, key=lambda link: -link.rank)


def _fluid_links(view: View, plant: Plant, unit: Unit) -> Iterator[Link]:
    """A loop is opened where a consumer gives its water back, or else where the fluid is coldest."""
    key = "units", unit.name
    for side in unit.sides:
        flow_t_per_h = getattr(view.units.get(unit.name), side.prefix + "flow_t_per_h", None)
        is_idle = bool(flow_t_per_h and not shows(flow_t_per_h))
        is_gas = plant.nodes[side.inlet or side.outlet or ""].fluid == case_pb2.FLUID_FLUE_GAS
        carries = "gas" if is_gas else "giving" if side.prefix in _GIVING_SIDES else "water"
        if side.inlet:
            yield Link(("nodes", side.inlet), key, carries, np.inf, is_idle)
        if side.outlet:
            rank = -np.inf if unit.role == rules_pb2.ROLE_DEMAND else _typical_c(view, plant, side.outlet)
            yield Link(key, ("nodes", side.outlet), carries, rank, is_idle)
    if unit.is_furnace and unit.gas_node:
        yield Link(key, ("nodes", unit.gas_node), "gas", np.inf)


def _typical_c(view: View, plant: Plant, node: str) -> float:
    values_c = np.concatenate([view.temperature_c(node), *plant.limits(plant.nodes[node], "temperature_c")])
    known_c = values_c[np.isfinite(values_c)]
    return float(known_c.mean()) if known_c.size else 0.0


def _other_links(plant: Plant, unit: Unit) -> Iterator[Link]:
    key, gives_to = ("units", unit.name), kind_rule_of(unit.spec).gives_to
    links = set()
    for field, value in unit.spec.ListFields():
        reference, gives = rule_of(field).refers_to, field.name in gives_to
        for name in ([value] if isinstance(value, str) else value) if reference else ():
            if reference == rules_pb2.REFERENCE_COMMODITY and not gives and (stock := plant.commodities[name].stock):
                links.add(Link(("materials", stock), key, "material", np.inf))
            elif reference == rules_pb2.REFERENCE_MATERIAL:
                material = "materials", name
                links.add(Link(key, material, "material", 1e9) if gives else Link(material, key, "material", np.inf))
            elif reference == rules_pb2.REFERENCE_HEAT_LEVEL:
                level, rank = ("heat_levels", name), 1e9 if unit.sides else -1e9
                links.add(Link(key, level, "heat", rank) if gives else Link(level, key, "heat", -1e8))
    yield from sorted(links)
