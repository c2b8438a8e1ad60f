"""The faults of units that carry fluid, where no single field's rule can state them."""

from google.protobuf.message import Message

from heatplan.plant.faults import fault, figure, listed, quoted
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.graph import FLUID_NAMES, fluid_at, unit_path
from heatplan.v1 import case_pb2, units_pb2

TEMPERATURE_RANGES_C = {
    case_pb2.FLUID_WATER: (0.01, 800.0),
    case_pb2.FLUID_FLUE_GAS: (0.01, 2200.0),
    case_pb2.FLUID_LIQUID: (-200.0, 1000.0),
}
FURNACE_FIELDS = ("ua_kw_per_k", "min_approach_k", "min_flue_temperature_c", "max_flue_flow_t_per_h", "flue")
# Five fractions, each rounded to three places, stay below this.
LARGEST_FRACTION_SUM = 1.005
LEAST_FRACTION_SUM = 0.995


def is_given(holder: Message, field: str) -> bool:
    """Unlike HasField, it also takes a plain number or text, which counts as given unless it is zero or empty."""
    return any(present.name == field for present, _ in holder.ListFields())


def temperature_faults(
    fields: FieldChecks, holder: Message, path: str, field: str, fluid: case_pb2.Fluid.ValueType | None
) -> Faults:
    if fluid is not None and fields.is_clear(path, field):
        least, most = TEMPERATURE_RANGES_C[fluid]
        demand = f"from {least:g} to {most:g} °C for {FLUID_NAMES[fluid]}"
        yield from fields.outside(holder, field, f"{path}.{field}", (least, most), demand)


