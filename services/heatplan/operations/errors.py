"""Why a request about a job or a plant is refused."""

from collections.abc import Iterable

from grpc import StatusCode

from heatplan.plant.faults import fault
from heatplan.v1.case_pb2 import Fault


class InvalidError(Exception):
    def __init__(self, faults: list[Fault]) -> None:
        super().__init__("; ".join(f"{each.path}: {each.message}" if each.path else each.message for each in faults))
        self.faults = faults


class RefusalError(Exception):
    code: StatusCode


class NotFoundError(RefusalError):
    code = StatusCode.NOT_FOUND


class AlreadyExistsError(RefusalError):
    code = StatusCode.ALREADY_EXISTS


class PreconditionError(RefusalError):
    code = StatusCode.FAILED_PRECONDITION


class ChangedError(RefusalError):
    code = StatusCode.ABORTED


class BusyError(RefusalError):
    code = StatusCode.RESOURCE_EXHAUSTED


def invalid(path: str, message: str) -> InvalidError:
    return InvalidError([fault(path, message)])


def refuse_any(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise InvalidError(found)
