"""What was measured, as it is kept in results.json."""

import json
import os
import platform
import subprocess
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from heatplan.runtime.files import write_atomically

HEATPLAN, SCIP = "heatplan", "SCIP"
_PACKAGES = ("heatplan", "highspy", "pyomo", "coolprop", "grpcio", "numpy", "scipy", "pyscipopt")
_NEGLIGIBLE_COST = 1e-6


class BenchmarkError(Exception):
    """Something that cannot be measured, with the reason."""


class Point(NamedTuple):
    """The cost of the best verified plan and the best bound, at a time from the request."""

    seconds: float
    cost: float | None = None
    bound: float | None = None

    @property
    def gap(self) -> float | None:
        if self.cost is None or self.bound is None:
            return None
        distance = self.cost - self.bound
        return 0.0 if distance <= _NEGLIGIBLE_COST else distance / max(abs(self.cost), _NEGLIGIBLE_COST)


@dataclass
class Run:
    """One contestant on one case. `startup_seconds` runs from the command's start to the request."""

    contestant: str
    variant: str = ""
    outcome: str = ""
    limit_seconds: float = 0.0
    startup_seconds: float | None = None
    peak_rss_mb: float | None = None
    rejected_plans: int = 0
    trace: list[Point] = field(default_factory=list)

    @property
    def final(self) -> Point:
        return self.trace[-1] if self.trace else Point(0.0)

    @property
    def first_plan(self) -> Point | None:
        return next((point for point in self.trace if point.cost is not None), None)

    def at(self, seconds: float) -> Point:
        return next((point for point in reversed(self.trace) if point.seconds <= seconds), Point(seconds))

    def seconds_to_gap(self, gap: float) -> float | None:
        return next((point.seconds for point in self.trace if point.gap is not None and point.gap <= gap), None)

    def seconds_to_cost(self, cost: float) -> float | None:
        return next((point.seconds for point in self.trace if point.cost is not None and point.cost <= cost), None)


@dataclass
class Section:
    """One part of the benchmark on one case. `timings` holds repeated measurements, in seconds."""

    part: str
    case: str
    machine: dict[str, str]
    settings: dict[str, Any]
    runs: list[Run] = field(default_factory=list)
    timings: dict[str, list[float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def write_results(sections: list[Section], path: Path) -> None:
    write_atomically(path, json.dumps({"sections": [asdict(each) for each in sections]}).encode() + b"\n")


def read_results(path: Path) -> list[Section]:
    def run_of(data: dict[str, Any]) -> Run:
        run = Run(**data)
        run.trace = [Point(*point) for point in data["trace"]]
        return run

    try:
        sections = json.loads(path.read_text(encoding="utf-8"))["sections"]
        return [Section(**data | {"runs": [run_of(run) for run in data["runs"]]}) for data in sections]
    except (ValueError, KeyError, TypeError) as error:
        raise BenchmarkError(f"{path} is not a results file of this benchmark: {error!r}") from None


def describe_machine() -> dict[str, str]:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    machine = {
        "Date": f"{datetime.now(UTC):%Y-%m-%d}",
        "Hardware": f"{processor}, {cores} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB",
        "System": f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
    }
    versions = []
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    with suppress(ImportError):
        import pyscipopt

        scip = pyscipopt.Model()
        versions.append(f"SCIP {scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}")
    machine["Versions"] = ", ".join(versions)
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "describe", "--always", "--dirty"]
        commit = subprocess.check_output(command, cwd=Path(__file__).parent, text=True, stderr=subprocess.DEVNULL)
        machine["Commit"] = commit.strip()
    return machine
