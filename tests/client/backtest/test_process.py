"""The real program, stopped and started again."""

import fcntl
import json
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
from contextlib import suppress
from pathlib import Path

import pytest
import yaml

from tests.client.backtest.plants import late_starter
from tests.processes import wait_until

pytestmark = pytest.mark.system

DAYS = 40
COMMAND = [Path(sys.executable).with_name("heatplan"), "backtest", "case.yaml", "--gap", "0.0001", "--days", str(DAYS)]


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.yaml").write_text(yaml.safe_dump(late_starter()))


def stored():
    return {path: path.read_bytes() for path in Path("backtest/decided").glob("2026-*.json")}


def test_it_goes_on_after_ctrl_c_and_after_a_kill():
    for number, code in ((signal.SIGINT, 4), (signal.SIGKILL, -signal.SIGKILL)):
        least = len(stored()) + 2
        with subprocess.Popen(COMMAND, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, process_group=0) as process:
            wait_until(lambda least=least: len(stored()) >= least)
            os.killpg(process.pid, number)
            assert process.wait() == code
            assert (b"the same command goes on" in process.stderr.read()) == (number == signal.SIGINT)
    before = stored()
    assert len(before) < DAYS
    done = subprocess.run(COMMAND, capture_output=True, text=True, check=True)
    assert done.stdout.count("stored)") == len(before)
    assert before.items() <= stored().items()
    cost = json.loads(Path("backtest/backtest.json").read_text())["decided"]["cost"]
    assert cost == pytest.approx(22 * 50 + 10 + (DAYS - 1) * (2 * 60 + 20 * 50 + 10), rel=2e-4)


def test_a_terminal_shows_a_bar_and_a_second_run_keeps_out():
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    with subprocess.Popen(COMMAND, stdout=subprocess.DEVNULL, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while f"| 1/{DAYS} plans".encode() not in shown:
                shown += os.read(ours, 1000)
        process.send_signal(signal.SIGSTOP)
        second = subprocess.run(COMMAND, capture_output=True, text=True)
        process.kill()
    os.close(ours)
    assert f"| 1/{DAYS} plans".encode() in shown
    assert (second.returncode, second.stderr) == (2, "heatplan: another backtest is running in backtest\n")
