"""A heat demand."""

from collections.abc import Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.base import MJ_PER_KWH, State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.units.base import Operation, Order, UnitModel, profile_of
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, TRACE, Inspector, Limits
from heatplan.simulator.verdict.unserved import check_served, unserved_rates


class Consumer(UnitModel):
    """heat = flow (h_inlet - h_return), and that must be the demand, unless what is missing has a price.

    A network takes loss = UA ((T_inlet + T_return) / 2 - T_ground) on top. Where less heat than both is taken, the
    demand and the loss get the same share.
    """

    sets_outlet = True

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._demand_kw = profile_of(plant, unit, "heat_kw")
        self._return_c = profile_of(plant, unit, "return_temperature_c")
        self._may_go_short = unit.spec.HasField("unserved_price_per_mwh")
        self._unserved_price_per_mwh = profile_of(plant, unit, "unserved_price_per_mwh")
        self._ua_kw_per_k: float = unit.spec.loss_kw_per_k
        has_ground = unit.spec.HasField("ground_temperature_c")
        self._ground_c = profile_of(plant, unit, "ground_temperature_c") if has_ground else self.ambient_c
        self._least_inlet_c = Limits.of(plant.limits(plant.nodes[unit.spec.inlet], "temperature_c")).low

    def _full_loss_kw(self, period: int, flow_t_per_h: float, inlet: State) -> float:
        """A network that may not flow is cold. The temperature of an inlet that gives nothing may mean nothing."""
        if not self._ua_kw_per_k or self._flow_limits[0].high[period] == 0:
            return 0.0
        return_c = self._return_c[period]
        inlet_c = inlet.temperature_c if flow_t_per_h > TRACE else max(self._least_inlet_c[period], return_c)
        return self._ua_kw_per_k * ((inlet_c + return_c) / 2 - self._ground_c[period])

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        (flow,), (inlet,) = order.flows_t_per_h, inlets
        heat_kw = -Passage(flow, inlet, inlet.fluid).gain_kw(self._return_c[period]) if flow else 0.0
        demand_kw, full_loss_kw = self._demand_kw[period], self._full_loss_kw(period, flow, inlet)
        needed_kw = demand_kw + full_loss_kw
        loss_kw = full_loss_kw * min(max(heat_kw / needed_kw, 0.0), 1.0) if needed_kw > 0 else 0.0
        delivered_kw = heat_kw - loss_kw
        operation = Operation({"flow_t_per_h": flow, "heat_kw": delivered_kw}, rates=self.recovery(0, heat_kw))
        operation.rates["heat_delivered_kwh"] = delivered_kw
        if self._ua_kw_per_k:
            operation.values["loss_kw"] = loss_kw
        if self.outlet_nodes:
            operation.streams = [self.stream(0, self.passage(0, order, inlets), -heat_kw)]
        else:
            returned_kj_per_kg = inlet.enthalpy_kj_per_kg - (MJ_PER_KWH * heat_kw / flow if flow else 0.0)
            operation.outlets = [State(inlet.fluid, returned_kj_per_kg, self._return_c[period])]
        operation.short_kw = demand_kw - delivered_kw if self._may_go_short else needed_kw - heat_kw
        if self._may_go_short:
            operation.rates |= unserved_rates(delivered_kw, demand_kw, self._unserved_price_per_mwh[period])
            operation.values["unserved_kw"] = operation.rates["heat_unserved_kwh"]
            operation.short_kw -= operation.values["unserved_kw"]
        return operation

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        if self.outlet_nodes:
            returned = inlets[0].fluid.at_temperature(self._return_c[period])
            self.check_outlet(period, 0, order.flows_t_per_h[0], returned, inspector)
        heat_kw, demand_kw = operation.values["heat_kw"], self._demand_kw[period]
        if self._ua_kw_per_k:
            taken_kw = heat_kw + operation.values["loss_kw"]
            needed_kw = demand_kw + self._full_loss_kw(period, order.flows_t_per_h[0], inlets[0])
            goal_kw = min(max(taken_kw, 0.0), needed_kw) if self._may_go_short else needed_kw
            reason = "the demand and the network's loss"
            inspector.within(period, "heat_kw", taken_kw, goal_kw, goal_kw, HEAT_SLACK_KW, reason)
            if self._may_go_short:
                check_served(period, min(max(heat_kw, 0.0), demand_kw), demand_kw, inspector)
        elif self._may_go_short:
            check_served(period, heat_kw, demand_kw, inspector)
        else:
            inspector.within(period, "heat_kw", heat_kw, demand_kw, demand_kw, HEAT_SLACK_KW, "the demand")


build = Consumer
