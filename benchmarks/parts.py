"""The parts of the benchmark. Each yields its runs one at a time, so that they are saved as they come."""

import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from benchmarks import variants
from benchmarks.contestants import outcome_of, point_of, run_heatplan, run_scip
from benchmarks.days import spread_days
from benchmarks.results import BenchmarkError, Run, Section
from benchmarks.services import served, served_apart, small_case
from heatplan_client import Case, Client, Plan, PlanStatus

# What the static method's thresholds are shares of, in a case with no heat demand.
_DEFAULT_SCALE_T_PER_H_K = 100.0
_COLD_STARTS = 3
_SIMULATIONS = 20


@dataclass(frozen=True)
class Trial:
    """A case, the command's options, a client of the simulator, and the section that takes notes and timings."""

    file: Path
    case: Case
    options: Namespace
    judge: Client
    section: Section

    def heatplan(self, case: Case, seconds: float, variant: str = "", static_error: float | None = None) -> Run:
        file = self.file if case is self.case else None
        run = run_heatplan(self.judge, case, seconds, self.options.gap, file=file, static_error=static_error)
        run.variant = variant
        return run

    def scip(self, case: Case, seconds: float, variant: str = "") -> Iterator[Run]:
        if not seconds:
            return
        if find_spec("pyscipopt"):
            run = run_scip(self.judge, case, seconds, self.options.gap)
            run.variant = variant
            yield run
        elif (note := "SCIP was skipped: PySCIPOpt is missing (install '.[benchmark]')") not in self.section.notes:
            self.section.notes.append(note)


def peers(trial: Trial) -> Iterator[Run]:
    options = trial.options
    yield trial.heatplan(trial.case, options.seconds)
    scale = sum(variants.peak_demands_t_per_h_k(trial.case).values()) or _DEFAULT_SCALE_T_PER_H_K
    errors = options.static_errors or [float(f"{share * scale:.2g}") for share in options.static_shares]
    for error in errors if options.static_seconds else ():
        yield trial.heatplan(trial.case, options.static_seconds, static_error=error)
    yield from trial.scip(trial.case, options.scip_seconds)


def scaling(trial: Trial) -> Iterator[Run]:
    def both(case: Case, variant: str) -> Iterator[Run]:
        yield trial.heatplan(case, trial.options.scaling_seconds, variant)
        yield from trial.scip(case, trial.options.scaling_scip_seconds, variant)

    for periods in trial.options.periods:
        yield from both(variants.with_periods(trial.case, periods), f"{periods} periods")
    for count in trial.options.copies:
        yield from both(variants.with_copies(trial.case, count), f"{count} plants")


def summer(trial: Trial) -> Iterator[Run]:
    yield trial.heatplan(trial.case, trial.options.summer_seconds)


def workers(trial: Trial) -> Iterator[Run]:
    for name, server in (
        ("1 worker", partial(served, "--workers", "1")),
        ("2 workers", partial(served, "--workers", "2")),
        ("2 planner processes", partial(served_apart, 2)),
    ):
        with server() as client:
            # So that the services have loaded.
            client.plan(small_case())
            yield _timed(Run(name, limit_seconds=trial.options.workers_seconds), trial, client, trial.case)[0]


def days(trial: Trial) -> Iterator[Run]:
    cases = spread_days(trial.file, trial.case, trial.options.days, trial.options.look_ahead)
    if len(cases) < trial.options.days:
        trial.section.notes.append(f"The files cover only {len(cases)} of the {trial.options.days} days asked for")
    for day, case in cases.items():
        yield trial.heatplan(case, trial.options.days_seconds, day)


def latency(trial: Trial) -> Iterator[Run]:
    _time_cold_starts(trial)
    with served() as client:
        run, plan = _request(trial, client, trial.case, "first forecast", None)
        yield run
        if plan.status != PlanStatus.PLAN_STATUS_VERIFIED:
            raise BenchmarkError("there is no verified plan to simulate and to start from")
        for _ in range(_SIMULATIONS):
            began = time.monotonic()
            client.simulate(trial.case, plan)
            _record(trial, "Simulating the plan through gRPC", time.monotonic() - began)
        changed = variants.with_new_forecast(trial.case)
        shifted = variants.one_period_later(changed, plan)
        for variant, case in (("new forecast", changed), ("new forecast, one period later", shifted)):
            # The warm start goes first, or it would find the case in the server's caches.
            yield _request(trial, client, case, variant, plan)[0]
            yield _request(trial, client, case, variant, None)[0]


def _record(trial: Trial, name: str, seconds: float) -> None:
    trial.section.timings.setdefault(name, []).append(seconds)


def _time_cold_starts(trial: Trial) -> None:
    """The start of a solve cannot be seen from outside, so a single period, whose solve takes no time, stands in."""
    seconds, one_period = trial.options.seconds, variants.with_periods(trial.case, 1)
    for _ in range(_COLD_STARTS):
        # With a gap of 100 % the command ends soon after its first plan.
        probe = run_heatplan(trial.judge, one_period, seconds, 1.0)
        run = run_heatplan(trial.judge, trial.case, seconds, 1.0, file=trial.file)
        if run.startup_seconds is None or probe.startup_seconds is None:
            raise BenchmarkError(f"the command printed no round: {run.outcome}; on one period: {probe.outcome}")
        _record(trial, "Command to the request", run.startup_seconds)
        _record(trial, "Command to the first solve (one period)", probe.startup_seconds + probe.trace[0].seconds)
        _record(trial, "Command to the end of the first round", run.startup_seconds + run.trace[0].seconds)
        if run.first_plan:
            _record(trial, "Command to the first verified plan", run.startup_seconds + run.first_plan.seconds)


def _request(trial: Trial, client: Client, case: Case, variant: str, warm_start: Plan | None) -> tuple[Run, Plan]:
    run = Run("warm start" if warm_start else "cold start", variant, limit_seconds=trial.options.latency_seconds)
    return _timed(run, trial, client, case, warm_start)


def _timed(run: Run, trial: Trial, client: Client, case: Case, warm_start: Plan | None = None) -> tuple[Run, Plan]:
    """Timed at the client."""
    began = time.monotonic()
    plan = client.plan(
        case,
        time_limit_seconds=run.limit_seconds,
        gap=trial.options.gap,
        warm_start=warm_start,
        on_round=lambda plan: run.trace.append(point_of(plan, time.monotonic() - began)),
    )
    run.outcome = outcome_of(plan)
    return run, plan


PARTS: dict[str, Callable[[Trial], Iterator[Run]]] = {
    "peers": peers,
    "scaling": scaling,
    "latency": latency,
    "summer": summer,
    "workers": workers,
    "days": days,
}
