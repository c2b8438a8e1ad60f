import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from heatplan_client import Client, PlanStatus, ServerError, StopReason, load_case
from tests.paths import ROOT
from tests.processes import wait_until
from tests.serve.servers import ANY_PORTS, Service, get

# At a gap of 0 its search runs until the time is up.
ENDLESS = ROOT / "clients/python/heatplan_client/examples/mode2/case.yaml"


class Enough(Exception):  # noqa: N818
    pass


@pytest.mark.system
def test_a_search_outlives_a_dead_worker_and_goes_on_while_the_server_drains(tmp_path, boilers):
    plans, rounds_wanted = [], []

    def on_round(plan):
        plans.append(plan)
        if rounds_wanted and len(plan.rounds) >= rounds_wanted[0] and plan.status == PlanStatus.PLAN_STATUS_VERIFIED:
            raise Enough

    server = Service(tmp_path / "log", "serve", *ANY_PORTS, "--drain-seconds=600")
    with ThreadPoolExecutor() as threads, server, Client(server.ready().address) as client:
        ready = server.metrics.replace("metrics", "readyz")
        assert get(ready)[0] == 200
        search = threads.submit(client.plan, load_case(ENDLESS), gap=0, time_limit_seconds=600, on_round=on_round)
        wait_until(lambda: plans, 300)
        psutil.Process(server.process.pid).children()[0].kill()
        server.process.send_signal(signal.SIGTERM)
        wait_until(lambda: get(ready)[0] == 503)

        def is_refused():
            try:
                client.check(boilers)
            except ServerError as error:
                return error.code == "UNAVAILABLE"

        wait_until(is_refused)
        rounds_wanted.append(len(plans[-1].rounds) + 2)
        with pytest.raises(Enough):
            search.result(300)
        assert server.process.wait(timeout=120) == 0


@pytest.mark.system
def test_a_search_that_outlasts_the_drain_is_ended_and_its_caller_keeps_the_rounds(tmp_path):
    plans = []
    server = Service(tmp_path / "log", "serve", *ANY_PORTS, "--drain-seconds=0")
    with ThreadPoolExecutor() as threads, server, Client(server.ready().address) as client:
        search = threads.submit(client.plan, load_case(ENDLESS), gap=0, time_limit_seconds=600, on_round=plans.append)
        wait_until(lambda: plans, 300)
        server.stop()
        with pytest.raises(ServerError) as failure:
            search.result(120)
    assert (failure.value.code, plans[-1].stop_reason) == ("UNAVAILABLE", StopReason.STOP_REASON_UNSPECIFIED)
