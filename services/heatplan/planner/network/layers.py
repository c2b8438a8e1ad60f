"""The cold layer of a two-layer tank. Every stream of the hot layer has one of the same flow the other way."""

import numpy as np

from heatplan.planner.model.builder import Expression, is_fixed
from heatplan.planner.model.model import Owner, Role
from heatplan.planner.model.periods.keeping import ByPeriod
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.network import weights
from heatplan.planner.network.mixing import balance, bound_change
from heatplan.planner.network.network import Junction, Network, State, Stream
from heatplan.plant.layers import cold_layer_mixes, has_fixed_hot_layer, initial_cold_c, return_c
from heatplan.plant.plant import Array


def cold_layer(network: Network, name: str) -> ByPeriod[Junction]:
    """The layer in each period. The first call joins it to its return, so every unit must be stated by then."""
    if name not in network.cold_layers:
        header = network.plant.nodes[name].storage.return_node
        fluid, (low, high) = network.reach.fluids[header], map(series, network.reach.cold_layer(name))
        layer = network.cold_layers[name] = network.builder.by_period()
        for t in network.builder.each_period(Owner("node", name)):
            hot, back = network.junctions[name][t], network.state(header)
            state = back
            if not state.enthalpy.lb == low[t] == high[t] == state.enthalpy.ub:
                state = State(fluid, network.enthalpy("cold_enthalpy", fluid, low[t], high[t]), {})
            drawn = tuple(network.portion(back, stream.flow) for stream in hot.outflows)
            pushed = tuple(network.portion(state, stream.flow) for stream in hot.inflows)
            network.junctions[header].outflows.add(t, *drawn)
            network.junctions[header].inflows.add(t, *pushed)
            layer[t] = Junction(state, drawn, pushed)
    return network.cold_layers[name]


def _initial_enthalpy(network: Network, name: str) -> float:
    fluid = network.reach.fluids[network.plant.nodes[name].storage.return_node]
    return float(fluid.table.inverse(initial_cold_c(network.plant, name)))


def kept_shares(network: Network, name: str) -> Array:
    """(1 - loss_fraction)^dt. A fixed hot layer also shrinks by the heat that its share of the wall loses:

    dt UA (T - T_ambient) / (capacity (h - h_return))

    Over a fixed return that changes, it keeps its heat and not its mass:

    M (h - h_return(t)) = M(t-1) (h - h_return(t-1))
    """
    plant, node = network.plant, network.plant.nodes[name]
    shares = series(np.full(plant.periods, (1 - node.storage.loss_fraction_per_h) ** plant.step_hours))
    if not has_fixed_hot_layer(node):
        return shares
    hot_c = plant.values(node, "temperature_c")
    hot = network.reach.fluids[name].table.inverse(hot_c)
    cold = network.reach.fluids[node.storage.return_node].table.inverse(return_c(plant, name))
    full_loss_kw = node.storage.loss_kw_per_k * (hot_c - plant.values(plant.case, "ambient_temperature_c"))
    shares *= 1 - np.clip(plant.step_hours * full_loss_kw / (node.storage.capacity_t * (hot - cold)), 0, 1)
    if not cold_layer_mixes(plant, name):
        shares *= (hot - np.append(_initial_enthalpy(network, name), cold[:-1])) / (hot - cold)
    return shares


def balance_cold_layer(network: Network, name: str, first: Stream, stocks: ByPeriod[Stream]) -> Expression:
    """Returns the heat that the whole tank gains over the horizon, given the stocks of its hot layer."""
    builder, layer, initial = network.builder, cold_layer(network, name), _initial_enthalpy(network, name)
    for t in builder.each_period(Owner("node", name)):
        hot, cold = network.state(name).enthalpy, layer[t].state.enthalpy
        if hot.lb < cold.ub:
            lack_kwh = builder.slack("layering", weights.TEMPERATURE_PER_KWH)
            builder.at_most(builder.product(stocks[t].flow, cold), stocks[t].enthalpy_kw + lack_kwh)
    hot_gain_kwh, last = stocks[-1].enthalpy_kw - first.enthalpy_kw, layer[-1].state.enthalpy
    if cold_layer_mixes(network.plant, name) and not is_fixed(last):
        return hot_gain_kwh + _mix(network, name, first, stocks)
    return hot_gain_kwh - last.lb * stocks[-1].flow + initial * first.flow


def _mix(network: Network, name: str, first: Stream, stocks: ByPeriod[Stream]) -> Expression:
    """Returns the enthalpy that the layer gains. With k = (1 - loss_fraction)^dt, and C = capacity - M:

    C(t) h(t) = (capacity - k M(t-1)) h(t-1) + dt (sum F_out h_return - sum F_in h(t))
    """
    builder, storage, hours = network.builder, network.plant.nodes[name].storage, network.plant.step_hours
    layer, initial, size = cold_layer(network, name), _initial_enthalpy(network, name), network.share()
    kept, whole_t = kept_shares(network, name), storage.capacity_t * size.factor
    first_t = whole_t - kept[0] * first.flow
    for t in builder.each_period(Owner("node", name)):
        junction = layer[t]
        stock = network.portion(junction.state, builder.variable("cold_mass_t", 0, storage.capacity_t))
        builder.equal(stock.flow + stocks[t].flow, whole_t, Role.PROPAGATING)
        builder.output("cold_mass_t", stock.flow)
        builder.output("cold_enthalpy_kwh", stock.enthalpy_kw)
        network.remember("cold_layer", (stock, junction.state.enthalpy))
    for t in builder.each_period(Owner("node", name)):
        junction, (stock, _) = layer[t], network.remembered("cold_layer")
        before, enthalpy_before = network.recall("cold_layer", (Stream(first_t, first_t * initial, {}), initial))
        if t and kept[t] < 1:
            whole_kwh = storage.capacity_t * size.times("cold_enthalpy", enthalpy_before)
            kept_t = builder.as_variable("kept_cold_mass_t", kept[t] * before.flow + (1 - kept[t]) * whole_t, low=0)
            before = Stream(kept_t, kept[t] * before.enthalpy_kw + (1 - kept[t]) * whole_kwh, {})
        total = balance(network, junction, [(1 / hours, before), *((1.0, each) for each in junction.inflows)], stock, 0)
        if t and not network.static and not is_fixed(junction.state.enthalpy):
            bound_change(network, junction, before, 1 / hours, enthalpy_before, total.enthalpy_kw)
    return stock.enthalpy_kw - (whole_t - first.flow) * initial
