"""What units add to the balances of commodities, heat levels, materials and equipment."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

from heatplan.planner.model.builder import Builder, Expression
from heatplan.planner.model.periods.keeping import Collected


class Amounts:
    """Those of one balance in one period. It notes whose each amount is."""

    def __init__(self, builder: Builder, entries: Collected[tuple[str, Expression]], t: int) -> None:
        self._builder, self._entries, self._t = builder, entries, t

    def append(self, amount: Expression) -> None:
        self._entries.add(self._t, (self._builder.owner.name, amount))

    def __iter__(self) -> Iterator[Expression]:
        return (amount for _, amount in self._entries[self._t])

    def __bool__(self) -> bool:
        return bool(self._entries[self._t])

    def of(self, unit: str) -> Expression:
        return sum(amount for name, amount in self._entries[self._t] if name == unit)


class Book:
    """Its index is the name of a balance, and last the period."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._entries: dict[Hashable, Collected[tuple[str, Expression]]] = defaultdict(builder.collected)

    def __getitem__(self, index: tuple[Any, ...]) -> Amounts:
        return Amounts(self._builder, self._entries[index[:-1]], index[-1])
