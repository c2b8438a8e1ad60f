"""States an exact model in Pyomo, and compiles it to arrays once, since it is solved hundreds of times."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from heatplan.planner.model.model import FactorHint, Model, Owner, Role
from heatplan.planner.model.periods.clock import Clock
from heatplan.planner.model.periods.keeping import ByPeriod, Collected
from heatplan.planner.model.periods.numbers import Varying, as_float
from heatplan.planner.model.periods.variable import Repeated
from heatplan.planner.model.statements import Statements
from heatplan.planner.model.table import Table

Made = TypeVar("Made")
Variable = Any  # a Pyomo variable
Expression = Any  # a number, a variable or a linear Pyomo expression

EARLINESS_WEIGHT = 0.05


class TransferSide(NamedTuple):
    """A stream in a heat transfer. The tables give temperature from enthalpy, at its two pressures.

    Without a flow it is a body whose temperature the heat does not change.
    """

    outlet_table: Table
    inlet_table: Table
    flow: Variable | None
    inlet: Variable
    outlet_low: float
    outlet_high: float


def is_fixed(variable: Variable) -> bool:
    return (low := variable.lb) is not None and (high := variable.ub) is not None and bool(low == high)


class Builder:
    """An elastic model has no costs but those of its slacks, and nor has what is added while `call` is set.

    With `repeats`, periods that are alike are stated together, which gives the same model sooner.
    """

    def __init__(self, periods: int, is_elastic: bool = False, repeats: bool = True) -> None:
        self.periods, self.is_elastic, self.clock = periods, is_elastic, Clock(periods, repeats)
        self.owner, self.call = Owner("node", "plant"), ""
        self._stated = Statements(self.clock, self.owner)
        self.one: Variable = self._stated.one
        self._made: dict[Hashable, ByPeriod[Any]] = defaultdict(self.by_period)
        self._outputs: dict[tuple[Owner, str], ByPeriod[Expression]] = defaultdict(self.by_period)
        self._convex: dict[tuple[int, int], Collected[tuple[Table, Variable]]] = defaultdict(self.collected)
        self._heated: dict[tuple[int, int], Collected[bool]] = defaultdict(self.collected)

    def each_period(self, owner: Owner) -> Iterator[int]:
        """What is added inside this loop belongs to that owner and period. The package `periods` has its rules."""
        self.owner = owner
        for _ in self.clock.turns():
            yield self.period

    @property
    def period(self) -> int:
        """In a loop it may stand for several."""
        group = self.clock.group
        return group.first if group.is_single else cast(int, Varying(self.clock, group.periods, group.periods))

    def by_period(self) -> ByPeriod[Any]:
        return ByPeriod(self.clock)

    def collected(self) -> Collected[Any]:
        return Collected(self.clock)

    def for_each_period(self, owner: Owner, make: Callable[[int], Made]) -> ByPeriod[Made]:
        made: ByPeriod[Made] = self.by_period()
        for t in self.each_period(owner):
            made.put(make(t))
        return made

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """What `make` gave when that key was first asked for in the current period."""
        kept: ByPeriod[Made] = self._made[key]
        made: Made | None = kept.at_offset(0)
        return kept.put(make()) if made is None else made

    @property
    def _holder(self) -> Owner:
        return self.owner._replace(call=self.call) if self.call else self.owner

    def variable(self, quantity: str, low: float = 0, high: float = math.inf, binary: bool = False) -> Variable:
        return self._stated.variable(self._holder, quantity, [as_float(low), as_float(high)], binary)

    def as_variable(
        self, quantity: str, expression: Expression, low: float = -math.inf, high: float = math.inf
    ) -> Variable:
        if isinstance(expression, Repeated) and low <= (expression.lb or 0) and high == math.inf:
            return expression
        variable = self.variable(quantity, low, high)
        self.equal(variable, expression)
        return variable

    def equal(self, left: Expression, right: Expression, role: Role = Role.EXACT) -> None:
        self._stated.rows.add_row(left - right, True, role)

    def meet_demand(self, given_kw: Expression, demand_kw: Expression) -> None:
        """They are equal, in the row whose dual is the marginal cost of the current owner's heat."""
        self._stated.demands[self.owner].add(self._stated.rows.add_row(given_kw - demand_kw, True, Role.EXACT))

    def at_most(self, left: Expression, right: Expression, role: Role = Role.EXACT) -> None:
        self._stated.rows.add_row(left - right, False, role)

    def total_at_most(self, amounts: Iterable[Expression], most: Expression) -> None:
        """For a sum over the horizon. `amounts` is a generator that runs loops over the periods."""
        row = self._stated.rows.add_row(-most, False, Role.EXACT)
        for amount in amounts:
            self._stated.rows.add_to(row, amount)

    def pay(self, cost: Expression) -> None:
        if not (self.is_elastic or self.call):
            self._stated.costs.add_row(cost)

    def slack(self, quantity: str, weight: float, most: float = math.inf) -> Expression:
        """By how much a limit gives way: by nothing, unless the model is elastic.

        Of two ways to fail that weigh the same it takes the later, so that stocks are used up first.
        """
        if not self.is_elastic:
            return 0
        slack = self.variable("slack_of_" + quantity, 0, most)
        self._stated.costs.add_row(weight * (1 + EARLINESS_WEIGHT * (1 - self.period / self.periods)) * slack)
        return slack

    def confine(self, variable: Variable, limits: tuple[float, float], weight: float) -> None:
        """Narrows a variable's bounds to limits that may give way."""
        (low, high), floor, ceiling = limits, variable.lb, math.inf if variable.ub is None else variable.ub
        if not self.is_elastic and (least := np.maximum(low, floor)) <= (most := np.minimum(high, ceiling)):
            variable.setlb(least)
            variable.setub(most)
            return
        if low > floor:
            self.at_most(low - self.slack("minimum", weight), variable)
        if high < ceiling:
            self.at_most(variable, high + self.slack("maximum", weight))

    def output(self, quantity: str, expression: Expression) -> None:
        """Names the current owner's value in the current period, to be read from a solution."""
        self._outputs[self._holder, quantity].put(expression)
        self._stated.outputs[self._holder, quantity].add_row(expression)

    def outputs_of(self, quantity: str, owner: Owner | None = None) -> ByPeriod[Expression]:
        return self._outputs[owner or self._holder, quantity]

    def kink(self, factor: Variable, at: float) -> None:
        """A curve of this factor has a corner here, so every MILP splits it here."""
        if not is_fixed(factor):
            self._stated.kinks.add(factor.used(), at)

    def hint(self, factor: Variable, hint: FactorHint) -> None:
        self._stated.hint(factor.used(), hint)

    def product(self, scale: Variable, factor: Variable, redundant: bool = False) -> Expression:
        """scale x factor, for a scale that is never negative."""
        if is_fixed(factor):
            return factor.lb * scale
        if scale is self.one:
            return factor

        def make() -> Variable:
            result = self.variable(f"{scale.quantity}_by_{factor.quantity}", -math.inf)
            self._stated.products.add(scale.used(), factor.used(), result)
            return result

        result = self.once(("product", id(scale), id(factor)), make)
        if not redundant:
            self._stated.needed.add(result)
        return result

    def curve(
        self, quantity: str, table: Table, factor: Variable, scale: Variable | None = None, redundant: bool = False
    ) -> Expression:
        """scale x table(factor)"""
        scale = self.one if scale is None else scale
        if is_fixed(factor) and table.error_at(factor.lb) == 0:
            return as_float(table.at(factor.lb)) * scale
        product = self.as_variable(quantity + "_argument", self.product(scale, factor, redundant))
        result = self.variable(quantity, -math.inf)
        self._stated.curves[table, False].add(*_used(scale, factor, product, result), redundant)
        return result

    def convex_curve(self, result: Variable, table: Table, scale: Variable, product: Variable) -> None:
        """result >= scale x table(product / scale), for a convex table that spans every ratio possible."""
        ratio = self.variable("ratio", table.x[0], table.x[-1])
        self._stated.curves[table, True].add(*_used(scale, ratio, product, result), False)
        self._convex[id(scale), id(product)].add(self.period, (table, result))

    def convex_curves_of(self, scale: Variable, product: Variable) -> tuple[tuple[Table, Variable], ...]:
        """The table and the result of each."""
        return self._convex[id(scale), id(product)][self.period]

    def square(self, heat: Variable, flow: Variable) -> Variable:
        """Stands for heat^2 / flow in rows that only tighten. A transfer of this heat to this flow limits it."""
        square = self.variable("squared_heat")
        self._stated.squares.add(*_used(heat, flow, square))
        return square

    def limits_square(self, heat: Expression, flow: Variable) -> bool:
        """Whether a convex curve or a transfer has that heat and that flow."""
        key = id(flow), id(heat)
        return bool(self._convex[key][self.period] or self._heated[key][self.period])

    def switch(self, amount: Variable, on: Variable) -> None:
        if on is not self.one:
            self._stated.switches.add(*_used(amount, on))

    def either(self, first: Variable, second: Variable, quantity: str) -> None:
        """At most one of the two is above zero."""
        is_first = self.variable(quantity, 0, 1, binary=True)
        self.switch(first, is_first)
        self.switch(second, self.as_variable("not_" + quantity, 1 - is_first, 0, 1))

    def cone(self, heat: Variable, hot_end: Variable, cold_end: Variable, ua_kw_per_k: float) -> None:
        self._stated.cones.add(*_used(heat, hot_end, cold_end), ua_kw_per_k)

    def transfer(
        self,
        heat: Variable,
        on: Variable,
        sides: tuple[TransferSide, TransferSide],
        ua_kw_per_k: float,
        approach_k: float,
        redundant: bool = False,
    ) -> None:
        """`sides` is (hot, cold)."""

        def fields(side: TransferSide) -> tuple[Any, ...]:
            enthalpy = heat, side.inlet.lb
            if not is_fixed(side.inlet):
                enthalpy = self.product(heat, side.inlet, redundant), 1.0
            temperature = heat, side.inlet_table.at(side.inlet.lb)
            if not is_fixed(side.inlet) or side.inlet_table.error_at(side.inlet.lb):
                temperature = self.curve("heat_by_temperature", side.inlet_table, side.inlet, heat, redundant), 1.0
            flow = self.one if side.flow is None else side.flow
            return *_used(flow, side.inlet), *enthalpy, *temperature, side.outlet_low, side.outlet_high

        record = *fields(sides[0]), *fields(sides[1]), *_used(heat, on), ua_kw_per_k, approach_k, redundant
        if sides[1].flow is not None:
            self._heated[id(sides[1].flow), id(heat)].add(self.period, True)
        isothermal = (sides[1].flow is None) - (sides[0].flow is None)
        self._stated.transfers[sides[0].outlet_table, sides[1].outlet_table, isothermal].add(*record)

    def compile(self) -> Model:
        return self._stated.model()


def _used(*variables: Variable) -> list[Variable]:
    return [variable.used() for variable in variables]
