"""A field of solar collectors."""

import math
from collections.abc import Mapping, Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.base import Fluid, State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.roots import find_crossing
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.units.base import TRICKLE_T_PER_H, Audit, Operation, Order, UnitModel, profile_of
from heatplan.simulator.verdict.checks import FLOW_SLACK_T_PER_H, Inspector
from heatplan.v1 import plan_pb2


class SolarCollector(UnitModel):
    """It gives its set point, or else area (eta0 G - a1 x - a2 x^2), with x = (T_inlet + T_outlet) / 2 - T_ambient.

    At a small flow that mean would let the outlet pass the temperature of stagnation, so it ends there.
    A stream that is hotter than that would lose heat, and must not flow.
    """

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._spec, self._irradiance_w_per_m2 = unit.spec, profile_of(plant, unit, "irradiance_w_per_m2")

    def _yield_kw(self, period: int, mean_c: float) -> float:
        spec, excess_k = self._spec, mean_c - self.ambient_c[period]
        lost_w_per_m2 = spec.loss_w_per_m2_k * excess_k + spec.loss_w_per_m2_k2 * excess_k**2
        return float(spec.area_m2 * (spec.peak_efficiency * self._irradiance_w_per_m2[period] - lost_w_per_m2) / 1e3)

    def _stagnation_c(self, period: int, fluid: Fluid) -> float:
        ambient_c = self.ambient_c[period]
        return find_crossing(lambda at_c: -self._yield_kw(period, at_c), ambient_c, max(fluid.hottest_c, ambient_c))

    def _heat_kw(self, period: int, wanted_kw: float, stream: Passage) -> float:
        if wanted_kw <= 0 or stream.flow_t_per_h <= TRICKLE_T_PER_H:
            return 0.0
        inlet_c, stagnation_c = stream.inlet.temperature_c, self._stagnation_c(period, stream.fluid)

        def excess_kw(heat_kw: float) -> float:
            return heat_kw - self._yield_kw(period, (inlet_c + stream.outlet(heat_kw).temperature_c) / 2)

        return find_crossing(excess_kw, 0.0, max(min(wanted_kw, stream.gain_kw(stagnation_c)), 0.0))

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        stream = self.passage(0, order, inlets)
        outlet = stream.outlet(heat_kw := self._heat_kw(period, order.heat_kw, stream))
        values = {"flow_t_per_h": stream.flow_t_per_h, "heat_kw": heat_kw, "outlet_temperature_c": outlet.temperature_c}
        return Operation(values, [self.stream(0, stream, heat_kw)], [outlet])

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        if order.flows_t_per_h[0] > FLOW_SLACK_T_PER_H:
            self.check_flow(period, 0, order, inspector)
            outlet, reason = operation.outlets[0], "the field would cool a hotter stream, so its pump must stand still"
            hottest_c = self._stagnation_c(period, outlet.fluid)
            inspector.temperature(period, "outlet_temperature_c", outlet.temperature_c, -math.inf, hottest_c, reason)
        reason = "the set point is more than the sun gives at these temperatures"
        inspector.follows(period, "heat_kw", operation.values["heat_kw"], order.heat_kw, reason)
        self.check_outlet(period, 0, order.flows_t_per_h[0], operation.outlets[0], inspector)
        self.probe(period, order, inlets, inspector)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        stream = self.passage(0, order, inlets)
        error_kw = order.heat_kw - self._heat_kw(period, order.heat_kw, stream)
        return Audit([self.stream(0, stream, order.heat_kw)], {plan_pb2.TERM_HEAT_TRANSFER: error_kw})


build = SolarCollector
