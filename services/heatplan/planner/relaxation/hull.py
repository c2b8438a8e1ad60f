"""Piecewise McCormick envelopes in the convex-hull form. One set of binaries serves all terms of a factor."""

import numpy as np

from heatplan.planner.model.model import Box, Model
from heatplan.planner.model.rows import Index, Rows
from heatplan.planner.relaxation.partition import Partition
from heatplan.plant.plant import Array


class Hull:
    """The columns, all within [0, 1], and the rows that partitions add to a model.

    A point of a cell is a mix of its corners. With m on each end b of each cell, and n <= m the part of it that
    lies at the upper bound U of a scale x rather than at the lower bound L:

        y = sum m b,    x = sum (L m + (U - L) n),    x y = sum (L m + (U - L) n) b

    The m of cell k add up to s(k) - s(k+1), where the binary s(k) says that the cell is k or a later one.
    Branching on such a binary halves the range, where a binary for each cell would take away one cell.
    """

    def __init__(self, model: Model, box: Box, partitions: list[Partition]) -> None:
        self._model, self._box = model, box
        self.is_binary: list[bool] = []
        self.covered = np.zeros(len(model.products.factor), dtype=bool)
        self._rows: list[Rows] = []
        for partition in partitions:
            inside = partition.within(box)
            if len(inside.low) > 1 and np.isfinite(box.width[partition.factor]):
                self._add(inside)
        self.rows = Rows.stack(self._rows)

    def _columns(self, count: int, binary: bool = False) -> Index:
        self.is_binary += [binary] * count
        return self._model.size + np.arange(len(self.is_binary) - count, len(self.is_binary))

    def _sum(self, result: int, columns: Index, weights: Array, lower: float = 0, upper: float = 0) -> None:
        """lower <= result - weights x columns <= upper"""
        row = np.zeros(len(columns) + 1, dtype=np.intp)
        self._rows.append(
            Rows(row, np.append(columns, result), np.append(-weights, 1), np.array([lower]), np.array([upper]))
        )

    def _add(self, partition: Partition) -> None:
        model, cells = self._model, len(partition.low)
        ends = np.concatenate([partition.low, partition.high])
        weights = self._columns(2 * cells)
        later = np.concatenate([[0], self._columns(cells - 1, binary=True), [0]])  # column 0 is the constant 1
        is_not_last = np.arange(cells) < cells - 1
        terms = [(weights[:cells], 1.0), (weights[cells:], 1.0), (later[:-1], -1.0), (later[1:], is_not_last)]
        self._rows.append(Rows.of(terms, 0, 0))
        self._sum(partition.factor, weights, ends)

        amounts = {0: (weights, np.ones(2 * cells))}
        has_bound = np.isfinite(self._box.upper)
        for term in np.flatnonzero((model.products.factor == partition.factor) & has_bound[model.products.scale]):
            scale = int(model.products.scale[term])
            columns, amount = amounts[scale] = self._split(scale, partition, weights)
            if self._box.width[scale] > 0:
                self.covered[term] = True
                self._sum(model.products.result[term], columns, amount * np.resize(ends, len(amount)))
        for curves in model.curves:
            for term in np.flatnonzero((curves.factor == partition.factor) & has_bound[curves.scale]):
                columns, amount = amounts[int(curves.scale[term])]
                slope = curves.table.chord_slope(partition.low, partition.high)
                below = np.tile(curves.table.intercept_below(slope, partition.low, partition.high), 2)
                above = np.tile(curves.table.intercept_above(slope, partition.low, partition.high), 2)
                along = np.tile(slope, 2) * ends
                self._sum(curves.result[term], columns, amount * np.resize(along + below, len(amount)), upper=np.inf)
                self._sum(curves.result[term], columns, amount * np.resize(along + above, len(amount)), lower=-np.inf)

    def _split(self, scale: int, partition: Partition, weights: Index) -> tuple[Index, Array]:
        """The columns and coefficients that add up to the scale, end by end."""
        whole = np.full(len(partition.low), self._box.lower[scale]), np.full(len(partition.low), self._box.upper[scale])
        least, most = (np.tile(end, 2) for end in partition.scales.get(scale, whole))
        if self._box.width[scale] == 0:
            return weights, least
        upper_parts = self._columns(len(weights))
        self._rows.append(Rows.of([(upper_parts, 1.0), (weights, -1.0)], upper=0))
        columns, amount = np.concatenate([weights, upper_parts]), np.concatenate([least, most - least])
        self._sum(scale, columns, amount)
        return columns, amount
