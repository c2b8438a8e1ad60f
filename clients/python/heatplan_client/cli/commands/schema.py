"""`heatplan schema`."""

import json
from argparse import ArgumentParser, Namespace

from heatplan_client.case_file.schema import json_schema
from heatplan_client.cli import outcome


def add_flags(parser: ArgumentParser) -> None:
    """It has none."""


def run(arguments: Namespace) -> int:
    # Not through `say`: here the output is the result, so a failure to write it must count.
    print(json.dumps(json_schema(), indent=2), flush=True)
    return outcome.SUCCESS
