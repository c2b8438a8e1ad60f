"""DBOS, set up for heatplan. DBOS is global to a process, so only one engine can be open at a time."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions

from heatplan.operations.jobs.database import Database, StoreError
from heatplan.operations.jobs.replicas import Replicas
from heatplan.runtime.settings import JobSettings

_APPLICATION = "heatplan"
# DBOS runs only workflows of its own version, so this never changes: a workflow with other steps gets another name.
_WORKFLOW_VERSION = "1"
_BEATS_PER_TAKEOVER = 10
_LONGEST_BEAT_SECONDS = 1.0
_WORKFLOWS_KEPT = timedelta(days=7)
_PURGE_SECONDS = 3600
_CHORE_SECONDS = 2
_BATCH = 500

_log = logging.getLogger(__name__)


class Interrupted(BaseException):
    """Raise it in a workflow to leave it for the next replica: DBOS records only an Exception as an outcome."""


class Engine:
    """Make one, let each part migrate its tables and register its workflows, then launch it."""

    def __init__(self, settings: JobSettings) -> None:
        self.settings = settings
        self.stopping = threading.Event()
        self.database = Database(settings.store)
        try:
            self._replicas = Replicas(self.database, settings.takeover_seconds)
        except BaseException:
            self.database.close()
            raise
        self._on_stop: list[Callable[[], object]] = []
        self._chores: list[threading.Thread] = []
        self._queues: dict[str, int] = {}
        self._client = DBOSClient(
            system_database_engine=self.database.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=_APPLICATION,
        )
        # Apart, since a call to DBOS may sleep for a minute after an outage.
        for chore in (self._replicas.beat, self._take_over):
            self.every(min(_LONGEST_BEAT_SECONDS, settings.takeover_seconds / _BEATS_PER_TAKEOVER), chore)
        self.every(_PURGE_SECONDS, self._purge_workflows)

    def on_stop(self, action: Callable[[], object]) -> None:
        """Called after `stopping` is set, while the store is still open."""
        self._on_stop.append(action)

    def every(self, seconds: float, chore: Callable[[], object]) -> None:
        """Upkeep that every replica does, at launch and then again and again. A failure is logged."""

        def repeat() -> None:
            while not self.stopping.is_set():
                try:
                    chore()
                except (StoreError, sa.exc.OperationalError) as error:
                    _log.warning("%s", str(error).split("\n")[0])
                except Exception:
                    if not self.stopping.is_set():
                        _log.exception("upkeep failed")
                self.stopping.wait(seconds)

        self._chores.append(threading.Thread(target=repeat, name="upkeep", daemon=True))

    def add_queue(self, name: str, at_once: int) -> None:
        """`at_once` holds for each replica. The replica that started last sets it for all."""
        self._queues[name] = at_once

    def enqueue(self, connection: sa.Connection, queue: str, workflow: str, workflow_id: str, *arguments: str) -> None:
        """Queues a workflow if and only if the transaction commits. Call `wake` after that."""
        options = EnqueueOptions(
            queue_name=queue, workflow_name=workflow, workflow_id=workflow_id, app_version=_WORKFLOW_VERSION
        )
        self._client.enqueue_in_transaction(connection, options, *arguments)

    def wake(self) -> None:
        """Spares queued work the wait for the next poll."""
        # It fails only before the launch and after the stop, and the work is queued all the same.
        with suppress(Exception):
            for queue in self._queues:
                DBOS.wake_queue(queue)

    def launch(self) -> None:
        # With a handler in place DBOS adds none of its own, and its records reach the server's log.
        logging.getLogger("dbos").addHandler(logging.NullHandler())
        DBOS(
            config={
                "name": _APPLICATION,
                "system_database_url": self.database.engine.url.render_as_string(hide_password=False),
                "sys_db_pool_size": 10,
                "application_version": _WORKFLOW_VERSION,
                "executor_id": self._replicas.own_id,
                "serializer": DBOSPortableJSONSerializer(),
                "log_level": "WARNING",
                "use_listen_notify": False,
                "scheduler_polling_interval_sec": 1.0,
            }
        )
        if not self.database.is_shared:
            self._queue_again()
        DBOS.launch()
        for name, at_once in self._queues.items():
            DBOS.register_queue(
                name, worker_concurrency=at_once, polling_interval_sec=0.25, on_conflict="always_update"
            )
        for chore in self._chores:
            chore.start()

    def drain(self) -> None:
        """Saves the work under way and leaves it to the next replica. The store stays open for the last calls."""
        if self.stopping.is_set():
            return
        self.stopping.set()
        for action in self._on_stop:
            action()
        for chore in self._chores:
            if chore.is_alive():
                chore.join(timeout=_CHORE_SECONDS)
        DBOS.destroy(destroy_registry=True)
        with suppress(StoreError):
            self._replicas.leave()

    def close(self) -> None:
        try:
            self.drain()
        finally:
            self.database.close()

    def _queue_again(self) -> None:
        """Before any queue is read, so that what the last process had begun keeps its place ahead of what waits."""
        with self.database.read() as connection:
            is_new = not sa.inspect(connection).has_table("workflow_status")
        if not is_new:
            for each in self._client.list_workflows(status="PENDING", load_input=False, load_output=False):
                self._client.resume_workflow(each.workflow_id)

    def _take_over(self) -> None:
        """Queues again what dead replicas had begun. It is safe for several replicas to do so at once."""
        begun = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        owners = {each.executor_id for each in begun if each.executor_id}
        # The living are read after the work, so that a replica that has only just started is among them.
        if dead := owners - self._replicas.living():
            taken = DBOS.recover_workflows(sorted(dead))
            _log.warning("queued again %d workflows of orchestrators that are gone", len(taken))
            self.wake()

    def _purge_workflows(self) -> None:
        while not self.stopping.is_set():
            old = DBOS.list_workflows(
                status=["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"],
                end_time=(datetime.now(UTC) - _WORKFLOWS_KEPT).isoformat(),
                limit=_BATCH,
                load_input=False,
                load_output=False,
            )
            if not old:
                return
            DBOS.delete_workflows([each.workflow_id for each in old])
