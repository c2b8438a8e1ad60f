"""What `heatplan plan` and `heatplan jobs` share: a search's arguments, following a job, and the plan's end."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any, TypeVar

import grpc

from heatplan.v1 import jobs_pb2, plan_pb2
from heatplan.v1.jobs_pb2 import Job
from heatplan.v1.plan_pb2 import Plan
from heatplan.v1.sizing_pb2 import Sizing
from heatplan_client import CaseError, Client, ServerError, load_case, read_plan
from heatplan_client.cli import outcome
from heatplan_client.cli.results import Saved, save_results
from heatplan_client.cli.terminal import complain, say

_Result = TypeVar("_Result", Plan, Sizing)


def search_of(arguments: Namespace) -> dict[str, Any]:
    """The arguments that `Client.plan` and `Jobs.create` have in common."""
    return {
        "case": load_case(arguments.case),
        "time_limit_seconds": arguments.time_limit,
        "gap": arguments.gap,
        "method": arguments.method,
        "max_envelope_error": arguments.max_envelope_error,
        "warm_start": read_plan(arguments.warm_start) if arguments.warm_start else None,
    }


def id_of(job: Job) -> str:
    return job.name.removeprefix("jobs/")


def state_of(job: Job) -> str:
    known = job.state in jobs_pb2.JobState.values()
    return jobs_pb2.JobState.Name(job.state).removeprefix("JOB_STATE_").lower() if known else "unknown"


def follow(client: Client, name: str, on_plan: Callable[[Plan], object]) -> None:
    """Passes on the job's plans until it ends, and says why it is held up. Raises its error if it fails."""
    for job in watched(client, name):
        if job.plan.rounds or job.plan.units or job.plan.stop_reason:
            on_plan(job.plan)


def watched(client: Client, name: str) -> Iterator[Job]:
    """The same for a job of any kind."""
    wait_reason = ""
    for job in client.jobs.watch(name, on_outage=lambda error: complain(f"heatplan: {error}; trying again")):
        if job.wait_reason and job.wait_reason != wait_reason:
            complain(f"heatplan: the job waits, since {job.wait_reason}")
        wait_reason = job.wait_reason
        yield job
    if job.error.faults:
        raise CaseError(job.error.faults)
    if job.HasField("error"):
        codes = {code.value[0]: code.name for code in grpc.StatusCode}
        raise ServerError(job.error.message, codes.get(job.error.code, "UNKNOWN"))


def conclude(plan: Plan | None, error: BaseException | None, arguments: Namespace) -> int:
    """Writes and sums up the last plan of a search, and returns the exit code."""
    from heatplan_client.cli.summary import summary_lines

    if plan is None:
        assert error is not None
        raise error
    if isinstance(error, ServerError) and error.code == "INTERNAL":
        # The defect may be that the bound has turned out false. The schedule rests on the simulator alone.
        plan.ClearField("lower_bound")
        plan.ClearField("gap")
    shown = without_failure(plan, error)
    saved = save_as_asked(plan, arguments)
    say(*summary_lines(shown), *saved.lines())
    if error:
        outcome.report_error(error)
    if error or saved.has_failed or plan.stop_reason == plan_pb2.STOP_REASON_FAILED:
        return outcome.FAILED
    codes = {plan_pb2.PLAN_STATUS_VERIFIED: outcome.SUCCESS, plan_pb2.PLAN_STATUS_INFEASIBLE: outcome.INFEASIBLE}
    return codes.get(plan.status, outcome.NOT_VERIFIED)


def without_failure(result: _Result, error: BaseException | None) -> _Result:
    """Leaves the failure in the result as one note. The copy is for the summary, which the error's message follows."""
    if error is None:
        return result
    result.notes[:] = [note for note in result.notes if not (": " in note and note.partition(": ")[2] in str(error))]
    shown = deepcopy(result)
    result.notes.append(f"The search broke off: {error}")
    return shown


def save_as_asked(plan: Plan, arguments: Namespace) -> Saved:
    if arguments.out is None:
        return Saved()
    return save_results(plan, arguments.out, xlsx=arguments.xlsx, report=not arguments.no_report)
