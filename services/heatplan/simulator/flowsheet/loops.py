"""Closed loops: water that goes round with nothing entering, so that no balance sets its temperature."""

from collections.abc import Mapping

from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.nodes import Stock
from heatplan.simulator.flowsheet.ordering import Block, ancestors
from heatplan.simulator.units.base import Order
from heatplan.simulator.verdict.checks import TRACE

# A smaller share of a node's content is a solver's rounding, and cannot set the level of a loop.
_LEAST_SHARE = 1e-6
_OUTSIDE = ""


def closed_loops(
    model: Model, block: Block, period: int, orders: Mapping[str, Order], stocks: Mapping[str, Stock]
) -> list[list[str]]:
    """The nodes of each closed loop of a block in one period. Stock and heat loss count as something entering."""
    waters = [name for _, name in block.steps if not model.nodes[name].is_gas]
    parents: dict[str, set[str]] = {_OUTSIDE: set()}
    exchanges = model.exchanges(period, orders, stocks)
    for name in waters:
        node = model.nodes[name]
        # In t/h, a kW/K of loss weighs about as much as a t/h of water.
        feeds = [(_OUTSIDE, node.kept_t(period, stocks[name]) / model.plant.step_hours + node.loss_kw_per_k)]
        for layer, exchange in model.returning_to(name, exchanges):
            feeds.append((_OUTSIDE, layer.own_stream(period, exchange).flow_t_per_h))
        for unit in model.feeders[name]:
            for side, flow in zip(unit.sides, orders[unit.name].flows_t_per_h, strict=True):
                if side.outlet == name:
                    is_inside = side.inlet in waters and not unit.sets_outlet
                    feeds.append((side.inlet if side.inlet and is_inside else _OUTSIDE, flow))
        total = sum(flow for _, flow in feeds)
        least = _LEAST_SHARE * total
        # A node that the outside feeds is in no closed loop, nor is any that it feeds.
        if not total > TRACE or sum(flow > least for parent, flow in feeds if parent == _OUTSIDE):
            parents[name] = {_OUTSIDE}
        else:
            parents[name] = {parent for parent, flow in feeds if parent != _OUTSIDE and flow > least}
    upstream = ancestors(parents)
    loops = {
        tuple(sorted(upstream[name])) for name in waters if all(name in upstream[other] for other in upstream[name])
    }
    return [list(loop) for loop in sorted(loops)]
