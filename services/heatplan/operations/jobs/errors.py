"""Why a call about a job is refused."""

from collections.abc import Sequence

from heatplan.v1.case_pb2 import Fault


class InvalidJobError(Exception):
    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__("; ".join(f"{each.path}: {each.message}" if each.path else each.message for each in faults))
        self.faults = list(faults)


class JobNotFoundError(Exception):
    def __init__(self, name: str) -> None:
        super().__init__(f"there is no {name}: it may have been deleted, or have expired")


class JobNotEndedError(Exception):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name} has not ended: cancel it first")


class RequestIdTakenError(Exception):
    def __init__(self, name: str) -> None:
        super().__init__(f"the request id was already used for another case, in {name}")


class QueueFullError(Exception):
    def __init__(self, most_queued: int) -> None:
        super().__init__(f"the queue is full: it holds at most {most_queued} jobs; try again later")
