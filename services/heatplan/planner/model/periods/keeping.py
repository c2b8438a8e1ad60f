"""Containers that take a value from one period or loop to another."""

from dataclasses import is_dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
from pyomo.core.expr.numvalue import NumericValue

from heatplan.planner.model.periods.clock import Clock, Group
from heatplan.planner.model.periods.numbers import Varying
from heatplan.planner.model.periods.variable import Repeated

Item = TypeVar("Item")
_MISSING: Any = object()


class ByPeriod(Generic[Item]):
    """An item for each period, set once. To read it drops the periods that have another item from the group."""

    __slots__ = ("_clock", "_shared", "_singles")

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._singles: dict[int, Item] = {}
        self._shared: list[tuple[Group, Item]] = []

    def __setitem__(self, t: int, item: Item) -> None:
        if offset_of(self._clock, t):
            raise IndexError("only the current period can be set")
        self.put(item)

    def put(self, item: Item) -> Item:
        """Sets it for the current period."""
        self._file_last()
        if (group := self._clock.group).is_single:
            self._singles[group.first] = item
        else:
            self._shared.append((group, item))
        return item

    def _file_last(self) -> None:
        """Its group may have shrunk to one period since it was set."""
        if self._shared and self._shared[-1][0].is_single:
            group, item = self._shared.pop()
            self._singles[group.first] = item

    def __getitem__(self, t: int) -> Item:
        if (item := self.get(t, _MISSING)) is _MISSING:
            raise IndexError(f"nothing is set for period {int(t)}")
        return item  # type: ignore[no-any-return]

    def get(self, t: int, otherwise: Any = None) -> Any:
        return self.at_offset(offset_of(self._clock, t), otherwise)

    def at_offset(self, offset: int, otherwise: Any = None) -> Any:
        self._file_last()
        clock, group = self._clock, self._clock.group
        if (period := group.first + offset) in self._singles:
            clock.keep_first()
            return shifted(self._singles[period], offset) if offset else self._singles[period]
        for holder, item in self._shared:
            if holder is group and not offset:
                return item
            if holder.has(period):
                if not group.is_single:
                    clock.keep(holder.has(group.periods + offset))
                return shifted(item, offset) if offset else item
        if not group.is_single and self:
            is_set = np.isin(group.periods + offset, list(self._singles))
            for holder, _ in self._shared:
                is_set |= holder.has(group.periods + offset)
            clock.keep(~is_set)
        return otherwise

    def __bool__(self) -> bool:
        return bool(self._singles or self._shared)


class Collected(Generic[Item]):
    """A list for each period, which several loops add to. Adding to it leaves the group whole."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._layers: dict[tuple[int, int], ByPeriod[list[Item]]] = {}  # by the loop, and how far ahead it adds

    def add(self, t: int, *items: Item) -> None:
        ahead = offset_of(self._clock, t)
        if (key := (self._clock.group.loop, ahead)) not in self._layers:
            self._layers[key] = ByPeriod(self._clock)
        layer = self._layers[key]
        (layer.at_offset(0) or layer.put([])).extend(items)

    def __getitem__(self, t: int) -> tuple[Item, ...]:
        offset = offset_of(self._clock, t)
        return tuple(item for (_, ahead), layer in self._layers.items() for item in layer.at_offset(offset - ahead, ()))


def offset_of(clock: Clock, t: int | Varying) -> int:
    """How far that lies after the current period. The periods for which it is not the same drop out."""
    group = clock.group
    if not isinstance(t, Varying):
        clock.keep_first()
        return int(t + clock.periods * (t < 0)) - group.first
    if t.values is t.periods:
        return 0
    return int(t.now() - group.first if group.is_single else clock.agreed(t.now() - group.periods))


def shifted(item: Any, offset: int) -> Any:
    """The item as it reads from `offset` periods earlier. What has nothing of a period in it stays the same object."""
    if isinstance(item, Repeated):
        return item.shifted(offset)
    if isinstance(item, Varying):
        return Varying(item.clock, item.periods - offset, item.values)
    if isinstance(item, NumericValue):
        return item.create_node_with_local_data(type(item.args)(shifted(each, offset) for each in item.args))
    if isinstance(item, tuple | list):
        parts = [shifted(each, offset) for each in item]
        return type(item)(*parts) if hasattr(item, "_fields") else type(item)(parts)
    if isinstance(item, dict) or is_dataclass(item):
        named = item if isinstance(item, dict) else {name: getattr(item, name) for name in item.__dataclass_fields__}
        changed = {name: new for name, old in named.items() if (new := shifted(old, offset)) is not old}
        if changed:
            return item | changed if isinstance(item, dict) else replace(item, **changed)  # type: ignore[type-var]
    return item
