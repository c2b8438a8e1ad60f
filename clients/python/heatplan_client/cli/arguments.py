"""The list of commands, and the parser of the command line."""

import textwrap
from argparse import SUPPRESS, Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Collection, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any, NoReturn

from heatplan_client.cli.flags import add_subcommand
from heatplan_client.cli.terminal import printable, say

GROUPS = {
    "Describe a plant": {
        "example": "list the examples, or copy one out as DIR/case.yaml",
        "check": "list the faults of a case",
        "schema": "print the JSON Schema of a case file, for editors",
    },
    "Plan it, and look at the plan": {
        "plan": "plan a case, and write the plan, its set points and a report to a folder",
        "report": "make the report of a plan",
        "simulate": "run set points through the simulator, and list the cost and broken limits",
        "compare": "set plans side by side",
        "export": "write the relaxed model as an LP or MPS file",
    },
    "Find out what a change would save": {
        "backtest": "plan day after day, and show what optimising the temperatures saves",
        "size": "choose the sizes of units and tanks that give the least annual cost",
        "targets": "find the least heating and cooling that process streams need",
    },
    "Have a server plan every day": {
        "plants": "register the plants that a server plans every day",
        "forecasts": "push and show a plant's forecasts",
        "state": "report and show the state of a plant",
        "schedules": "set when a plant is planned",
        "runs": "show what came of a plant's schedules",
        "setpoints": "show the set points in force",
    },
    "Run a server": {
        "serve": "run the services, or one of them",
        "health": "ask a server whether it takes calls",
        "jobs": "queue, follow and end the jobs of a server",
    },
}
COMMANDS = {name: summary for group in GROUPS.values() for name, summary in group.items()}


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # A script that shortens a flag would break when a later flag starts the same way.
        super().__init__(allow_abbrev=False, **settings)

    def parse_known_args(self, *arguments: Any, **settings: Any) -> Any:
        found, rest = super().parse_known_args(*arguments, **settings)
        if getattr(found, "max_envelope_error", None) is not None and found.method != "static":
            self.error("--max-envelope-error needs --method static")
        if getattr(found, "xlsx", False) and not found.out:
            self.error("--xlsx needs --out")
        return found, rest

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        say(f"heatplan {version('heatplan')}")
        parser.exit()


def module_of(command: str) -> ModuleType:
    return import_module(f"heatplan_client.cli.commands.{command}")


def parse(words: Sequence[str]) -> Namespace:
    return build_parser([word for word in words if word in COMMANDS][:1]).parse_args(words)


def build_parser(loaded: Collection[str]) -> ArgumentParser:
    """It knows every command, but the flags only of those whose modules are to be loaded."""
    parser = _Parser(
        prog="heatplan",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        description=_overview(),
        epilog="`heatplan COMMAND --help` lists the flags of a command.",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND", prog="heatplan", help=SUPPRESS)
    for name, summary in COMMANDS.items():
        command = add_subcommand(commands, name, summary)
        if name in loaded:
            module_of(name).add_flags(command)
    return parser


def _overview() -> str:
    """argparse cannot group commands itself."""
    lines = ["Plans waste heat and district heating plants, and proves the result."]
    for title, group in GROUPS.items():
        lines += ["", f"{title}:"]
        for name, summary in group.items():
            lines += textwrap.wrap(summary, 79, initial_indent=f"  {name:<11}", subsequent_indent=" " * 13)
    return "\n".join(lines)
