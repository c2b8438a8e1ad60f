"""A CHP unit states its power and its fuel once each, and makes no energy from nothing."""

import numpy as np

from heatplan.plant.faults import fault, figure
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.profiles import is_usable
from heatplan.plant.units.data_sheet import EFFICIENCY_FIELDS, POINT_FIELDS, DataSheet
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.units.data_sheet import sheet_faults, sound_sheet
from heatplan.plant.validation.units.efficiency import efficiency_faults, parts_of_fuel

POWER_FIELDS = ("power_to_heat", "electrical_efficiency", *POINT_FIELDS)
_MISS = 0.02  # by which a unit's own power_to_heat may lie outside its outlet curve


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    with np.errstate(all="ignore"):
        yield from _company_faults(unit, fields)
        yield from sheet_faults(unit, fields)
        if sheet := sound_sheet(unit, plant, fields):
            yield from list(_power_faults(unit, sheet))[:1] or efficiency_faults(unit, plant, fields, sheet)


def _company_faults(unit: Unit, fields: FieldChecks) -> Faults:
    path, chp = unit.path, unit.spec
    stated = [field for field in POWER_FIELDS if unit.states(field)]
    if len(stated) > 1:
        yield fault(f"{path}.{stated[1]}", f"cannot stand beside {stated[0]}; keep one of them")
    elif not (stated or unit.states("outlet_curve")) and fields.is_clear(path, *POWER_FIELDS, "outlet_curve"):
        yield fault(f"{path}.power_to_heat", f"is required, or else {' or '.join(POWER_FIELDS[1:])}")
    sources = (*EFFICIENCY_FIELDS, *POINT_FIELDS, "return_curve")
    if not unit.states(*sources) and fields.is_clear(path, *sources):
        yield fault(f"{path}.efficiency", f"is required, or else {' or '.join(sources[2:])}")
    if unit.states("thermal_efficiency") and unit.states("efficiency", "efficiency_profile"):
        yield fault(f"{path}.thermal_efficiency", "cannot stand beside efficiency; keep one of them")
    if chp.second_fuel and chp.second_fuel == chp.power:
        yield fault(f"{path}.second_fuel", "cannot be the power that it makes")
    curve = chp.outlet_curve
    if curve.power_loss and curve.power_kw:
        yield fault(f"{path}.outlet_curve.power_loss", "cannot stand beside power_kw; keep one of them")
    elif curve.power_loss and not unit.states("extraction") and fields.is_clear(path, "extraction"):
        yield fault(f"{path}.outlet_curve.power_loss", "applies only to a unit that states extraction")


def _power_faults(unit: Unit, sheet: DataSheet) -> Faults:
    path, ratio = unit.path, sheet.power_to_heat
    stated = next((field for field in POWER_FIELDS if unit.states(field)), "outlet_curve")
    if not (is_usable(ratio) & (ratio >= 0)).all() or not is_usable(sheet.fuel_factor).all():
        cause = "must be below the efficiency, which counts heat and power"
        yield fault(f"{path}.{stated}", cause if stated == "electrical_efficiency" else "leaves no heat")
        return
    heat, power = parts_of_fuel(sheet)
    if sheet.has_outlet_curve:
        yield from _outlet_faults(unit, sheet)
        power = power - heat * sheet.shift(ratio, unit.spec.outlet_curve.temperatures_c[0])
    if not (power * np.maximum(sheet.second_fuel_worth, 1)).max() < 1:
        yield fault(f"{path}.{stated}", "at this efficiency, it would make more power than it takes fuel")
    if not sheet.gains().min() > 0.01:
        yield fault(f"{path}.return_curve.efficiency", "counts heat and power, but is so low that it leaves no heat")


def _outlet_faults(unit: Unit, sheet: DataSheet) -> Faults:
    path, ratios = f"{unit.path}.outlet_curve", sheet.outlet_ratios
    if not (is_usable(ratios).all() and ratios[-1] >= 0):
        yield fault(path, "leaves no power, or no heat, at one of its points")
    elif (np.diff(ratios) > 0).any():
        yield fault(path, "must not give more power for its heat at a higher temperature")
    elif sheet.points is not None and not (1 - _MISS) * ratios[-1] <= sheet.power_to_heat[0] <= (1 + _MISS) * ratios[0]:
        heat_kw, power_kw, _ = sheet.full_load
        own = f"{figure(power_kw)} kW of power for {figure(heat_kw)} kW of heat"
        spanned = f"from {figure(round(ratios[-1], 3))} to {figure(round(ratios[0], 3))}"
        yield fault(path, f"has ratios of power to heat {spanned}, which must include that of its full load: {own}")
