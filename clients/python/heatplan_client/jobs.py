"""The client's calls about jobs."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from typing import Literal, get_args

import grpc

from heatplan.runtime.address import Address
from heatplan.v1 import jobs_pb2
from heatplan.v1.case_pb2 import Case
from heatplan.v1.jobs_pb2 import Job
from heatplan.v1.jobs_pb2_grpc import JobServiceStub
from heatplan.v1.plan_pb2 import Plan
from heatplan_client import options
from heatplan_client.calls import Caller, clear_errors, plan_request, sizing_request
from heatplan_client.errors import ServerError
from heatplan_client.options import JobStateName, MethodName, chosen

ViewName = Literal["basic", "result", "full"]

_STATES = {name: jobs_pb2.JobState.Value(f"JOB_STATE_{name.upper()}") for name in get_args(JobStateName)}
_VIEWS = {name: jobs_pb2.JobView.Value(f"JOB_VIEW_{name.upper()}") for name in get_args(ViewName)}
_PASSING_CODES = ("UNAVAILABLE", "CANCELLED", "RESOURCE_EXHAUSTED")
_REJOIN_SECONDS = 0.25
_CANCEL_SECONDS = 20
_PAGE_SIZE = 200


class Jobs:
    """`Client.jobs`. A job is given by its name, "jobs/ID", or by the ID alone."""

    def __init__(self, channel: grpc.Channel, address: Address) -> None:
        self._stub, self._call = JobServiceStub(channel), Caller(address, "job service")

    def create(
        self,
        case: Case,
        *,
        time_limit_seconds: float = options.DEFAULT_TIME_LIMIT_SECONDS,
        gap: float | None = None,
        method: MethodName = "adaptive",
        max_envelope_error: float | None = None,
        warm_start: Plan | None = None,
        request_id: str = "",
        labels: Mapping[str, str] | None = None,
        validate_only: bool = False,
    ) -> Job:
        """Queues a job that plans the case. The same request id gives the same job, so a retry is safe."""
        plan_case = plan_request(case, time_limit_seconds, gap, method, max_envelope_error, warm_start)
        return self._create(Job(plan_case=plan_case, labels=labels), request_id, validate_only)

    def create_sizing(
        self,
        case: Case,
        *,
        time_limit_seconds: float = options.DEFAULT_SIZING_SECONDS,
        gap: float | None = None,
        request_id: str = "",
        labels: Mapping[str, str] | None = None,
        validate_only: bool = False,
    ) -> Job:
        """Queues a job that sizes the case, as `Client.size` does. Its result is `Job.sizing`."""
        size_case = sizing_request(case, time_limit_seconds, gap)
        return self._create(Job(size_case=size_case, labels=labels), request_id, validate_only)

    def _create(self, job: Job, request_id: str, validate_only: bool) -> Job:
        request = jobs_pb2.CreateJobRequest(job=job, request_id=request_id, validate_only=validate_only)
        return self._call(self._stub.CreateJob, request).job

    def get(self, name: str, *, view: ViewName = "result") -> Job:
        """The view "basic" leaves out the plan, and "full" adds the request."""
        request = jobs_pb2.GetJobRequest(name=_full(name), view=chosen("view", view, _VIEWS))
        return self._call(self._stub.GetJob, request).job

    def list(
        self,
        *,
        states: Iterable[JobStateName] = (),
        labels: Mapping[str, str] | None = None,
        request_id: str = "",
        since: datetime | None = None,
        before: datetime | None = None,
    ) -> Iterator[Job]:
        """The jobs that meet every filter, newest first and without their plans. Pages are fetched as needed."""
        if any(moment and moment.tzinfo is None for moment in (since, before)):
            raise ValueError("since and before need a time zone")
        wanted = jobs_pb2.JobFilter(
            states=[chosen("a state", state, _STATES) for state in ([states] if isinstance(states, str) else states)],
            labels=labels,
            request_id=request_id,
        )
        for moment, field in ((since, wanted.min_create_time), (before, wanted.max_create_time)):
            if moment:
                field.FromDatetime(moment)
        pages = self._call.pages(self._stub.ListJobs, jobs_pb2.ListJobsRequest(filter=wanted, page_size=_PAGE_SIZE))
        return (job for page in pages for job in page.jobs)

    def watch(
        self, name: str, *, patience_seconds: float = 300, on_outage: Callable[[ServerError], object] | None = None
    ) -> Iterator[Job]:
        """The job with its best plan: now, after each change, and last when it has ended. Leaving does not stop it.

        A broken stream is rejoined, unless the server stays away for `patience_seconds`.
        """
        revision, lost_since = 0, None
        while True:
            # From the start each time: the first message is what shows that the server is back.
            stream = self._stub.WatchJob(jobs_pb2.WatchJobRequest(name=_full(name)))
            try:
                with clear_errors(*self._call):
                    for response in stream:
                        job, lost_since = response.job, None
                        if job.HasField("end_time"):
                            deque(stream, maxlen=0)
                            break
                        if job.revision > revision:
                            revision = job.revision
                            yield job
                    else:
                        raise ServerError(f"the server at {self._call.address} ended the watch early", "UNAVAILABLE")
            except ServerError as error:
                if error.code not in _PASSING_CODES:
                    raise
                if lost_since is None:
                    lost_since = time.monotonic()
                    if on_outage:
                        on_outage(error)
                if time.monotonic() - lost_since >= patience_seconds:
                    raise
                time.sleep(_REJOIN_SECONDS)
            else:
                yield job
                return
            finally:
                stream.cancel()

    def wait(self, name: str, *, patience_seconds: float = 300) -> Job:
        """The job once it has ended, in whatever state. Only a plan with PLAN_STATUS_VERIFIED is fit to run."""
        return deque(self.watch(name, patience_seconds=patience_seconds), maxlen=1)[0]

    def cancel(self, name: str) -> Job:
        """The ended job, with its best plan. One that had already ended stays as it was."""
        return self._call(self._stub.CancelJob, jobs_pb2.CancelJobRequest(name=_full(name)), _CANCEL_SECONDS).job

    def delete(self, name: str) -> None:
        """Removes a job that has ended, and frees its request id."""
        self._call(self._stub.DeleteJob, jobs_pb2.DeleteJobRequest(name=_full(name)))


def _full(name: str) -> str:
    return name if name.startswith("jobs/") else f"jobs/{name}"
