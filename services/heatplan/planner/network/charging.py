"""The limits on the heat that flows into and out of a tank, and its cost."""

import math

import numpy as np

from heatplan.planner.model.builder import Expression, is_fixed
from heatplan.planner.model.model import Owner, Role
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.network import weights
from heatplan.planner.network.layers import cold_layer
from heatplan.planner.network.network import Network, Stream
from heatplan.plant.layers import return_c


def limit_charging(network: Network, name: str) -> None:
    """charge = sum F_in (h_in - h_cold) and discharge = sum F_out (h - h_return), at cost = dt price discharge"""
    builder, plant, storage = network.builder, network.plant, network.plant.nodes[name].storage
    most_in_kw, most_out_kw = (
        plant.values(storage, field, math.inf) for field in ("max_charge_kw", "max_discharge_kw")
    )
    layer = cold_layer(network, name) if storage.return_node else None
    base = series(network.reach.fluids[name].table.inverse(return_c(plant, name)))
    for t in builder.each_period(Owner("node", name)):
        hot = network.junctions[name][t]
        if layer:
            pushed_kw, drawn_kw = _enthalpy_kw(layer[t].outflows), _enthalpy_kw(layer[t].inflows)
            cold, back = layer[t].state.enthalpy, network.state(storage.return_node).enthalpy
            warmest_pushed, warmest_drawn, is_linear = cold.ub, back.ub, is_fixed(cold) and is_fixed(back)
        else:
            pushed_kw, drawn_kw = base[t] * _flow(hot.inflows), base[t] * _flow(hot.outflows)
            warmest_pushed, warmest_drawn, is_linear = base[t], base[t], True
        discharge_kw, least_drop = _enthalpy_kw(hot.outflows) - drawn_kw, hot.state.enthalpy.lb - warmest_drawn
        least_rise = network.reach.least_fed[name][t] - warmest_pushed
        for streams, heat_kw, most_kw, least_per_t in (
            (hot.inflows, _enthalpy_kw(hot.inflows) - pushed_kw, most_in_kw[t], least_rise),
            (hot.outflows, discharge_kw, most_out_kw[t], least_drop),
        ):
            if streams and np.isfinite(most_kw):
                slack_kw = builder.slack("charging", weights.EQUIPMENT_PER_KWH * plant.step_hours)
                limit_kw = most_kw * network.share().factor + slack_kw
                builder.at_most(heat_kw, limit_kw)
                if 0 < least_per_t < math.inf and not (is_linear and is_fixed(hot.state.enthalpy)):
                    builder.at_most(least_per_t * _flow(streams), limit_kw, Role.PROPAGATING)
        if storage.throughput_cost_per_mwh:
            paid_kw = discharge_kw
            # Water that leaves colder than the return earns nothing.
            if least_drop < 0:
                paid_kw = builder.variable("throughput_kw")
                builder.at_most(discharge_kw, paid_kw)
            builder.pay(storage.throughput_cost_per_mwh * plant.step_hours / 1e3 * paid_kw)


def _flow(streams: tuple[Stream, ...]) -> Expression:
    return sum(stream.flow for stream in streams)


def _enthalpy_kw(streams: tuple[Stream, ...]) -> Expression:
    return sum(stream.enthalpy_kw for stream in streams)
