"""Runs the search of a job, whatever its kind."""

import logging
import time

import grpc

from heatplan.operations.jobs.attempt import Attempt
from heatplan.operations.jobs.kinds import Ending, Kind, Result, Resumable, State
from heatplan.orchestrator.search.tally import BoundAboveCostError
from heatplan.runtime.errors import faults_of
from heatplan.v1 import jobs_pb2, plan_pb2

_ROUND_SAVE_SECONDS = 0.1
_LOOK_SECONDS = 1.0
_WORK_PER_SAVE = 10
_RETRY_SECONDS = 0.5
# A service that is away is waited for without end. These may pass too, but may as well be the case's own doing.
_DOUBTFUL_CODES = (
    grpc.StatusCode.CANCELLED,
    grpc.StatusCode.DEADLINE_EXCEEDED,
    grpc.StatusCode.RESOURCE_EXHAUSTED,
    grpc.StatusCode.UNKNOWN,
)
_MOST_DOUBTFUL_FAILURES = 10

_log = logging.getLogger(__name__)


class Running:
    """Runs the search and saves it as it goes. Time that led to nothing saved does not count towards the limit."""

    def __init__(self, attempt: Attempt, kind: Kind, lanes: int) -> None:
        self._attempt, self._kind, self._lanes = attempt, kind, lanes
        self._checkpoint, self._result = attempt.checkpoint, kind.result_in(attempt.job)
        self._wait_reason = ""
        self._is_unsaved = False
        self._doubtful_failures = 0

    def run(self) -> Ending | None:
        """None if the job has to be left to another attempt."""
        attempt = self._attempt
        try:
            while not attempt.should_stop():
                if ending := self._search():
                    return ending
        except Exception as error:
            _log.exception("the search failed")
            message = f"internal error: {type(error).__name__}: {error}"
            return self._kind.failed(self._result, grpc.StatusCode.INTERNAL, message)
        return self._kind.cancelled(self._result) if attempt.is_cancel_asked else None

    def _search(self) -> Ending | None:
        kind = self._kind
        search = kind.search(getattr(self._attempt.job, kind.request_field), self._checkpoint, self._lanes)
        round_due, look_due = 0.0, time.monotonic() + _LOOK_SECONDS
        has_new_round = False

        def should_stop() -> bool:
            # Saving here too catches the last of a burst of rounds, and a better plan within a long one.
            nonlocal round_due, look_due, has_new_round
            if (began := time.monotonic()) >= (round_due if has_new_round else look_due):
                self._keep(search.state())
                now = time.monotonic()
                pause = _WORK_PER_SAVE * (now - began)
                round_due, look_due = now + max(pause, _ROUND_SAVE_SECONDS), now + max(pause, _LOOK_SECONDS)
                has_new_round = False
            return self._attempt.should_stop()

        try:
            for result in search.run(should_stop):
                has_new_round = True
                if not result.stop_reason:
                    should_stop()
        except BoundAboveCostError as error:
            _log.error("%s", error)
            # A false proof that no plan exists hides the schedule in the search's own state.
            latest = kind.result_in(search.state())
            best = latest if kind.summary(latest).status == plan_pb2.PLAN_STATUS_VERIFIED else self._result
            return kind.failed(self._stamped(best), grpc.StatusCode.INTERNAL, str(error), is_bound_false=True)
        except grpc.RpcError as error:
            return self._wait_or_fail(search, error)
        if result.stop_reason != plan_pb2.STOP_REASON_CANCELLED:
            return Ending(jobs_pb2.JOB_STATE_COMPLETED, kind.outcome(self._stamped(result)))
        if self._attempt.is_cancel_asked:
            return kind.cancelled(self._stamped(result))
        self._keep(search.state())
        return None

    def _wait_or_fail(self, search: Resumable, error: grpc.RpcError) -> Ending | None:
        code = error.code()
        message = f"a call to the planner or the simulator failed: {error.details()}"[:600]
        self._keep(search.state(), self._wait_reason)
        self._doubtful_failures += code in _DOUBTFUL_CODES
        may_pass = code in _DOUBTFUL_CODES and self._doubtful_failures < _MOST_DOUBTFUL_FAILURES
        if code == grpc.StatusCode.UNAVAILABLE or may_pass:
            if not self._wait_reason:
                _log.warning("%s", message)
                self._keep(search.state(), message)
            self._attempt.stopping.wait(_RETRY_SECONDS)
            return None
        ending = self._kind.failed(self._result, code, message)
        assert ending.error
        ending.error.faults.extend(faults_of(error))
        return ending

    def _keep(self, state: State, wait_reason: str = "") -> None:
        if self._progress(result := self._kind.result_in(state)) != self._progress(self._result):
            self._result = self._stamped(result)
            self._checkpoint, self._is_unsaved, self._doubtful_failures = state.SerializeToString(), True, 0
        if self._is_unsaved or wait_reason != self._wait_reason:
            self._wait_reason = wait_reason
            self._is_unsaved = not self._attempt.save(self._kind.outcome(self._result), self._checkpoint, wait_reason)

    def _stamped(self, result: Result) -> Result:
        result.request_id = self._attempt.job.request_id
        return result

    def _progress(self, result: Result) -> tuple[float, ...]:
        summary = self._kind.summary(result)
        return summary.round_count, summary.status, summary.cost, summary.lower_bound
