"""The faults in the curves and the fuels of a boiler or a CHP unit."""

from itertools import combinations
from typing import Any

import numpy as np

from heatplan.plant.faults import fault, figure, quoted
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.profiles import is_rising, is_usable
from heatplan.plant.units.data_sheet import EFFICIENCY_FIELDS, POINT_FIELDS, DataSheet, Points, stated_points
from heatplan.plant.validation.fields import Faults, FieldChecks

CURVE_FIELDS = ("load_curve", "region", "return_curve", "outlet_curve")
_READ = (
    *CURVE_FIELDS,
    *EFFICIENCY_FIELDS,
    *("extraction", "fuel", "second_fuel", "second_fuel_efficiency", "electrical_efficiency", "power_to_heat"),
)
MOST_POINTS, MOST_CORNERS = 50, 12
_ROUNDING = 1e-3  # of a data sheet's figures


def sound_sheet(unit: Unit, plant: Plant, fields: FieldChecks) -> DataSheet | None:
    """None if something that it is read from has a fault."""
    if not (fields.is_clear(unit.path, *_READ) and fields.is_clear("", "horizon", "series")):
        return None
    return DataSheet(unit, plant) if unit.states(*EFFICIENCY_FIELDS, *POINT_FIELDS, "return_curve") else None


def sheet_faults(unit: Unit, fields: FieldChecks) -> Faults:
    path, spec = unit.path, unit.spec
    for field in CURVE_FIELDS:
        if unit.states(field) and fields.is_clear(path, field):
            yield from _list_faults(getattr(spec, field), f"{path}.{field}")
    for field in ("load_curve", "region"):
        if unit.states(field) and fields.is_clear(path, field):
            yield from _point_faults(unit, field)
    if unit.states("return_curve") and fields.is_clear(path, "return_curve"):
        has_others = unit.states(*EFFICIENCY_FIELDS, *POINT_FIELDS, "second_fuel_efficiency") or unit.rule.gives_to
        if has_others and not spec.return_curve.HasField("rated_temperature_c"):
            cause = "is required: the return temperature at which the unit's other figures hold"
            yield fault(f"{path}.return_curve.rated_temperature_c", cause)
    if spec.second_fuel and spec.second_fuel == spec.fuel:
        yield fault(f"{path}.second_fuel", f"must be another commodity than its fuel, {quoted(spec.fuel)}")


def _list_faults(curve: Any, path: str) -> Faults:
    (first, places), *others = ((field.name, values) for field, values in curve.ListFields() if field.is_repeated)
    if not 2 <= len(places) <= MOST_POINTS:
        yield fault(f"{path}.{first}", f"needs from 2 to {MOST_POINTS} points, but has {len(places)}")
        return
    if first == "temperatures_c" and not is_rising(places):
        yield fault(f"{path}.{first}", "must rise from each point to the next")
    for name, values in others:
        if len(values) != len(places):
            yield fault(f"{path}.{name}", f"needs a value for each of the {len(places)} points, but has {len(values)}")


def _point_faults(unit: Unit, field: str) -> Faults:
    path, stated = f"{unit.path}.{field}", getattr(unit.spec, field)
    if stated.efficiency and stated.electrical_efficiency:
        yield fault(f"{path}.electrical_efficiency", "cannot stand beside efficiency; keep one of them")
    elif bool(stated.power_kw) != bool(unit.rule.gives_to):
        yield fault(f"{path}.power_kw", "is required" if unit.rule.gives_to else "applies only to a CHP unit")
    elif not is_usable((points := stated_points(stated)).fuel_kw).all():
        yield fault(path, "has an efficiency that is too small to give a fuel")
    elif (is_free := (points.fuel_kw == 0) & (points.heat_kw + points.power_kw > 0)).any():
        yield fault(path, f"takes no fuel at {_named(points, int(is_free.argmax()))}")
    elif field == "region":
        yield from _corner_faults(points, path)
    elif not is_rising(points.heat_kw):
        yield fault(f"{path}.heat_kw", "has a value twice; a CHP unit with a choice of power has a region")


def _named(points: Points, index: int) -> str:
    return f"the point with {figure(points.heat_kw[index])} kW of heat and {figure(points.power_kw[index])} kW of power"


def _corner_faults(points: Points, path: str) -> Faults:
    """The region is all between the corners, at the least fuel. A point that this would ignore is refused."""
    count, size_kw = len(points.heat_kw), max(points.heat_kw.max(), points.power_kw.max(), 1e-9)
    places = np.column_stack([points.heat_kw / size_kw, points.power_kw / size_kw, np.ones(count)])
    if count > MOST_CORNERS:
        yield fault(f"{path}.heat_kw", f"has {count} corners; the limit is {MOST_CORNERS}")
        return
    if len(np.unique(places.round(6), axis=0)) < count:
        yield fault(path, "has a corner twice")
        return
    if not (points.heat_kw * points.power_kw).any():
        yield fault(path, "needs a corner with both heat and power")
        return
    triangles = [list(three) for three in combinations(range(count), 3)]
    triangles = [three for three in triangles if abs(np.linalg.det(places[list(three)])) > 1e-6]
    if count > 2 and not triangles:
        yield fault(path, "has all its corners on one line; keep the two ends, or make it a load_curve")
        return
    for index in range(count):
        if triangles and _is_inside(places, index):
            yield fault(path, f"must be convex, but {_named(points, index)} lies between the others")
            return
        for three in (three for three in triangles if index not in three):
            mix = np.linalg.solve(places[three].T, places[index])
            if (
                mix.min() > -1e-6
                and (mixed_kw := float(mix @ points.fuel_kw[three])) < (1 - _ROUNDING) * points.fuel_kw[index]
            ):
                cause = f"takes more fuel than the {figure(mixed_kw)} kW on the line between its neighbours"
                yield fault(path, f"must have a convex fuel, but {_named(points, index)} {cause}")
                return


def _is_inside(places: Any, index: int) -> bool:
    """Whether the other corners surround it, by more than rounding."""
    away = np.delete(places, index, axis=0) - places[index]
    angles = np.sort(np.arctan2(away[:, 1], away[:, 0]))
    return bool(np.diff(angles, append=angles[0] + 2 * np.pi).max() < np.pi - _ROUNDING)
