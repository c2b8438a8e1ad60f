"""Why a request is refused."""

from collections.abc import Iterable

from heatplan.plant.faults import fault
from heatplan.v1.case_pb2 import Fault


class InvalidError(Exception):
    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults


class RefusalError(Exception):
    """`code` is the name of a gRPC status."""

    code: str


class NotFoundError(RefusalError):
    code = "NOT_FOUND"


class AlreadyExistsError(RefusalError):
    code = "ALREADY_EXISTS"


class PreconditionError(RefusalError):
    code = "FAILED_PRECONDITION"


class ChangedError(RefusalError):
    code = "ABORTED"


class BusyError(RefusalError):
    code = "RESOURCE_EXHAUSTED"


def invalid(path: str, message: str) -> InvalidError:
    return InvalidError([fault(path, message)])


def refuse_any(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise InvalidError(found)
