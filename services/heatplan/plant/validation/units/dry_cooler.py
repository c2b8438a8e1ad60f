"""A dry cooler cools a liquid, from above the air, to a node or to a stated temperature."""

from heatplan.plant.faults import fault, figure, quoted
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.graph import fluid_at
from heatplan.v1 import case_pb2

DESIGN_POINT = "design_inlet_temperature_c", "design_air_temperature_c"


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    path, cooler = unit.path, unit.spec
    if fluid_at(plant, cooler.inlet) == case_pb2.FLUID_FLUE_GAS:
        cause = "holds flue gas, but a dry_cooler cools only water or a liquid"
        yield fault(f"{path}.inlet", f"{quoted(cooler.inlet)} {cause}")
    has_end = cooler.outlet or cooler.HasField("outlet_temperature_c")
    if not has_end and fields.is_clear(path, "outlet", "outlet_temperature_c"):
        yield fault(f"{path}.outlet", "is required, or else outlet_temperature_c for a stream that leaves the plant")
    has_design_point = all(map(cooler.HasField, DESIGN_POINT)) and fields.is_clear(path, *DESIGN_POINT)
    if has_design_point and cooler.design_inlet_temperature_c < cooler.design_air_temperature_c + 1:
        cause = (
            f"must be at least 1 K above design_air_temperature_c, which is {figure(cooler.design_air_temperature_c)}"
        )
        yield fault(f"{path}.design_inlet_temperature_c", cause)
