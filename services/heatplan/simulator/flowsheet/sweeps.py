"""Solves the flowsheets of all periods together, where the plant and its set points allow it.

Each unit and header is worked out for the whole horizon in one go, and each tank period by period from what flows into
it. The torn nodes of a recycle are taken to be at their fixed temperatures, and the sweep is repeated until they come
out as they went in, in every period and as closely as when a single period is solved.
"""

import math
from itertools import repeat
from typing import Any

import numpy as np

from heatplan.simulator.columns.branches import evaluate
from heatplan.simulator.columns.column import Column, plain
from heatplan.simulator.columns.trees import UnlikeError, delayed, join, pick, stack, unstack
from heatplan.simulator.flowsheet.loops import closed_loops
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.nodes import Content, NodeModel, Stock
from heatplan.simulator.flowsheet.ordering import Block
from heatplan.simulator.flowsheet.periods import Flowsheet, true_flows
from heatplan.simulator.flowsheet.recycle import has_converged
from heatplan.simulator.flowsheet.schedule import Schedule
from heatplan.simulator.units.base import UnitModel

# A shorter horizon is quicker period by period.
SHORTEST_HORIZON = 72
_MOST_SWEEPS = 6


def is_long(model: Model) -> bool:
    return model.plant.periods >= SHORTEST_HORIZON


def allows_columns(model: Model) -> bool:
    """Whether the horizon is long, and the periods hang together only by nodes that a sweep can follow."""
    torn = [model.nodes[name] for block in model.blocks for name in block.tears]
    return (
        is_long(model)
        and not any(node.mixes_gases for node in model.nodes.values())
        and all(unit.initial_memory is None for unit in model.units.values())
        and not any(layer.mixes for layer in model.layers.values())
        and all(node.is_fixed and not node.is_gas for node in torn)
    )


def solve_together(model: Model, schedule: Schedule) -> Flowsheet | None:
    """One flowsheet whose numbers are columns. None if the periods must be solved one by one."""
    try:
        return _Sweeper(model, schedule).solve() if allows_columns(model) else None
    except UnlikeError:
        return None


class _Sweeper:
    def __init__(self, model: Model, schedule: Schedule) -> None:
        self._model, self._count = model, model.plant.periods
        period: Any = Column(np.arange(self._count))
        orders = self._asked = {name: each[period] for name, each in schedule.orders.items()}
        # A layer at the temperature of its return exchanges the same, whatever it holds.
        exchanges = {
            name: layer.exchange(orders, layer.capacity_t, layer.initial) for name, layer in model.layers.items()
        }
        self._sheet = Flowsheet(model, period, dict(orders), exchanges)

    def solve(self) -> Flowsheet | None:
        model, sheet = self._model, self._sheet
        if not all(map(self._settle, model.blocks)):
            return None
        for name, unit in model.units.items():
            if name not in sheet.operations:
                self._run(unit)
        sheet.outflows_t_per_h = sheet.outflows()
        sheet.before = {
            name: delayed(sheet.stocks[name], node.initial, self._count) for name, node in model.nodes.items()
        }
        return None if any(self._has_closed_loop(block) for block in model.blocks if block.tears) else sheet

    def _has_closed_loop(self, block: Block) -> bool:
        model, sheet = self._model, self._sheet
        orders = {name: order._replace(settings={}) for name, order in sheet.orders.items()}
        stocks = {name: sheet.before[name] if node.is_tank else node.initial for name, node in model.nodes.items()}
        counts = evaluate(lambda *each: len(closed_loops(model, block, *each)), sheet.period, orders, stocks)
        return bool(np.any(plain(counts)))

    def _settle(self, block: Block) -> bool:
        nodes, sheet = self._model.nodes, self._sheet
        for name in block.tears:
            fluid = nodes[name].initial.state.fluid
            sheet.contents[name] = Content(fluid.at_temperature(nodes[name].low_c[sheet.period]), 0.0, 0.0)
        for _ in range(_MOST_SWEEPS):
            guesses = [self._enthalpies(name) for name in block.tears]
            torn: dict[str, Content] = {}
            for units, name in block.steps:
                for unit in units:
                    self._run(unit)
                solve = self._follow if nodes[name].has_memory else self._mix
                (torn if name in block.tears else sheet.contents)[name], sheet.stocks[name] = solve(nodes[name])
            sheet.contents |= torn
            if all(map(has_converged, guesses, map(self._enthalpies, block.tears))):
                return True
        return False

    def _enthalpies(self, name: str) -> Any:
        return np.broadcast_to(plain(self._sheet.contents[name].state.enthalpy_kj_per_kg), self._count)

    def _run(self, unit: UnitModel) -> None:
        model, sheet = self._model, self._sheet
        if not model.gas_headers.isdisjoint(unit.inlet_nodes):
            takers = {each.name for node in unit.inlet_nodes for each, _ in model.takers[node]}
            asked = {name: self._asked[name] for name in takers}
            contents = {node: sheet.contents[node] for node in unit.inlet_nodes}
            flows = evaluate(lambda _, *each: true_flows(model, unit, *each), sheet.period, asked, contents)
            sheet.orders[unit.name] = asked[unit.name]._replace(flows_t_per_h=flows)
        sheet.operations[unit.name] = evaluate(unit.run, sheet.period, sheet.orders[unit.name], sheet.inlets(unit))

    def _mix(self, node: NodeModel) -> tuple[Content, Stock]:
        """A header that owes nothing to the period before, but its state while it is empty."""
        sheet, rows, first = self._sheet, np.arange(self._count), node.initial.state
        unknown = Stock(0.0, first._replace(temperature_c=math.nan))
        layers = self._model.returning_to(node.name, sheet.exchanges)
        content = evaluate(node.mix_with, sheet.period, unknown, sheet.streams_into(node.name), layers)
        is_empty = np.broadcast_to(np.isnan(plain(content.state.temperature_c)), self._count)
        latest = np.maximum.accumulate(np.where(is_empty, -1, rows))
        state = join([(rows[latest < 0], first), (rows[latest >= 0], pick(content.state, latest[latest >= 0]))])
        return content._replace(state=state), Stock(0.0, state)

    def _follow(self, node: NodeModel) -> tuple[Content, Stock]:
        sheet, count, layer = self._sheet, self._count, node.cold_layer
        layers = self._model.returning_to(node.name, sheet.exchanges)
        colds = layer.returns if layer else repeat(None, count)
        given = (unstack(each, count) for each in (sheet.streams_into(node.name), layers, sheet.outflows()[node.name]))
        stock, contents, stocks = node.initial, [], []
        for period, streams, returning, outflow_t_per_h, cold in zip(range(count), *given, colds, strict=True):
            contents.append(content := node.mix_with(period, stock, streams, returning))
            stocks.append(stock := node.stock(stock, content, outflow_t_per_h, cold))
        return stack(contents), stack(stocks)
