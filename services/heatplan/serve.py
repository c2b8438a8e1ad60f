"""Puts services together in one gRPC server.

This is all that the client knows of the services. Imports are late on purpose: workers start before the slow ones,
and a lone service loads nothing of the others.
"""

import logging
import os
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

from heatplan.runtime.address import Address
from heatplan.runtime.monitor import Monitor
from heatplan.runtime.settings import DEFAULT_WORKERS, SERVICES, JobSettings
from heatplan.runtime.workers import WorkerPool

if TYPE_CHECKING:
    import grpc

    from heatplan.plant.plant import Plant
    from heatplan.runtime.credentials import Credentials
    from heatplan.v1.operation_pb2 import Setpoints
    from heatplan.v1.plan_pb2 import Plan
    from heatplan.v1.targets_pb2 import ComputeTargetsRequest, HeatTargets

ANY_LOOPBACK_PORT = Address("127.0.0.1", 0)
_WORKER_MODULE = "heatplan.planner.worker"
# With no grace at all, gRPC drops even idle connections as failures, and logs that to a client's stderr.
_GRACE_SECONDS = 0.5

# A program that sets up no log would get ours on stderr, with the faults that its calls report anyway.
logging.getLogger("heatplan").addHandler(logging.NullHandler())


class Server:
    """Making one starts its workers and nothing else, so do it first: they load while the caller does."""

    def __init__(
        self,
        services: Collection[str] = SERVICES,
        workers: int = DEFAULT_WORKERS,
        worker_memory_mib: int | None = None,
        on_demand: bool = False,
    ) -> None:
        self._services = services
        self._workers = workers
        self._pool = (
            WorkerPool(_WORKER_MODULE, workers, worker_memory_mib, on_demand) if "planner" in services else None
        )
        self._opened = ExitStack()
        self._drain_hooks: list[Callable[[], None]] = []
        self._stop_serving: Callable[[float], None] | None = None
        self.monitor = Monitor()
        self.is_ready = False

    def on_drain(self, hook: Callable[[], None]) -> None:
        """`hook` is the first step of closing. The planner and the simulator still answer while it runs."""
        self._drain_hooks.append(hook)

    def start(
        self,
        listen: Address = ANY_LOOPBACK_PORT,
        *,
        planner: Sequence[Address] = (),
        simulator: Sequence[Address] = (),
        jobs: JobSettings | None = None,
        credentials: "Credentials | None" = None,
        studies: bool = True,
    ) -> Address:
        """Serves, and returns where. The orchestrator calls this same process unless it is given replicas.

        A server that is started for one plan can do without the `studies`.
        """
        from heatplan.runtime.credentials import NO_CREDENTIALS
        from heatplan.runtime.health import add_health_and_reflection
        from heatplan.runtime.incoming import Gate
        from heatplan.runtime.transport import bind_server

        credentials = credentials or NO_CREDENTIALS
        gate = Gate(credentials, self.monitor)
        server, address = bind_server(listen, [gate], credentials, is_replica="orchestrator" not in self._services)
        names = self._add_backends(server)
        if "orchestrator" in self._services:
            if planner and simulator:
                channels = self._channel_to(planner, credentials), self._channel_to(simulator, credentials)
            else:
                channels = (self._channel_to_itself(),) * 2
            names += self._add_orchestrator(server, *channels, jobs)
            names += _add_studies(server, *channels, self._workers) if studies else []
        health = add_health_and_reflection(server, [f"heatplan.v1.{name}" for name in names])
        server.start()

        def stop_serving(drain_seconds: float) -> None:
            health.enter_graceful_shutdown()
            try:
                while self._drain_hooks:
                    self._drain_hooks.pop()()
                # Not gRPC's own wait, which would also wait for those who watch our health.
                server.stop(drain_seconds + _GRACE_SECONDS)
                gate.wait_until_idle(drain_seconds)
            finally:
                server.stop(_GRACE_SECONDS).wait()

        self._stop_serving, self.is_ready = stop_serving, True
        return address

    def close(self, drain_seconds: float = 0) -> None:
        """Takes no more calls, gives those under way so long to end, and then ends them and the workers."""
        stop_serving, self._stop_serving, self.is_ready = self._stop_serving, None, False
        with ExitStack() as afterwards:
            afterwards.callback(self.kill_workers)
            afterwards.enter_context(self._opened)
            if stop_serving:
                stop_serving(drain_seconds)

    def kill_workers(self) -> None:
        """All that a process must do before it exits. Safe at any moment and from any thread."""
        if self._pool:
            self._pool.close()

    def _add_backends(self, server: "grpc.Server") -> list[str]:
        names = []
        if self._pool:
            _add_planner(server, self._pool)
            names.append("PlannerService")
        if "simulator" in self._services:
            _add_simulator(server)
            names.append("SimulatorService")
        return names

    def _channel_to_itself(self) -> "grpc.Channel":
        """To a private port, which needs no certificate and still answers while the public one drains."""
        from heatplan.runtime.credentials import Credentials
        from heatplan.runtime.incoming import Gate
        from heatplan.runtime.transport import bind_server

        credentials = Credentials(tokens=(os.urandom(16).hex(),))
        server, address = bind_server(ANY_LOOPBACK_PORT, [Gate(credentials, self.monitor)])
        self._add_backends(server)
        server.start()
        self._opened.callback(lambda: server.stop(_GRACE_SECONDS).wait())
        return self._channel_to([address], credentials)

    def _channel_to(self, replicas: Sequence[Address], credentials: "Credentials") -> "grpc.Channel":
        import grpc

        from heatplan.runtime.outgoing import StageTimer
        from heatplan.runtime.transport import open_balanced_channel

        channel = self._opened.enter_context(open_balanced_channel(replicas, credentials))
        return grpc.intercept_channel(channel, StageTimer(self.monitor))

    def _add_orchestrator(
        self, server: "grpc.Server", planner: "grpc.Channel", simulator: "grpc.Channel", jobs: JobSettings | None
    ) -> list[str]:
        """Returns the names of the gRPC services that it has added."""
        from heatplan.orchestrator.service import OrchestratorServicer
        from heatplan.v1.orchestrator_pb2_grpc import add_OrchestratorServiceServicer_to_server
        from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
        from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub

        stubs = PlannerServiceStub(planner), SimulatorServiceStub(simulator)
        add_OrchestratorServiceServicer_to_server(OrchestratorServicer(*stubs, self._workers), server)
        if jobs is None:
            return ["OrchestratorService"]

        from heatplan.operations.durable import add_durable_services
        from heatplan.operations.jobs.engine import Engine
        from heatplan.studies.sizing.job import SizingJobs

        engine = Engine(jobs)
        self._opened.callback(engine.close)
        self.on_drain(engine.drain)
        names = add_durable_services(server, engine, *stubs, self._workers, self.monitor, [SizingJobs(*stubs)])
        engine.launch()
        return ["OrchestratorService", *names]


