"""Takes out of a solution what only goes to a tank and back. It costs nothing, so a solver may leave it in."""

from itertools import product

import numpy as np

from heatplan.planner.model.model import Model, Owner
from heatplan.plant.plant import Array, Plant, Unit
from heatplan.v1 import operation_pb2, rules_pb2


def cancel_round_trips(plant: Plant, model: Model, setpoints: operation_pb2.Setpoints) -> None:
    """Only where the tank and its header are fixed at the same enthalpy, so that no balance changes."""
    for name, node in plant.nodes.items():
        if not node.HasField("storage") or (Owner("node", name), "cold_mass_t") in model.outputs:
            continue
        for (there, way_in), (back, way_out) in product(plant.feeders(name), plant.takers(name)):
            if way_in.inlet and way_in.inlet == way_out.outlet and _is_plain(model, there) and _is_plain(model, back):
                lists = [setpoints.units[unit.name].flow_t_per_h for unit in (there, back)]
                floors = [plant.limits(unit.spec, "flow_t_per_h", floor=0)[0] for unit in (there, back)]
                flows = np.array([list(each) for each in lists])
                is_alike = _fixed_enthalpy(model, name) == _fixed_enthalpy(model, way_in.inlet)
                flows -= is_alike * np.maximum((flows - floors).min(axis=0), 0)
                for each, flow in zip(lists, flows, strict=True):
                    each[:] = flow.tolist()


def _is_plain(model: Model, unit: Unit) -> bool:
    """It carries fluid, with no loss and no pump."""
    owner = Owner("unit", unit.name)
    has_more = any((owner, quantity) in model.outputs for quantity in ("loss_kw", "pumping_kw"))
    return unit.role == rules_pb2.ROLE_TRANSPORT and not has_more


def _fixed_enthalpy(model: Model, name: str) -> Array:
    """NaN where it is not fixed."""
    columns = model.outputs[Owner("node", name), "enthalpy"].column
    return np.where(model.box.width[columns] == 0, model.box.lower[columns], np.nan)
