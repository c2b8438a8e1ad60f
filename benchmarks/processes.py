"""Runs commands in process trees of their own, and watches their output and memory."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import psutil

_SAMPLE_SECONDS = 0.1


class Command:
    """`python -m ARGUMENTS`. `lines` has its output, each line with the monotonic clock at its arrival.

    `ended` is when the output was closed.
    """

    def __init__(self, *arguments: object, python: object = sys.executable) -> None:
        self.lines: list[tuple[float, str]] = []
        self.peak_rss_mb = 0.0
        self.began = self.ended = time.monotonic()
        self._process = psutil.Popen(
            [str(python), "-m", *map(str, arguments)],
            cwd=Path(__file__).parent.parent,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        self._tree: set[psutil.Process] = set()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self) -> None:
        with self._process.stdout as output:
            for line in output:
                self.lines.append((time.monotonic(), line.rstrip()))
        self.ended = time.monotonic()

    @property
    def last_words(self) -> str:
        return next((line.strip() for _, line in reversed(self.lines) if line), "no output")

    def watch(self, most_seconds: float) -> int | None:
        """Samples memory until the command ends. Gives its exit code, or None if it had to be killed."""
        try:
            while self._process.poll() is None and time.monotonic() < self.began + most_seconds:
                self._sample()
                time.sleep(_SAMPLE_SECONDS)
            code: int | None = self._process.poll()
            return code
        finally:
            self._sample()
            kill_all(self._tree)
            self._process.wait()
            self._reader.join(timeout=5)

    def _sample(self) -> None:
        self._tree.update(tree_of(self._process))
        self.peak_rss_mb = max(self.peak_rss_mb, rss_mb(self._tree))


def tree_of(process: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return [process, *process.children(recursive=True)]
    return [process]


def rss_mb(processes: Iterable[psutil.Process]) -> float:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e6


def kill_all(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
