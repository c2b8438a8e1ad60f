"""The planner's own RPCs, through a real server."""

import math
from contextlib import closing

import grpc
import pytest

from heatplan.runtime.errors import faults_of
from heatplan.runtime.transport import open_channel
from heatplan.serve import Server
from heatplan.v1 import planner_pb2, simulator_pb2
from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub
from tests.orchestrator.planning.cases import make_case, network, plain_boiler
from tests.simulator.plants import sink, source, water

MINUTE = {"seconds": 60}


@pytest.fixture(scope="module")
def channel():
    with closing(Server(("planner", "simulator"), workers=1)) as server, open_channel(server.start()) as channel:
        yield channel


def problem_of(channel, demand_kw):
    case = network([demand_kw], {"boiler": plain_boiler()})
    tables = SimulatorServiceStub(channel).Tabulate(simulator_pb2.TabulateRequest(case=case))
    return planner_pb2.Problem(case=case, properties=tables.properties)


def relax(channel, demand_kw=500, **fields):
    request = planner_pb2.RelaxRequest(**{"problem": problem_of(channel, demand_kw), "time_limit": MINUTE} | fields)
    return PlannerServiceStub(channel).Relax(request)


def test_the_bound_is_the_cost_or_the_cutoff_or_infinite(channel):
    # 500 kWh of gas at 40 a MWh, from a boiler of 1,000 kW.
    assert relax(channel).lower_bound == pytest.approx(20)
    assert relax(channel, cutoff=19).lower_bound == 19
    assert not relax(channel, cutoff=19).HasField("point")
    assert relax(channel, demand_kw=1001).lower_bound == math.inf


@pytest.mark.parametrize(
    ("fields", "path"),
    [
        ({"time_limit": {}}, "time_limit"),
        ({"cutoff": math.nan}, "cutoff"),
        ({"solver_gap": -1}, "solver_gap"),
        ({"max_envelope_error": 0}, "max_envelope_error"),
        ({"space": {"lower": {"model_digest": "another", "values": [1]}}}, "space.lower"),
        ({"space": {"partitions": [{"variable": 10**6}]}}, "space.partitions"),
        ({"space": {"cuts": {"rows": [0], "variables": [1]}}}, "space.cuts"),
        ({"problem": {"case": network([1], {"boiler": plain_boiler()})}}, "problem.properties"),
    ],
)
def test_a_bad_request_is_refused_with_its_field(channel, fields, path):
    with pytest.raises(grpc.RpcError) as refusal:
        relax(channel, **fields)
    assert [fault.path for fault in faults_of(refusal.value)] == [path]


def test_a_verdict_under_the_ceilings_always_tells_of_them(channel):
    units = {"well": source("pond", 20), "overflow": sink("pond", price_per_t=-1)}
    case = make_case({"pond": water()}, units)
    tables = SimulatorServiceStub(channel).Tabulate(simulator_pb2.TabulateRequest(case=case))
    response = relax(channel, problem={"case": case, "properties": tables.properties}, cutoff=-1e6)
    assert response.lower_bound == -1e6
    assert "overflow" in response.notes[0]
