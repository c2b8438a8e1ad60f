"""Many small jobs from many clients, with kills along the way: python -m benchmarks.load"""

import argparse
import itertools
import json
import math
import os
import platform
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from benchmarks.processes import rss_mb, tree_of
from benchmarks.results import BenchmarkError
from benchmarks.services import Service, small_case, small_case_cost
from heatplan_client import Client, Job, JobState, PlanStatus, RefusedError, ServerError

MOST_STATUS_MILLISECONDS = 100
MOST_MEMORY_GROWTH = 0.10
_STATUS_PAUSE_SECONDS = 0.01
_STALL_SECONDS = 180

_Result = TypeVar("_Result")


@dataclass
class Figures:
    machine: str
    store: str
    jobs: int
    clients: int
    seconds: float
    kills: list[str]
    jobs_resumed: int
    jobs_lost: int
    jobs_with_a_wrong_plan: int
    jobs_stored_twice: int
    jobs_finished_twice: int
    status_calls: int
    status_calls_during_outages: int
    status_median_ms: float
    status_p99_ms: float
    status_longest_ms: float
    memory_before_mb: dict[str, float]
    memory_after_mb: dict[str, float]

    def misses(self) -> list[str]:
        counts = ("jobs_lost", "jobs_with_a_wrong_plan", "jobs_stored_twice", "jobs_finished_twice")
        misses = [name.replace("_", " ") for name in counts if getattr(self, name)]
        if not self.status_p99_ms < MOST_STATUS_MILLISECONDS:
            misses.append("status calls are slow")
        for name, before_mb in self.memory_before_mb.items():
            if self.memory_after_mb[name] > (1 + MOST_MEMORY_GROWTH) * before_mb:
                misses.append(f"the memory of the {name} grows")
        return misses


