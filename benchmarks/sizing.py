"""`python -m benchmarks.sizing`: sizes three candidates of the town example on twelve days of a made-up year.

It exits with 1 unless the command gives a verified design with a bound within 5 minutes and 2 GB.
"""

import argparse
import json
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.processes import Command
from benchmarks.town import write_town

MOST_SECONDS, MOST_MEGABYTES = 300, 2000
_FINANCE = {"lifetime_years": 20, "interest_rate": 0.05}
_SIZING = {
    "first_day": "2026-01-01",
    "pick_days": 12,
    "candidates": {
        "tank": {"min_size": 50, "max_size": 2000, "fixed_cost": 60_000, "cost_per_size": 250, **_FINANCE},
        "sewage_heat_pump": {
            "min_size": 1000,
            "max_size": 9000,
            "fixed_cost": 250_000,
            "cost_per_size": 500,
            **_FINANCE,
        },
        "economiser": {"min_size": 2, "max_size": 30, "fixed_cost": 40_000, "cost_per_size": 9000, **_FINANCE},
    },
}


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sizing", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out/benchmark-sizing"), metavar="DIR")
    parser.add_argument("--time-limit", type=float, default=240, metavar="SECONDS")
    options = parser.parse_args(words)
    folder = options.out.resolve()

    command = Command(
        "heatplan_client",
        "size",
        write_town(folder, sizing=_SIZING),
        "--out",
        folder,
        "--time-limit",
        options.time_limit,
    )
    code = command.watch(options.time_limit + MOST_SECONDS)
    seconds = time.monotonic() - command.began
    print(*(line for _, line in command.lines), sep="\n")
    design = json.loads((folder / "sizing.json").read_bytes())["design"] if code == 0 else {}
    targets = {
        "a verified design with a bound": "gap" in design,
        f"{seconds:.0f} s, of at most {MOST_SECONDS}": seconds <= MOST_SECONDS,
        f"{command.peak_rss_mb:.0f} MB, of at most {MOST_MEGABYTES}": command.peak_rss_mb <= MOST_MEGABYTES,
    }
    print("", *(f"{'met' if is_met else 'MISSED'}: {target}" for target, is_met in targets.items()), sep="\n")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
