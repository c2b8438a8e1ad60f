"""`heatplan runs`."""

from argparse import ArgumentParser, Namespace
from itertools import islice

from heatplan.v1.plants_pb2 import RUN_STATE_SUCCEEDED
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.daily import Call, add_plant, perform, run_cost, run_lines, run_state
from heatplan_client.cli.resources import id_of, listing, tell_of_more
from heatplan_client.cli.results import prepare_folder, save_fetched


def add_flags(parser: ArgumentParser) -> None:
    add_action = flags.add_actions(parser)
    listed = add_plant(add_action("list", "list runs, the newest first"))
    meaning = "only the runs of this schedule"
    listed.add_argument("--schedule", type=flags.printable_text, default="", metavar="SCHEDULE", help=meaning)
    flags.add_limit(listed)
    show = add_plant(add_action("show", "show a run"))
    show.add_argument("run", type=flags.printable_text, metavar="RUN", help="the run's id")
    flags.add_plan_files(show, "write its plan to this folder, as `plan` does")


def run(arguments: Namespace) -> int:
    if getattr(arguments, "out", None):
        prepare_folder(arguments.out)
    return perform(arguments, {"list": _list, "show": _show}[arguments.action])


def _list(call: Call) -> None:
    found = call.plants.list_runs(call.arguments.plant, call.arguments.schedule)
    runs = list(islice(found, call.arguments.limit or None))

    def lines() -> list[str]:
        rows = [
            [id_of(each.name), run_state(each), call.time(each.horizon_start_time), run_cost(call, each), each.reason]
            for each in runs
        ]
        return listing(["Run", "state", "plans from", "cost", "reason"], rows)[1:] or ["No runs"]

    call.show(runs, lines)
    tell_of_more(found)


def _show(call: Call) -> int:
    arguments = call.arguments
    found = call.plants.get_run(arguments.plant, arguments.run)
    call.show([found], lambda: run_lines(call, found))
    if not arguments.out:
        return outcome.SUCCESS
    plan = call.plants.get_plan(arguments.plant, arguments.run) if found.state == RUN_STATE_SUCCEEDED else None
    return save_fetched(plan, "run", arguments)
