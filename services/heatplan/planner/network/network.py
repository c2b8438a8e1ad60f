"""What units are stated with: the states of nodes, and the streams that leave and enter them."""

import math
from collections import defaultdict
from collections.abc import Container, Hashable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from heatplan.planner.model.builder import Builder, Expression, Variable
from heatplan.planner.model.model import FactorHint, Owner, Role
from heatplan.planner.model.table import Table
from heatplan.planner.network import weights
from heatplan.planner.network.fluids import Fluid
from heatplan.planner.network.prices import waste_may_pay
from heatplan.planner.network.reach import Reach
from heatplan.planner.network.shares import Share
from heatplan.plant.plant import Plant, Side, Unit
from heatplan.plant.scale import material_scale_t


@dataclass(frozen=True)
class Stream:
    """A flow, its enthalpy flow, and the flow of water or of each gas in it."""

    flow: Variable
    enthalpy_kw: Expression
    parts: dict[str, Expression]
    state: "State | None" = None  # that it was taken in
    gain_kw: Expression | None = None  # since then

    def heated(self, heat_kw: Expression) -> "Stream":
        gain_kw = heat_kw if self.gain_kw is None else self.gain_kw + heat_kw
        return Stream(self.flow, self.enthalpy_kw + heat_kw, self.parts, self.state, gain_kw)

    def enthalpy_at_kw(self, enthalpies: dict[str, float]) -> Expression:
        """Its enthalpy flow if each part had that enthalpy."""
        return sum(enthalpies[part] * amount for part, amount in self.parts.items())


@dataclass
class State:
    """The enthalpy of a fluid somewhere, and the share of each gas but the first."""

    fluid: Fluid
    enthalpy: Variable
    shares: dict[str, Variable]
    temperature_c: Expression | None = None
    is_steam: Expression = 0  # of a node: 0, 1 or a binary


@dataclass
class Junction:
    """A node in one period."""

    state: State
    inflows: list[Stream] = field(default_factory=list)
    outflows: list[Stream] = field(default_factory=list)
    ranges: list[tuple[float, float]] = field(default_factory=list)  # of the enthalpy of each inflow from a unit


