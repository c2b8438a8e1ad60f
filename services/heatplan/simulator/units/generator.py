"""What turbines and Rankine units have in common."""

from collections.abc import Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.units.base import Operation, Order, UnitModel, limits_of
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, Inspector


class Generator(UnitModel):
    """Its minima hold while it is on; when it is off it has no flow."""

    claims = ("power_kw",)

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self.power: str = unit.spec.power
        self._power_limits = limits_of(plant, unit, "power_kw", floor=0.0)

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        if not order.on:
            self.check_off(period, order, inspector)
            return
        self.check_flow(period, 0, order, inspector)
        low, high = self._power_limits
        inspector.within(period, "power_kw", operation.values["power_kw"], low[period], high[period], HEAT_SLACK_KW)
        if self.outlet_nodes:
            self.check_outlet(period, 0, order.flows_t_per_h[0], operation.outlets[0], inspector)
