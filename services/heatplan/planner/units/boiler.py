"""A boiler, with a data sheet or a furnace."""

from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets, furnace
from heatplan.planner.units.firing import firings
from heatplan.planner.units.heater import outlet_range
from heatplan.plant.plant import Unit


def outlets(unit: Unit, reach: Reach) -> Outlets:
    return furnace.outlets(unit, reach) if unit.is_furnace else [(unit.spec.outlet, *outlet_range(unit, reach))]


def formulate(unit: Unit, network: Network) -> None:
    if unit.is_furnace:
        furnace.formulate(unit, network)
        return
    for _ in firings(unit, network):
        pass  # it has no power to deal with
