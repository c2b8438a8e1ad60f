"""Expands steam and makes power."""

from collections.abc import Mapping, Sequence

import numpy as np

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.simulator.fluids.base import MJ_PER_KWH, State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.fluids.water import BOILING_MARGIN_K, water_at
from heatplan.simulator.physics.curves import sampled
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.units.base import Audit, Operation, Order, Stream
from heatplan.simulator.units.generator import Generator
from heatplan.simulator.verdict.checks import TRACE, Inspector
from heatplan.v1 import plan_pb2, properties_pb2


class Turbine(Generator):
    """h_outlet = h_inlet - isentropic_efficiency (h_inlet - h(p_outlet, s_inlet))"""

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        spec = unit.spec
        self._live = media.waters[spec.inlet]
        self._exhaust = media.waters[spec.outlet] if spec.outlet else water_at(spec.exhaust_pressure_bar)
        self._isentropic_efficiency: float = spec.isentropic_efficiency
        self._generator_efficiency = number(spec, "generator_efficiency")

    def _drop_kj_per_kg(self, inlet_kj_per_kg: float) -> float:
        if inlet_kj_per_kg < self._live.saturated_steam_kj_per_kg:
            return 0.0
        entropy = self._live.steam_entropy(self._live.temperature(inlet_kj_per_kg))
        return self._isentropic_efficiency * (inlet_kj_per_kg - self._exhaust.enthalpy_at_entropy(entropy))

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        steam = Passage(order.flows_t_per_h[0], inlets[0], self._exhaust)
        work_kw = steam.flow_t_per_h * self._drop_kj_per_kg(steam.inlet.enthalpy_kj_per_kg) / MJ_PER_KWH
        power_kw, outlet = self._generator_efficiency * work_kw, steam.outlet(-work_kw)
        values = {
            "flow_t_per_h": steam.flow_t_per_h,
            "power_kw": power_kw,
            "outlet_temperature_c": outlet.temperature_c,
        }
        return Operation(values, self._streams(steam, work_kw), [outlet], [(self.power, -power_kw)])

    def _streams(self, steam: Passage, work_kw: float) -> list[Stream]:
        return [self.stream(0, steam, -work_kw)] if self.outlet_nodes else []

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        if order.flows_t_per_h[0] > TRACE and inlets[0].enthalpy_kj_per_kg < self._live.saturated_steam_kj_per_kg:
            inlet_c, boiling_c = inlets[0].temperature_c, self._live.boiling_c + 2 * BOILING_MARGIN_K
            inspector.report(period, "inlet_temperature_c", inlet_c, boiling_c, "it takes only steam")

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        error_kw = claims["power_kw"] - self.run(period, order, inlets).values["power_kw"]
        streams = self._streams(self.passage(0, order, inlets), claims["power_kw"] / self._generator_efficiency)
        return Audit(streams, {plan_pb2.TERM_POWER: error_kw})

    def tabulate(self, properties: properties_pb2.PlantProperties) -> None:
        """The drop of enthalpy from that of the inlet, both in kJ/kg."""
        inlets = np.linspace(self._live.saturated_steam_kj_per_kg, self._live.enthalpy(self._live.hottest_c), 400)
        properties.units[self.name].curves["drop_kj_per_kg"].CopyFrom(sampled(self._drop_kj_per_kg, inlets))


build = Turbine
