"""The faults of fuels that no single field's rule can state."""

from heatplan.plant.faults import fault, figure, quoted
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import LARGEST_FRACTION_SUM, Faults, FieldChecks, is_given

# At 25 °C, where heating values are stated.
EVAPORATION_MJ_PER_KG = 2.442
WATER_PER_HYDROGEN = 18.015 / 2.016


def fuel_faults(plant: Plant, fields: FieldChecks) -> Faults:
    furnace_of = {unit.spec.fuel: unit.name for unit in plant.units.values() if unit.is_furnace}
    for name, fuel in plant.commodities.items():
        path, parts = f"commodities.{name}", fuel.composition
        is_sound = fuel.HasField("composition") and fields.is_clear(path, "composition")
        total = sum(fraction for _, fraction in parts.ListFields())
        if is_sound and total > LARGEST_FRACTION_SUM:
            yield fault(f"{path}.composition", f"the mass fractions add up to {figure(total)}, above 1")
        if name not in furnace_of:
            continue
        reason = f"since the furnace of {quoted(furnace_of[name])} burns this fuel"
        for field in ("lhv_mj_per_kg", "composition"):
            if not is_given(fuel, field):
                yield fault(f"{path}.{field}", f"is required, {reason}")
        oxygen_demand_kmol_per_kg = parts.c / 12.011 + parts.h / 4.032 - parts.o / 31.998
        if is_sound and oxygen_demand_kmol_per_kg <= 0:
            yield fault(f"{path}.composition", f"needs carbon or hydrogen that takes oxygen from the air, {reason}")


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
