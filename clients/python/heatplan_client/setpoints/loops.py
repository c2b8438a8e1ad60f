"""Finds the nodes whose temperature is a set point: those of loops that no fluid enters."""

from collections.abc import Mapping, Sequence

from heatplan.plant.plant import Plant, Side, Unit
from heatplan.plant.walks import reachable
from heatplan.v1 import rules_pb2
from heatplan.v1.operation_pb2 import Setpoints

# The simulator's own threshold: a smaller share of what a node gets cannot set its temperature.
_LEAST_SHARE = 1e-6


def looped_nodes(plant: Plant) -> set[str]:
    """The nodes that some flows could put in a closed loop, and whose temperature the case leaves open."""
    free = {
        name
        for name, node in plant.nodes.items()
        if not node.HasField("temperature_c") and name not in plant.gases_upstream
    }
    parents: dict[str, set[str]] = {name: set() for name in free}
    for unit in plant.units.values():
        for side in unit.sides:
            if side.outlet in free and (origin := _origin(unit, side)) in free:
                parents[side.outlet].add(origin)
    return {name for name in free if name in _upstream(name, parents)}


def closed_loops(plant: Plant, setpoints: Setpoints, stocks_t: Mapping[str, Sequence[float]]) -> set[frozenset[str]]:
    """Those of any period. `stocks_t` has tanks' stocks at each period's end; one that it lacks counts as empty."""
    looped = looped_nodes(plant)
    feeds: dict[str, list[tuple[str, Sequence[float]]]] = {name: [] for name in looped}
    for unit in plant.units.values():
        for side in unit.sides:
            if side.outlet in looped:
                flows = getattr(setpoints.units[unit.name], side.prefix + "flow_t_per_h")
                feeds[side.outlet].append((_origin(unit, side), flows))
    for name in looped & stocks_t.keys():
        if stocks_t[name]:
            before_t = [plant.nodes[name].storage.initial_t, *stocks_t[name]]
            feeds[name].append(("", [stock_t / plant.step_hours for stock_t in before_t]))
    loops = set()
    for period in range(plant.periods if looped else 0):
        parents = {}
        for name, flows_in in feeds.items():
            least = _LEAST_SHARE * sum(flows[period] for _, flows in flows_in)
            parents[name] = {origin for origin, flows in flows_in if flows[period] > least}
        upstream = {name: _upstream(name, parents) for name in looped}
        for name, found in upstream.items():
            if found and all(name in upstream.get(other, ()) for other in found):
                loops.add(frozenset(found))
    return loops


def _origin(unit: Unit, side: Side) -> str:
    """The node whose temperature a side passes on. Empty if it sets a temperature of its own."""
    return "" if unit.role == rules_pb2.ROLE_DEMAND else side.inlet or ""


def _upstream(node: str, parents: Mapping[str, set[str]]) -> set[str]:
    return reachable(parents[node], lambda name: parents.get(name, ()))
