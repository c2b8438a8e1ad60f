"""Tuples, lists, dicts and dataclasses with numbers in them, turned from one a period to one of columns, and back."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import is_dataclass
from functools import cached_property
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import Any, TypeVar

import numpy as np

from heatplan.plant.plant import Array
from heatplan.simulator.columns.column import Column, Rows, plain

_Tree = TypeVar("_Tree")


class UnlikeError(Exception):
    """The periods differ in more than their numbers."""


def _opened(tree: Any) -> tuple[Sequence[Any], Callable[[Iterable[Any]], Any]] | None:
    """Its parts, and what makes its like of other parts. None for a leaf."""
    kind = type(tree)
    if kind in (tuple, list):
        return tree, kind
    if isinstance(tree, tuple):
        return tree, kind._make
    if kind is dict:
        return list(tree.values()), lambda parts: dict(zip(tree, parts, strict=True))
    if is_dataclass(kind):
        return [getattr(tree, name) for name in kind.__dataclass_fields__], lambda parts: kind(*parts)
    return None


def pick(tree: _Tree, rows: Rows | int) -> _Tree:
    """Some rows of each column. A single row gives plain numbers."""
    picked: Any = tree
    if isinstance(tree, Column):
        picked = tree.values.item(rows) if isinstance(rows, int) else Column(tree.values[rows])
    elif opened := _opened(tree):
        picked = opened[1]([pick(part, rows) for part in opened[0]])
    return picked  # type: ignore[no-any-return]


def unstack(tree: _Tree, count: int) -> Iterator[_Tree]:
    """Each of its `count` rows, with plain numbers."""
    if isinstance(tree, Column):
        rows: list[_Tree] = tree.values.tolist()
        return iter(rows)
    if (opened := _opened(tree)) and opened[0]:
        return map(opened[1], zip(*[unstack(part, count) for part in opened[0]], strict=True))
    return repeat(tree, count)


def _merged(trees: Sequence[Any], merge_numbers: Callable[[Sequence[Any]], Any]) -> Any:
    first = trees[0]
    if isinstance(first, Column | int | float):
        if not all(issubclass(kind, Column | int | float) for kind in set(map(type, trees))):
            raise UnlikeError
        return merge_numbers(trees)
    if not (opened := _opened(first)):
        if len(set(map(type, trees))) > 1 or trees.count(first) < len(trees):
            raise UnlikeError
        return first
    if not (kinds := set(map(type, trees))) <= {tuple, list} and len(kinds) > 1:
        raise UnlikeError
    getters: list[Any]
    if is_dataclass(first):
        getters = [attrgetter(name) for name in first.__dataclass_fields__]
    elif len(set(map(frozenset if type(first) is dict else len, trees))) > 1:
        raise UnlikeError
    else:
        getters = [itemgetter(key) for key in (first if type(first) is dict else range(len(first)))]
    return opened[1]([_merged(list(map(get, trees)), merge_numbers) for get in getters])


def stack(trees: Sequence[_Tree]) -> _Tree:
    """One row from each. Raises UnlikeError."""
    return _merged(trees, lambda numbers: Column(np.array(numbers)))  # type: ignore[no-any-return]


def join(parts: Sequence[tuple[Rows, _Tree]]) -> _Tree:
    """Puts together trees that each have some of the rows. Raises UnlikeError."""
    if len(parts) == 1:
        return parts[0][1]

    def scattered(numbers: Sequence[Any]) -> Column:
        arrays = [np.asarray(plain(each)) for each in numbers]
        values = np.empty(sum(rows.size for rows, _ in parts), np.result_type(*{each.dtype for each in arrays}))
        for (rows, _), each in zip(parts, arrays, strict=True):
            values[rows] = each
        return Column(values)

    return _merged([tree for _, tree in parts], scattered)  # type: ignore[no-any-return]


def delayed(tree: _Tree, first: _Tree, count: int) -> _Tree:
    """Each of its `count` rows moves on by one, and `first` comes before them."""
    rows = np.arange(count)
    return join([(rows[:1], first), (rows[1:], pick(tree, rows[:-1]))])


class ByPeriod(list[_Tree]):
    """A value for each period. Its index may be a column of periods."""

    def __getitem__(self, period: Any) -> Any:
        if type(period) is Column:
            return pick(self._stacked, period.values)
        return list.__getitem__(self, period)

    @cached_property
    def _stacked(self) -> _Tree:
        first: _Tree = self[0]
        return first if self.count(first) == len(self) else stack(self)


def by_period(values: Array) -> list[float]:
    """As plain floats, which are several times quicker one by one than NumPy's. Equal ones share their memory."""
    return ByPeriod([values.item(0)] * values.size if (values == values[0]).all() else values.tolist())
