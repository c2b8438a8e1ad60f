"""What a period hides of a tank that passes more than it holds.

A tank is mixed once a period, so all that it gives has the temperature of the period's end. In truth it starts at the
one before.
"""

import math
from collections.abc import Iterator

from heatplan.simulator.columns.branches import evaluate
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.nodes import Content, NodeModel, Stock
from heatplan.simulator.flowsheet.periods import Flowsheet
from heatplan.simulator.flowsheet.run import Run
from heatplan.simulator.verdict.checks import EMPTY_T, FLOW_SLACK_T_PER_H, Inspector

# It matters if the start is this far beyond a limit, or from the end, and if that lasts for this share of the period.
_BEYOND_LIMIT_K, _SWING_K = 2.0, 10.0
_LEAST_SHARE = 0.05


def check_flushing(model: Model, tank: NodeModel, run: Run, inspector: Inspector) -> None:
    hours = model.plant.step_hours

    def is_flushed(period: int, before: Stock, content: Content, outflow_t_per_h: float) -> bool:
        swing_k = abs(before.state.temperature_c - content.state.temperature_c)
        return (
            swing_k > _BEYOND_LIMIT_K
            and EMPTY_T < tank.kept_t(period, before) < hours * outflow_t_per_h
            and hours * content.inflow_t_per_h > EMPTY_T
        )

    def read(sheet: Flowsheet, name: str = tank.name) -> bool:
        return evaluate(
            is_flushed, sheet.period, sheet.before[name], sheet.contents[name], sheet.outflows_t_per_h[name]
        )

    for flowsheet in run.where(read):
        before = flowsheet.before[tank.name]
        content, held_t = flowsheet.contents[tank.name], tank.kept_t(flowsheet.period, before)
        in_t, out_t = hours * content.inflow_t_per_h, hours * flowsheet.outflows_t_per_h[tank.name]
        start_c, end_c = before.state.temperature_c, content.state.temperature_c
        if (share := _share_to_reach(held_t, in_t, out_t)) < _LEAST_SHARE:
            continue
        beyond = next(_limits_passed(model, flowsheet, tank.name, start_c - end_c, {tank.name}), "")
        if beyond or abs(start_c - end_c) > _SWING_K:
            reason = (
                f"which the plan counts on for the whole period: it holds {held_t:,.1f} t and passes {out_t:,.1f} t, "
                f"and gets there only after {60 * hours * share:.3g} minutes{beyond}; try a shorter step_minutes"
            )
            inspector.warn(flowsheet.period, "starting_temperature_c", start_c, end_c, reason)


def _share_to_reach(held_t: float, in_t: float, out_t: float) -> float:
    """The share s of the period after which a stirred tank has the mixture of the whole period:

    (1 + s (in - out) / held) ^ (-in / (in - out)) = held / (held + in)
    """
    turns, growth = math.log1p(in_t / held_t), (in_t - out_t) / in_t
    # An overdrawn tank is a violation already.
    return min(held_t / in_t * (math.expm1(growth * turns) / growth if growth else turns), 1.0)


def _limits_passed(model: Model, flowsheet: Flowsheet, name: str, shift_k: float, seen: set[str]) -> Iterator[str]:
    """Follows a shift of a node's temperature to the headers that its fluid reaches, each by its share of the flow."""
    node, start_c = model.nodes[name], flowsheet.contents[name].state.temperature_c + shift_k
    limit_c = min(max(start_c, node.low_c[flowsheet.period]), node.high_c[flowsheet.period])
    if abs(start_c - limit_c) > _BEYOND_LIMIT_K:
        yield f"; {name} starts at about {start_c:.0f} °C, against its limit of {limit_c:g} °C"
    for unit, side in model.takers[name]:
        outlet, flow_t_per_h = unit.sides[side].outlet, flowsheet.orders[unit.name].flows_t_per_h[side]
        is_reached = not unit.sets_outlet and flow_t_per_h > FLOW_SLACK_T_PER_H
        if outlet and is_reached and outlet not in seen and not model.nodes[outlet].is_tank:
            seen.add(outlet)
            share = flow_t_per_h / flowsheet.contents[outlet].inflow_t_per_h
            yield from _limits_passed(model, flowsheet, outlet, share * shift_k, seen)
