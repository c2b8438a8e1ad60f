"""Tells whether a plant is a linear problem."""

from heatplan.plant.plant import Plant, Unit
from heatplan.v1 import rules_pb2
from heatplan_client.backtest.feeds import Feed, is_fixed, is_plain_pipe, settled_c

_ALWAYS_LINEAR = rules_pb2.ROLE_BOUNDARY, rules_pb2.ROLE_DEMAND, rules_pb2.ROLE_PRODUCTION


def nonlinear_parts(plant: Plant) -> list[str]:
    """The nodes whose temperature counts and is free, and the units whose physics is not known to be linear."""
    nodes = [f"the temperature of {name}" for name in plant.nodes if not _is_linear_node(plant, name)]
    return nodes + [f"the physics of {name}" for name, unit in plant.units.items() if not _is_linear_unit(plant, unit)]


def _is_linear_node(plant: Plant, name: str) -> bool:
    """A header with one way on, to a fixed temperature or out of the plant, only adds up heat and mass."""
    if is_fixed(plant, name) or settled_c(plant, name) is not None:
        return True
    takers = plant.takers(name)
    if plant.nodes[name].HasField("storage") or len(takers) != 1:
        return False
    unit, side = takers[0]
    is_passed_on = is_plain_pipe(unit) and side.outlet is not None and is_fixed(plant, side.outlet)
    return is_passed_on or unit.is_drain or (unit.role == rules_pb2.ROLE_DEMAND and _has_fixed_flow(plant, unit))


def _has_fixed_flow(plant: Plant, unit: Unit) -> bool:
    low, high = plant.limits(unit.spec, "flow_t_per_h", 0)
    return bool((low == high).all())


def _is_linear_unit(plant: Plant, unit: Unit) -> bool:
    if unit.role in _ALWAYS_LINEAR or is_plain_pipe(unit):
        return True
    if len(unit.sides) != 1 or unit.is_furnace:
        return False
    feed = Feed(plant, unit, unit.sides[0])
    if unit.is_heater:
        return not (unit.outlet_sets_efficiency and feed.is_decided)
    # A cooler with nothing but the air or a fan to link to.
    return unit.role == rules_pb2.ROLE_TRANSFER and all(
        link.refers_to != rules_pb2.REFERENCE_HEAT_LEVEL for link in unit.links
    )
