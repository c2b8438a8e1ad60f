"""Heats water and makes power."""

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.units.base import Operation
from heatplan.simulator.units.heater import Heater


class Chp(Heater):
    """power = power_to_heat heat, and fuel = (heat + power) / efficiency."""

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._power: str = unit.spec.power
        self._efficiency: float = unit.spec.efficiency
        self._power_to_heat: float = unit.spec.power_to_heat

    def fuel_kw(self, period: int, heat_kw: float, inlet: State, outlet: State) -> float:
        return heat_kw * (1 + self._power_to_heat) / self._efficiency

    def operate(self, period: int, water: Passage, heat_kw: float, outlet: State) -> Operation:
        operation = super().operate(period, water, heat_kw, outlet)
        power_kw = operation.values["power_kw"] = heat_kw * self._power_to_heat
        operation.uses_kw = [*operation.uses_kw, (self._power, -power_kw)]
        return operation


build = Chp
