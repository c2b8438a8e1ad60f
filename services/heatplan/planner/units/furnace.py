"""A boiler's furnace, which fires the least gas that passes the duty."""

import math

import numpy as np

from heatplan.planner.model.builder import Expression, TransferSide
from heatplan.planner.model.model import FactorHint, Role
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.network.functions import heat_beyond_kw, positive_part
from heatplan.planner.network.network import Network, State, Stream
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.planner.units.flue import (
    OperatingCurve,
    cold_end_at_most_k,
    flame_temperature_c,
    flue_matters,
    operating_curves,
    pin_flue,
)
from heatplan.planner.units.heat_transfer import limit_by_terminals
from heatplan.planner.units.heater import Heating, burn, heatings, outlet_range
from heatplan.plant.plant import Array, Range, Unit
from heatplan.plant.rules import number

KWH_PER_T_PER_MJ_PER_KG = 1e3 / 3.6


def _water_range(unit: Unit, reach: Reach) -> Range:
    return outlet_range(unit, reach, ceiling_c=flame_temperature_c(unit, reach) - number(unit.spec, "min_approach_k"))


def _drop_to_boiling(unit: Unit, reach: Reach) -> float:
    """What a tonne of gas gives before it is within the approach of the boiling water."""
    gas, coldest_c = reach.gases[unit.name].table, reach.fluids[unit.spec.outlet].boiling_c
    coldest_c += number(unit.spec, "min_approach_k")
    return float(gas.inverse(flame_temperature_c(unit, reach)) - gas.inverse(coldest_c))


def _flue_at_boiling(unit: Unit, reach: Reach) -> Array:
    """The highest enthalpy to which the approach at the boiling point can raise the flue."""
    water, (inlet_low, inlet_high) = reach.fluids[unit.spec.outlet], reach[unit.spec.inlet]
    if water.wet is None:
        return np.full(reach.plant.periods, -np.inf)
    onset, high = water.saturated[0], _water_range(unit, reach)[1]
    # The heat before the boiling point, over that after it.
    preheating = np.clip(onset - inlet_high, 0, onset - water.table.x[0]) / np.maximum(high - onset, 1e-9)
    flame = reach.gases[unit.name].table.inverse(flame_temperature_c(unit, reach))
    flue = flame - _drop_to_boiling(unit, reach) * (1 + preheating)
    return np.where((inlet_low < onset) & (onset < high), flue, -np.inf)


def _flue_range(unit: Unit, reach: Reach) -> Range:
    """The gas leaves hottest at the most heat, with the hottest inlet and the hottest outlet."""
    gas, spec, plant, approach_k = reach.gases[unit.name], unit.spec, reach.plant, number(unit.spec, "min_approach_k")
    water, (inlet_low, inlet_high), outlet_high = (
        reach.fluids[spec.inlet],
        reach[spec.inlet],
        _water_range(unit, reach)[1],
    )
    floor_c, flame = (
        plant.values(spec, "min_flue_temperature_c", -math.inf),
        gas.table.inverse(flame_temperature_c(unit, reach)),
    )
    low = np.maximum(
        gas.enthalpy_at_least(water.lowest_temperature_c(inlet_low) + approach_k), gas.lowest_enthalpy(floor_c)
    )
    rise = np.maximum(outlet_high - inlet_low, 1e-9)
    most_kw = np.minimum(plant.limits(spec, "heat_kw")[1], plant.limits(spec, "flow_t_per_h")[1] * rise)
    hot_end_k = flame_temperature_c(unit, reach) - reach.fluids[spec.outlet].highest_temperature_c(outlet_high)
    cold_end_k = np.maximum(cold_end_at_most_k(most_kw / spec.ua_kw_per_k, hot_end_k), approach_k)
    high = gas.enthalpy_at_most(np.maximum(water.highest_temperature_c(inlet_high) + cold_end_k, floor_c))
    return np.minimum(low, flame), np.minimum(np.max([low, high, _flue_at_boiling(unit, reach)], axis=0), flame)


def outlets(unit: Unit, reach: Reach) -> Outlets:
    yield unit.spec.outlet, *_water_range(unit, reach)
    if unit.spec.flue:
        yield unit.spec.flue, *_flue_range(unit, reach)


def formulate(unit: Unit, network: Network) -> None:
    """heat = G (h_flame - h_flue) <= UA LMTD(T_flame - T_outlet, T_flue - T_inlet), and fuel = G fraction LHV"""
    furnace = _Furnace(unit, network)
    for heating in heatings(unit, network, _water_range(unit, network.reach)):
        furnace.limit(heating, furnace.fire(heating))


