"""A task's shares must make a whole, and its sizes and times must fit its batch."""

from typing import Any

from heatplan.plant.faults import fault, figure, listed
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.plant.units.task import batch_periods, batch_sizes_t
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.v1 import production_pb2

# Thirds, written to four places, stay within this.
SHARE_ROUNDING = 2e-4
_TIME_ROUNDING = 1e-9
_BATCH_MODES = (
    production_pb2.TASK_MODE_BATCH,
    production_pb2.TASK_MODE_FED_BATCH,
    production_pb2.TASK_MODE_DRAINING_BATCH,
)
# The fields of a task with its fixed and its free shares, and that of a batch with the tonnes of the free ones.
_FLOWS = (("inputs", "free_inputs", "input_t"), ("outputs", "free_outputs", "output_t"))


def faults(unit: Unit, plant: Plant, fields: FieldChecks) -> Faults:
    task, path = unit.spec, unit.path
    for fixed, free, amounts in _FLOWS:
        if fields.is_clear(path, fixed, free):
            yield from _share_faults(task, path, fixed, free)
        batch_fields = f"initial_batch.{amounts}", "initial_batch.size_t"
        if task.HasField("initial_batch") and fields.is_clear(path, fixed, free, *batch_fields):
            yield from _amount_faults(task, f"{path}.initial_batch.{amounts}", fixed, free, amounts)
    if task.mode in _BATCH_MODES and not task.HasField("duration_hours"):
        yield fault(f"{path}.duration_hours", "is required, unless the task is continuous")
    if plant.step_hours <= 0 or not fields.is_clear(path, "mode", "duration_hours"):
        return
    hours = batch_periods(plant, task) * plant.step_hours
    least_t, most_t = batch_sizes_t(plant, task)
    is_sized = fields.is_clear(path, "min_size_t", "max_size_t", "min_rate_t_per_h", "max_rate_t_per_h")
    if is_sized and least_t > most_t * (1 + _TIME_ROUNDING):
        cause = f"makes the least batch {figure(least_t)} t, but the greatest is {figure(most_t)} t"
        yield fault(f"{path}.{'min_size_t' if task.min_size_t else 'min_rate_t_per_h'}", cause)
    for group in ("utilities", "heat_uses", "heat_releases"):
        for name, draw in sorted(getattr(task, group).items()):
            if fields.is_clear(place := f"{path}.{group}.{name}", "from_hour", "to_hour"):
                yield from _draw_faults(draw, place, task.duration_hours or hours, hours)
    is_over = task.initial_batch.elapsed_hours >= hours * (1 - _TIME_ROUNDING)
    if is_over and fields.is_clear(path, "initial_batch.elapsed_hours"):
        yield fault(f"{path}.initial_batch.elapsed_hours", f"must be less than the batch's {figure(hours)} h")


def _draw_faults(draw: production_pb2.Draw, path: str, stated_hours: float, rounded_hours: float) -> Faults:
    end_hour = draw.to_hour if draw.HasField("to_hour") else stated_hours
    if draw.to_hour > rounded_hours * (1 + _TIME_ROUNDING):
        cause = f"must be within the batch's {figure(rounded_hours)} h, but is {figure(draw.to_hour)}"
        yield fault(f"{path}.to_hour", cause)
    elif draw.from_hour >= end_hour:
        cause = f"must be before the end at {figure(end_hour)} h, but is {figure(draw.from_hour)}"
        yield fault(f"{path}.from_hour", cause)


def _share_faults(task: production_pb2.Task, path: str, fixed_field: str, free_field: str) -> Faults:
    fixed, free = getattr(task, fixed_field), getattr(task, free_field)
    least = sum(fixed.values()) + sum(share.min_fraction for share in free.values())
    most = sum(fixed.values()) + sum(number(share, "max_fraction") for share in free.values())
    if both := sorted(fixed.keys() & free.keys()):
        yield fault(f"{path}.{free_field}.{both[0]}", f"is in {fixed_field} too; keep one of them")
    elif (fixed or free) and (least > 1 + SHARE_ROUNDING or most < 1 - SHARE_ROUNDING):
        total = figure(least) if not free else f"at least {figure(least)}" if least > 1 else f"at most {figure(most)}"
        yield fault(f"{path}.{free_field if free else fixed_field}", f"the shares must add up to 1, but make {total}")


def _amount_faults(task: Any, path: str, fixed_field: str, free_field: str, amounts_field: str) -> Faults:
    batch, free = task.initial_batch, getattr(task, free_field)
    amounts_t, rest_t = getattr(batch, amounts_field), batch.size_t * (1 - sum(getattr(task, fixed_field).values()))
    if set(amounts_t) != set(free):
        names = f"the tonnes of {listed(sorted(free))}, and no others" if free else "nothing, since no share is free"
        yield fault(path, f"must give {names}")
    elif free and abs(sum(amounts_t.values()) - rest_t) > 10 * SHARE_ROUNDING * batch.size_t:
        yield fault(path, f"must add up to {figure(rest_t)} t, which the fixed shares leave")
