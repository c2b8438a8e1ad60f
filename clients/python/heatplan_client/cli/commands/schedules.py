"""`heatplan schedules`."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Sequence
from datetime import date

from heatplan.v1 import plants_pb2 as api
from heatplan_client import CaseError
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.daily import Call, add_plant, perform, run_lines
from heatplan_client.cli.resources import id_of, listing
from heatplan_client.cli.terminal import say

_SETTINGS = ("time_of_day", "time_zone", "horizon_start", "horizon_days", "look_ahead_hours", "gap", "paused")
_EXIT_CODES = {
    api.RUN_FAILURE_MISSING_FORECAST: outcome.BAD_INPUT,
    api.RUN_FAILURE_INVALID_CASE: outcome.BAD_INPUT,
    api.RUN_FAILURE_INFEASIBLE: outcome.INFEASIBLE,
    api.RUN_FAILURE_ERROR: outcome.FAILED,
}


def add_flags(parser: ArgumentParser) -> None:
    add_action = flags.add_actions(parser)

    def of_schedule(verb: str, summary: str, *, has_json: bool = True) -> ArgumentParser:
        action = add_plant(add_action(verb, summary), has_json=has_json)
        action.add_argument("schedule", type=flags.printable_text, metavar="SCHEDULE", help="the schedule's id")
        return action

    _add_settings(of_schedule("create", "have a plant planned every day"), is_new=True)
    _add_settings(of_schedule("update", "change what is given"), is_new=False)
    add_plant(add_action("list", "list the schedules of a plant"))
    of_schedule("delete", "delete a schedule; its plans stay in force", has_json=False)
    extra = of_schedule("run", "make an extra run now and wait for it; Ctrl-C leaves it running")
    meaning = "the local day on which the run is due (default: that of the run that last fell due)"
    extra.add_argument("--date", type=_date, metavar="YYYY-MM-DD", help=meaning)
    flags.add_request_id(extra, "run")
    extra.add_argument("--no-wait", action="store_true", help="only queue the run, and print its id")


def _add_settings(parser: ArgumentParser, *, is_new: bool) -> None:
    text = flags.printable_text
    for flag, kind, metavar, meaning, default in (
        ("--time-of-day", text, "HH:MM", "when to plan", None),
        ("--time-zone", text, "ZONE", "the IANA zone of --time-of-day and --horizon-start", "the plant's"),
        ("--horizon-start", text, "HH:MM", "the horizon starts when the clock next shows this", "00:00"),
        ("--horizon-days", int, "DAYS", "the length of the horizon in local days", "1"),
        ("--look-ahead-hours", float, "HOURS", "how far each plan reaches beyond the horizon", "0"),
        ("--time-limit", float, "SECONDS", "when to settle for the best plan so far", "60"),
        ("--gap", float, "FRACTION", "stop once no plan can be cheaper by more than this", "0.005"),
    ):
        meaning += f" (default: {default})" if default and is_new else ""
        parser.add_argument(flag, type=kind, required=is_new and not default, metavar=metavar, help=meaning)
    parser.add_argument("--paused", action=BooleanOptionalAction, help="make no runs, or go on making them")


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a day such as 2026-01-15") from None


def run(arguments: Namespace) -> int:
    actions = {"create": _store, "update": _store, "list": _list, "delete": _delete, "run": _run}
    return perform(arguments, actions[arguments.action])


def _store(call: Call) -> None:
    arguments = call.arguments
    settings = {name: value for name in _SETTINGS if (value := getattr(arguments, name)) is not None}
    store = call.plants.create_schedule if arguments.action == "create" else call.plants.update_schedule
    try:
        schedule = store(arguments.plant, arguments.schedule, time_limit_seconds=arguments.time_limit, **settings)
    except CaseError:
        raise
    except ValueError as error:
        raise outcome.BadInputError(str(error)) from None
    call.show([schedule], lambda: _lines(call, [schedule]))


def _list(call: Call) -> None:
    schedules = call.plants.list_schedules(call.arguments.plant)
    call.show(schedules, lambda: _lines(call, schedules) or ["No schedules"])


def _lines(call: Call, schedules: Sequence[api.Schedule]) -> list[str]:
    rows = [
        [
            id_of(each.name),
            f"{each.time_of_day} {each.time_zone}",
            f"{each.horizon_days} d from {each.horizon_start}",
            f"{each.look_ahead.seconds / 3600:g} h",
            call.time(each.next_run_time) or "paused",
            call.time(each.last_success_time) or "never",
        ]
        for each in schedules
    ]
    return listing(["Schedule", "at", "horizon", "look-ahead", "next run", "last success"], rows)[1:]


def _delete(call: Call) -> None:
    call.plants.delete_schedule(call.arguments.plant, call.arguments.schedule)
    say("Deleted")


def _run(call: Call) -> int:
    arguments = call.arguments
    run = call.plants.run_now(arguments.plant, arguments.schedule, day=arguments.date, request_id=arguments.request_id)
    if arguments.no_wait:
        call.show([run], lambda: [id_of(run.name)])
        return outcome.SUCCESS
    run = call.plants.wait(arguments.plant, run.name)
    call.show([run], lambda: run_lines(call, run))
    if run.state == api.RUN_STATE_SUCCEEDED:
        return outcome.SUCCESS
    return _EXIT_CODES.get(run.failure, outcome.NOT_VERIFIED)
