"""A function of one variable, known at knots to within an error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from heatplan.planner.model.periods.numbers import pick
from heatplan.plant.plant import Array


@dataclass(frozen=True, eq=False)
class Table:
    """Straight lines between (x, y). On each of them the true function is within `error`."""

    x: Array
    y: Array
    error: Array

    @classmethod
    def sample(cls, function: Callable[[Array], Array], x: Array, error: float | Array = 0.0) -> "Table":
        """A smooth function, with twice the miss at each midpoint added to `error`."""
        y = function(x)
        return cls(x, y, error + 2 * np.abs(function((x[1:] + x[:-1]) / 2) - (y[1:] + y[:-1]) / 2))

    @cached_property
    def slopes(self) -> Array:
        return np.diff(self.y) / np.diff(self.x)

    @cached_property
    def negated(self) -> "Table":
        """-f(x)"""
        return Table(self.x, -self.y, self.error)

    @cached_property
    def mirrored(self) -> "Table":
        """-f(-x), which turns a stream that cools into one that warms."""
        return Table(-self.x[::-1], -self.y[::-1], self.error[::-1])

    @cached_property
    def parabola_below(self) -> tuple[float, float, float]:
        """(a, b, c) with a + b x + c x^2 close under the function, and c >= 0."""
        middle, half = (self.x[0] + self.x[-1]) / 2, (self.x[-1] - self.x[0]) / 2
        bend, slope, _ = np.polyfit((self.x - middle) / half, self.y, 2) if len(self.x) > 2 else (0, 0, 0)
        bend = max(bend, 0.0) / half**2
        slope = slope / half - 2 * bend * middle
        # A parabola lies below its chords, so the knots decide.
        rest = self.y - slope * self.x - bend * self.x**2
        return float((np.minimum(rest[1:], rest[:-1]) - self.error).min()), float(slope), float(bend)

    def at(self, x: Any) -> Any:
        return np.interp(x, self.x, self.y)

    def inverse(self, y: Any) -> Any:
        """For a function that never falls."""
        return np.interp(y, self.y, self.x)

    def segment(self, x: Any) -> Any:
        return np.clip(np.searchsorted(self.x, x) - 1, 0, len(self.error) - 1)

    def error_at(self, x: Any) -> Any:
        """The error, which is zero at a knot."""
        segment = self.segment(x)
        is_knot = (x == pick(self.x, segment)) | (x == pick(self.x, segment + 1))
        return np.where(is_knot, 0.0, pick(self.error, segment))

    def slope_at(self, x: Array) -> Array:
        slope: Array = self.slopes[self.segment(x)]
        return slope

    def chord_slope(self, low: Array, high: Array) -> Array:
        wide = high - low > 1e-7
        return np.where(wide, (self.at(high) - self.at(low)) / np.where(wide, high - low, 1), self.slope_at(low))

    def pieces(self, low: Array, high: Array) -> tuple[Array, Array, Array, Array]:
        """Each range as a row of straight pieces at or below the function: start, end, value at the start, slope.

        A short range repeats its last piece to fill its row.
        """
        first = np.clip(np.searchsorted(self.x, low, side="right") - 1, 0, len(self.error) - 1)
        last = np.maximum(self.segment(high), first)
        segment = np.minimum(first[:, None] + np.arange((last - first).max(initial=0) + 1), last[:, None])
        start = np.maximum(self.x[segment], low[:, None])
        end = np.minimum(self.x[segment + 1], high[:, None])
        exact = ((low == high) & (self.error_at(low) == 0))[:, None]
        slope = self.slopes[segment]
        return start, end, self.y[segment] + slope * (start - self.x[segment]) - self.error[segment] * ~exact, slope

    def intercept_below(self, slope: Array, low: Array, high: Array) -> Array:
        """The greatest a with a + slope x <= f(x) on each range."""
        start, end, value, piece_slope = self.pieces(low, high)
        fall = np.minimum((piece_slope - slope[:, None]) * (end - start), 0)
        intercept: Array = (value - slope[:, None] * start + fall).min(axis=1, initial=np.inf)
        return intercept

    def least(self, low: Array, high: Array) -> Array:
        """The intercept below at no slope. It needs only the two ends as pieces, so a long table takes no memory."""
        first = np.clip(np.searchsorted(self.x, low, side="right") - 1, 0, len(self.error) - 1)
        last = np.maximum(self.segment(high), first)
        ends = []
        for segment in (first, last):
            start, end = np.maximum(self.x[segment], low), np.minimum(self.x[segment + 1], high)
            value = self.y[segment] + self.slopes[segment] * (start - self.x[segment])
            ends.append(value + np.minimum(self.slopes[segment] * (end - start), 0))
        is_exact = (low == high) & (self.error_at(low) == 0)
        least: Array = np.minimum(ends[0] - self.error[first] * ~is_exact, ends[1] - self.error[last] * ~is_exact)
        floors = np.append(np.minimum(self.y[1:], self.y[:-1]) - self.error, np.inf)
        between = np.minimum.reduceat(floors, np.column_stack([first + 1, last]).ravel())[::2]
        return np.minimum(least, between, out=least, where=first + 1 < last)

    def intercept_above(self, slope: Array, low: Array, high: Array) -> Array:
        """The least a with a + slope x >= f(x) on each range."""
        return -self.negated.intercept_below(-slope, low, high)
