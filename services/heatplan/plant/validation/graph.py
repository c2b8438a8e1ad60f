"""The faults in how units join nodes."""

from collections import defaultdict
from functools import cache
from typing import Any

from heatplan.plant.faults import fault, listed, quoted
from heatplan.plant.plant import Plant, Unit, liquid_of, pressure_bar
from heatplan.plant.rules import rule_of
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.v1 import case_pb2, rules_pb2

FLUID_NAMES = {case_pb2.FLUID_WATER: "water", case_pb2.FLUID_FLUE_GAS: "flue gas", case_pb2.FLUID_LIQUID: "a liquid"}

_ENDS = rules_pb2.REFERENCE_INLET_NODE, rules_pb2.REFERENCE_OUTLET_NODE
_FAN_RATIO = 1.1
_GAS_FIELDS = "gas_mass_fractions", "gas_volume_fractions"
_LIQUID_FIELDS = "liquid", "heat_capacity_kj_per_kg_k", "pressure_bar", "boiling_point_c"


def fluid_at(plant: Plant, node: str | None) -> case_pb2.Fluid.ValueType | None:
    """None if the node or its fluid is unknown."""
    if node is None or node not in plant.nodes or plant.nodes[node].fluid not in FLUID_NAMES:
        return None
    return plant.nodes[node].fluid


def graph_faults(plant: Plant, fields: FieldChecks) -> Faults:
    # A misspelt name is one fault, and does not also cut off the node that was meant.
    is_joined = len(plant.units) == len(plant.case.units) and all(
        fields.is_clear(unit.path, *_end_fields(unit.spec.DESCRIPTOR)) for unit in plant.units.values()
    )
    if is_joined:
        yield from _dead_ends(plant)
    for unit in plant.units.values():
        yield from _wrong_fluids(plant, unit, fields)
    if is_joined and all(fields.is_clear(unit.path, *_GAS_FIELDS) for unit in plant.units.values()):
        yield from _gas_of_unknown_origin(plant)


@cache
def _end_fields(descriptor: Any) -> list[str]:
    return [field.name for field in descriptor.fields if rule_of(field).refers_to in _ENDS]


def _dead_ends(plant: Plant) -> Faults:
    drained = {node for unit in plant.units.values() for node in unit.takes_from(rules_pb2.REFERENCE_INLET_NODE)}
    fed = {node for unit in plant.units.values() for node in unit.gives_to(rules_pb2.REFERENCE_OUTLET_NODE)}
    for name, node in plant.nodes.items():
        if name not in fed and name not in drained:
            yield fault(f"nodes.{name}", "has no way in and no way out: no unit names it")
        elif node.HasField("storage"):
            continue
        elif name not in fed:
            yield fault(f"nodes.{name}", "has no way in: no unit has it as an outlet")
        elif name not in drained:
            yield fault(f"nodes.{name}", "has no way out: no unit has it as an inlet")


