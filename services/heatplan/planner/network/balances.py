"""The mass and enthalpy balances of nodes."""

import math

import numpy as np

from heatplan.planner.model.builder import Expression, Variable, is_fixed
from heatplan.planner.model.model import Owner, Role
from heatplan.planner.model.periods.keeping import ByPeriod
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.network import weights
from heatplan.planner.network.charging import limit_charging
from heatplan.planner.network.cold_content import ColdContent
from heatplan.planner.network.layers import balance_cold_layer, cold_layer, kept_shares
from heatplan.planner.network.mixing import balance, bound_change, keep_total_within
from heatplan.planner.network.network import Junction, Network, State, Stream
from heatplan.planner.network.second_law import SecondLaw
from heatplan.planner.network.temperature_change import limit_temperature_change
from heatplan.plant.holding import node_limits_c, tank_holding
from heatplan.plant.layers import charging_fields, cooling_kw_per_k, tanks_returning_to
from heatplan.plant.temperature_change import limits_change
from heatplan.v1 import storage_pb2


def balance_node(network: Network, name: str) -> None:
    builder, node = network.builder, network.plant.nodes[name]
    (low_c, high_c), contents = map(series, node_limits_c(network.plant, name)), builder.by_period()
    for tank in tanks_returning_to(network.plant, name):
        cold_layer(network, tank)
    for t in builder.each_period(Owner("node", name)):
        junction = network.junctions[name][t]
        builder.output("enthalpy", junction.state.enthalpy)
        network.keep_mixture_within(junction.state, low_c[t], high_c[t])
        if not node.HasField("storage"):
            total = balance(network, junction, [(1, stream) for stream in junction.inflows], None, 0)
            contents[t] = total.flow
            if builder.is_elastic:
                keep_total_within(network, junction.state, total, (low_c[t], high_c[t]))
    if node.HasField("storage"):
        contents = _balance_tank(network, name, node.storage)
    if charging_fields(node.storage):
        limit_charging(network, name)
    if limits_change(node):
        limit_temperature_change(network, name, contents)


def _balance_tank(network: Network, name: str, storage: storage_pb2.Storage) -> ByPeriod[Expression]:
    """Returns all that is in it in each period, as a flow. With K = M(t-1) (1 - loss_fraction)^dt:

    M(t)      = K + dt (sum F_in - sum F_out)
    M(t) h(t) = K h(t-1) + dt (sum F_in h_in - sum F_out h(t) - UA (T(t) - T_ambient))
    """
    builder, plant, fluid = network.builder, network.plant, network.reach.fluids[name]
    shares = kept_shares(network, name)
    kept, (stocks, least_t, contents) = shares / plant.step_hours, (builder.by_period() for _ in range(3))
    ambient_c = plant.values(plant.case, "ambient_temperature_c")
    parts, enthalpies = _initial_parts(network, name), fluid.enthalpies_at(storage.initial_temperature_c)
    initial = sum(share * enthalpies[part] for part, share in parts.items())
    builder.owner = Owner("node", name)
    size = network.share()
    initial_t = storage.initial_t * size.factor
    first = Stream(initial_t, initial_t * initial, {part: share * initial_t for part, share in parts.items()})
    holding = tank_holding(plant, name)
    # A hot layer grows when a fixed return gets warmer. Where that overfills it, an elastic model must show so.
    most_t = max(storage.capacity_t, storage.initial_t * np.cumprod(shares).max(initial=1))
    limit_sets, cold = weights.weighted_limits(holding, builder.is_elastic), ColdContent(network, name)
    second_law = SecondLaw(network, name)
    for t in builder.each_period(Owner("node", name)):
        state = network.state(name)
        stock = stocks[t] = network.portion(state, builder.variable("mass_t", 0, most_t))
        for share, _, (low_t, high_t) in limit_sets:
            floor_t = _confine_stock(network, stock.flow, (low_t[t], high_t[t]), share * weights.STOCK_PER_T)
        if t == plant.periods - 1:
            floor_t += _confine_stock(network, stock.flow, holding.final_limits()[1], weights.FINAL_STOCK_PER_T)
        least_t[t] = floor_t
        builder.output("mass_t", stock.flow)
        builder.output("stock_enthalpy_kwh", stock.enthalpy_kw)
        network.remember("stock", (stock, state.enthalpy))
        cold.note(stock)
        second_law.note(stock, state)
    for t in builder.each_period(Owner("node", name)):
        junction, stock, kept_per_h, is_last = network.junctions[name][t], stocks[t], kept[t], t == plant.periods - 1
        state, (before, enthalpy_before) = junction.state, network.recall("stock", (first, initial))
        entering = [(kept_per_h, before), *((1.0, stream) for stream in junction.inflows)]
        loss_kw: Expression = 0
        if ua_kw_per_k := cooling_kw_per_k(plant.nodes[name]):
            excess_k = _excess_k(network, junction, entering, ambient_c[t], least_t[t] == 0)
            loss_kw = ua_kw_per_k * size.times("lossy_excess_k", excess_k)
        total = balance(network, junction, entering, stock, loss_kw)
        if t and not network.static and not is_fixed(state.enthalpy):
            bound_change(network, junction, before, kept_per_h, enthalpy_before, total.enthalpy_kw)
        cold.bound(junction, kept_per_h)
        second_law.bound(junction, (before, kept_per_h), loss_kw)
        for share, (low_c, high_c), _ in limit_sets if builder.is_elastic else ():
            keep_total_within(network, state, total, (low_c[t], high_c[t]), share)
        if is_last and size.is_chosen:
            _keep_end_if_built(network, state, (total, stock), holding.final_limits()[0], least_t[t] > 0)
        elif is_last:
            # A tank that ends empty has no temperature to keep.
            is_filled = stock.flow.lb > 0 and not builder.is_elastic
            keep_total_within(
                network, state, Stream(1, state.enthalpy, {}) if is_filled else total, holding.final_limits()[0]
            )
            network.keep_mixture_within(state, *holding.final_limits()[0])
        contents[t] = total.flow
    if storage.return_node:
        gain_kwh = balance_cold_layer(network, name, first, stocks)
        if holding.must_keep_its_heat:
            builder.at_most(-gain_kwh, builder.slack("final_heat", weights.TEMPERATURE_PER_KWH))
    else:
        floor = fluid.enthalpies_at(storage.final_value_above_c)
        first_kwh, last_kwh = (each.enthalpy_kw - each.enthalpy_at_kw(floor) for each in (first, stock))
        gain_kwh = last_kwh - first_kwh
    if storage.final_value_per_mwh:
        builder.pay(-storage.final_value_per_mwh / 1e3 * gain_kwh)
    return contents


