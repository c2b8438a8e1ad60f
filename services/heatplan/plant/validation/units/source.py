"""A source's gas must be whole."""

from heatplan.plant.faults import fault, figure
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import LARGEST_FRACTION_SUM, Faults, FieldChecks

LEAST_FRACTION_SUM = 0.995


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    for field in ("gas_mass_fractions", "gas_volume_fractions"):
        total = sum(fraction for _, fraction in getattr(unit.spec, field).ListFields())
        is_sound = unit.spec.HasField(field) and fields.is_clear(unit.path, field)
        if is_sound and not LEAST_FRACTION_SUM <= total <= LARGEST_FRACTION_SUM:
            yield fault(f"{unit.path}.{field}", f"the fractions must add up to 1, but make {figure(total)}")