class _Furnace:
    def __init__(self, unit: Unit, network: Network) -> None:
        plant, spec = network.plant, unit.spec
        self.unit, self.network, self.builder, self.gas = unit, network, network.builder, network.reach.gases[unit.name]
        self.water, self.approach_k = network.reach.fluids[spec.outlet], number(spec, "min_approach_k")
        heating_value = plant.commodities[spec.fuel].lhv_mj_per_kg * KWH_PER_T_PER_MJ_PER_KG
        self.fuel_kwh_per_t = network.properties.furnaces[unit.name].fuel_fraction * heating_value
        self.most_gas_t_per_h = plant.values(spec, "max_flue_flow_t_per_h", math.inf)
        self.floor_c = plant.values(spec, "min_flue_temperature_c", -math.inf)
        self.coldest, self.hottest = map(series, _flue_range(unit, network.reach))
        self.flame_c = flame_temperature_c(unit, network.reach)
        self.flame = float(self.gas.table.inverse(self.flame_c))
        self.more_gas_may_pay = np.logical_or(network.may_earn_by_using(spec.fuel), flue_matters(plant, spec.flue))
        self.boiling_may_bind = _flue_at_boiling(unit, network.reach) > self.coldest
        self.curve_at = operating_curves(unit, network)

    def fire(self, heating: Heating) -> Stream:
        """The gas as it leaves."""
        builder, spec, t, heat, inlet = self.builder, self.unit.spec, heating.period, heating.heat, heating.inlet
        span_k = max(self.flame_c - inlet.fluid.lowest_temperature_c(inlet.enthalpy.lb), 0)
        heat.setub(min(heat.ub if heat.has_ub() else math.inf, spec.ua_kw_per_k * span_k))
        flow = builder.variable("flue_flow_t_per_h", 0, self.most_gas_t_per_h[t])
        builder.output("flue_flow_t_per_h", flow)
        burn(self.unit, self.network, self.fuel_kwh_per_t * flow)
        flue = Stream(flow, self.flame * flow - heat, dict.fromkeys(self.gas.tables, flow))
        builder.at_most(self.coldest[t] * flow, flue.enthalpy_kw)
        if self.hottest[t] < self.flame:
            role = Role.EXACT if spec.flue or self.more_gas_may_pay[t] else Role.PROPAGATING
            builder.at_most(flue.enthalpy_kw, self.hottest[t] * flow, role)
        if spec.flue:
            self.network.give(spec.flue, flue)
        if flow.has_ub():
            builder.switch(flow, heating.on)
        return flue

    def _gas_for_boiling(self, heating: Heating) -> Expression:
        """G (h_flame - h_gas(T_boiling + approach)) >= the heat from where the water begins to boil"""
        entering, onset = (
            heating.leaving.heated(-heating.heat),
            dict.fromkeys(self.water.tables, self.water.saturated[0]),
        )
        preheating_kw = heat_beyond_kw(self.network, heating.inlet, entering, -1, onset)
        return (heating.heat - preheating_kw) / _drop_to_boiling(self.unit, self.network.reach)

    def _unless_for_boiling(self, heating: Heating, flue: Stream, for_boiling: Expression) -> Stream:
        """The gas that the other limits ask for. The furnace fires the greater of the two."""
        builder = self.builder
        flow = builder.variable("unboiled_flue_flow_t_per_h", 0, self.most_gas_t_per_h[heating.period])
        builder.equal(flue.flow, flow + positive_part(builder, "gas_for_boiling", for_boiling - flow))
        builder.at_most(flow, flue.flow, Role.PROPAGATING)
        return Stream(flow, self.flame * flow - heating.heat, dict.fromkeys(self.gas.tables, flow))

    def _whole_curve(self, heating: Heating) -> OperatingCurve | None:
        curve, flow, most_kw = self.curve_at(heating.period), heating.leaving.flow, heating.heat.ub
        if flow.has_ub():
            most_kw = min(most_kw, flow.ub * (heating.high - heating.inlet.enthalpy.lb))
        return curve if curve and curve.reaches(most_kw, self.most_gas_t_per_h[heating.period]) else None

    def limit(self, heating: Heating, flue: Stream) -> None:
        """Convex tangents hold the gas from below. From above, an operating curve or the terminals do."""
        builder, network, t, heat, inlet = self.builder, self.network, heating.period, heating.heat, heating.inlet
        ua_kw_per_k, curve, ends = (
            self.unit.spec.ua_kw_per_k,
            self._whole_curve(heating),
            (self.coldest[t], self.hottest[t]),
        )
        flame = State(self.gas, builder.variable("flame_enthalpy", self.flame, self.flame), {})
        is_plain = not (network.static or self.water.spans_boiling(heating.low, heating.high))
        is_pinned = bool(self.more_gas_may_pay[t] and curve is None and not network.static)
        if self.boiling_may_bind[t] and not (self.more_gas_may_pay[t] and curve):
            builder.at_most(for_boiling := self._gas_for_boiling(heating), flue.flow)
            flue = self._unless_for_boiling(heating, flue, for_boiling) if is_pinned else flue
        if self.more_gas_may_pay[t] and curve:
            heat.setub(min(heat.ub, curve.gas.x[-1]))
            builder.equal(flue.flow, builder.curve("fired_gas", curve.gas, heat))
        elif is_plain:
            hot = TransferSide(self.gas.table, self.gas.table, flue.flow, flame.enthalpy, *ends)
            cold = TransferSide(
                self.water.table, inlet.fluid.table, heating.leaving.flow, inlet.enthalpy, heating.low, heating.high
            )
            builder.transfer(heat, heating.on, (hot, cold), ua_kw_per_k, self.approach_k, redundant=is_pinned)
        if is_plain and not is_pinned:
            return
        leaving, outlet = network.state_of("flue_enthalpy", flue, flame, *ends), heating.outlet(network, self.unit)
        if is_pinned:
            pin_flue(self.unit, network, heating, leaving, outlet, self.floor_c[t])
            return
        passing = builder.variable("passes_heat", 0, 1, binary=True) if heating.on is builder.one else heating.on
        limit_by_terminals(network, heat, passing, ((flame, outlet), (leaving, inlet)), ua_kw_per_k, self.approach_k)
        if network.static and curve:
            along = curve.gas.y, self.gas.table.inverse(curve.flue_temperature_c)
            builder.hint(leaving.enthalpy, FactorHint(float(self.gas.table.slopes.mean()), curve=along))
