"""Carries fluid one way."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.simulator.fluids.base import MJ_PER_KWH, State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.cooling import enthalpy_drop
from heatplan.simulator.physics.curves import sampled
from heatplan.simulator.units.base import Audit, Operation, Order, UnitModel
from heatplan.simulator.units.insulation import heat_path
from heatplan.simulator.verdict.checks import FLOW_SLACK_T_PER_H, Inspector
from heatplan.v1 import plan_pb2, properties_pb2


class Pipe(UnitModel):
    """Without a loss h_outlet = h_inlet, whatever the two pressures. With one, at the inlet's pressure:

    flow dh/dx = -UA (T(h) - T_surroundings), from x = 0 to 1
    power = volume flow x friction_factor (length / bore) density v^2 / 2 / efficiency
    """

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._spec = spec = unit.spec
        self._ua_kw_per_k, self._surroundings_c = heat_path(spec, plant)
        self._leaves_waste = self.takes_waste[0] and spec.outlet not in media.waste_nodes
        if self._ua_kw_per_k:
            self.claims += ("loss_kw",)
            self._surroundings = [media.fluids[spec.inlet].at_temperature(at_c) for at_c in self._surroundings_c]
        if spec.HasField("pump"):
            self.claims += ("pumping_kw",)
            area_m2 = math.pi * spec.diameter_m**2 / 4
            self._t_per_h_at_unit_speed = 3.6 * number(spec.pump, "density_kg_per_m3") * area_m2
            self._most_t_per_h = self._t_per_h_at_unit_speed * number(spec.pump, "max_velocity_m_per_s")

    def _loss_kw(self, period: int, flow_t_per_h: float, inlet: State) -> float:
        if (kg_per_s := flow_t_per_h / MJ_PER_KWH) <= 0:
            return 0.0
        return kg_per_s * enthalpy_drop(inlet, self._surroundings[period], self._ua_kw_per_k / kg_per_s)

    def _pumping_kw(self, flow_t_per_h: float) -> float:
        spec, speed_m_per_s = self._spec, flow_t_per_h / self._t_per_h_at_unit_speed
        head_j_per_kg = number(spec.pump, "friction_factor") * spec.length_m / spec.diameter_m * speed_m_per_s**2 / 2
        return float(flow_t_per_h / 3600 * head_j_per_kg / number(spec.pump, "efficiency"))

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        passage, loss_kw = self.passage(0, order, inlets), 0.0
        operation = Operation({"flow_t_per_h": passage.flow_t_per_h})
        if self._ua_kw_per_k:
            loss_kw = self._loss_kw(period, passage.flow_t_per_h, passage.inlet)
            operation.values |= {"loss_kw": loss_kw, "outlet_temperature_c": passage.outlet(-loss_kw).temperature_c}
        if "pumping_kw" in self.claims:
            operation.values["pumping_kw"] = power_kw = self._pumping_kw(passage.flow_t_per_h)
            operation.uses_kw = [(self._spec.pump.commodity, power_kw)]
        operation.streams = [stream := self.stream(0, passage, -loss_kw)]
        if self._leaves_waste:
            operation.rates = self.recovery(0, self.above_ambient_kw(period, *stream[1:]))
        return operation

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        if self._ua_kw_per_k and order.flows_t_per_h[0] > FLOW_SLACK_T_PER_H:
            fluid, outlet_c = inlets[0].fluid, operation.values["outlet_temperature_c"]
            reason = f"{fluid.end_beyond(outlet_c)}: the flow is too small for this pipe"
            inspector.temperature(period, "outlet_temperature_c", outlet_c, fluid.coldest_c, fluid.hottest_c, reason)
        if "pumping_kw" in self.claims:
            reason = "its greatest velocity"
            inspector.within(period, "flow_t_per_h", order.flows_t_per_h[0], 0.0, self._most_t_per_h, 0.0, reason)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        true = self.run(period, order, inlets).values
        terms = {"loss_kw": plan_pb2.TERM_LOSS, "pumping_kw": plan_pb2.TERM_POWER}
        stream = self.stream(0, self.passage(0, order, inlets), -claims.get("loss_kw", 0.0))
        return Audit([stream], {terms[quantity]: claims[quantity] - true[quantity] for quantity in self.claims})

    def tabulate(self, properties: properties_pb2.PlantProperties) -> None:
        if self._ua_kw_per_k:
            own = properties.units[self.name]
            own.profiles["ua_kw_per_k"].values.extend([self._ua_kw_per_k] * len(self._surroundings_c))
            own.profiles["surroundings_c"].values.extend(self._surroundings_c)
        if "pumping_kw" in self.claims:
            flows = np.linspace(0, self._most_t_per_h, 600)
            properties.units[self.name].curves["pumping_kw"].CopyFrom(sampled(self._pumping_kw, flows))


build = Pipe
