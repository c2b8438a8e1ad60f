"""A peer's whole command, `python -m benchmarks.peers.solve MODULE PLANT HOURS GAP`."""

import sys
from importlib import import_module, metadata

from benchmarks.peers.plants import timed_site

if __name__ == "__main__":
    module, plant, hours, gap = sys.argv[1:]
    cost = import_module(f"{__package__}.{module}").cost_of(timed_site(plant, int(hours)), float(gap))
    print(metadata.version("highspy"), cost)
