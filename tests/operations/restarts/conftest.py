from contextlib import ExitStack

import pytest

from benchmarks.services import Service
from heatplan_client import Client


@pytest.fixture(scope="module")
def backends(tmp_path_factory):
    """A planner and a simulator, each a process. A test that kills one starts it again."""
    folder = tmp_path_factory.mktemp("backends")
    services = {name: Service(folder / f"{name}.log", name) for name in ("planner", "simulator")}
    yield services
    for service in services.values():
        service.kill()


@pytest.fixture
def start_orchestrator(backends, tmp_path):
    """Gives the process and a client of it."""
    with ExitStack() as opened:
        logs = (tmp_path / f"orchestrator-{number}.log" for number in range(100))

        def start(*words):
            peers = [word for name, service in backends.items() for word in (f"--{name}", service.address())]
            service = Service(next(logs), "orchestrator", *peers, *words)
            opened.callback(service.kill)
            return service, opened.enter_context(Client(service.address()))

        yield start
