"""What a server tells about its work. This monitor drops it all; the one in `metrics` publishes it."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from heatplan.v1.plan_pb2 import Plan

Outcome = Literal["verified", "unverified", "infeasible", "not_found", "cancelled", "failed"]
# By the method of the planner or the simulator that does the work.
STAGES = {
    "Tabulate": "tabulate",
    "Relax": "relax",
    "MeasureErrors": "measure_errors",
    "Contract": "contract",
    "Repair": "repair",
    "PriceHeat": "price",
    "Simulate": "simulate",
    "ExportModel": "export",
}


class QueueDepth(NamedTuple):
    queued: int
    running: int


class ScheduleHealth(NamedTuple):
    plant: str
    schedule: str
    last_success_unix_seconds: float | None
    last_run_failed: bool


class Monitor:
    def watch_queue(self, read: Callable[[], QueueDepth]) -> None:
        """`read` is called at each scrape, from another thread. It may raise if the store is away."""

    def watch_schedules(self, read: Callable[[], Iterable[ScheduleHealth]]) -> None:
        """As `watch_queue`, with an entry for each schedule that is not paused."""

    def job_finished(self, plan: "Plan | None") -> None:
        """Call it once a job, with its final plan, or None if it failed.

        A job that was cancelled before it had a plan gives an empty one with STOP_REASON_CANCELLED.
        """

    def stage_ended(self, stage: str, seconds: float) -> None:
        """A call to the planner or the simulator has come back, or was given up."""

    def rpc_ended(self, service: str, method: str, code: str, seconds: float) -> None:
        """This process has served a call."""
