"""A turbine needs steam, and a fall in pressure."""

from heatplan.plant.faults import fault, figure, quoted
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.graph import FLUID_NAMES, fluid_at
from heatplan.v1 import case_pb2


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    turbine, path, nodes = unit.spec, unit.path, plant.nodes
    if (fluid := fluid_at(plant, turbine.inlet)) and fluid != case_pb2.FLUID_WATER:
        yield fault(f"{path}.inlet", f"{quoted(turbine.inlet)} holds {FLUID_NAMES[fluid]}, but must hold steam")
        return
    if not (fluid and _has_pressure(fields, turbine.inlet) and fields.is_clear(path, "exhaust_pressure_bar")):
        return
    if turbine.HasField("exhaust_pressure_bar"):
        field, low_bar = "exhaust_pressure_bar", turbine.exhaust_pressure_bar
    elif fluid_at(plant, turbine.outlet) == fluid and _has_pressure(fields, turbine.outlet):
        field, low_bar = "outlet", nodes[turbine.outlet].pressure_bar
    else:
        return
    if low_bar >= (high_bar := nodes[turbine.inlet].pressure_bar):
        cause = f"must be below the inlet's {figure(high_bar)} bar, but is at {figure(low_bar)}"
        yield fault(f"{path}.{field}", cause)


def _has_pressure(fields: FieldChecks, node: str) -> bool:
    return fields.is_clear(f"nodes.{node}", "pressure_bar")
