import signal
import threading
from contextlib import ExitStack

import grpc
import pytest

from heatplan.runtime.address import Address
from heatplan.runtime.credentials import NO_CREDENTIALS, Credentials
from heatplan.runtime.transport import bind_server, open_balanced_channel
from heatplan.serve import ANY_LOOPBACK_PORT, Server
from heatplan.v1.simulator_pb2 import TabulateRequest
from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub
from heatplan_client import Client, RefusedError
from tests.processes import wait_until
from tests.serve.servers import ANY_PORTS, OTHER_TOKEN, TOKEN, Service, get, total


def test_a_large_call_whose_replica_dies_is_answered_by_another():
    arrived, release, servers, takers = threading.Event(), threading.Event(), {}, []

    def handlers(name):
        def measure(request, context):
            takers.append(name)
            if len(takers) == 1:
                arrived.set()
                release.wait()
            return str(len(request)).encode()

        return [grpc.method_handlers_generic_handler("Test", {"Size": grpc.unary_unary_rpc_method_handler(measure)})]

    with ExitStack() as stack:
        for _ in range(2):
            server, address = bind_server(ANY_LOOPBACK_PORT)
            server.add_generic_rpc_handlers(handlers(address))
            server.start()
            stack.callback(server.stop, None)
            servers[address] = server
        stack.callback(release.set)
        channel = stack.enter_context(open_balanced_channel(list(servers), NO_CREDENTIALS))
        call = channel.unary_unary("/Test/Size").future(bytes(5_000_000))
        assert arrived.wait(60)
        servers[takers[0]].stop(None)
        assert call.result(60) == b"5000000"
        assert sorted(takers) == sorted(servers)


@pytest.mark.system
def test_a_replica_that_falls_silent_without_closing_is_passed_over(tmp_path, boilers):
    with ExitStack() as stack:
        replicas = [stack.enter_context(Service(tmp_path / name, "serve", "simulator", *ANY_PORTS)) for name in "ab"]
        addresses = [Address.parse(replica.ready().address) for replica in replicas]
        simulator = SimulatorServiceStub(stack.enter_context(open_balanced_channel(addresses, NO_CREDENTIALS)))

        def tabulate():
            return simulator.Tabulate(TabulateRequest(case=boilers), timeout=240)

        def both_have_served():
            tabulate()
            return all(total(get(replica.metrics)[1], "heatplan_rpc_requests_total") for replica in replicas)

        wait_until(both_have_served)
        expected = tabulate()
        replicas[0].process.send_signal(signal.SIGSTOP)
        assert [tabulate() for _ in range(4)] == [expected] * 4


def test_a_token_that_differs_between_the_services_is_named(boilers):
    with ExitStack() as stack:
        simulator, orchestrator = Server(["simulator"]), Server(["orchestrator"])
        stack.callback(simulator.close)
        stack.callback(orchestrator.close)
        peers = [simulator.start(credentials=Credentials(tokens=(OTHER_TOKEN,)))]
        address = orchestrator.start(planner=peers, simulator=peers, credentials=Credentials(tokens=(TOKEN,)))
        client = stack.enter_context(Client(str(address), token=TOKEN))
        with pytest.raises(RefusedError, match="planner or the simulator failed: the token is wrong"):
            client.check(boilers)
