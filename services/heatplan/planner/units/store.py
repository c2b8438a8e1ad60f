"""Holds heat in a fixed mass."""

import numpy as np

from heatplan.planner.model.builder import TransferSide, Variable
from heatplan.planner.model.model import Owner
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.model.table import Table
from heatplan.planner.network import weights
from heatplan.planner.network.fluids import KJ_PER_KG_PER_KWH_PER_T, Fluid
from heatplan.planner.network.network import Network, State
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.planner.units.heat_transfer import limit_by_terminals
from heatplan.planner.units.passage import Course, Passage, pass_through
from heatplan.planner.units.zones import limit_by_zones
from heatplan.plant.holding import store_holding
from heatplan.plant.plant import Range, Unit
from heatplan.plant.rules import number
from heatplan.v1 import storage_pb2

COLDEST_C, HOTTEST_C = -300.0, 1e4


def _medium(store: storage_pb2.Store) -> Table:
    """Temperature from enthalpy, which is zero at 0 °C. It has a corner at each end of a melting range."""
    rows_c, capacities = [COLDEST_C, HOTTEST_C], [store.heat_capacity_kj_per_kg_k]
    if store.HasField("melting"):
        melting, range_k = store.melting, number(store.melting, "range_k")
        corners_c = [melting.temperature_c - range_k / 2, melting.temperature_c + range_k / 2]
        rows_c = [corners_c[0] - HOTTEST_C, *corners_c, corners_c[1] + HOTTEST_C]
        capacities += [melting.enthalpy_kj_per_kg / range_k, melting.liquid_heat_capacity_kj_per_kg_k or capacities[0]]
    enthalpy = np.append(0, np.cumsum(np.diff(rows_c) * capacities)) / KJ_PER_KG_PER_KWH_PER_T
    return Table(enthalpy - np.interp(0, rows_c, enthalpy), np.array(rows_c), np.zeros(len(capacities)))


def _reached_c(unit: Unit, reach: Reach) -> Range:
    """It gets no further than its streams and the air can take it."""
    spec, plant = unit.spec, reach.plant
    sources_c = [np.full(plant.periods, spec.initial_temperature_c)]
    if spec.loss_kw_per_k:
        sources_c.append(plant.values(plant.case, "ambient_temperature_c"))
    low_c, high_c = np.min(sources_c, axis=0), np.max(sources_c, axis=0)
    if node := spec.charge_inlet:
        high_c = np.maximum(high_c, reach.fluids[node].highest_temperature_c(reach[node][1]) - spec.min_approach_k)
    if node := spec.discharge_inlet:
        low_c = np.minimum(low_c, reach.fluids[node].lowest_temperature_c(reach[node][0]) + spec.min_approach_k)
    return np.minimum.accumulate(low_c), np.maximum.accumulate(high_c)


def _courses(unit: Unit, reach: Reach) -> list[Course]:
    (low_c, high_c), approach_k = _reached_c(unit, reach), unit.spec.min_approach_k
    if not reach.is_elastic:
        floor_c, ceiling_c = store_holding(reach.plant, unit.name).limits()[0]
        low_c, high_c = np.maximum(low_c, floor_c), np.minimum(high_c, ceiling_c)
    ways = {"charge_": (-1, low_c + approach_k), "discharge_": (1, high_c - approach_k)}
    return [Course.of(unit, side, ways[side.prefix][0], reach, ways[side.prefix][1]) for side in unit.sides]


def outlets(unit: Unit, reach: Reach) -> Outlets:
    return [course.outlet for course in _courses(unit, reach)]


