"""`heatplan export`. Slow imports are late, so that the workers start before them."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

from heatplan.runtime.files import write_atomically
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.connection import Connection
from heatplan_client.cli.terminal import say
from heatplan_client.options import FormatName


def add_flags(parser: ArgumentParser) -> None:
    flags.add_case_on_periods(parser)
    parser.add_argument("file", type=Path, metavar="FILE", help="the file to write: CPLEX LP (.lp) or free MPS (.mps)")
    flags.add_method(parser)
    flags.add_optional_server(parser)


def run(arguments: Namespace) -> int:
    file_format = arguments.file.suffix.lower().removeprefix(".")
    if file_format not in get_args(FormatName):
        raise outcome.BadInputError(f"{arguments.file} must end in .lp or .mps")
    with Connection(arguments.server, workers=1) as connection:
        from heatplan_client.case_file.horizons import read_from

        case = read_from(arguments.case, arguments.start, arguments.periods).case
        outcome.require_writable(arguments.file, arguments.case)
        content = connection.client().export(
            case, file_format=file_format, method=arguments.method, max_envelope_error=arguments.max_envelope_error
        )
    with outcome.writing(arguments.file):
        write_atomically(arguments.file, content)
    say(f"Wrote {arguments.file}")
    return outcome.SUCCESS
