"""A field of solar collectors."""

from dataclasses import replace

import numpy as np

from heatplan.planner.model.builder import Variable, is_fixed
from heatplan.planner.model.model import Owner, Role
from heatplan.planner.model.periods.keeping import ByPeriod
from heatplan.planner.model.table import Table
from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.planner.units.by_outlet import heat_by_load, least_by_heat
from heatplan.planner.units.passage import Course, pass_through
from heatplan.plant.plant import Array, Plant, Unit

_SQUARE_K = Table.sample(np.square, np.linspace(-500, 2500, 12001))


def _absorbed_w_per_m2(unit: Unit, plant: Plant) -> Array:
    return float(unit.spec.peak_efficiency) * plant.values(unit.spec, "irradiance_w_per_m2")


def _course(unit: Unit, reach: Reach) -> Course:
    """It flows no hotter than where the losses take all that is absorbed, which in the dark is ambient."""
    absorbed, first = _absorbed_w_per_m2(unit, reach.plant), unit.spec.loss_w_per_m2_k
    stagnation_k = 2 * absorbed / (first + np.sqrt(first**2 + 4 * unit.spec.loss_w_per_m2_k2 * absorbed))
    stagnation_c = reach.plant.values(reach.plant.case, "ambient_temperature_c") + stagnation_k
    course = Course.of(unit, unit.sides[0], 1, reach, stagnation_c)
    low, high = course.enthalpy
    fluid = reach.fluids[unit.spec.outlet]
    return replace(course, enthalpy=fluid.dry(low, np.minimum(high, fluid.enthalpy_at_most(stagnation_c))))


def outlets(unit: Unit, reach: Reach) -> Outlets:
    node, low, high = _course(unit, reach).outlet
    yield node, np.where(low <= high, low, np.inf), np.where(low <= high, high, -np.inf)


def formulate(unit: Unit, network: Network) -> None:
    """heat <= share area (absorbed - a1 x - a2 x^2), with x = (T_inlet + T_outlet) / 2 - T_ambient

    Multiplied by the heat, that holds at a standstill too, and needs no binary. At one x it is a bound on the heat.
    """
    builder, spec, course = network.builder, unit.spec, _course(unit, network.reach)
    flows, absorbed = _flows(unit, network, course), _absorbed_w_per_m2(unit, network.plant)
    ambient_c = network.plant.values(network.plant.case, "ambient_temperature_c")
    first, second, fluid = spec.loss_w_per_m2_k, spec.loss_w_per_m2_k2, network.reach.fluids[spec.outlet]
    for t in builder.each_period(Owner("unit", unit.name)):
        inlet, share = network.state(spec.inlet), network.share()
        low, high = (end[t] for end in course.enthalpy)
        coldest_c, is_linear = (
            inlet.fluid.lowest_temperature_c(inlet.enthalpy.lb),
            is_fixed(inlet.enthalpy) and low == high,
        )
        least_k = (coldest_c + fluid.lowest_temperature_c(low)) / 2 - ambient_c[t]
        bent_k = least_k if is_linear else max(least_k, 0)
        gained_w_per_m2 = absorbed[t] - first * least_k - second * bent_k**2
        most_kw = np.maximum(spec.area_m2 * gained_w_per_m2 / 1e3, 0) if low <= high else 0
        heat = builder.variable("heat_kw", 0, most_kw)
        builder.output("heat_kw", heat)
        passage = pass_through(network, course, flows[t], heat)
        if is_linear or not most_kw:
            if share.is_chosen:
                builder.at_most(heat, most_kw * share.amount)
            continue
        ends_c = network.temperature_c(inlet) + network.temperature_c(passage.outlet(network))
        excess = builder.as_variable("mean_excess_k", ends_c / 2 - ambient_c[t])
        by_excess = builder.product(heat, excess)
        lost = first * by_excess + second * builder.curve("heat_by_squared_excess", _SQUARE_K, excess, heat)
        gained = spec.area_m2 / 1e3 / most_kw * (absorbed[t] * heat - lost)
        builder.at_most(heat_by_load(network, heat, most_kw, share.amount), gained)
        if passage.is_plain and high > low:
            by_outlet = least_by_heat(network, "outlet_c", np.positive, (passage, fluid, heat))
            builder.at_most((by_outlet + (coldest_c - 2 * ambient_c[t]) * heat) / 2, by_excess, Role.TIGHTENING)


def _flows(unit: Unit, network: Network, course: Course) -> ByPeriod[Variable]:
    """Its pump may always stand still, so a least flow takes a binary in each period in which it can run."""
    builder, can_run = network.builder, course.enthalpy[0] <= course.enthalpy[1]
    flows = network.flows(unit, unit.sides[0], floor_holds=False, may_flow=can_run)
    least, _ = network.plant.limits(unit.spec, "flow_t_per_h", floor=0)
    for t in builder.each_period(Owner("unit", unit.name)):
        if least[t] and can_run[t]:
            is_pumping = builder.variable("is_pumping", 0, 1, binary=True)
            builder.switch(flows[t], is_pumping)
            builder.at_most(least[t] * is_pumping, flows[t])
    return flows
