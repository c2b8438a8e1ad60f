"""Takes fluid out."""

from collections.abc import Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.units.base import Operation, Order, UnitModel, profile_of


class Sink(UnitModel):
    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._price_per_t = profile_of(plant, unit, "price_per_t")

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        (flow,) = order.flows_t_per_h
        return Operation({"flow_t_per_h": flow}, rates={"flow_cost": flow * self._price_per_t[period]})


build = Sink
