"""Jobs, for the gRPC service and for other parts of the orchestrator. Any call may raise StoreError."""

import logging
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import grpc
import sqlalchemy as sa

from heatplan.operations.errors import AlreadyExistsError, BusyError, PreconditionError, invalid, refuse_any
from heatplan.operations.jobs import tables
from heatplan.operations.jobs.attempt import patiently
from heatplan.operations.jobs.checks import label_faults, text_faults
from heatplan.operations.jobs.engine import Engine, Interrupted
from heatplan.operations.jobs.kinds import Kind, Request, kind_of
from heatplan.operations.jobs.planning import Planning
from heatplan.operations.jobs.runner import CALLERS_QUEUE, SCHEDULED_QUEUE, Runner
from heatplan.operations.jobs.store import OPEN_STATES, JobStore, count_in, has_ended, name_of_request
from heatplan.runtime.errors import faults_of
from heatplan.runtime.job_context import job_context
from heatplan.runtime.monitor import Monitor, QueueDepth
from heatplan.v1 import jobs_pb2, simulator_pb2
from heatplan.v1.case_pb2 import Case, Fault
from heatplan.v1.jobs_pb2 import JOB_VIEW_BASIC, JOB_VIEW_FULL, JOB_VIEW_RESULT, Job

if TYPE_CHECKING:
    from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
    from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub

_POLL_SECONDS = 0.25
_CANCEL_SECONDS = 2.0
_SIMULATOR_SECONDS = 10
_EXPIRY_SECONDS = 60.0

_log = logging.getLogger(__name__)


