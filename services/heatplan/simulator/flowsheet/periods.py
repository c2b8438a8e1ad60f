"""Solves the flowsheet of each period, and carries the tanks forward. It knows no kind of unit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from heatplan.plant.plant import Array
from heatplan.simulator.failures import FlowsheetError
from heatplan.simulator.flowsheet.layers import Exchange
from heatplan.simulator.flowsheet.loops import closed_loops
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.nodes import Content, Stock
from heatplan.simulator.flowsheet.ordering import Block
from heatplan.simulator.flowsheet.recycle import find_fixed_point
from heatplan.simulator.flowsheet.schedule import Schedule
from heatplan.simulator.fluids.base import MJ_PER_KWH, State
from heatplan.simulator.fluids.gas import SPECIES, Gas
from heatplan.simulator.units.base import Operation, Order, Stream, UnitModel


@dataclass(frozen=True)
class Imbalance:
    """What the node that holds a closed loop at its level gets beyond what it gives, and the loop's heat."""

    surplus_kw: float
    turnover_kw: float
    mixed_c: float


@dataclass(eq=False)
class Flowsheet:
    """The true state of a plant in one period. Or in many, and then `period` and the other numbers are columns."""

    model: Model
    period: int
    # With the true flows of flue gas in place of their set points.
    orders: dict[str, Order]
    exchanges: dict[str, Exchange]
    before: Mapping[str, Stock] = field(default_factory=dict)
    operations: dict[str, Operation] = field(default_factory=dict)
    contents: dict[str, Content] = field(default_factory=dict)
    outflows_t_per_h: dict[str, float] = field(default_factory=dict)
    stocks: dict[str, Stock] = field(default_factory=dict)
    imbalances: dict[str, Imbalance] = field(default_factory=dict)
    # The nodes of recycles that have no steady state, with how far each is from its balances.
    unsettled: dict[str, float] = field(default_factory=dict)

    def inlets(self, unit: UnitModel) -> list[State]:
        return [self.contents[node].state for node in unit.inlet_nodes]

    def streams_into(self, name: str) -> list[Stream]:
        """Those that units give."""
        return [
            stream
            for unit in self.model.feeders[name]
            for stream in self.operations[unit.name].streams
            if stream.node == name
        ]

    def outflows(self) -> dict[str, float]:
        outflows_t_per_h = {
            name: sum([self.orders[unit.name].flows_t_per_h[side] for unit, side in takers])
            for name, takers in self.model.takers.items()
        }
        for name, layer in self.model.layers.items():
            outflows_t_per_h[layer.header] += self.exchanges[name].drawn_t_per_h
        return outflows_t_per_h


