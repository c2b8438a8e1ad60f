"""The simulator as a gRPC service."""

from collections.abc import Iterator
from contextlib import contextmanager

import grpc

from heatplan.runtime.errors import abort_with_faults, sound_plant
from heatplan.simulator.failures import FlowsheetError, InputError
from heatplan.simulator.relaxation_errors import measure_errors
from heatplan.simulator.simulate import simulate
from heatplan.simulator.substeps import step_effects
from heatplan.simulator.tables import tabulate
from heatplan.v1 import simulator_pb2, simulator_pb2_grpc


@contextmanager
def _failures_as_status(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        abort_with_faults(context, error.faults)
    except FlowsheetError as error:
        # The names are the user's, and a client refuses a status of more than 8 KB.
        context.abort(grpc.StatusCode.FAILED_PRECONDITION, str(error)[:500])


class SimulatorServicer(simulator_pb2_grpc.SimulatorServiceServicer):
    """Safe to call from several threads."""

    def Tabulate(  # noqa: N802
        self, request: simulator_pb2.TabulateRequest, context: grpc.ServicerContext
    ) -> simulator_pb2.TabulateResponse:
        with _failures_as_status(context):
            return simulator_pb2.TabulateResponse(properties=tabulate(sound_plant(request.case, context)))

    def Simulate(  # noqa: N802
        self, request: simulator_pb2.SimulateRequest, context: grpc.ServicerContext
    ) -> simulator_pb2.SimulateResponse:
        with _failures_as_status(context):
            plant = sound_plant(request.case, context)
            plan = simulate(plant, request.setpoints)
            effects = step_effects(plant, request.setpoints, plan, request.substeps)
            return simulator_pb2.SimulateResponse(plan=plan, step_effects=effects)

    def MeasureErrors(  # noqa: N802
        self, request: simulator_pb2.MeasureErrorsRequest, context: grpc.ServicerContext
    ) -> simulator_pb2.MeasureErrorsResponse:
        with _failures_as_status(context):
            errors = measure_errors(sound_plant(request.case, context), request.point)
            return simulator_pb2.MeasureErrorsResponse(errors=errors)
