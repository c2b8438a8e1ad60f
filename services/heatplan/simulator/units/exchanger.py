"""A counter-current exchanger with a bypass."""

from collections.abc import Mapping, Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.simulator.checks import HEAT_SLACK_KW, Inspector
from heatplan.simulator.fluids.base import State
from heatplan.simulator.media import Media
from heatplan.simulator.transfer import Passage, passed_heat_kw, phase_change
from heatplan.simulator.units.base import TRICKLE_T_PER_H, Audit, Operation, Order, UnitModel
from heatplan.v1 import plan_pb2

_HOT, _COLD = 0, 1


class Exchanger(UnitModel):
    """It passes its set point, or else the most with heat <= UA LMTD and both ends no closer than the approach.

    Where a side boils or condenses, the two must not cross at the point where that begins either.
    """

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._ua_kw_per_k: float = unit.spec.ua_kw_per_k
        self._approach_k = number(unit.spec, "min_approach_k")

    def _heat_kw(self, wanted_kw: float, hot: Passage, cold: Passage) -> float:
        if wanted_kw <= 0 or min(hot.flow_t_per_h, cold.flow_t_per_h) <= TRICKLE_T_PER_H:
            return 0.0
        for passage, other, sign in ((hot, cold, -1), (cold, hot, 1)):
            if change := phase_change(passage, sign):
                boiling_c, before_kw = change
                wanted_kw = min(wanted_kw, before_kw + max(-sign * other.gain_kw(boiling_c), 0.0))
        return passed_heat_kw(wanted_kw, hot, cold, self._ua_kw_per_k, self._approach_k)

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
        heat_kw, passages = operation.values["heat_kw"], [self.passage(side, order, inlets) for side in (_HOT, _COLD)]
        for side, sign in ((_HOT, -1), (_COLD, 1)):
            self.check_outlet(period, side, order.flows_t_per_h[side], operation.outlets[side], inspector)
            if (change := phase_change(passages[side], sign)) and heat_kw > change[1] + HEAT_SLACK_KW:
                boiling_c, before_kw = change
                apart_k = abs(passages[1 - side].outlet(-sign * (heat_kw - before_kw)).temperature_c - boiling_c)
                reason = (
                    f"it {'boils' if sign > 0 else 'condenses'}, and the streams are {apart_k:.1f} K apart where that "
                    "begins; UA is applied to the four terminal temperatures alone"
                )
                quantity = self.sides[side].prefix + "outlet_temperature_c"
                inspector.warn(period, quantity, operation.outlets[side].temperature_c, boiling_c, reason)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        hot, cold = self.passage(_HOT, order, inlets), self.passage(_COLD, order, inlets)
        streams = self.stream(_HOT, hot, -order.heat_kw), self.stream(_COLD, cold, order.heat_kw)
        return Audit(streams, {plan_pb2.TERM_HEAT_TRANSFER: order.heat_kw - self._heat_kw(order.heat_kw, hot, cold)})


build = Exchanger
