"""A plant made ready for simulation."""

from collections.abc import Mapping
from datetime import UTC, timedelta
from functools import lru_cache

from heatplan.plant.horizon import zone_of
from heatplan.plant.plant import Plant
from heatplan.simulator.failures import InputError
from heatplan.simulator.flowsheet.layers import ColdLayer, Exchange
from heatplan.simulator.flowsheet.nodes import NodeModel, Stock
from heatplan.simulator.flowsheet.ordering import arrange
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.fluids.stated import impossible_temperatures, stated_temperatures
from heatplan.simulator.ledger.bases import circuits_with_bases
from heatplan.simulator.units import build_unit
from heatplan.simulator.units.base import Order, UnitModel
from heatplan.simulator.verdict.phases import Phases


class Model:
    """All that follows from the case alone. No run changes it, so threads share it."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.media = Media(plant)
        self.units = {name: build_unit(unit, plant, self.media) for name, unit in plant.units.items()}
        self.stated = stated_temperatures(plant)
        self.phases = Phases(plant, self.media.waters, self.stated)
        if faults := [*impossible_temperatures(self.stated, self.media.fluids), *self.phases.faults()]:
            raise InputError(faults)
        self.nodes = {name: NodeModel(name, plant, self.media.fluids) for name in plant.nodes}
        self.layers = {name: node.cold_layer for name, node in self.nodes.items() if node.cold_layer}
        self.feeders: dict[str, list[UnitModel]] = {name: [] for name in plant.nodes}
        # Each is a unit and the index of its side.
        self.takers: dict[str, list[tuple[UnitModel, int]]] = {name: [] for name in plant.nodes}
        for unit in self.units.values():
            for node in set(unit.outlet_nodes):
                self.feeders[node].append(unit)
            for index, side in enumerate(unit.sides):
                if side.inlet:
                    self.takers[side.inlet].append((unit, index))
        self.blocks = arrange(self.feeders)
        self.gas_headers = {name for name, node in self.nodes.items() if node.is_gas and not node.is_tank}
        self.circuits = circuits_with_bases(plant, self.media)

    def period_name(self, period: int) -> str:
        horizon = self.plant.case.horizon
        start = horizon.start.ToDatetime(UTC) + timedelta(minutes=horizon.step_minutes * period)
        return f"period {period + 1} ({start.astimezone(zone_of(horizon)):%Y-%m-%d %H:%M})"

    def exchanges(self, period: int, orders: Mapping[str, Order], before: Mapping[str, Stock]) -> dict[str, Exchange]:
        """What the cold layer of each two-layer tank exchanges with its return."""
        return {
            name: layer.exchange(
                orders, self.nodes[name].kept_t(period, before[name]), before[name].cold or layer.initial
            )
            for name, layer in self.layers.items()
        }

    def returning_to(self, header: str, exchanges: Mapping[str, Exchange]) -> list[tuple[ColdLayer, Exchange]]:
        return [(layer, exchanges[name]) for name, layer in self.layers.items() if layer.header == header]


@lru_cache(maxsize=8)
def model_of(plant: Plant) -> Model:
    """Raises InputError if the case is thermodynamically impossible."""
    return Model(plant)