class Period(Flowsheet):
    """The flowsheet of one period, solved from that of the one before."""

    def __init__(self, model: Model, schedule: Schedule, period: int, last: Flowsheet | None) -> None:
        before = last.stocks if last else {name: node.initial for name, node in model.nodes.items()}
        self._schedule = schedule
        self._asked = {name: orders[period] for name, orders in schedule.orders.items()}
        for name, unit in model.units.items():
            if unit.initial_memory is not None:
                memory = last.operations[name].memory if last else unit.initial_memory
                self._asked[name] = self._asked[name]._replace(memory=memory)
        super().__init__(model, period, dict(self._asked), model.exchanges(period, self._asked, before), before)
        self._held: dict[str, State] = {}
        self._ran_with: dict[str, list[State]] = {}
        for block in model.blocks:
            if block.tears:
                self._solve_recycle(block)
            else:
                self._pass_through(block)
        for name, unit in model.units.items():
            if name not in self.operations:
                self._run(unit)
        self.outflows_t_per_h = self.outflows()
        self.stocks = {name: self._stock(name) for name in model.nodes}

    def _stock(self, name: str) -> Stock:
        node, cold = self.model.nodes[name], None
        if layer := node.cold_layer:
            cold = layer.state(self.period, self.exchanges[name], self.contents[layer.header].state)
        return node.stock(self.before[name], self.contents[name], self.outflows_t_per_h[name], cold)

    def _run(self, unit: UnitModel) -> None:
        order, inlets = self._asked[unit.name], self.inlets(unit)
        if not self.model.gas_headers.isdisjoint(unit.inlet_nodes):
            flows = true_flows(self.model, unit, self._asked, self.contents)
            order = self.orders[unit.name] = order._replace(flows_t_per_h=flows)
        elif self._ran_with.get(unit.name) == inlets:
            # Most units of a recycle take from nodes that its passes leave as they are.
            return
        self.operations[unit.name], self._ran_with[unit.name] = unit.run(self.period, order, inlets), inlets

    def _mix(self, name: str) -> Content:
        layers = self.model.returning_to(name, self.exchanges)
        return self.model.nodes[name].mix_with(self.period, self.before[name], self.streams_into(name), layers)

    def _pass_through(self, block: Block) -> dict[str, Content]:
        """Returns what the torn nodes come out as. Every unit sees them as they were guessed."""
        torn: dict[str, Content] = {}
        for units, name in block.steps:
            for unit in units:
                self._run(unit)
            content = self._mix(name)
            if name in self._held:
                content = content._replace(state=self._held[name])
            (torn if name in block.tears else self.contents)[name] = content
        return torn

    def _solve_recycle(self, block: Block) -> None:
        loops = closed_loops(self.model, block, self.period, self._asked, self.before)
        holders = [self._hold(loop) for loop in loops]
        guesses = {name: Content(self._held.get(name, self.before[name].state), 0.0, 0.0) for name in block.tears}
        torn: dict[str, Content] = {}
        settled = find_fixed_point(partial(self._pass_from, block, torn), self._unknowns(guesses))
        for name, content in torn.items():
            guess = self.contents[name]
            if not settled:
                self.unsettled[name] = float(abs(self._unknowns({name: content}) - self._unknowns({name: guess})).max())
            self.contents[name] = content._replace(state=guess.state)
        for holder, loop in zip(holders, loops, strict=True):
            self.imbalances[holder] = self._imbalance(holder, loop)

    def _unknowns(self, contents: Mapping[str, Content]) -> Array:
        """Each node's enthalpy; for flue gas also its inflow, and its composition where that can vary."""
        values = []
        for name in sorted(contents):
            (fluid, enthalpy_kj_per_kg, _), inflow_t_per_h, _ = contents[name]
            values.append(enthalpy_kj_per_kg)
            if isinstance(fluid, Gas):
                values.append(inflow_t_per_h)
                if self.model.nodes[name].mixes_gases:
                    values.extend(fluid.mass_fractions)
        return np.array(values)

    def _pass_from(self, block: Block, torn: dict[str, Content], unknowns: Array) -> Array:
        values = iter(unknowns.tolist())
        for name in sorted(block.tears):
            node = self.model.nodes[name]
            fluid, enthalpy_kj_per_kg = node.initial.state.fluid, next(values)
            inflow_t_per_h = max(next(values), 0.0) if node.is_gas else 0.0
            if node.mixes_gases:
                fractions = np.clip([next(values) for _ in SPECIES], 0.0, 1.0)
                fluid = Gas(fractions) if fractions.any() else fluid
            self.contents[name] = Content(fluid.at_enthalpy(enthalpy_kj_per_kg), inflow_t_per_h, 0.0)
        torn.update(self._pass_through(block))
        return self._unknowns(torn)

    def _hold(self, loop: list[str]) -> str:
        """Holds one node of a closed loop at its set point, or else at the temperature that the case fixes."""
        nodes, levels_c = self.model.nodes, self._schedule.levels_c
        candidates = [name for name in loop if name in levels_c or nodes[name].is_fixed]
        if not candidates:
            raise FlowsheetError(
                f"node {loop[0]}, {self.model.period_name(self.period)}: no fluid enters the loop through "
                f"{', '.join(loop)}, so one of these nodes needs a set point for its temperature"
            )
        name = max(candidates, key=lambda name: (name in levels_c, nodes[name].is_fixed))
        level_c = levels_c.get(name, nodes[name].low_c)[self.period]
        self._held[name] = nodes[name].initial.state.fluid.at_temperature(level_c)
        return name

    def _imbalance(self, holder: str, loop: list[str]) -> Imbalance:
        mixed, inflow_t_per_h, _ = self._mix(holder)
        surplus_mj_per_h = inflow_t_per_h * (mixed.enthalpy_kj_per_kg - self._held[holder].enthalpy_kj_per_kg)
        exchanged_mj_per_h = 0.0
        for name in loop:
            for unit, side in self.model.takers[name]:
                if unit.sides[side].outlet in loop:
                    stream = self.operations[unit.name].streams[side]
                    taken_mj_per_h = stream.flow_t_per_h * self.contents[name].state.enthalpy_kj_per_kg
                    exchanged_mj_per_h += abs(stream.enthalpy_mj_per_h - taken_mj_per_h)
        return Imbalance(surplus_mj_per_h / MJ_PER_KWH, exchanged_mj_per_h / 2 / MJ_PER_KWH, mixed.temperature_c)


def true_flows(
    model: Model, unit: UnitModel, orders: Mapping[str, Order], contents: Mapping[str, Content]
) -> list[float]:
    """Set points split the gas of a header. Flows that the case fixes go first, and the others share the rest."""
    flows = list(orders[unit.name].flows_t_per_h)
    for side, asked in enumerate(flows):
        if (header := unit.sides[side].inlet) is None or header not in model.gas_headers or asked == 0:
            continue
        fixed = free = 0.0
        for taker, its_side in model.takers[header]:
            if taker.flow_is_fixed[its_side]:
                fixed += orders[taker.name].flows_t_per_h[its_side]
            else:
                free += orders[taker.name].flows_t_per_h[its_side]
        inflow = contents[header].inflow_t_per_h
        for_fixed = min(fixed, inflow) if free else inflow
        flows[side] = asked / fixed * for_fixed if unit.flow_is_fixed[side] else asked / free * (inflow - for_fixed)
    return flows


def run_forward(model: Model, schedule: Schedule, substeps: int = 1) -> Iterator[Flowsheet]:
    """The flowsheet at the end of each period. With `substeps`, the model's step must be that much shorter.

    Raises FlowsheetError if a closed loop has no temperature to be held at.
    """
    flowsheet = None
    for period in range(model.plant.periods):
        for _ in range(substeps):
            flowsheet = Period(model, schedule, period, flowsheet)
        assert flowsheet is not None
        yield flowsheet
