"""The range of the output of a unit that is on or off."""

from heatplan.plant.plant import Plant, Range, Unit
from heatplan.plant.units.data_sheet import POINT_FIELDS, DataSheet


def output_limits(plant: Plant, unit: Unit) -> Range:
    """Its minimum load, which a start may always reach and a stop may always come from, and its stated maximum."""
    least_kw, most_kw = plant.limits(unit.spec, unit.output, floor=0)
    if unit.is_heater and unit.states(*POINT_FIELDS, "min_power_kw"):
        least_kw = DataSheet(unit, plant).least_output_kw()
    return least_kw, most_kw


def has_minimum_load(plant: Plant, unit: Unit) -> bool:
    """A unit with operating points may have one even though its output can be zero."""
    if unit.states(*POINT_FIELDS) and DataSheet(unit, plant).has_minimum:
        return True
    return bool(output_limits(plant, unit)[0].any())
