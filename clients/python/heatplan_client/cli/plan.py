"""`heatplan plan`."""

import queue
import threading
import time
from argparse import Namespace
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from heatplan.serve import Server
from heatplan_client.cli.terminal import complain, say
from heatplan_client.errors import RefusedError, ServerError

if TYPE_CHECKING:
    from heatplan_client import Client, Plan

_POLL_SECONDS = 0.05
_CREATE_SECONDS = 15


def run(arguments: Namespace) -> int:
    server = None if arguments.server else Server()
    try:
        plan, error = _follow(arguments, _Search(arguments, server))
    finally:
        if server:
            server.kill_workers()

    from heatplan_client.cli.follow import conclude

    if plan:
        plan.request_id = arguments.request_id
    return conclude(plan, error, arguments)


def _follow(arguments: Namespace, search: "_Search") -> tuple["Plan | None", BaseException | None]:
    """Shows the rounds until the search ends, fails or is stopped, and returns the last plan and the failure."""
    from heatplan.runtime.plan_file import FORMAT_VERSION
    from heatplan.v1 import plan_pb2
    from heatplan_client.cli.rounds import round_lines

    began = time.monotonic()
    search.start()
    plan = None
    while not (arguments.stop_asked() and search.news.empty()):
        with suppress(queue.Empty):
            latest = search.news.get(timeout=_POLL_SECONDS)
            if isinstance(latest, BaseException):
                return plan, latest
            say(*round_lines(latest, already_shown=len(plan.rounds) if plan else 0))
            plan = latest
            if plan.stop_reason:
                # The call is about to end. Leaving first would make a server count it as cancelled.
                search.join(timeout=1)
                return plan, None
    if final := search.cancel_job():
        say(*round_lines(final, already_shown=len(plan.rounds) if plan else 0))
        return final, None
    stopped = plan_pb2.Plan(format_version=FORMAT_VERSION, status=plan_pb2.PLAN_STATUS_NOT_FOUND)
    if plan:
        stopped.CopyFrom(plan)
    stopped.stop_reason = plan_pb2.STOP_REASON_CANCELLED
    stopped.elapsed_seconds = time.monotonic() - began
    return stopped, None


class _Search(threading.Thread):
    """It has a thread of its own, so that a stop is obeyed at once wherever it is."""

    def __init__(self, arguments: Namespace, server: Server | None) -> None:
        super().__init__(daemon=True)
        self.news: queue.SimpleQueue[Plan | BaseException] = queue.SimpleQueue()
        self._arguments, self._server = arguments, server
        self._creating = threading.Lock()
        self._job: tuple[Client, str] | None = None

    def run(self) -> None:
        arguments = self._arguments
        try:
            from heatplan_client import Client
            from heatplan_client.cli.follow import follow, search_of
            from heatplan_client.cli.results import prepare_folder

            search = search_of(arguments)
            prepare_folder(arguments.out, arguments.case)
            client = Client(str(self._server.start(studies=False) if self._server else arguments.server))
            if not self._server and (name := self._create_job(client, search)):
                follow(client, name, self.news.put)
            else:
                client.plan(**search, on_round=self.news.put)
        except BaseException as error:
            self.news.put(error)

    def cancel_job(self) -> "Plan | None":
        """The final plan of the job, if there is one and the server can be reached."""
        # The lock is kept: no job may be created from here on.
        if not self._creating.acquire(timeout=_CREATE_SECONDS):
            complain("heatplan: the server has not answered, and may still take the job")
        if self._job:
            client, name = self._job
            try:
                return client.jobs.cancel(name).plan
            except (RefusedError, ServerError) as error:
                complain(f"heatplan: {name} could not be cancelled, and may go on: {error}")
        return None

    def _create_job(self, client: "Client", search: dict[str, Any]) -> str | None:
        """None for a server without a store, such as that of `Client.local`, which can still plan."""
        from heatplan_client.cli.follow import id_of, state_of

        with self._creating:
            try:
                job = client.jobs.create(**search, request_id=self._arguments.request_id)
            except ServerError as error:
                if error.code != "UNIMPLEMENTED" or self._arguments.request_id:
                    raise
                return None
            self._job = client, job.name
        say(f"Job {id_of(job)} is {state_of(job)}")
        return job.name
