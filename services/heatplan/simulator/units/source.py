"""Brings fluid in."""

from collections.abc import Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.columns.trees import ByPeriod
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.units.base import Operation, Order, Stream, UnitModel, profile_of


class Source(UnitModel):
    """A gas with no composition of its own is the one that is upstream of the outlet."""

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._fluid = media.gases.get(unit.name) or media.fluids[unit.spec.outlet]
        self._is_waste = unit.spec.is_waste_heat or unit.spec.outlet in plant.gases_upstream
        self._is_put_to_use = unit.spec.outlet not in media.waste_nodes
        self._enthalpy = ByPeriod(map(self._fluid.enthalpy, profile_of(plant, unit, "temperature_c")))
        self._price_per_t = profile_of(plant, unit, "price_per_t")

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        (flow,) = order.flows_t_per_h
        stream = Stream(self.outlet_nodes[0], self._fluid, flow, flow * self._enthalpy[period])
        rates = {"flow_cost": flow * self._price_per_t[period]}
        if self._is_waste:
            waste_kw = self.above_ambient_kw(period, *stream[1:])
            rates |= {"waste_heat_available_kwh": waste_kw, "heat_recovered_kwh": waste_kw * self._is_put_to_use}
        return Operation({"flow_t_per_h": flow}, [stream], rates=rates)


build = Source
