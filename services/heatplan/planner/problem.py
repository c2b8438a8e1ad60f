"""A request's problem as a model, and the model's vectors as messages."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from heatplan.planner.ceiling import beyond_ceilings, columns_to_cap, covering_factor, under_ceilings
from heatplan.planner.formulate import formulate
from heatplan.planner.model.model import Box, Model
from heatplan.planner.model.rows import Index, Rows, no_index
from heatplan.planner.network.fluids import Fluid
from heatplan.planner.readout import Readout
from heatplan.planner.relaxation.contract import contract_by_period
from heatplan.planner.relaxation.partition import Partition
from heatplan.plant.plant import Array, Plant
from heatplan.runtime.workers import Refusal
from heatplan.v1 import case_pb2, planner_pb2


@dataclass(frozen=True)
class Space:
    box: Box
    cuts: Rows
    partitions: list[Partition]


@dataclass(frozen=True)
class Problem:
    """If it needs ceilings, `model` is the part under them, and `uncapped` is the whole."""

    plant: Plant
    model: Model
    fluids: dict[str, Fluid]
    shares: Index  # the column of each open size
    uncapped: Model
    capped: Index  # the columns that have a ceiling
    is_beyond: bool = False  # `model` is the part beyond the ceilings

    @classmethod
    def of(cls, plant: Plant, model: Model, fluids: dict[str, Fluid], shares: Index) -> "Problem":
        capped = columns_to_cap(model)
        return cls(plant, under_ceilings(model, capped), fluids, shares, model, capped)

    @cached_property
    def _beyond(self) -> "Problem":
        return replace(self, model=beyond_ceilings(self.uncapped, self.capped), is_beyond=True)

    def holding(self, space: planner_pb2.SearchSpace) -> "Problem":
        """The part that a space lies in."""
        return self._beyond if space.is_beyond_ceilings else self

    def raised(self, factor: float) -> "Problem":
        """The part under so many times the ceilings."""
        return replace(self, model=under_ceilings(self.uncapped, self.capped, factor)) if 1 < factor < np.inf else self

    @cached_property
    def digest(self) -> str:
        rows = self.uncapped.rows
        return hashlib.sha256(
            b"".join(part.tobytes() for part in (rows.column, rows.value, self.model.cost))
        ).hexdigest()

    @cached_property
    def whole_box(self) -> Box:
        """Tighter than the model's own, at a price that a first plan need not wait for."""
        return self.model.box if self.is_beyond else contract_by_period(self.model)

    def readout(self, values: Array) -> Readout:
        return Readout(self.plant, self.model, self.fluids, values)

    def point_message(self, values: Array) -> planner_pb2.ModelPoint:
        message = self._vector(values)
        if (factor := covering_factor(self.uncapped, self.capped, values, self.is_beyond)) > 1:
            message.ceiling_factor = factor
        return message

    def _vector(self, values: Array) -> planner_pb2.ModelPoint:
        return planner_pb2.ModelPoint(model_digest=self.digest, values=values[: self.model.size].tolist())

    def values(self, point: planner_pb2.ModelPoint, path: str) -> Array:
        values = np.array(point.values)
        if point.model_digest != self.digest or len(values) != self.model.size or np.isnan(values).any():
            raise Refusal(f"{path}: it is not a point of this model, which another case or version may have made")
        return values

    def space_message(self, box: Box, cuts: Rows) -> planner_pb2.SearchSpace:
        rows = planner_pb2.Cuts(
            rows=cuts.row.tolist(),
            variables=cuts.column.tolist(),
            coefficients=cuts.value.tolist(),
            lower=cuts.lower.tolist(),
            upper=cuts.upper.tolist(),
        )
        return planner_pb2.SearchSpace(
            lower=self._vector(box.lower), upper=self._vector(box.upper), cuts=rows, is_beyond_ceilings=self.is_beyond
        )

    def space(self, message: planner_pb2.SearchSpace) -> Space:
        if message.HasField("lower") or message.HasField("upper"):
            lower, upper = self.values(message.lower, "space.lower"), self.values(message.upper, "space.upper")
            box = self.model.box.meeting(Box(lower, upper))
        else:
            box = self.whole_box
        breakpoints = {factor: set(kinks) for factor, kinks in self.model.kinks.items()}
        for partition in message.partitions:
            breakpoints.setdefault(partition.variable, set()).update(partition.breakpoints)
        return Space(box, self._cuts(message.cuts), [self._partition(*each, box) for each in breakpoints.items()])

    def _cuts(self, message: planner_pb2.Cuts) -> Rows:
        row, column = np.array(message.rows, dtype=np.intp), np.array(message.variables, dtype=np.intp)
        cuts = Rows(row, column, np.array(message.coefficients), np.array(message.lower), np.array(message.upper))
        if not (
            len(row) == len(column) == len(cuts.value)
            and len(cuts.lower) == len(cuts.upper)
            and ((row >= 0) & (row < len(cuts)) & (column >= 0) & (column < self.model.size)).all()
            and np.isfinite(cuts.value).all()
        ):
            raise Refusal("space.cuts: its lists do not make rows of this model")
        return cuts.merged()

    def _partition(self, factor: int, breakpoints: set[float], box: Box) -> Partition:
        if factor not in self.model.factors:
            raise Refusal(f"space.partitions: variable {factor} is not a factor of this model")
        low, high = box.lower[factor], box.upper[factor]
        inside = sorted(point for point in breakpoints if low < point < high)
        return Partition.at(factor, np.array([low, *inside, high]))


def load_problem(message: planner_pb2.Problem, static: bool = False) -> Problem:
    return _load(message.SerializeToString(deterministic=True), static)


@lru_cache(maxsize=2)
def _load(serialized: bytes, static: bool) -> Problem:
    message = planner_pb2.Problem.FromString(serialized)
    plant, properties = Plant(message.case), message.properties
    pressures = {node.pressure_bar for node in plant.nodes.values() if node.fluid == case_pb2.FLUID_WATER}
    furnaces = {unit.name for unit in plant.units.values() if unit.is_furnace}
    liquids = {name for name, node in plant.nodes.items() if node.fluid == case_pb2.FLUID_LIQUID}
    gases = {unit.name for unit in plant.units.values() if unit.gas_node} - furnaces
    lacks_water = pressures - {water.pressure_bar for water in properties.water}
    if (
        lacks_water
        or furnaces - set(properties.furnaces)
        or liquids - set(properties.liquids)
        or gases - set(properties.gases)
    ):
        raise Refusal("problem.properties: they lack a table that the case needs; take them from Tabulate")
    if message.open_sizes:
        from heatplan.planner.year.open_sizes import formulate_open

        return Problem.of(plant, *formulate_open(plant, message))
    return Problem.of(plant, *formulate(plant, properties, static, message.elastic), no_index())
