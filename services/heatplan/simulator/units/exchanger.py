"""A counter-current exchanger with a bypass."""

from collections.abc import Mapping, Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.transfer import Passage, exchanged_heat_kw
from heatplan.simulator.units.base import TRICKLE_T_PER_H, Audit, Operation, Order, UnitModel
from heatplan.simulator.verdict.checks import Inspector
from heatplan.v1 import plan_pb2

_HOT, _COLD = 0, 1


class Exchanger(UnitModel):
    """It passes its set point, or else the most with heat <= UA LMTD and both ends no closer than the approach.

    Where water boils or condenses, each zone needs its own part of UA, and the approach holds between the zones.
    """

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._ua_kw_per_k: float = unit.spec.ua_kw_per_k
        self._approach_k = number(unit.spec, "min_approach_k")

    def _heat_kw(self, wanted_kw: float, hot: Passage, cold: Passage) -> float:
        if wanted_kw <= 0 or min(hot.flow_t_per_h, cold.flow_t_per_h) <= TRICKLE_T_PER_H:
            return 0.0
        return exchanged_heat_kw(wanted_kw, hot, cold, self._ua_kw_per_k, self._approach_k)

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        hot, cold = self.passage(_HOT, order, inlets), self.passage(_COLD, order, inlets)
        heat_kw = self._heat_kw(order.heat_kw, hot, cold)
        outlets = hot.outlet(-heat_kw), cold.outlet(heat_kw)
        values = {
            "heat_kw": heat_kw,
            "hot_flow_t_per_h": hot.flow_t_per_h,
            "hot_outlet_temperature_c": outlets[_HOT].temperature_c,
            "cold_flow_t_per_h": cold.flow_t_per_h,
            "cold_outlet_temperature_c": outlets[_COLD].temperature_c,
        }
        streams = self.stream(_HOT, hot, -heat_kw), self.stream(_COLD, cold, heat_kw)
        return Operation(values, streams, outlets, rates=self.recovery(_HOT, heat_kw))

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        reason = "the set point is more than UA, the approach and the flows allow"
        inspector.follows(period, "heat_kw", operation.values["heat_kw"], order.heat_kw, reason)
        for side in (_HOT, _COLD):
            self.check_outlet(period, side, order.flows_t_per_h[side], operation.outlets[side], inspector)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        hot, cold = self.passage(_HOT, order, inlets), self.passage(_COLD, order, inlets)
        streams = self.stream(_HOT, hot, -order.heat_kw), self.stream(_COLD, cold, order.heat_kw)
        return Audit(streams, {plan_pb2.TERM_HEAT_TRANSFER: order.heat_kw - self._heat_kw(order.heat_kw, hot, cold)})


build = Exchanger
