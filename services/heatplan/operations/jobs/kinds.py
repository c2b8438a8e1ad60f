"""What the queue needs to know of a kind of job: a search that has a best result so far, and can be resumed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from typing import Any, NamedTuple, Protocol

import grpc

from heatplan.plant.bounds import drop_bounds
from heatplan.v1 import jobs_pb2, plan_pb2
from heatplan.v1.case_pb2 import Case, Fault
from heatplan.v1.jobs_pb2 import Job, JobError

Request = Any  # a message of Job.request, which has a `case`
Result = Any  # a message of Job.result, which has `stop_reason`, `request_id` and `notes`
State = Any  # a message that holds a result, in the field that has it in Job


class Resumable(Protocol):
    def run(self, is_cancelled: Callable[[], bool]) -> Iterator[Result]: ...

    def state(self) -> State: ...


class Ending(NamedTuple):
    state: jobs_pb2.JobState.ValueType
    outcome: Job
    error: JobError | None = None


class Kind(ABC):
    """Its fields in Job are named by `request_field`, `result_field` and `summary_field`."""

    request_field: str
    result_field: str
    summary_field: str

    @abstractmethod
    def faults(self, request: Request) -> list[Fault]:
        """Those that need no simulator."""

    @abstractmethod
    def case_to_tabulate(self, request: Request) -> Case:
        """One in which the simulator would find the other faults."""

    @abstractmethod
    def first_result(self, request: Request) -> Result: ...

    @abstractmethod
    def search(self, request: Request, checkpoint: bytes, lanes: int) -> Resumable:
        """`checkpoint` is a state, or empty."""

    @abstractmethod
    def summary(self, result: Result) -> jobs_pb2.PlanSummary: ...

    def as_plan(self, result: Result) -> plan_pb2.Plan:
        """What the metrics are told of a job that has ended."""
        summary = self.summary(result)
        plan = plan_pb2.Plan(status=summary.status, stop_reason=summary.stop_reason)
        plan.rounds.extend(plan_pb2.Round() for _ in range(summary.round_count))
        if summary.HasField("gap"):
            plan.gap = summary.gap
        return plan

    def result_in(self, holder: Job | State) -> Result:
        return getattr(holder, self.result_field)

    def outcome(self, result: Result) -> Job:
        return Job(**{self.result_field: result, self.summary_field: self.summary(result)})

    def cancelled(self, result: Result) -> Ending:
        kept = deepcopy(result)
        kept.stop_reason = plan_pb2.STOP_REASON_CANCELLED
        return Ending(jobs_pb2.JOB_STATE_CANCELLED, self.outcome(kept))

    def failed(self, result: Result, code: grpc.StatusCode, message: str, *, is_bound_false: bool = False) -> Ending:
        kept = deepcopy(result)
        kept.notes.append(f"The search broke off: {message}")
        if is_bound_false:
            drop_bounds(kept)
        return Ending(jobs_pb2.JOB_STATE_FAILED, self.outcome(kept), JobError(code=code.value[0], message=message))


def kind_of(job: Job, kinds: Sequence[Kind]) -> Kind | None:
    """By the request, or for a stored job in any view by the summary."""
    request, summary = job.WhichOneof("request"), job.WhichOneof("summary")
    return next(
        (kind for kind in kinds if (kind.request_field == request if request else kind.summary_field == summary)), None
    )
