"""The flags of the commands for daily planning."""

import math
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path

from heatplan_client.cli.job_flags import Flags, add_output_flags, printable_text

# The settings of a file series that take one word each.
FILE_SETTINGS = (
    "time_column",
    "time_zone",
    "sheet",
    "scale",
    "offset",
    "date_order",
    "decimal_mark",
    "stamp",
    "step_minutes",
    "fill_gaps_up_to_minutes",
    "unit",
    "counter",
    "quality_column",
)
_TIME = "local to the plant without an offset"

Add = Callable[[str, str], ArgumentParser]


def add_daily_commands(command: Add, server_flag: Flags) -> None:
    def common(parser: ArgumentParser, *, of_plant: bool = True, has_json: bool = True) -> ArgumentParser:
        server_flag(parser)
        if of_plant:
            parser.add_argument("plant", type=printable_text, metavar="PLANT", help="the plant's id")
        if has_json:
            parser.add_argument("--json", action="store_true", help="print JSON, one item a line")
        return parser

    def actions_of(name: str, summary: str) -> Add:
        actions = command(name, summary).add_subparsers(dest="action", required=True, metavar="ACTION")

        def action(verb: str, summary: str) -> ArgumentParser:
            parser = actions.add_parser(verb, help=summary, description=summary[0].upper() + summary[1:] + ".")
            return common(parser, of_plant=(name, verb) != ("plants", "list"), has_json=verb not in ("delete", "push"))

        return action

    _plants(actions_of("plants", "register the plants that a server plans every day"))
    _forecasts(actions_of("forecasts", "push and show a plant's forecasts"))
    _state(actions_of("state", "report and show the state of a plant"))
    _schedules(actions_of("schedules", "set when a plant is planned"))
    _runs(actions_of("runs", "show what came of a plant's schedules"))
    _at(common(command("setpoints", "show the set points in force")))


def _plants(action: Add) -> None:
    for verb, summary in (("create", "register a plant"), ("update", "replace the case of a plant")):
        parser = action(verb, summary)
        parser.add_argument("case", type=Path, metavar="CASE", help="the case file, YAML or JSON")
        parser.add_argument("--validate-only", action="store_true", help="make every check, and store nothing")
    action("list", "list the plants")
    action("show", "show a plant, and how far its forecasts reach")
    delete = action("delete", "delete a plant with all that belongs to it")
    delete.add_argument("--force", action="store_true", help="even if it has a schedule")


def _forecasts(action: Add) -> None:
    push = action("push", "push the series of a case file, or a column of a table")
    source = push.add_mutually_exclusive_group(required=True)
    source.add_argument("--case", type=Path, metavar="CASE", help="a case file, whose series are read as it says")
    source.add_argument("--file", type=Path, metavar="FILE", help="a table; needs one --series")
    push.add_argument(
        "--series", type=printable_text, action="append", default=[], metavar="NAME", help="a series; may repeat"
    )
    push.add_argument("--since", metavar="TIME", help=f"leave out what has ended by then; {_TIME}")
    table = push.add_argument_group("with --file, the settings of a file series")
    table.add_argument("--column", metavar="HEADER", help="the header of the values (default: the series' name)")
    for setting in FILE_SETTINGS:
        table.add_argument(f"--{setting.replace('_', '-')}", metavar="VALUE")
    table.add_argument("--where", type=_pair, action="append", metavar="COLUMN=TEXT", help="may repeat")
    table.add_argument("--no-value", action="append", metavar="TEXT", help="may repeat")
    table.add_argument("--good-quality", action="append", metavar="FLAG", help="may repeat")
    show = action("show", "show the stored values of a series")
    show.add_argument("series", type=printable_text, metavar="SERIES", help="the series")
    show.add_argument("--since", metavar="TIME", help=f"leave out what has ended by then; {_TIME}")
    show.add_argument("--before", metavar="TIME", help="leave out what starts then or later")


