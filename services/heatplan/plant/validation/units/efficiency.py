"""What boilers and CHP units share: neither makes energy from nothing."""

from heatplan.plant.faults import fault, figure, quoted
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks

# At 25 °C, where heating values are stated.
EVAPORATION_MJ_PER_KG = 2.442
WATER_PER_HYDROGEN = 18.015 / 2.016


def efficiency_faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    """An `efficiency` above 1 is the heat of the water that condenses from the gas of a `fuel`. Power has none."""
    name, efficiency, path = unit.spec.fuel, unit.spec.efficiency, f"{unit.path}.efficiency"
    if efficiency <= 1 or not fields.is_clear(unit.path, "efficiency", "fuel"):
        return
    fuel = plant.commodities[name]
    is_known = fuel.HasField("composition") and fuel.lhv_mj_per_kg > 0
    if makers := plant.makers_of(name):
        cause = f"{quoted(name)} is the power that {quoted(makers[-1].name)} makes; a heat_pump gives more"
        yield fault(path, f"must be at most 1, since {cause}")
    elif is_known and fields.is_clear(f"commodities.{name}", "composition", "lhv_mj_per_kg"):
        water = WATER_PER_HYDROGEN * fuel.composition.h + fuel.composition.moisture
        if efficiency > (most := round(1 + EVAPORATION_MJ_PER_KG * water / fuel.lhv_mj_per_kg, 2)):
            cause = f"all that {quoted(name)} holds, with the heat of condensing its water"
            yield fault(path, f"must be at most {figure(most)}, which is {cause}")
