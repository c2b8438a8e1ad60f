"""A counter-current exchanger with a bypass."""

from heatplan.planner.model.model import Owner
from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.planner.units.heat_transfer import limit_by_terminals
from heatplan.planner.units.passage import Course, pass_through
from heatplan.planner.units.zones import limit_by_zones
from heatplan.plant.plant import Array, Unit
from heatplan.plant.rules import number


def _extremes_c(unit: Unit, reach: Reach) -> tuple[Array, Array]:
    """The coldest cold inlet and the hottest hot inlet."""
    cold, hot = unit.spec.cold_inlet, unit.spec.hot_inlet
    coldest_c = reach.fluids[cold].lowest_temperature_c(reach[cold][0])
    return coldest_c, reach.fluids[hot].highest_temperature_c(reach[hot][1])


def _courses(unit: Unit, reach: Reach) -> tuple[Course, Course]:
    """(hot, cold). Neither side passes the other's inlet less the approach."""
    (coldest_c, hottest_c), approach_k = _extremes_c(unit, reach), number(unit.spec, "min_approach_k")
    hot, cold = unit.sides
    cooling = Course.of(unit, hot, -1, reach, coldest_c + approach_k)
    return cooling, Course.of(unit, cold, 1, reach, hottest_c - approach_k)


def outlets(unit: Unit, reach: Reach) -> Outlets:
    return [course.outlet for course in _courses(unit, reach)]


def formulate(unit: Unit, network: Network) -> None:
    """heat = F_hot (h_in - h_out) = F_cold (h_out - h_in) <= UA LMTD"""
    builder, spec, approach_k = network.builder, unit.spec, number(unit.spec, "min_approach_k")
    flows, courses = [network.flows(unit, side) for side in unit.sides], _courses(unit, network.reach)
    coldest_c, hottest_c = _extremes_c(unit, network.reach)
    for t in builder.each_period(Owner("unit", unit.name)):
        span_k = hottest_c[t] - coldest_c[t]
        heat = builder.variable("heat_kw", 0, spec.ua_kw_per_k * span_k if span_k > approach_k else 0)
        builder.output("heat_kw", heat)
        if (share := network.share()).is_chosen:
            builder.at_most(heat, heat.ub * share.amount)
        hot, cold = (pass_through(network, courses[each], flows[each][t], heat) for each in (0, 1))
        if hot.is_plain and cold.is_plain and not network.static:
            builder.transfer(heat, share.amount, (hot.as_transfer(), cold.as_transfer()), spec.ua_kw_per_k, approach_k)
        else:
            hot_outlet, cold_outlet = hot.outlet(network), cold.outlet(network)
            passing = builder.variable("passes_heat", 0, 1, binary=True)
            ends = (hot.inlet, cold_outlet), (hot_outlet, cold.inlet)
            limit_by_terminals(network, heat, passing, ends, spec.ua_kw_per_k, approach_k, share.amount)
        limit_by_zones(network, heat, hot, cold, spec.ua_kw_per_k, approach_k)
