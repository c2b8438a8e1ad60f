"""`heatplan size`."""

import queue
import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress

from heatplan.plant.sizing.faults import case_faults
from heatplan.serve import Server
from heatplan.v1 import plan_pb2
from heatplan.v1.sizing_pb2 import Design
from heatplan_client import Case, Client, RefusedError, ServerError, Sizing
from heatplan_client.cli import outcome, size_summary
from heatplan_client.cli.follow import id_of, state_of, watched
from heatplan_client.cli.terminal import complain, say
from heatplan_client.sizing.files import REPORT, RESULT, read_on_span

_POLL_SECONDS = 0.05


def run(arguments: Namespace) -> int:
    case = _case(arguments)
    for name in (RESULT, REPORT) if arguments.out else ():
        outcome.require_writable(arguments.out / name, arguments.case)
    server = None if arguments.server else Server()
    try:
        client = Client(str(server.start() if server else arguments.server))
        job = None if server else _create_job(client, case, arguments)
        return size_summary.conclude(_sizings(client, case, job, arguments), arguments)
    finally:
        if server:
            server.kill_workers()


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


def _create_job(client: Client, case: Case, arguments: Namespace) -> str | None:
    """None for a server without a store, which can still size."""
    try:
        job = client.jobs.create_sizing(
            case, time_limit_seconds=arguments.time_limit, gap=arguments.gap, request_id=arguments.request_id
        )
    except ServerError as error:
        if error.code != "UNIMPLEMENTED" or arguments.request_id:
            raise
        return None
    (complain if arguments.json else say)(f"Job {id_of(job)} is {state_of(job)}")
    return job.name


def _sizings(client: Client, case: Case, job: str | None, arguments: Namespace) -> Iterator[Sizing]:
    """They arrive in a thread of their own, so that a stop is obeyed at once."""
    news: queue.SimpleQueue[Sizing | Exception | None] = queue.SimpleQueue()

    def receive() -> None:
        try:
            for each in watched(client, job) if job else ():
                news.put(each.sizing)
            if not job:
                client.size(case, time_limit_seconds=arguments.time_limit, gap=arguments.gap, on_round=news.put)
            news.put(None)
        except Exception as error:
            news.put(error)

    threading.Thread(target=receive, daemon=True).start()
    latest = Sizing(case_name=case.name, design=Design(), baseline=Design())
    while not (arguments.stop_asked() and news.empty()):
        with suppress(queue.Empty):
            if (arrived := news.get(timeout=_POLL_SECONDS)) is None:
                return
            if isinstance(arrived, Exception):
                raise arrived
            yield (latest := arrived)
    latest.stop_reason = latest.stop_reason or plan_pb2.STOP_REASON_CANCELLED
    try:
        latest = client.jobs.cancel(job).sizing if job else latest
    except (RefusedError, ServerError) as error:
        complain(f"heatplan: {job} could not be cancelled, and may go on: {error}")
    yield latest
