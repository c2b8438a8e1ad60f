"""The planner as a gRPC service. It solves nothing itself: each call runs in a worker process."""

import logging
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from heatplan.runtime.errors import abort_with_faults, sound_plant
from heatplan.runtime.workers import Cancelled, Refusal, WorkerFailed, WorkerPool
from heatplan.v1 import case_pb2, planner_pb2, planner_pb2_grpc

Response = TypeVar("Response", bound=Message)
OVERRUN_SECONDS = 60  # beyond a call's time limit: building a model cannot be cut short

_log = logging.getLogger(__name__)


class PlannerServicer(planner_pb2_grpc.PlannerServiceServicer):
    def __init__(self, pool: WorkerPool) -> None:
        self._pool = pool

    def Relax(self, request: planner_pb2.RelaxRequest, context: grpc.ServicerContext) -> planner_pb2.RelaxResponse:  # noqa: N802
        return self._run("relax", request, planner_pb2.RelaxResponse, context)

    def Contract(  # noqa: N802
        self, request: planner_pb2.ContractRequest, context: grpc.ServicerContext
    ) -> planner_pb2.ContractResponse:
        return self._run("contract", request, planner_pb2.ContractResponse, context)

    def Repair(self, request: planner_pb2.RepairRequest, context: grpc.ServicerContext) -> planner_pb2.RepairResponse:  # noqa: N802
        return self._run("repair", request, planner_pb2.RepairResponse, context)

    def PriceHeat(  # noqa: N802
        self, request: planner_pb2.PriceHeatRequest, context: grpc.ServicerContext
    ) -> planner_pb2.PriceHeatResponse:
        return self._run("price_heat", request, planner_pb2.PriceHeatResponse, context)

    def PriceWindows(  # noqa: N802
        self, request: planner_pb2.PriceWindowsRequest, context: grpc.ServicerContext
    ) -> planner_pb2.PriceWindowsResponse:
        return self._run("price_windows", request, planner_pb2.PriceWindowsResponse, context)

    def ExportModel(  # noqa: N802
        self, request: planner_pb2.ExportModelRequest, context: grpc.ServicerContext
    ) -> planner_pb2.ExportModelResponse:
        return self._run("export_model", request, planner_pb2.ExportModelResponse, context)

    def RelaxYear(  # noqa: N802
        self, request: planner_pb2.RelaxYearRequest, context: grpc.ServicerContext
    ) -> planner_pb2.RelaxYearResponse:
        return self._run("relax_year", request, planner_pb2.RelaxYearResponse, context)

    def RepairYear(  # noqa: N802
        self, request: planner_pb2.RepairYearRequest, context: grpc.ServicerContext
    ) -> planner_pb2.RepairYearResponse:
        return self._run("repair_year", request, planner_pb2.RepairYearResponse, context)

    def _run(self, function: str, request: Any, response: type[Response], context: grpc.ServicerContext) -> Response:
        for problem in request.year.days if hasattr(request, "year") else [request.problem]:
            sound_plant(problem.case, context)
        seconds = request.time_limit.ToNanoseconds() / 1e9 if hasattr(request, "time_limit") else 0
        try:
            reply = self._pool.call(
                function, request.SerializeToString(), lambda: not context.is_active(), seconds + OVERRUN_SECONDS
            )
        except Refusal as refusal:
            path, _, message = str(refusal).partition(": ")
            abort_with_faults(context, [case_pb2.Fault(path=path, message=message)])
        except Cancelled as reason:
            context.abort(grpc.StatusCode.CANCELLED, str(reason))
        except WorkerFailed as failure:
            _log.error("%s failed", function, exc_info=failure)
            context.abort(grpc.StatusCode.INTERNAL, str(failure)[:500])
        return response.FromString(reply)
