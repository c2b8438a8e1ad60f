"""`heatplan plan`. Slow imports are late, so that the workers start before them."""

import threading
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from heatplan_client.cli import flags
from heatplan_client.cli.background import Background
from heatplan_client.cli.connection import Connection
from heatplan_client.cli.terminal import complain, say

if TYPE_CHECKING:
    from heatplan_client import Client, Plan

HANDLES_STOPS = True
_CREATE_SECONDS = 15
_FREE_START_SECONDS = 2


def add_flags(parser: ArgumentParser) -> None:
    parser.epilog = (
        "Ctrl-C keeps the best plan so far. "
        "Exit codes: 0 a verified plan, 1 the server failed, 2 bad input, 3 no plan exists, 4 none verified in time."
    )
    flags.add_plan_files(
        parser, "the folder for the plan's files; it is created and checked before solving", required=True
    )
    flags.add_search(parser)
    flags.add_optional_server(parser, "run it as a job of this server")


def run(arguments: Namespace) -> int:
    with Connection(arguments.server) as connection:
        plan, error = _follow(arguments, _Search(arguments, connection))

    from heatplan_client.cli.follow import conclude

    if plan:
        plan.request_id = arguments.request_id
    return conclude(plan, error, arguments)


def _follow(arguments: Namespace, search: "_Search") -> tuple["Plan | None", BaseException | None]:
    """Shows the rounds until the search ends, fails or is stopped, and returns the last plan and the failure."""
    from heatplan.runtime.plan_file import FORMAT_VERSION
    from heatplan.v1 import plan_pb2
    from heatplan_client.cli.summaries.rounds import round_lines

    began, work, plan = time.monotonic(), Background(search.run), None
    try:
        for latest in work.news(arguments.stop_asked):
            say(*round_lines(latest, plan))
            plan = latest
            if plan.stop_reason:
                # The call is about to end. Leaving first would make a server count it as cancelled.
                work.thread.join(timeout=1)
                return plan, None
    except BaseException as error:
        return plan, error
    if final := search.cancel():
        say(*round_lines(final, plan))
        return final, None
    stopped = plan_pb2.Plan(format_version=FORMAT_VERSION, status=plan_pb2.PLAN_STATUS_NOT_FOUND)
    if plan:
        stopped.CopyFrom(plan)
    stopped.stop_reason = plan_pb2.STOP_REASON_CANCELLED
    stopped.elapsed_seconds = time.monotonic() - began
    return stopped, None


class _Search:
    def __init__(self, arguments: Namespace, connection: Connection) -> None:
        self._arguments, self._connection = arguments, connection
        self._creating, self._began = threading.Lock(), time.monotonic()
        self._job: tuple[Client, str] | None = None

    def run(self, tell: Callable[["Plan"], None]) -> None:
        from heatplan_client.cli.follow import create_job, follow, job_line, search_of
        from heatplan_client.cli.results import prepare_folder

        arguments = self._arguments
        search = search_of(arguments)
        if not arguments.server:
            # A job keeps its limit, since a request that is repeated must be the same.
            spent_seconds = max(time.monotonic() - self._began - _FREE_START_SECONDS, 0)
            search["time_limit_seconds"] -= min(spent_seconds, arguments.time_limit / 2)
        prepare_folder(arguments.out, arguments.case)
        client = self._connection.client()
        with self._creating:
            job = create_job(client.jobs.create, search, arguments.request_id) if arguments.server else None
            self._job = (client, job.name) if job else None
        if job:
            say(job_line(job))
            follow(client, job.name, tell)
        else:
            client.plan(**search, on_round=tell)

    def cancel(self) -> "Plan | None":
        """The final plan of the job, if there is one and the server can be reached."""
        # The lock is kept: no job may be created from here on.
        if not self._creating.acquire(timeout=_CREATE_SECONDS):
            complain("heatplan: the server has not answered, and may still take the job")
        if not self._job:
            return None

        from heatplan_client.cli.follow import cancel_job

        job = cancel_job(*self._job)
        return job.plan if job else None
