"""A field of solar collectors."""

import math

import numpy as np

from heatplan.planner.model.builder import Variable
from heatplan.planner.model.model import Owner, Role
from heatplan.planner.model.table import Table
from heatplan.planner.network.functions import KNOTS, shared
from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.planner.units.passage import Course, Passage, pass_through
from heatplan.plant.plant import Array, Plant, Unit

_SQUARE = Table.sample(np.square, np.append(0, np.geomspace(1e-5, 1, 1200)))
_SQUARE_K = Table.sample(np.square, np.linspace(-500, 2500, 12001))


def _absorbed_w_per_m2(unit: Unit, plant: Plant) -> Array:
    return float(unit.spec.peak_efficiency) * plant.values(unit.spec, "irradiance_w_per_m2")


def _course(unit: Unit, reach: Reach) -> Course:
    """It gets no hotter than where the losses take all that is absorbed."""
    absorbed, first = _absorbed_w_per_m2(unit, reach.plant), unit.spec.loss_w_per_m2_k
    stagnation_k = 2 * absorbed / (first + np.sqrt(first**2 + 4 * unit.spec.loss_w_per_m2_k2 * absorbed))
    ambient_c = reach.plant.values(reach.plant.case, "ambient_temperature_c")
    return Course.of(unit, unit.sides[0], 1, reach, ambient_c + stagnation_k)


def outlets(unit: Unit, reach: Reach) -> Outlets:
    yield _course(unit, reach).outlet


def formulate(unit: Unit, network: Network) -> None:
    """heat <= share area (absorbed - a1 x - a2 x^2), with x = (T_inlet + T_outlet) / 2 - T_ambient

    Multiplied by the heat, that holds without sun too, and needs no binary.
    """
    builder, spec, course = network.builder, unit.spec, _course(unit, network.reach)
    flows, absorbed = network.flows(unit, unit.sides[0]), _absorbed_w_per_m2(unit, network.plant)
    ambient_c = network.plant.values(network.plant.case, "ambient_temperature_c")
    first, second = spec.loss_w_per_m2_k, spec.loss_w_per_m2_k2
    for t in builder.each_period(Owner("unit", unit.name)):
        inlet, share = network.state(spec.inlet), network.share().amount
        least_k = inlet.fluid.lowest_temperature_c(inlet.enthalpy.lb) - ambient_c[t]
        most_kw = max(spec.area_m2 * (absorbed[t] - first * least_k - second * max(least_k, 0) ** 2) / 1e3, 0)
        heat = builder.variable("heat_kw", 0, most_kw)
        builder.output("heat_kw", heat)
        passage = pass_through(network, course, flows[t], heat)
        if not most_kw:
            continue
        load, square = builder.as_variable("load", heat / most_kw, 0, 1), builder.variable("load_squared")
        builder.convex_curve(square, _SQUARE, share, load)
        builder.at_most(load, share)
        ends_c = network.temperature_c(inlet) + network.temperature_c(passage.outlet(network))
        excess = builder.as_variable("mean_excess_k", ends_c / 2 - ambient_c[t])
        by_excess = builder.product(heat, excess)
        lost = first * by_excess + second * builder.curve("heat_by_squared_excess", _SQUARE_K, excess, heat)
        builder.at_most(most_kw * square, spec.area_m2 / 1e3 / most_kw * (absorbed[t] * heat - lost))
        if passage.is_plain and passage.high > inlet.enthalpy.lb:
            by_outlet = _least_heat_by_outlet_c(network, passage, heat)
            builder.at_most((by_outlet + (least_k - ambient_c[t]) * heat) / 2, by_excess, Role.TIGHTENING)


def _least_heat_by_outlet_c(network: Network, passage: Passage, heat: Variable) -> Variable:
    """With the rise y = heat / F, heat x T_outlet >= F y T(h_inlet + y) at the coldest inlet: convex in F and heat."""
    fluid, coldest = passage.fluid, passage.inlet.enthalpy.lb
    rises = np.linspace(0, passage.high - coldest, KNOTS)
    result = network.builder.variable("heat_by_outlet_c", -math.inf)

    def table() -> Table:
        return Table.sample(lambda rise: rise * fluid.lowest_temperature_c(coldest + rise), rises)

    key = "heat_by_outlet_c", fluid, coldest, passage.high
    network.builder.convex_curve(result, shared(network, key, table), passage.leaving.flow, heat)
    return result
