"""What boilers, heat pumps and CHP units have in common."""

from collections.abc import Mapping, Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.units.base import TRICKLE_T_PER_H, Audit, Operation, Order, UnitModel, limits_of
from heatplan.simulator.verdict.checks import FLOW_SLACK_T_PER_H, HEAT_SLACK_KW, TRACE, Inspector
from heatplan.v1 import plan_pb2

_LEAST_USUAL_RISE_K = 1.0
_FAR_ABOVE = 10


class Heater(UnitModel):
    """heat = flow (h_outlet - h_inlet). Its minima hold while it is on; when it is off it has no flow and no heat."""

    claims: tuple[str, ...] = ("fuel_kw",)
    shortfall_reason = "the set point is more than the flow of water can take"

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self.fuel: str = getattr(unit.spec, "fuel", "")
        self.heat_limits = limits_of(plant, unit, "heat_kw", floor=0.0)

    def fuel_kw(self, period: int, heat_kw: float, inlet: State, outlet: State) -> float:
        """Where it follows from these alone. A kind with further set points puts it in when it runs."""
        return 0.0

    def heat_kw(self, period: int, wanted_kw: float, water: Passage) -> float:
        """As much of the set point as it can give."""
        if wanted_kw <= 0 or water.flow_t_per_h <= TRICKLE_T_PER_H:
            return 0.0
        return max(min(wanted_kw, water.gain_kw(water.fluid.hottest_c)), 0.0)

    def operate(self, period: int, water: Passage, heat_kw: float, outlet: State) -> Operation:
        fuel_kw = self.fuel_kw(period, heat_kw, water.inlet, outlet) if heat_kw else 0.0
        values = {
            "flow_t_per_h": water.flow_t_per_h,
            "heat_kw": heat_kw,
            "fuel_kw": fuel_kw,
            "outlet_temperature_c": outlet.temperature_c,
        }
        return Operation(values, [self.stream(0, water, heat_kw)], [outlet], [(self.fuel, fuel_kw)])

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        water = self.passage(0, order, inlets)
        heat_kw = self.heat_kw(period, order.heat_kw, water) if order.on else 0.0
        return self.operate(period, water, heat_kw, water.outlet(heat_kw))

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        flow, outlet, heat_kw = order.flows_t_per_h[0], operation.outlets[0], operation.values["heat_kw"]
        if flow > TRACE:
            inspector.state(period, "outlet_", outlet)
        if not order.on:
            self.check_off(period, order, inspector)
            return
        self.check_flow(period, 0, order, inspector)
        inspector.follows(period, "heat_kw", heat_kw, order.heat_kw, self.shortfall_reason)
        low, high = self.heat_limits
        inspector.within(period, "heat_kw", heat_kw, low[period], high[period], HEAT_SLACK_KW)
        self._check_rise(period, flow, heat_kw, outlet.temperature_c - inlets[0].temperature_c, inspector)
        if flow > FLOW_SLACK_T_PER_H or heat_kw > HEAT_SLACK_KW:
            low, high = self._outlet_limits[0]
            inspector.temperature(period, "outlet_temperature_c", outlet.temperature_c, low[period], high[period])

    def _check_rise(
        self, period: int, flow_t_per_h: float, heat_kw: float, rise_k: float, inspector: Inspector
    ) -> None:
        """Flow costs nothing, so where nothing limits it a plan may circulate more than any pump would."""
        is_unlimited = self._flow_limits[0].high[period] > _FAR_ABOVE * flow_t_per_h
        if is_unlimited and heat_kw > HEAT_SLACK_KW and 0 < rise_k < _LEAST_USUAL_RISE_K:
            reason = f"it passes {flow_t_per_h:,.1f} t/h: state max_flow_t_per_h if its pump cannot"
            inspector.warn(period, "rise_k", rise_k, _LEAST_USUAL_RISE_K, reason)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        water = self.passage(0, order, inlets)
        is_flowing = water.flow_t_per_h > TRACE
        outlet = water.outlet(order.heat_kw) if is_flowing else water.fluid.at_temperature(water.fluid.hottest_c)
        fuel_kw = self.fuel_kw(period, order.heat_kw, water.inlet, outlet)
        return Audit([self.stream(0, water, order.heat_kw)], {plan_pb2.TERM_FUEL: claims["fuel_kw"] - fuel_kw})
