"""How the state of a unit moves on in time. A kind whose role is storage or production has a module here, named as its
field in the Unit message, with a class `Carrier(unit, plant)`.
"""

from collections import defaultdict
from importlib import import_module
from typing import Any, Protocol

from heatplan.plant.plant import Plant
from heatplan.v1 import rules_pb2
from heatplan.v1.plants_pb2 import TaskState
from heatplan.v1.production_pb2 import Batch

ROUNDING_HOURS = 1e-9


class HeatCarrier(Protocol):
    def carry_c(self, measured_c: float, from_c: float, to_c: float, hours: float) -> float:
        """Where a measured temperature gets to, while the plan's goes from one to the other."""


class BatchCarrier(Protocol):
    hours: float
    sizes_t: tuple[float, float]  # the least and the greatest

    def heats_kw(self, size_t: float) -> list[float]:
        """The most that a batch could exchange with each heat level in one period."""

    def run_on(self, batch: Batch, hours: float) -> TaskState:
        """The unit so much later, or earlier. It has no batch once that has ended, or before it began."""

    def stock_changes_t(self, batch: Batch, hours: float) -> defaultdict[str, float]:
        """What a batch gives of each material in its next hours, less what it takes."""


def heat_carriers(plant: Plant) -> dict[str, HeatCarrier]:
    return _carriers(plant, rules_pb2.ROLE_STORAGE)


def batch_carriers(plant: Plant) -> dict[str, BatchCarrier]:
    return _carriers(plant, rules_pb2.ROLE_PRODUCTION)


def _carriers(plant: Plant, role: rules_pb2.Role.ValueType) -> dict[str, Any]:
    return {unit.name: import_module(f"{__name__}.{unit.kind}").Carrier(unit, plant) for unit in plant.with_role(role)}
