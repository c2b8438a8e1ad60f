"""A plant whose profiles a group of periods can index."""

import math

from google.protobuf.message import Message

from heatplan.planner.model.periods.numbers import series
from heatplan.plant.plant import Array, Plant


class StatedPlant(Plant):
    def values(self, holder: Message, field: str, otherwise: float = math.nan) -> Array:
        return series(super().values(holder, field, otherwise))
