"""What `plan`, `size` and `jobs` share: a search's arguments, following it as a job, and its end."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from copy import deepcopy
from typing import Any, TypeVar

import grpc

from heatplan.plant.bounds import drop_bounds
from heatplan.v1 import jobs_pb2, plan_pb2
from heatplan.v1.jobs_pb2 import Job
from heatplan.v1.plan_pb2 import Plan
from heatplan.v1.sizing_pb2 import Sizing
from heatplan_client import CaseError, Client, RefusedError, ServerError, read_plan
from heatplan_client.case_file.horizons import read_from
from heatplan_client.cli import outcome
from heatplan_client.cli.resources import id_of
from heatplan_client.cli.results import save_results
from heatplan_client.cli.terminal import complain, say

_Result = TypeVar("_Result", Plan, Sizing)


def search_of(arguments: Namespace) -> dict[str, Any]:
    """The arguments that `Client.plan` and `Jobs.create` have in common."""
    return {
        "case": read_from(arguments.case, arguments.start, arguments.periods).case,
        "time_limit_seconds": arguments.time_limit,
        "gap": arguments.gap,
        "method": arguments.method,
        "max_envelope_error": arguments.max_envelope_error,
        "warm_start": read_plan(arguments.warm_start) if arguments.warm_start else None,
    }


def state_of(job: Job) -> str:
    known = job.state in jobs_pb2.JobState.values()
    return jobs_pb2.JobState.Name(job.state).removeprefix("JOB_STATE_").lower() if known else "unknown"


def job_line(job: Job) -> str:
    return f"Job {id_of(job.name)} is {state_of(job)}"


def create_job(create: Callable[..., Job], search: dict[str, Any], request_id: str) -> Job | None:
    """None for a server without a store, such as that of `Client.local`, which can still search."""
    try:
        return create(**search, request_id=request_id)
    except ServerError as error:
        if error.code != "UNIMPLEMENTED" or request_id:
            raise
        return None


def cancel_job(client: Client, name: str) -> Job | None:
    try:
        return client.jobs.cancel(name)
    except (RefusedError, ServerError) as error:
        complain(f"heatplan: {name} could not be cancelled, and may go on: {error}")
        return None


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
    # Imported late, since a search need not wait for it.
    from heatplan_client.cli.summaries.plan import summary_lines

    if plan is None:
        assert error is not None
        raise error
    shown = without_failure(plan, error)
    saved = save_results(plan, arguments)
    say(*summary_lines(shown), *saved.lines())
    return exit_code(plan.status, error, saved.has_failed or plan.stop_reason == plan_pb2.STOP_REASON_FAILED)


def exit_code(status: plan_pb2.PlanStatus.ValueType, error: BaseException | None, has_failed: bool) -> int:
    """Also reports the error."""
    if error:
        outcome.report_error(error)
    if error or has_failed:
        return outcome.FAILED
    codes = {plan_pb2.PLAN_STATUS_VERIFIED: outcome.SUCCESS, plan_pb2.PLAN_STATUS_INFEASIBLE: outcome.INFEASIBLE}
    return codes.get(status, outcome.NOT_VERIFIED)


def without_failure(result: _Result, error: BaseException | None) -> _Result:
    """Leaves the failure in the result as one note. The copy is for the summary, which the error's message follows."""
    if error is None:
        return result
    if isinstance(error, ServerError) and error.code == "INTERNAL":
        drop_bounds(result)
    result.notes[:] = [note for note in result.notes if not (": " in note and note.partition(": ")[2] in str(error))]
    shown = deepcopy(result)
    result.notes.append(f"The search broke off: {error}")
    return shown
