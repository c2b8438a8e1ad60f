"""What units are stated with: the states of nodes, and the streams that leave and enter them."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from heatplan.planner.model.builder import Builder, Expression, Variable
from heatplan.planner.model.model import FactorHint, Owner, Role
from heatplan.planner.model.periods.keeping import ByPeriod
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.model.rows import Mask
from heatplan.planner.model.table import Table
from heatplan.planner.network import weights
from heatplan.planner.network.books import Book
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


@dataclass(frozen=True, eq=False)
class State:
    """The enthalpy of a fluid somewhere, and the share of each gas but the first."""

    fluid: Fluid
    enthalpy: Variable
    shares: dict[str, Variable]
    is_steam: Expression = 0  # of a node: 0, 1 or a binary


@dataclass(frozen=True)
class Junction:
    """A node in one period."""

    state: State
    inflows: tuple[Stream, ...]
    outflows: tuple[Stream, ...]
    ranges: tuple[tuple[float, float], ...] = ()  # of the enthalpy of each inflow from a unit


class Junctions:
    """A node in each period."""

    def __init__(self, builder: Builder, states: ByPeriod[State]) -> None:
        self.states = states
        self.inflows, self.outflows, self.ranges = (builder.collected() for _ in range(3))

    def __getitem__(self, t: int) -> Junction:
        return Junction(self.states[t], self.inflows[t], self.outflows[t], self.ranges[t])


@dataclass(frozen=True)
class Branch:
    """An operation that sets out anew from the state of `trunk` in each period that `is_start` marks."""

    trunk: "Network"
    is_start: Mask


class Network:
    """With `static`, units take the paper's general form, without what strengthens it.

    With a `branch`, it is another operation of the same plant, in the same model.
    """

    def __init__(
        self, plant: Plant, reach: Reach, static: bool, branch: Branch | None = None, repeats: bool = True
    ) -> None:
        self.plant, self.properties, self.reach, self.static = plant, reach.properties, reach, static
        self.branch = branch
        self.builder: Builder = branch.trunk.builder if branch else Builder(plant.periods, reach.is_elastic, repeats)
        self._memory: dict[tuple[Owner, str], ByPeriod[Any]] = defaultdict(self.builder.by_period)
        self.uses_kw, self.outputs_kw = Book(self.builder), Book(self.builder)
        self.given_states: dict[str, ByPeriod[Variable]] = {}  # of the units that a branch does not switch at will
        # Positive where a unit gives. A material moves at a period's "start", "during" it or at its "end".
        self.to_levels_kw, self.moves_t, self.occupations = (Book(self.builder) for _ in range(3))
        self.tables: dict[Hashable, Table] = {}  # shared between periods, since terms are grouped by their table
        self.cold_layers: dict[str, ByPeriod[Junction]] = {}  # of two-layer tanks
        self.shares: dict[Owner, Share] = {}  # of the equipment whose size is a decision
        self.material_scale_t = material_scale_t(plant)
        self._difference, self._leaves_open = cache(_difference), cache(plant.leaves_outlet_open)
        self._waste_may_pay = cache(waste_may_pay)
        self.junctions = {name: self._junctions(name) for name in plant.nodes}

    def remember(self, quantity: str, value: Any) -> None:
        """Keeps a part of the current owner's state at the end of the current period."""
        self._memory[self.builder.owner, quantity].put(value)

    def remembered(self, quantity: str) -> Any:
        return self._memory[self.builder.owner, quantity].at_offset(0)

    def recall(self, quantity: str, initial: Any) -> Any:
        """What was remembered in the period before, which a branch may take from its trunk.

        Periods are stated together only if an earlier loop has remembered it.
        """
        t = self.builder.period
        if not t:
            return initial
        earlier = self.branch.trunk if self.branch and self.branch.is_start[t] else self
        return earlier._memory[self.builder.owner, quantity][t - 1]

    def _junctions(self, name: str) -> Junctions:
        low, high = self.reach[name]
        states = self.builder.for_each_period(Owner("node", name), lambda t: self._node_state(name, low[t], high[t]))
        return Junctions(self.builder, states)

    def _node_state(self, name: str, low: float, high: float) -> State:
        builder, fluid = self.builder, self.reach.fluids[name]
        shares = {gas: builder.variable(f"share_of_{gas}", 0, 1) for gas in list(fluid.tables)[1:]}
        if len(shares) > 1:
            builder.at_most(sum(shares.values()), 1)
        enthalpy, steam = self.enthalpy("enthalpy", fluid, low, high), 0
        if fluid.wet and fluid.spans_boiling(low, high):
            steam = builder.variable("is_steam", 0, 1, binary=True)
            wetness = builder.slack("wetness", weights.TEMPERATURE_PER_KWH * self.plant.step_hours)
            builder.at_most(enthalpy, fluid.wet[0] + (high - fluid.wet[0]) * steam + wetness)
            builder.at_most(low + (fluid.wet[1] - low) * steam - wetness, enthalpy)
        elif fluid.wet:
            steam = int(low > fluid.wet[0])
        return State(fluid, enthalpy, shares, steam)

    def enthalpy(self, quantity: str, fluid: Fluid, low: float, high: float, grid: bool = False) -> Variable:
        variable = self.builder.variable(quantity, low, high)
        if self.static and high > low:
            self.builder.hint(variable, FactorHint((fluid.table.at(high) - fluid.table.at(low)) / (high - low), grid))
        return variable

    def share(self) -> Share:
        """How much of the current owner is built."""
        return self.shares.get(self.builder.owner) or Share(self.builder, self.builder.one, self.builder.one)

    def state(self, node: str) -> State:
        return self.junctions[node].states[self.builder.period]

    def temperature_c(self, state: State) -> Expression:
        """T(h). For a mixture, h = h_first(T) + the sum of share x (h_gas(T) - h_first(T))."""
        return self.builder.once(state, lambda: self._temperature_c(state))

    def _temperature_c(self, state: State) -> Expression:
        builder, fluid = self.builder, state.fluid
        if not fluid.is_mixed:
            return builder.curve("temperature_c", fluid.table, state.enthalpy)
        low_c, high_c = fluid.lowest_temperature_c(state.enthalpy.lb), fluid.highest_temperature_c(state.enthalpy.ub)
        temperature_c = builder.variable("temperature_c", low_c, high_c)
        enthalpy = builder.curve("enthalpy", self._difference(fluid.table, None), temperature_c)
        for gas, share in state.shares.items():
            table = self._difference(fluid.tables[gas], fluid.table)
            enthalpy = enthalpy + builder.curve(f"enthalpy_of_{gas}", table, temperature_c, share)
        builder.equal(state.enthalpy, enthalpy)
        return temperature_c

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
        self.junctions[side.inlet].outflows.add(self.builder.period, stream)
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
        self.junctions[node].inflows.add(t, stream)
        self.junctions[node].ranges.add(t, (low[t], high[t]))

    def flows(
        self, unit: Unit, side: Side, floor_holds: bool = True, may_flow: Mask | bool = True
    ) -> ByPeriod[Variable]:
        """The flow of a side in each period, within its limits."""
        quantity = side.prefix + "flow_t_per_h"
        low, high = self.plant.limits(unit.spec, quantity, floor=0)
        flows, high = self.builder.by_period(), np.where(may_flow, high, 0.0)
        for t in self.builder.each_period(Owner("unit", unit.name)):
            flows[t] = self.builder.variable(quantity, 0, high[t])
            self.builder.confine(flows[t], (low[t] * floor_holds, high[t]), weights.FLOW_PER_T * self.plant.step_hours)
            self.builder.output(quantity, flows[t])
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
        if state.fluid.is_mixed and np.isfinite(low_c):
            self.builder.at_most(low_c, self.temperature_c(state))
        if state.fluid.is_mixed and np.isfinite(high_c):
            self.builder.at_most(self.temperature_c(state), high_c)

    def state_of(self, quantity: str, stream: Stream, like: State, low: float, high: float) -> State:
        """The state of a stream as a decision of its own: h with flow x h = enthalpy flow."""
        state = State(
            like.fluid, self.enthalpy(quantity, like.fluid, np.minimum(low, high), high, grid=True), like.shares
        )
        self.builder.equal(self.builder.product(stream.flow, state.enthalpy), stream.enthalpy_kw)
        return state

    def may_earn_by_using(self, commodity: str) -> Mask:
        """Whether using more of a commodity can lower the cost or help to keep a limit, in each period."""
        return series(self._waste_may_pay(self.plant, commodity))


def _difference(table: Table, base: Table | None) -> Table:
    """Enthalpy from temperature, less that of `base`."""
    temperature_c = table.y if base is None else np.union1d(table.y, base.y)
    enthalpy = table.inverse(temperature_c) - (0 if base is None else base.inverse(temperature_c))
    error = sum(float((part.error / part.slopes).max()) for part in (table, base) if part)
    return Table(temperature_c, enthalpy, np.full(len(temperature_c) - 1, error))
