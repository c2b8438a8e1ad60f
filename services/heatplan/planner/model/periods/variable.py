"""A Pyomo variable that stands for a column in each period of its group."""

import math
from typing import Any

from pyomo.core.base.var import VarData

from heatplan.planner.model.periods.clock import Clock
from heatplan.planner.model.periods.numbers import Varying, as_float


class Repeated(VarData):  # type: ignore[misc]
    """`record` is its place among the builder's columns. In period t it is the column of period t + `offset`."""

    __slots__ = ("_clock", "_copies", "_ends", "group", "offset", "quantity", "record")
    __array_ufunc__ = None  # NumPy leaves a product with it to Pyomo, which saves the way through an array

    def __init__(self, clock: Clock, quantity: str, record: int, ends: list[Any]) -> None:
        super().__init__()
        self._clock, self.group, self.quantity, self.record, self._ends = clock, clock.group, quantity, record, ends
        self.offset = 0
        self._copies: dict[int, Repeated] | None = None

    def shifted(self, offset: int) -> "Repeated":
        if self.group.is_single:
            return self
        if self._copies is None:
            self._copies = {0: self}
        offset += self.offset
        if offset not in self._copies:
            other = self._copies[offset] = Repeated(self._clock, self.quantity, self.record, self._ends)
            other.group, other.offset, other._copies = self.group, offset, self._copies
        return self._copies[offset]

    def used(self) -> "Repeated":
        """What a loop has made for one period cannot stand for several."""
        if self.group.is_single and self.group.is_in_loop:
            self._clock.keep_first()
        return self

    def _end(self, side: int) -> Any:
        end, group = self._ends[side], self._clock.group
        if isinstance(end, Varying):
            periods = (group.first if group.is_single else group.periods) + self.offset
            end = Varying.of(self._clock, end.at(self.group.first if self.group.is_single else periods))
        return None if abs(end) == math.inf else end

    @property
    def lb(self) -> Any:
        return self._end(0)

    @property
    def ub(self) -> Any:
        return self._end(1)

    @property
    def bounds(self) -> tuple[Any, Any]:
        return self.lb, self.ub

    def has_ub(self) -> bool:
        return self.ub is not None

    def setlb(self, value: Any) -> None:
        self._set_end(0, value)

    def setub(self, value: Any) -> None:
        self._set_end(1, value)

    def _set_end(self, side: int, value: Any) -> None:
        if self.group is not self._clock.group and (self.group.is_in_loop or self._clock.group.is_in_loop):
            raise RuntimeError("a variable's bounds can be changed only in the turn that has made it")
        self._ends[side] = as_float(value)
