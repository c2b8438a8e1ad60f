import grpc
import pytest

from heatplan.runtime.address import Address
from heatplan.runtime.errors import faults_of
from heatplan.runtime.transport import open_channel
from heatplan.v1.orchestrator_pb2 import PlanCaseRequest
from heatplan.v1.orchestrator_pb2_grpc import OrchestratorServiceStub
from heatplan_client import Case, RefusedError


@pytest.mark.system
def test_a_message_over_256_mib_is_refused_at_either_end(client, boilers):
    with pytest.raises(RefusedError, match="over the limit of 256 MiB"):
        client.check(Case(name="x" * 2**28))
    with grpc.insecure_channel(client.address, [("grpc.enable_http_proxy", 0)]) as unlimited:
        with pytest.raises(grpc.RpcError) as refusal:
            unlimited.unary_unary("/heatplan.v1.OrchestratorService/CheckCase")(bytes(2**28 + 1))
        assert refusal.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert client.check(boilers) == []


def test_the_server_names_the_limit_that_a_request_passes(client, boilers):
    periods, units, seconds = (PlanCaseRequest(case=boilers) for _ in range(3))
    periods.case.horizon.periods = 10_001
    for number in range(2001):
        units.case.units[f"copy_{number}"].CopyFrom(boilers.units["feed"])
    seconds.options.time_limit.seconds = 7 * 86_400 + 1
    expected = [
        (periods, "horizon.periods", "10,000"),
        (units, "units", "2,000"),
        (seconds, "options.time_limit", "604800"),
    ]
    with open_channel(Address.parse(client.address)) as channel:
        for request, path, limit in expected:
            with pytest.raises(grpc.RpcError) as refusal:
                next(OrchestratorServiceStub(channel).PlanCase(request))
            assert [(fault.path, limit in fault.message) for fault in faults_of(refusal.value)] == [(path, True)]