class Jobs:
    """`workers` is how many calls to the planner this orchestrator's jobs keep under way between them."""

    def __init__(
        self,
        engine: Engine,
        planner: "PlannerServiceStub",
        simulator: "SimulatorServiceStub",
        workers: int,
        monitor: Monitor,
        other_kinds: Sequence[Kind] = (),
    ) -> None:
        settings = engine.settings
        self._engine, self._simulator = engine, simulator
        self.store = JobStore(engine.database, settings.keep_days)
        lanes = max(1, workers // settings.jobs_at_once)
        self._kinds = [Planning(planner, simulator), *other_kinds]
        self._runner = Runner(engine, self.store, self._kinds, lanes, monitor)
        engine.every(min(_EXPIRY_SECONDS, max(1.0, settings.keep_days * 86_400)), self.store.expire)
        monitor.watch_queue(self._depth)

    def create(self, job: Job, request_id: str = "", *, scheduled: bool = False, validate_only: bool = False) -> Job:
        """A scheduled job is never refused for a full queue, and never waits behind the jobs of callers."""
        refuse_any([*text_faults("request_id", request_id), *label_faults("job.labels", job.labels)])
        if not (job.WhichOneof("request") and (kind := kind_of(job, self._kinds))):
            raise invalid("job", "it has no request of a kind that this server knows")
        request = getattr(job, kind.request_field)
        # Asked first to make a retry and a refusal quick, and again under the lock to make them certain.
        with self._engine.database.read() as connection:
            earlier = self._admit(connection, request_id, scheduled)
        if not earlier:
            outcome = self._checked(kind, request, request_id, validate_only)
            summary = {kind.summary_field: getattr(outcome, kind.summary_field)}
            header = Job(request_id=request_id, labels=job.labels, **summary)
            if validate_only:
                return header
            with self._engine.database.write("queue") as connection:
                if not (earlier := self._admit(connection, request_id, scheduled)):
                    queue = SCHEDULED_QUEUE if scheduled else CALLERS_QUEUE
                    self._add(connection, header, Job(**{kind.request_field: request}), outcome, queue)
        if earlier:
            return self._same_job(earlier, kind, request)
        self._engine.wake()
        with job_context(header.name.removeprefix("jobs/")):
            _log.info("job accepted")
        return header

    def get(self, name: str, view: jobs_pb2.JobView.ValueType = JOB_VIEW_RESULT) -> Job:
        return self.store.get(name, view)

    def watch(
        self, name: str, view: jobs_pb2.JobView.ValueType, revision: int, is_wanted: Callable[[], bool]
    ) -> Iterator[Job]:
        """The job whenever it is beyond `revision`, and last when it has ended. Raises Interrupted at a stop."""
        with self.store.changes_of(name) as changed:
            while is_wanted():
                changed.clear()
                row = self.store.standing(name)
                if row.revision > revision or row.state not in OPEN_STATES:
                    job = self.get(name, view)
                    revision = job.revision
                    yield job
                    if has_ended(job):
                        return
                if self._engine.stopping.is_set():
                    raise Interrupted
                changed.wait(_POLL_SECONDS)

    def wait(self, name: str) -> Job:
        """The job once it has ended, however long that takes. Raises Interrupted at a stop."""

        def wait() -> Job:
            for _ in self.watch(name, JOB_VIEW_BASIC, 0, lambda: True):
                pass
            return self.get(name)

        return patiently(wait, self._engine.stopping)

    def cancel(self, name: str) -> Job:
        """A running job gets a moment to hand in its latest plan. After that its last saved one stands."""
        with self.store.changing(name) as change:
            change.columns["is_cancel_asked"] = True
        if change.job.state == jobs_pb2.JOB_STATE_RUNNING and not self._engine.stopping.is_set():
            deadline = time.monotonic() + _CANCEL_SECONDS
            for _ in self.watch(name, JOB_VIEW_BASIC, change.job.revision, lambda: time.monotonic() < deadline):
                pass
        ending, kind = None, kind_of(change.job, self._kinds)
        with self.store.changing(name) as change:
            if not has_ended(change.job):
                if kind:
                    ending = kind.cancelled(kind.result_in(Job.FromString(change.part(tables.RESULT))))
                    change.put_result(ending.outcome)
                change.end(jobs_pb2.JOB_STATE_CANCELLED)
        if kind and ending:
            with job_context(name.removeprefix("jobs/")):
                self._runner.report(kind, ending)
        return self.get(name)

    def delete(self, name: str) -> None:
        with self.store.changing(name) as change:
            if not has_ended(change.job):
                raise PreconditionError(f"{name} has not ended: cancel it first")
            change.connection.execute(tables.jobs.delete().where(tables.jobs.c.name == name))

    def _admit(self, connection: sa.Connection, request_id: str, scheduled: bool) -> str | None:
        """The name of the job that has the request id, or None if there is room for a new one."""
        if request_id and (name := name_of_request(connection, request_id)):
            return name
        most_queued = self._engine.settings.most_queued
        if not scheduled and count_in(connection, jobs_pb2.JOB_STATE_QUEUED) >= most_queued:
            raise BusyError(f"the queue is full: it holds at most {most_queued} jobs; try again later")
        return None

    def _same_job(self, name: str, kind: Kind, request: Request) -> Job:
        # Messages are compared, not digests: another version of protobuf may give other bytes for the same case.
        if getattr(self.get(name, JOB_VIEW_FULL), kind.request_field).case != request.case:
            raise AlreadyExistsError(f"the request id was already used for another case, in {name}")
        return self.get(name, JOB_VIEW_BASIC)

    def _checked(self, kind: Kind, request: Request, request_id: str, must_check_all: bool) -> Job:
        """The outcome so far of a new job."""
        refuse_any(kind.faults(request) or self._physical_faults(kind.case_to_tabulate(request), must_check_all))
        result = kind.first_result(request)
        result.request_id = request_id
        return kind.outcome(result)

    def _physical_faults(self, case: Case, must_check_all: bool) -> list[Fault]:
        """While the simulator is away a job is accepted all the same, and fails later if it has such faults."""
        try:
            self._simulator.Tabulate(simulator_pb2.TabulateRequest(case=case), timeout=_SIMULATOR_SECONDS)
        except grpc.RpcError as error:
            if (faults := faults_of(error)) or not must_check_all:
                return faults
            raise
        return []

    def _add(self, connection: sa.Connection, header: Job, job: Job, outcome: Job, queue: str) -> None:
        header.name, header.state, header.revision = f"jobs/{uuid.uuid4().hex}", jobs_pb2.JOB_STATE_QUEUED, 1
        header.create_time.GetCurrentTime()
        header.update_time.CopyFrom(header.create_time)
        workflow_id = self._runner.enqueue(connection, header.name, queue)
        self.store.add(connection, header, job, outcome, queue=queue, workflow_id=workflow_id)

    def _depth(self) -> QueueDepth:
        with self._engine.database.read() as connection:
            return QueueDepth(
                count_in(connection, jobs_pb2.JOB_STATE_QUEUED), count_in(connection, jobs_pb2.JOB_STATE_RUNNING)
            )
