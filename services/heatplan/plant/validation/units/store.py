"""A store needs a stream."""

from heatplan.plant.faults import fault
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    path = unit.path
    if not fields.is_clear(path, "charge_inlet", "charge_outlet", "discharge_inlet", "discharge_outlet"):
        return
    if not unit.sides:
        yield fault(path, "needs charge_inlet and charge_outlet, or discharge_inlet and discharge_outlet, or both")
    elif unit.spec.HasField("discharge_ua_kw_per_k") and not unit.spec.discharge_inlet:
        yield fault(f"{path}.discharge_ua_kw_per_k", "needs discharge_inlet beside it")
