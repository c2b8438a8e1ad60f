"""Gives the heat of a stream to the air."""

from collections.abc import Iterable, Mapping, Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.simulator.columns.trees import ByPeriod
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.units.base import TRICKLE_T_PER_H, Audit, Operation, Order, Stream, UnitModel, limits_of
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, Inspector
from heatplan.v1 import plan_pb2


class DryCooler(UnitModel):
    """It gives off its set point, or else as much as leaves the stream at T_air + approach.

    With a design point, it also gives off at most max_heat (T_inlet - T_air) / (that difference at the design point).
    """

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._spec, self._most_kw = unit.spec, limits_of(plant, unit, "heat_kw").high
        self._coldest_c = [air_c + number(unit.spec, "min_approach_k") for air_c in self.ambient_c]
        warmest_c = plant.limits(unit.spec, "outlet_temperature_c")[1]
        if unit.spec.outlet and not unit.states("outlet_temperature_c"):
            warmest_c = plant.limits(plant.nodes[unit.spec.outlet], "temperature_c")[1]
        self._warmest_c: list[float] = ByPeriod(warmest_c.tolist())
        circuit = plant.circuits_through([unit.spec.inlet])
        heaters = (each.spec for each in plant.units.values() if each.is_heater and each.spec.outlet in circuit)
        self._loses_waste_heat = any(getattr(spec, "is_waste_heat", False) for spec in heaters)

    def key_temperatures_c(self) -> Iterable[float]:
        return set(self._coldest_c)

    def _heat_kw(self, period: int, wanted_kw: float, stream: Passage) -> float:
        spec, inlet_c = self._spec, stream.inlet.temperature_c
        if stream.flow_t_per_h <= TRICKLE_T_PER_H:
            return 0.0
        heat_kw = min(wanted_kw, -stream.gain_kw(self._coldest_c[period]))
        if spec.HasField("design_air_temperature_c"):
            kw_per_k = self._most_kw[period] / (spec.design_inlet_temperature_c - spec.design_air_temperature_c)
            heat_kw = min(heat_kw, kw_per_k * (inlet_c - self.ambient_c[period]))
        return max(heat_kw, 0.0)

    def _streams(self, stream: Passage, heat_kw: float) -> list[Stream]:
        return [self.stream(0, stream, -heat_kw)] if self.outlet_nodes else []

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        stream = self.passage(0, order, inlets)
        outlet = stream.outlet(-(heat_kw := self._heat_kw(period, order.heat_kw, stream)))
        values = {"flow_t_per_h": stream.flow_t_per_h, "heat_kw": heat_kw, "outlet_temperature_c": outlet.temperature_c}
        operation = Operation(values, self._streams(stream, heat_kw), [outlet])
        if self._loses_waste_heat:
            operation.rates["heat_recovered_kwh"] = -heat_kw
        if self._spec.fuel:
            values["fuel_kw"] = self._spec.fan_power_fraction * heat_kw
            operation.uses_kw = [(self._spec.fuel, values["fuel_kw"])]
        return operation

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        heat_kw, reason = operation.values["heat_kw"], "the set point is more than the air takes at these temperatures"
        inspector.follows(period, "heat_kw", heat_kw, order.heat_kw, reason)
        inspector.within(period, "heat_kw", heat_kw, 0.0, self._most_kw[period], HEAT_SLACK_KW, "its capacity")
        if heat_kw <= HEAT_SLACK_KW and self._coldest_c[period] > self._warmest_c[period]:
            inspector.binds(period, "heat_kw", True, "it cannot cool to the temperature of its outlet in air this warm")
        self.check_outlet(period, 0, order.flows_t_per_h[0], operation.outlets[0], inspector)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        stream = self.passage(0, order, inlets)
        error_kw = order.heat_kw - self._heat_kw(period, order.heat_kw, stream)
        return Audit(self._streams(stream, order.heat_kw), {plan_pb2.TERM_HEAT_TRANSFER: error_kw})


build = DryCooler
