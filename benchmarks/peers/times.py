"""Times the whole commands of heatplan, oemof.solph and flixopt on linear plants, and measures their memory.

It exits with 1 if a command fails, or if the costs differ by more than the gap.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.peers.in_heatplan import write_case
from benchmarks.peers.plants import TIMED_PLANTS, timed_site
from benchmarks.processes import Command
from benchmarks.results import BenchmarkError
from heatplan_client import StopReason, read_plan

PEERS = {"oemof.solph": "in_oemof", "flixopt": "in_flixopt"}
_ROUNDING = 1e-5


@dataclass(frozen=True)
class Timing:
    """It has no cost if it has not reached the gap in time."""

    seconds: float
    megabytes: float
    cost: float | None = None

    def __str__(self) -> str:
        more = "over " * (self.cost is None)
        return f"{more}{self.seconds:.1f} s, {more}{self.megabytes:,.0f} MB"


def _run(command: Command, seconds: float) -> tuple[Timing, bool]:
    code = command.watch(seconds)
    if code:
        raise BenchmarkError(f"a command failed with exit code {code}: {command.last_words}")
    return Timing(command.ended - command.began, command.peak_rss_mb), code == 0


def _heatplan(plant: str, hours: int, options: Namespace) -> Timing:
    with TemporaryDirectory() as folder:
        words = "plan", write_case(timed_site(plant, hours), Path(folder)), "--out", folder, "--gap", options.gap
        timing, has_ended = _run(Command("heatplan_client", *words, "--time-limit", 3600), options.seconds)
        plan = read_plan(Path(folder) / "plan.json") if has_ended else None
    if plan and plan.stop_reason == StopReason.STOP_REASON_GAP_REACHED:
        return Timing(timing.seconds, timing.megabytes, plan.cost)
    return timing


def _peer(module: str, plant: str, hours: int, options: Namespace) -> Timing:
    command = Command("benchmarks.peers.solve", module, plant, hours, options.gap, python=options.python.absolute())
    timing, has_ended = _run(command, options.seconds)
    if not has_ended:
        return timing
    version, cost = command.last_words.split()
    if version != metadata.version("highspy"):
        raise BenchmarkError(f"the peers have HiGHS {version}, and heatplan {metadata.version('highspy')}")
    return Timing(timing.seconds, timing.megabytes, float(cost))


def row(ours: Timing, peers: Sequence[Timing], gap: float) -> list[str]:
    """Two plans within the gap of the optimum are within the gap of each other."""
    costs = [each.cost for each in (ours, *peers) if each.cost is not None]
    if costs and max(costs) - min(costs) > (gap + _ROUNDING) * max(map(abs, costs)):
        raise BenchmarkError(f"the costs differ by more than the gap: {costs}")
    fastest = min(peers, key=lambda each: (each.cost is None, each.seconds))
    ratio = "-" if ours.cost is None else f"{'over ' * (fastest.cost is None)}{fastest.seconds / ours.seconds:.1f}"
    return [*map(str, (ours, *peers)), ratio]


def main(words: Sequence[str] | None = None) -> int:
    parser = ArgumentParser(prog="python -m benchmarks.peers.times", description=__doc__)
    parser.add_argument("--plants", nargs="+", choices=TIMED_PLANTS, default=list(TIMED_PLANTS))
    parser.add_argument("--hours", nargs="+", type=int, default=[24, 168, 720, 8760])
    parser.add_argument("--gap", type=float, default=0.005, help="the gap at which every tool stops")
    parser.add_argument("--seconds", type=float, default=120, help="the time after which a command is ended")
    parser.add_argument("--python", type=Path, default=Path(".venv/peers/bin/python"), help="one that has the peers")
    options = parser.parse_args(words)
    if not options.python.is_file():
        parser.error(f"there is no {options.python}; `make peers` installs it")
    print(f"| Plant | Hours | heatplan | {' | '.join(PEERS)} | Times faster |\n|{'---|' * (4 + len(PEERS))}")
    try:
        for plant in options.plants:
            for hours in options.hours:
                ours = _heatplan(plant, hours, options)
                cells = row(ours, [_peer(module, plant, hours, options) for module in PEERS.values()], options.gap)
                print(f"| `{plant}` | {hours:,} | {' | '.join(cells)} |", flush=True)
    except BenchmarkError as error:
        print(f"benchmarks: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
