"""Combined heat and power."""

import numpy as np

from heatplan.planner.network import weights
from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.planner.units.firing import firings
from heatplan.planner.units.heater import outlet_range
from heatplan.plant.plant import Unit


def outlets(unit: Unit, reach: Reach) -> Outlets:
    yield unit.spec.outlet, *outlet_range(unit, reach)


def formulate(unit: Unit, network: Network) -> None:
    """The power of its data sheet, with on x minimum <= power <= on x maximum"""
    builder, plant = network.builder, network.plant
    least_kw, most_kw = plant.limits(unit.spec, "power_kw", floor=0)
    for heating, power_kw, may_be_negative in firings(unit, network):
        t, running = heating.period, network.share().while_on(heating.on)
        builder.output("power_kw", power_kw)
        network.outputs_kw[unit.spec.power, t].append(power_kw)
        if least_kw[t] or may_be_negative:
            slack_kw = builder.slack("minimum", weights.EQUIPMENT_PER_KWH * plant.step_hours)
            builder.at_most(least_kw[t] * running - slack_kw, power_kw)
        if np.isfinite(most_kw[t]):
            builder.at_most(power_kw, most_kw[t] * running)
