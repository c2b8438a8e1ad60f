"""`heatplan size`."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from pathlib import Path

from heatplan.plant.sizing.faults import case_faults
from heatplan.v1 import plan_pb2
from heatplan.v1.sizing_pb2 import Design
from heatplan_client import Case, Client, Sizing
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.background import Background
from heatplan_client.cli.connection import Connection
from heatplan_client.cli.follow import cancel_job, create_job, job_line, watched
from heatplan_client.cli.summaries.sizing import conclude
from heatplan_client.cli.terminal import complain, say
from heatplan_client.options import DEFAULT_SIZING_SECONDS
from heatplan_client.sizing.files import REPORT, RESULT, read_on_span

HANDLES_STOPS = True


def add_flags(parser: ArgumentParser) -> None:
    parser.epilog = (
        "Flags take the place of what the case has under `sizing`. Ctrl-C keeps the best design so far. "
        "Exit codes: 0 a verified design, 1 the server failed, 2 bad input, 3 none exists, 4 none found in time."
    )
    add = parser.add_argument
    add("case", type=Path, metavar="CASE", help="a case file that has `sizing`")
    add("--out", type=Path, metavar="DIR", help="write sizing.json, sizing.html and each day's plan to this folder")
    flags.add_json(parser, "print sizing.json in place of the summary")
    add("--no-report", action="store_true", help="write no sizing.html")
    flags.add_time_limit(parser, "the time for all of it, a sweep included", DEFAULT_SIZING_SECONDS)
    flags.add_gap(parser, "stop once no design's annual cost can be lower by more than this")
    add("--pick-days", type=flags.within(int, 1, 60), metavar="N", help="how many representative days to pick")
    limit = flags.number(_checked_limit)
    add("--max-co2", type=limit, metavar="TONNES", help="the most CO2 in a year")
    add("--budget", type=limit, metavar="AMOUNT", help="the most that may be invested")
    sweep = parser.add_mutually_exclusive_group()
    sweep.add_argument(
        "--sweep-co2", type=limit, nargs="+", metavar="TONNES", help="size again for each of these caps on CO2"
    )
    sweep.add_argument(
        "--sweep-budget", type=limit, nargs="+", metavar="AMOUNT", help="size again for each of these budgets"
    )
    sweep.add_argument("--no-sweep", action="store_true", help="leave out the case's sweep")
    flags.add_request_id(parser, "job")
    flags.add_optional_server(parser, "run it as a job of this server")


def _checked_limit(limit: float) -> float:
    if not 0 <= limit < math.inf:
        raise ValueError(f"must be a finite number, 0 or more, not {limit:g}")
    return limit


def run(arguments: Namespace) -> int:
    case = _case(arguments)
    for name in (RESULT, REPORT) if arguments.out else ():
        outcome.require_writable(arguments.out / name, arguments.case)
    with Connection(arguments.server) as connection:
        return conclude(_sizings(connection.client(studies=True), case, arguments), arguments)


def _case(arguments: Namespace) -> Case:
    loaded = read_on_span(arguments.case)
    if loaded.case.HasField("sizing"):
        study = loaded.case.sizing
        if arguments.pick_days:
            study.ClearField("days")
            study.pick_days = arguments.pick_days
        if arguments.max_co2 is not None:
            study.max_co2_t_per_year = arguments.max_co2
        if arguments.budget is not None:
            study.budget = arguments.budget
        if arguments.sweep_co2 or arguments.sweep_budget or arguments.no_sweep:
            study.sweep_co2_t_per_year[:] = arguments.sweep_co2 or ()
            study.sweep_budget[:] = arguments.sweep_budget or ()
    if faults := case_faults(loaded.case):
        raise loaded.error(faults)
    return loaded.case


def _sizings(client: Client, case: Case, arguments: Namespace) -> Iterator[Sizing]:
    """Each as it arrives. After a stop, the last one says so."""
    search = {"case": case, "time_limit_seconds": arguments.time_limit, "gap": arguments.gap}
    job = create_job(client.jobs.create_sizing, search, arguments.request_id) if arguments.server else None
    if job:
        (complain if arguments.json else say)(job_line(job))

    def receive(tell: Callable[[Sizing], None]) -> None:
        if job:
            for each in watched(client, job.name):
                tell(each.sizing)
        else:
            client.size(**search, on_round=tell)

    work, latest = Background(receive), Sizing(case_name=case.name, design=Design(), baseline=Design())
    for latest in work.news(arguments.stop_asked):
        yield latest
    if not work.is_done:
        latest.stop_reason = latest.stop_reason or plan_pb2.STOP_REASON_CANCELLED
        cancelled = cancel_job(client, job.name) if job else None
        yield cancelled.sizing if cancelled else latest
