"""The faults of two-layer tanks, and of what counts a tank's heat above its return."""

import numpy as np

from heatplan.plant.faults import fault, figure, quoted
from heatplan.plant.layers import (
    charging_fields,
    cold_layer_mixes,
    initial_cold_c,
    may_differ_from_return,
    return_c,
)
from heatplan.plant.plant import Plant
from heatplan.plant.validation.fields import Faults
from heatplan.v1 import case_pb2

_ROUNDING_K = 0.01


def layer_faults(plant: Plant) -> Faults:
    """For a case that is otherwise sound."""
    for name, node in plant.nodes.items():
        path, counted = f"nodes.{name}.storage", charging_fields(node.storage)
        if node.fluid == case_pb2.FLUID_FLUE_GAS:
            for field in counted + ["return_node"] * bool(node.storage.return_node):
                yield fault(f"{path}.{field}", "applies only to water or a liquid, not to flue gas")
        elif node.storage.return_node:
            yield from list(_joint_faults(plant, name)) or _temperature_faults(plant, name)
        elif counted and not _has_consumer(plant, name):
            cause = "counts heat above the return, but the tank's circuit has no consumer; name a return_node"
            yield fault(f"{path}.{counted[0]}", cause)


def _has_consumer(plant: Plant, name: str) -> bool:
    return bool(plant.demands_on(plant.circuits_through({name})))


def _joint_faults(plant: Plant, name: str) -> Faults:
    storage, path = plant.nodes[name].storage, f"nodes.{name}.storage"
    header = storage.return_node
    if plant.nodes[header].HasField("storage"):
        yield fault(f"{path}.return_node", f"{quoted(header)} is a tank, but must be a header")
    elif header not in plant.circuits_through({name}):
        yield fault(f"{path}.return_node", f"{quoted(header)} is in another circuit: no units join it to the tank")
    elif cold_layer_mixes(plant, name) and not (
        storage.HasField("initial_cold_temperature_c") or _has_consumer(plant, name)
    ):
        cause = f"is required, since {quoted(header)} has no temperature_c and its circuit has no consumer"
        yield fault(f"{path}.initial_cold_temperature_c", cause)
    if storage.initial_t > storage.capacity_t:
        cause = f"{figure(storage.initial_t)} is above capacity_t, which a two-layer tank always holds in all"
        yield fault(f"{path}.initial_t", cause)


def _temperature_faults(plant: Plant, name: str) -> Faults:
    node, path = plant.nodes[name], f"nodes.{name}"
    header, returns_c, cold_c = quoted(node.storage.return_node), return_c(plant, name), initial_cold_c(plant, name)
    hot_c, warmest_c = plant.values(node, "temperature_c"), max(cold_c, returns_c.max())
    if np.ptp(hot_c) > 0:
        cause = "must be constant, since the hot layer keeps its temperature; to let it vary, give it limits instead"
        yield fault(f"{path}.temperature_c", cause)
    elif hot_c[0] <= warmest_c:
        yield fault(f"{path}.temperature_c", f"must be above that of the cold layer, up to {figure(warmest_c)} °C")
    elif node.storage.initial_t and abs(node.storage.initial_temperature_c - hot_c[0]) > _ROUNDING_K:
        yield fault(
            f"{path}.storage.initial_temperature_c",
            f"must be {figure(hot_c[0])}, since the hot layer is fixed at that; give the heat that it holds as "
            "initial_mwh, or give the tank a min_temperature_c and a max_temperature_c",
        )
    elif node.storage.HasField("final_return_temperature_c") and node.storage.final_return_temperature_c >= hot_c[0]:
        yield fault(f"{path}.storage.final_return_temperature_c", f"must be below the tank's {figure(hot_c[0])} °C")
    elif not may_differ_from_return(plant, name) and (returns_c != cold_c).any():
        field = "return_node" if np.ptp(returns_c) else "initial_cold_temperature_c"
        yield fault(
            f"{path}.storage.{field}",
            f"the cold layer would keep a temperature other than the one that {header} is fixed at; "
            f"leave out the temperature_c of {header}, so that the two mix, or give the tank a temperature_c",
        )
