"""The cold layer of a two-layer tank."""

from collections.abc import Mapping
from typing import NamedTuple

from heatplan.plant.layers import cold_layer_mixes, has_fixed_hot_layer, initial_cold_c, return_c
from heatplan.plant.plant import Plant
from heatplan.simulator.columns.trees import ByPeriod, by_period
from heatplan.simulator.fluids.base import MJ_PER_KWH, Fluid, State
from heatplan.simulator.units.base import Order, Stream


class Exchange(NamedTuple):
    """What a cold layer gives to its return and takes from it in a period, and what it keeps from the one before."""

    pushed_t_per_h: float
    drawn_t_per_h: float
    kept_t_per_h: float
    before: State


class ColdLayer:
    """It fills what the hot layer leaves. All that enters the hot layer pushes as much of it into the return, and all
    that leaves draws as much from there. With K = capacity - what the hot layer keeps:

        (K + dt drawn) h(t) = K h(t-1) + dt drawn h_return(t)

    If the return's temperature is fixed, the layer has that temperature instead.
    """

    def __init__(self, name: str, plant: Plant, fluids: Mapping[str, Fluid]) -> None:
        node = plant.nodes[name]
        self.header, self.capacity_t = node.storage.return_node, node.storage.capacity_t
        self.mixes = cold_layer_mixes(plant, name)
        self._hours, fluid = plant.step_hours, fluids[self.header]
        self.initial = fluid.at_temperature(initial_cold_c(plant, name))
        returns_c = return_c(plant, name).tolist()
        states = {each_c: fluid.at_temperature(each_c) for each_c in set(returns_c)}
        self.returns: list[State] = ByPeriod(states[each_c] for each_c in returns_c)
        hot_c = float(plant.values(node, "temperature_c")[0])
        self._hot_kj_per_kg = fluids[name].enthalpy(hot_c) if has_fixed_hot_layer(node) else None
        wall_kw = node.storage.loss_kw_per_k * (hot_c - plant.values(plant.case, "ambient_temperature_c"))
        self._wall_kj_per_kg = by_period(MJ_PER_KWH * self._hours * wall_kw / self.capacity_t)
        self._sides = [
            [(unit.name, unit.sides.index(side)) for unit, side in ends]
            for ends in (plant.feeders(name), plant.takers(name))
        ]

    def hot_growth(self, period: int, before: State) -> float:
        """The factor on the mass of a hot layer whose temperature is fixed.

        It keeps its heat above a fixed return that changes, and loses fill x UA (T - T_ambient) through the wall.
        """
        if self._hot_kj_per_kg is None:
            return 1.0
        heat_kj_per_kg = self._hot_kj_per_kg - self.returns[period].enthalpy_kj_per_kg
        left_share = min(max(1 - self._wall_kj_per_kg[period] / heat_kj_per_kg, 0.0), 1.0)
        return left_share * (1.0 if self.mixes else (self._hot_kj_per_kg - before.enthalpy_kj_per_kg) / heat_kj_per_kg)

    def exchange(self, orders: Mapping[str, Order], hot_kept_t: float, before: State) -> Exchange:
        pushed, drawn = (sum(orders[unit].flows_t_per_h[side] for unit, side in sides) for sides in self._sides)
        return Exchange(pushed, drawn, max(self.capacity_t - hot_kept_t, 0.0) / self._hours, before)

    def own_stream(self, period: int, exchange: Exchange) -> Stream:
        """The part of what it pushes that it has not just drawn. The rest leaves the return's temperature as it is."""
        flow_t_per_h, drawn, kept, state = exchange
        if not self.mixes:
            state = self.returns[period]
        elif drawn > 0:
            flow_t_per_h *= kept / (kept + drawn)
        return Stream(self.header, state.fluid, flow_t_per_h, flow_t_per_h * state.enthalpy_kj_per_kg)

    def state(self, period: int, exchange: Exchange, back: State) -> State:
        _, drawn, kept, before = exchange
        if not self.mixes:
            return self.returns[period]
        if drawn <= 0:
            return before
        enthalpy_mj_per_h = kept * before.enthalpy_kj_per_kg + drawn * back.enthalpy_kj_per_kg
        return before.fluid.at_enthalpy(enthalpy_mj_per_h / (kept + drawn))