def _state(action: Add) -> None:
    report = action("report", "report what was measured")
    for flag, kind, metavar, meaning in (
        ("--mass-t", _named_number, "TANK=TONNES", "a tank's stock"),
        ("--temperature-c", _named_number, "NAME=DEGREES", "the temperature of a tank or a store"),
        ("--on", _named_hours, "UNIT[=HOURS]", "a unit that runs, and for how long it has"),
        ("--off", _named_hours, "UNIT[=HOURS]", "a unit that stands, and for how long it has"),
        ("--output-kw", _named_number, "UNIT=KW", "a heater's heat, or the power of a turbine or a Rankine unit"),
        ("--stock-t", _named_number, "MATERIAL=TONNES", "a material's stock"),
        ("--batch", _batch, "TASK=TONNES@HOURS", "the size of a batch under way, and how long it has run"),
        ("--batch-input-t", _named_number, "TASK.MATERIAL=TONNES", "that batch's tonnes of a free input"),
        ("--batch-output-t", _named_number, "TASK.MATERIAL=TONNES", "that batch's tonnes of a free output"),
        ("--idle", printable_text, "TASK", "a task with no batch under way"),
        ("--peak-kw", _named_number, "COMMODITY=KW", "the peak that is paid for; 0 starts a new billing period"),
    ):
        report.add_argument(
            flag, type=kind, action="append", default=[], metavar=metavar, help=f"{meaning}; may repeat"
        )
    _at(report)
    _at(action("show", "show the state that a plan would start from"))


def _schedules(action: Add) -> None:
    def of_schedule(verb: str, summary: str) -> ArgumentParser:
        parser = action(verb, summary)
        parser.add_argument("schedule", type=printable_text, metavar="SCHEDULE", help="the schedule's id")
        return parser

    for verb, summary in (("create", "have a plant planned every day"), ("update", "change what is given")):
        parser = of_schedule(verb, summary)
        for flag, kind, metavar, meaning, default in (
            ("--time-of-day", printable_text, "HH:MM", "when to plan", None),
            ("--time-zone", printable_text, "ZONE", "the zone of both times", "the plant's"),
            ("--horizon-start", printable_text, "HH:MM", "the horizon starts when the clock next shows this", "00:00"),
            ("--horizon-days", int, "DAYS", "the length of the horizon in local days", "1"),
            ("--look-ahead-hours", float, "HOURS", "how much further to plan", "0"),
            ("--time-limit", float, "SECONDS", "when to settle for the best plan so far", "60"),
            ("--gap", float, "FRACTION", "stop once no plan can be cheaper by more than this", "0.005"),
        ):
            is_new = verb == "create"
            meaning += f" (default: {default})" if default and is_new else ""
            parser.add_argument(flag, type=kind, required=is_new and not default, metavar=metavar, help=meaning)
        parser.add_argument("--paused", action=BooleanOptionalAction, help="make no runs, or go on making them")
    action("list", "list the schedules of a plant")
    of_schedule("delete", "delete a schedule; its plans stay in force")
    run = of_schedule("run", "make an extra run now and wait for it; Ctrl-C leaves it running")
    run.add_argument("--date", type=_date, metavar="YYYY-MM-DD", help="the day on which it is due (default: the last)")
    run.add_argument("--request-id", type=printable_text, default="", metavar="ID", help="makes a retry safe")
    run.add_argument("--no-wait", action="store_true", help="only queue it")


def _runs(action: Add) -> None:
    listing = action("list", "list runs, the newest first")
    listing.add_argument("--schedule", type=printable_text, default="", metavar="SCHEDULE", help="only this one's")
    listing.add_argument(
        "--limit", type=_count, default=50, metavar="N", help="the most to list; 0 is all (default: 50)"
    )
    show = action("show", "show a run")
    show.add_argument("run", type=printable_text, metavar="RUN", help="the run's id")
    show.add_argument("--out", type=Path, metavar="DIR", help="write its plan to this folder, as `plan` does")
    add_output_flags(show)


def _at(parser: ArgumentParser) -> None:
    parser.add_argument("--at", metavar="TIME", help=f"{_TIME} (default: now)")


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not COLUMN=TEXT")
    return name, value


def _named_number(text: str) -> tuple[str, float]:
    name, _, number = printable_text(text).rpartition("=")
    with suppress(ValueError):
        if name and math.isfinite(float(number)):
            return name, float(number)
    raise ArgumentTypeError(f"{text!r} is not NAME=NUMBER, with a decimal point")


def _named_hours(text: str) -> tuple[str, float | None]:
    return _named_number(text) if "=" in text else (printable_text(text), None)


def _batch(text: str) -> tuple[str, float, float]:
    sized, _, hours = text.rpartition("@")
    with suppress(ValueError, ArgumentTypeError):
        return *_named_number(sized), float(hours)
    raise ArgumentTypeError(f"{text!r} is not TASK=TONNES@HOURS, such as reactor=12@1.5")


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a day such as 2026-01-15") from None


def _count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 10):
        raise ArgumentTypeError(f"must be a whole number from 0, not {text!r}")
    return int(text)
