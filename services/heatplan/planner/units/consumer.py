"""A heat demand."""

import math

import numpy as np

from heatplan.planner.model.builder import Expression, Variable, is_fixed
from heatplan.planner.model.model import Owner, Role
from heatplan.planner.network import weights
from heatplan.planner.network.network import Network, Stream
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.plant.plant import Array, Plant, Unit


def outlets(unit: Unit, reach: Reach) -> Outlets:
    if unit.spec.outlet:
        return_c = reach.plant.values(unit.spec, "return_temperature_c")
        yield unit.spec.outlet, *reach.fluids[unit.spec.inlet].enthalpy_limits(return_c, return_c)


def formulate(unit: Unit, network: Network) -> None:
    """demand - unserved + loss = F (h_inlet - h_return), at cost = dt price unserved"""
    builder, plant, spec = network.builder, network.plant, unit.spec
    flow, fluid = network.flows(unit, unit.sides[0]), network.reach.fluids[spec.inlet]
    demand_kw, return_c = plant.values(spec, "heat_kw"), plant.values(spec, "return_temperature_c")
    price = plant.values(spec, "unserved_price_per_mwh") * plant.step_hours / 1e3
    ua_kw_per_k, offset_k = _network_of(unit, plant)
    for t in builder.each_period(Owner("unit", unit.name)):
        served = builder.one
        if spec.HasField("unserved_price_per_mwh"):
            if ua_kw_per_k[t]:
                served = builder.variable("served_share", 0, 1)
                unserved_kw = demand_kw[t] * (1 - served)
            else:
                unserved_kw = builder.variable("unserved_kw", 0, demand_kw[t])
            builder.output("unserved_kw", unserved_kw)
            builder.pay(price[t] * unserved_kw)
        else:
            most_kw = math.inf if ua_kw_per_k[t] else demand_kw[t]
            unserved_kw = builder.slack("heat_kw", weights.DEMAND_PER_KWH * plant.step_hours, most_kw)
        stream, heat_kw = network.take(unit.sides[0], flow[t]), demand_kw[t] - unserved_kw
        if ua_kw_per_k[t]:
            heat_kw = heat_kw + ua_kw_per_k[t] * (_inlet_c(network, spec.inlet, served) / 2 + offset_k[t] * served)
        back = fluid.enthalpies_at(return_c[t])
        builder.meet_demand(stream.enthalpy_kw - stream.enthalpy_at_kw(back), heat_kw)
        if spec.outlet:
            network.give(spec.outlet, Stream(flow[t], stream.enthalpy_at_kw(back), stream.parts))
        # The same demand as flow x rise, which bounds the flow where the balance alone does not.
        enthalpy = network.state(spec.inlet).enthalpy
        builder.at_most((enthalpy.lb - max(back.values())) * flow[t], heat_kw, Role.PROPAGATING)
        builder.at_most(heat_kw, (enthalpy.ub - min(back.values())) * flow[t], Role.PROPAGATING)


def _network_of(unit: Unit, plant: Plant) -> tuple[Array, Array]:
    """UA and the offset in: loss = served share x UA (T_inlet / 2 + offset). A network that may not flow is cold."""
    spec = unit.spec
    ground_c = plant.values(spec, "ground_temperature_c")
    ground_c = np.where(np.isnan(ground_c), plant.values(plant.case, "ambient_temperature_c"), ground_c)
    may_flow = plant.limits(spec, "flow_t_per_h")[1] > 0
    return np.where(may_flow, spec.loss_kw_per_k, 0.0), plant.values(spec, "return_temperature_c") / 2 - ground_c


def _inlet_c(network: Network, node: str, served: Variable) -> Expression:
    """served x T_inlet"""
    state = network.state(node)
    if is_fixed(state.enthalpy):
        return state.fluid.table.at(state.enthalpy.lb) * served
    if served is network.builder.one:
        return network.temperature_c(state)
    return network.builder.curve("served_by_temperature", state.fluid.table, state.enthalpy, served)
