"""Keeps a relaxation from hiding cold in a tank that only its losses could make so cold."""

import math

import numpy as np

from heatplan.planner.model.builder import Variable
from heatplan.planner.model.model import Role
from heatplan.planner.network.network import Junction, Network, Stream

LEAST_RANGE = 2.0  # kWh/t below the level; a thinner range hides too little to be worth the rows


class ColdContent:
    """Mixing makes nothing colder. With L the least enthalpy that is fed, and cold(x) = max(L mass - enthalpy, 0):

    cold(stock) / dt + sum cold(outflow) <= kept cold(last stock) / dt + UA max(T(L) - T_ambient, 0)
    """

    def __init__(self, network: Network, name: str) -> None:
        plant, self._fluid = network.plant, network.reach.fluids[name]
        self._network, self._storage = network, plant.nodes[name].storage
        self._level = float(network.reach.least_fed[name].min())
        is_loose = network.reach[name][0].min() < self._level - LEAST_RANGE < math.inf
        self._is_wanted = is_loose and not (network.static or self._fluid.is_mixed)
        self._ambient_c = plant.values(plant.case, "ambient_temperature_c")
        initial = float(self._fluid.table.inverse(self._storage.initial_temperature_c))
        self._first = self._storage.initial_t * max(self._level - initial, 0) if self._is_wanted else 0

    def note(self, stock: Stream) -> None:
        if self._is_wanted:
            self._network.remember("cold", self._cold(stock))

    def _cold(self, stream: Stream) -> Variable:
        cold = self._network.builder.variable("cold_content")
        self._network.builder.at_most(self._level * stream.flow - stream.enthalpy_kw, cold, Role.TIGHTENING)
        return cold

    def bound(self, junction: Junction, kept_per_h: float) -> None:
        """Each period's stock has been noted."""
        if not self._is_wanted:
            return
        builder, colds = self._network.builder, [self._network.remembered("cold"), *map(self._cold, junction.outflows)]
        excess_k = np.maximum(self._fluid.highest_temperature_c(self._level) - self._ambient_c[builder.period], 0)
        most_kw = kept_per_h * self._network.recall("cold", self._first) + self._storage.loss_kw_per_k * excess_k
        builder.at_most(colds[0] / self._network.plant.step_hours + sum(colds[1:]), most_kw, Role.TIGHTENING)
