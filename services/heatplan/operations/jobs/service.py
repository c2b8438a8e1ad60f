"""Jobs as a gRPC service."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import grpc

from heatplan.operations.errors import InvalidError, RefusalError, refuse_any
from heatplan.operations.jobs.checks import name_faults, view_faults
from heatplan.operations.jobs.database import StoreError
from heatplan.operations.jobs.engine import Interrupted
from heatplan.operations.jobs.jobs import Jobs
from heatplan.operations.jobs.listing import list_page
from heatplan.orchestrator.service import failures_as_status
from heatplan.runtime.errors import abort_with_faults
from heatplan.v1 import jobs_pb2 as api
from heatplan.v1.case_pb2 import Fault
from heatplan.v1.jobs_pb2_grpc import JobServiceServicer

# Each holds a thread, and the planner's calls may need the same server's.
MOST_WATCHES = 256
# A client refuses more than 8 KB of metadata, where a letter may take twelve bytes.
_LONGEST_MESSAGE = 600


@contextmanager
def errors_as_status(context: grpc.ServicerContext, faults: Iterable[Fault] = ()) -> Iterator[None]:
    """`faults` are those of the request; with any, the call ends at once."""
    try:
        refuse_any(faults)
        with failures_as_status(context):
            yield
    except InvalidError as error:
        abort_with_faults(context, error.faults)
    except RefusalError as error:
        context.abort(error.code, str(error)[:_LONGEST_MESSAGE])
    except StoreError as error:
        context.abort(grpc.StatusCode.UNAVAILABLE, str(error)[:_LONGEST_MESSAGE])
    except Interrupted:
        context.abort(grpc.StatusCode.UNAVAILABLE, "the server is stopping")


class JobServicer(JobServiceServicer):
    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._watches = threading.Semaphore(MOST_WATCHES)

    def CreateJob(self, request: api.CreateJobRequest, context: grpc.ServicerContext) -> api.CreateJobResponse:  # noqa: N802
        with errors_as_status(context):
            job = self._jobs.create(request.job, request.request_id, validate_only=request.validate_only)
            return api.CreateJobResponse(job=job)

    def GetJob(self, request: api.GetJobRequest, context: grpc.ServicerContext) -> api.GetJobResponse:  # noqa: N802
        with errors_as_status(context, [*name_faults(request.name), *view_faults(request.view)]):
            return api.GetJobResponse(job=self._jobs.get(request.name, request.view))

    def ListJobs(self, request: api.ListJobsRequest, context: grpc.ServicerContext) -> api.ListJobsResponse:  # noqa: N802
        with errors_as_status(context):
            return list_page(self._jobs.store, request)

    def WatchJob(self, request: api.WatchJobRequest, context: grpc.ServicerContext) -> Iterator[api.WatchJobResponse]:  # noqa: N802
        if not self._watches.acquire(blocking=False):
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, f"a server takes at most {MOST_WATCHES} watches at once")
        try:
            with errors_as_status(context, [*name_faults(request.name), *view_faults(request.view)]):
                for job in self._jobs.watch(request.name, request.view, request.after_revision, context.is_active):
                    yield api.WatchJobResponse(job=job)
        finally:
            self._watches.release()

    def CancelJob(self, request: api.CancelJobRequest, context: grpc.ServicerContext) -> api.CancelJobResponse:  # noqa: N802
        with errors_as_status(context, name_faults(request.name)):
            return api.CancelJobResponse(job=self._jobs.cancel(request.name))

    def DeleteJob(self, request: api.DeleteJobRequest, context: grpc.ServicerContext) -> api.DeleteJobResponse:  # noqa: N802
        with errors_as_status(context, name_faults(request.name)):
            self._jobs.delete(request.name)
            return api.DeleteJobResponse()
