"""The commands and their flags. Each command is the `run` function of the module with its name."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn, get_args

from heatplan.runtime.address import Address, parse_replicas
from heatplan.runtime.settings import DEFAULT_WORKERS, SERVICES
from heatplan_client import options
from heatplan_client.cli.backtest_flags import add_backtest_command
from heatplan_client.cli.daily_flags import add_daily_commands
from heatplan_client.cli.flag_types import checked_type, number_type, whole_number_type
from heatplan_client.cli.job_flags import add_job_commands, add_output_flags, add_store_flags, printable_text
from heatplan_client.cli.security import add_security_flags
from heatplan_client.cli.size_flags import add_size_command
from heatplan_client.cli.target_flags import add_target_command
from heatplan_client.cli.terminal import printable, say
from heatplan_client.setpoints import MOST_SUBSTEPS

_MOST_WORKERS = 64
_DEFAULT_ADDRESS = "127.0.0.1:50051"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # A script that shortens a flag would break when a later flag starts the same way.
        super().__init__(allow_abbrev=False, **settings)

    def add_argument(self, *names: Any, **settings: Any) -> argparse.Action:
        if "--server" in names:
            add_security_flags(self)
        return super().add_argument(*names, **settings)

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        say(f"heatplan {version('heatplan')}")
        parser.exit()


def build() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = _Parser(
        prog="heatplan", description="Plans waste heat and district heating plants, and proves the result."
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")

    _plan_flags(command("plan", "plan a case, and write the plan, its set points and a report to a folder"))
    _report_flags(command("report", "make the report of a plan"))
    _simulate_flags(command("simulate", "run set points through the simulator, and list the cost and broken limits"))
    _compare_flags(command("compare", "set plans side by side"))
    _check_flags(command("check", "list the faults of a case"))
    _example_flags(command("example", "list the examples, or copy one out as DIR/case.yaml"))
    _export_flags(command("export", "write the relaxed model as an LP or MPS file"))
    command("schema", "print the JSON Schema of a case file, for editors")
    add_job_commands(command("jobs", "queue, follow and end the jobs of a server"), _job_flags, _server_flag)
    add_daily_commands(command, _server_flag)
    add_backtest_command(command)
    add_target_command(command)
    add_size_command(command)
    _serve_flags(command("serve", "run the services, or one of them"))
    _server_flag(command("health", "ask a server whether it takes calls"))
    return parser, dict(commands.choices)


def parse(words: Sequence[str]) -> argparse.Namespace:
    parser, commands = build()
    arguments = parser.parse_args(words)
    if getattr(arguments, "max_envelope_error", None) is not None and arguments.method != "static":
        commands[arguments.command].error("--max-envelope-error needs --method static")
    if getattr(arguments, "xlsx", False) and not arguments.out:
        commands[arguments.command].error("--xlsx needs --out")
    return arguments


def _plan_flags(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Ctrl-C keeps the best plan so far. "
        "Exit codes: 0 a verified plan, 1 the server failed, 2 bad input, 3 no plan exists, 4 none verified in time."
    )
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the plan's files")
    add_output_flags(parser)
    _search_flags(parser)
    _model_flags(parser)


def _report_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN", help="a plan.json, or its folder")
    parser.add_argument("--out", type=Path, metavar="FILE", help="the page (default: report.html beside the plan)")


def _simulate_flags(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit codes: 0 every limit is kept, 1 the server failed, 2 bad input, 4 limits are broken."
    _case(parser)
    parser.add_argument("setpoints", type=Path, metavar="SETPOINTS", help="a CSV or xlsx table, or a plan.json")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the result to this folder, as `plan` does")
    add_output_flags(parser)
    parser.add_argument(
        "--substeps",
        type=whole_number_type(2, MOST_SUBSTEPS),
        metavar="N",
        help="also show how the temperatures of tanks and stores change with N steps a period",
    )
    parser.add_argument("--sheet", default="", metavar="NAME", help="the sheet of a workbook (default: the first)")
    parser.add_argument("--decimal-mark", choices=("point", "comma"), help="for a table whose numbers do not tell")
    _optional_server_flag(parser)


def _compare_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plans", nargs="+", type=Path, metavar="PLAN", help="a plan.json, or its folder")
    parser.add_argument("--json", action="store_true", help="print JSON")


def _job_flags(parser: argparse.ArgumentParser) -> None:
    _search_flags(parser)
    _method_flags(parser)


def _search_flags(parser: argparse.ArgumentParser) -> None:
    _case(parser)
    parser.add_argument(
        "--time-limit",
        type=number_type(options.checked_time_limit),
        default=options.DEFAULT_TIME_LIMIT_SECONDS,
        metavar="SECONDS",
        help="when to settle for the best plan so far (default: %(default)g)",
    )
    parser.add_argument(
        "--gap",
        type=number_type(options.checked_gap),
        metavar="FRACTION",
        help="stop once no plan can be cheaper by more than this (default: 0.005)",
    )
    parser.add_argument("--warm-start", type=Path, metavar="PLAN.json", help="an earlier plan to start from")
    parser.add_argument(
        "--request-id",
        type=printable_text,
        default="",
        metavar="ID",
        help="makes a retry safe: a server gives the same job for the same id",
    )


def _check_flags(parser: argparse.ArgumentParser) -> None:
    _case(parser)
    parser.add_argument("--resolved", type=Path, metavar="OUT.yaml", help="write the case with every series as a list")


def _example_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example")
    parser.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="where to copy it; no file is overwritten")


def _export_flags(parser: argparse.ArgumentParser) -> None:
    _case(parser)
    parser.add_argument("file", type=Path, metavar="FILE", help="the file to write; it ends in .lp or .mps")
    _model_flags(parser)


def _serve_flags(parser: argparse.ArgumentParser) -> None:
    address: dict[str, Any] = {"type": checked_type(Address.parse), "metavar": "HOST:PORT"}
    parser.add_argument("service", nargs="?", choices=SERVICES, help="run only this one")
    parser.add_argument(
        "--listen", **address, default=_DEFAULT_ADDRESS, help="where to serve; 0 is any port (default: %(default)s)"
    )
    parser.add_argument("--metrics", **address, help="where to serve Prometheus metrics")
    for peer in ("planner", "simulator"):
        parser.add_argument(
            f"--{peer}",
            type=checked_type(parse_replicas),
            default=(),
            metavar="HOST:PORT[,...]",
            help=f"the {peer}s of a lone orchestrator: one name, or IP addresses",
        )
    parser.add_argument(
        "--workers",
        type=whole_number_type(1, _MOST_WORKERS),
        default=DEFAULT_WORKERS,
        metavar="N",
        help="the number of solves at once (default: %(default)s)",
    )
    parser.add_argument(
        "--worker-memory",
        type=whole_number_type(256, 2**24),
        default=4096,
        metavar="MIB",
        help="end a solve that takes more memory than this (default: %(default)s)",
    )
    parser.add_argument(
        "--drain-seconds",
        type=whole_number_type(0, 86_400),
        default=20,
        metavar="SECONDS",
        help="how long calls under way may go on after SIGTERM (default: %(default)s)",
    )
    parser.add_argument(
        "--log-level",
        choices=("debug", "info", "warning", "error"),
        default="info",
        help="the least that is logged (default: %(default)s)",
    )
    add_store_flags(parser)
    add_security_flags(parser, is_server=True)


def _server_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--server",
        type=checked_type(Address.parse),
        default=_DEFAULT_ADDRESS,
        metavar="HOST:PORT",
        help="the server (default: %(default)s)",
    )


def _case(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the case file, YAML or JSON")


def _method_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=get_args(options.MethodName),
        default="adaptive",
        help="refine where the measured error is, or solve once on fixed partitions (default: %(default)s)",
    )
    parser.add_argument(
        "--max-envelope-error",
        type=number_type(options.checked_envelope_error),
        metavar="ERROR",
        help="the static method's largest error of a product, in t/h K (default: 5)",
    )


def _model_flags(parser: argparse.ArgumentParser) -> None:
    _method_flags(parser)
    _optional_server_flag(parser)


def _optional_server_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--server", type=checked_type(Address.parse), metavar="HOST:PORT", help="use this server, and start none"
    )
