"""Gives the heat of a stream to the air."""

import math
from functools import partial

import numpy as np

from heatplan.planner.model.builder import Variable
from heatplan.planner.model.model import Owner
from heatplan.planner.network.functions import heat_beyond_kw, of_temperature
from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.planner.units.heater import burn
from heatplan.planner.units.passage import Course, pass_through
from heatplan.plant.plant import Array, Plant, Unit
from heatplan.plant.rules import number


def _air_c(plant: Plant) -> Array:
    return plant.values(plant.case, "ambient_temperature_c")


def _coldest_c(unit: Unit, plant: Plant) -> Array:
    return _air_c(plant) + number(unit.spec, "min_approach_k")


def _course(unit: Unit, reach: Reach) -> Course:
    return Course.of(unit, unit.sides[0], -1, reach, _coldest_c(unit, reach.plant))


def outlets(unit: Unit, reach: Reach) -> Outlets:
    return [_course(unit, reach).outlet] if unit.spec.outlet else []


def formulate(unit: Unit, network: Network) -> None:
    """heat = F (h_inlet - h_outlet) <= F max(h_inlet - h(T_air + approach), 0), and fuel = fan_power_fraction heat"""
    builder, plant, spec, side = network.builder, network.plant, unit.spec, unit.sides[0]
    flows, course = network.flows(unit, side), _course(unit, network.reach) if spec.outlet else None
    most_kw, leaving_c = plant.values(spec, "max_heat_kw", math.inf), plant.values(spec, "outlet_temperature_c")
    air_c, coldest_c, fluid = _air_c(plant), _coldest_c(unit, plant), network.reach.fluids[spec.outlet or spec.inlet]
    for t in builder.each_period(Owner("unit", unit.name)):
        heat, inlet = builder.variable("heat_kw", 0, most_kw[t]), network.state(spec.inlet)
        builder.output("heat_kw", heat)
        if course:
            entering = pass_through(network, course, flows[t], heat).entering
        else:
            entering = network.take(side, flows[t])
            builder.equal(entering.enthalpy_kw - heat, entering.enthalpy_at_kw(fluid.enthalpies_at(leaving_c[t])))
        if not course or course.enthalpy[0][t] < fluid.lowest_enthalpy(coldest_c[t]):
            builder.at_most(heat, heat_beyond_kw(network, inlet, entering, 1, fluid.enthalpies_at(coldest_c[t])))
        _keep_capacity(unit, network, heat, most_kw[t], air_c[t])
        if spec.fuel:
            burn(unit, network, spec.fan_power_fraction * heat)


def _keep_capacity(unit: Unit, network: Network, heat: Variable, most_kw: float, air_c: float) -> None:
    """heat <= share maximum min(1, max(T_inlet - T_air, 0) / the same at the design point)"""
    builder, spec, share, inlet = network.builder, unit.spec, network.share(), network.state(unit.spec.inlet)
    if share.is_chosen:
        builder.at_most(heat, most_kw * share.amount)
    design_k = spec.design_inlet_temperature_c - spec.design_air_temperature_c
    if design_k and inlet.fluid.lowest_temperature_c(inlet.enthalpy.lb) < air_c + design_k:
        above_air = partial(_excess_k, air_c)
        excess_k = of_temperature(network, ("above_air_k", air_c), above_air, inlet, share.amount)
        builder.at_most(heat, most_kw / design_k * excess_k)


def _excess_k(air_c: float, temperature_c: Array) -> Array:
    return np.maximum(temperature_c - air_c, 0)
