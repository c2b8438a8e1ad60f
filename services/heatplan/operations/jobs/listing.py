"""Pages of jobs, newest first. A token also holds a digest of the filter."""

import hashlib
import re
from collections.abc import Iterator

import sqlalchemy as sa

from heatplan.operations.errors import refuse_any
from heatplan.operations.jobs.checks import label_faults, text_faults
from heatplan.operations.jobs.store import JobStore
from heatplan.operations.jobs.tables import jobs, labels
from heatplan.operations.paging import page_size, read_page
from heatplan.v1 import jobs_pb2
from heatplan.v1.case_pb2 import Fault

_TOKEN = re.compile(r"([0-9a-f]{1,15})-([0-9a-f]{12})")


def list_page(store: JobStore, request: jobs_pb2.ListJobsRequest) -> jobs_pb2.ListJobsResponse:
    refuse_any(_faults(request))
    size, digest = page_size(request.page_size), _digest(request.filter)
    query = sa.select(jobs.c.number, jobs.c.header).where(*_conditions(request.filter)).order_by(jobs.c.number.desc())
    if token := _TOKEN.fullmatch(request.page_token):
        query = query.where(jobs.c.number < int(token[1], 16))
    with store.database.read() as connection:
        rows, next_token = read_page(connection, query, size, lambda row: f"{row.number:x}-{digest}")
    return jobs_pb2.ListJobsResponse(jobs=[store.header_of(row.header) for row in rows], next_page_token=next_token)


def _conditions(wanted: jobs_pb2.JobFilter) -> Iterator[sa.ColumnElement[bool]]:
    if wanted.states:
        yield jobs.c.state.in_(set(wanted.states))
    if wanted.request_id:
        yield jobs.c.request_id == wanted.request_id
    for key, value in wanted.labels.items():
        yield jobs.c.name.in_(sa.select(labels.c.name).where(labels.c.key == key, labels.c.value == value))
    if wanted.HasField("min_create_time"):
        yield jobs.c.create_microseconds >= wanted.min_create_time.ToMicroseconds()
    if wanted.HasField("max_create_time"):
        yield jobs.c.create_microseconds < wanted.max_create_time.ToMicroseconds()


def _faults(request: jobs_pb2.ListJobsRequest) -> Iterator[Fault]:
    wanted = request.filter
    if request.page_size < 0:
        yield Fault(path="page_size", message="it must not be negative")
    token = _TOKEN.fullmatch(request.page_token)
    if request.page_token and not (token and token[2] == _digest(wanted)):
        yield Fault(path="page_token", message="it is not from a call with the same filter")
    if not all(state and state in jobs_pb2.JobState.values() for state in wanted.states):
        yield Fault(path="filter.states", message="it holds a value that is not a state")
    yield from text_faults("filter.request_id", wanted.request_id)
    yield from label_faults("filter.labels", wanted.labels)
    for field in ("min_create_time", "max_create_time"):
        try:
            getattr(wanted, field).ToMicroseconds()
        except ValueError:
            yield Fault(path=f"filter.{field}", message="it is not a valid time")


def _digest(wanted: jobs_pb2.JobFilter) -> str:
    return hashlib.sha256(wanted.SerializeToString(deterministic=True)).hexdigest()[:12]
