"""A boiler has either an efficiency or a furnace."""

from heatplan.plant.faults import fault
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks, is_given
from heatplan.plant.validation.units.efficiency import efficiency_faults

FURNACE_FIELDS = ("ua_kw_per_k", "min_approach_k", "min_flue_temperature_c", "max_flue_flow_t_per_h", "flue")


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    path, boiler = unit.path, unit.spec
    yield from efficiency_faults(unit, plant, fields)
    if unit.is_furnace and boiler.HasField("efficiency"):
        yield fault(path, "has both an efficiency and a furnace; keep one of them")
    elif unit.is_furnace:
        if not boiler.HasField("ua_kw_per_k"):
            yield fault(f"{path}.ua_kw_per_k", "is required for a furnace")
        yield from fields.crossing(boiler, path, "min_flue_temperature_c", "flame_temperature_c")
    elif boiler.HasField("efficiency"):
        for field in FURNACE_FIELDS:
            if is_given(boiler, field):
                yield fault(f"{path}.{field}", "applies only to a furnace, and this boiler has an efficiency")
    elif fields.is_clear(path, "efficiency", "flame_temperature_c", "fuel_fraction"):
        furnace = "ua_kw_per_k, with flame_temperature_c or fuel_fraction"
        yield fault(path, f"needs either an efficiency, or a furnace: {furnace}")
