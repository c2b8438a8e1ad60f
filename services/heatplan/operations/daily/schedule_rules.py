"""What a caller may put in a schedule."""

import math
import re
from collections.abc import Iterator

from google.protobuf.field_mask_pb2 import FieldMask

from heatplan.operations.errors import invalid, refuse_any
from heatplan.orchestrator.options import Options
from heatplan.plant.faults import advice, fault, quoted
from heatplan.plant.validation.case import MOST_PERIODS, zone_problem
from heatplan.v1 import case_pb2
from heatplan.v1.orchestrator_pb2 import PlanOptions
from heatplan.v1.plants_pb2 import Schedule

MOST_DAYS = 31
# A plant's runs follow one another, so one must not take up the day.
MOST_SOLVING_SECONDS = 6 * 3600
_FIELDS = ["time_of_day", "time_zone", "horizon_start", "horizon_days", "look_ahead", "options", "paused"]
_OPTIONS = [f"options.{field.name}" for field in PlanOptions.DESCRIPTOR.fields]
_SERVERS_FIELDS = {field.name for field in Schedule.DESCRIPTOR.fields} - set(_FIELDS)
_HOUR_AND_MINUTE = "([01][0-9]|2[0-3]):[0-5][0-9]"


def changed(stored: Schedule, given: Schedule, mask: FieldMask, horizon: case_pb2.Horizon) -> Schedule:
    """The schedule with the fields of the mask, checked and with its defaults. `horizon` is the plant's."""
    schedule = Schedule.FromString(stored.SerializeToString())
    for path in _paths(given, mask):
        holder, source = (schedule.options, given.options) if "." in path else (schedule, given)
        field = path.rpartition(".")[2]
        holder.ClearField(field)  # type: ignore[arg-type]
        holder.MergeFrom(type(holder)(**{f.name: value for f, value in source.ListFields() if f.name == field}))  # type: ignore[arg-type]
    schedule.time_zone = schedule.time_zone or horizon.time_zone or "UTC"
    schedule.horizon_start = schedule.horizon_start or "00:00"
    schedule.horizon_days = schedule.horizon_days or 1
    refuse_any(fault(f"schedule.{path}", cause) for path, cause in _faults(schedule, horizon.step_minutes))
    return schedule


def _paths(given: Schedule, mask: FieldMask) -> list[str]:
    if not mask.paths:
        paths = [field.name for field, _ in given.ListFields() if field.name != "options"]
        paths += [f"options.{field.name}" for field, _ in given.options.ListFields()]
    else:
        paths = _FIELDS if "*" in mask.paths else list(mask.paths)
    paths = [path for path in paths if path not in _SERVERS_FIELDS]
    for path in paths:
        if path not in _FIELDS + _OPTIONS:
            raise invalid("update_mask", f"unknown field {quoted(path)}{advice(path, _FIELDS + _OPTIONS)}")
    return paths


def _faults(schedule: Schedule, step_minutes: int) -> Iterator[tuple[str, str]]:
    if not re.fullmatch(f"{_HOUR_AND_MINUTE}(:[0-5][0-9])?", schedule.time_of_day):
        yield "time_of_day", f'must be a time from "00:00" to "23:59:59", but is {quoted(schedule.time_of_day)}'
    if not re.fullmatch(_HOUR_AND_MINUTE, schedule.horizon_start):
        yield "horizon_start", f'must be a time from "00:00" to "23:59", but is {quoted(schedule.horizon_start)}'
    if problem := zone_problem(schedule.time_zone):
        yield "time_zone", problem
    look_ahead_s = schedule.look_ahead.seconds
    periods = math.ceil(((24 * schedule.horizon_days + 1) * 60 + look_ahead_s / 60) / step_minutes)
    if not 1 <= schedule.horizon_days <= MOST_DAYS:
        yield "horizon_days", f"must be from 1 to {MOST_DAYS}, but is {schedule.horizon_days}"
    elif not 0 <= look_ahead_s <= MOST_DAYS * 86_400 or schedule.look_ahead.nanos:
        yield "look_ahead", f"must be a whole number of seconds, from 0 to {MOST_DAYS} days"
    elif periods > MOST_PERIODS:
        yield "horizon_days", f"with the look-ahead it gives up to {periods:,} periods; the limit is {MOST_PERIODS:,}"
    options = Options.of(schedule.options)
    if options.seconds > MOST_SOLVING_SECONDS:
        yield "options.time_limit", f"must be at most {MOST_SOLVING_SECONDS} s in a schedule"
    else:
        yield from ((found.path, found.message) for found in options.faults())
