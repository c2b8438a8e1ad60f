"""Finds the schedule that breaks a case's limits the least, with the planner's elastic model."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import grpc

from heatplan.orchestrator.backends import Backends
from heatplan.v1 import plan_pb2, planner_pb2

POLL_SECONDS = 0.1
GRACE_SECONDS = 0.5
CLOSE_ENOUGH = 0.01  # of the violation
NO_VIOLATION = 1e-4
MOST_TRIES = 6

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Closest:
    """`plan` is the simulator's, and its violations are those that the elastic model has let pass."""

    plan: plan_pb2.Plan
    violation: float
    is_least: bool


class ClosestSearch:
    """The backends must be elastic. It rounds and solves the relaxation, repairs both points, and tries some near.

    With `seeks_plan` it gives up once every schedule is known to break something.
    """

    def __init__(self, backends: Backends, seconds: float, seeks_plan: bool) -> None:
        self._backends, self._end, self._seeks_plan = backends, time.monotonic() + seconds, seeks_plan
        self._best: planner_pb2.RepairResponse | None = None
        self._centre: planner_pb2.ModelPoint | None = None
        self._bound, self._tries = 0.0, 0

    @property
    def _seconds_left(self) -> float:
        return self._end - time.monotonic()

    @property
    def _violation(self) -> float:
        return self._best.exact_cost if self._best else math.inf

    @property
    def _is_least(self) -> bool:
        return (1 - CLOSE_ENOUGH) * self._violation <= self._bound + NO_VIOLATION

    @property
    def _is_done(self) -> bool:
        return self._is_least or (self._seeks_plan and self._bound > NO_VIOLATION)

    def run(self, is_cancelled: Callable[[], bool]) -> Closest | None:
        backends = self._backends
        self._repair(planner_pb2.RepairRequest())
        self._relax(planner_pb2.SearchSpace(), math.inf)
        try:
            while backends.running and not self._is_done and self._seconds_left > -GRACE_SECONDS and not is_cancelled():
                if task := backends.next_finished(POLL_SECONDS):
                    try:
                        task.on_response(task.future.result())
                    except grpc.RpcError as error:
                        if error.code() != grpc.StatusCode.INTERNAL:
                            raise
                        _log.warning("the planner failed on the elastic model: %s", error.details())
        finally:
            backends.cancel()
        plan = backends.simulate(self._best.setpoints) if self._best else None
        return Closest(plan, self._violation, self._is_least) if plan else None

    def _repair(self, request: planner_pb2.RepairRequest) -> None:
        if self._seconds_left > 0:
            self._backends.start("repair", self._backends.planner.Repair, request, self._seconds_left, self._repaired)

    def _relax(self, space: planner_pb2.SearchSpace, bound_elsewhere: float) -> None:
        request = planner_pb2.RelaxRequest(space=space, solver_gap=CLOSE_ENOUGH / 2)
        relaxed = partial(self._relaxed, bound_elsewhere)
        self._backends.start("relax", self._backends.planner.Relax, request, self._seconds_left / 2, relaxed)

    def _relaxed(self, bound_elsewhere: float, response: planner_pb2.RelaxResponse) -> None:
        """Notes come only from under the ceilings."""
        bound = min(response.lower_bound, bound_elsewhere)
        if response.notes:
            self._relax(planner_pb2.SearchSpace(is_beyond_ceilings=True), bound)
        elif math.isfinite(bound):
            self._bound = max(self._bound, bound)
        if response.HasField("values") and not self._is_done:
            self._repair(planner_pb2.RepairRequest(relaxed=response.values))

    def _repaired(self, response: planner_pb2.RepairResponse) -> None:
        self._bound = max(self._bound, response.lower_bound)
        to_beat = self._violation * (1 - CLOSE_ENOUGH * bool(response.values.ceiling_factor))
        is_better = response.HasField("exact_cost") and response.exact_cost < to_beat
        if is_better:
            self._best = response
        if is_better or (self._best is None and response.HasField("values")):
            self._centre = response.values
        if self._centre and self._tries < MOST_TRIES and not self._is_done:
            self._tries += 1
            self._repair(planner_pb2.RepairRequest(repaired=self._centre, seed=self._tries))
