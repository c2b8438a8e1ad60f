"""Schedules, and the runs that fall due by them."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Any

import sqlalchemy as sa
from google.protobuf.field_mask_pb2 import FieldMask

from heatplan.operations.daily import names, tables
from heatplan.operations.daily.runs import Runs
from heatplan.operations.daily.schedule_rules import changed
from heatplan.operations.daily.store import Record, Store
from heatplan.operations.daily.timetable import DAY, Timetable, local_text
from heatplan.operations.errors import (
    AlreadyExistsError,
    BusyError,
    NotFoundError,
    PreconditionError,
    invalid,
    refuse_any,
)
from heatplan.operations.jobs.checks import text_faults
from heatplan.plant.faults import quoted
from heatplan.runtime.monitor import ScheduleHealth
from heatplan.v1 import plants_pb2 as api

MOST_SCHEDULES = 24
MOST_WAITING_RUNS = 20
_table = tables.schedules


class Schedules:
    """Days missed more than `keep_s` ago get no record, since it would expire at once."""

    def __init__(self, store: Store, runs: Runs, clock: Callable[[], float], keep_s: float) -> None:
        self._store, self._runs, self._clock, self._keep_s = store, runs, clock, keep_s

    def create(self, request: api.CreateScheduleRequest) -> api.Schedule:
        schedule_id = names.checked_id(request.schedule_id, "schedule_id")
        with self._store.changing(names.plant_of(request.parent, "parent")) as record:
            now = names.stamp(self._clock())
            blank = api.Schedule(name=f"{record.name}/schedules/{schedule_id}", create_time=now, update_time=now)
            schedule = changed(blank, request.schedule, FieldMask(paths=["*"]), record.plant().case.horizon)
            taken = record.connection.scalars(record.rows(_table, _table.c.id)).all()
            if schedule_id in taken:
                raise AlreadyExistsError(f"{schedule.name} exists already; update it, or choose another id")
            if len(taken) >= MOST_SCHEDULES:
                raise PreconditionError(f"a plant has at most {MOST_SCHEDULES} schedules")
            row = {"plant": record.plant_id, "id": schedule_id, "schedule": b"", "has_failed": False}
            record.connection.execute(_table.insert().values(row))
            self._save(record, schedule, Timetable.of(schedule).next_day(names.as_seconds(now)))
            return _shown(_row(record, schedule_id))

    def get(self, name: str) -> api.Schedule:
        plant_id, schedule_id = names.schedule_of(name, "name")
        with self._store.reading(plant_id) as record:
            return _shown(_row(record, schedule_id))

    def of_plant(self, parent: str) -> list[api.Schedule]:
        with self._store.reading(names.plant_of(parent, "parent")) as record:
            record.plant(with_case=False)
            return [_shown(row) for row in record.connection.execute(record.rows(_table).order_by(_table.c.id))]

    def update(self, request: api.UpdateScheduleRequest) -> api.Schedule:
        plant_id, schedule_id = names.schedule_of(request.schedule.name, "schedule.name")
        with self._store.changing(plant_id) as record:
            self._queue_due(record)
            row, now_s = _row(record, schedule_id), self._clock()
            stored = api.Schedule.FromString(row.schedule)
            schedule = changed(stored, request.schedule, request.update_mask, record.plant().case.horizon)
            schedule.update_time.CopyFrom(names.stamp(now_s))
            # A day that is still owed its run keeps it, even if the new time of day has passed.
            self._save(record, schedule, min(row.next_day or date.max, Timetable.of(schedule).next_day(now_s)))
            self._queue_due(record)
            return _shown(_row(record, schedule_id))

    def delete(self, name: str) -> None:
        plant_id, schedule_id = names.schedule_of(name, "name")
        with self._store.changing(plant_id) as record:
            _row(record, schedule_id)
            record.delete(_table, _table.c.id == schedule_id)

    def run_now(self, request: api.RunScheduleRequest) -> api.Run:
        plant_id, schedule_id = names.schedule_of(request.name, "name")
        refuse_any(text_faults("request_id", request.request_id))
        runs = tables.runs
        with self._store.changing(plant_id) as record:
            schedule = api.Schedule.FromString(_row(record, schedule_id).schedule)
            same = record.rows(runs, runs.c.run).where(runs.c.request_id == request.request_id)
            if stored := record.connection.scalar(same):
                run = api.Run.FromString(stored)
                if run.schedule != schedule.name or request.date not in ("", run.date):
                    raise AlreadyExistsError(f"the request id was already used for {run.name}")
                return run
            day = self._asked_day(Timetable.of(schedule), request.date)
            waiting = record.rows(runs, sa.func.count()).where(runs.c.end_s.is_(None))
            if record.connection.execute(waiting).scalar_one() >= MOST_WAITING_RUNS:
                raise BusyError(f"{record.name} has {MOST_WAITING_RUNS} runs that have not ended; try again later")
            self._queue_due(record)
            stem = f"{schedule_id}.{day}."
            extras = record.rows(runs, runs.c.id).where(runs.c.id.startswith(stem, autoescape=True))
            last = max((int(each.removeprefix(stem)) for each in record.connection.scalars(extras)), default=0)
            return self._runs.queue(record, schedule, day, f"{stem}{last + 1}", request.request_id)

    def queue_due(self) -> None:
        """Queues each run that has fallen due, once, however often and on however many replicas it is called."""
        with self._store.database.read() as connection:
            due = sa.select(_table.c.plant).where(_table.c.next_due_s <= self._clock()).distinct()
            plant_ids = connection.scalars(due).all()
        for plant_id in plant_ids:
            with self._store.changing(plant_id) as record:
                self._queue_due(record)

    def active(self) -> list[api.Schedule]:
        return [api.Schedule.FromString(row.schedule) for row in self._active_rows()]

    def health(self) -> list[ScheduleHealth]:
        return [ScheduleHealth(row.plant, row.id, row.last_success_s, row.has_failed) for row in self._active_rows()]

    def _active_rows(self) -> list[Any]:
        with self._store.database.read() as connection:
            return list(connection.execute(sa.select(_table).where(_table.c.next_day.is_not(None))))

    def _queue_due(self, record: Record) -> None:
        """In the order in which they fell due, since each starts from the plans before it."""
        now_s, due = self._clock(), []
        for row in record.connection.execute(record.rows(_table).where(_table.c.next_due_s <= now_s)).all():
            schedule = api.Schedule.FromString(row.schedule)
            timetable = Timetable.of(schedule)
            day = max(row.next_day, timetable.today(now_s - self._keep_s))
            while (due_s := timetable.due_s(day)) <= now_s:
                if not _has_run(record, row.id, day):
                    due.append((due_s, row.id, day, schedule))
                day += DAY
            self._save(record, schedule, day)
        for _, schedule_id, day, schedule in sorted(due, key=lambda each: each[:3]):
            self._runs.queue(record, schedule, day, f"{schedule_id}.{day}")

    def _save(self, record: Record, schedule: api.Schedule, next_day: date) -> None:
        schedule_id = names.last_id(schedule.name)
        while _has_run(record, schedule_id, next_day):
            next_day += DAY
        record.connection.execute(
            _table.update()
            .where(_table.c.plant == record.plant_id, _table.c.id == schedule_id)
            .values(
                schedule=schedule.SerializeToString(),
                next_day=None if schedule.paused else next_day,
                next_due_s=None if schedule.paused else Timetable.of(schedule).due_s(next_day),
            )
        )

    def _asked_day(self, timetable: Timetable, text: str) -> date:
        now_s = self._clock()
        if not text:
            return timetable.next_day(now_s) - DAY
        day, today = None, timetable.today(now_s)
        with suppress(ValueError):
            day = date.fromisoformat(text) if re.fullmatch(r"(19|2[01])\d\d-\d\d-\d\d", text, re.ASCII) else None
        if day is None or day > today:
            raise invalid("date", f'must be a day like "{today}", and today at the latest, but is {quoted(text)}')
        if now_s >= timetable.deadline_s(day):
            since = local_text(timetable.deadline_s(day), timetable.zone.key)
            raise PreconditionError(f"it is too late for the run of {day}: the next day's horizon began at {since}")
        return day


def _row(record: Record, schedule_id: str) -> Any:
    if (row := record.connection.execute(record.rows(_table).where(_table.c.id == schedule_id)).first()) is None:
        record.plant(with_case=False)
        raise NotFoundError(f"there is no {record.name}/schedules/{schedule_id}")
    return row


def _has_run(record: Record, schedule_id: str, day: date) -> bool:
    query = record.rows(tables.runs, tables.runs.c.id).where(tables.runs.c.id == f"{schedule_id}.{day}")
    return record.connection.scalar(query) is not None


def _shown(row: Any) -> api.Schedule:
    schedule = api.Schedule.FromString(row.schedule)
    if row.next_due_s is not None:
        schedule.next_run_time.CopyFrom(names.stamp(row.next_due_s))
    if row.last_success_s is not None:
        schedule.last_success_time.CopyFrom(names.stamp(row.last_success_s))
    return schedule
