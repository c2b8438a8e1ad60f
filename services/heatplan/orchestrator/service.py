"""The orchestrator as a gRPC service."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import grpc

from heatplan.orchestrator.backends import Backends
from heatplan.orchestrator.options import Options
from heatplan.orchestrator.planning import Search
from heatplan.orchestrator.search.tally import BoundAboveCostError
from heatplan.plant.validation.case import find_faults
from heatplan.runtime.errors import abort_with_faults, faults_of, sound_plant
from heatplan.v1 import case_pb2, orchestrator_pb2, orchestrator_pb2_grpc, planner_pb2

if TYPE_CHECKING:
    from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
    from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub

_log = logging.getLogger(__name__)


@contextmanager
def failures_as_status(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except grpc.RpcError as error:
        if faults := faults_of(error):
            abort_with_faults(context, faults)
        context.abort(error.code(), f"a call to the planner or the simulator failed: {error.details()}"[:600])
    except BoundAboveCostError as error:
        _log.error("%s", error)
        context.abort(grpc.StatusCode.INTERNAL, str(error))


class OrchestratorServicer(orchestrator_pb2_grpc.OrchestratorServiceServicer):
    """`worker_count` is how many calls to the planner one search keeps under way."""

    def __init__(self, planner: "PlannerServiceStub", simulator: "SimulatorServiceStub", worker_count: int) -> None:
        self._planner, self._simulator, self._worker_count = planner, simulator, worker_count

    def PlanCase(  # noqa: N802
        self, request: orchestrator_pb2.PlanCaseRequest, context: grpc.ServicerContext
    ) -> Iterator[orchestrator_pb2.PlanCaseResponse]:
        sound_options(request.case, request.options, context)
        search = Search(self._planner, self._simulator, self._worker_count, request)
        with failures_as_status(context):
            for plan in search.run(lambda: not context.is_active()):
                yield orchestrator_pb2.PlanCaseResponse(plan=plan)

    def CheckCase(  # noqa: N802
        self, request: orchestrator_pb2.CheckCaseRequest, context: grpc.ServicerContext
    ) -> orchestrator_pb2.CheckCaseResponse:
        faults = find_faults(request.case)
        if not faults:
            with failures_as_status(context):
                try:
                    Backends(self._planner, self._simulator, request.case)
                except grpc.RpcError as error:
                    if not (faults := faults_of(error)):
                        raise
        return orchestrator_pb2.CheckCaseResponse(faults=faults)

    def ExportCase(  # noqa: N802
        self, request: orchestrator_pb2.ExportCaseRequest, context: grpc.ServicerContext
    ) -> orchestrator_pb2.ExportCaseResponse:
        options = sound_options(request.case, request.options, context)
        with failures_as_status(context):
            problem = Backends(self._planner, self._simulator, request.case).problem
            largest_error = options.max_envelope_error if options.is_static else None
            export = planner_pb2.ExportModelRequest(
                problem=problem, max_envelope_error=largest_error, format=request.format
            )
            call = self._planner.ExportModel.future(export)
            context.add_callback(call.cancel)  # type: ignore[arg-type]
            return orchestrator_pb2.ExportCaseResponse(content=call.result().content)


def sound_options(case: case_pb2.Case, message: orchestrator_pb2.PlanOptions, context: grpc.ServicerContext) -> Options:
    sound_plant(case, context)
    options = Options.of(message)
    if faults := options.faults():
        abort_with_faults(context, faults)
    return options
