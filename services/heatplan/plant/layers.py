"""The return of a tank, above which its heat counts, and the cold layer of a two-layer tank."""

from collections.abc import Collection

import numpy as np

from heatplan.plant.plant import Array, Plant
from heatplan.v1 import case_pb2, storage_pb2


def tanks_returning_to(plant: Plant, header: str) -> list[str]:
    return [name for name, node in plant.nodes.items() if node.storage.return_node == header]


def cold_layer_mixes(plant: Plant, name: str) -> bool:
    """Whether a node has a cold layer with a temperature of its own, and not the one that its return is fixed at."""
    header = plant.nodes[name].storage.return_node
    return bool(header) and not plant.nodes[header].HasField("temperature_c")


def may_differ_from_return(plant: Plant, name: str) -> bool:
    """Whether a cold layer may start at any temperature. To take on a fixed one it needs a fixed hot layer."""
    return cold_layer_mixes(plant, name) or plant.nodes[name].HasField("temperature_c")


def base_temperature_c(plant: Plant, circuit: Collection[str]) -> Array:
    """The coldest return of a circuit's consumers, or else ambient."""
    returns_c = [plant.values(unit.spec, "return_temperature_c") for unit in plant.demands_on(circuit)]
    coldest_c: Array = np.min(returns_c or [plant.values(plant.case, "ambient_temperature_c")], axis=0)
    return coldest_c


def return_c(plant: Plant, name: str) -> Array:
    """What a tank's return node is fixed at, or else the base of its circuit."""
    header = plant.nodes[name].storage.return_node
    if header and not cold_layer_mixes(plant, name):
        return plant.values(plant.nodes[header], "temperature_c")
    return base_temperature_c(plant, plant.circuits_through({name}))


def initial_cold_c(plant: Plant, name: str) -> float:
    storage = plant.nodes[name].storage
    is_stated = storage.HasField("initial_cold_temperature_c")
    return storage.initial_cold_temperature_c if is_stated else float(return_c(plant, name)[0])


def has_fixed_hot_layer(node: case_pb2.Node) -> bool:
    return bool(node.storage.return_node) and node.HasField("temperature_c")


def cooling_kw_per_k(node: case_pb2.Node) -> float:
    """The loss that lowers a tank's temperature. A fixed hot layer shrinks instead."""
    return 0.0 if has_fixed_hot_layer(node) else node.storage.loss_kw_per_k


def follows_return(plant: Plant, name: str) -> bool:
    """Whether the hot layer grows and shrinks with the return, so that it keeps its heat."""
    return has_fixed_hot_layer(plant.nodes[name]) and not cold_layer_mixes(plant, name)


def final_growth(plant: Plant, name: str, is_stated: bool) -> float:
    """How much more hot water holds the same heat at the end: than a stated final stock, or else than the initial."""
    node = plant.nodes[name]
    if not follows_return(plant, name) or (is_stated and not node.storage.HasField("final_return_temperature_c")):
        return 1.0
    hot_c = plant.values(node, "temperature_c")[-1]
    cold_c = node.storage.final_return_temperature_c if is_stated else initial_cold_c(plant, name)
    return float((hot_c - cold_c) / (hot_c - return_c(plant, name)[-1]))


def charging_fields(storage: storage_pb2.Storage) -> list[str]:
    """Those that are set, and count the heat that flows in or out."""
    names = "max_charge_kw", "max_discharge_kw", "throughput_cost_per_mwh"
    return [field.name for field, _ in storage.ListFields() if field.name in names]
