"""The client's only way to services in its own process. A client of a remote server never loads them."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from heatplan.runtime.posix import IS_POSIX
from heatplan.runtime.settings import DEFAULT_WORKERS, SERVICES
from heatplan_client.errors import RefusedError

if TYPE_CHECKING:
    from heatplan.plant.plant import Plant
    from heatplan.serve import Server
    from heatplan.v1.operation_pb2 import Setpoints
    from heatplan.v1.plan_pb2 import Plan
    from heatplan.v1.targets_pb2 import ComputeTargetsRequest, HeatTargets


def new_server(
    services: Collection[str] = SERVICES,
    workers: int = DEFAULT_WORKERS,
    worker_memory_mib: int | None = None,
    on_demand: bool = False,
) -> "Server":
    """A server that is yet to be started. Its workers are loading already."""
    if "planner" in services and not IS_POSIX:
        raise RefusedError(
            "the solver cannot run on this system. Start `heatplan serve` on Linux, "
            "and give its address with --server HOST:PORT, or in Python to Client(...)",
            "FAILED_PRECONDITION",
        )
    from heatplan.serve import Server

    return Server(services, workers, worker_memory_mib, on_demand)


def simulate(plant: "Plant", setpoints: "Setpoints") -> "Plan | None":
    from heatplan.serve import simulate_directly

    return simulate_directly(plant, setpoints)


def find_targets(request: "ComputeTargetsRequest") -> "HeatTargets":
    from heatplan.serve import find_targets_directly

    return find_targets_directly(request)
