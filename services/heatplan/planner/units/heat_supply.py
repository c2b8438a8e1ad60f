"""Heat from outside the plant."""

import numpy as np

from heatplan.planner.network import weights
from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.planner.units.heater import heatings, outlet_range
from heatplan.plant.plant import Unit


def outlets(unit: Unit, reach: Reach) -> Outlets:
    yield unit.spec.outlet, *outlet_range(unit, reach)


def formulate(unit: Unit, network: Network) -> None:
    """A fixed heat is taken whenever it is available, which needs no binary."""
    builder, plant = network.builder, network.plant
    fixed_kw = plant.values(unit.spec, "heat_kw", 0) * plant.values(unit.commitment, "available")
    limits_kw = (np.zeros(plant.periods), fixed_kw) if unit.spec.HasField("heat_kw") else None
    for heating in heatings(unit, network, outlet_range(unit, network.reach), limits_kw):
        t = heating.period
        if fixed_kw[t]:
            refused_kw = builder.slack("heat_kw", weights.EQUIPMENT_PER_KWH * plant.step_hours)
            builder.at_most(fixed_kw[t] * network.share().factor - refused_kw, heating.heat)
