"""Headers and tanks."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from heatplan.plant.holding import tank_holding
from heatplan.plant.layers import cooling_kw_per_k
from heatplan.plant.plant import Plant
from heatplan.plant.temperature_change import header_limits_c, last_temperature_c
from heatplan.simulator.columns.trees import by_period
from heatplan.simulator.flowsheet.layers import ColdLayer, Exchange
from heatplan.simulator.fluids.base import MJ_PER_KWH, Fluid, State
from heatplan.simulator.fluids.gas import blend
from heatplan.simulator.physics.roots import find_crossing
from heatplan.simulator.units.base import Stream
from heatplan.simulator.verdict.checks import (
    EMPTY_T,
    MASS_SLACK_T,
    RELATIVE_TOLERANCE,
    TEMPERATURE_TOLERANCE_K,
    TRACE,
    Inspector,
    Limits,
)
from heatplan.v1 import case_pb2

# Dividing by less would give only rounding.
_NOTHING_T = 1e-12


class Stock(NamedTuple):
    """A node at the end of a period. A header's mass is zero.

    `last_c` is its temperature when it last held fluid, which was `idle_hours` ago. `cold` is a tank's cold layer.
    """

    mass_t: float
    state: State
    cold: State | None = None
    last_c: float = math.nan
    idle_hours: float = 0.0


class Content(NamedTuple):
    """All that is in a node during a period: what it kept, and what flowed in."""

    state: State
    inflow_t_per_h: float
    mass_t: float


class NodeModel:
    """With K = M(t-1) (1 - loss_fraction)^dt, and M = 0 for a header:

    M(t)                   = K + dt (sum F_in - sum F_out)
    (K + dt sum F_in) h(t) = K h(t-1) + dt sum F_in h_in - 3.6 dt loss_kw_per_k (T(t) - T_ambient)
    """

    def __init__(self, name: str, plant: Plant, fluids: Mapping[str, Fluid]) -> None:
        node, fluid = plant.nodes[name], fluids[name]
        self.name, self.storage = name, node.storage
        self.is_tank = node.HasField("storage")
        self.is_gas = node.fluid == case_pb2.FLUID_FLUE_GAS
        self.is_fixed = node.HasField("temperature_c")
        self.mixes_gases = len(plant.gases_upstream.get(name, ())) > 1
        self.loss_kw_per_k = cooling_kw_per_k(node)
        self.cold_layer = ColdLayer(name, plant, fluids) if node.storage.return_node else None
        self._most_k_per_h = node.max_change_k_per_h
        # Whether it keeps fluid, or has to remember how warm it was and when.
        self.has_memory = self.is_tank or bool(self._most_k_per_h)
        self._hours = plant.step_hours
        self._kept_share: float = (1 - node.storage.loss_fraction_per_h) ** plant.step_hours
        self._ambient_c = by_period(plant.values(plant.case, "ambient_temperature_c"))
        if self.is_tank:
            holding = tank_holding(plant, name)
            self._stated_c, self._stated_t = Limits.of(holding.stated_c), Limits.of(holding.stated_t)
            self._allowed_c, self._allowed_t = map(Limits.of, holding.limits(is_patient=True))
            self._final_c, self._final_t = holding.final_limits()
        else:
            self._stated_c = Limits.of(plant.limits(node, "temperature_c"))
            self._allowed_c = Limits.of(header_limits_c(plant, name))
        low_c, high_c = plant.limits(node, "temperature_c") if self.is_tank else header_limits_c(plant, name)
        self.low_c = by_period(low_c)
        self.high_c = by_period(high_c)
        idle_c = min(max(self._ambient_c[0], self.low_c[0], fluid.coldest_c), self.high_c[0], fluid.hottest_c)
        initial_c = node.storage.initial_temperature_c if self.is_tank else idle_c
        cold, last = self.cold_layer.initial if self.cold_layer else None, last_temperature_c(node)
        self.initial = Stock(
            node.storage.initial_t, fluid.at_temperature(initial_c), cold, last, node.initial_idle_hours
        )

    def kept_t(self, period: int, before: Stock) -> float:
        growth = self.cold_layer.hot_growth(period, before.cold) if self.cold_layer and before.cold else 1.0
        return max(before.mass_t, 0.0) * self._kept_share * growth

    def stock(self, before: Stock, content: Content, outflow_t_per_h: float, cold: State | None) -> Stock:
        state, _, mass_t = content
        left_t = mass_t - self._hours * outflow_t_per_h if self.is_tank else 0.0
        if mass_t > EMPTY_T:
            return Stock(left_t, state, cold, state.temperature_c)
        return Stock(left_t, state, cold, before.last_c, before.idle_hours + self._hours)

    def mix(self, period: int, before: Stock, streams: Iterable[Stream]) -> Content:
        """An empty header keeps its last state, and an empty tank goes back to its first."""
        kept_t, hours = self.kept_t(period, before), self._hours
        inflow_t_per_h, enthalpy_mj = 0.0, kept_t * before.state.enthalpy_kj_per_kg
        parts = [(kept_t, before.state.fluid)] if kept_t > 0 else []
        for stream in streams:
            inflow_t_per_h += stream.flow_t_per_h
            enthalpy_mj += hours * stream.enthalpy_mj_per_h
            if stream.flow_t_per_h > 0:
                parts.append((hours * stream.flow_t_per_h, stream.fluid))
        mass_t = kept_t + hours * inflow_t_per_h
        if self.is_tank and mass_t <= EMPTY_T and inflow_t_per_h <= TRACE:
            return Content(self.initial.state, inflow_t_per_h, mass_t)
        if mass_t <= _NOTHING_T:
            return Content(before.state, inflow_t_per_h, mass_t)
        fluid = blend(parts) if self.mixes_gases else self.initial.state.fluid
        enthalpy_kj_per_kg = enthalpy_mj / mass_t
        if self.loss_kw_per_k:
            enthalpy_kj_per_kg = self._after_loss(period, fluid, mass_t, enthalpy_kj_per_kg)
        return Content(fluid.at_enthalpy(enthalpy_kj_per_kg), inflow_t_per_h, mass_t)

    def mix_with(
        self, period: int, before: Stock, streams: list[Stream], layers: Sequence[tuple[ColdLayer, Exchange]]
    ) -> Content:
        """Also with the cold layers that return to it."""
        if not layers:
            return self.mix(period, before, streams)
        own = [layer.own_stream(period, exchange) for layer, exchange in layers]
        content = self.mix(period, before, streams + own)
        rest_t_per_h = sum(exchange.pushed_t_per_h for _, exchange in layers) - sum(each.flow_t_per_h for each in own)
        return content._replace(inflow_t_per_h=content.inflow_t_per_h + rest_t_per_h)

    def _after_loss(self, period: int, fluid: Fluid, mass_t: float, mixed_kj_per_kg: float) -> float:
        ambient_c = self._ambient_c[period]
        drop_kj_per_kg_k = MJ_PER_KWH * self._hours * self.loss_kw_per_k / mass_t
        return find_crossing(
            lambda at: at + drop_kj_per_kg_k * (fluid.temperature(at) - ambient_c) - mixed_kj_per_kg,
            *sorted((mixed_kj_per_kg, fluid.enthalpy(ambient_c))),
        )

    def loss_kw(self, period: int, content: Content) -> float:
        if content.mass_t <= EMPTY_T:
            return 0.0
        return self.loss_kw_per_k * (content.state.temperature_c - self._ambient_c[period])

    def stored_heat_cost(self, final: Stock) -> float:
        """value x (initial heat - final heat), with heat = M (h - h(final_value_above_c)), or that of both layers"""

        def heat_mwh(stock: Stock) -> float:
            if stock.cold:
                return self.heat_of_layers_kwh(stock) / 1e3
            floor_kj_per_kg = stock.state.fluid.enthalpy(self.storage.final_value_above_c)
            return stock.mass_t * (stock.state.enthalpy_kj_per_kg - floor_kj_per_kg) / MJ_PER_KWH / 1e3

        return self.storage.final_value_per_mwh * (heat_mwh(self.initial) - heat_mwh(final))

    def heat_of_layers_kwh(self, stock: Stock) -> float:
        """M (h - h_cold), plus capacity x h_cold if the cold layer has a temperature of its own"""
        assert self.cold_layer and stock.cold
        cold_kj_per_kg = stock.cold.enthalpy_kj_per_kg
        above_mj = max(stock.mass_t, 0.0) * (stock.state.enthalpy_kj_per_kg - cold_kj_per_kg)
        return (above_mj + self.cold_layer.mixes * self.cold_layer.capacity_t * cold_kj_per_kg) / MJ_PER_KWH

    def overdrawn(self, final: Stock) -> tuple[float, float]:
        """How far it ends below both its limits and its initial state, in t and in kJ/kg."""
        least_t = min(max(self._final_t[0], self._allowed_t.low[-1]), self.initial.mass_t)
        least_c = min(max(self._final_c[0], self._allowed_c.low[-1]), self.initial.state.temperature_c)
        fluid, enthalpy_kj_per_kg, temperature_c = final.state
        is_colder = temperature_c < least_c and self.initial.mass_t > 0
        lack_kj_per_kg = fluid.enthalpy(least_c) - enthalpy_kj_per_kg if is_colder else 0.0
        return max(least_t - max(final.mass_t, 0.0), 0.0), lack_kj_per_kg

    def check(self, period: int, before: Stock, content: Content, outflow_t_per_h: float, inspector: Inspector) -> None:
        state, inflow_t_per_h, mass_t = content
        if mass_t > TRACE:
            inspector.state(period, "", state)
        if mass_t > EMPTY_T:
            limits_c = self._stated_c, self._allowed_c
            inspector.recovering(period, "temperature_c", state.temperature_c, *limits_c, TEMPERATURE_TOLERANCE_K)
        if mass_t > EMPTY_T and self._most_k_per_h:
            self._check_change(period, before, state.temperature_c, inspector)
        slack_t_per_h = MASS_SLACK_T / max(self._hours, 1.0)
        if self.is_tank:
            most_t_per_h = mass_t / self._hours
            inspector.within(period, "outflow_t_per_h", outflow_t_per_h, 0, most_t_per_h, slack_t_per_h, "all it holds")
            self._check_stock(period, content, mass_t - self._hours * outflow_t_per_h, inspector)
        else:
            low = high = inflow_t_per_h
            inspector.within(period, "outflow_t_per_h", outflow_t_per_h, low, high, slack_t_per_h, "its inflow")

    def _check_change(self, period: int, before: Stock, now_c: float, inspector: Inspector) -> None:
        """|T - T_last| <= max_change x the hours since the node last held fluid"""
        if math.isnan(before.last_c):
            return
        most_k = self._most_k_per_h * (before.idle_hours + self._hours)
        low_c, high_c = before.last_c - most_k, before.last_c + most_k
        if not self.is_fixed:
            inspector.temperature(
                period, "temperature_c", now_c, low_c, high_c, "as far as max_change_k_per_h lets it move"
            )
        elif abs(now_c - before.last_c) > most_k + 2 * TEMPERATURE_TOLERANCE_K:
            reason = "its fixed temperature_c changes faster than its max_change_k_per_h"
            inspector.warn(period, "temperature_c", now_c, min(max(now_c, low_c), high_c), reason)

    def _check_stock(self, period: int, content: Content, stock_t: float, inspector: Inspector) -> None:
        storage = self.storage
        # A share of the capacity alone would let a tank that is declared boundless lose any amount.
        slack_t = min(RELATIVE_TOLERANCE * storage.capacity_t, MASS_SLACK_T + RELATIVE_TOLERANCE * content.mass_t)
        inspector.recovering(period, "mass_t", stock_t, self._stated_t, self._allowed_t, slack_t)
        if period == len(self._ambient_c) - 1:
            reason = "what the tank must end with"
            if self._final_t != (0, math.inf):
                inspector.within(period, "mass_t", stock_t, *self._final_t, slack_t, reason, relative=0.0)
            if content.mass_t > EMPTY_T or content.inflow_t_per_h > TRACE:
                inspector.temperature(period, "temperature_c", content.state.temperature_c, *self._final_c, reason)
