"""The flags that several commands have, and the types of flags, whose errors argparse shows with their reason."""

from argparse import ArgumentParser, ArgumentTypeError, _SubParsersAction
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, get_args

from heatplan.runtime.address import Address
from heatplan_client import options
from heatplan_client.cli.security import add_security_flags

DEFAULT_ADDRESS = "127.0.0.1:50051"
# As in validation, whose import would hold up the start of the workers.
_MOST_PERIODS = 10_000

_Value = TypeVar("_Value")


def add_subcommand(siblings: "_SubParsersAction[Any]", name: str, summary: str) -> ArgumentParser:
    parser: ArgumentParser = siblings.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
    return parser


def add_actions(parser: ArgumentParser) -> Callable[[str, str], ArgumentParser]:
    """For a command that acts on a server in several ways. The result adds one, from its name and its summary."""
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def add_action(name: str, summary: str) -> ArgumentParser:
        action = add_subcommand(actions, name, summary)
        add_server(action)
        return action

    return add_action


def add_server(parser: ArgumentParser) -> None:
    _add_server(parser, DEFAULT_ADDRESS, "the server to call (default: %(default)s)")


def add_optional_server(parser: ArgumentParser, meaning: str = "use this server") -> None:
    _add_server(parser, None, f"{meaning}; without it, the work is done on this machine")


def _add_server(parser: ArgumentParser, default: str | None, meaning: str) -> None:
    parser.add_argument("--server", type=checked(Address.parse), default=default, metavar="HOST:PORT", help=meaning)
    add_security_flags(parser)


def add_case(parser: ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the case file, YAML or JSON")


def add_case_on_periods(parser: ArgumentParser) -> None:
    add_case(parser)
    meaning = "the start of the horizon, such as 2026-01-15T06:00; local unless it has an offset (default: the case's)"
    parser.add_argument("--start", type=printable_text, metavar="TIME", help=meaning)
    meaning = "the number of periods (default: the case's)"
    parser.add_argument("--periods", type=within(int, 1, _MOST_PERIODS), metavar="N", help=meaning)


def add_search(parser: ArgumentParser) -> None:
    add_case_on_periods(parser)
    add_time_limit(parser, "when to settle for the best plan so far; up to 2 s of start-up are not counted")
    add_gap(parser, "stop once (cost - lower bound) / |cost| is this small")
    parser.add_argument(
        "--warm-start",
        type=Path,
        metavar="PLAN.json",
        help="an earlier plan of the plant to start from; its periods are matched by their time",
    )
    add_request_id(parser, "job")
    add_method(parser)


def add_time_limit(parser: ArgumentParser, meaning: str, default: float = options.DEFAULT_TIME_LIMIT_SECONDS) -> None:
    parser.add_argument(
        "--time-limit",
        type=number(options.checked_time_limit),
        default=default,
        metavar="SECONDS",
        help=f"{meaning} (default: %(default)g)",
    )


def add_gap(parser: ArgumentParser, meaning: str, default: float | None = None) -> None:
    """With no default, that of the server holds."""
    parser.add_argument(
        "--gap",
        type=number(options.checked_gap),
        default=default,
        metavar="FRACTION",
        help=f"{meaning} (default: 0.005)",
    )


def add_request_id(parser: ArgumentParser, result: str) -> None:
    meaning = f"makes a retry safe: a server gives the same {result} for the same id"
    parser.add_argument("--request-id", type=printable_text, default="", metavar="ID", help=meaning)


def add_method(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=get_args(options.MethodName),
        default="adaptive",
        help="adaptive refines where the measured error is, and static solves once on fixed partitions "
        "(default: %(default)s)",
    )
    parser.add_argument(
        "--max-envelope-error",
        type=number(options.checked_envelope_error),
        metavar="ERROR",
        help="the static method's largest error of a product, in t/h K for a flow and t K for a stock (default: 5)",
    )


def add_plan_files(parser: ArgumentParser, meaning: str, *, required: bool = False) -> None:
    parser.add_argument("--out", type=Path, required=required, metavar="DIR", help=meaning)
    parser.add_argument("--xlsx", action="store_true", help="also write the set points as setpoints.xlsx")
    parser.add_argument("--no-report", action="store_true", help="write no report.html")


def add_table_settings(parser: ArgumentParser) -> None:
    meaning = "the sheet of a workbook (default: the first visible one)"
    parser.add_argument("--sheet", default="", metavar="NAME", help=meaning)
    parser.add_argument(
        "--decimal-mark",
        choices=get_args(options.DecimalMarkName),
        help="for a table in which no number settles what 1,250 means",
    )


def add_json(parser: ArgumentParser, meaning: str = "print JSON, one item a line") -> None:
    parser.add_argument("--json", action="store_true", help=meaning)


def add_limit(parser: ArgumentParser) -> None:
    meaning = "the most to list; 0 is all (default: %(default)s)"
    parser.add_argument("--limit", type=within(int, 0, 10**9), default=50, metavar="N", help=meaning)


def checked(convert: Callable[[str], _Value]) -> Callable[[str], _Value]:
    """Has argparse show the reason of a ValueError."""

    def converted(text: str) -> _Value:
        try:
            return convert(text)
        except ValueError as error:
            raise ArgumentTypeError(str(error)) from None

    return converted


def number(check: Callable[[float], float] = float) -> Callable[[str], float]:
    def converted(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            raise ValueError(f"{text!r} is not a number") from None
        return check(value)

    return checked(converted)


def within(kind: type[int] | type[float], least: float, most: float) -> Callable[[str], float]:
    def converted(text: str) -> float:
        with suppress(ValueError):
            if least <= (value := kind(text)) <= most:
                return value
        noun = "whole number" if kind is int else "number"
        raise ArgumentTypeError(f"must be a {noun} from {least} to {most}, not {text!r}")

    return converted


def printable_text(text: str) -> str:
    if not text.isprintable():
        raise ArgumentTypeError("must be printable text")
    return text


def pair(text: str, form: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not {form}")
    return name, value
