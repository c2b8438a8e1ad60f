"""An organic Rankine unit."""

import math
from collections.abc import Iterable, Mapping, Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.simulator.fluids.base import KELVIN, State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.units.base import TRICKLE_T_PER_H, Audit, Operation, Order, profile_of
from heatplan.simulator.units.generator import Generator
from heatplan.simulator.verdict.checks import FLOW_SLACK_T_PER_H, Inspector
from heatplan.v1 import plan_pb2


class Rankine(Generator):
    """power = carnot_efficiency heat (1 - T_condenser / (T_outlet - approach)), and the condenser gets the rest."""

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._carnot_efficiency: float = unit.spec.carnot_efficiency
        self._approach_k = number(unit.spec, "min_approach_k")
        self._level: str = unit.spec.condenser_level
        self._condenser_c = profile_of(plant, unit, "condenser_temperature_c")
        if self._level:
            self._condenser_c = plant.values(plant.heat_levels[self._level], "temperature_c").tolist()

    def _power_kw(self, period: int, heat_kw: float, outlet: State) -> float:
        condenser_k = self._condenser_c[period] + KELVIN
        evaporator_k = max(outlet.temperature_c - self._approach_k + KELVIN, condenser_k)
        return self._carnot_efficiency * heat_kw * (1 - condenser_k / evaporator_k)

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        passage, heat_kw = self.passage(0, order, inlets), 0.0
        if order.on and passage.flow_t_per_h > TRICKLE_T_PER_H:
            heat_kw = max(min(order.heat_kw, -passage.gain_kw(self._condenser_c[period] + self._approach_k)), 0.0)
        outlet = passage.outlet(-heat_kw)
        power_kw = self._power_kw(period, heat_kw, outlet)
        values = {
            "flow_t_per_h": passage.flow_t_per_h,
            "heat_kw": heat_kw,
            "power_kw": power_kw,
            "outlet_temperature_c": outlet.temperature_c,
        }
        operation = Operation(values, [self.stream(0, passage, -heat_kw)], [outlet], [(self.power, -power_kw)])
        operation.rates = self.recovery(0, heat_kw if self._level else power_kw)
        if self._level:
            values["heat_released_kw"] = heat_kw - power_kw
            operation.gives_to_levels_kw = [(self._level, heat_kw - power_kw)]
        return operation

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        if order.on:
            reason = "the set point is more than the stream has above the condenser and the approach"
            inspector.follows(period, "heat_kw", operation.values["heat_kw"], order.heat_kw, reason)
        if order.on and order.flows_t_per_h[0] > FLOW_SLACK_T_PER_H:
            outlet_c, least_c = operation.outlets[0].temperature_c, self._condenser_c[period] + self._approach_k
            inspector.temperature(period, "outlet_temperature_c", outlet_c, least_c, math.inf, "its condenser")

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        passage = self.passage(0, order, inlets)
        error_kw = claims["power_kw"] - self._power_kw(period, order.heat_kw, passage.outlet(-order.heat_kw))
        return Audit([self.stream(0, passage, -order.heat_kw)], {plan_pb2.TERM_POWER: error_kw})

    def key_temperatures_c(self) -> Iterable[float]:
        return (condenser_c + self._approach_k for condenser_c in self._condenser_c)


build = Rankine
