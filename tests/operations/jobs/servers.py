"""An orchestrator in this process, whose calls to the real planner and simulator pass through a relay."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from importlib.resources import files

import grpc

from heatplan.runtime.address import Address
from heatplan.runtime.settings import JobSettings
from heatplan.serve import Server
from heatplan_client import Client, PlanStatus, load_case
from tests.processes import wait_until

LONG = {"gap": 0, "time_limit_seconds": 3000}


def long_case():
    """With the options LONG it has a plan and rounds within seconds, and never ends."""
    return load_case(files("heatplan_client") / "examples" / "mode2" / "case.yaml")


def job_once(client, name, condition):
    return wait_until(lambda: condition(job := client.jobs.get(name)) and job, seconds=240)


def is_under_way(job):
    return bool(job.plan.rounds) and job.plan.status == PlanStatus.PLAN_STATUS_VERIFIED


def assert_goes_on(earlier, later):
    rounds = later.plan.rounds
    assert rounds[: len(earlier.plan.rounds)] == earlier.plan.rounds[:]
    assert [each.number for each in rounds] == list(range(1, len(rounds) + 1))
    assert later.plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert later.plan.cost <= earlier.plan.cost
    assert later.plan.elapsed_seconds >= earlier.plan.elapsed_seconds


class Relay(grpc.GenericRpcHandler):
    """Calls to the planner wait while `gate` is clear. `edit(method, response)` may change any response."""

    def __init__(self, target):
        self.gate, self.edit, self.is_away = threading.Event(), None, False
        self.gate.set()
        self._channel = grpc.insecure_channel(target, [("grpc.enable_http_proxy", 0)])
        self._server = grpc.server(ThreadPoolExecutor(32), [self], options=[("grpc.so_reuseport", 0)])
        self.address = Address("127.0.0.1", self._server.add_insecure_port("127.0.0.1:0"))
        self._server.start()

    def service(self, details):
        def forward(request, context):
            if self.is_away:
                context.abort(grpc.StatusCode.UNAVAILABLE, "away")
            while "Planner" in details.method and not self.gate.wait(0.02):
                if not context.is_active():
                    return b""
            call = self._channel.unary_unary(details.method).future(request)
            if not context.add_callback(call.cancel):
                call.cancel()
            try:
                response = call.result()
            except grpc.FutureCancelledError:
                return b""
            except grpc.RpcError as error:
                context.set_trailing_metadata(error.trailing_metadata())
                context.abort(error.code(), error.details())
            edit = self.edit
            return edit(details.method.rpartition("/")[2], response) if edit else response

        return grpc.unary_unary_rpc_method_handler(forward)

    def close(self):
        self._server.stop(None).wait()
        self._channel.close()


@contextmanager
def orchestrator(backend, store, monitor=None, **settings):
    """Yields a client. Only one can be open at a time."""
    with ExitStack() as opened:
        server = opened.enter_context(closing(Server(["orchestrator"])))
        server.monitor = monitor or server.monitor
        address = server.start(planner=[backend], simulator=[backend], jobs=JobSettings(store, **settings))
        yield opened.enter_context(Client(str(address)))
