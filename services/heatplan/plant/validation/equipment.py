"""The faults of units that no single field's rule can state."""

from google.protobuf.message import Message

from heatplan.plant.faults import fault, listed, quoted
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.profiles import is_rising
from heatplan.plant.rules import KINDS
from heatplan.plant.unit_costs import fuels_of, heat_controls
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.graph import FLUID_NAMES, fluid_at
from heatplan.plant.validation.units import own_faults
from heatplan.v1 import case_pb2, rules_pb2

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
        yield from _cost_faults(unit, plant, fields)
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
    must_run = unit.commitment.must_run
    # A series may have means of finer values.
    shares = [share for share in (must_run.constant, *must_run.per_period.values) if 0 < share < 1]
    if shares and fields.is_clear(path, "must_run"):
        yield fault(f"{path}.must_run", f"must be 0 or 1, but is {shares[0]:g}; min_{unit.rule.output} sets the load")
    if fields.is_clear(f"{path}.cold_starts", "after_hours", "costs"):
        yield from _cold_start_faults(unit, f"{path}.cold_starts", fields.is_clear(path, "start_cost"))


def _cold_start_faults(unit: Unit, path: str, has_sound_start_cost: bool) -> Faults:
    hours, costs = unit.commitment.cold_starts.after_hours, list(unit.commitment.cold_starts.costs)
    if not is_rising(hours):
        yield fault(f"{path}.after_hours", "must be in rising order")
    if len(costs) != len(hours):
        yield fault(f"{path}.costs", f"has {len(costs)} values, but after_hours has {len(hours)}")
    elif costs != sorted(costs):
        yield fault(f"{path}.costs", "must not fall, since a colder start is never cheaper")
    elif costs and has_sound_start_cost and costs[0] < unit.commitment.start_cost:
        cause = f"must be at least start_cost, {unit.commitment.start_cost:g}, but is {costs[0]:g}"
        yield fault(f"{path}.costs", f"{cause}; give the whole cost of a cold start, and not what it adds")


def _cost_faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    path = f"units.{unit.name}.costs"
    # A slip in its other fields may be what hides the quantity.
    for field, _ in (
        plant.case.units[unit.name].costs.ListFields() if fields.is_clear(f"units.{unit.name}", unit.kind) else ()
    ):
        has_it, lack = {
            "heat_per_mwh": (heat_controls(unit), "has no heat_kw that a plan chooses"),
            "fuel_per_mwh": (fuels_of(unit), "uses no fuel or electricity"),
            "power_per_mwh": (unit.gives_to(rules_pb2.REFERENCE_COMMODITY), "generates no power"),
        }[field.name]
        if not has_it and fields.is_clear(path, field.name):
            yield fault(f"{path}.{field.name}", f"does not apply, since this {quoted(unit.kind)} {lack}")
