"""The flags of `heatplan jobs`, and those of `heatplan serve` that are about jobs."""

from argparse import ArgumentParser, ArgumentTypeError, _ArgumentGroup
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import get_args

from heatplan.runtime.settings import JobSettings
from heatplan_client.options import JobStateName

Flags = Callable[[ArgumentParser], None]


def add_job_commands(parser: ArgumentParser, search_flags: Flags, server_flag: Flags) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def action(name: str, summary: str) -> ArgumentParser:
        added = actions.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")
        server_flag(added)
        if name not in ("create", "list"):
            added.add_argument("job", type=printable_text, metavar="JOB", help="the job's id")
        if name not in ("watch", "delete"):
            added.add_argument("--json", action="store_true", help="print JSON, one job a line")
        if name in ("show", "watch", "cancel"):
            added.add_argument("--out", type=Path, metavar="DIR", help="write the best plan's files to this folder")
            add_output_flags(added)
        if name in ("create", "list"):
            added.add_argument(
                "--label", type=_label, action="append", default=[], metavar="KEY=VALUE", help="a label; may repeat"
            )
        return added

    create = action("create", "queue a case and print the job's id")
    search_flags(create)
    create.add_argument("--validate-only", action="store_true", help="make every check, and queue nothing")
    listing = action("list", "list jobs, the newest first")
    listing.add_argument(
        "--state", choices=get_args(JobStateName), action="append", default=[], help="a state; may repeat"
    )
    listing.add_argument("--request-id", type=printable_text, default="", metavar="ID", help="a request id")
    for flag, meaning in (("--since", "at or after"), ("--before", "before")):
        listing.add_argument(flag, type=_time, metavar="TIME", help=f"created {meaning} this; UTC without an offset")
    _add_number(listing, "--limit", int, (0, 10**9), 50, "N", "the most to list; 0 is all")
    action("show", "show a job and its best plan")
    action("watch", "follow a job to its end; Ctrl-C leaves it running")
    action("cancel", "end a job and keep its best plan")
    action("delete", "remove a job that has ended")


def add_output_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--xlsx", action="store_true", help="also write the set points as setpoints.xlsx")
    parser.add_argument("--no-report", action="store_true", help="write no report.html")


def add_store_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("jobs")
    store = group.add_mutually_exclusive_group()
    store.add_argument("--data", type=Path, metavar="DIR", help="keep jobs in a SQLite file in this folder")
    store.add_argument(
        "--database", metavar="URL", help="keep jobs in PostgreSQL; with a password, set HEATPLAN_DATABASE_URL instead"
    )
    usual = JobSettings(store="")
    _add_number(group, "--jobs", int, (1, 64), usual.jobs_at_once, "N", "the jobs that an orchestrator runs at once")
    _add_number(group, "--max-queued", int, (1, 100_000), usual.most_queued, "N", "the most jobs that may wait")
    _add_number(group, "--keep-days", float, (1e-5, 36_500), usual.keep_days, "DAYS", "how long an ended job is kept")
    _add_number(
        group,
        "--takeover-seconds",
        float,
        (1, 3600),
        usual.takeover_seconds,
        "SECONDS",
        "the silence after which another orchestrator counts as dead",
    )


def printable_text(text: str) -> str:
    if not text.isprintable():
        raise ArgumentTypeError("must be printable text")
    return text


def _add_number(
    parser: ArgumentParser | _ArgumentGroup,
    flag: str,
    kind: type[int] | type[float],
    limits: tuple[float, float],
    default: float,
    metavar: str,
    meaning: str,
) -> None:
    def number(text: str) -> float:
        with suppress(ValueError):
            if limits[0] <= kind(text) <= limits[1]:
                return kind(text)
        whole = "whole " if kind is int else ""
        raise ArgumentTypeError(f"must be a {whole}number from {limits[0]} to {limits[1]}, not {text!r}")

    parser.add_argument(flag, type=number, default=default, metavar=metavar, help=f"{meaning} (default: {default:g})")


def _label(text: str) -> tuple[str, str]:
    key, equals, value = printable_text(text).partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    return key, value


def _time(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ArgumentTypeError(f"{text!r} is not a time such as 2026-01-15 or 2026-01-15T14:00+01:00") from None
