"""`heatplan serve` as a process that can be killed and started again, and a small case to give it."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from benchmarks.processes import kill_all, tree_of
from benchmarks.results import BenchmarkError
from heatplan_client import Case, Client, case_from_dict

_PATIENCE_SECONDS = 240


def small_case(peak_kw: float = 600) -> Case:
    """Two hours of 200 kW and `peak_kw`, from 400 to 800. Its least cost is `small_case_cost`."""
    heater = {"inlet": "back", "outlet": "supply", "outlet_temperature_c": 80, "max_heat_kw": 400}
    water = {"fluid": "water", "pressure_bar": 6}
    return case_from_dict(
        {
            "name": "small",
            "horizon": {"start": "2026-01-15T00:00", "step_minutes": 60, "periods": 2},
            "commodities": {"gas": {"price_per_mwh": 40}, "oil": {"price_per_mwh": 90}},
            "nodes": {"back": water | {"temperature_c": 50}, "supply": water | {"temperature_c": 80}},
            "units": {
                "feed": {"source": {"outlet": "back", "temperature_c": 50}},
                "gas": {"boiler": heater | {"fuel": "gas", "efficiency": 0.8}},
                "oil": {"boiler": heater | {"fuel": "oil", "efficiency": 0.9}},
                "town": {"consumer": {"inlet": "supply", "heat_kw": [200, peak_kw], "return_temperature_c": 50}},
            },
        }
    )


def small_case_cost(peak_kw: float = 600) -> float:
    """Gas gives 200 + 400 kWh at 40 / 0.8 per MWh, and oil the rest of the peak at 90 / 0.9."""
    return 0.05 * 600 + 0.1 * (peak_kw - 400)


class Service:
    """It starts at once on a free loopback port, and comes back on the same one. All its lives log to one file."""

    def __init__(self, log: Path, *words: object, environment: dict[str, str] | None = None) -> None:
        self._log, self._output = log, log.with_suffix(".out")
        self._words = [sys.executable, "-m", "heatplan_client", "serve", *map(str, words)]
        self._environment = os.environ | {"HEATPLAN_DATABASE_URL": ""} | (environment or {})
        self._listen = "127.0.0.1:0"
        self.start()

    def start(self) -> None:
        with self._log.open("ab") as log, self._output.open("wb") as output:
            self.process = psutil.Popen(
                [*self._words, "--listen", self._listen],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=log,
                env=self._environment,
            )

    def address(self) -> str:
        """Waits until it serves."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not (ready := [line for line in self._output.read_text().split("\n")[:-1] if "Serving " in line]):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise BenchmarkError(f"heatplan serve did not start: {self._log.read_text()[-2000:]}")
            time.sleep(0.02)
        self._listen = ready[0].split()[-1]
        return self._listen

    def kill(self) -> None:
        """kill -9, of its workers too."""
        if self.process.poll() is None:
            kill_all(tree_of(self.process))
        self.process.wait()

    def stop(self) -> int:
        """SIGTERM. Returns the exit code."""
        self.process.send_signal(signal.SIGTERM)
        return int(self.process.wait(_PATIENCE_SECONDS))

    def log_entries(self) -> list[dict[str, Any]]:
        entries = []
        for line in self._log.read_text(errors="replace").splitlines():
            # A kill may cut a line short.
            with suppress(ValueError):
                entries.append(json.loads(line))
        return entries


@contextmanager
def served(*words: str) -> Iterator[Client]:
    with TemporaryDirectory() as folder:
        server = Service(Path(folder) / "serve.log", *words)
        try:
            with Client(server.address()) as client:
                yield client
        finally:
            server.kill()


@contextmanager
def served_apart(planners: int) -> Iterator[Client]:
    """Planners of one worker each, a simulator and an orchestrator, all in processes of their own."""
    with ExitStack() as opened:
        folder = Path(opened.enter_context(TemporaryDirectory()))

        def start(name: str, *words: object) -> Service:
            service = Service(folder / f"{name}.log", *words)
            opened.callback(service.kill)
            return service

        replicas = [start(f"planner-{number}", "planner", "--workers", 1) for number in range(planners)]
        simulator = start("simulator", "simulator")
        peers = "--planner", ",".join(each.address() for each in replicas), "--simulator", simulator.address()
        with Client(start("orchestrator", "orchestrator", *peers, "--workers", planners).address()) as client:
            yield client
