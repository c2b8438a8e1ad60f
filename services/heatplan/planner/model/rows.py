"""Sparse linear rows.

SciPy's matrices would do, but next to Pyomo they bring in scipy.stats, which adds a second to each worker's start.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatplan.plant.plant import Array

Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

LOOSENING = 1e-7
LARGEST_SIZE = 1e4  # stands in for a bound that is missing


def no_index() -> Index:
    return np.zeros(0, dtype=np.intp)


def no_values() -> Array:
    return np.zeros(0)


@dataclass(frozen=True)
class Rows:
    """lower <= A x <= upper, with A as (row, column, value) entries in order of row."""

    row: Index = field(default_factory=no_index)
    column: Index = field(default_factory=no_index)
    value: Array = field(default_factory=no_values)
    lower: Array = field(default_factory=no_values)
    upper: Array = field(default_factory=no_values)

    def __len__(self) -> int:
        return len(self.lower)

    @classmethod
    def of(cls, terms: Sequence[tuple[Index, Any]], lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Self:
        """Rows of one shape. Each term gives a column and a coefficient for every row."""
        count = len(terms[0][0])
        value = np.empty((count, len(terms)))
        for place, (_, coefficient) in enumerate(terms):
            value[:, place] = coefficient
        column = np.stack([column for column, _ in terms], axis=1)
        row = np.repeat(np.arange(count), len(terms))
        return cls(row, column.ravel(), value.ravel(), np.full(count, lower, float), np.full(count, upper, float))

    @classmethod
    def stack(cls, parts: Iterable["Rows"]) -> Self:
        blocks = [Rows(), *parts]
        offsets = np.cumsum([0, *map(len, blocks[:-1])])
        return cls(
            np.concatenate([block.row + offset for block, offset in zip(blocks, offsets, strict=True)]),
            np.concatenate([block.column for block in blocks]),
            np.concatenate([block.value for block in blocks]),
            np.concatenate([block.lower for block in blocks]),
            np.concatenate([block.upper for block in blocks]),
        )

    @classmethod
    def added(cls, parts: Sequence["Rows"]) -> "Rows":
        """The sums of rows in the same place, within the limits of the first."""
        row, column, value = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("row", "column", "value")
        )
        order = np.argsort(row, kind="stable")
        return cls(row[order], column[order], value[order], parts[0].lower, parts[0].upper).merged()

    def total(self, per_entry: NDArray[np.floating[Any]]) -> Array:
        return np.bincount(self.row, per_entry, len(self)).astype(float, copy=False)

    def activity(self, values: Array) -> Array:
        return self.total(self.value * values[self.column])

    def excess(self, values: Array) -> Array:
        """How far each row is broken; negative where it has room."""
        activity = self.activity(values)
        return np.maximum(self.lower - activity, activity - self.upper)

    def select(self, keep: Mask) -> "Rows":
        entries = keep[self.row]
        row = (np.cumsum(keep) - 1)[self.row[entries]]
        return Rows(row, self.column[entries], self.value[entries], self.lower[keep], self.upper[keep])

    def split(self, entries: int) -> Iterator["Rows"]:
        """Runs of whole rows, each with about so many entries."""
        edges = [*dict.fromkeys(self.row[::entries].tolist()), len(self)]
        for (first, start), (end, stop) in pairwise(zip(edges, self.row.searchsorted(edges), strict=True)):
            row, column, value = self.row[start:stop] - first, self.column[start:stop], self.value[start:stop]
            yield Rows(row, column, value, self.lower[first:end], self.upper[first:end])

    def finite(self) -> "Rows":
        """Less the rows that were made of a bound which is missing."""
        is_broken = np.isnan(self.lower) | np.isnan(self.upper) | (self.total(1.0 * ~np.isfinite(self.value)) > 0)
        return self.select(~is_broken) if is_broken.any() else self

    def magnitude(self, values: Array) -> Array:
        """The sizes of each row's terms added up."""
        return self.total(np.abs(self.value * values[self.column]))

    def loosened(self, sizes: Array) -> "Rows":
        """With room for what rounding can do to terms whose columns have those sizes."""
        room = LOOSENING * (1 + self.magnitude(np.minimum(sizes, LARGEST_SIZE)))
        return Rows(self.row, self.column, self.value, self.lower - room, self.upper + room)

    def merged(self) -> "Rows":
        """The same rows in order, with each column once in a row and no zeros."""
        width = int(self.column.max(initial=0)) + 1
        keys = self.row * width + self.column
        order = np.argsort(keys, kind="stable")  # which is quick where long runs are in order already
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        value = np.add.reduceat(self.value[order], firsts, dtype=float)
        kept = order[firsts[value != 0]]
        return Rows(self.row[kept], self.column[kept], value[value != 0], self.lower, self.upper)

    def starts(self) -> Index:
        """Where each row's entries start."""
        return np.searchsorted(self.row, np.arange(len(self)))
