"""What the client's calls share: their options, and their errors."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, NamedTuple, TypeVar

import grpc

from heatplan.runtime.address import Address
from heatplan.runtime.errors import faults_of
from heatplan.runtime.transport import MESSAGE_BYTES
from heatplan.v1 import orchestrator_pb2, plan_pb2, sizing_pb2
from heatplan.v1.case_pb2 import Case
from heatplan_client import options
from heatplan_client.case_file import CaseError
from heatplan_client.errors import RefusedError, ServerError
from heatplan_client.options import MethodName, chosen

# How long a server may take beyond any time limit before it counts as hung.
PATIENCE_SECONDS = 120
_METHODS = {"adaptive": plan_pb2.METHOD_ADAPTIVE, "static": plan_pb2.METHOD_STATIC}
# A peer that rejects a certificate, or expects TLS, may just hang up.
_SIGNS_OF_TLS = re.compile(r"failed to connect.*(ssl|tls|handshake|verif|closed|reset|end of|pipe)", re.IGNORECASE)

_Response = TypeVar("_Response")


@contextmanager
def clear_errors(address: Address, service: str) -> Iterator[None]:
    """Turns gRPC's errors into the client's own."""
    try:
        yield
    except grpc.RpcError as error:
        if faults := faults_of(error):
            raise CaseError(faults) from None
        code, details = error.code(), error.details() or "no reason given"
        match code:
            case grpc.StatusCode.ALREADY_EXISTS | grpc.StatusCode.FAILED_PRECONDITION | grpc.StatusCode.NOT_FOUND:
                raise RefusedError(details, code.name) from None
            case grpc.StatusCode.UNAUTHENTICATED:
                raise RefusedError(f"the server at {address} refused the call: {details}", code.name) from None
            case grpc.StatusCode.RESOURCE_EXHAUSTED if "larger than max" in details:
                raise RefusedError(f"a message is over the limit of {MESSAGE_BYTES >> 20} MiB", code.name) from None
            case grpc.StatusCode.RESOURCE_EXHAUSTED:
                message = f"the server at {address} is busy: {details}"
            case grpc.StatusCode.UNAVAILABLE if _SIGNS_OF_TLS.search(details):
                message = (
                    f"the server at {address} is not available; do both ends agree on TLS and certificates? {details}"
                )
            case grpc.StatusCode.UNAVAILABLE:
                message = f"the server at {address} is not available: {details}"
            case grpc.StatusCode.UNIMPLEMENTED:
                message = f"the server at {address} has no {service} that takes this call"
            case grpc.StatusCode.DEADLINE_EXCEEDED:
                message = f"the server at {address} did not answer in time"
            case _:
                message = f"the server at {address} failed ({code.name}): {details}"
        raise ServerError(message, code.name) from None


class Caller(NamedTuple):
    """Calls one service, with a deadline and clear errors."""

    address: Address
    service: str

    def __call__(self, method: Callable[..., _Response], request: Any, seconds: float = PATIENCE_SECONDS) -> _Response:
        with clear_errors(*self):
            return method(request, timeout=seconds)

    def pages(self, method: Callable[..., Any], request: Any) -> Iterator[Any]:
        while True:
            yield (page := self(method, request))
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token


def plan_options(method: MethodName, max_envelope_error: float | None) -> orchestrator_pb2.PlanOptions:
    message = orchestrator_pb2.PlanOptions(method=chosen("method", method, _METHODS))
    if max_envelope_error is not None:
        message.max_envelope_error = options.checked_envelope_error(max_envelope_error)
    return message


def plan_request(
    case: Case,
    time_limit_seconds: float,
    gap: float | None,
    method: MethodName,
    max_envelope_error: float | None,
    warm_start: plan_pb2.Plan | None,
) -> orchestrator_pb2.PlanCaseRequest:
    message = plan_options(method, max_envelope_error)
    message.time_limit.FromTimedelta(timedelta(seconds=options.checked_time_limit(time_limit_seconds)))
    if gap is not None:
        message.gap = options.checked_gap(gap)
    return orchestrator_pb2.PlanCaseRequest(case=case, options=message, warm_start=warm_start)


def sizing_request(case: Case, time_limit_seconds: float, gap: float | None) -> sizing_pb2.SizeCaseRequest:
    request = sizing_pb2.SizeCaseRequest(case=case)
    request.options.time_limit.FromTimedelta(timedelta(seconds=options.checked_time_limit(time_limit_seconds)))
    if gap is not None:
        request.options.gap = options.checked_gap(gap)
    return request
