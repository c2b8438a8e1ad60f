"""A heat demand."""

from collections.abc import Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.base import MJ_PER_KWH, State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.units.base import Operation, Order, UnitModel, profile_of
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, Inspector
from heatplan.simulator.verdict.unserved import check_served, unserved_rates


class Consumer(UnitModel):
    """heat = flow (h_inlet - h_return), and that must be the demand, unless what is missing has a price."""

    sets_outlet = True

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._demand_kw = profile_of(plant, unit, "heat_kw")
        self._return_c = profile_of(plant, unit, "return_temperature_c")
        self._may_go_short = unit.spec.HasField("unserved_price_per_mwh")
        self._unserved_price_per_mwh = profile_of(plant, unit, "unserved_price_per_mwh")

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        (flow,), (inlet,) = order.flows_t_per_h, inlets
        heat_kw = -Passage(flow, inlet, inlet.fluid).gain_kw(self._return_c[period]) if flow else 0.0
        operation = Operation({"flow_t_per_h": flow, "heat_kw": heat_kw}, rates=self.recovery(0, heat_kw))
        operation.rates["heat_delivered_kwh"] = heat_kw
        if self.outlet_nodes:
            operation.streams = [self.stream(0, self.passage(0, order, inlets), -heat_kw)]
        else:
            returned_kj_per_kg = inlet.enthalpy_kj_per_kg - (MJ_PER_KWH * heat_kw / flow if flow else 0.0)
            operation.outlets = [State(inlet.fluid, returned_kj_per_kg, self._return_c[period])]
        operation.short_kw = self._demand_kw[period] - heat_kw
        if self._may_go_short:
            operation.rates |= unserved_rates(heat_kw, self._demand_kw[period], self._unserved_price_per_mwh[period])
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
        if self._may_go_short:
            check_served(period, heat_kw, demand_kw, inspector)
        else:
            inspector.within(period, "heat_kw", heat_kw, demand_kw, demand_kw, HEAT_SLACK_KW, "the demand")


build = Consumer
