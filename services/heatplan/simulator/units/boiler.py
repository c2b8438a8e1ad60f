"""Heats water with a fuel."""

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.units.fired import Fired
from heatplan.simulator.units.furnace import Furnace
from heatplan.simulator.units.heater import Heater


def build(unit: Unit, plant: Plant, media: Media) -> Heater:
    return (Furnace if unit.is_furnace else Fired)(unit, plant, media)