def _wrong_fluids(plant: Plant, unit: Unit, fields: FieldChecks) -> Faults:
    path = unit.path
    for side in unit.sides:
        entering, leaving = fluid_at(plant, side.inlet), fluid_at(plant, side.outlet)
        is_heated = unit.is_heater and not side.prefix
        if is_heated and case_pb2.FLUID_FLUE_GAS in (entering, leaving):
            for end, node in (("inlet", side.inlet), ("outlet", side.outlet)):
                if node is not None and fluid_at(plant, node) == case_pb2.FLUID_FLUE_GAS:
                    cause = f"{quoted(node)} holds flue gas, but a {unit.kind} heats only water or a liquid"
                    yield fault(f"{path}.{end}", cause)
        elif side.inlet and side.outlet and entering and leaving and fields.is_clear(path, f"{side.prefix}inlet"):
            inlet, place = f"the {side.prefix}inlet {quoted(side.inlet)}", f"{path}.{side.prefix}outlet"
            if entering != leaving:
                cause = f"holds {FLUID_NAMES[leaving]}, but {inlet} holds {FLUID_NAMES[entering]}"
                yield fault(place, f"{quoted(side.outlet)} {cause}")
            elif (
                entering == case_pb2.FLUID_LIQUID
                and all(fields.is_clear(f"nodes.{node}", *_LIQUID_FIELDS) for node in (side.inlet, side.outlet))
                and len({liquid_of(plant, side.inlet), liquid_of(plant, side.outlet)}) > 1
            ):
                cause = f"must hold the same liquid as {inlet}, at the same pressure"
                if liquid_of(plant, side.inlet)[:-1] == liquid_of(plant, side.outlet)[:-1]:
                    cause = f"must state the same boiling_point_c as {inlet}"
                yield fault(place, f"{quoted(side.outlet)} {cause}")
            elif entering == case_pb2.FLUID_FLUE_GAS and _is_compressed_to_condense(plant, side.inlet, side.outlet):
                cause = f"is at a higher pressure than {inlet}, and a gas that condenses there would need a compressor"
                yield fault(place, f"{quoted(side.outlet)} {cause}")
    for field, node in (("flue", unit.flue_node), ("outlet", None if unit.is_furnace else unit.gas_node)):
        if node and (fluid := fluid_at(plant, node)) and fluid != case_pb2.FLUID_FLUE_GAS:
            yield fault(f"{path}.{field}", f"{quoted(node)} holds {FLUID_NAMES[fluid]}, but must be a flue gas node")


def _is_compressed_to_condense(plant: Plant, inlet: str, outlet: str) -> bool:
    """A gas's pressure counts only for its dew point, and a fan adds a little."""
    if pressure_bar(plant.nodes[outlet]) <= _FAN_RATIO * pressure_bar(plant.nodes[inlet]):
        return False
    # Only a gas that is cooled on its way out of the plant can condense.
    ends = {side.inlet for unit in plant.with_role(rules_pb2.ROLE_TRANSFER) for side in unit.sides if not side.outlet}
    return not ends.isdisjoint(plant.downstream(outlet))


def _gas_of_unknown_origin(plant: Plant) -> Faults:
    upstream = _two_gases_upstream(plant)
    for name, node in plant.nodes.items():
        if node.fluid == case_pb2.FLUID_FLUE_GAS and not upstream[name]:
            cause = "no furnace is upstream of this flue gas, nor a source with a composition, so its own is unknown"
            yield fault(f"nodes.{name}", cause)
    for unit in plant.with_role(rules_pb2.ROLE_BOUNDARY):
        for side in unit.sides:
            is_gas = fluid_at(plant, side.outlet) == case_pb2.FLUID_FLUE_GAS
            if side.outlet and is_gas and not unit.gas_node:
                gases = upstream[side.outlet]
                if len(gases) != 1:
                    found = f"both {listed(gases).replace(', ', ' and ', 1)} are" if gases else "none is"
                    yield fault(
                        f"{unit.path}.outlet",
                        f"a source of flue gas takes its composition from the one furnace upstream "
                        f"of {quoted(side.outlet)}, but {found}; give it gas_mass_fractions or gas_volume_fractions",
                    )


def _two_gases_upstream(plant: Plant) -> dict[str, list[str]]:
    """Up to two for each node. That tells none, one and several apart in linear time."""
    following: dict[str | None, list[str]] = defaultdict(list)
    for unit in plant.units.values():
        for side in unit.sides:
            if side.outlet:
                following[side.inlet].append(side.outlet)
    upstream: dict[str, list[str]] = defaultdict(list)
    for unit in plant.units.values():
        waiting = [first] if (first := unit.flue_node or unit.gas_node) else []
        while waiting:
            node = waiting.pop()
            if len(upstream[node]) < 2 and unit.name not in upstream[node]:
                upstream[node].append(unit.name)
                waiting += following[node]
    return upstream
