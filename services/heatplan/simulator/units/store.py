"""Holds heat in a fixed mass."""

import math
from collections.abc import Mapping, Sequence

from heatplan.plant.holding import store_holding
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.simulator.fluids.base import MJ_PER_KWH, State
from heatplan.simulator.fluids.liquid import Liquid
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.roots import find_crossing
from heatplan.simulator.physics.transfer import Passage, exchanged_heat_kw
from heatplan.simulator.units.base import TRICKLE_T_PER_H, Audit, Operation, Order, UnitModel
from heatplan.simulator.verdict.checks import (
    HEAT_SLACK_KW,
    RELATIVE_TOLERANCE,
    TEMPERATURE_TOLERANCE_K,
    Inspector,
    Limits,
)
from heatplan.v1 import plan_pb2, storage_pb2

# As a stream, the mass is one so large that no heat changes its temperature.
_BOUNDLESS_T_PER_H = 1e30


class Store(UnitModel):
    """m (h(t) - h(t-1)) = dt (charge - discharge - loss_kw_per_k (T(t) - T_ambient))

    Each stream passes its set point, or else the most with heat <= UA LMTD against T(t). Its memory is T.
    """

    claims = ("content_kwh", "loss_kw")

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._spec, self._hours, self._medium = unit.spec, plant.step_hours, _medium(unit.spec)
        self.initial_memory = unit.spec.initial_temperature_c
        self._signs = [1 if side.prefix == "charge_" else -1 for side in self.sides]
        holding = store_holding(plant, unit.name)
        self._stated_c, self._allowed_c = Limits.of(holding.stated_c), Limits.of(holding.limits(is_patient=True)[0])
        self._final_c = holding.final_limits()[0][0]

    def _content_kwh(self, temperature_c: float) -> float:
        enthalpy_kj_per_kg = self._medium.enthalpy(temperature_c) - self._medium.enthalpy(0.0)
        return float(self._spec.mass_t * enthalpy_kj_per_kg / MJ_PER_KWH)

    def overdrawn_kwh(self, memory: float) -> float:
        least_c = min(max(self._final_c, self._allowed_c.low[-1]), self.initial_memory)
        return self._content_kwh(least_c) - self._content_kwh(memory) if memory < least_c else 0.0

    def _loss_kw(self, period: int, temperature_c: float) -> float:
        return float(self._spec.loss_kw_per_k * (temperature_c - self.ambient_c[period]))

    def _heat_kw(self, side: int, order: Order, stream: Passage, temperature_c: float) -> float:
        spec, wanted_kw = self._spec, order.settings[self.sides[side].prefix + "heat_kw"]
        if wanted_kw <= 0 or stream.flow_t_per_h <= TRICKLE_T_PER_H:
            return 0.0
        mass = Passage(_BOUNDLESS_T_PER_H, self._medium.at_temperature(temperature_c), self._medium)
        if self._signs[side] > 0:
            return exchanged_heat_kw(wanted_kw, stream, mass, spec.ua_kw_per_k, spec.min_approach_k)
        return exchanged_heat_kw(
            wanted_kw, mass, stream, spec.discharge_ua_kw_per_k or spec.ua_kw_per_k, spec.min_approach_k
        )

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        streams = [self.passage(side, order, inlets) for side in range(len(inlets))]
        before_kwh = self._content_kwh(order.memory)

        def excess_kwh(at_c: float) -> float:
            net_kw = sum(
                sign * self._heat_kw(side, order, streams[side], at_c) for side, sign in enumerate(self._signs)
            )
            return self._content_kwh(at_c) - before_kwh - self._hours * (net_kw - self._loss_kw(period, at_c))

        ends_c = [order.memory, self.ambient_c[period], *(inlet.temperature_c for inlet in inlets)]
        temperature_c = find_crossing(excess_kwh, min(ends_c), max(ends_c))
        content_kwh, loss_kw = self._content_kwh(temperature_c), self._loss_kw(period, temperature_c)
        values = {"temperature_c": temperature_c, "content_kwh": content_kwh, "loss_kw": loss_kw}
        rates = {"stored_heat_cost": self._spec.final_value_per_mwh * (before_kwh - content_kwh) / self._hours / 1e3}
        leaving, outlets = [], []
        for side, (sign, stream) in enumerate(zip(self._signs, streams, strict=True)):
            heat_kw, prefix = self._heat_kw(side, order, stream, temperature_c), self.sides[side].prefix
            leaving.append(self.stream(side, stream, -sign * heat_kw))
            outlets.append(stream.outlet(-sign * heat_kw))
            values[prefix + "flow_t_per_h"], values[prefix + "heat_kw"] = stream.flow_t_per_h, heat_kw
            values[prefix + "outlet_temperature_c"] = outlets[-1].temperature_c
            rates |= self.recovery(side, heat_kw) if sign > 0 else {}
        return Operation(values, leaving, outlets, rates=rates, memory=temperature_c)

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        values, reason = operation.values, "the set point is more than UA, the approach and the flow allow"
        for side, flow in enumerate(order.flows_t_per_h):
            quantity = self.sides[side].prefix + "heat_kw"
            inspector.follows(period, quantity, values[quantity], order.settings[quantity], reason)
            self.check_outlet(period, side, flow, operation.outlets[side], inspector)
        self._check_balance(period, order, values, inspector)
        temperature_c = values["temperature_c"]
        inspector.recovering(
            period, "temperature_c", temperature_c, self._stated_c, self._allowed_c, self._slack_k(temperature_c)
        )
        if period == len(self.ambient_c) - 1:
            slack_k, reason = self._slack_k(self._final_c), "what the store must end with"
            inspector.within(
                period, "temperature_c", temperature_c, self._final_c, math.inf, slack_k, reason, relative=0.0
            )

    def _check_balance(self, period: int, order: Order, values: Mapping[str, float], inspector: Inspector) -> None:
        """At a stream's boiling point its heat jumps with the temperature, and no state may close the balance."""
        net_kw = values.get("charge_heat_kw", 0.0) - values.get("discharge_heat_kw", 0.0) - values["loss_kw"]
        left_kwh = self._content_kwh(order.memory) + self._hours * net_kw
        slack_kwh, reason = HEAT_SLACK_KW * self._hours, "the set points would take it past a stream's boiling point"
        inspector.within(period, "content_kwh", values["content_kwh"], left_kwh, left_kwh, slack_kwh, reason, 1e-12)

    def _slack_k(self, temperature_c: float) -> float:
        """Within a narrow melting range, the usual tolerance would be much of the content."""
        melting, range_k = self._spec.melting, number(self._spec.melting, "range_k")
        if self._spec.HasField("melting") and abs(temperature_c - melting.temperature_c) <= range_k / 2:
            return min(TEMPERATURE_TOLERANCE_K, RELATIVE_TOLERANCE * range_k)
        return TEMPERATURE_TOLERANCE_K

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        enthalpy_kj_per_kg = self._medium.enthalpy(0.0) + MJ_PER_KWH * claims["content_kwh"] / self._spec.mass_t
        temperature_c, streams, error_kw = self._medium.temperature(enthalpy_kj_per_kg), [], 0.0
        for side, sign in enumerate(self._signs):
            stream, heat_kw = self.passage(side, order, inlets), order.settings[self.sides[side].prefix + "heat_kw"]
            streams.append(self.stream(side, stream, -sign * heat_kw))
            error_kw += heat_kw - self._heat_kw(side, order, stream, temperature_c)
        loss_error_kw = claims["loss_kw"] - self._loss_kw(period, temperature_c)
        return Audit(streams, {plan_pb2.TERM_HEAT_TRANSFER: error_kw, plan_pb2.TERM_LOSS: loss_error_kw})


def _medium(store: storage_pb2.Store) -> Liquid:
    solid, melting = store.heat_capacity_kj_per_kg_k, store.melting
    if not store.HasField("melting"):
        return Liquid("the store", (0.0, 100.0), (0.0, 100 * solid))
    range_k, liquid = number(melting, "range_k"), melting.liquid_heat_capacity_kj_per_kg_k or solid
    solidus_c, latent = melting.temperature_c - range_k / 2, melting.enthalpy_kj_per_kg
    rows_c = solidus_c - 100, solidus_c, solidus_c + range_k, solidus_c + range_k + 100
    return Liquid("the store", rows_c, (-100 * solid, 0.0, latent, latent + 100 * liquid))


build = Store
