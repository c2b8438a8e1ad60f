"""Heats water with heat from outside the plant."""

import math
from collections.abc import Mapping, Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.columns.trees import by_period
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.units.base import Audit, Operation, Order
from heatplan.simulator.units.heater import Heater
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, Inspector


class HeatSupply(Heater):
    """A heater with no fuel. A fixed heat must be taken whenever it is available."""

    claims = ()

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._is_waste: bool = unit.spec.is_waste_heat
        self._is_fixed: bool = unit.spec.HasField("heat_kw")
        self._available = by_period(plant.values(unit.commitment, "available"))

    def _offered_kw(self, period: int) -> float:
        return self.heat_limits.high[period] if self._available[period] else 0.0

    def operate(self, period: int, water: Passage, heat_kw: float, outlet: State) -> Operation:
        values = {"flow_t_per_h": water.flow_t_per_h, "heat_kw": heat_kw, "outlet_temperature_c": outlet.temperature_c}
        rates = {}
        if self._is_waste:
            offered_kw = self._offered_kw(period)
            waste_kw = max(offered_kw, heat_kw) if offered_kw < math.inf else heat_kw
            rates = {"waste_heat_available_kwh": waste_kw, "heat_recovered_kwh": heat_kw}
        return Operation(values, [self.stream(0, water, heat_kw)], [outlet], rates=rates)

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        if self._is_fixed and not order.on:
            offered_kw = self._offered_kw(period)
            inspector.within(period, "heat_kw", 0.0, offered_kw, offered_kw, HEAT_SLACK_KW, "it must be taken")

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        return Audit([self.stream(0, self.passage(0, order, inlets), order.heat_kw)])


build = HeatSupply
