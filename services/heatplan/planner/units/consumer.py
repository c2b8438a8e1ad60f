"""A heat demand."""

from heatplan.planner.model.model import Owner, Role
from heatplan.planner.network import weights
from heatplan.planner.network.network import Network, Stream
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.plant.plant import Unit


def outlets(unit: Unit, reach: Reach) -> Outlets:
    if unit.spec.outlet:
        return_c = reach.plant.values(unit.spec, "return_temperature_c")
        yield unit.spec.outlet, *reach.fluids[unit.spec.inlet].enthalpy_limits(return_c, return_c)


def formulate(unit: Unit, network: Network) -> None:
    """demand - unserved = F (h_inlet - h_return), at cost = dt price unserved"""
    builder, plant, spec = network.builder, network.plant, unit.spec
    flow, fluid = network.flows(unit, unit.sides[0]), network.reach.fluids[spec.inlet]
    demand_kw, return_c = plant.values(spec, "heat_kw"), plant.values(spec, "return_temperature_c")
    price = plant.values(spec, "unserved_price_per_mwh") * plant.step_hours / 1e3
    for t in builder.each_period(Owner("unit", unit.name)):
        if spec.HasField("unserved_price_per_mwh"):
            unserved_kw = builder.variable("unserved_kw", 0, demand_kw[t])
            builder.output("unserved_kw", unserved_kw)
            builder.pay(price[t] * unserved_kw)
        else:
            unserved_kw = builder.slack("heat_kw", weights.DEMAND_PER_KWH * plant.step_hours, demand_kw[t])
        stream, heat_kw = network.take(unit.sides[0], flow[t]), demand_kw[t] - unserved_kw
        back = fluid.enthalpies_at(return_c[t])
        builder.equal(stream.enthalpy_kw - stream.enthalpy_at_kw(back), heat_kw)
        if spec.outlet:
            network.give(spec.outlet, Stream(flow[t], stream.enthalpy_at_kw(back), stream.parts))
        # The same demand as flow x rise, which bounds the flow where the balance alone does not.
        enthalpy = network.state(spec.inlet).enthalpy
        builder.at_most((enthalpy.lb - max(back.values())) * flow[t], heat_kw, Role.PROPAGATING)
        builder.at_most(heat_kw, (enthalpy.ub - min(back.values())) * flow[t], Role.PROPAGATING)
