"""Where water may be steam."""

from collections.abc import Iterator, Mapping, Sequence

from heatplan.plant.plant import HOTTEST_WATER_C, Plant, Side, Unit
from heatplan.simulator.flowsheet.nodes import Content
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.stated import Stated
from heatplan.simulator.fluids.water import Water
from heatplan.simulator.units.base import Operation
from heatplan.simulator.verdict.checks import EMPTY_T, FLOW_SLACK_T_PER_H, TEMPERATURE_TOLERANCE_K, Inspector
from heatplan.v1 import case_pb2


class Phases:
    """A case that speaks only of liquid gets no steam, although it states no limit against it.

    `liquid_nodes` hold nothing else. They are the tanks that begin with liquid and state nothing hotter; and in a
    circuit that states no steam at all, the nodes with a stated temperature and those that feed them without a cooler.
    """

    def __init__(self, plant: Plant, waters: Mapping[str, Water], stated: Sequence[Stated]) -> None:
        self._plant, self._waters = plant, waters
        stated = [
            field
            for field in stated
            if field.node in waters and not (field.is_upper_limit and field.values_c.min() >= HOTTEST_WATER_C)
        ]
        hot = [field for field in stated if field.values_c.max() > waters[field.node or ""].boiling_c]
        live = {getattr(unit.spec, end) for unit in plant.units.values() for end in unit.rule.steam if "inlet" in end}
        hot_nodes = live | {field.node for field in hot}
        self._with_steam = plant.circuits_through(live | {field.node for field in hot if not field.is_upper_limit})
        own = {field.node or "" for field in stated if field.path.startswith("nodes.")}
        self.liquid_nodes = _with_feeders(plant, own - plant.circuits_through(hot_nodes))
        own_hot = {field.node for field in hot if field.path.startswith("nodes.")}
        self.liquid_nodes |= {name for name in own - own_hot if plant.nodes[name].storage.initial_t > 0}
        self._free_outlets: dict[str, list[Side]] = {name: [] for name in plant.units}
        self._uphill: dict[str, list[tuple[Side, Water, Water]]] = {name: [] for name in plant.units}
        for name, unit in plant.units.items():
            for side in unit.sides:
                if side.inlet and side.outlet and side.inlet in waters:
                    self._free_outlets[name] += [side] * plant.leaves_outlet_open(unit, side)
                    if plant.needs_liquid(unit, side):
                        self._uphill[name].append((side, waters[side.inlet], waters[side.outlet]))

    def faults(self) -> Iterator[case_pb2.Fault]:
        """Streams that could never flow, since they would take steam to a higher pressure."""
        for unit in self._plant.units.values():
            for side in unit.sides:
                before, after = self._waters.get(side.inlet or ""), self._waters.get(side.outlet or "")
                if (
                    before
                    and after
                    and after.pressure_bar > before.pressure_bar
                    and self._is_steam_for_sure(unit, side)
                ):
                    message = (
                        f"steam cannot rise in pressure from {before.pressure_bar:g} to {after.pressure_bar:g} bar "
                        f"with no compressor; condense it at {before.pressure_bar:g} bar, and pipe the liquid on"
                    )
                    yield case_pb2.Fault(path=f"{unit.path}.{side.prefix}outlet", message=message)

    def _is_steam_for_sure(self, unit: Unit, side: Side) -> bool:
        plant, node = self._plant, side.inlet or ""
        boiling_c = self._waters[node].boiling_c
        if not plant.needs_liquid(unit, side):
            return bool(plant.values(unit.spec, "return_temperature_c").max() > boiling_c)
        gets_steam = {
            each.prefix + "outlet" in feeder.rule.steam
            for feeder in plant.units.values()
            for each in feeder.sides
            if each.outlet == node
        }
        return gets_steam == {True} or bool(plant.limits(plant.nodes[node], "temperature_c")[0].min() > boiling_c)

    def check_node(self, period: int, name: str, content: Content, inspector: Inspector) -> None:
        if content.mass_t <= EMPTY_T or not _is_steam(content.state):
            return
        found = period, "temperature_c", content.state.temperature_c, self._waters[name].boiling_c
        if name in self.liquid_nodes:
            inspector.report(*found, "its boiling point: the case has only liquid here")
        elif name not in self._with_steam:
            inspector.warn(*found, "its boiling point: if no steam is meant, give it a lower max_temperature_c")

    def check_unit(
        self, period: int, name: str, operation: Operation, contents: Mapping[str, Content], inspector: Inspector
    ) -> None:
        values = operation.values
        for side, before, after in self._uphill[name]:
            is_flowing = values[side.prefix + "flow_t_per_h"] > FLOW_SLACK_T_PER_H
            if is_flowing and _is_steam(contents[side.inlet or ""].state):
                quantity, reason = side.prefix + "outlet_pressure_bar", "steam needs a compressor to rise in pressure"
                inspector.report(period, quantity, after.pressure_bar, before.pressure_bar, reason)
        for side in self._free_outlets[name]:
            inlet, node = (contents[end or ""].state for end in (side.inlet, side.outlet))
            if values[side.prefix + "flow_t_per_h"] > FLOW_SLACK_T_PER_H and not (_is_steam(inlet) or _is_steam(node)):
                quantity, boiling_c = side.prefix + "outlet_temperature_c", self._waters[side.outlet or ""].boiling_c
                if values[quantity] > boiling_c:
                    reason = "its boiling point: water stays liquid between two nodes of liquid"
                    inspector.report(period, quantity, values[quantity], boiling_c, reason)
                elif values[quantity] > boiling_c - TEMPERATURE_TOLERANCE_K:
                    reason = "the water is about to boil: state the hottest that it may leave"
                    inspector.warn(period, quantity, values[quantity], boiling_c, reason)


def _is_steam(state: State) -> bool:
    return isinstance(state.fluid, Water) and state.temperature_c > state.fluid.boiling_c


def _with_feeders(plant: Plant, nodes: set[str]) -> set[str]:
    """Steam that reached one of the nodes without being cooled would have to be quenched there."""
    uncooled = [
        (side.inlet, side.outlet)
        for unit in plant.units.values()
        for side in unit.sides
        if side.inlet and not unit.cools(side)
    ]
    while feeders := {inlet for inlet, outlet in uncooled if outlet in nodes} - nodes:
        nodes = nodes | feeders
    return nodes
