"""The loop: solve, simulate, repair, contract and repartition, until the plan is verified and the gap is met."""

import logging
from collections.abc import Callable, Generator
from contextlib import suppress

import grpc

from heatplan.orchestrator.backends import Backends, Task
from heatplan.orchestrator.search.bounds import BoundSearch
from heatplan.orchestrator.search.direct import DirectSearch
from heatplan.orchestrator.search.plans import PlanSearch
from heatplan.orchestrator.search.tally import Tally
from heatplan.v1 import plan_pb2, search_pb2

POLL_SECONDS = 0.1
GRACE_SECONDS = 0.5  # for the bound of a solve that the time limit has stopped
LEAST_SECONDS = 0.05
MOST_FAILURES_IN_A_ROW = 4
LEAST_PLAIN_SECONDS, MOST_PLAIN_SECONDS = 1.0, 10.0  # the least may lie beyond the time limit
# A search that has no plan leaves this much of its time to look for the closest schedule.
RESERVE_SHARE, LEAST_RESERVE_SECONDS, MOST_RESERVE_SECONDS = 0.15, 2.0, 10.0

_log = logging.getLogger(__name__)


class AdaptiveSearch:
    """Keeps `lanes` calls to the planner under way, shared between the work on plans and the work on the bound."""

    def __init__(
        self,
        backends: Backends,
        tally: Tally,
        lanes: int,
        warm_start: plan_pb2.Plan | None,
        state: search_pb2.SearchState,
    ) -> None:
        self._backends, self._tally, self._lanes = backends, tally, lanes
        self._plans = PlanSearch(backends, tally, warm_start, state)
        self._bounds = BoundSearch(backends, tally, lanes, self._plans.offer_relaxed, state)
        self._direct = DirectSearch(backends, tally, self._plans.adopt)
        self._failures, self._has_failed = 0, False

    def run(self, is_cancelled: Callable[[], bool]) -> Generator[plan_pb2.Plan, None, plan_pb2.StopReason.ValueType]:
        """The best plan after each round. Returns why it has stopped."""
        reported = self._tally.round_count
        while True:
            while self._has_room() and self._start_next():
                pass
            if reason := self._stop_reason(is_cancelled):
                return reason
            if self._tally.round_count > reported:
                reported = self._tally.round_count
                yield self._tally.plan()
            if task := self._backends.next_finished(POLL_SECONDS):
                self._finish(task)

    def note_ceilings(self) -> None:
        self._bounds.note_ceilings()

    def make_plain(self, is_cancelled: Callable[[], bool]) -> None:
        """Ends the work under way, and turns the best plan into the one of that cost that a person would choose."""
        self._backends.cancel()
        if self._direct.has_made_plain:
            return
        seconds = min(self._tally.seconds_left, self._tally.elapsed_seconds, MOST_PLAIN_SECONDS)
        seconds = max(seconds, LEAST_PLAIN_SECONDS)
        self._plans.start_plain(seconds)
        if task := self._backends.wait_for("plain", seconds + GRACE_SECONDS, is_cancelled):
            # The plan is verified as it is, so a service that has gone away costs nothing more.
            with suppress(grpc.RpcError):
                self._finish(task)

    def save(self, state: search_pb2.SearchState) -> None:
        self._plans.save(state)
        self._bounds.save(state)

    def _has_room(self) -> bool:
        tally = self._tally
        is_open = tally.gap > tally.options.gap and not tally.is_infeasible
        is_possible = tally.seconds_left > LEAST_SECONDS and self._failures < MOST_FAILURES_IN_A_ROW
        return is_open and is_possible and len(self._backends.running) < self._lanes

    def _start_next(self) -> bool:
        if self._direct.works_alone:
            return self._direct.start()
        if self._direct.is_active:
            return self._direct.start() or self._plans.start_spare()
        return self._plans.start_due() or self._bounds.start() or self._plans.start_spare()

    def _finish(self, task: Task) -> None:
        """A solve that crashes costs its own work, never the plan that is already verified."""
        try:
            response = task.future.result()
        except grpc.RpcError as error:
            self._failures += 1
            is_hopeless = self._failures >= MOST_FAILURES_IN_A_ROW
            if error.code() != grpc.StatusCode.INTERNAL or (is_hopeless and not self._tally.best):
                raise
            _log.warning("the planner failed to %s: %s", task.kind, error.details())
            self._has_failed = True
            self._tally.note(f"The planner failed, and the search lost that work: {error.details()}")
            task.on_response(None)
            return
        self._failures = 0
        task.on_response(response)

    def _stop_reason(self, is_cancelled: Callable[[], bool]) -> plan_pb2.StopReason.ValueType:
        tally, is_idle = self._tally, not self._backends.running
        if tally.gap <= tally.options.gap:
            return plan_pb2.STOP_REASON_GAP_REACHED
        if tally.is_infeasible:
            return plan_pb2.STOP_REASON_EXHAUSTED
        if is_cancelled():
            return plan_pb2.STOP_REASON_CANCELLED
        reserve_seconds = min(RESERVE_SHARE * tally.options.seconds, MOST_RESERVE_SECONDS)
        if not tally.best and LEAST_RESERVE_SECONDS < tally.seconds_left < reserve_seconds:
            return plan_pb2.STOP_REASON_TIME_LIMIT
        if tally.seconds_left <= (LEAST_SECONDS if is_idle else -GRACE_SECONDS):
            return plan_pb2.STOP_REASON_TIME_LIMIT
        if is_idle and self._has_failed:
            return plan_pb2.STOP_REASON_FAILED
        return plan_pb2.STOP_REASON_EXHAUSTED if is_idle else plan_pb2.STOP_REASON_UNSPECIFIED
