import json
import os
import shutil
import subprocess

import pytest

from tests.paths import ROOT
from tests.processes import free_port
from tests.serve.servers import OTHER_TOKEN, TOKEN, Service

FOLDER = ROOT / "clients/node"


def test_the_lock_file_pins_contents_and_names_no_registry():
    packages = json.loads((FOLDER / "package-lock.json").read_text())["packages"]
    assert all("integrity" in entry and "resolved" not in entry for name, entry in packages.items() if name)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The installed client, with only the proto files beside it."""
    tmp_path = tmp_path_factory.mktemp("node")
    folder = shutil.copytree(FOLDER, tmp_path / "clients/node", ignore=shutil.ignore_patterns("node_modules"))
    shutil.copytree(ROOT / "proto", tmp_path / "proto")
    subprocess.run(["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"], cwd=folder, check=True)
    return folder


@pytest.mark.system("node", "npm")
def test_a_request_that_does_not_fit_the_protos_is_refused(folder, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    with Service(tmp_path / "log", "serve", f"--listen={address}") as server:
        for words in (["example.js", address], ["--test", "messages.test.js"]):
            environment = os.environ | {"HEATPLAN_ADDRESS": address}
            subprocess.run(["node", *words], cwd=folder, env=environment, timeout=300, check=True)
        server.ready().stop()


@pytest.mark.system("node", "npm")
def test_the_example_plans_against_a_real_server(folder, tmp_path, ours):
    address = f"localhost:{free_port()}"
    settings = {"HEATPLAN_TOKEN": TOKEN, "HEATPLAN_TLS_CERT": ours.cert, "HEATPLAN_TLS_KEY": ours.key}

    def example(**changes):
        environment = os.environ | settings | {"HEATPLAN_TLS_CA": ours.ca} | changes
        command = ["node", "example.js", address, "monday"]
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300)

    listen = f"--listen={address.replace('localhost', '127.0.0.1')}"
    with Service(tmp_path / "log", "serve", listen, "--tls-client-ca", ours.ca, **settings) as server:
        # Not waited for: the client must ride out a server that is away.
        first = example()
        assert first.returncode == 0, first.stderr
        result = json.loads(first.stdout)
        assert result["cost"] == pytest.approx(25, rel=1e-3)
        assert result["heat_kw"]["gas_boiler"] == pytest.approx([200, 400], abs=0.5)
        assert json.loads(example().stdout) == result
        refused = example(HEATPLAN_TOKEN=OTHER_TOKEN)
        assert (refused.returncode, "the token is wrong" in refused.stderr) == (1, True)
        server.ready().stop()
