"""Heats water from a colder source."""

import math
from collections.abc import Iterable, Mapping, Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.simulator.fluids.base import KELVIN, State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.roots import find_crossing
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.units.base import TRICKLE_T_PER_H, Audit, Operation, Order, profile_of
from heatplan.simulator.units.heat_pump_sheet import DataSheet
from heatplan.simulator.units.heater import Heater
from heatplan.simulator.verdict.checks import (
    FLOW_SLACK_T_PER_H,
    HEAT_SLACK_KW,
    RELATIVE_TOLERANCE,
    TEMPERATURE_TOLERANCE_K,
    Inspector,
)
from heatplan.v1 import plan_pb2

_SOURCE = 1
# Of the heat. Without such a limit it could run as an electric heater, on a source that has no flow.
_MOST_FUEL_SHARE = 0.9


class _Cycle(Heater):
    """fuel = heat / COP, by its data sheet or with COP = min(carnot_efficiency T / (T - T_source), max_cop) in kelvin.

    It condenses at T = max(T_outlet, T_source + min_lift_k), since its valve needs a difference in pressure.
    """

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._carnot_efficiency: float = unit.spec.carnot_efficiency
        self._most_cop, self._least_lift_k = number(unit.spec, "max_cop"), number(unit.spec, "min_lift_k")
        self._has_own_limits: bool = unit.spec.HasField("max_cop") or unit.spec.HasField("min_lift_k")
        self._sheet = DataSheet(unit, plant)

    def key_temperatures_c(self) -> Iterable[float]:
        return [*self._sheet.sources_c, *self._sheet.outlets_c]

    def _fuel_share(self, source_c: float, condenser_c: float) -> float:
        return (condenser_c - source_c) / (self._carnot_efficiency * max(condenser_c + KELVIN, 1.0))

    def _power_kw(self, period: int, heat_kw: float, source_c: tuple[float, float], outlet_c: float) -> float:
        """`source_c` is where the source enters, which a data sheet goes by, and where it leaves."""
        if not self._carnot_efficiency:
            return heat_kw / self._sheet.cop(period, source_c[0], outlet_c)
        share = self._fuel_share(source_c[1], max(outlet_c, source_c[1] + self._least_lift_k))
        return heat_kw * max(share, 1 / self._most_cop)

    def _with_cop(self, operation: Operation) -> Operation:
        values = operation.values
        values["cop"] = values["heat_kw"] / values["fuel_kw"] if values["fuel_kw"] > 0 else 0.0
        return operation

    def _with_excess(self, audit: Audit, heat_kw: float, source_c: float, outlet_c: float) -> Audit:
        excess_kw = max(heat_kw - self._sheet.most_kw(source_c, outlet_c), 0.0)
        return Audit(audit.streams, {**audit.errors_kw, plan_pb2.TERM_HEAT_TRANSFER: excess_kw})

    def _note_defaults(self, period: int, source_c: float, inlet_c: float, inspector: Inspector) -> None:
        """A limit that the case does not state may be why it stands still, which no warning would show."""
        self._sheet.note_header(period, inspector)
        if not self._carnot_efficiency:
            return
        outlet_c = max(inlet_c, self._outlet_limits[0].low[period])
        is_held = outlet_c < source_c + self._least_lift_k or self._fuel_share(source_c, outlet_c) * self._most_cop < 1
        if is_held and not self._has_own_limits:
            inspector.note(
                f"The source of {self.name} is nearly as warm as its water, so its COP is held to {self._most_cop:g} "
                f"and its lift to {self._least_lift_k:g} K or more. State max_cop and min_lift_k from its data sheet."
            )

    def _check_lift(self, period: int, heat_kw: float, source_c: float, outlet_c: float, inspector: Inspector) -> None:
        if not self._carnot_efficiency:
            return
        inspector.temperature(period, "outlet_temperature_c", outlet_c, source_c, math.inf, "its heat source")
        if heat_kw <= HEAT_SLACK_KW:
            return
        share = self._fuel_share(source_c, max(outlet_c, source_c + self._least_lift_k))
        if share * self._most_cop < 1 + RELATIVE_TOLERANCE:
            reason = f"it runs at its greatest COP, max_cop, with a lift of {outlet_c - source_c:z.1f} K"
            inspector.warn(period, "cop", self._most_cop, self._most_cop, reason)
        elif outlet_c - source_c < self._least_lift_k + TEMPERATURE_TOLERANCE_K:
            reason = f"it runs at its least lift, min_lift_k, with a COP of {1 / share:.1f}"
            inspector.warn(period, "lift_k", min(outlet_c - source_c, self._least_lift_k), self._least_lift_k, reason)