def simulate_directly(plant: "Plant", setpoints: "Setpoints") -> "Plan | None":
    """What the simulator would answer, without the time that a server takes to start. None if it would refuse."""
    from heatplan.simulator.failures import FlowsheetError, InputError
    from heatplan.simulator.simulate import simulate

    try:
        return simulate(plant, setpoints)
    except (InputError, FlowsheetError):
        return None


def find_targets_directly(request: "ComputeTargetsRequest") -> "HeatTargets":
    """The same for a request for targets that has no faults."""
    from heatplan.studies.targets.targeting import find_targets

    return find_targets(request)


def _add_planner(server: "grpc.Server", pool: WorkerPool) -> None:
    from heatplan.planner.service import PlannerServicer
    from heatplan.v1.planner_pb2_grpc import add_PlannerServiceServicer_to_server

    add_PlannerServiceServicer_to_server(PlannerServicer(pool), server)


def _add_simulator(server: "grpc.Server") -> None:
    from heatplan.simulator.service import SimulatorServicer
    from heatplan.v1.simulator_pb2_grpc import add_SimulatorServiceServicer_to_server

    add_SimulatorServiceServicer_to_server(SimulatorServicer(), server)


def _add_studies(server: "grpc.Server", planner: "grpc.Channel", simulator: "grpc.Channel", workers: int) -> list[str]:
    from heatplan.studies.sizing.service import SizingServicer
    from heatplan.studies.targets.service import TargetServicer
    from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
    from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub
    from heatplan.v1.sizing_pb2_grpc import add_SizingServiceServicer_to_server
    from heatplan.v1.targets_pb2_grpc import add_TargetServiceServicer_to_server

    add_TargetServiceServicer_to_server(TargetServicer(), server)
    sizing = SizingServicer(PlannerServiceStub(planner), SimulatorServiceStub(simulator), workers)
    add_SizingServiceServicer_to_server(sizing, server)
    return ["TargetService", "SizingService"]
