"""A boiler that is given by its flame and its UA value."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from heatplan.plant.plant import Plant, Unit, pressure_bar
from heatplan.plant.rules import number
from heatplan.simulator.fluids.base import MJ_PER_KWH, State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.fluids.water import Water
from heatplan.simulator.physics.roots import find_crossing
from heatplan.simulator.physics.transfer import CLOSEST_APPROACH_K, Passage, log_mean, passed_heat_kw
from heatplan.simulator.units.base import Audit, Operation, Order, Stream, check_dry, limits_of, profile_of
from heatplan.simulator.units.heater import Heater
from heatplan.simulator.verdict.checks import FLOW_SLACK_T_PER_H, HEAT_SLACK_KW, RELATIVE_TOLERANCE, Inspector
from heatplan.v1 import plan_pb2, properties_pb2

# The gas cools by at least this, which keeps its flow finite.
_LEAST_COOLING_K = 0.01
# The fuel error of a duty that no flow of gas can pass, as a multiple of the duty or the claimed fuel.
_UNBOUNDED_FUEL_FACTOR = 10.0
_CURVE_POINTS = 200
_MOST_CURVES = 24
# With no other limit, a curve ends where the gas gives up only this share of its lead over the water.
_CURVE_LEAST_COOLING = 0.01


class Furnace(Heater):
    """It fires the least gas G with

        heat = G (h(T_flame) - h(T_flue)) <= UA LMTD(T_flame - T_outlet, T_flue - T_inlet),

    T_flue no lower than its limit, and the approach kept at both ends and where the water begins to boil.
    """

    shortfall_reason = "the set point is outside what the furnace can pass to this flow of water"

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._flame = media.flames[unit.name]
        self._flame_c = self._flame.state.temperature_c
        self._ua_kw_per_k: float = unit.spec.ua_kw_per_k
        self._approach_k = max(number(unit.spec, "min_approach_k"), CLOSEST_APPROACH_K)
        self._least_flue_c = limits_of(plant, unit, "flue_temperature_c").low
        self._most_gas_t_per_h = limits_of(plant, unit, "flue_flow_t_per_h").high
        self._flue: str = unit.spec.flue
        if self._flue:
            self.outlet_nodes.append(self._flue)
            self._flue_bar = pressure_bar(plant.nodes[self._flue])
        self._waters = media.fluids[unit.spec.inlet], media.fluids[unit.spec.outlet]
        inlet_c = plant.values(plant.nodes[unit.spec.inlet], "temperature_c").tolist()
        self._fixed_ends_c = list(zip(inlet_c, profile_of(plant, unit, "outlet_temperature_c"), strict=True))

    def _coldest_flue_c(self, period: int, inlet_c: float) -> float:
        return max(inlet_c + self._approach_k, self._least_flue_c[period])

    def _duty_kw(self, inlet_c: float, outlet_c: float, flue_c: float) -> float:
        return self._ua_kw_per_k * log_mean(self._flame_c - outlet_c, flue_c - inlet_c)

    def _gas_t_per_h(self, heat_kw: float, flue_c: float) -> float:
        gas, flame_kj_per_kg, _ = self._flame.state
        return MJ_PER_KWH * heat_kw / (flame_kj_per_kg - gas.enthalpy(flue_c))

    def _flue_at_boiling_c(self, inlet: State, outlet: State) -> float:
        """The coldest flue with which the gas keeps the approach where the water begins to boil."""
        water, (gas, flame_kj_per_kg, _) = outlet.fluid, self._flame.state
        entering, leaving = inlet.enthalpy_kj_per_kg, outlet.enthalpy_kj_per_kg
        if not (isinstance(water, Water) and entering < water.saturated_liquid_kj_per_kg < leaving):
            return -math.inf
        drop_kj_per_kg = flame_kj_per_kg - gas.enthalpy(water.boiling_c + self._approach_k)
        drop_kj_per_kg *= (leaving - entering) / (leaving - water.saturated_liquid_kj_per_kg)
        return min(gas.temperature(flame_kj_per_kg - drop_kj_per_kg), self._flame_c - _LEAST_COOLING_K)

    def _firing(self, heat_kw: float, inlet_c: float, outlet_c: float, coldest_c: float) -> tuple[float, float]:
        """The flow of gas and the temperature at which it leaves, for a duty that can be passed."""
        flue_c = coldest_c
        if self._duty_kw(inlet_c, outlet_c, flue_c) < heat_kw:
            hottest_c = self._flame_c - _LEAST_COOLING_K
            flue_c = find_crossing(lambda at: self._duty_kw(inlet_c, outlet_c, at) - heat_kw, coldest_c, hottest_c)
        return self._gas_t_per_h(heat_kw, flue_c), flue_c

    def _passable_kw(self, period: int, wanted_kw: float, water: Passage) -> float:
        """As much of the set point as any flow of gas can pass."""
        inlet_c, hottest_c = water.inlet.temperature_c, self._flame_c - _LEAST_COOLING_K
        most_kw = min(super().heat_kw(period, wanted_kw, water), water.gain_kw(self._flame_c - self._approach_k))
        if most_kw <= 0 or self._coldest_flue_c(period, inlet_c) > hottest_c:
            return 0.0
        return find_crossing(
            lambda heat_kw: heat_kw - self._duty_kw(inlet_c, water.outlet(heat_kw).temperature_c, hottest_c), 0, most_kw
        )

    def heat_kw(self, period: int, wanted_kw: float, water: Passage) -> float:
        """A duty too small to tell from none lights no flame for a flue node, whose balance would hang on it."""
        heat_kw = self._passable_kw(period, wanted_kw, water)
        return 0.0 if self._flue and heat_kw <= HEAT_SLACK_KW else heat_kw

    def fuel_kw(self, period: int, heat_kw: float, inlet: State, outlet: State) -> float:
        coldest_c = max(self._coldest_flue_c(period, inlet.temperature_c), self._flue_at_boiling_c(inlet, outlet))
        gas_t_per_h, _ = self._firing(heat_kw, inlet.temperature_c, outlet.temperature_c, coldest_c)
        return gas_t_per_h * self._flame.fuel_kw_per_t_per_h

    def _gas(self, fuel_kw: float) -> Passage:
        return Passage(fuel_kw / self._flame.fuel_kw_per_t_per_h, self._flame.state, self._flame.state.fluid)

    def _flue_streams(self, gas: Passage, heat_kw: float) -> list[Stream]:
        return [self.stream(1, gas, -heat_kw)] if self._flue else []

    def operate(self, period: int, water: Passage, heat_kw: float, outlet: State) -> Operation:
        operation = super().operate(period, water, heat_kw, outlet)
        gas = self._gas(operation.values["fuel_kw"])
        flue_c = gas.outlet(-heat_kw).temperature_c if heat_kw else water.inlet.temperature_c
        operation.values.update(flue_flow_t_per_h=gas.flow_t_per_h, flue_temperature_c=flue_c)
        operation.streams = [*operation.streams, *self._flue_streams(gas, heat_kw)]
        left_mj_per_h = MJ_PER_KWH * (operation.values["fuel_kw"] - heat_kw)
        waste_kw = self.above_ambient_kw(period, gas.fluid, gas.flow_t_per_h, left_mj_per_h)
        operation.rates["waste_heat_available_kwh"] = waste_kw
        return operation

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        gas_t_per_h, most_t_per_h = operation.values["flue_flow_t_per_h"], self._most_gas_t_per_h[period]
        inspector.within(period, "flue_flow_t_per_h", gas_t_per_h, 0.0, most_t_per_h, FLOW_SLACK_T_PER_H)
        if self._flue and gas_t_per_h > FLOW_SLACK_T_PER_H:
            flue = self._flame.state.fluid.at_temperature(operation.values["flue_temperature_c"])
            check_dry(period, "flue_temperature_c", flue, self._flue_bar, inspector)
        if order.flows_t_per_h[0] > FLOW_SLACK_T_PER_H:
            outlet_c, hottest_c = operation.outlets[0].temperature_c, self._flame_c - self._approach_k
            inspector.temperature(period, "outlet_temperature_c", outlet_c, -math.inf, hottest_c, "the approach")

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        """The heat is set against what the claimed gas can pass, and the fuel against what the heat takes."""
        water, gas, heat_kw = self.passage(0, order, inlets), self._gas(max(claims["fuel_kw"], 0.0)), order.heat_kw
        possible_kw = self._passable_kw(period, heat_kw, water)
        passed_kw, fuel_error_kw = 0.0, claims["fuel_kw"]
        if possible_kw > 0:
            fuel_error_kw -= self.fuel_kw(period, possible_kw, water.inlet, water.outlet(possible_kw))
            most_kw = min(possible_kw, -gas.gain_kw(self._coldest_flue_c(period, water.inlet.temperature_c)))
            passed_kw = passed_heat_kw(most_kw, gas, water, self._ua_kw_per_k, self._approach_k)
        if heat_kw - possible_kw > HEAT_SLACK_KW + RELATIVE_TOLERANCE * heat_kw:
            fuel_error_kw = -_UNBOUNDED_FUEL_FACTOR * max(heat_kw, claims["fuel_kw"])
        streams = [self.stream(0, water, heat_kw), *self._flue_streams(gas, heat_kw)]
        return Audit(streams, {plan_pb2.TERM_HEAT_TRANSFER: heat_kw - passed_kw, plan_pb2.TERM_FUEL: fuel_error_kw})

    def key_temperatures_c(self) -> Iterable[float]:
        return [water.boiling_c + self._approach_k for water in self._waters[1:] if isinstance(water, Water)]

    def tabulate(self, properties: properties_pb2.PlantProperties) -> None:
        periods_at: defaultdict[tuple[float, float], list[int]] = defaultdict(list)
        for period, ends_c in enumerate(self._fixed_ends_c):
            if not math.isnan(sum(ends_c)):
                periods_at[ends_c].append(period)
        commonest = sorted(periods_at, key=lambda ends_c: -len(periods_at[ends_c]))[:_MOST_CURVES]
        curves = (self._curve(*ends_c, periods_at[ends_c]) for ends_c in sorted(commonest))
        properties.furnaces[self.name].curves.extend(curve for curve in curves if curve)

    def _curve(self, inlet_c: float, outlet_c: float, periods: list[int]) -> properties_pb2.OperatingCurve | None:
        """Under the loosest limits of those periods. None if the furnace can give no heat between these ends."""
        inlet, outlet = self._waters[0].at_temperature(inlet_c), self._waters[1].at_temperature(outlet_c)
        coldest_c = min(self._coldest_flue_c(period, inlet_c) for period in periods)
        coldest_c = max(coldest_c, self._flue_at_boiling_c(inlet, outlet))
        if outlet_c > self._flame_c - self._approach_k or coldest_c > self._flame_c - _LEAST_COOLING_K:
            return None
        flow_t_per_h = max(self._flow_limits[0].high[period] for period in periods)
        rise_kj_per_kg = outlet.enthalpy_kj_per_kg - inlet.enthalpy_kj_per_kg
        hottest_c = self._flame_c - max(_CURVE_LEAST_COOLING * (self._flame_c - coldest_c), _LEAST_COOLING_K)
        most_kw = min(
            max(self.heat_limits.high[period] for period in periods),
            flow_t_per_h * rise_kj_per_kg / MJ_PER_KWH if rise_kj_per_kg > 0 else 0.0,
            self._duty_kw(inlet_c, outlet_c, hottest_c),
        )
        most_gas = max(self._most_gas_t_per_h[period] for period in periods)
        most_kw = find_crossing(lambda at: self._firing(at, inlet_c, outlet_c, coldest_c)[0] - most_gas, 0.0, most_kw)
        if most_kw <= 0:
            return None
        heats_kw = np.linspace(0.0, most_kw, _CURVE_POINTS)
        # The curve bends sharply where UA takes over from the coldest flue, so the nearest point moves there.
        bend_kw = self._duty_kw(inlet_c, outlet_c, coldest_c)
        if 0 < (nearest := int(np.abs(heats_kw - bend_kw).argmin())) < _CURVE_POINTS - 1:
            heats_kw[nearest] = bend_kw
        firings = [self._firing(heat_kw, inlet_c, outlet_c, coldest_c) for heat_kw in heats_kw.tolist()]
        return properties_pb2.OperatingCurve(
            inlet_temperature_c=inlet_c,
            outlet_temperature_c=outlet_c,
            heat_kw=heats_kw.tolist(),
            flue_flow_t_per_h=[gas_t_per_h for gas_t_per_h, _ in firings],
            flue_temperature_c=[flue_c for _, flue_c in firings],
        )
