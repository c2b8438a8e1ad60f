"""The order in which a flowsheet's units and nodes can be worked out."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from heatplan.plant.walks import reachable
from heatplan.simulator.units.base import UnitModel


@dataclass(frozen=True)
class Block:
    """Nodes that depend on each other, each after the units that must first be run for it.

    `tears` are the nodes that some unit reads before their turn. Without any, one pass solves the block.
    """

    steps: list[tuple[list[UnitModel], str]]
    tears: list[str]


def ancestors(parents: Mapping[str, Iterable[str]]) -> dict[str, set[str]]:
    """For each key, itself and every key that leads to it."""
    return {name: reachable([name], parents.__getitem__) for name in parents}


def arrange(feeders: Mapping[str, Collection[UnitModel]]) -> list[Block]:
    """Blocks from upstream to downstream, given the units that feed each node."""
    parents = {node: {inlet for unit in units for inlet in unit.inlet_nodes} for node, units in feeders.items()}
    upstream = ancestors(parents)
    placed: set[str] = set()
    already_run: set[UnitModel] = set()
    blocks = []
    for first in sorted(feeders, key=lambda node: len(upstream[node])):
        waiting = sorted(upstream[first] - placed)
        block = Block([], [])
        while waiting:
            unknown = {node: parents[node] - placed - set(block.tears) for node in waiting}
            node = min(waiting, key=lambda name: len(unknown[name]))
            block.tears.extend(sorted(unknown[node]))
            units = [unit for unit in feeders[node] if unit not in already_run]
            block.steps.append((units, node))
            already_run.update(units)
            placed.add(node)
            waiting.remove(node)
        if block.steps:
            blocks.append(block)
    return blocks