def _initial_parts(network: Network, name: str) -> dict[str, float]:
    """A tank of gas starts with an equal share from each furnace and source upstream."""
    reach, makers = network.reach, network.plant.gases_upstream.get(name, ())
    parts = [part for maker in makers for part in reach.gases[maker].tables] or list(reach.fluids[name].tables)
    return {part: parts.count(part) / len(parts) for part in parts}


def _confine_stock(network: Network, mass_t: Variable, limits_t: tuple[float, float], weight: float) -> float:
    """Keeps a stock within its limits, times the share that is built. Returns the least that a whole tank holds."""
    builder, share = network.builder, network.share()
    if share.is_chosen:
        builder.at_most(limits_t[0] * share.amount, mass_t)
        builder.at_most(mass_t, min(limits_t[1], mass_t.ub) * share.amount)
    else:
        builder.confine(mass_t, limits_t, weight)
    return limits_t[0]


def _keep_end_if_built(
    network: Network, state: State, amounts: tuple[Stream, Stream], limits_c: tuple[float, float], is_filled: bool
) -> None:
    """A tank that is not built is a header, which has no final temperature to keep. The fluid is pure."""
    builder, (total, stock) = network.builder, amounts
    content = Stream(1, state.enthalpy, {}) if is_filled else total
    is_absent = builder.as_variable("is_absent", 1 - network.share().is_built, 0, 1)
    for sign, limit_c, end in zip((1, -1), limits_c, (state.enthalpy.lb, state.enthalpy.ub), strict=True):
        if math.isfinite(limit_c) and (most := sign * ((limit := state.fluid.table.inverse(limit_c)) - end)) > 0:
            miss = builder.variable("final_miss")
            builder.at_most(miss, most * content.flow)
            builder.switch(miss, is_absent)
            builder.at_most(sign * (limit * content.flow - content.enthalpy_kw), miss)
            builder.at_most(sign * (limit * stock.flow - stock.enthalpy_kw), 0, Role.TIGHTENING)


def _excess_k(
    network: Network, junction: Junction, entering: list[tuple[float, Stream]], ambient_c: float, may_be_empty: bool
) -> Expression:
    """T - T_ambient, or nothing if the tank holds nothing all period."""
    builder = network.builder
    excess_k = network.temperature_c(junction.state) - ambient_c
    if not may_be_empty:
        return excess_k
    in_use = builder.variable("in_use", 0, 1, binary=True)
    content = builder.as_variable("content", sum(weight * stream.flow for weight, stream in entering), low=0)
    builder.switch(content, in_use)
    return builder.product(in_use, builder.as_variable("excess_k", excess_k))
