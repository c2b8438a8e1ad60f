"""The pipes and headers that a plant gets in the baseline, so that it can keep its fixed temperatures."""

from collections.abc import Container

import numpy as np

from heatplan.plant.plant import Array, Plant, liquid_of
from heatplan.plant.rules import kind_with
from heatplan.v1 import case_pb2, rules_pb2
from heatplan_client.backtest.feeds import feeds_of, is_plain_pipe, settled_c


def cold_node(plant: Plant, node: str, below_c: Array) -> str | None:
    """The coldest header of the node's circuit that has return water, if that is always colder."""
    found = []
    for name in sorted(plant.circuits_through([node]) - {node}):
        temperature_c = settled_c(plant, name)
        is_alike = liquid_of(plant, name) == liquid_of(plant, node) or plant.nodes[node].fluid == case_pb2.FLUID_WATER
        if temperature_c is not None and is_alike and (temperature_c < below_c).all():
            found.append((float(temperature_c.mean()), name))
    return min(found)[1] if found else None


def add_pipe(case: case_pb2.Case, name: str, inlet: str, outlet: str) -> None:
    pipe = getattr(case.units[_unused(name, case.units)], kind_with(rules_pb2.ROLE_TRANSPORT, "outlet").name)
    pipe.inlet, pipe.outlet = inlet, outlet


def charged_tanks(plant: Plant, node: str) -> list[str]:
    """The tanks that plain pipes fill from a node."""
    onward = (side.outlet for unit, side in plant.takers(node) if is_plain_pipe(unit))
    return [name for name in onward if name and plant.nodes[name].HasField("storage")]


def split_header(plant: Plant, node: str) -> str:
    """Puts a new header before the node, with its feeds and the pipes that charge its tanks. Returns its name."""
    case, tanks = plant.case, charged_tanks(plant, node)
    name = _unused(f"{node}_header", case.nodes)
    for feed in feeds_of(plant, node):
        setattr(feed.unit.spec, feed.side.prefix + "outlet", name)
    for unit, side in plant.takers(node):
        if is_plain_pipe(unit) and side.outlet in tanks:
            unit.spec.inlet = name
    case.nodes[name].CopyFrom(case.nodes[node])
    for field in ("max_change_k_per_h", "initial_temperature_c"):
        case.nodes[name].ClearField(field)
    add_pipe(case, f"{node}_line", name, node)
    return name


def discharge_into(plant: Plant, header: str, tank: str, served: Container[str]) -> None:
    """Leads a tank's pipes to those nodes into the header instead, where hotter water can make up for it."""
    for unit, side in plant.takers(tank):
        if is_plain_pipe(unit) and side.outlet in served:
            unit.spec.outlet = header


def within_change_limit(plant: Plant, node: case_pb2.Node, level_c: Array) -> Array:
    """The lowest temperatures from the level up that change no faster than the node allows."""
    if not node.HasField("max_change_k_per_h"):
        return level_c
    ramp_k = node.max_change_k_per_h * plant.step_hours * np.arange(1, plant.periods + 1)
    if node.HasField("initial_temperature_c"):
        level_c = np.maximum(level_c, node.initial_temperature_c - ramp_k)
    falling_c = np.maximum.accumulate(level_c + ramp_k) - ramp_k
    rising_c = np.maximum.accumulate((level_c - ramp_k)[::-1])[::-1] + ramp_k
    eased_c = np.maximum(falling_c, rising_c)
    return np.where(eased_c > level_c + 1e-9, eased_c, level_c)


def _unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name