class Amounts(list[Expression]):
    """What units take or give of a commodity in one period. It notes whose each amount is."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._units = builder, list[str]()

    def append(self, amount: Expression) -> None:
        super().append(amount)
        self._units.append(self._builder.owner.name)

    def of(self, unit: str) -> Expression:
        return sum(amount for name, amount in zip(self._units, self, strict=True) if name == unit)


@dataclass(frozen=True)
class Branch:
    """An operation that sets out anew from the state of `trunk` in each of the periods `starts`."""

    trunk: "Network"
    starts: Container[int]


class Network:
    """With `static`, units take the paper's general form, without what strengthens it.

    With a `branch`, it is another operation of the same plant, in the same model.
    """

    def __init__(self, plant: Plant, reach: Reach, static: bool, branch: Branch | None = None) -> None:
        self.plant, self.properties, self.reach, self.static = plant, reach.properties, reach, static
        self.branch = branch
        self.builder: Builder = branch.trunk.builder if branch else Builder(plant.periods, reach.is_elastic)
        self._memory: dict[tuple[Owner, str, int], Any] = {}
        self.uses_kw: dict[tuple[str, int], Amounts] = defaultdict(lambda: Amounts(self.builder))
        self.outputs_kw: dict[tuple[str, int], Amounts] = defaultdict(lambda: Amounts(self.builder))
        self.given_states: dict[str, list[Variable]] = {}  # of the units that a branch does not switch at will
        # Positive where a unit gives. A material moves at a period's "start", "during" it or at its "end".
        self.to_levels_kw: dict[tuple[str, int], list[Expression]] = defaultdict(list)
        self.moves_t: dict[tuple[str, str, int], list[Expression]] = defaultdict(list)
        self.occupations: dict[tuple[str, int], list[Expression]] = defaultdict(list)
        self.tables: dict[Hashable, Table] = {}  # shared between periods, since terms are grouped by their table
        self.junctions: dict[str, list[Junction]] = {}
        self.cold_layers: dict[str, list[Junction]] = {}  # of two-layer tanks
        self.shares: dict[Owner, Share] = {}  # of the equipment whose size is a decision
        self.material_scale_t = material_scale_t(plant)
        self._difference, self._leaves_open = cache(_difference), cache(plant.leaves_outlet_open)
        for name in plant.nodes:
            low, high = reach[name]
            periods = self.builder.each_period(Owner("node", name))
            self.junctions[name] = [Junction(self._node_state(name, low[t], high[t])) for t in periods]

    def remember(self, quantity: str, value: Any) -> None:
        """Keeps a part of the current owner's state at the end of the current period."""
        self._memory[self.builder.owner, quantity, self.builder.period] = value

    def recall(self, quantity: str, initial: Any) -> Any:
        """What was remembered in the period before, which a branch may take from its trunk."""
        period = self.builder.period
        earlier = self.branch.trunk if self.branch and period in self.branch.starts else self
        return earlier._memory[self.builder.owner, quantity, period - 1] if period else initial

    def _node_state(self, name: str, low: float, high: float) -> State:
        builder, fluid = self.builder, self.reach.fluids[name]
        shares = {gas: builder.variable(f"share_of_{gas}", 0, 1) for gas in list(fluid.tables)[1:]}
        if len(shares) > 1:
            builder.at_most(sum(shares.values()), 1)
        state = State(fluid, self.enthalpy("enthalpy", fluid, low, high), shares)
        if fluid.wet and fluid.spans_boiling(low, high):
            steam = state.is_steam = builder.variable("is_steam", 0, 1, binary=True)
            wetness = builder.slack("wetness", weights.TEMPERATURE_PER_KWH * self.plant.step_hours)
            builder.at_most(state.enthalpy, fluid.wet[0] + (high - fluid.wet[0]) * steam + wetness)
            builder.at_most(low + (fluid.wet[1] - low) * steam - wetness, state.enthalpy)
        elif fluid.wet:
            state.is_steam = int(low > fluid.wet[0])
        return state

    def enthalpy(self, quantity: str, fluid: Fluid, low: float, high: float, grid: bool = False) -> Variable:
        variable = self.builder.variable(quantity, low, high)
        if self.static and high > low:
            self.builder.hint(variable, FactorHint((fluid.table.at(high) - fluid.table.at(low)) / (high - low), grid))
        return variable

    def share(self) -> Share:
        """How much of the current owner is built."""
        return self.shares.get(self.builder.owner) or Share(self.builder, self.builder.one, self.builder.one)

    def state(self, node: str) -> State:
        return self.junctions[node][self.builder.period].state

    def temperature_c(self, state: State) -> Expression:
        """T(h). For a mixture, h = h_first(T) + the sum of share x (h_gas(T) - h_first(T))."""
        if state.temperature_c is None:
            builder, fluid = self.builder, state.fluid
            if fluid.is_mixed:
                low_c = fluid.lowest_temperature_c(state.enthalpy.lb)
                state.temperature_c = builder.variable(
                    "temperature_c", low_c, fluid.highest_temperature_c(state.enthalpy.ub)
                )
                enthalpy = builder.curve("enthalpy", self._difference(fluid.table, None), state.temperature_c)
                for gas, share in state.shares.items():
                    table = self._difference(fluid.tables[gas], fluid.table)
                    enthalpy = enthalpy + builder.curve(f"enthalpy_of_{gas}", table, state.temperature_c, share)
                builder.equal(state.enthalpy, enthalpy)
            else:
                state.temperature_c = builder.curve("temperature_c", fluid.table, state.enthalpy)
        return state.temperature_c

    def portion(self, state: State, amount: Variable) -> Stream:
        """A flow or a stock in that state."""
        parts = {gas: self.builder.product(amount, share) for gas, share in state.shares.items()}
        parts[next(iter(state.fluid.tables))] = amount - sum(parts.values())
        return Stream(amount, self.builder.product(amount, state.enthalpy), parts, state)

    def take(self, side: Side, flow: Variable) -> Stream:
        assert side.inlet is not None
        stream = self.portion(inlet := self.state(side.inlet), flow)
        if (wet := inlet.fluid.wet) and inlet.enthalpy.ub > wet[0] and self.plant.needs_liquid(self._unit, side):
            self._allow_if(flow, 1 - inlet.is_steam)
            self.builder.at_most(stream.enthalpy_kw, wet[0] * flow, Role.TIGHTENING)
        self.junctions[side.inlet][self.builder.period].outflows.append(stream)
        self.builder.output(side.prefix + "inlet_enthalpy_kw", stream.enthalpy_kw)
        return stream

    @property
    def _unit(self) -> Unit:
        return self.plant.units[self.builder.owner.name]

    def _allow_if(self, flow: Variable, condition: Expression) -> None:
        """It flows only where that sum of zeros, ones and binaries is at least 1."""
        if not isinstance(condition, int):
            is_allowed = self.builder.variable("is_allowed", 0, 1)
            self.builder.at_most(is_allowed, condition)
            self.builder.switch(flow, is_allowed)
        elif not condition:
            self.builder.at_most(flow, 0)

    def give(self, node: str, stream: Stream) -> None:
        t, (low, high) = self.builder.period, self.reach.fed[self.builder.owner.name, node]
        self.junctions[node][t].inflows.append(stream)
        self.junctions[node][t].ranges.append((low[t], high[t]))

    def flows(self, unit: Unit, side: Side, floor_holds: bool = True) -> list[Variable]:
        """The flow of a side in each period, within its limits."""
        quantity = side.prefix + "flow_t_per_h"
        low, high = self.plant.limits(unit.spec, quantity, floor=0)
        flows = []
        for t in self.builder.each_period(Owner("unit", unit.name)):
            flows.append(self.builder.variable(quantity, 0, high[t]))
            self.builder.confine(flows[-1], (low[t] * floor_holds, high[t]), weights.FLOW_PER_T * self.plant.step_hours)
            self.builder.output(quantity, flows[-1])
        return flows

    def keep_within(self, side: Side, stream: Stream, limits: tuple[float, float], sign: int) -> None:
        """low <= h <= high while the stream flows, and it is not wet: linear in flow and enthalpy flow.

        The stream has been heated (`sign` 1) or cooled (-1) from its inlet, which may keep one of the limits already.
        It is steam only if one of its nodes is, or the case says how hot it may leave.
        """
        assert side.inlet is not None and side.outlet is not None
        builder, (low, high) = self.builder, limits
        inlet, fluid = self.state(side.inlet), self.reach.fluids[side.outlet]
        may_boil = 1
        if fluid.wet and high > fluid.wet[0] and self._leaves_open(self._unit, side):
            may_boil = inlet.is_steam + self.state(side.outlet).is_steam
            self._allow_if(stream.flow, may_boil if low > fluid.wet[0] else 1)
        keeps_low, keeps_high = sign > 0 and low <= inlet.enthalpy.lb, sign < 0 and high >= inlet.enthalpy.ub
        least, most = low * stream.flow, high * stream.flow
        if low == high:
            builder.equal(stream.enthalpy_kw, least)
            return
        if fluid.wet and fluid.spans_boiling(low, high):
            is_steam = builder.variable("is_steam", 0, 1, binary=True)
            steam = builder.variable("steam_flow_t_per_h")
            liquid = builder.as_variable("liquid_flow_t_per_h", stream.flow - steam, low=0)
            builder.switch(steam, is_steam)
            builder.at_most(is_steam, may_boil)
            builder.switch(liquid, builder.as_variable("is_liquid", 1 - is_steam, 0, 1))
            wetness_kw = builder.slack("wetness", weights.TEMPERATURE_PER_KWH * self.plant.step_hours)
            builder.at_most(low * liquid + fluid.wet[1] * steam - wetness_kw, stream.enthalpy_kw)
            builder.at_most(stream.enthalpy_kw, fluid.wet[0] * liquid + high * steam + wetness_kw)
            if not builder.is_elastic:
                return
        builder.at_most(least, stream.enthalpy_kw, Role.PROPAGATING if keeps_low else Role.EXACT)
        builder.at_most(stream.enthalpy_kw, most, Role.PROPAGATING if keeps_high else Role.EXACT)

    def keep_mixture_within(self, state: State, low_c: float, high_c: float) -> None:
        """The range of its enthalpy keeps a pure fluid within its limits, but only brackets those of a mixture."""
        if state.fluid.is_mixed and math.isfinite(low_c):
            self.builder.at_most(low_c, self.temperature_c(state))
        if state.fluid.is_mixed and math.isfinite(high_c):
            self.builder.at_most(self.temperature_c(state), high_c)

    def state_of(self, quantity: str, stream: Stream, like: State, low: float, high: float) -> State:
        """The state of a stream as a decision of its own: h with flow x h = enthalpy flow."""
        state = State(like.fluid, self.enthalpy(quantity, like.fluid, min(low, high), high, grid=True), like.shares)
        self.builder.equal(self.builder.product(stream.flow, state.enthalpy), stream.enthalpy_kw)
        return state

    def may_earn_by_using(self, commodity: str) -> list[bool]:
        """Whether using more of a commodity can lower the cost or help to keep a limit, in each period."""
        return list(waste_may_pay(self.plant, commodity))


def _difference(table: Table, base: Table | None) -> Table:
    """Enthalpy from temperature, less that of `base`."""
    temperature_c = table.y if base is None else np.union1d(table.y, base.y)
    enthalpy = table.inverse(temperature_c) - (0 if base is None else base.inverse(temperature_c))
    error = sum(float((part.error / part.slopes).max()) for part in (table, base) if part)
    return Table(temperature_c, enthalpy, np.full(len(temperature_c) - 1, error))
