"""Pyomo's linear expressions as rows."""

from typing import Any, NamedTuple

import numpy as np
from pyomo.core import value
from pyomo.repn.standard_repn import generate_standard_repn

from heatplan.planner.model.periods.clock import Clock, Group
from heatplan.planner.model.periods.numbers import Varying
from heatplan.planner.model.periods.records import Records, spread
from heatplan.planner.model.periods.variable import Repeated
from heatplan.planner.model.rows import Rows


class Reference(NamedTuple):
    """A record, in the current period."""

    record: int
    offset: int = 0


class Linear(Records):
    """Records that each have an expression, whose constant is a multiple of the variable `one`."""

    def __init__(self, clock: Clock, one: Repeated) -> None:
        super().__init__(clock)
        self._one = one
        self._rows: list[Reference] = []
        self._groups: list[Group] = []
        self._variables: list[Repeated] = []
        self._coefficients: list[Any] = []

    def add_row(self, expression: Any, *fields: Any) -> Reference:
        row = Reference(self.add(*fields))
        self.add_to(row, expression)
        return row

    def add_to(self, row: Reference, expression: Any) -> None:
        """A row from outside the loops gets the sum over the current periods."""
        variables, coefficients = self._terms(expression)
        self._rows += [row] * len(variables)
        self._groups += [self._clock.group] * len(variables)
        self._variables += [variable.used() for variable in variables]
        self._coefficients += coefficients

    def _terms(self, expression: Any) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        if isinstance(expression, Repeated):
            return (expression,), (1.0,)
        if isinstance(expression, Varying):
            return (self._one,), (expression,)
        linear = generate_standard_repn(expression, compute_values=False, quadratic=False)
        if not linear.is_linear():
            raise TypeError("an expression is not linear")
        constant, coefficients = value(linear.constant), tuple(map(value, linear.linear_coefs))
        if isinstance(constant, Varying) or constant:
            return (self._one, *linear.linear_vars), (constant, *coefficients)
        return linear.linear_vars, coefficients

    def rows(self, columns: Records) -> Rows:
        """Each expression = 0"""
        groups, count = self._groups, self.starts[-1]
        entries = spread(self._rows, groups, self), spread(self._variables, groups, columns)
        return Rows(*entries, spread(self._coefficients, groups, None), np.zeros(count), np.zeros(count)).merged()
