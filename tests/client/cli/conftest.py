import signal
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests import boilers

COMMAND = Path(sys.executable).with_name("heatplan")


@pytest.fixture
def two_boilers():
    return boilers.two_boilers()


@pytest.fixture
def start(tmp_path, two_boilers):
    """Starts the real command in a folder whose case.yaml holds `two_boilers` as it is by then."""
    processes = []

    def start(*words, **settings):
        (tmp_path / "case.yaml").write_text(yaml.safe_dump(two_boilers), encoding="utf-8")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        # A process group of its own, as at a terminal.
        processes.append(
            subprocess.Popen([COMMAND, *map(str, words)], cwd=tmp_path, process_group=0, **pipes | settings)
        )
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.send_signal(signal.SIGKILL)


@pytest.fixture
def heatplan(start):
    """Runs the command to its end, which never shows a traceback."""

    def heatplan(*words, **settings):
        process = start(*words, **settings)
        stdout, stderr = process.communicate(timeout=120)
        assert "Traceback" not in stderr
        assert "internal error" not in stderr
        return subprocess.CompletedProcess(words, process.returncode, stdout, stderr)

    return heatplan
