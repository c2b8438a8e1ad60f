"""`heatplan report`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from heatplan_client import read_plan, write_report
from heatplan_client.cli import outcome
from heatplan_client.cli.results import PLAN, REPORT, plan_file
from heatplan_client.cli.terminal import say


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN", help="a plan.json, or its folder")
    meaning = "the page (default: report.html beside a plan.json, and NAME.html beside NAME.json)"
    parser.add_argument("--out", type=Path, metavar="FILE", help=meaning)


def run(arguments: Namespace) -> int:
    source = plan_file(arguments.plan)
    plan = read_plan(source)
    page = arguments.out or source.with_name(REPORT if source.name == PLAN else f"{source.stem}.html")
    with outcome.writing(page):
        if page.is_dir():
            page /= REPORT
        outcome.require_writable(page, source, "plan")
        write_report(plan, page)
    say(f"Wrote {page}")
    return outcome.SUCCESS
