"""TargetService."""

import grpc

from heatplan.runtime.errors import abort_with_faults
from heatplan.v1.targets_pb2 import ComputeTargetsRequest, ComputeTargetsResponse
from heatplan.v1.targets_pb2_grpc import TargetServiceServicer


class TargetServicer(TargetServiceServicer):
    def ComputeTargets(  # noqa: N802
        self, request: ComputeTargetsRequest, context: grpc.ServicerContext
    ) -> ComputeTargetsResponse:
        # Imported late: every plan starts a server with this service.
        from heatplan.plant.targets.faults import find_faults
        from heatplan.studies.targets.targeting import find_targets

        if faults := find_faults(request):
            abort_with_faults(context, faults)
        return ComputeTargetsResponse(targets=find_targets(request))
