"""`heatplan simulate`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from heatplan.v1.plan_pb2 import PLAN_STATUS_VERIFIED, Plan
from heatplan.v1.simulator_pb2 import StepEffect
from heatplan_client import Case, Client
from heatplan_client.case_file.horizons import read_from
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.connection import Connection
from heatplan_client.cli.results import plan_file, prepare_folder, save_results
from heatplan_client.cli.summaries.findings import clock_of
from heatplan_client.cli.summaries.plan import simulation_lines
from heatplan_client.cli.terminal import say, table
from heatplan_client.setpoints import MOST_SUBSTEPS

_HINT = "Flows and heat must fit one another. Clear the cells that should follow from your change: they are worked out."


def add_flags(parser: ArgumentParser) -> None:
    parser.epilog = "Exit codes: 0 every limit is kept, 1 the server failed, 2 bad input, 4 limits are broken."
    flags.add_case_on_periods(parser)
    parser.add_argument("setpoints", type=Path, metavar="SETPOINTS", help="a CSV or xlsx table, or a plan.json")
    flags.add_plan_files(parser, "write the result to this folder, as `plan` does")
    parser.add_argument(
        "--substeps",
        type=flags.within(int, 2, MOST_SUBSTEPS),
        metavar="N",
        help=f"also show how the temperatures of tanks and stores change with 2 to {MOST_SUBSTEPS} steps a period",
    )
    flags.add_table_settings(parser)
    flags.add_optional_server(parser, "use this server's simulator")


def run(arguments: Namespace) -> int:
    case, source = read_from(arguments.case, arguments.start, arguments.periods).case, plan_file(arguments.setpoints)
    if arguments.out:
        prepare_folder(arguments.out, arguments.case, source)
    with Connection(arguments.server, ["simulator"]) as connection:
        return _simulate(connection.client(), case, source, arguments)


def _simulate(client: Client, case: Case, source: Path, arguments: Namespace) -> int:
    notes: list[str] = []
    setpoints = client.read_setpoints(
        case, source, sheet=arguments.sheet, decimal_mark=arguments.decimal_mark, on_note=notes.append
    )
    plan = client.simulate(case, setpoints)
    plan.notes.extend(notes)
    say(*simulation_lines(plan))
    if source.suffix.lower() != ".json" and _is_unbalanced(plan):
        say("", _HINT)
    saved = save_results(plan, arguments)
    say(*saved.lines())
    if arguments.substeps:
        say("", *_step_lines(plan, client.step_effects(case, setpoints, arguments.substeps), arguments.substeps))
    if saved.has_failed:
        return outcome.FAILED
    return outcome.SUCCESS if plan.status == PLAN_STATUS_VERIFIED else outcome.NOT_VERIFIED


def _is_unbalanced(plan: Plan) -> bool:
    headers = {name for name, node in plan.nodes.items() if not node.mass_t}
    return any(each.quantity == "outlet_temperature_c" or each.place.node in headers for each in plan.violations)


def _step_lines(plan: Plan, effects: Sequence[StepEffect], substeps: int) -> list[str]:
    if not effects:
        return ["The plant has no tank and no store, so the step length plays no part"]
    rows = [["Tank or store", "differs most at", "whole steps °C", "substeps °C", "difference K", "at the end K"]]
    for effect in effects:
        worst = max(range(len(effect.difference_k)), key=lambda period: abs(effect.difference_k[period]))
        fine_c, difference_k = effect.temperature_c[worst], effect.difference_k[worst]
        rows.append(
            [
                effect.place.node or effect.place.unit,
                clock_of(plan, worst + 1),
                f"{fine_c - difference_k:.2f}",
                f"{fine_c:.2f}",
                f"{difference_k:+z.2f}",
                f"{effect.difference_k[-1]:+z.2f}",
            ]
        )
    return [f"With {substeps} steps in each period of {plan.step_minutes} minutes:", *table(rows, text_columns=2)]