def formulate(unit: Unit, network: Network) -> None:
    """m (h(t) - h(t-1)) = dt (charge - discharge - loss_kw_per_k (T(t) - T_ambient)), each heat <= UA LMTD at T(t)"""
    builder, plant, spec, table = network.builder, network.plant, unit.spec, _medium(unit.spec)
    flows, courses = [network.flows(unit, side) for side in unit.sides], _courses(unit, network.reach)
    holding, ambient_c = store_holding(plant, unit.name), plant.values(plant.case, "ambient_temperature_c")
    limit_sets = weights.weighted_limits(holding, builder.is_elastic)
    weight = weights.TEMPERATURE_PER_KWH * spec.mass_t
    floor, ceiling = series(table.inverse(_reached_c(unit, network.reach)))
    medium, initial = Fluid({"mass": table}), float(table.inverse(spec.initial_temperature_c))
    builder.owner = Owner("unit", unit.name)
    size = network.share()
    first, gains_kw = initial * size.factor, builder.by_period()
    for t in builder.each_period(Owner("unit", unit.name)):
        enthalpy = builder.variable("enthalpy", floor[t], ceiling[t])
        for share, (low_c, high_c), _ in limit_sets:
            builder.confine(enthalpy, (table.inverse(low_c[t]), table.inverse(high_c[t])), share * weight)
        if t == plant.periods - 1:
            builder.confine(enthalpy, table.inverse(holding.final_limits()[0]), weight)
        mass = State(medium, enthalpy, {})
        for corner in table.x[1:-1]:
            builder.kink(enthalpy, corner)
        loss_kw = spec.loss_kw_per_k * size.times("excess_k", network.temperature_c(mass) - ambient_c[t])
        net_kw = -loss_kw
        for course, flow in zip(courses, flows, strict=True):
            heat = builder.variable(course.side.prefix + "heat_kw")
            builder.output(course.side.prefix + "heat_kw", heat)
            _limit_heat(unit, network, heat, pass_through(network, course, flow[t], heat), mass)
            net_kw = net_kw - course.sign * heat
        content = size.times("enthalpy", enthalpy)
        gains_kw[t] = net_kw
        builder.output("content_kwh", spec.mass_t * content)
        builder.output("loss_kw", loss_kw)
        network.remember("content", content)
    for t in builder.each_period(Owner("unit", unit.name)):
        rise = network.remembered("content") - network.recall("content", first)
        builder.equal(spec.mass_t * rise / plant.step_hours, gains_kw[t])
    builder.pay(spec.final_value_per_mwh / 1e3 * spec.mass_t * (first - content))


def _limit_heat(unit: Unit, network: Network, heat: Variable, stream: Passage, mass: State) -> None:
    builder, spec, is_charging = network.builder, unit.spec, stream.course.sign < 0
    ua_kw_per_k = spec.ua_kw_per_k if is_charging else spec.discharge_ua_kw_per_k or spec.ua_kw_per_k
    hot, cold = (stream.inlet, mass) if is_charging else (mass, stream.inlet)
    span_k = hot.fluid.highest_temperature_c(hot.enthalpy.ub) - cold.fluid.lowest_temperature_c(cold.enthalpy.lb)
    heat.setub(ua_kw_per_k * span_k if span_k > spec.min_approach_k else 0)
    if (share := network.share()).is_chosen:
        builder.at_most(heat, heat.ub * share.amount)
    warmer, colder = (stream, mass) if is_charging else (mass, stream)
    limit_by_zones(network, heat, warmer, colder, ua_kw_per_k, spec.min_approach_k)
    if stream.is_plain and not network.static:
        body = TransferSide(mass.fluid.table, mass.fluid.table, None, mass.enthalpy, mass.enthalpy.lb, mass.enthalpy.ub)
        sides = (stream.as_transfer(), body) if is_charging else (body, stream.as_transfer())
        builder.transfer(heat, share.amount, sides, ua_kw_per_k, spec.min_approach_k)
        return
    outlet, passing = stream.outlet(network), builder.variable("passes_heat", 0, 1, binary=True)
    ends = ((hot, mass), (outlet, mass)) if is_charging else ((mass, outlet), (mass, cold))
    limit_by_terminals(network, heat, passing, ends, ua_kw_per_k, spec.min_approach_k, share.amount)
