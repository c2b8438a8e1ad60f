"""A pipe's losses and pump must suit its fluid, and a buried one must fit into the ground."""

from heatplan.plant.faults import fault, figure
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.graph import fluid_at
from heatplan.v1 import case_pb2


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    pipe, path = unit.spec, unit.path
    for field in ("insulation", "loss_kw_per_k", "pump"):
        if pipe.HasField(field) and fluid_at(plant, pipe.inlet) == case_pb2.FLUID_FLUE_GAS:
            yield fault(f"{path}.{field}", "applies only to water and liquids, and this pipe carries flue gas")
    if not fields.is_clear(path, "diameter_m", "insulation", "buried"):
        return
    radius_m = pipe.diameter_m / 2 + pipe.insulation.wall_thickness_m + pipe.insulation.thickness_m
    for field, least_m in (("depth_m", radius_m), ("neighbour_distance_m", 2 * radius_m)):
        if 0 < getattr(pipe.buried, field) < least_m:
            yield fault(f"{path}.buried.{field}", f"must be at least {figure(least_m)} to make room for the pipe")
