"""A heat pump that cools a stream."""

import math
from functools import partial

import numpy as np

from heatplan.planner.model.builder import Expression, Variable
from heatplan.planner.model.table import Table
from heatplan.planner.network.functions import (
    KNOTS,
    ZERO_CELSIUS_K,
    of_temperature,
    positive_part,
    shared,
    temperature_error_k,
)
from heatplan.planner.network.network import Network, State
from heatplan.planner.network.reach import Reach
from heatplan.planner.units.heat_pump_sheet import powers, rated_heatings
from heatplan.planner.units.heater import Heating, burn
from heatplan.planner.units.passage import Course, Passage, pass_through
from heatplan.plant.plant import Array, Range, Unit
from heatplan.plant.rules import number

USUAL_K = 300.0  # keeps an entropy flow as large as its heat
MOST_POWER_SHARE = 0.9  # of the heat; without such a limit it would be an electric heater that needs no source


def source_course(unit: Unit, reach: Reach) -> Course:
    return Course.of(unit, unit.sides[1], -1, reach, np.full(reach.plant.periods, -math.inf))


def _kelvin(temperature_c: Array) -> Array:
    return (temperature_c + ZERO_CELSIUS_K) / USUAL_K


def _per_kelvin(temperature_c: Array) -> Array:
    return 1 / _kelvin(temperature_c)


def least_power_share(unit: Unit, source_c: Array) -> Array:
    """1 / COP at the least lift, or at the greatest COP."""
    lift_k = number(unit.spec, "min_lift_k")
    at_least_lift = lift_k / (source_c + lift_k + ZERO_CELSIUS_K) / float(unit.spec.carnot_efficiency)
    return np.maximum(at_least_lift, 1 / number(unit.spec, "max_cop"))


def formulate(unit: Unit, network: Network, outlet: Range) -> None:
    """The source gives heat - power. By Carnot, efficiency x power = heat - (heat / T_outlet) T_source or its least."""
    builder, course = network.builder, source_course(unit, network.reach)
    flows = network.flows(unit, unit.sides[1])
    if not unit.spec.HasField("carnot_efficiency"):
        for heating, power in powers(unit, network, outlet):
            burn(unit, network, power)
            pass_through(network, course, flows[heating.period], heating.heat - power)
        return
    for heating in rated_heatings(unit, network, outlet):
        power, taken = builder.variable("power_kw"), builder.variable("source_heat_kw")
        burn(unit, network, power)
        builder.equal(power + taken, heating.heat)
        builder.at_most(power, MOST_POWER_SHARE * heating.heat)
        source = pass_through(network, course, flows[heating.period], taken)
        heated, cooled = heating.outlet(network, unit), source.outlet(network)
        entropy = of_temperature(network, ("entropy",), _per_kelvin, heated, heating.heat)
        entropy = builder.as_variable("entropy_flow", entropy, low=0)
        ideal_kw = of_temperature(network, ("ideal_source_kw",), _kelvin, cooled, entropy)
        by_lift_kw = (heating.heat - ideal_kw) / unit.spec.carnot_efficiency
        builder.equal(power, _raised_to_least(unit, network, heating.heat, by_lift_kw, (cooled, heated)))
        if not (network.static or source.fluid.is_mixed) and source.low < source.inlet.enthalpy.ub:
            _hold_from_below(unit, network, heating, source, (power, taken))


def _raised_to_least(
    unit: Unit, network: Network, heat: Variable, by_lift_kw: Expression, ends: tuple[State, State]
) -> Expression:
    """The greater of that power and the least for the heat. `ends` are the source and the water as they leave."""
    builder, (cooled, heated) = network.builder, ends
    source_c = np.array(
        [cooled.fluid.lowest_temperature_c(cooled.enthalpy.lb), cooled.fluid.highest_temperature_c(cooled.enthalpy.ub)]
    )
    most, least = least_power_share(unit, source_c).tolist()
    outlet_c = heated.fluid.lowest_temperature_c(heated.enthalpy.lb)
    if (1 - _kelvin(source_c[1]) / _kelvin(outlet_c)) / unit.spec.carnot_efficiency >= most:
        return by_lift_kw
    least_kw = least * heat
    if most > least:
        least_kw = of_temperature(network, (f"least_of_{unit.name}",), partial(least_power_share, unit), cooled, heat)
    builder.at_most(0, by_lift_kw)
    return by_lift_kw + positive_part(builder, "idle_power_kw", least_kw - by_lift_kw)


def _hold_from_below(
    unit: Unit, network: Network, heating: Heating, source: Passage, amounts: tuple[Variable, Variable]
) -> None:
    """With the drop x = taken / F, power >= F x w / (1 - w), where w = 1 / COP at the best inlet and outlet.

    It is convex in F and the heat taken, and exact between a fixed source inlet and a fixed outlet.
    """
    water, fluid, inlet = network.reach.fluids[unit.spec.outlet], source.fluid, source.inlet.enthalpy.ub
    outlet_k = float(water.lowest_temperature_c(min(heating.low, heating.high))) + ZERO_CELSIUS_K
    error_k = temperature_error_k(fluid, source.low, inlet)

    def power_per_flow(drop: Array) -> Array:
        lift = 1 - (fluid.table.at(inlet - drop) + error_k + ZERO_CELSIUS_K) / outlet_k
        share: Array = np.clip(lift / unit.spec.carnot_efficiency, 1 / number(unit.spec, "max_cop"), MOST_POWER_SHARE)
        return drop * share / (1 - share)

    drops = np.linspace(0, inlet - source.low, KNOTS)
    table = shared(network, (unit.name, outlet_k, inlet, source.low), lambda: Table.sample(power_per_flow, drops))
    network.builder.convex_curve(amounts[0], table, source.leaving.flow, amounts[1])
