"""Puts together the parts of the orchestrator that need a store."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import grpc

from heatplan.operations.daily.daily import Daily
from heatplan.operations.daily.service import PlantServicer
from heatplan.operations.jobs.engine import Engine
from heatplan.operations.jobs.jobs import Jobs
from heatplan.operations.jobs.kinds import Kind
from heatplan.operations.jobs.service import JobServicer
from heatplan.runtime.monitor import Monitor
from heatplan.v1.jobs_pb2_grpc import add_JobServiceServicer_to_server
from heatplan.v1.plants_pb2_grpc import add_PlantServiceServicer_to_server

if TYPE_CHECKING:
    from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
    from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub


def add_durable_services(
    server: grpc.Server,
    engine: Engine,
    planner: "PlannerServiceStub",
    simulator: "SimulatorServiceStub",
    workers: int,
    monitor: Monitor,
    other_kinds: Sequence[Kind],
) -> list[str]:
    """Call it before the engine is launched. Returns the names of the gRPC services that it has added."""
    jobs = Jobs(engine, planner, simulator, workers, monitor, other_kinds)
    add_JobServiceServicer_to_server(JobServicer(jobs), server)
    add_PlantServiceServicer_to_server(PlantServicer(Daily(engine, jobs, monitor)), server)
    return ["JobService", "PlantService"]
