"""A boiler or a CHP unit at other temperatures than its data sheet is rated for."""

from functools import cache
from typing import Any

import numpy as np

from heatplan.planner.model.builder import Expression, is_fixed
from heatplan.planner.model.model import Role
from heatplan.planner.model.periods.numbers import series, single
from heatplan.planner.model.table import Table
from heatplan.planner.network.functions import KNOTS, of_temperature, temperature_error_k
from heatplan.planner.network.network import Network
from heatplan.planner.units.heater import Heating
from heatplan.plant.plant import Array, Unit
from heatplan.plant.units.data_sheet import DataSheet


class OffDesign:
    def __init__(self, unit: Unit, network: Network, sheet: DataSheet) -> None:
        self._unit, self._network, self._sheet = unit, network, sheet
        self._fluid = network.reach.fluids[unit.spec.outlet]
        self._tables = cache(self._make_table)

    def most_heat_kw(self, rated_kw: float, highest_outlet: Array) -> Array:
        hottest_c = self._fluid.highest_temperature_c(highest_outlet)
        return rated_kw * self._sheet.heat_per_rated_heat(hottest_c)

    def rated(self, heating: Heating) -> tuple[Expression, Expression]:
        """rated heat = heat / gain(T_inlet) - shifted, and the shifted power itself"""
        sheet, heat_kw = self._sheet, heating.heat
        if not (sheet.has_return_curve or sheet.has_outlet_curve):
            return heat_kw, 0
        ratio = float(series(sheet.power_to_heat)[heating.period])
        if sheet.has_return_curve:
            key: Any = ("rated_heat_kw", ratio, *np.concatenate(sheet.return_points).tolist())
            heat_kw = of_temperature(
                self._network, key, lambda inlet_c: 1 / sheet.gain(ratio, inlet_c), heating.inlet, heat_kw
            )
        if not sheet.has_outlet_curve:
            return heat_kw, 0
        shifted_kw = self._shifted_kw(heating, ratio)
        return heat_kw - shifted_kw, shifted_kw

    def _shifted_kw(self, heating: Heating, ratio: float) -> Expression:
        """heat x shift(h_outlet)

        At a fixed inlet that is F (h_outlet - h_inlet) shift(h_outlet), where F h_outlet is linear. So the tangents and
        the chord of this one curve are its convex hull. At a free inlet they hold with its coldest and its hottest end.
        """
        network, builder = self._network, self._network.builder
        low, high, inlet = heating.low, heating.high, heating.inlet.enthalpy
        flow, heat = heating.leaving.flow, heating.heat
        if low >= high or inlet.lb >= high:
            return float(self._shift(ratio, np.array(high))) * heat
        outlet = heating.outlet(network, self._unit).enthalpy
        if is_fixed(inlet) and not network.static:
            return builder.curve("shifted_kw", self._table(ratio, low, high, inlet.lb), outlet, flow)
        shifted_kw = builder.curve("shifted_kw", self._table(ratio, low, high, None), outlet, heat)
        if not network.static:
            least, most = max(low - inlet.ub, 0), high - inlet.lb
            coldest = self._table(ratio, inlet.lb + least, high, inlet.lb, inlet.lb)
            builder.convex_curve(shifted_kw, coldest, flow, heat)
            hottest = self._table(ratio, inlet.ub + least, inlet.ub + most, inlet.ub, inlet.ub)
            ends = np.array([least]), np.array([most])
            slope = hottest.chord_slope(*ends)
            chord_kw = hottest.intercept_above(slope, *ends)[0] * flow + slope[0] * heat
            builder.at_most(shifted_kw, chord_kw, Role.TIGHTENING)
        return shifted_kw

    def _shift(self, ratio: float, enthalpy: Array) -> Array:
        return np.array(self._sheet.shift(ratio, self._fluid.table.at(enthalpy)))

    def _table(self, *numbers: float | None) -> Table:
        return self._tables(*single(numbers))

    def _make_table(self, ratio: float, low: float, high: float, inlet: float | None, origin: float = 0.0) -> Table:
        """shift(h), or with an inlet (h - inlet) shift(h), by h - origin."""
        fluid, (temperatures_c, ratios) = self._fluid, self._sheet.outlet_points
        corners = np.clip([*fluid.table.inverse(temperatures_c), *fluid.table.x], low, high)
        knots = np.union1d(np.linspace(low, high, KNOTS), corners)
        knots = knots[np.append(True, np.diff(knots) > 1e-9 * (high - low))]
        steepest = np.abs(np.diff(ratios) / np.diff(temperatures_c)).max() / (1 + ratio)
        error = steepest * temperature_error_k(fluid, low, high)

        def rise(enthalpy: Array) -> Array:
            return np.ones_like(enthalpy) if inlet is None else enthalpy - inlet

        errors = error * np.maximum(np.abs(rise(knots[:-1])), np.abs(rise(knots[1:])))
        table = Table.sample(lambda enthalpy: rise(enthalpy) * self._shift(ratio, enthalpy), knots, errors)
        return Table(table.x - origin, table.y, table.error)
