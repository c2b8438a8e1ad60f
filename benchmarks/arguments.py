"""The options of the benchmark."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path

_EXAMPLES = ("mode1", "mode2", "wood-network", "town")
# Each part, and its cases if none are given.
DEFAULT_CASES = {
    "peers": _EXAMPLES,
    "scaling": ("town",),
    "latency": _EXAMPLES,
    "summer": ("summer-day", "summer-week"),
    "workers": ("summer-day",),
    "days": ("summer-day",),
}
PART_NAMES = tuple(DEFAULT_CASES)


def _number(kind: Callable[[str], float], least: float, most: float = math.inf) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not (math.isfinite(value := kind(text)) and least <= value <= most):
            raise ArgumentTypeError(f"{text} is not from {least:g} to {most:g}")
        return value

    return number


def _list(item: Callable[[str], object]) -> Callable[[str], list[object]]:
    def comma_separated(text: str) -> list[object]:
        return [item(word.strip()) for word in text.split(",") if word.strip()]

    return comma_separated


def _part(name: str) -> str:
    if name not in PART_NAMES:
        raise ArgumentTypeError(f"{name!r} is not one of {', '.join(PART_NAMES)}")
    return name


def parse(arguments: Sequence[str] | None) -> Namespace:
    parser = ArgumentParser(
        prog="python -m benchmarks",
        description="Measures heatplan beside its peers. Run it on an idle machine. It writes results.json, tables.md "
        "and gap.png. A part that is run again on a case replaces its own results in DIR and leaves the others.",
    )
    cases = "a case file, an example's name, summer-day or summer-week (default: each part has its own)"
    parser.add_argument("cases", nargs="*", metavar="CASE", help=cases)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    parts = f"of {','.join(PART_NAMES)} (default: all but days; with cases the first three; with --days only days)"
    parser.add_argument("--parts", type=_list(_part), metavar="LIST", help=parts)
    parser.add_argument("--report", action="store_true", help="only remake the tables and the chart from results.json")
    limit, limit_or_none, count = _number(float, 0.1, 86_400), _number(float, 0, 86_400), _number(int, 1, 10_000)
    errors = _list(_number(float, 1e-6))
    for flag, kind, default, metavar, text in (
        ("--gap", _number(float, 0, 1), "0.0001", "FRACTION", "the gap at which every contestant stops"),
        ("--seconds", limit, "30", "S", "peers: the limit of heatplan's default method"),
        ("--scip-seconds", limit_or_none, "120", "S", "peers: SCIP's limit; 0 leaves it out"),
        ("--static-seconds", limit_or_none, "20", "S", "peers: the static method's limit; 0 leaves it out"),
        (
            "--static-shares",
            errors,
            "0.05,0.15,0.4",
            "LIST",
            "peers: its thresholds, as shares of the peak heat demand",
        ),
        ("--static-errors", errors, None, "LIST", "peers: its thresholds in t/h K, in place of shares"),
        ("--periods", _list(count), "24,96,168,240", "LIST", "scaling: the horizons"),
        ("--copies", _list(count), "2,5,10", "LIST", "scaling: the numbers of coupled plants"),
        ("--scaling-seconds", limit, "30", "S", "scaling: heatplan's limit"),
        ("--scaling-scip-seconds", limit_or_none, "10", "S", "scaling: SCIP's limit; 0 leaves it out"),
        ("--latency-seconds", limit, "5", "S", "latency: the limit of each request to the running server"),
        ("--summer-seconds", limit, "60", "S", "summer: heatplan's limit"),
        ("--workers-seconds", limit, "30", "S", "workers: the limit with each number of workers"),
        ("--days", count, None, "N", "days: how many, spread over the span of the case's series files"),
        ("--days-seconds", limit, "60", "S", "days: the limit of each day"),
        ("--look-ahead", _number(float, 0, 8760), None, "HOURS", "days: plan 24 hours and so many more"),
    ):
        ending = f" (default: {default})" if default else ""
        parser.add_argument(flag, type=kind, default=default, metavar=metavar, help=text + ending)
    options = parser.parse_intermixed_args(arguments)
    options.parts = options.parts or (["days"] if options.days else list(PART_NAMES[: 3 if options.cases else -1]))
    if "days" in options.parts and not options.days:
        parser.error("the days part needs --days N")
    return options
