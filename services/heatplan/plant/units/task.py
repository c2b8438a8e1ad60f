"""How a batch runs on, and what it takes and gives on the way."""

from collections import defaultdict

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.units import ROUNDING_HOURS
from heatplan.v1 import production_pb2
from heatplan.v1.plants_pb2 import TaskState
from heatplan.v1.production_pb2 import Batch, Task

_TAKES_AT_START = (production_pb2.TASK_MODE_BATCH, production_pb2.TASK_MODE_DRAINING_BATCH)
_GIVES_AT_END = (production_pb2.TASK_MODE_BATCH, production_pb2.TASK_MODE_FED_BATCH)


def batch_periods(plant: Plant, task: Task) -> int:
    return max(plant.whole_periods(task.duration_hours), 1)


def batch_sizes_t(plant: Plant, task: Task) -> tuple[float, float]:
    """The least and the greatest. Of a size and a rate, only one is stated."""
    hours = batch_periods(plant, task) * plant.step_hours
    return task.min_size_t + task.min_rate_t_per_h * hours, task.max_size_t + task.max_rate_t_per_h * hours


class Carrier:
    def __init__(self, unit: Unit, plant: Plant) -> None:
        self._task: Task = unit.spec
        self._step_hours = plant.step_hours
        self.hours = batch_periods(plant, unit.spec) * plant.step_hours
        self.sizes_t = batch_sizes_t(plant, unit.spec)

    def heats_kw(self, size_t: float) -> list[float]:
        draws = *self._task.heat_uses.values(), *self._task.heat_releases.values()
        return [draw.fixed_kw + draw.kwh_per_t * size_t / self._step_hours for draw in draws]

    def run_on(self, batch: Batch, hours: float) -> TaskState:
        elapsed_hours = batch.elapsed_hours + hours
        if not (batch.size_t and 0 <= elapsed_hours < self.hours - ROUNDING_HOURS):
            return TaskState()
        later = TaskState(batch=batch)
        later.batch.elapsed_hours = elapsed_hours
        return later

    def stock_changes_t(self, batch: Batch, hours: float) -> defaultdict[str, float]:
        """At 0 hours it has taken nothing."""
        changes_t = defaultdict[str, float](float)
        if not batch.size_t:
            return changes_t
        task, length_hours = self._task, self.hours

        def shares_done(elapsed_hours: float) -> tuple[float, float]:
            """Of its inputs, and of its outputs."""
            share = min(max(elapsed_hours / length_hours, 0.0), 1.0)
            has_begun, has_ended = elapsed_hours > ROUNDING_HOURS, elapsed_hours >= length_hours - ROUNDING_HOURS
            taken = has_begun if task.mode in _TAKES_AT_START else share
            return taken, has_ended if task.mode in _GIVES_AT_END else share

        before, after = shares_done(batch.elapsed_hours), shares_done(batch.elapsed_hours + hours)
        auxiliaries_t = {name: use.fixed_t + use.t_per_t * batch.size_t for name, use in task.auxiliaries.items()}
        taken, given = after[0] - before[0], after[1] - before[1]
        for factor, amounts in (
            (-taken * batch.size_t, task.inputs),
            (-taken, batch.input_t),
            (-taken, auxiliaries_t),
            (given * batch.size_t, task.outputs),
            (given, batch.output_t),
        ):
            for name, amount in amounts.items():
                changes_t[name] += factor * amount
        return changes_t
