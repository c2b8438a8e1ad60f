"""The workflow of a job. DBOS decides where and when it runs; it is safe to run again, and twice at once."""

import logging
import threading
import uuid
from collections.abc import Sequence
from contextlib import suppress

import grpc
import sqlalchemy as sa
from dbos import DBOS

from heatplan.operations.errors import NotFoundError
from heatplan.operations.jobs.attempt import Attempt, patiently
from heatplan.operations.jobs.engine import Engine, Interrupted
from heatplan.operations.jobs.kinds import Ending, Kind, kind_of
from heatplan.operations.jobs.running import Running
from heatplan.operations.jobs.store import OPEN_STATES, JobStore, has_ended
from heatplan.operations.jobs.tables import jobs
from heatplan.runtime.job_context import job_context
from heatplan.runtime.monitor import Monitor
from heatplan.v1 import jobs_pb2

CALLERS_QUEUE, SCHEDULED_QUEUE = "heatplan.jobs", "heatplan.scheduled_jobs"
MOST_ATTEMPTS_WITHOUT_SAVE = 10
_WORKFLOW = "heatplan.job"
_HAND_BACK_SECONDS = 5
_WRAP_UP_SECONDS = 0.03

_log = logging.getLogger(__name__)


class Runner:
    def __init__(self, engine: Engine, store: JobStore, kinds: Sequence[Kind], lanes: int, monitor: Monitor) -> None:
        self._engine, self._store, self._kinds, self._lanes, self._monitor = engine, store, kinds, lanes, monitor
        self._running = 0
        self._ended = threading.Condition()

        # The attempts of a job are counted in its own row, where only those that got nowhere count.
        @DBOS.workflow(name=_WORKFLOW, max_recovery_attempts=None)
        def run_job(name: str) -> None:
            self._run_counted(name)

        for queue in (CALLERS_QUEUE, SCHEDULED_QUEUE):
            engine.add_queue(queue, engine.settings.jobs_at_once)
        engine.every(engine.settings.takeover_seconds, self._adopt_orphans)
        engine.on_stop(self._wait_for_hand_back)

    def enqueue(self, connection: sa.Connection, name: str, queue: str) -> str:
        workflow_id = f"{name}/{uuid.uuid4().hex[:8]}"
        self._engine.enqueue(connection, queue, _WORKFLOW, workflow_id, name)
        return workflow_id

    def report(self, kind: Kind, ending: Ending) -> None:
        """Called once for a job, by whoever has ended it."""
        if ending.error:
            _log.error("job failed: %s", ending.error.message)
        else:
            _log.info("job %s", "completed" if ending.state == jobs_pb2.JOB_STATE_COMPLETED else "cancelled")
        self._monitor.job_finished(None if ending.error else kind.as_plan(kind.result_in(ending.outcome)))

    def _run_counted(self, name: str) -> None:
        with self._ended:
            if self._engine.stopping.is_set():
                raise Interrupted
            self._running += 1
        try:
            with job_context(name.removeprefix("jobs/")):
                self._run(name)
        finally:
            with self._ended:
                self._running -= 1
                self._ended.notify_all()
        # This workflow holds its place until a moment after it returns.
        threading.Timer(_WRAP_UP_SECONDS, self._engine.wake).start()

    def _run(self, name: str) -> None:
        stopping = self._engine.stopping
        try:
            attempt = patiently(lambda: Attempt(self._store, name, stopping), stopping)
        except NotFoundError:
            return
        if attempt.is_over:
            return
        _log.info("job started, attempt %d", attempt.job.attempt_count)
        if (kind := kind_of(attempt.job, self._kinds)) is None:
            # A newer orchestrator on the same store has accepted it, and may take it up.
            stopping.wait(_HAND_BACK_SECONDS)
            attempt.hand_back()
            return
        ending: Ending | None
        if attempt.attempts_since_save >= MOST_ATTEMPTS_WITHOUT_SAVE:
            reason = f"{attempt.attempts_since_save} orchestrators in a row died before the job got any further"
            ending = kind.failed(kind.result_in(attempt.job), grpc.StatusCode.ABORTED, reason)
        else:
            ending = Running(attempt, kind, self._lanes).run()
        if ending:
            if attempt.end(*ending):
                self.report(kind, ending)
        elif not attempt.is_over:
            attempt.hand_back()
            _log.info("job handed back")
            raise Interrupted

    def _wait_for_hand_back(self) -> None:
        with self._ended:
            self._ended.wait_for(lambda: not self._running, _HAND_BACK_SECONDS)

    def _adopt_orphans(self) -> None:
        """Queues again any job that has outlived its workflow, as after two attempts that began at the same moment."""
        is_open = jobs.c.state.in_(OPEN_STATES)
        with self._store.database.read() as connection:
            open_jobs = connection.execute(sa.select(jobs.c.name, jobs.c.workflow_id).where(is_open)).all()
        workflows = DBOS.list_workflows(
            name=_WORKFLOW, status=["ENQUEUED", "PENDING"], load_input=False, load_output=False
        )
        alive = {each.workflow_id for each in workflows}
        for name, workflow_id in open_jobs:
            if workflow_id not in alive:
                with suppress(NotFoundError), self._store.changing(name) as change:
                    if not has_ended(change.job) and change.row.workflow_id == workflow_id:
                        _log.warning("%s had lost its workflow, and is queued again", name)
                        change.columns["workflow_id"] = self.enqueue(change.connection, name, change.row.queue)
