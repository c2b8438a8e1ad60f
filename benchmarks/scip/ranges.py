"""Bounds on every flow, enthalpy and heat in every period, by interval arithmetic."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.scip.firing import CLOSEST_K, Firing, approach_of, log_mean
from benchmarks.scip.fluids import MJ_PER_KWH, Fluid, UnstatableError, node_fluids
from heatplan.plant.plant import Array, Plant, Side, Unit
from heatplan.v1.properties_pb2 import PlantProperties

_MOST_SWEEPS = 60


@dataclass(eq=False)
class Range:
    low: Array
    high: Array

    def narrow(self, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> None:
        """NaN says nothing. An empty range becomes a point, and the model's rows then forbid what led to it."""
        self.low = np.minimum(np.fmax(self.low, low), self.high)
        self.high = np.maximum(np.fmin(self.high, high), self.low)

    def at(self, period: int) -> tuple[float, float]:
        return float(self.low[period]), float(self.high[period])


@dataclass(eq=False)
class Stream:
    """A side of a unit, or a furnace's gas. `leaving` is its enthalpy at the outlet, while it flows."""

    side: Side
    fluid: Fluid
    flow: Range
    leaving: Range


class Ranges:
    def __init__(self, plant: Plant, properties: PlantProperties) -> None:
        self.plant, self.fluids = plant, node_fluids(plant, properties)
        self.firings = {
            name: Firing.of(plant, unit, properties) for name, unit in plant.units.items() if unit.is_furnace
        }
        self.enthalpy = {
            name: Range(*map(self.fluids[name].enthalpy, plant.limits(node, "temperature_c")))
            for name, node in plant.nodes.items()
        }
        self.heat = {
            name: Range(np.zeros(plant.periods), plant.limits(unit.spec, "heat_kw")[1])
            for name, unit in plant.units.items()
        }
        self.streams = {name: self._streams(unit) for name, unit in plant.units.items()}
        every = [stream for streams in self.streams.values() for stream in streams]
        self.inflows = {name: [each for each in every if each.side.outlet == name] for name in plant.nodes}
        self.outflows = {name: [each for each in every if each.side.inlet == name] for name in plant.nodes}
        self._settle([*self.enthalpy.values(), *(each.flow for each in every), *(each.leaving for each in every)])
        self._refuse_the_unstatable()

    def temperature(self, node: str) -> Range:
        fluid, enthalpy = self.fluids[node], self.enthalpy[node]
        return Range(fluid.temperature(enthalpy.low), fluid.temperature(enthalpy.high))

    def _streams(self, unit: Unit) -> list[Stream]:
        plant, streams = self.plant, []
        for side in unit.sides:
            fluid = self.fluids[side.outlet or side.inlet or ""]
            low, high = plant.limits(unit.spec, side.prefix + "flow_t_per_h", 0.0)
            if unit.is_heater:
                low, high = 0 * low, np.where(plant.values(unit.commitment, "available") >= 1, high, 0.0)
            limits_c = plant.limits(unit.spec, side.prefix + "outlet_temperature_c" if side.inlet else "temperature_c")
            streams.append(Stream(side, fluid, Range(low, high), Range(*map(fluid.enthalpy, limits_c))))
        if firing := self.firings.get(unit.name):
            flow = Range(*plant.limits(unit.spec, "flue_flow_t_per_h", 0.0))
            leaving = Range(*map(firing.gas.enthalpy, plant.limits(unit.spec, "flue_temperature_c")))
            streams.append(Stream(Side("flue_", None, unit.spec.flue or None), firing.gas, flow, leaving))
        return streams

    def _settle(self, watched: list[Range]) -> None:
        before = np.empty(0)
        with np.errstate(divide="ignore", invalid="ignore"):
            for _ in range(_MOST_SWEEPS):
                for unit in self.plant.units.values():
                    self._narrow_unit(unit)
                for name in self.plant.nodes:
                    self._narrow_flows(name)
                    self._narrow_enthalpy(name)
                now = np.array([(each.low, each.high) for each in watched])
                if before.size and np.allclose(now, before, rtol=1e-12, atol=1e-12):
                    return
                before = now

    def _narrow_flows(self, name: str) -> None:
        storage, hours = self.plant.nodes[name].storage, self.plant.step_hours
        kept_share = (1 - storage.loss_fraction_per_h) ** hours
        least_t, most_t = (np.full(self.plant.periods, mass_t) for mass_t in (storage.min_t, storage.capacity_t))
        least_t[0] = most_t[0] = storage.initial_t
        gain = (storage.capacity_t - kept_share * least_t) / hours
        loss = (kept_share * most_t - storage.min_t) / hours
        inflows, outflows = self.inflows[name], self.outflows[name]
        for ours, theirs, above, below in ((inflows, outflows, gain, loss), (outflows, inflows, loss, gain)):
            for stream in ours:
                others = [other.flow for other in ours if other is not stream]
                stream.flow.narrow(
                    sum(each.flow.low for each in theirs) - below - sum(each.high for each in others),
                    sum(each.flow.high for each in theirs) + above - sum(each.low for each in others),
                )

    def _narrow_enthalpy(self, name: str) -> None:
        """A mixture lies between its parts. A lone inflow is the mixture, unless a stock is in another state."""
        node, fluid, inflows = self.plant.nodes[name], self.fluids[name], self.inflows[name]
        low, high = np.full(self.plant.periods, np.inf), np.full(self.plant.periods, -np.inf)
        for stream in inflows:
            low = np.minimum(low, np.where(stream.flow.high > 0, stream.leaving.low, np.inf))
            high = np.maximum(high, np.where(stream.flow.high > 0, stream.leaving.high, -np.inf))
        limits, passes_through = self.enthalpy[name], True
        if node.HasField("storage"):
            initial = fluid.enthalpy(node.storage.initial_temperature_c)
            ambient = fluid.enthalpy(self.plant.values(self.plant.case, "ambient_temperature_c"))
            other = ambient if node.storage.loss_kw_per_k else initial
            low = np.minimum.accumulate(np.minimum(np.minimum(low, initial), other))
            high = np.maximum.accumulate(np.maximum(np.maximum(high, initial), other))
            passes_through = not node.storage.loss_kw_per_k and bool(np.all([limits.low, limits.high] == initial))
        if passes_through and len(inflows) == 1:
            inflows[0].leaving.narrow(limits.low, limits.high)
        limits.narrow(np.where(low <= high, low, -np.inf), high)

    def _narrow_unit(self, unit: Unit) -> None:
        stream = self.streams[unit.name][0]
        if unit.is_heater:
            self._narrow_heater(unit, stream)
        elif unit.kind == "exchanger":
            self._narrow_exchanger(unit)
        elif unit.kind == "pipe":
            stream.leaving.narrow(self.enthalpy[unit.spec.inlet].low, self.enthalpy[unit.spec.inlet].high)
        elif unit.kind == "consumer":
            inlet, flow = self.enthalpy[unit.spec.inlet], stream.flow
            demand = MJ_PER_KWH * self.plant.values(unit.spec, "heat_kw")
            while_flowing = np.where((demand > 0) | (flow.low > 0), demand, np.nan)
            returned = stream.fluid.enthalpy(self.plant.values(unit.spec, "return_temperature_c"))
            inlet.narrow(returned + while_flowing / flow.high, returned + while_flowing / flow.low)
            flow.narrow(demand / np.maximum(inlet.high - returned, 0), demand / np.maximum(inlet.low - returned, 0))

    def _narrow_duty(self, heat: Range, flow: Range, colder: Range, hotter: Range) -> None:
        """heat = flow (hotter - colder)."""
        least_rise, most_rise = np.maximum(hotter.low - colder.high, 0), np.maximum(hotter.high - colder.low, 0)
        heat.narrow(flow.low * least_rise / MJ_PER_KWH, flow.high * most_rise / MJ_PER_KWH)
        flow.narrow(high=MJ_PER_KWH * heat.high / least_rise)

    def _narrow_heater(self, unit: Unit, water: Stream) -> None:
        inlet, heat = self.enthalpy[unit.spec.inlet], self.heat[unit.name]
        least_flow = np.maximum(water.flow.low, self.plant.limits(unit.spec, "flow_t_per_h", 0.0)[0])
        least_kw = np.maximum(heat.low, self.plant.limits(unit.spec, "heat_kw", 0.0)[0])
        water.leaving.narrow(
            inlet.low + np.nan_to_num(MJ_PER_KWH * least_kw / water.flow.high),
            inlet.high + MJ_PER_KWH * heat.high / least_flow,
        )
        self._narrow_duty(heat, water.flow, inlet, water.leaving)
        if firing := self.firings.get(unit.name):
            gas, inlet_c = self.streams[unit.name][1], self.temperature(unit.spec.inlet)
            water.leaving.narrow(high=np.maximum(water.fluid.enthalpy(firing.flame_c - firing.approach_k), inlet.high))
            low_c, high_c = water.fluid.temperature(water.leaving.low), water.fluid.temperature(water.leaving.high)
            heat.narrow(high=firing.duty_kw(inlet_c.low, low_c, firing.flame_c - CLOSEST_K))
            coldest_c = firing.flue_c(least_kw, inlet_c.low, low_c, firing.least_flue_c)
            hottest_c = firing.flue_c(heat.high, inlet_c.high, high_c, firing.least_flue_c)
            gas.leaving.narrow(firing.gas.enthalpy(coldest_c), firing.gas.enthalpy(hottest_c))
            gas.flow.narrow(firing.gas_t_per_h(heat.low, coldest_c), firing.gas_t_per_h(heat.high, hottest_c))
            heat.narrow(high=gas.flow.high * (firing.flame_kj_per_kg - gas.leaving.low) / MJ_PER_KWH * (1 + 1e-9))

    def _narrow_exchanger(self, unit: Unit) -> None:
        (hot, cold), heat, approach_k = self.streams[unit.name], self.heat[unit.name], approach_of(unit)
        hot_inlet, cold_inlet = self.enthalpy[unit.spec.hot_inlet], self.enthalpy[unit.spec.cold_inlet]
        hottest_c, coldest_c = self.temperature(unit.spec.hot_inlet).high, self.temperature(unit.spec.cold_inlet).low
        hot.leaving.narrow(np.minimum(hot.fluid.enthalpy(coldest_c + approach_k), hot_inlet.low), hot_inlet.high)
        cold.leaving.narrow(cold_inlet.low, np.maximum(cold.fluid.enthalpy(hottest_c - approach_k), cold_inlet.high))
        ends_k = (
            hottest_c - cold.fluid.temperature(cold.leaving.low),
            hot.fluid.temperature(hot.leaving.high) - coldest_c,
        )
        heat.narrow(high=np.where(np.minimum(*ends_k) >= approach_k, unit.spec.ua_kw_per_k * log_mean(*ends_k), 0))
        self._narrow_duty(heat, hot.flow, hot.leaving, hot_inlet)
        self._narrow_duty(heat, cold.flow, cold_inlet, cold.leaving)

    def _refuse_the_unstatable(self) -> None:
        states = [(f"node {name}", self.fluids[name], enthalpy) for name, enthalpy in self.enthalpy.items()]
        for name, unit in self.plant.units.items():
            if unit.is_heater and np.isinf(self.streams[name][0].flow.high).any():
                raise UnstatableError(f"nothing limits the flow of unit {name}; give it a max_flow_t_per_h")
            if unit.is_heater or unit.kind == "exchanger":
                states += [(f"an outlet of unit {name}", each.fluid, each.leaving) for each in self.streams[name]]
        for place, fluid, enthalpy in states:
            if fluid.reaches_boiling(enthalpy.low, enthalpy.high):
                raise UnstatableError(f"{place} may hold liquid or steam; limit its temperature to one of them")
        for name, unit in self.plant.units.items():
            if unit.kind == "exchanger" and any(map(self._changes_phase, self.streams[name])):
                raise UnstatableError(f"water boils or condenses in unit {name}, and its model has no zones")
            if unit.is_furnace and self._may_pinch_at_boiling(unit):
                raise UnstatableError(f"the gas of unit {name} may come within its approach of the boiling point")

    def _changes_phase(self, stream: Stream) -> bool:
        """At the pressure of either of its nodes."""
        inlet = stream.side.inlet or ""
        ends = [limit for end in (self.enthalpy[inlet], stream.leaving) for limit in (end.low, end.high)]
        low, high = np.min(ends, axis=0), np.max(ends, axis=0)
        return any(fluid.reaches_boiling(low, high) for fluid in (self.fluids[inlet], stream.fluid))

    def _may_pinch_at_boiling(self, unit: Unit) -> bool:
        """Where boiling begins, the gas has given (h_outlet - h_liquid) / (h_outlet - h_inlet) of its heat."""
        (water, gas), firing, inlet = self.streams[unit.name], self.firings[unit.name], self.enthalpy[unit.spec.inlet]
        liquid = water.fluid.enthalpy(water.fluid.boiling_c - CLOSEST_K)
        boils = (inlet.low < liquid) & (liquid < water.leaving.high)
        outlet = water.leaving.high[boils]
        share = (outlet - liquid) / (outlet - np.minimum(inlet.high[boils], liquid))
        at_boiling = firing.flame_kj_per_kg - share * (firing.flame_kj_per_kg - gas.leaving.low[boils])
        return bool((firing.gas.temperature(at_boiling) < water.fluid.boiling_c + firing.approach_k).any())
