import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from heatplan.serve import Server
from heatplan_client import Client


@pytest.fixture(scope="session")
def targets_address():
    with closing(Server(["orchestrator"])) as server:
        yield str(server.start())


@pytest.fixture(scope="session")
def targets(targets_address):
    with Client(targets_address) as client:
        yield client.targets


@pytest.fixture
def heatplan_targets(tmp_path):
    def run(*words):
        command = [Path(sys.executable).with_name("heatplan"), "targets", *map(str, words)]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=120)
        assert "Traceback" not in result.stderr
        assert "internal error" not in result.stderr
        return result

    return run
