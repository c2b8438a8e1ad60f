"""A heat pump, on a source of given temperature or on a stream."""

import math
from functools import cache
from typing import Any

import numpy as np

from heatplan.planner.model.builder import is_fixed
from heatplan.planner.model.table import Table
from heatplan.planner.network.functions import KNOTS, ZERO_CELSIUS_K, temperature_error_k
from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets, stream_heat_pump
from heatplan.planner.units.heat_pump_sheet import hottest_outlet_c, powers, rated_heatings
from heatplan.planner.units.heater import burn, outlet_range
from heatplan.plant.plant import Array, Range, Unit


def _outlet_range(unit: Unit, reach: Reach) -> Range:
    source_c = reach.plant.values(unit.spec, "source_temperature_c", -math.inf)
    floor_c = source_c if unit.spec.HasField("carnot_efficiency") else -math.inf
    return outlet_range(unit, reach, floor_c, hottest_outlet_c(unit))


def outlets(unit: Unit, reach: Reach) -> Outlets:
    yield unit.spec.outlet, *_outlet_range(unit, reach)
    if unit.spec.source_inlet:
        yield stream_heat_pump.source_course(unit, reach).outlet


def formulate(unit: Unit, network: Network) -> None:
    outlet = _outlet_range(unit, network.reach)
    if unit.spec.source_inlet:
        stream_heat_pump.formulate(unit, network, outlet)
    elif unit.spec.HasField("carnot_efficiency"):
        _formulate_carnot(unit, network, outlet)
    else:
        for _, power in powers(unit, network, outlet):
            burn(unit, network, power)


def _formulate_carnot(unit: Unit, network: Network, outlet: Range) -> None:
    """power = heat w(h_outlet), with w = (T_outlet - T_source) / (efficiency T_outlet), or its least

    With the rise x = heat / F, power >= F x w(h_inlet + x) at the coldest inlet, which is convex in F and heat.
    That is all it takes at a fixed inlet, unless using power earns.
    """
    builder, fluid = network.builder, network.reach.fluids[unit.spec.outlet]
    source_c = network.plant.values(unit.spec, "source_temperature_c")
    may_earn = network.may_earn_by_using(unit.spec.fuel)

    def per_heat(enthalpy: Any, source: Any) -> Any:
        outlet_c: Array = fluid.table.at(enthalpy)
        share = (outlet_c - source) / (outlet_c + ZERO_CELSIUS_K) / float(unit.spec.carnot_efficiency)
        return np.maximum(share, stream_heat_pump.least_power_share(unit, source))

    def corner(source: float) -> float:
        """The outlet's enthalpy from which w rises."""
        carnot_share = min(
            stream_heat_pump.least_power_share(unit, np.array(source)) * unit.spec.carnot_efficiency, 0.99
        )
        return float(fluid.table.inverse((source + ZERO_CELSIUS_K) / (1 - carnot_share) - ZERO_CELSIUS_K))

    def table_error(low: float, high: float) -> float:
        """What the error of T(h) does to w, whose slope is below 1 / (efficiency x 273 K)."""
        return float(temperature_error_k(fluid, low, high) / ZERO_CELSIUS_K / unit.spec.carnot_efficiency)

    @cache
    def per_heat_table(source: float, low: float, high: float) -> Table:
        knots = np.union1d(np.linspace(low, high, KNOTS), np.clip([*(fluid.wet or ()), corner(source)], low, high))
        return Table.sample(lambda enthalpy: per_heat(enthalpy, source), knots, table_error(low, high))

    @cache
    def per_flow_table(source: float, inlet: float, least: float, most: float) -> Table:
        rises = least + (most - least) * np.linspace(0, 1, KNOTS) ** 1.5
        rises = np.union1d(rises, np.clip(corner(source) - inlet, least, rises[-1]))
        error = rises[1:] * table_error(inlet, inlet + most)
        return Table.sample(lambda rise: rise * per_heat(inlet + rise, source), rises, error)

    for heating in rated_heatings(unit, network, outlet):
        t, low, high, inlet = heating.period, heating.low, heating.high, heating.inlet.enthalpy
        flow, heat = heating.leaving.flow, heating.heat
        if low >= high or inlet.lb >= high:
            burn(unit, network, per_heat(high, source_c[t]) * heat)
            continue
        power = builder.variable("power_kw")
        burn(unit, network, power)
        is_convex = not (network.static or fluid.spans_boiling(inlet.lb, high))
        if is_convex:
            table = per_flow_table(*map(float, (source_c[t], inlet.lb, max(low - inlet.ub, 0), high - inlet.lb)))
            builder.convex_curve(power, table, flow, heat)
        if is_convex and is_fixed(inlet) and not may_earn[t]:
            builder.at_most(power, (per_heat(high, source_c[t]) + table_error(low, high)) * heat)
        else:
            heated = heating.outlet(network, unit).enthalpy
            table = per_heat_table(*map(float, (source_c[t], low, high)))
            builder.equal(power, builder.curve("power_kw", table, heated, heat))
