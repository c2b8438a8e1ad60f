"""Prints the least cost of each site by each tool, and fails if they differ: `python -m benchmarks.peers`."""

import sys
from importlib import import_module

from benchmarks.peers.plants import UnstatableError, sites

TOOLS = {"heatplan": "in_heatplan", "oemof.solph": "in_oemof", "flixopt": "in_flixopt"}
GAP = 1e-6
AGREEMENT = 1e-5


def main() -> int:
    print(f"| Plant | {' | '.join(TOOLS)} |\n|---|{'---|' * len(TOOLS)}")
    differing = []
    for name, site in sites().items():
        cells, costs = [], []
        for module in TOOLS.values():
            try:
                costs.append(import_module(f"{__package__}.{module}").cost_of(site, GAP))
                cells.append(f"{costs[-1]:,.2f}")
            except UnstatableError as error:
                cells.append(str(error))
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
        if max(costs) - min(costs) > AGREEMENT * abs(costs[0]):
            differing.append(name)
    if differing:
        print(f"The costs differ for {', '.join(differing)}.", file=sys.stderr)
    return bool(differing)


if __name__ == "__main__":
    sys.exit(main())
