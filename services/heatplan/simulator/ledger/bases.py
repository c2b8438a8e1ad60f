"""The base above which each circuit's heat is counted."""

from typing import NamedTuple

import numpy as np

from heatplan.plant.layers import base_temperature_c
from heatplan.plant.plant import Array, Plant
from heatplan.simulator.fluids.media import Media

# Here every gas has an enthalpy of zero, whatever it is made of.
_GAS_BASE_C = 25.0


class Circuit(NamedTuple):
    nodes: list[str]
    base_c: Array
    base_kj_per_kg: Array


def circuits_with_bases(plant: Plant, media: Media) -> list[Circuit]:
    """Water that is drawn or lost is made up from the return, so heat is counted above that. Else above ambient."""
    circuits = []
    for nodes in plant.circuits:
        base_c, node = base_temperature_c(plant, nodes), nodes[0]
        if node in plant.gases_upstream:
            circuits.append(Circuit(nodes, np.full(plant.periods, _GAS_BASE_C), np.zeros(plant.periods)))
            continue
        if demands := plant.demands_on(nodes):
            node = demands[0].spec.inlet
        distinct_c, places = np.unique(base_c, return_inverse=True)
        enthalpies = np.array([media.fluids[node].enthalpy(each_c) for each_c in distinct_c.tolist()])
        circuits.append(Circuit(nodes, base_c, enthalpies[places]))
    return circuits
