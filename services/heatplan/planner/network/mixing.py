"""The mixing of streams and a stock, in a header, a tank or one of its layers."""

import math

import numpy as np

from heatplan.planner.model.builder import Expression, Variable, is_fixed
from heatplan.planner.model.model import Role
from heatplan.planner.network import weights
from heatplan.planner.network.network import Junction, Network, State, Stream


def balance(
    network: Network,
    junction: Junction,
    entering: list[tuple[float, Stream]],
    stock: Stream | None,
    loss_kw: Expression,
) -> Stream:
    """What enters equals what leaves or stays, as mass, as each gas and as enthalpy. Returns that total."""
    builder, state = network.builder, junction.state
    leaving = [(1.0, stream) for stream in junction.outflows]
    leaving += [(1 / network.plant.step_hours, stock)] if stock else []
    flow = sum(weight * stream.flow for weight, stream in leaving)
    enthalpy_kw = sum(weight * stream.enthalpy_kw for weight, stream in leaving)
    inflow = sum(weight * stream.flow for weight, stream in entering)
    mixed_kw = sum(weight * stream.enthalpy_kw for weight, stream in entering) - loss_kw
    builder.equal(inflow, flow)
    builder.equal(mixed_kw, enthalpy_kw)
    for gas in state.shares:
        gas_in = sum(weight * stream.parts.get(gas, 0) for weight, stream in entering)
        builder.equal(gas_in, sum(weight * stream.parts[gas] for weight, stream in leaving))
    if len(leaving) > 1 and not is_fixed(state.enthalpy):
        # The total is often known far better than its parts, and then so is h.
        total = builder.as_variable("total_flow_t_per_h", flow, low=0)
        builder.equal(total, inflow, Role.PROPAGATING)
        builder.equal(builder.product(total, state.enthalpy, redundant=True), mixed_kw, Role.TIGHTENING)
    return Stream(inflow, mixed_kw, {})


def keep_total_within(
    network: Network, state: State, total: Stream, limits_c: tuple[float, float], share: float = 1
) -> None:
    """Limits on the temperature of a pure fluid, which hold only while the node has some."""
    builder, weight = network.builder, share * weights.TEMPERATURE_PER_KWH * network.plant.step_hours
    for sign, limit_c, end in zip((1, -1), limits_c, (state.enthalpy.lb, state.enthalpy.ub), strict=True):
        if (
            np.isfinite(limit_c)
            and not state.fluid.is_mixed
            and sign * (limit := state.fluid.table.inverse(limit_c)) > sign * end
        ):
            builder.at_most(sign * (limit * total.flow - total.enthalpy_kw), builder.slack("temperature", weight))


def bound_change(
    network: Network,
    junction: Junction,
    before: Stream,
    kept_per_h: float,
    enthalpy_before: Variable,
    total_kw: Expression,
) -> None:
    """K (h(t) - h(t-1)) = (total - inflow) h(t) - K h(t-1).

    It follows from the balances, but its envelope is far tighter: a tank with little inflow barely changes.
    """
    builder, enthalpy = network.builder, junction.state.enthalpy
    change = builder.variable("enthalpy_change", -math.inf)
    builder.equal(change, enthalpy - enthalpy_before, Role.TIGHTENING)
    inflow_kw = sum(builder.product(stream.flow, enthalpy, redundant=True) for stream in junction.inflows)
    stock_change = builder.product(before.flow, change, redundant=True)
    builder.equal(kept_per_h * (stock_change + before.enthalpy_kw), total_kw - inflow_kw, Role.TIGHTENING)
