"""The faults of tasks, materials and heat levels that no single field's rule can state."""

from typing import Any

from heatplan.plant.faults import fault, figure, listed, quoted
from heatplan.plant.plant import Plant
from heatplan.plant.profiles import Profiles, first, in_periods
from heatplan.plant.rules import number
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.graph import unit_path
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


def production_faults(plant: Plant, profiles: Profiles, fields: FieldChecks) -> Faults:
    for name, material in plant.materials.items():
        yield from _material_faults(material, f"materials.{name}", profiles, fields)
    for name, equipment in sorted(plant.case.equipment.items()):
        yield from fields.availability_faults(equipment, f"equipment.{name}")
    for name in plant.heat_levels:
        yield from _level_faults(plant, name, profiles, fields)
    for unit in plant.units.values():
        if unit.kind == "task":
            yield from _task_faults(plant, unit.spec, unit_path(unit), fields)
    yield from _shared_equipment_faults(plant)


def _material_faults(material: production_pb2.Material, path: str, profiles: Profiles, fields: FieldChecks) -> Faults:
    for stock in ("min_t", "min_final_t"):
        yield from fields.crossing(material, path, stock, "capacity_t")
    if profiles.stated(material, "price_per_t") is None or material.HasField("max_purchase_t"):
        return
    if not fields.is_clear(path, "max_purchase_t", "max_sale_t"):
        return
    if (cheapest := profiles.by_period(material, "price_per_t").min()) < 0:
        yield fault(f"{path}.max_purchase_t", "is required, since a negative price would make buying pay without end")
    elif profiles.stated(material, "sell_price_per_t") is not None and not material.HasField("max_sale_t"):
        dearest = profiles.by_period(material, "sell_price_per_t").max()
        if dearest > cheapest:
            cause = f"can be bought at {figure(cheapest)} and sold at {figure(dearest)}"
            yield fault(path, f"{cause}, so it needs max_purchase_t or max_sale_t")


def _level_faults(plant: Plant, name: str, profiles: Profiles, fields: FieldChecks) -> Faults:
    level = plant.heat_levels[name]
    if not level.passes_to or level.passes_to not in plant.heat_levels:
        return
    for each in (name, level.passes_to):
        is_stated = profiles.stated(plant.heat_levels[each], "temperature_c") is not None
        if not (is_stated and fields.is_clear(f"heat_levels.{each}", "temperature_c")):
            return
    own_c, lower_c = (profiles.by_period(each, "temperature_c") for each in (level, plant.heat_levels[level.passes_to]))
    if (wrong := lower_c >= own_c).any():
        cause = f"{quoted(level.passes_to)} is at {first(lower_c, wrong)} °C{in_periods(wrong)}"
        yield fault(f"heat_levels.{name}.passes_to", f"must be colder than {first(own_c, wrong)} °C, but {cause}")


def _task_faults(plant: Plant, task: production_pb2.Task, path: str, fields: FieldChecks) -> Faults:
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
    hours = plant.batch_periods(task) * plant.step_hours
    least_t, most_t = plant.batch_sizes_t(task)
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


def _shared_equipment_faults(plant: Plant) -> Faults:
    user_of: dict[str, str] = {}
    for unit in plant.units.values():
        if unit.kind == "task" and unit.spec.HasField("initial_batch"):
            for name in unit.spec.equipment:
                if (user := user_of.setdefault(name, unit.name)) != unit.name:
                    cause = f"needs {quoted(name)}, which the initial batch of {quoted(user)} occupies"
                    yield fault(f"{unit_path(unit)}.initial_batch", cause)
