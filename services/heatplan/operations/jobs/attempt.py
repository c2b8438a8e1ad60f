"""One orchestrator's turn at a job, whatever its kind."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from heatplan.operations.errors import NotFoundError
from heatplan.operations.jobs.database import StoreError
from heatplan.operations.jobs.engine import Interrupted
from heatplan.operations.jobs.store import Change, JobStore, has_ended
from heatplan.operations.jobs.tables import CHECKPOINT, REQUEST, RESULT
from heatplan.v1 import jobs_pb2
from heatplan.v1.jobs_pb2 import Job

_POLL_SECONDS = 0.2
_RETRY_SECONDS = 0.5

_Result = TypeVar("_Result")
_log = logging.getLogger(__name__)


def patiently(action: Callable[[], _Result], stopping: threading.Event) -> _Result:
    """Rides out an outage of the store."""
    while True:
        try:
            return action()
        except StoreError as error:
            _log.warning("%s", error)
            if stopping.wait(_RETRY_SECONDS):
                raise Interrupted from None


class Attempt:
    """Making one takes the job from every earlier attempt. So a replica that was only thought dead can write no more.

    `is_over` tells that the job has ended, or belongs to a later attempt.
    """

    def __init__(self, store: JobStore, name: str, stopping: threading.Event) -> None:
        self._store, self._name, self.stopping = store, name, stopping
        self._next_poll = 0.0
        self.job, self.checkpoint = Job(), b""
        with store.changing(name) as change:
            job = change.job
            self.is_over, self.is_cancel_asked = has_ended(job), bool(change.row.is_cancel_asked)
            self.attempts_since_save: int = change.row.attempts_since_save
            if self.is_over:
                return
            job.state, job.wait_reason = jobs_pb2.JOB_STATE_RUNNING, ""
            job.attempt_count += 1
            if not job.HasField("start_time"):
                job.start_time.GetCurrentTime()
            change.columns |= {"attempt": job.attempt_count, "attempts_since_save": self.attempts_since_save + 1}
            self.job.MergeFromString(job.SerializeToString() + change.part(REQUEST) + change.part(RESULT))
            self.checkpoint = change.part(CHECKPOINT)

    def should_stop(self) -> bool:
        """Cheap to call often. The work goes on while the store is away."""
        if time.monotonic() >= self._next_poll:
            pause = _POLL_SECONDS
            try:
                row = self._store.standing(self._name)
                self.is_over |= not self._owns(row.state, row.attempt)
                self.is_cancel_asked |= row.is_cancel_asked
            except NotFoundError:
                self.is_over = True
            except StoreError:
                pause *= 10
            self._next_poll = time.monotonic() + pause
        return self.is_over or self.is_cancel_asked or self.stopping.is_set()

    def save(self, outcome: Job, checkpoint: bytes, wait_reason: str = "") -> bool:
        """False if the store is away."""

        def save(change: Change) -> None:
            change.put_result(outcome)
            change.put(CHECKPOINT, checkpoint)
            change.job.wait_reason = wait_reason
            change.columns["attempts_since_save"] = 0

        try:
            self._change(save)
        except StoreError as error:
            _log.warning("%s", error)
            return False
        return True

    def hand_back(self) -> None:
        def queue(change: Change) -> None:
            change.job.state, change.job.wait_reason = jobs_pb2.JOB_STATE_QUEUED, ""
            change.columns["attempts_since_save"] = 0

        patiently(lambda: self._change(queue), self.stopping)

    def end(self, state: jobs_pb2.JobState.ValueType, outcome: Job, error: jobs_pb2.JobError | None = None) -> bool:
        """Whether it was this attempt that ended the job."""

        def end(change: Change) -> None:
            change.put_result(outcome)
            change.end(state)
            if error:
                change.job.error.CopyFrom(error)

        return patiently(lambda: self._change(end), self.stopping)

    def _change(self, edit: Callable[[Change], None]) -> bool:
        with suppress(NotFoundError), self._store.changing(self._name) as change:
            if self._owns(change.row.state, change.row.attempt):
                edit(change)
                return True
        self.is_over = True
        return False

    def _owns(self, state: int, attempt: int) -> bool:
        return state == jobs_pb2.JOB_STATE_RUNNING and attempt == self.job.attempt_count
