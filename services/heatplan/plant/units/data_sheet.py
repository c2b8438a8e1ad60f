"""What the data sheet of a boiler or a CHP unit says, whichever fields state it.

Its figures hold for the rated heat and power. At other temperatures, and with the same fuel:

    rated heat  = heat / gain(T_inlet) - shift(T_outlet) heat
    rated power = power + shift(T_outlet) heat
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from heatplan.plant.plant import Array, Plant, Unit
from heatplan.v1 import firing_pb2

POINT_FIELDS = ("load_curve", "region", "extraction")
EFFICIENCY_FIELDS = ("efficiency", "efficiency_profile", "thermal_efficiency")
# However hot the outlet, this share of the heat is not power that was given up for it.
_LEAST_RATED_SHARE = 0.01


class Points(NamedTuple):
    """Operating points, by rising heat."""

    heat_kw: Array
    power_kw: Array
    fuel_kw: Array


def stated_points(points: firing_pb2.OperatingPoints) -> Points:
    heat_kw = np.array(points.heat_kw)
    power_kw = np.array(points.power_kw) if points.power_kw else 0 * heat_kw
    fuel_kw = np.array(points.fuel_kw)
    if points.efficiency:
        fuel_kw = (heat_kw + power_kw) / np.array(points.efficiency)
    elif points.electrical_efficiency:
        fuel_kw = power_kw / np.array(points.electrical_efficiency)
    order = np.lexsort((power_kw, heat_kw))
    return Points(heat_kw[order], power_kw[order], fuel_kw[order])


def _extraction_corners(turbine: firing_pb2.Extraction) -> Points:
    """At each load, power + power_loss heat is the power with no heat, down to power = power_to_heat heat."""
    least_efficiency = turbine.min_load_electrical_efficiency or turbine.electrical_efficiency
    loads = {turbine.min_power_kw: least_efficiency, turbine.max_power_kw: turbine.electrical_efficiency}
    corners = {
        (heat_kw, power_kw - turbine.power_loss * heat_kw, power_kw / efficiency)
        for power_kw, efficiency in loads.items()
        for heat_kw in (0.0, power_kw / (turbine.power_to_heat + turbine.power_loss))
    }
    return Points(*np.array(sorted(corners)).T)


class DataSheet:
    """`efficiency` and `power_to_heat` are those at full load and the rated temperatures, in each period.

    Without `points` they hold at any load. The fuel of the points is multiplied by `fuel_factor`.
    """

    def __init__(self, unit: Unit, plant: Plant) -> None:
        self._unit, self._spec, self._plant = unit, unit.spec, plant
        self.has_region = unit.states("region", "extraction")
        self.has_return_curve, self.has_outlet_curve = unit.states("return_curve"), unit.states("outlet_curve")
        self.points = self._points()
        self.efficiency = self._efficiency()
        self.fuel_factor = np.ones(plant.periods) if self.points is None else self._full_efficiency / self.efficiency
        # How much of the first fuel a kW of the second replaces.
        second = plant.values(unit.spec, "second_fuel_efficiency")
        self.second_fuel_worth = np.where(np.isnan(second), 1.0, second / self.efficiency)

    def _points(self) -> Points | None:
        if self._unit.states("extraction"):
            return _extraction_corners(self._spec.extraction)
        field = next((field for field in POINT_FIELDS if self._unit.states(field)), None)
        return stated_points(getattr(self._spec, field)) if field else None

    @cached_property
    def full_load(self) -> tuple[float, float, float]:
        """The heat, power and fuel of a curve's last point, or of the corner where heat x power is greatest."""
        assert self.points is not None
        index = int(np.argmax(self.points.heat_kw * self.points.power_kw)) if self.has_region else -1
        # NumPy's numbers, so that a sheet which rounds to nothing gives NaN for validation to refuse.
        heat_kw, power_kw, fuel_kw = (values[index] for values in self.points)
        return heat_kw, power_kw, fuel_kw

    @property
    def _full_efficiency(self) -> float:
        heat_kw, power_kw, fuel_kw = self.full_load
        return (heat_kw + power_kw) / fuel_kw

    @property
    def has_minimum(self) -> bool:
        """Whether it cannot turn down to nothing while it is on."""
        has_least_power = self._plant.limits(self._spec, "power_kw", floor=0)[0].any()
        return bool(has_least_power or (self.points is not None and any(values[0] for values in self.points)))

    def _efficiency(self) -> Array:
        plant, spec = self._plant, self._spec
        if self._unit.states("efficiency_profile"):
            return plant.values(spec, "efficiency_profile")
        if self._unit.states("thermal_efficiency"):
            return plant.values(spec, "thermal_efficiency") + plant.values(spec, "electrical_efficiency")
        unstated = self._rated_efficiency if self.points is None and self.has_return_curve else None
        return np.full(plant.periods, spec.efficiency or unstated or self._full_efficiency)

    @cached_property
    def power_to_heat(self) -> Array:
        if self._unit.states("electrical_efficiency"):
            electrical = self._plant.values(self._spec, "electrical_efficiency")
            return electrical / (self.efficiency - electrical)
        ratio = getattr(self._spec, "power_to_heat", 0.0)
        if self.points is not None:
            ratio = self.full_load[1] / self.full_load[0]
        elif self.has_outlet_curve and not self._unit.states("power_to_heat"):
            ratio = self.outlet_ratios[0]
        return np.full(self._plant.periods, ratio)

    @cached_property
    def _rated_efficiency(self) -> float:
        curve = self._spec.return_curve
        if not curve.HasField("rated_temperature_c"):
            return float(curve.efficiency[-1])
        return float(np.interp(curve.rated_temperature_c, curve.temperatures_c, curve.efficiency))

    @cached_property
    def return_points(self) -> tuple[Array, Array]:
        """The return curve's temperatures, and its efficiencies divided by the rated one."""
        curve = self._spec.return_curve
        return np.array(curve.temperatures_c), np.array(curve.efficiency) / self._rated_efficiency

    @cached_property
    def outlet_ratios(self) -> Array:
        """Power divided by heat at each point of the outlet curve."""
        curve = self._spec.outlet_curve
        if curve.power_loss:
            turbine = self._spec.extraction
            shifts = (np.array(curve.power_loss) - turbine.power_loss) / (1 - turbine.power_loss)
            return np.array(turbine.power_to_heat - (1 + turbine.power_to_heat) * shifts)
        return np.array(curve.power_to_heat) if curve.power_to_heat else np.divide(curve.power_kw, curve.heat_kw)

    @cached_property
    def outlet_points(self) -> tuple[Array, Array]:
        """The outlet curve's temperatures and ratios, with its last line continued to where no power is left."""
        temperatures_c, ratios = np.array(self._spec.outlet_curve.temperatures_c), self.outlet_ratios
        fall_per_k = (ratios[-2] - ratios[-1]) / (temperatures_c[-1] - temperatures_c[-2])
        if fall_per_k <= 0 or ratios[-1] <= 0:
            return temperatures_c, ratios
        return np.append(temperatures_c, temperatures_c[-1] + ratios[-1] / fall_per_k), np.append(ratios, 0.0)

    def gain(self, power_to_heat: Any, inlet_c: Any) -> Any:
        """The heat, divided by that at the rated return temperature. Condensing adds no power."""
        return 1 + (1 + power_to_heat) * (np.interp(inlet_c, *self.return_points) - 1) if self.has_return_curve else 1.0

    def shift(self, power_to_heat: Any, outlet_c: Any) -> Any:
        """The power that turns into heat, for each kW of heat."""
        if not self.has_outlet_curve:
            return 0.0
        return (power_to_heat - np.interp(outlet_c, *self.outlet_points)) / (1 + power_to_heat)

    def gains(self) -> Array:
        """A row for each point of the return curve, with a value for each period."""
        inlets_c = self._spec.return_curve.temperatures_c or [0.0]
        return np.array([self.gain(self.power_to_heat, each) * np.ones(self._plant.periods) for each in inlets_c])

    def heat_per_rated_heat(self, outlet_c: Array, inlet_c: Array | float = np.nan) -> Array:
        """Where the inlet is NaN, the most at any."""
        gain = np.where(np.isnan(inlet_c), self.gains().max(axis=0), self.gain(self.power_to_heat, inlet_c))
        return np.array(1 / np.maximum(1 / gain - self.shift(self.power_to_heat, outlet_c), _LEAST_RATED_SHARE))

    def least_output_kw(self) -> Array:
        """The output at minimum load. Where temperatures are free it is the greatest, so that a start can reach it.

        That of a region is the lowest power at its least heat.
        """
        plant, spec = self._plant, self._spec
        least_power_kw = plant.limits(spec, "power_kw", floor=0)[0]
        if self.points is not None and self.has_region:
            return np.maximum(least_power_kw, float(self.points.power_kw[0]))
        inlet_c = plant.values(plant.nodes[spec.inlet], "temperature_c")
        coldest_c, hottest_c = plant.limits(spec, "outlet_temperature_c")
        outlet_c = np.clip(spec.outlet_curve.temperatures_c[-1] if self.has_outlet_curve else 0, coldest_c, hottest_c)
        factor = self.heat_per_rated_heat(outlet_c, inlet_c)
        shifts = self.shift(self.power_to_heat, outlet_c) * factor  # for each kW of rated heat
        if self.points is None:
            rated_kw = least_power_kw / np.maximum(self.power_to_heat - shifts, 1e-9)
        else:
            heat_kw, power_kw, _ = self.points
            rated_kw = np.full(plant.periods, heat_kw[0])
            for period in np.flatnonzero(least_power_kw):
                rated_kw[period] = np.interp(least_power_kw[period], power_kw - shifts[period] * heat_kw, heat_kw)
        return np.array(np.maximum(plant.limits(spec, "heat_kw", floor=0)[0], factor * rated_kw))
