"""`heatplan jobs`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import UTC, datetime
from itertools import islice
from typing import get_args

from google.protobuf.timestamp_pb2 import Timestamp

from heatplan.v1 import plan_pb2
from heatplan.v1.jobs_pb2 import Job
from heatplan_client import CaseError, Client, Plan, ServerError
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.follow import conclude, follow, job_line, search_of, state_of, watched
from heatplan_client.cli.resources import facts, id_of, json_line, tell_of_more
from heatplan_client.cli.results import prepare_folder, save_fetched
from heatplan_client.cli.summaries import sizing as sizing_summary
from heatplan_client.cli.summaries.plan import summary_lines
from heatplan_client.cli.summaries.rounds import round_lines
from heatplan_client.cli.terminal import say, table
from heatplan_client.figures import money, percent, utc_time
from heatplan_client.options import JobStateName


def add_flags(parser: ArgumentParser) -> None:
    add_action = flags.add_actions(parser)
    create = add_action("create", "queue a case and print the job's id")
    flags.add_search(create)
    _add_label(create, "a label by which to find the job")
    create.add_argument("--validate-only", action="store_true", help="make every check, and queue nothing")

    listing = add_action("list", "list jobs, the newest first")
    _add_label(listing, "only jobs with this label")
    add = listing.add_argument
    add(
        "--state",
        choices=get_args(JobStateName),
        action="append",
        default=[],
        help="only jobs in this state; may repeat",
    )
    add("--request-id", type=flags.printable_text, default="", metavar="ID", help="only the job with this request id")
    for flag, when in (("--since", "at or after"), ("--before", "before")):
        add(flag, type=_moment, metavar="TIME", help=f"only jobs created {when} this; UTC unless it has an offset")
    flags.add_limit(listing)

    show = add_action("show", "show a job and its best plan")
    watch = add_action("watch", "follow a job to its end; Ctrl-C leaves it running")
    cancel = add_action("cancel", "end a job and keep its best plan")
    delete = add_action("delete", "remove a job that has ended")
    for action in (show, watch, cancel, delete):
        action.add_argument("job", type=flags.printable_text, metavar="JOB", help="the job's id")
    for action in (create, listing, show, cancel):
        flags.add_json(action, "print JSON, one job a line")
    for action in (show, watch, cancel):
        flags.add_plan_files(action, "write the best plan's files to this folder")


def _add_label(parser: ArgumentParser, meaning: str) -> None:
    def label(text: str) -> tuple[str, str]:
        return flags.pair(flags.printable_text(text), "KEY=VALUE")

    parser.add_argument(
        "--label", type=label, action="append", default=[], metavar="KEY=VALUE", help=f"{meaning}; may repeat"
    )


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ArgumentTypeError(f"{text!r} is not a time such as 2026-01-15 or 2026-01-15T14:00+01:00") from None


def run(arguments: Namespace) -> int:
    if getattr(arguments, "out", None):
        prepare_folder(arguments.out)
    actions = {"create": _create, "list": _list, "show": _show, "watch": _watch, "cancel": _cancel, "delete": _delete}
    with Client(str(arguments.server)) as client:
        return actions[arguments.action](client, arguments)


def _create(client: Client, arguments: Namespace) -> int:
    job = client.jobs.create(
        **search_of(arguments),
        request_id=arguments.request_id,
        labels=dict(arguments.label),
        validate_only=arguments.validate_only,
    )
    if arguments.json:
        say(json_line(job))
    else:
        say("The job would be accepted" if arguments.validate_only else id_of(job.name))
    return outcome.SUCCESS


def _list(client: Client, arguments: Namespace) -> int:
    found = client.jobs.list(
        states=arguments.state,
        labels=dict(arguments.label),
        request_id=arguments.request_id,
        since=arguments.since,
        before=arguments.before,
    )
    jobs = list(islice(found, arguments.limit or None))
    if arguments.json:
        say(*map(json_line, jobs))
    elif jobs:
        heading = ["Job", "created", "state", "case", "request id", "plan", "cost", "gap"]
        say(*table([heading, *map(_row, jobs)], text_columns=6))
    else:
        say("No jobs")
    tell_of_more(found)
    return outcome.SUCCESS


def _show(client: Client, arguments: Namespace) -> int:
    return _report(client.jobs.get(arguments.job), arguments)


def _cancel(client: Client, arguments: Namespace) -> int:
    return _report(client.jobs.cancel(arguments.job), arguments)


def _watch(client: Client, arguments: Namespace) -> int:
    latest: Plan | None = None

    def show(plan: Plan) -> None:
        nonlocal latest
        say(*round_lines(plan, latest))
        latest = plan

    job = client.jobs.get(arguments.job, view="basic")
    say(job_line(job))
    if job.HasField("sizing_summary"):
        return sizing_summary.conclude((each.sizing for each in watched(client, job.name)), arguments)
    try:
        follow(client, job.name, show)
    except (CaseError, ServerError) as error:
        return conclude(latest, error, arguments)
    return conclude(latest, None, arguments)


def _delete(client: Client, arguments: Namespace) -> int:
    client.jobs.delete(arguments.job)
    say("Deleted")
    return outcome.SUCCESS


def _report(job: Job, arguments: Namespace) -> int:
    has_ended = job.HasField("end_time")
    if arguments.json:
        say(json_line(job))
    else:
        summary = {
            "Job": id_of(job.name),
            "State": state_of(job),
            "Case": job.plan_summary.case_name or job.sizing_summary.case_name,
            "Request id": job.request_id,
            "Labels": ", ".join(f"{key}={value}" for key, value in sorted(job.labels.items())),
            "Created": _time(job.create_time),
            "Started": _time(job.start_time),
            "Ended": _time(job.end_time),
            "Expires": _time(job.expire_time),
            "Attempts": str(job.attempt_count),
            "Waits": job.wait_reason,
            "Error": job.error.message,
        }
        say(*facts(summary))
        if job.HasField("sizing"):
            say(*sizing_summary.summary_lines(job.sizing))
        elif has_ended or job.plan.rounds or job.plan.units:
            say(*summary_lines(job.plan, is_under_way=not has_ended))
    if job.HasField("sizing"):
        return outcome.SUCCESS if sizing_summary.save(job.sizing, arguments) else outcome.FAILED
    if arguments.out:
        return save_fetched(job.plan if job.plan.stop_reason or job.plan.units else None, "job", arguments)
    return outcome.SUCCESS


def _row(job: Job) -> list[str]:
    plan, per = (job.sizing_summary, " a year") if job.HasField("sizing_summary") else (job.plan_summary, "")
    statuses = {
        plan_pb2.PLAN_STATUS_VERIFIED: "verified",
        plan_pb2.PLAN_STATUS_UNVERIFIED: "NOT VERIFIED",
        plan_pb2.PLAN_STATUS_INFEASIBLE: "none exists",
    }
    return [
        id_of(job.name),
        _time(job.create_time),
        state_of(job),
        plan.case_name,
        job.request_id,
        statuses.get(plan.status, "-"),
        money(plan.cost, plan.currency) + per if plan.HasField("cost") else "-",
        percent(plan.gap) if plan.HasField("gap") else "-",
    ]


def _time(stamp: Timestamp) -> str:
    return utc_time(stamp) if stamp.seconds else ""
