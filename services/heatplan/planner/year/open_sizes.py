"""A day's model in which any share of some equipment may be built, at a price."""

import math
from dataclasses import replace

import numpy as np

from heatplan.planner.formulate import formulate, propagated
from heatplan.planner.model.model import Model, Owner
from heatplan.planner.model.rows import Index, Rows
from heatplan.planner.network.fluids import Fluid
from heatplan.plant.plant import Plant
from heatplan.runtime.workers import Refusal
from heatplan.v1 import case_pb2, planner_pb2


def formulate_open(plant: Plant, message: planner_pb2.Problem) -> tuple[Model, dict[str, Fluid], Index]:
    """The model, the fluid of each node, and the column of each share."""
    owners = [_owner(plant, size) for size in message.open_sizes]
    if message.elastic or len(set(owners)) < len(owners) or not math.isfinite(message.added_cost):
        raise Refusal("problem.open_sizes: each must be given once, with a finite added cost, and not with elastic")
    model, fluids = formulate(plant, message.properties, sized=owners)
    shares, built = (
        np.array([model.outputs[owner, quantity].column[0] for owner in owners], dtype=np.intp)
        for quantity in ("share", "is_built")
    )
    cost, box = model.cost.copy(), model.box.copy()
    cost[0] += message.added_cost
    cost[shares] += [size.price for size in message.open_sizes]
    box.lower[built] = np.maximum(box.lower[built], [not size.may_be_absent for size in message.open_sizes])
    least = Rows.of([(shares, 1.0), (built, [-size.least_share for size in message.open_sizes])], lower=0)
    model = replace(model, cost=cost, box=box).with_rows(least)
    return model if model.is_contradictory else propagated(model), fluids, shares


def _owner(plant: Plant, size: planner_pb2.OpenSize) -> Owner:
    unit, node = plant.units.get(size.place.unit), plant.nodes.get(size.place.node)
    is_unit = size.place.HasField("unit") and unit and unit.rule.scaled_by_size
    is_tank = size.place.HasField("node") and node and node.HasField("storage")
    if not (is_unit or (is_tank and node and node.fluid != case_pb2.FLUID_FLUE_GAS)):
        raise Refusal("problem.open_sizes: one of them is not a unit or a tank that can be sized")
    if not (0 <= size.least_share <= 1 and math.isfinite(size.price)):
        raise Refusal("problem.open_sizes: a least share must be from 0 to 1, and a price finite")
    return Owner("unit", size.place.unit) if is_unit else Owner("node", size.place.node)
