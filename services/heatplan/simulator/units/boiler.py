"""Heats water with a fuel."""

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.units.furnace import Furnace
from heatplan.simulator.units.heater import Heater


class Boiler(Heater):
    """fuel = heat / efficiency."""

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._efficiency: float = unit.spec.efficiency

    def fuel_kw(self, period: int, heat_kw: float, inlet: State, outlet: State) -> float:
        return heat_kw / self._efficiency


def build(unit: Unit, plant: Plant, media: Media) -> Heater:
    return Furnace(unit, plant, media) if unit.is_furnace else Boiler(unit, plant, media)
