"""`heatplan check`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from heatplan.plant.uses import series_notes
from heatplan.runtime.files import write_atomically
from heatplan_client.case_file import resolved_text
from heatplan_client.case_file.horizons import read_from
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.connection import Connection
from heatplan_client.cli.terminal import say


def add_flags(parser: ArgumentParser) -> None:
    flags.add_case_on_periods(parser)
    meaning = "write the same case with its macros expanded and every series as a list"
    parser.add_argument("--resolved", type=Path, metavar="OUT.yaml", help=meaning)


def run(arguments: Namespace) -> int:
    loaded = read_from(arguments.case, arguments.start, arguments.periods)
    case = loaded.case
    # Only the simulator knows some faults, such as a flame that the fuel cannot reach.
    with Connection(None, ["simulator", "orchestrator"]) as connection:
        faults = connection.client().check(case)
    if faults:
        raise loaded.error(faults)
    if arguments.resolved:
        outcome.require_writable(arguments.resolved, arguments.case)
        with outcome.writing(arguments.resolved):
            write_atomically(arguments.resolved, resolved_text(case).encode())
    counts = {"node": len(case.nodes), "unit": len(case.units), "period": case.horizon.periods}
    size = ", ".join(f"{count} {what}{'' if count == 1 else 's'}" for what, count in counts.items())
    say(f"{arguments.case} is sound: {size} of {case.horizon.step_minutes} minutes")
    zone = case.horizon.time_zone or "UTC"
    assumed = [
        f"{file} names no time zone, and is read as {zone}; `time_zone` sets it" for file in loaded.zoneless_files
    ]
    say(*(f"Note: {note}" for note in (*assumed, *loaded.origins.choices, *series_notes(case))))
    return outcome.SUCCESS
