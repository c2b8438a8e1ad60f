"""The options of a request to size a case, and its faults."""

from heatplan.orchestrator.options import DEFAULT_ENVELOPE_ERROR, DEFAULT_GAP, Options
from heatplan.plant.sizing.faults import case_faults
from heatplan.v1 import case_pb2, plan_pb2, sizing_pb2

DEFAULT_SECONDS = 240.0


def options_of(message: sizing_pb2.SizingOptions) -> Options:
    seconds = message.time_limit.ToNanoseconds() / 1e9 if message.HasField("time_limit") else DEFAULT_SECONDS
    return Options(
        seconds,
        message.gap if message.HasField("gap") else DEFAULT_GAP,
        plan_pb2.METHOD_ADAPTIVE,
        DEFAULT_ENVELOPE_ERROR,
    )


def find_faults(request: sizing_pb2.SizeCaseRequest) -> list[case_pb2.Fault]:
    return [*case_faults(request.case), *options_of(request.options).faults()]
