from contextlib import closing

import pytest

from heatplan.runtime.monitor import Monitor
from tests.operations.jobs.servers import Relay, orchestrator

STORES = ["sqlite", pytest.param("postgresql", marks=pytest.mark.system("postgres"))]


class Recorder(Monitor):
    def __init__(self):
        self.finished = []

    def watch_queue(self, read):
        self.queue_depth = read

    def job_finished(self, plan):
        self.finished.append(plan)


def new_store(request, tmp_path_factory):
    if request.param == "sqlite":
        return tmp_path_factory.mktemp("store")
    postgres = request.getfixturevalue("_postgres")
    postgres.start()
    return postgres.new_database()


@pytest.fixture(params=STORES)
def store(request, tmp_path_factory):
    return new_store(request, tmp_path_factory)


@pytest.fixture(scope="session")
def _relay(client):
    with closing(Relay(client.address)) as relay:
        yield relay


@pytest.fixture
def relay(_relay):
    yield _relay
    _relay.edit, _relay.is_away = None, False
    _relay.gate.set()


@pytest.fixture(scope="module")
def _recorder():
    return Recorder()


@pytest.fixture
def monitor(_recorder):
    _recorder.finished.clear()
    return _recorder


@pytest.fixture(scope="module", params=STORES)
def _served(request, tmp_path_factory, _relay, _recorder):
    with orchestrator(_relay.address, new_store(request, tmp_path_factory), _recorder, most_queued=5) as client:
        yield client


@pytest.fixture
def served(_served, relay):
    """A client of an orchestrator that has no jobs, runs one at a time and lets five wait."""
    yield _served
    for job in list(_served.jobs.list()):
        _served.jobs.cancel(job.name)
        _served.jobs.delete(job.name)
