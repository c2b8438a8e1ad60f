"""One case's calls to the simulator and the planner."""

import math
import queue
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import grpc

from heatplan.orchestrator.search.tally import Tally
from heatplan.v1 import case_pb2, operation_pb2, plan_pb2, planner_pb2, simulator_pb2

if TYPE_CHECKING:
    from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
    from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub

SIMULATOR_SECONDS, LEAST_SIMULATOR_SECONDS = 120, 1.0
OVERRUN_SECONDS = 3.0  # beyond the time limit
LEAST_SECONDS = 0.01
POLL_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Task:
    """A call to the planner that is under way, and what to do with its response, which is None if it failed."""

    kind: str
    future: Any
    on_response: Callable[[Any], None]


class OutOfTimeError(Exception):
    """The simulator has not given its tables within the time limit."""


class Backends:
    """With a tally, no call to the simulator goes on long after its time limit."""

    def __init__(
        self,
        planner: "PlannerServiceStub",
        simulator: "SimulatorServiceStub",
        case: case_pb2.Case,
        elastic: bool = False,
        tally: Tally | None = None,
    ) -> None:
        self.planner, self._simulator, self._case, self._tally = planner, simulator, case, tally
        if (tables := self._in_time(simulator.Tabulate, simulator_pb2.TabulateRequest(case=case), _answer)) is None:
            raise OutOfTimeError
        self.problem = planner_pb2.Problem(case=case, properties=tables.properties, elastic=elastic)
        self.running: list[Task] = []
        self._finished: queue.Queue[Task] = queue.Queue()

    def simulate(self, setpoints: operation_pb2.Setpoints) -> plan_pb2.Plan | None:
        """None if the flowsheet cannot be solved for these set points, or not in time."""
        request = simulator_pb2.SimulateRequest(case=self._case, setpoints=setpoints)
        began = time.monotonic()
        response = self._in_time(self._simulator.Simulate, request, unless_unsolvable)
        if self._tally:
            self._tally.keep_back_for(time.monotonic() - began)
        return response.plan if response else None

    def measure_errors(self, point: operation_pb2.RelaxedPoint) -> plan_pb2.RelaxationErrors | None:
        request = simulator_pb2.MeasureErrorsRequest(case=self._case, point=point)
        response = self._in_time(self._simulator.MeasureErrors, request, unless_unsolvable)
        return response.errors if response else None

    def _in_time(self, method: Any, request: Any, call: Callable[[Any, Any, float], Any]) -> Any:
        tally = self._tally
        seconds = tally.options.seconds + OVERRUN_SECONDS - tally.elapsed_seconds if tally else math.inf
        try:
            return call(method, request, min(max(seconds, LEAST_SIMULATOR_SECONDS), SIMULATOR_SECONDS))
        except grpc.RpcError as error:
            if error.code() != grpc.StatusCode.DEADLINE_EXCEEDED or not tally or seconds > SIMULATOR_SECONDS:
                raise
            tally.note("The time limit has cut the simulator's work short.")
            return None

    def start(self, kind: str, method: Any, request: Any, seconds: float, on_response: Callable[[Any], None]) -> None:
        """Sends a request to the planner, with the problem and the time limit filled in."""
        request.problem.CopyFrom(self.problem)
        request.time_limit.FromTimedelta(timedelta(seconds=max(seconds, LEAST_SECONDS)))
        task = Task(kind, method.future(request), on_response)
        self.running.append(task)
        task.future.add_done_callback(lambda _: self._finished.put(task))

    def count(self, kind: str) -> int:
        return sum(task.kind == kind for task in self.running)

    def next_finished(self, seconds: float) -> Task | None:
        try:
            task = self._finished.get(timeout=max(seconds, 0))
        except queue.Empty:
            return None
        self.running.remove(task)
        return task

    def wait_for(self, kind: str, seconds: float, is_cancelled: Callable[[], bool]) -> Task | None:
        """The next call of that kind to finish in time. Others that finish meanwhile are dropped."""
        end = time.monotonic() + seconds
        while self.count(kind) and time.monotonic() < end and not is_cancelled():
            if (task := self.next_finished(POLL_SECONDS)) and task.kind == kind:
                return task
        return None

    def cancel(self) -> None:
        for task in self.running:
            task.future.cancel()


def _answer(method: Any, request: Any, seconds: float) -> Any:
    return method(request, timeout=seconds)


def unless_unsolvable(method: Any, request: Any, seconds: float = SIMULATOR_SECONDS) -> Any:
    try:
        return _answer(method, request, seconds)
    except grpc.RpcError as error:
        if error.code() != grpc.StatusCode.FAILED_PRECONDITION:
            raise
        return None