class HeatPump(_Cycle):
    """Its source has a given temperature, or none if its COP is given."""

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._source_c = profile_of(plant, unit, "source_temperature_c")

    def fuel_kw(self, period: int, heat_kw: float, inlet: State, outlet: State) -> float:
        source_c = self._source_c[period]
        return self._power_kw(period, heat_kw, (source_c, source_c), outlet.temperature_c)

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        return self._with_cop(super().run(period, order, inlets))

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        heat_kw, outlet_c = operation.values["heat_kw"], operation.outlets[0].temperature_c
        self._note_defaults(period, self._source_c[period], inlets[0].temperature_c, inspector)
        if self._sheet.sources_c:
            most_kw = self._sheet.most_kw(self._source_c[period], max(outlet_c, self._outlet_limits[0].low[period]))
            if most_kw < self.heat_limits.low[period] - HEAT_SLACK_KW:
                cause = "it cannot reach its minimum load, by its table at these temperatures"
                inspector.binds(period, "heat_kw", True, cause)
        if order.flows_t_per_h[0] > FLOW_SLACK_T_PER_H or heat_kw > HEAT_SLACK_KW:
            self._check_lift(period, heat_kw, self._source_c[period], outlet_c, inspector)
            self._sheet.check(period, heat_kw, self._source_c[period], outlet_c, inspector)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        audit, outlet = (
            super().audit(period, order, inlets, claims),
            self.passage(0, order, inlets).outlet(order.heat_kw),
        )
        return self._with_excess(audit, order.heat_kw, self._source_c[period], outlet.temperature_c)


class StreamHeatPump(_Cycle):
    """Carnot's T_source is where its source stream leaves. That stream gives heat - fuel."""

    shortfall_reason = "the set point needs a flow of both water and the source"

    def fuel_kw(self, period: int, heat_kw: float, source: State, outlet: State, cooled: State | None = None) -> float:
        source_c = source.temperature_c, (cooled or source).temperature_c
        return self._power_kw(period, heat_kw, source_c, outlet.temperature_c)

    def _source_heat_kw(self, period: int, heat_kw: float, outlet: State, source: Passage) -> float:
        def excess_kw(taken_kw: float) -> float:
            return taken_kw + self.fuel_kw(period, heat_kw, source.inlet, outlet, source.outlet(-taken_kw)) - heat_kw

        return find_crossing(excess_kw, 0.0, heat_kw)

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        water, source = self.passage(0, order, inlets), self.passage(_SOURCE, order, inlets)
        is_running = order.on and source.flow_t_per_h > TRICKLE_T_PER_H
        heat_kw = self.heat_kw(period, order.heat_kw, water) if is_running else 0.0
        outlet = water.outlet(heat_kw)
        taken_kw = self._source_heat_kw(period, heat_kw, outlet, source)
        cooled = source.outlet(-taken_kw)
        fuel_kw = self.fuel_kw(period, heat_kw, source.inlet, outlet, cooled)
        values = {
            "flow_t_per_h": water.flow_t_per_h,
            "heat_kw": heat_kw,
            "fuel_kw": fuel_kw,
            "outlet_temperature_c": outlet.temperature_c,
            "source_flow_t_per_h": source.flow_t_per_h,
            "source_heat_kw": taken_kw,
            "source_outlet_temperature_c": cooled.temperature_c,
        }
        streams = self.stream(0, water, heat_kw), self.stream(_SOURCE, source, -taken_kw)
        rates = self.recovery(_SOURCE, taken_kw)
        return self._with_cop(Operation(values, streams, (outlet, cooled), [(self.fuel, fuel_kw)], rates))

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        (outlet, cooled), heat_kw = operation.outlets, operation.values["heat_kw"]
        self._note_defaults(period, inlets[_SOURCE].temperature_c, inlets[0].temperature_c, inspector)
        self.check_flow(period, _SOURCE, order, inspector)
        self.check_outlet(period, _SOURCE, order.flows_t_per_h[_SOURCE], cooled, inspector)
        if order.flows_t_per_h[0] > FLOW_SLACK_T_PER_H or heat_kw > HEAT_SLACK_KW:
            self._sheet.check(period, heat_kw, inlets[_SOURCE].temperature_c, outlet.temperature_c, inspector)
        if heat_kw > HEAT_SLACK_KW:
            self._check_lift(period, heat_kw, cooled.temperature_c, outlet.temperature_c, inspector)
            fuel_kw, reason = operation.values["fuel_kw"], "a tenth of the heat must come from the source"
            inspector.within(period, "fuel_kw", fuel_kw, 0.0, _MOST_FUEL_SHARE * heat_kw, HEAT_SLACK_KW, reason)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        water, source = self.passage(0, order, inlets), self.passage(_SOURCE, order, inlets)
        taken_kw = order.heat_kw - claims["fuel_kw"]
        outlet, cooled = water.outlet(order.heat_kw), source.outlet(-taken_kw)
        streams = self.stream(0, water, order.heat_kw), self.stream(_SOURCE, source, -taken_kw)
        error_kw = claims["fuel_kw"] - self.fuel_kw(period, order.heat_kw, source.inlet, outlet, cooled)
        audit = Audit(streams, {plan_pb2.TERM_FUEL: error_kw})
        return self._with_excess(audit, order.heat_kw, source.inlet.temperature_c, outlet.temperature_c)


def build(unit: Unit, plant: Plant, media: Media) -> Heater:
    return (StreamHeatPump if unit.spec.source_inlet else HeatPump)(unit, plant, media)