class Load:
    """The kills fall in the first half of the jobs, since a restart would hide a leak.

    Memory is compared between 60 % of the jobs, when the new processes are warm, and the end.
    """

    def __init__(self, services: dict[str, Service], jobs: int, clients: int) -> None:
        self._services, self._count, self._clients = services, jobs, clients
        self._address = services["orchestrator"].address()
        # Tells this run's jobs from others in the same database.
        self._label = os.urandom(8).hex()
        self._names: dict[int, str] = {}
        self._ended: dict[int, Job] = {}
        self._over = threading.Event()
        self._latencies_ms: list[float] = []
        self._refused_calls = 0

    def run(self, store: str) -> Figures:
        began = time.monotonic()
        kills = []
        with ThreadPoolExecutor(self._clients + 1) as threads:
            work = [threads.submit(self._submit, first) for first in range(self._clients)]
            work.append(threads.submit(self._ask_for_status))
            try:
                victims = [*([name] for name in self._services), list(self._services)]
                for turn, names in enumerate(victims, start=1):
                    self._wait_for(0.5 * turn / len(victims))
                    kills.append(f"{' + '.join(names)} after {len(self._ended)} jobs")
                    self._kill(names)
                self._wait_for(0.6)
                memory_before_mb = self._memory_mb()
                self._wait_for(1.0)
                memory_after_mb = self._memory_mb()
            finally:
                self._over.set()
            seconds = time.monotonic() - began
            for each in work:
                each.result()

        with Client(self._address) as client:
            stored = list(client.jobs.list(labels={"load": self._label}))
        now = {job.name: job for job in stored}
        ended = {number: job for number, job in self._ended.items() if job.name in now}
        entries = self._services["orchestrator"].log_entries()
        endings = Counter(each.get("job_id") for each in entries if each["message"] == "job completed")
        twice = {f"jobs/{job_id}" for job_id, count in endings.items() if count > 1}
        twice |= {job.name for job in ended.values() if now[job.name].revision != job.revision}
        latencies_ms = sorted(self._latencies_ms) or [math.nan]
        return Figures(
            machine=f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}",
            store=store,
            jobs=self._count,
            clients=self._clients,
            seconds=round(seconds, 1),
            kills=kills,
            jobs_resumed=sum(job.attempt_count > 1 for job in stored),
            jobs_lost=self._count - len(ended),
            jobs_with_a_wrong_plan=sum(not self._is_right(number, job) for number, job in ended.items()),
            jobs_stored_twice=len(stored) - len({job.labels["number"] for job in stored}),
            jobs_finished_twice=len(twice),
            status_calls=len(self._latencies_ms),
            status_calls_during_outages=self._refused_calls,
            status_median_ms=round(statistics.median(latencies_ms), 1),
            status_p99_ms=round(latencies_ms[math.ceil(0.99 * len(latencies_ms)) - 1], 1),
            status_longest_ms=round(latencies_ms[-1], 1),
            memory_before_mb=memory_before_mb,
            memory_after_mb=memory_after_mb,
        )

    def _peak_kw(self, number: int) -> float:
        """Each job has a case of its own, so that no cache helps and no plan can pass for another's."""
        return 450 + 300 * number / self._count

    def _is_right(self, number: int, job: Job) -> bool:
        is_verified = job.state == JobState.JOB_STATE_COMPLETED and job.plan.status == PlanStatus.PLAN_STATUS_VERIFIED
        return is_verified and math.isclose(job.plan.cost, small_case_cost(self._peak_kw(number)), rel_tol=1e-3)

    def _submit(self, first: int) -> None:
        """One client, which has one job under way at a time."""
        with Client(self._address) as client:
            for number in range(first, self._count, self._clients):
                create = partial(
                    client.jobs.create,
                    small_case(self._peak_kw(number)),
                    gap=1e-4,
                    request_id=f"{self._label}-{number}",
                    labels={"load": self._label, "number": str(number)},
                )
                if not (job := self._retrying(create)):
                    return
                self._names[number] = job.name
                # A job that the server no longer knows is lost, and counts as that.
                with suppress(RefusedError):
                    if job := self._retrying(partial(client.jobs.wait, job.name, patience_seconds=1)):
                        self._ended[number] = job

    def _retrying(self, call: Callable[[], _Result]) -> _Result | None:
        while not self._over.is_set():
            try:
                return call()
            except ServerError:
                time.sleep(0.2)
        return None

    def _ask_for_status(self) -> None:
        """GetJob with the plan, of each job in turn. A call that finds the orchestrator dead is counted apart."""
        with Client(self._address) as client:
            for turn in itertools.count():
                if self._over.wait(_STATUS_PAUSE_SECONDS):
                    return
                if names := list(self._names.values()):
                    began = time.perf_counter()
                    try:
                        client.jobs.get(names[turn % len(names)])
                    except (RefusedError, ServerError):
                        self._refused_calls += 1
                    else:
                        self._latencies_ms.append(1000 * (time.perf_counter() - began))

    def _wait_for(self, share: float) -> None:
        count, since = -1, 0.0
        while len(self._ended) < share * self._count:
            if len(self._ended) > count:
                count, since = len(self._ended), time.monotonic()
            if time.monotonic() - since > _STALL_SECONDS:
                # Or the clients would wait for ever.
                self._services["orchestrator"].kill()
                raise BenchmarkError(f"jobs are lost: {count} of {self._count} ended, then none for {_STALL_SECONDS} s")
            time.sleep(0.01)

    def _kill(self, names: list[str]) -> None:
        for step in (Service.kill, Service.start, Service.address):
            for name in names:
                step(self._services[name])

    def _memory_mb(self) -> dict[str, float]:
        """Resident memory. The planner's holds that of its workers."""
        return {name: round(rss_mb(tree_of(service.process)), 1) for name, service in self._services.items()}


def measure(jobs: int, clients: int, database: str | None) -> Figures:
    with ExitStack() as opened:
        folder = Path(opened.enter_context(tempfile.TemporaryDirectory(prefix="heatplan-load-")))
        services: dict[str, Service] = {}

        def start(name: str, *words: object) -> None:
            environment = {"HEATPLAN_DATABASE_URL": database or ""}
            services[name] = Service(folder / f"{name}.log", name, *words, environment=environment)
            opened.callback(services[name].kill)

        start("planner")
        start("simulator")
        peers = [word for name, service in services.items() for word in (f"--{name}", service.address())]
        start("orchestrator", *peers, "--jobs", 2, *(() if database else ("--data", folder)))
        return Load(services, jobs, clients).run("PostgreSQL" if database else "SQLite")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--jobs", type=int, default=200, help="(default: %(default)s)")
    parser.add_argument("--clients", type=int, default=20, help="(default: %(default)s)")
    parser.add_argument("--database", metavar="URL", help="a PostgreSQL database that no server uses (default: SQLite)")
    arguments = parser.parse_args()
    if not 1 <= arguments.clients <= min(arguments.jobs, 200):
        parser.error("--clients must be from 1 to 200, and at most --jobs")
    try:
        figures = measure(arguments.jobs, arguments.clients, arguments.database)
    except BenchmarkError as error:
        print(error, file=sys.stderr)
        return 1
    print(json.dumps(asdict(figures), indent=2))
    misses = figures.misses()
    print(f"Missed: {'; '.join(misses)}" if misses else "Every target is met")
    return int(bool(misses))


if __name__ == "__main__":
    sys.exit(main())
