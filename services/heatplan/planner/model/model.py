"""The exact model of a plant, compiled to arrays."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heatplan.planner.model.rows import Index, Mask, Rows
from heatplan.planner.model.terms import Cones, Curves, Products, Switches, Transfers
from heatplan.plant.plant import Array

LARGEST_BOUND = 100  # ceilings


class Role(IntEnum):
    """What a row is there for."""

    EXACT = 0  # it states the plant
    TIGHTENING = 1  # it follows from the exact model, but not from the relaxation
    PROPAGATING = 2  # it follows from the relaxation too, but propagation would not see it


class Owner(NamedTuple):
    """What a column belongs to."""

    kind: str  # a field of Place
    name: str
    call: str = ""  # the call for reserves whose copy of the plant it is in


@dataclass(frozen=True)
class Box:
    """Bounds on every column."""

    lower: Array
    upper: Array

    @property
    def width(self) -> Array:
        return self.upper - self.lower

    @property
    def sizes(self) -> Array:
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    def copy(self) -> "Box":
        return Box(self.lower.copy(), self.upper.copy())

    def fixing(self, columns: Index | Mask, values: Array) -> "Box":
        fixed = self.copy()
        fixed.lower[columns] = fixed.upper[columns] = values
        return fixed

    def meeting(self, other: "Box") -> "Box":
        return Box(np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper))

    def clip(self, values: Array) -> Array:
        return np.clip(values, self.lower, self.upper)


@dataclass(frozen=True)
class FactorHint:
    """What the static method needs to know of a factor."""

    kelvin_per_unit: float
    grid: bool = False
    curve: tuple[Array, Array] | None = None  # (scale, factor) along an operating curve


class Demand(NamedTuple):
    """The rows, given - demand = 0, that meet a demand for heat, and the period of each."""

    period: Index
    row: Index


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise cost x over the box, the rows and the terms. Column 0 is the constant 1."""

    box: Box
    cost: Array
    integer: Mask
    period: Index
    owners: list[Owner]
    quantities: list[str]
    rows: Rows
    roles: Index
    products: Products
    curves: list[Curves]
    switches: Switches
    cones: Cones
    transfers: list[Transfers]
    outputs: dict[tuple[Owner, str], Rows]
    hints: dict[int, FactorHint]
    kinks: dict[int, set[float]]
    ceilings: Array  # far more than the plant seems to need of each column
    demands: dict[Owner, Demand] = field(default_factory=dict)
    stated_box: Box | None = None  # before propagation
    least_turnover: float = 1e-3
    notes: list[str] = field(default_factory=list)
    is_contradictory: bool = False  # propagation alone has shown that no point exists

    @property
    def size(self) -> int:
        return len(self.cost)

    @cached_property
    def factors(self) -> frozenset[int]:
        """The columns that a partition can split. Those of redundant terms alone follow from the others."""
        terms: list[Products | Curves] = [self.products, *(curves for curves in self.curves if not curves.convex)]
        return frozenset(np.concatenate([term.factor[~term.redundant] for term in terms]).tolist())

    @cached_property
    def lone_products(self) -> Mask:
        """Products whose factor nothing else reads. Such a one only keeps result / scale within the factor's range."""
        return self.lone_among(self.rows, np.ones(len(self.products.factor), dtype=bool))

    def lone_among(self, rows: Rows, kept: Mask) -> Mask:
        """The same, if only those rows and products count."""
        readers = [rows.column, np.flatnonzero(self.cost), self.products.factor[kept], self.products.scale[kept]]
        readers += [columns for curves in self.curves for columns in (curves.factor, curves.scale)]
        readers += [side.inlet for transfers in self.transfers for side in (transfers.hot, transfers.cold)]
        lone: Mask = kept & (np.bincount(np.concatenate(readers), minlength=self.size)[self.products.factor] == 1)
        return lone

    def sensible(self, box: Box) -> Box:
        """Less the bounds that are so large that a row made of them would drown the plant in rounding."""
        largest = LARGEST_BOUND * np.maximum(self.ceilings, np.abs(box.clip(np.zeros(self.size))))
        return Box(np.where(box.lower < -largest, -np.inf, box.lower), np.where(box.upper > largest, np.inf, box.upper))

    def solvable(self, box: Box) -> Box:
        """The same, but what earns keeps its limit, without which there may be no least cost."""
        sensible = self.sensible(box)
        return Box(sensible.lower, np.where(self.cost < 0, box.upper, sensible.upper))

    def turnover(self, values: Array) -> float:
        """Costs and earnings added up: a scale that holds where the net cost is zero."""
        return float(np.abs(self.cost) @ np.abs(values)) + self.least_turnover

    def with_rows(self, rows: Rows, role: Role | Index = Role.EXACT) -> "Model":
        return replace(self, rows=Rows.stack([self.rows, rows]), roles=np.append(self.roles, np.full(len(rows), role)))

    def with_columns(self, quantity: str, box: Box, cost: Array) -> "Model":
        """They are continuous, and belong to the whole plant."""
        count = len(cost)
        return replace(
            self,
            box=Box(np.append(self.box.lower, box.lower), np.append(self.box.upper, box.upper)),
            cost=np.append(self.cost, cost),
            integer=np.append(self.integer, np.zeros(count, dtype=bool)),
            period=np.append(self.period, np.zeros(count, dtype=np.intp)),
            owners=self.owners + self.owners[:1] * count,
            quantities=self.quantities + [quantity] * count,
            ceilings=np.append(self.ceilings, np.full(count, np.inf)),
        )

    def rows_up_to(self, role: Role) -> Rows:
        return self.rows.select(self.roles <= role)

    def name(self, column: int) -> str:
        return f"{self.owners[column].name}.{self.quantities[column]}.{self.period[column]}"
