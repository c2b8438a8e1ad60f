"""States an exact model in Pyomo, and compiles it to arrays once, since it is solved hundreds of times."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Binary, ConcreteModel, ConstraintList, Objective, Reals, VarList, quicksum
from pyomo.repn.standard_repn import generate_standard_repn

from heatplan.planner.model.model import Box, Demand, FactorHint, Model, Owner, Role
from heatplan.planner.model.rows import Rows
from heatplan.planner.model.table import Table
from heatplan.planner.model.terms import Cones, Curves, Products, Switches, Transfers, TransferSides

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
    return bool(variable.lb is not None and variable.lb == variable.ub)


class Builder:
    """An elastic model has no costs but those of its slacks, and nor has what is added while `call` is set."""

    def __init__(self, periods: int, is_elastic: bool = False) -> None:
        self.periods, self.is_elastic = periods, is_elastic
        self.pyomo = ConcreteModel()
        self.pyomo.variables = VarList()
        self.pyomo.rows = ConstraintList()
        self.owner, self.period, self.call = Owner("node", "plant"), 0, ""
        self._columns: dict[int, int] = {}
        self._labels: list[tuple[Owner, str, int]] = []
        self._roles: list[Role] = []
        self._costs: list[Expression] = []
        self._products: dict[tuple[int, int], list[Any]] = {}
        self._curves: dict[tuple[Table, bool], list[tuple[Any, ...]]] = defaultdict(list)
        self._transfers: dict[tuple[Table, Table, int], list[tuple[Any, ...]]] = defaultdict(list)
        self._convex: dict[tuple[int, int], list[tuple[Table, Variable]]] = defaultdict(list)
        self._heated: set[tuple[int, int]] = set()
        self._squares: dict[tuple[int, int], int] = {}
        self._switches: list[tuple[int, int]] = []
        self._cones: list[tuple[int, int, int, float]] = []
        self._outputs: dict[tuple[Owner, str], list[Expression]] = defaultdict(list)
        self._demands: dict[Owner, list[tuple[int, int]]] = defaultdict(list)
        self._hints: dict[int, FactorHint] = {}
        self._kinks: dict[int, set[float]] = defaultdict(set)
        self.one = self.variable("one", 1, 1)

    def each_period(self, owner: Owner) -> Iterator[int]:
        """What is added inside this loop belongs to that owner and period."""
        self.owner = owner
        for period in range(self.periods):
            self.period = period
            yield period

    @property
    def _holder(self) -> Owner:
        return self.owner._replace(call=self.call) if self.call else self.owner

    def variable(self, quantity: str, low: float = 0, high: float = math.inf, binary: bool = False) -> Variable:
        variable = self.pyomo.variables.add()
        variable.domain = Binary if binary else Reals
        variable.bounds = (float(low), float(high))
        self._columns[id(variable)] = len(self._labels)
        self._labels.append((self._holder, quantity, self.period))
        return variable

    def as_variable(
        self, quantity: str, expression: Expression, low: float = -math.inf, high: float = math.inf
    ) -> Variable:
        if id(expression) in self._columns and low <= (expression.lb or 0) and high == math.inf:
            return expression
        variable = self.variable(quantity, low, high)
        self.equal(variable, expression)
        return variable

    def equal(self, left: Expression, right: Expression, role: Role = Role.EXACT) -> None:
        self._add_row(0, left - right, role)

    def meet_demand(self, given_kw: Expression, demand_kw: Expression) -> None:
        """They are equal, in the row whose dual is the marginal cost of the current owner's heat."""
        self._demands[self.owner].append((self.period, len(self._roles)))
        self.equal(given_kw, demand_kw)

    def at_most(self, left: Expression, right: Expression, role: Role = Role.EXACT) -> None:
        self._add_row(None, left - right, role)

    def _add_row(self, lower: float | None, body: Expression, role: Role) -> None:
        self.pyomo.rows.add((lower, self.one * body if isinstance(body, float | int) else body, 0))
        self._roles.append(role)

    def pay(self, cost: Expression) -> None:
        if not (self.is_elastic or self.call):
            self._costs.append(cost)

    def slack(self, quantity: str, weight: float, most: float = math.inf) -> Expression:
        """By how much a limit gives way: by nothing, unless the model is elastic.

        Of two ways to fail that weigh the same it takes the later, so that stocks are used up first.
        """
        if not self.is_elastic:
            return 0
        slack = self.variable("slack_of_" + quantity, 0, most)
        self._costs.append(weight * (1 + EARLINESS_WEIGHT * (1 - self.period / self.periods)) * slack)
        return slack

    def confine(self, variable: Variable, limits: tuple[float, float], weight: float) -> None:
        """Narrows a variable's bounds to limits that may give way."""
        (low, high), floor, ceiling = limits, variable.lb, math.inf if variable.ub is None else variable.ub
        if not self.is_elastic and max(low, floor) <= min(high, ceiling):
            variable.bounds = float(max(low, floor)), float(min(high, ceiling))
            return
        if low > floor:
            self.at_most(low - self.slack("minimum", weight), variable)
        if high < ceiling:
            self.at_most(variable, high + self.slack("maximum", weight))

    def output(self, quantity: str, expression: Expression) -> None:
        """Names the current owner's value in the current period, to be read from a solution."""
        self._outputs[self._holder, quantity].append(expression)

    def outputs_of(self, quantity: str, owner: Owner | None = None) -> list[Expression]:
        return self._outputs.get((owner or self._holder, quantity), [])

    def kink(self, factor: Variable, at: float) -> None:
        """A curve of this factor has a corner here, so every MILP splits it here."""
        if not is_fixed(factor):
            self._kinks[self._column(factor)].add(float(at))

    def hint(self, factor: Variable, hint: FactorHint) -> None:
        self._hints[self._column(factor)] = hint

    def product(self, scale: Variable, factor: Variable, redundant: bool = False) -> Expression:
        """scale x factor, for a scale that is never negative."""
        if is_fixed(factor):
            return factor.lb * scale
        if scale is self.one:
            return factor
        key = self._column(scale), self._column(factor)
        if key not in self._products:
            quantity = f"{self._labels[key[0]][1]}_by_{self._labels[key[1]][1]}"
            self._products[key] = [self.variable(quantity, -math.inf), redundant]
        self._products[key][1] &= redundant
        return self._products[key][0]

    def curve(
        self, quantity: str, table: Table, factor: Variable, scale: Variable | None = None, redundant: bool = False
    ) -> Expression:
        """scale x table(factor)"""
        scale = self.one if scale is None else scale
        if is_fixed(factor) and table.error_at(factor.lb) == 0:
            return float(table.at(factor.lb)) * scale
        product = self.as_variable(quantity + "_argument", self.product(scale, factor, redundant))
        result = self.variable(quantity, -math.inf)
        self._curves[table, False].append((*map(self._column, (scale, factor, product, result)), redundant))
        return result

    def convex_curve(self, result: Variable, table: Table, scale: Variable, product: Variable) -> None:
        """result >= scale x table(product / scale), for a convex table that spans every ratio possible."""
        ratio = self.variable("ratio", table.x[0], table.x[-1])
        self._curves[table, True].append((*map(self._column, (scale, ratio, product, result)), False))
        self._convex[self._column(scale), self._column(product)].append((table, result))

    def convex_curves_of(self, scale: Variable, product: Variable) -> list[tuple[Table, Variable]]:
        """The table and the result of each."""
        return self._convex.get((self._column(scale), self._column(product)), [])

    def square(self, heat: Variable, flow: Variable) -> Variable:
        """Stands for heat^2 / flow in rows that only tighten. A transfer of this heat to this flow limits it."""
        square = self.variable("squared_heat")
        self._squares[self._column(heat), self._column(flow)] = self._column(square)
        return square

    def limits_square(self, heat: Expression, flow: Variable) -> bool:
        """Whether a convex curve or a transfer has that heat and that flow."""
        key = self._column(flow), self._columns.get(id(heat), -1)
        return key in self._convex or key in self._heated

    def switch(self, amount: Variable, on: Variable) -> None:
        if on is not self.one:
            self._switches.append((self._column(amount), self._column(on)))

    def either(self, first: Variable, second: Variable, quantity: str) -> None:
        """At most one of the two is above zero."""
        is_first = self.variable(quantity, 0, 1, binary=True)
        self.switch(first, is_first)
        self.switch(second, self.as_variable("not_" + quantity, 1 - is_first, 0, 1))

    def cone(self, heat: Variable, hot_end: Variable, cold_end: Variable, ua_kw_per_k: float) -> None:
        self._cones.append((self._column(heat), self._column(hot_end), self._column(cold_end), ua_kw_per_k))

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
            enthalpy = self._column(heat), side.inlet.lb
            if not is_fixed(side.inlet):
                enthalpy = self._column(self.product(heat, side.inlet, redundant)), 1.0
            temperature = self._column(heat), side.inlet_table.at(side.inlet.lb)
            if not is_fixed(side.inlet) or side.inlet_table.error_at(side.inlet.lb):
                curve = self.curve("heat_by_temperature", side.inlet_table, side.inlet, heat, redundant)
                temperature = self._column(curve), 1.0
            weighted = *enthalpy, *temperature
            flow = self.one if side.flow is None else side.flow
            return self._column(flow), self._column(side.inlet), *weighted, side.outlet_low, side.outlet_high

        record = (*map(fields, sides), (self._column(heat), self._column(on), ua_kw_per_k, approach_k, redundant))
        if sides[1].flow is not None:
            self._heated.add((self._column(sides[1].flow), self._column(heat)))
        isothermal = (sides[1].flow is None) - (sides[0].flow is None)
        self._transfers[sides[0].outlet_table, sides[1].outlet_table, isothermal].append(record)

    def compile(self) -> Model:
        self.pyomo.cost = Objective(expr=quicksum(self._costs, start=0 * self.one))
        variables, constraints = list(self.pyomo.variables.values()), list(self.pyomo.rows.values())
        rows = self._linear([row.body for row in constraints])
        rows.lower[[row.lb is None for row in constraints]] = -np.inf
        objective = self._linear([self.pyomo.cost.expr])
        products = [(*key, self._column(result), redundant) for key, (result, redundant) in self._products.items()]
        box = Box(
            np.array([-np.inf if variable.lb is None else variable.lb for variable in variables], dtype=float),
            np.array([np.inf if variable.ub is None else variable.ub for variable in variables], dtype=float),
        )
        return Model(
            box=box,
            stated_box=box,
            cost=np.bincount(objective.column, objective.value, len(variables)).astype(float),
            integer=np.array([variable.domain is Binary for variable in variables]),
            period=np.array([period for _, _, period in self._labels]),
            owners=[owner for owner, _, _ in self._labels],
            quantities=[quantity for _, quantity, _ in self._labels],
            rows=rows,
            roles=np.array(self._roles, dtype=np.intp),
            products=Products(*_arrays(products, "iiib")),
            curves=[Curves(*key, *_arrays(records, "iiiib")) for key, records in self._curves.items()],
            switches=Switches(*_arrays(self._switches, "ii")),
            cones=Cones(*_arrays(self._cones, "iiif")),
            transfers=[_transfers(*key, records, self._squares) for key, records in self._transfers.items()],
            outputs={key: self._linear(expressions) for key, expressions in self._outputs.items()},
            hints=self._hints,
            kinks=dict(self._kinks),
            ceilings=np.full(len(variables), np.inf),
            demands={owner: Demand(*_arrays(records, "ii")) for owner, records in self._demands.items()},
        )

    def _column(self, variable: Variable) -> int:
        return self._columns[id(variable)]

    def _linear(self, expressions: Sequence[Expression]) -> Rows:
        """Rows equal to zero, with constants as multiples of column 0."""
        entries: list[tuple[int, int, float]] = []
        for row, expression in enumerate(expressions):
            linear = generate_standard_repn(expression, quadratic=False)
            if not linear.is_linear():
                raise TypeError(f"not linear: {expression}")
            entries.append((row, 0, linear.constant))
            terms = zip(linear.linear_vars, linear.linear_coefs, strict=True)
            entries.extend((row, self._columns[id(variable)], value) for variable, value in terms)
        rows, columns, values = _arrays(entries, "iif")
        return Rows(rows, columns, values, np.zeros(len(expressions)), np.zeros(len(expressions))).merged()


def _arrays(records: Sequence[tuple[Any, ...]], types: str) -> list[Any]:
    """An array for each field of the records. `types` has i, f or b for each: index, float or flag."""
    kinds = {"i": np.intp, "f": np.float64, "b": np.bool_}
    return [np.array([record[place] for record in records], dtype=kinds[kind]) for place, kind in enumerate(types)]


def _transfers(
    hot_table: Table,
    cold_table: Table,
    isothermal: int,
    records: list[tuple[Any, ...]],
    squares: dict[tuple[int, int], int],
) -> Transfers:
    hot, cold, shared = zip(*records, strict=True)
    hot_sides, cold_sides = (TransferSides(*_arrays(side, "iiififff")) for side in (hot, cold))
    shared = tuple((*each, squares.get((each[0], side[0]), 0)) for each, side in zip(shared, cold, strict=True))
    return Transfers(hot_table, cold_table, isothermal, hot_sides, cold_sides, *_arrays(shared, "iiffbi"))
