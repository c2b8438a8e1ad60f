"""A boiler has either an efficiency or a furnace."""

import numpy as np

from heatplan.plant.faults import fault
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.validation.fields import Faults, FieldChecks, is_given
from heatplan.plant.validation.units.data_sheet import sheet_faults, sound_sheet
from heatplan.plant.validation.units.efficiency import efficiency_faults

FURNACE_FIELDS = ("ua_kw_per_k", "min_approach_k", "min_flue_temperature_c", "max_flue_flow_t_per_h", "flue")
EFFICIENCIES = ("efficiency", "efficiency_profile", "load_curve", "return_curve")
_NOT_FOR_A_FURNACE = {
    "load_curve": "its efficiency at each load follows from its UA",
    "return_curve": "its efficiency follows from its UA; to condense its gas, give its flue to a cascade",
    "second_fuel": "its gas follows from one fuel; state a fixed blend as one commodity",
}


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    path, boiler = unit.path, unit.spec
    if unit.is_furnace and unit.states("efficiency", "efficiency_profile"):
        yield fault(path, "has both an efficiency and a furnace; keep one of them")
    elif unit.is_furnace:
        if not boiler.HasField("ua_kw_per_k"):
            yield fault(f"{path}.ua_kw_per_k", "is required for a furnace")
        yield from fields.crossing(boiler, path, "min_flue_temperature_c", "flame_temperature_c")
        for field, cause in _NOT_FOR_A_FURNACE.items():
            if is_given(boiler, field):
                yield fault(f"{path}.{field}", f"does not apply to a furnace: {cause}")
    elif unit.states(*EFFICIENCIES):
        with np.errstate(all="ignore"):
            yield from sheet_faults(unit, fields)
            if sheet := sound_sheet(unit, plant, fields):
                yield from efficiency_faults(unit, plant, fields, sheet)
        for field in FURNACE_FIELDS:
            if is_given(boiler, field):
                yield fault(f"{path}.{field}", "applies only to a furnace, and this boiler has an efficiency")
    elif fields.is_clear(path, *EFFICIENCIES, "flame_temperature_c", "fuel_fraction"):
        furnace = "ua_kw_per_k, with flame_temperature_c or fuel_fraction"
        yield fault(path, f"needs either an efficiency, or a furnace: {furnace}")
