"""The kinds of unit. Each is a module named after its field in Unit.kind, with a `build(unit, plant, media)`."""

import importlib

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.units.base import UnitModel


def build_unit(unit: Unit, plant: Plant, media: Media) -> UnitModel:
    model: UnitModel = importlib.import_module(f"{__name__}.{unit.kind}").build(unit, plant, media)
    return model
