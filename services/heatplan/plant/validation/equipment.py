"""The faults of units that no single field's rule can state."""

from google.protobuf.message import Message

from heatplan.plant.faults import fault, listed, quoted
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import KINDS
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.graph import FLUID_NAMES, fluid_at
from heatplan.plant.validation.units import own_faults
from heatplan.v1 import case_pb2

TEMPERATURE_RANGES_C = {
    case_pb2.FLUID_WATER: (0.01, 800.0),
    case_pb2.FLUID_FLUE_GAS: (0.01, 2200.0),
    case_pb2.FLUID_LIQUID: (-200.0, 1000.0),
}


def temperature_faults(
    fields: FieldChecks, holder: Message, path: str, field: str, fluid: case_pb2.Fluid.ValueType | None
) -> Faults:
    if fluid is not None and fields.is_clear(path, field):
        least, most = TEMPERATURE_RANGES_C[fluid]
        demand = f"from {least:g} to {most:g} °C for {FLUID_NAMES[fluid]}"
        yield from fields.outside(holder, field, f"{path}.{field}", (least, most), demand)


def unit_faults(plant: Plant, fields: FieldChecks) -> Faults:
    for name in sorted(plant.case.units):
        if (unit := plant.units.get(name)) is None:
            yield fault(f"units.{name}", f"has no kind; give one of {listed(KINDS, len(KINDS))}")
            continue
        for field, _ in unit.spec.ListFields():
            if side := unit.side_of(field.name):
                fluid = fluid_at(plant, side.inlet) or fluid_at(plant, side.outlet)
                yield from temperature_faults(fields, unit.spec, unit.path, field.name, fluid)
            elif field.name.endswith("flue_temperature_c"):
                yield from temperature_faults(fields, unit.spec, unit.path, field.name, case_pb2.FLUID_FLUE_GAS)
        if plant.case.units[name].HasField("commitment"):
            yield from _commitment_faults(unit, fields)
        yield from fields.availability_faults(unit.spec, unit.path)
        yield from own_faults(unit, plant, fields)


def _commitment_faults(unit: Unit, fields: FieldChecks) -> Faults:
    path = f"units.{unit.name}.commitment"
    if not unit.is_switched:
        cause = "only a unit that is on or off has a commitment"
        yield fault(path, f"{cause}, and this unit is of the kind {quoted(unit.kind)}")
        return
    yield from fields.availability_faults(unit.commitment, path)
    is_off = not unit.commitment.initially_on and fields.is_clear(path, "initially_on", "initial_output_kw")
    if is_off and unit.commitment.initial_output_kw > 0:
        yield fault(f"{path}.initial_output_kw", "is above 0, so initially_on must be true")
