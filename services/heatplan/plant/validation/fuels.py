"""The faults of fuels that no single field's rule can state."""

from heatplan.plant.faults import fault, figure, quoted
from heatplan.plant.plant import Plant
from heatplan.plant.validation.fields import LARGEST_FRACTION_SUM, Faults, FieldChecks, is_given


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