class EquipmentChecks:
    def __init__(self, plant: Plant, fields: FieldChecks) -> None:
        self._plant = plant
        self._fields = fields

    def faults(self) -> Faults:
        for name in sorted(self._plant.case.units):
            if name in self._plant.units:
                yield from self._unit_faults(self._plant.units[name])
            else:
                kinds = [field.name for field in units_pb2.Unit.DESCRIPTOR.oneofs_by_name["kind"].fields]
                yield fault(f"units.{name}", f"has no kind; give one of {listed(kinds, len(kinds))}")

    def _unit_faults(self, unit: Unit) -> Faults:
        for field, _ in unit.spec.ListFields():
            if side := unit.side_of(field.name):
                fluid = fluid_at(self._plant, side.inlet) or fluid_at(self._plant, side.outlet)
                yield from temperature_faults(self._fields, unit.spec, unit_path(unit), field.name, fluid)
            elif field.name.endswith("flue_temperature_c"):
                yield from temperature_faults(
                    self._fields, unit.spec, unit_path(unit), field.name, case_pb2.FLUID_FLUE_GAS
                )
        if self._plant.case.units[unit.name].HasField("commitment"):
            yield from self._commitment_faults(unit)
        yield from self._fields.availability_faults(unit.spec, unit_path(unit))
        if kind_faults := getattr(self, f"_{unit.kind}_faults", None):
            yield from kind_faults(unit)

    def _commitment_faults(self, unit: Unit) -> Faults:
        path = f"units.{unit.name}.commitment"
        if not unit.is_switched:
            cause = "only a heater, a turbine or a Rankine unit has a commitment"
            yield fault(path, f"{cause}, and this unit is of the kind {quoted(unit.kind)}")
            return
        yield from self._fields.availability_faults(unit.commitment, path)
        is_off = not unit.commitment.initially_on and self._fields.is_clear(path, "initially_on", "initial_output_kw")
        if is_off and unit.commitment.initial_output_kw > 0:
            yield fault(f"{path}.initial_output_kw", "is above 0, so initially_on must be true")

    def _source_faults(self, unit: Unit) -> Faults:
        for field in ("gas_mass_fractions", "gas_volume_fractions"):
            total = sum(fraction for _, fraction in getattr(unit.spec, field).ListFields())
            is_sound = unit.spec.HasField(field) and self._fields.is_clear(unit_path(unit), field)
            if is_sound and not LEAST_FRACTION_SUM <= total <= LARGEST_FRACTION_SUM:
                yield fault(f"{unit_path(unit)}.{field}", f"the fractions must add up to 1, but make {figure(total)}")

    def _pipe_faults(self, unit: Unit) -> Faults:
        pipe, path = unit.spec, unit_path(unit)
        for field in ("insulation", "loss_kw_per_k", "pump"):
            if pipe.HasField(field) and fluid_at(self._plant, pipe.inlet) == case_pb2.FLUID_FLUE_GAS:
                yield fault(f"{path}.{field}", "applies only to water and liquids, and this pipe carries flue gas")
        if not self._fields.is_clear(path, "diameter_m", "insulation", "buried"):
            return
        radius_m = pipe.diameter_m / 2 + pipe.insulation.wall_thickness_m + pipe.insulation.thickness_m
        for field, least_m in (("depth_m", radius_m), ("neighbour_distance_m", 2 * radius_m)):
            if 0 < getattr(pipe.buried, field) < least_m:
                yield fault(f"{path}.buried.{field}", f"must be at least {figure(least_m)} to make room for the pipe")

    def _store_faults(self, unit: Unit) -> Faults:
        path = unit_path(unit)
        if not self._fields.is_clear(path, "charge_inlet", "charge_outlet", "discharge_inlet", "discharge_outlet"):
            return
        if not unit.sides:
            yield fault(path, "needs charge_inlet and charge_outlet, or discharge_inlet and discharge_outlet, or both")
        elif unit.spec.HasField("discharge_ua_kw_per_k") and not unit.spec.discharge_inlet:
            yield fault(f"{path}.discharge_ua_kw_per_k", "needs discharge_inlet beside it")

    def _turbine_faults(self, unit: Unit) -> Faults:
        turbine, path, nodes = unit.spec, unit_path(unit), self._plant.nodes
        if (fluid := fluid_at(self._plant, turbine.inlet)) and fluid != case_pb2.FLUID_WATER:
            yield fault(f"{path}.inlet", f"{quoted(turbine.inlet)} holds {FLUID_NAMES[fluid]}, but must hold steam")
            return
        if not (fluid and self._has_pressure(turbine.inlet) and self._fields.is_clear(path, "exhaust_pressure_bar")):
            return
        if turbine.HasField("exhaust_pressure_bar"):
            field, low_bar = "exhaust_pressure_bar", turbine.exhaust_pressure_bar
        elif fluid_at(self._plant, turbine.outlet) == fluid and self._has_pressure(turbine.outlet):
            field, low_bar = "outlet", nodes[turbine.outlet].pressure_bar
        else:
            return
        if low_bar >= (high_bar := nodes[turbine.inlet].pressure_bar):
            cause = f"must be below the inlet's {figure(high_bar)} bar, but is at {figure(low_bar)}"
            yield fault(f"{path}.{field}", cause)

    def _has_pressure(self, node: str) -> bool:
        return self._fields.is_clear(f"nodes.{node}", "pressure_bar")

    def _boiler_faults(self, unit: Unit) -> Faults:
        path, boiler = unit_path(unit), unit.spec
        if unit.is_furnace and boiler.HasField("efficiency"):
            yield fault(path, "has both an efficiency and a furnace; keep one of them")
        elif unit.is_furnace:
            if not boiler.HasField("ua_kw_per_k"):
                yield fault(f"{path}.ua_kw_per_k", "is required for a furnace")
            yield from self._fields.crossing(boiler, path, "min_flue_temperature_c", "flame_temperature_c")
        elif boiler.HasField("efficiency"):
            for field in FURNACE_FIELDS:
                if is_given(boiler, field):
                    yield fault(f"{path}.{field}", "applies only to a furnace, and this boiler has an efficiency")
        elif self._fields.is_clear(path, "efficiency", "flame_temperature_c", "fuel_fraction"):
            furnace = "ua_kw_per_k, with flame_temperature_c or fuel_fraction"
            yield fault(path, f"needs either an efficiency, or a furnace: {furnace}")
