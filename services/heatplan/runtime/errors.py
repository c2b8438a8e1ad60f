"""Faults of a case as gRPC errors, and back."""

import threading
from collections.abc import Sequence
from typing import NoReturn

import grpc
from google.protobuf import any_pb2
from google.rpc import code_pb2, error_details_pb2, status_pb2
from grpc_status import rpc_status

from heatplan.plant.plant import Plant, case_digest
from heatplan.plant.validation.case import find_faults
from heatplan.v1.case_pb2 import Case, Fault

# A client refuses more than 8 KB of metadata, and the summary travels twice, once percent-encoded.
_DETAILS_BYTES = 4500
_SUMMARY_BYTES = 400
_TEXT_BYTES = 600
_CACHED_PLANTS = 8

_plants: dict[str, Plant] = {}
_plants_lock = threading.Lock()


def _describe(fault: Fault) -> str:
    return f"{fault.path}: {fault.message}" if fault.path else fault.message


def abort_with_faults(context: grpc.ServicerContext, faults: Sequence[Fault]) -> NoReturn:
    """Ends the call with INVALID_ARGUMENT and as many of the faults as fit. A last one counts the rest."""
    details = error_details_pb2.BadRequest()
    for index, fault in enumerate(faults):
        details.field_violations.add(
            field=_clip(fault.path, _TEXT_BYTES), description=_clip(fault.message, _TEXT_BYTES)
        )
        if details.ByteSize() > _DETAILS_BYTES:
            del details.field_violations[-1]
            details.field_violations.add(description=f"and {len(faults) - index} more")
            break
    summary = _clip(_describe(faults[0]), _SUMMARY_BYTES) if faults else "the request is not valid"
    if len(faults) > 1:
        summary += f" (and {len(faults) - 1} more)"
    packed = any_pb2.Any()
    packed.Pack(details)
    status = status_pb2.Status(code=code_pb2.INVALID_ARGUMENT, message=summary, details=[packed])
    context.abort_with_status(rpc_status.to_status(status))


def faults_of(error: grpc.RpcError) -> list[Fault]:
    """At least one fault for INVALID_ARGUMENT, and none for any other code."""
    if not isinstance(error, grpc.Call) or error.code() != grpc.StatusCode.INVALID_ARGUMENT:
        return []
    status = rpc_status.from_call(error)
    faults = []
    for packed in status.details if status else ():
        details = error_details_pb2.BadRequest()
        if packed.Unpack(details):
            faults += [Fault(path=each.field, message=each.description) for each in details.field_violations]
    return faults or [Fault(message=error.details())]


def sound_plant(case: Case, context: grpc.ServicerContext) -> Plant:
    """The plant of a case, shared between calls. A case with faults ends the call."""
    digest = case_digest(case)
    with _plants_lock:
        plant = _plants.pop(digest, None)
        if plant is not None:
            _plants[digest] = plant
            return plant
    if faults := find_faults(case):
        abort_with_faults(context, faults)
    # A copy, so that the cache does not keep the whole request alive.
    plant = Plant(Case.FromString(case.SerializeToString()))
    with _plants_lock:
        plant = _plants.setdefault(digest, plant)
        if len(_plants) > _CACHED_PLANTS:
            del _plants[next(iter(_plants))]
    return plant


def _clip(text: str, most_bytes: int) -> str:
    encoded = text.encode()
    return text if len(encoded) <= most_bytes else encoded[: most_bytes - 3].decode(errors="ignore") + "..."
