"""A network's loss must suit its fluid."""

from heatplan.plant.faults import fault
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.graph import fluid_at
from heatplan.v1 import case_pb2


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    if unit.spec.HasField("loss_kw_per_k") and fluid_at(plant, unit.spec.inlet) == case_pb2.FLUID_FLUE_GAS:
        yield fault(f"{unit.path}.loss_kw_per_k", "applies only to water and liquids, and this consumer takes flue gas")
