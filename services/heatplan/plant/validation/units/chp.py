"""A CHP unit makes no energy from nothing."""

from heatplan.plant.faults import fault
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.units.efficiency import efficiency_faults


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    chp = unit.spec
    if not fields.is_clear(unit.path, "efficiency", "fuel", "power_to_heat"):
        return
    if chp.efficiency * chp.power_to_heat >= 1 + chp.power_to_heat:
        yield fault(f"{unit.path}.power_to_heat", "at this efficiency, it would make more power than it takes fuel")
    else:
        yield from efficiency_faults(unit, plant, fields)
