"""SizingService."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import grpc

from heatplan.orchestrator.service import failures_as_status
from heatplan.runtime.errors import abort_with_faults
from heatplan.v1.sizing_pb2 import SizeCaseRequest, SizeCaseResponse
from heatplan.v1.sizing_pb2_grpc import SizingServiceServicer

if TYPE_CHECKING:
    from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
    from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub


class SizingServicer(SizingServiceServicer):
    """`worker_count` is how many calls to the planner one search keeps under way."""

    def __init__(self, planner: "PlannerServiceStub", simulator: "SimulatorServiceStub", worker_count: int) -> None:
        self._backends = planner, simulator, worker_count

    def SizeCase(self, request: SizeCaseRequest, context: grpc.ServicerContext) -> Iterator[SizeCaseResponse]:  # noqa: N802
        # Imported late: a server that only plans has this service too.
        from heatplan.studies.sizing.request import find_faults
        from heatplan.studies.sizing.search import SizingSearch

        if faults := find_faults(request):
            abort_with_faults(context, faults)
        with failures_as_status(context):
            for sizing in SizingSearch(*self._backends, request).run(lambda: not context.is_active()):
                yield SizeCaseResponse(sizing=sizing)
