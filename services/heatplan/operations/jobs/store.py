"""Jobs in the store: reading them, and changing them one transaction at a time."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa

from heatplan.operations.errors import NotFoundError
from heatplan.operations.jobs import tables
from heatplan.operations.jobs.database import Database
from heatplan.operations.jobs.tables import CHECKPOINT, REQUEST, RESULT, jobs, labels, parts
from heatplan.v1 import jobs_pb2
from heatplan.v1.jobs_pb2 import Job

OPEN_STATES = (jobs_pb2.JOB_STATE_QUEUED, jobs_pb2.JOB_STATE_RUNNING)
_PARTS_OF_VIEW = {jobs_pb2.JOB_VIEW_BASIC: [], jobs_pb2.JOB_VIEW_FULL: [REQUEST, RESULT]}
_BATCH = 100

_NAMED = jobs.c.name == sa.bindparam("job")
_HEADER = sa.select(jobs.c.header).where(_NAMED)
_STANDING = sa.select(jobs.c.state, jobs.c.revision, jobs.c.attempt, jobs.c.is_cancel_asked).where(_NAMED)
# One statement, so that the header and the parts are of one moment.
_HEADER_AND_PARTS = (
    sa.select(jobs.c.header, parts.c.content)
    .join_from(jobs, parts)
    .where(_NAMED, parts.c.part.in_(sa.bindparam("parts", expanding=True)))
)


def has_ended(job: Job) -> bool:
    return job.HasField("end_time")


class Change:
    """One job, locked. What is done to `job`, its header, is stored when the transaction ends."""

    def __init__(self, connection: sa.Connection, row: sa.Row[Any]) -> None:
        self.connection, self.row = connection, row
        self.job = Job.FromString(row.header)
        self.columns: dict[str, object] = {}

    def part(self, part: str) -> bytes:
        content = self.connection.scalar(sa.select(parts.c.content).where(self._is(part)))
        return bytes(content or b"")

    def put(self, part: str, content: bytes) -> None:
        if not self.connection.execute(parts.update().where(self._is(part)).values(content=content)).rowcount:
            self.connection.execute(parts.insert().values(name=self.job.name, part=part, content=content))

    def put_result(self, outcome: Job) -> None:
        """`outcome` has a result and its summary, and nothing else."""
        summary, result = outcome.WhichOneof("summary"), Job()
        assert summary
        getattr(self.job, summary).CopyFrom(getattr(outcome, summary))
        result.CopyFrom(outcome)
        result.ClearField(summary)
        self.put(RESULT, result.SerializeToString())

    def end(self, state: jobs_pb2.JobState.ValueType) -> None:
        self.job.state, self.job.wait_reason = state, ""
        self.job.end_time.GetCurrentTime()
        self.columns["end_microseconds"] = self.job.end_time.ToMicroseconds()
        self.connection.execute(parts.delete().where(self._is(CHECKPOINT)))

    def _is(self, part: str) -> sa.ColumnElement[bool]:
        return (parts.c.name == self.job.name) & (parts.c.part == part)


class JobStore:
    def __init__(self, database: Database, keep_days: float) -> None:
        self.database = database
        self._keep_microseconds = round(keep_days * 86_400e6)
        self._watchers: dict[threading.Event, str] = {}
        database.migrate("jobs", tables.MIGRATIONS)

    def add(self, connection: sa.Connection, header: Job, request: Job, outcome: Job, **columns: object) -> None:
        values = {
            "name": header.name,
            "request_id": header.request_id or None,
            "state": header.state,
            "revision": header.revision,
            "create_microseconds": header.create_time.ToMicroseconds(),
            "header": header.SerializeToString(),
        }
        change = Change(connection, connection.execute(jobs.insert().returning(jobs), values | columns).one())
        change.put(REQUEST, request.SerializeToString())
        change.put_result(outcome)
        for key, value in header.labels.items():
            connection.execute(labels.insert().values(name=header.name, key=key, value=value))

    @contextmanager
    def changing(self, name: str) -> Iterator[Change]:
        with self.database.write(name) as connection:
            row = connection.execute(sa.select(jobs).where(_NAMED), {"job": name}).first()
            if row is None:
                raise _no_such_job(name)
            change = Change(connection, row)
            yield change
            job = change.job
            if job != Job.FromString(row.header):
                job.revision += 1
                job.update_time.GetCurrentTime()
                change.columns |= {"header": job.SerializeToString(), "revision": job.revision, "state": job.state}
            if change.columns:
                connection.execute(jobs.update().where(jobs.c.name == name).values(change.columns))
        for event, watched in self._watchers.copy().items():
            if watched == name:
                event.set()

    @contextmanager
    def changes_of(self, name: str) -> Iterator[threading.Event]:
        """An event that is set when this replica changes the job. The changes of others have to be polled for."""
        event = threading.Event()
        self._watchers[event] = name
        try:
            yield event
        finally:
            del self._watchers[event]

    def get(self, name: str, view: jobs_pb2.JobView.ValueType) -> Job:
        wanted = _PARTS_OF_VIEW.get(view, [RESULT])
        with self.database.read() as connection:
            rows = connection.execute(_HEADER_AND_PARTS if wanted else _HEADER, {"job": name, "parts": wanted}).all()
        if not rows:
            raise _no_such_job(name)
        job = self.header_of(rows[0].header)
        for row in rows if wanted else ():
            job.MergeFromString(row.content)
        return job

    def header_of(self, content: bytes) -> Job:
        job = Job.FromString(content)
        if has_ended(job):
            job.expire_time.FromMicroseconds(job.end_time.ToMicroseconds() + self._keep_microseconds)
        return job

    def standing(self, name: str) -> sa.Row[int, int, int, bool]:
        """The state, revision, attempt and is_cancel_asked: cheap enough to poll."""
        with self.database.read() as connection:
            row = connection.execute(_STANDING, {"job": name}).first()
        if row is None:
            raise _no_such_job(name)
        return row

    def expire(self) -> None:
        is_old = jobs.c.end_microseconds <= time.time_ns() // 1000 - self._keep_microseconds
        while True:
            with self.database.read() as connection:
                names = connection.scalars(sa.select(jobs.c.name).where(is_old).limit(_BATCH)).all()
            if not names:
                return
            with self.database.write("expiry") as connection:
                connection.execute(jobs.delete().where(jobs.c.name.in_(names)))


def _no_such_job(name: str) -> NotFoundError:
    return NotFoundError(f"there is no {name}: it may have been deleted, or have expired")


def name_of_request(connection: sa.Connection, request_id: str) -> str | None:
    name: str | None = connection.scalar(sa.select(jobs.c.name).where(jobs.c.request_id == request_id))
    return name


def count_in(connection: sa.Connection, state: jobs_pb2.JobState.ValueType) -> int:
    return connection.scalar(sa.select(sa.func.count()).where(jobs.c.state == state)) or 0
