"""What boilers and CHP units share: neither makes energy from nothing."""

from collections.abc import Iterator

import numpy as np

from heatplan.plant.faults import fault, figure, quoted
from heatplan.plant.plant import Array, Plant, Unit
from heatplan.plant.units.data_sheet import EFFICIENCY_FIELDS, POINT_FIELDS, DataSheet
from heatplan.plant.validation.fields import Faults, FieldChecks

# At 25 °C, where heating values are stated.
EVAPORATION_MJ_PER_KG = 2.442
WATER_PER_HYDROGEN = 18.015 / 2.016
GREATEST_EFFICIENCY = 1.2


def efficiency_faults(unit: Unit, plant: Plant, fields: FieldChecks, sheet: DataSheet) -> Faults:
    for field, fuel, efficiencies in _efficiencies(unit, sheet):
        most, cause = _greatest(plant, fields, fuel)
        if not (greatest := float(efficiencies.max())) <= most + 1e-9:
            is_stated = field in ("efficiency", "efficiency_profile") and sheet.points is None
            lead = "" if is_stated else f"gives an efficiency of up to {figure(round(greatest, 4))}, but that "
            yield fault(f"{unit.path}.{field}", f"{lead}must be at most {figure(most)}{cause}")
            return


def parts_of_fuel(sheet: DataSheet) -> tuple[Array, Array]:
    """Heat and power, divided by fuel, at the rated temperatures: a row for each point, with each period's value."""
    if sheet.points is None:
        heat = sheet.efficiency[None, :] / (1 + sheet.power_to_heat)
        return heat, heat * sheet.power_to_heat
    heat_kw, power_kw, fuel_kw = (values[sheet.points.fuel_kw > 0, None] for values in sheet.points)
    return heat_kw / fuel_kw / sheet.fuel_factor, power_kw / fuel_kw / sheet.fuel_factor


def _efficiencies(unit: Unit, sheet: DataSheet) -> Iterator[tuple[str, str, Array]]:
    """Each field that can raise the efficiency, with the fuel and what it gives together with those before it."""
    heat, power = parts_of_fuel(sheet)
    stated = next(field for field in (*EFFICIENCY_FIELDS, *POINT_FIELDS, "return_curve") if unit.states(field))
    yield stated, unit.spec.fuel, heat + power
    best = heat * np.max(sheet.gains(), axis=0) + power
    yield "return_curve", unit.spec.fuel, best
    if unit.spec.second_fuel:
        field = "second_fuel_efficiency" if unit.states("second_fuel_efficiency") else "second_fuel"
        yield field, unit.spec.second_fuel, best * sheet.second_fuel_worth


def _greatest(plant: Plant, fields: FieldChecks, name: str) -> tuple[float, str]:
    """An efficiency above 1 is the heat of the water that condenses from the gas of a fuel. Power has none."""
    fuel = plant.commodities[name]
    is_known = fuel.HasField("composition") and fuel.lhv_mj_per_kg > 0
    if makers := plant.makers_of(name):
        return 1, f", since {quoted(name)} is the power that {quoted(makers[-1].name)} makes; a heat_pump gives more"
    if is_known and fields.is_clear(f"commodities.{name}", "composition", "lhv_mj_per_kg"):
        water = WATER_PER_HYDROGEN * fuel.composition.h + fuel.composition.moisture
        if (most := round(1 + EVAPORATION_MJ_PER_KG * water / fuel.lhv_mj_per_kg, 2)) < GREATEST_EFFICIENCY:
            return most, f", which is all that {quoted(name)} holds, with the heat of condensing its water"
    return GREATEST_EFFICIENCY, ""
