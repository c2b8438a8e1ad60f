"""The plant's balances, units and cost. Every flow carries its enthalpy flow, so that mixing is linear."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from benchmarks.scip.algebra import Algebra, Bounded, Term, fixed
from benchmarks.scip.commitment import commit
from benchmarks.scip.firing import approach_of
from benchmarks.scip.fluids import MJ_PER_KWH
from benchmarks.scip.heat_pump import ideal_work
from benchmarks.scip.ranges import Ranges, Stream
from benchmarks.scip.scope import require_statable
from benchmarks.scip.tangents import exchanger_lines, furnace_planes
from benchmarks.scip.transfer import CURVE_ERROR, Terminals, fire_least, gas_curve, limit_transfer
from heatplan.plant.plant import Array, Plant, Unit, least_final_state
from heatplan.v1 import case_pb2
from heatplan.v1.operation_pb2 import Setpoints
from heatplan.v1.properties_pb2 import PlantProperties

_NOISE = 1e-7


class Flow(NamedTuple):
    mass: Bounded
    enthalpy_mj_per_h: Term


class PlantModel:
    """Raises UnstatableError for a plant that it cannot state."""

    def __init__(self, plant: Plant, properties: PlantProperties) -> None:
        require_statable(plant)
        self._plant, self._ranges, self._algebra = plant, Ranges(plant, properties), Algebra()
        self.scip = self._algebra.scip
        self._periods = range(plant.periods)
        self._enthalpy = {
            name: [self._algebra.variable(*limits.at(period)) for period in self._periods]
            for name, limits in self._ranges.enthalpy.items()
        }
        self._temperatures: dict[tuple[str, int], Bounded] = {}
        self._entering: defaultdict[tuple[str, int], list[Flow]] = defaultdict(list)
        self._leaving: defaultdict[tuple[str, int], list[Flow]] = defaultdict(list)
        self._uses_kw: defaultdict[tuple[str, int], list[Bounded]] = defaultdict(list)
        self._controls: defaultdict[tuple[str, str], list[Term]] = defaultdict(list)
        self._costs: list[Term] = []
        self._has_level = {name: self._needs_level(name) for name in plant.nodes}
        self._prices = {name: self._prices_of(name) for name in plant.commodities}
        for unit in plant.units.values():
            add = self._add_heater if unit.is_heater else self._add_exchanger if len(unit.sides) > 1 else self._add_flow
            add(unit)
        for name, node in plant.nodes.items():
            self._add_node(name, node)
        self._add_trade()
        self.scip.setObjective(pyscipopt.quicksum(self._costs))

    def setpoints(self, solution: Any) -> Setpoints:
        def value(term: Term) -> float:
            return float(term if isinstance(term, float | int) else self.scip.getSolVal(solution, term))

        setpoints = Setpoints()
        for (name, field), terms in self._controls.items():
            values = np.array([value(term) for term in terms])
            if (name, "on") in self._controls:
                # A solver's "off" is a millionth, which lets a large unit leak.
                values *= [value(state) > 0.5 for state in self._controls[name, "on"]]
            values = values > 0.5 if field == "on" else np.where(values > _NOISE, values, 0.0)
            getattr(setpoints.units[name], field).extend(values.tolist())
        for name, fluid in self._ranges.fluids.items():
            levels = [value(each.term) for each in self._enthalpy[name]]
            for period in () if self._has_level[name] else self._periods:
                flows = self._leaving[name, period]
                if (mass := sum(value(each.mass.term) for each in flows)) > _NOISE:
                    levels[period] = sum(value(each.enthalpy_mj_per_h) for each in flows) / mass
            setpoints.nodes[name].temperature_c.extend(fluid.temperature(levels).tolist())
        return setpoints

    def _needs_level(self, name: str) -> bool:
        """A header needs no product unless it splits its flow, or a unit depends on its temperature."""
        takers = [unit for unit in self._plant.units.values() for side in unit.sides if side.inlet == name]
        splits = len(takers) > 1 and any(unit.kind != "sink" for unit in takers)
        is_felt = any(unit.is_furnace or unit.kind == "exchanger" for unit in takers)
        return splits or is_felt or self._plant.nodes[name].HasField("storage")

    def _prices_of(self, name: str) -> tuple[Array, Array]:
        """Of buying and of selling. What no unit makes is never sold."""
        plant, commodity = self._plant, self._plant.commodities[name]
        co2_price = plant.values(commodity, "co2_kg_per_mwh") * plant.values(plant.case, "co2_price_per_t") / 1e3
        buying = plant.values(commodity, "price_per_mwh") + co2_price
        is_made = any(unit.kind == "chp" and unit.spec.power == name for unit in plant.units.values())
        return buying, plant.values(commodity, "sell_price_per_mwh") if is_made else buying

    def _waste_can_pay(self, unit: Unit, period: int) -> bool:
        return any(prices[period] < 0 for prices in self._prices[unit.spec.fuel])

    def _temperature(self, node: str, period: int) -> Bounded:
        if (node, period) not in self._temperatures:
            enthalpy = self._enthalpy[node][period]
            self._temperatures[node, period] = self._algebra.temperature(self._ranges.fluids[node], enthalpy)
        return self._temperatures[node, period]

    def _take(self, unit: Unit, stream: Stream, period: int) -> Flow:
        mass, inlet = self._algebra.variable(*stream.flow.at(period)), stream.side.inlet
        self._controls[unit.name, stream.side.prefix + "flow_t_per_h"].append(mass.term)
        if inlet is None:
            return Flow(mass, mass.term * stream.leaving.at(period)[0])
        flow = Flow(mass, self._algebra.carried(mass, self._enthalpy[inlet][period], exact=self._has_level[inlet]))
        self._leaving[inlet, period].append(flow)
        return flow

    def _give(self, stream: Stream, period: int, taken: Flow, heat_kw: Term, *, is_felt: bool) -> Bounded:
        """Gives the outlet's enthalpy, which is tied to the flow only if something depends on it."""
        flow = Flow(taken.mass, taken.enthalpy_mj_per_h + MJ_PER_KWH * heat_kw)
        if stream.side.outlet:
            self._entering[stream.side.outlet, period].append(flow)
        outlet = self._algebra.variable(*stream.leaving.at(period))
        self._algebra.equal(flow.enthalpy_mj_per_h, self._algebra.carried(flow.mass, outlet, exact=is_felt))
        return outlet

    def _heat(self, unit: Unit, period: int) -> Bounded:
        heat = self._algebra.variable(*self._ranges.heat[unit.name].at(period))
        self._controls[unit.name, "heat_kw"].append(heat.term)
        return heat

    def _add_flow(self, unit: Unit) -> None:
        """A source, a sink, a pipe or a consumer, whose heat = flow (h_inlet - h_return)."""
        plant, (stream,) = self._plant, self._ranges.streams[unit.name]
        prices, demands_kw = plant.values(unit.spec, "price_per_t", 0.0).tolist(), plant.values(unit.spec, "heat_kw")
        returned = stream.fluid.enthalpy(plant.values(unit.spec, "return_temperature_c", 0.0)).tolist()
        for period in self._periods:
            flow = self._take(unit, stream, period)
            self._costs.append(plant.step_hours * prices[period] * flow.mass.term)
            if stream.side.outlet:
                self._entering[stream.side.outlet, period].append(flow)
            if unit.kind == "consumer":
                given = flow.enthalpy_mj_per_h - returned[period] * flow.mass.term
                self._algebra.equal(given, MJ_PER_KWH * float(demands_kw[period]))

    def _add_exchanger(self, unit: Unit) -> None:
        algebra, (hot, cold) = self._algebra, self._ranges.streams[unit.name]
        for period in self._periods:
            heat = self._heat(unit, period)
            hot_flow, cold_flow = self._take(unit, hot, period), self._take(unit, cold, period)
            hot_outlet = self._give(hot, period, hot_flow, -heat.term, is_felt=heat.high > 0)
            cold_outlet = self._give(cold, period, cold_flow, heat.term, is_felt=heat.high > 0)
            if heat.high > 0:
                terminals = Terminals(
                    self._temperature(unit.spec.hot_inlet, period),
                    algebra.temperature(hot.fluid, hot_outlet),
                    self._temperature(unit.spec.cold_inlet, period),
                    algebra.temperature(cold.fluid, cold_outlet),
                )
                limit_transfer(algebra, heat, terminals, unit.spec.ua_kw_per_k, approach_of(unit))
                inlets = (
                    self._enthalpy[unit.spec.hot_inlet][period].high,
                    self._enthalpy[unit.spec.cold_inlet][period].low,
                )
                flows = hot_flow.mass.high, cold_flow.mass.high
                if np.isfinite(flows[1]):
                    for slope, offset in exchanger_lines(hot.fluid, cold.fluid, inlets, flows, unit.spec.ua_kw_per_k):
                        algebra.at_most(heat.term, slope * cold_flow.mass.term + offset)

    def _add_heater(self, unit: Unit) -> None:
        algebra, plant, spec, water = self._algebra, self._plant, unit.spec, self._ranges.streams[unit.name][0]
        states, start_cost = commit(algebra, plant, unit)
        self._controls[unit.name, "on"] = states
        self._costs.append(start_cost)
        least_flows, least_kw = (plant.limits(spec, field, 0.0)[0].tolist() for field in ("flow_t_per_h", "heat_kw"))
        for period, on in enumerate(states):
            heat, taken = self._heat(unit, period), self._take(unit, water, period)
            for amount, least in ((taken.mass, least_flows[period]), (heat, least_kw[period])):
                algebra.at_most(least * on, amount.term)
                algebra.at_most(amount.term, amount.high * on)
            is_felt = heat.high > 0 and (unit.is_furnace or unit.kind == "heat_pump")
            outlet = self._give(water, period, taken, heat.term, is_felt=is_felt)
            uses = self._uses_kw[spec.fuel, period]
            if heat.high == 0:
                continue
            if unit.is_furnace:
                uses.append(self._furnace_fuel(unit, period, heat, taken.mass.term, on, outlet))
            elif unit.kind == "heat_pump":
                uses.append(self._heat_pump_fuel(unit, period, heat, taken.mass.term, outlet))
            elif unit.kind == "chp":
                uses.append(_times(heat, (1 + spec.power_to_heat) / spec.efficiency))
                self._uses_kw[spec.power, period].append(_times(heat, -spec.power_to_heat))
            else:
                uses.append(_times(heat, 1 / spec.efficiency))

    def _tie(self, *, exact: bool) -> Callable[[Term, Term], None]:
        """Between a need and a use. Where waste cannot pay, need <= use has the same optimum and is easier."""
        return self._algebra.equal if exact else self._algebra.at_most

    def _heat_pump_fuel(self, unit: Unit, period: int, heat: Bounded, flow: Term, outlet: Bounded) -> Bounded:
        water, inlet = self._ranges.fluids[unit.spec.outlet], self._enthalpy[unit.spec.inlet][period]
        source_c = float(self._plant.values(unit.spec, "source_temperature_c")[period])
        needed, work = ideal_work(self._algebra, unit.spec, water, source_c, heat, flow, (inlet, outlet))
        self._tie(exact=self._waste_can_pay(unit, period))(needed, work.term)
        return _times(work, 1 / unit.spec.carnot_efficiency)

    def _furnace_fuel(self, unit: Unit, period: int, heat: Bounded, flow: Term, on: Term, outlet: Bounded) -> Bounded:
        """heat = gas (h_flame - h_flue) <= UA LMTD, and all of the fuel's heating value is in the flame."""
        algebra, firing, (water, flue) = self._algebra, self._ranges.firings[unit.name], self._ranges.streams[unit.name]
        gas, exact = algebra.variable(*flue.flow.at(period)), bool(unit.spec.flue) or self._waste_can_pay(unit, period)
        inlet_c, outlet_c = self._temperature(unit.spec.inlet, period), algebra.temperature(water.fluid, outlet)
        needed = None
        if inlet_c.is_fixed and outlet_c.is_fixed and outlet_c.low <= firing.flame_c - firing.approach_k:
            ends_c = inlet_c.low, outlet_c.low
            if heat.is_fixed:
                flue_c = firing.flue_c(np.array([heat.low]), *ends_c, firing.least_flue_c[period])
                needed = float(firing.gas_t_per_h(heat.low, flue_c)[0])
            else:
                needed = gas_curve(algebra, firing, period, heat, on, ends_c, exact=exact)
        flame = Flow(gas, firing.flame_kj_per_kg * gas.term)
        if needed is not None:
            self._tie(exact=exact)(needed, gas.term)
            if unit.spec.flue:
                cooled = Flow(gas, flame.enthalpy_mj_per_h - MJ_PER_KWH * heat.term)
                self._entering[unit.spec.flue, period].append(cooled)
        else:
            cooled_c = algebra.temperature(firing.gas, self._give(flue, period, flame, -heat.term, is_felt=True))
            terminals = Terminals(fixed(firing.flame_c), cooled_c, inlet_c, outlet_c)
            mean = limit_transfer(algebra, heat, terminals, firing.ua_kw_per_k, firing.approach_k)
            if exact:
                fire_least(algebra, firing, period, heat, gas, terminals, mean)
            # Redundant, but convex: the coldest water takes the least gas.
            least = gas_curve(algebra, firing, period, heat, on, (inlet_c.low, outlet_c.low), exact=False)
            if least is not None:
                algebra.at_most((1 - CURVE_ERROR) * least, gas.term)
            inlet, least_c = self._enthalpy[unit.spec.inlet][period], float(firing.least_flue_c[period])
            rises = max(outlet.low - inlet.high, 0.0), outlet.high - inlet.low
            for by_heat, by_flow, offset in furnace_planes(firing, water.fluid, least_c, heat.high, inlet.low, rises):
                algebra.at_most(by_heat * heat.term + by_flow * flow + offset * on, gas.term)
        return _times(gas, firing.flame_kj_per_kg / MJ_PER_KWH)

    def _add_node(self, name: str, node: case_pb2.Node) -> None:
        """M(t) = K + dt (in - out), and the same in enthalpy, less the loss. A header has no stock."""
        algebra, storage, hours = self._algebra, node.storage, self._plant.step_hours
        kept_share = (1 - storage.loss_fraction_per_h) ** hours
        initial = float(self._ranges.fluids[name].enthalpy(storage.initial_temperature_c))
        ambient_c = self._plant.values(self._plant.case, "ambient_temperature_c").tolist()
        stock = Flow(fixed(storage.initial_t), storage.initial_t * initial)
        for period, enthalpy in enumerate(self._enthalpy[name]):
            entering = self._entering[name, period]
            held_t = kept_share * stock.mass.term + hours * sum(each.mass.term for each in entering)
            held_mj = kept_share * stock.enthalpy_mj_per_h + hours * sum(each.enthalpy_mj_per_h for each in entering)
            mass = algebra.variable(storage.min_t, storage.capacity_t)
            stock, leaving = Flow(mass, algebra.carried(mass, enthalpy)), self._leaving[name, period]
            if storage.loss_kw_per_k:
                lead_k = self._temperature(name, period).term - ambient_c[period]
                if not storage.min_t:
                    # An empty tank loses nothing.
                    holds = algebra.binary()
                    most_t = storage.capacity_t + hours * sum(each.mass.high for each in leaving)
                    algebra.at_most(held_t, min(most_t, 1e3 * storage.capacity_t) * holds)
                    lead_k = lead_k * holds
                held_mj = held_mj - MJ_PER_KWH * hours * storage.loss_kw_per_k * lead_k
            algebra.equal(held_t, mass.term + hours * sum(each.mass.term for each in leaving))
            algebra.equal(held_mj, stock.enthalpy_mj_per_h + hours * sum(each.enthalpy_mj_per_h for each in leaving))
        if node.HasField("storage"):
            final_t, final_c = least_final_state(storage)
            algebra.at_most(final_t, stock.mass.term)
            if np.isfinite(final_c):
                algebra.at_most(float(self._ranges.fluids[name].enthalpy(final_c)), self._enthalpy[name][-1].term)

    def _add_trade(self) -> None:
        algebra, mwh_per_kw = self._algebra, self._plant.step_hours / 1e3
        for (name, period), uses in self._uses_kw.items():
            buying, selling = (float(prices[period]) * mwh_per_kw for prices in self._prices[name])
            net_kw = sum(use.term for use in uses)
            if buying == selling:
                self._costs.append(buying * net_kw)
                continue
            bought = algebra.variable(0.0, max(sum(use.high for use in uses), 0.0))
            sold = algebra.variable(0.0, max(-sum(use.low for use in uses), 0.0))
            algebra.equal(bought.term - sold.term, net_kw)
            if selling > buying:
                buys = algebra.binary()
                algebra.at_most(bought.term, bought.high * buys)
                algebra.at_most(sold.term, sold.high * (1 - buys))
            self._costs.append(buying * bought.term - selling * sold.term)


def _times(amount: Bounded, factor: float) -> Bounded:
    return Bounded(amount.term * factor, *sorted((amount.low * factor, amount.high * factor)))
