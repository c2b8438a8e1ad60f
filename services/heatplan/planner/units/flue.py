"""Holds a furnace's gas from above, where more gas than the least could pay."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from heatplan.planner.model.builder import Builder, Expression
from heatplan.planner.model.table import Table
from heatplan.planner.network.fluids import NEAR_MISS_K
from heatplan.planner.network.functions import positive_part
from heatplan.planner.network.network import Network, State
from heatplan.planner.network.reach import Reach
from heatplan.planner.units.heater import Heating
from heatplan.plant.plant import Array, Plant, Unit
from heatplan.plant.rules import number
from heatplan.v1 import properties_pb2


def flame_temperature_c(unit: Unit, reach: Reach) -> float:
    return reach.properties.furnaces[unit.name].flame_temperature_c


def flue_matters(plant: Plant, flue: str) -> bool:
    """False if the gas only runs through pipes to stacks, which never want more of it."""
    nodes = plant.downstream(flue) if flue else set()
    return any(
        np.isfinite(plant.limits(plant.nodes[node], "temperature_c")).any() or plant.nodes[node].HasField("storage")
        for node in nodes
    ) or any(
        unit.kind not in ("pipe", "sink")
        or plant.limits(unit.spec, "flow_t_per_h", floor=0)[0].any()
        or (plant.values(unit.spec, "price_per_t", 0) < 0).any()
        for unit in plant.units.values()
        if any(side.inlet in nodes for side in unit.sides)
    )


@dataclass(frozen=True)
class OperatingCurve:
    """`gas` gives the flow of gas from the heat."""

    gas: Table
    flue_temperature_c: Array

    @classmethod
    def of(cls, curve: properties_pb2.OperatingCurve) -> "OperatingCurve":
        """The gas is convex in the heat, so a chord misses by at most width x (next slope - last slope) / 4."""
        heat_kw, flow = np.array(curve.heat_kw), np.array(curve.flue_flow_t_per_h)
        slopes = np.diff(flow) / np.diff(heat_kw)
        slopes = np.concatenate([slopes[:1], slopes, [slopes[-1] + 3 * abs(slopes[-1] - slopes[-2])]])
        error = np.diff(heat_kw) * np.abs(slopes[2:] - slopes[:-2]) / 4
        return cls(Table(heat_kw, flow, error), np.array(curve.flue_temperature_c))

    def reaches(self, most_heat_kw: float, most_gas_t_per_h: float) -> bool:
        """Whether it runs up to a limit of the unit, and so holds every state that is possible."""
        return bool(self.gas.x[-1] >= most_heat_kw * (1 - 1e-7) or self.gas.y[-1] >= most_gas_t_per_h * (1 - 1e-7))


def operating_curves(unit: Unit, network: Network) -> Callable[[int], OperatingCurve | None]:
    """The simulator's curve for each period in which the case fixes the water's inlet and outlet."""
    plant = network.plant
    is_steady = np.ptp(plant.values(unit.spec, "min_flue_temperature_c", 0)) == 0  # a curve holds one such limit
    known = {
        (curve.inlet_temperature_c, curve.outlet_temperature_c): OperatingCurve.of(curve)
        for curve in network.properties.furnaces[unit.name].curves
        if is_steady and len(curve.heat_kw) > 2
    }
    inlet_c = plant.values(plant.nodes[unit.spec.inlet], "temperature_c")
    # A fixed temperature need not hold in an elastic model, nor in a tank that comes back from outside it.
    reached_c = network.reach.fluids[unit.spec.inlet].table.at(np.array(network.reach[unit.spec.inlet]))
    inlet_c[(np.abs(reached_c - inlet_c) > NEAR_MISS_K).any(axis=0)] = math.nan
    outlet_c = plant.values(unit.spec, "outlet_temperature_c")
    return lambda t: known.get((float(inlet_c[t]), float(outlet_c[t]))) if known else None


@cache
def _end_ratios() -> Table:
    """The ratio r of the two ends, from s = LMTD / (the first end) = (r - 1) / ln r."""
    log_ratio = np.concatenate([-np.geomspace(40, 8, 40)[:-1], np.linspace(-8, 15, 2400)])

    def mean(logarithm: Array) -> Array:
        return np.expm1(logarithm) / logarithm

    table = Table(np.append(0, mean(log_ratio)), np.append(0, np.exp(log_ratio)), np.zeros(len(log_ratio)))
    middle = (log_ratio[1:] + log_ratio[:-1]) / 2
    return replace(table, error=np.append(1e-15, 2 * np.abs(table.at(mean(middle)) - np.exp(middle))))


def cold_end_at_most_k(mean_k: Array, hot_end_k: Array) -> Array:
    """The end difference that gives this LMTD together with the hot end, rounded up."""
    ratios, hot_end_k = _end_ratios(), np.maximum(hot_end_k, 1e-3)
    cold_end_k: Array = hot_end_k * (ratios.at(mean_k / hot_end_k) + ratios.error_at(mean_k / hot_end_k))
    return cold_end_k


def _greater(builder: Builder, first: Expression, second: Expression) -> Expression:
    return second + positive_part(builder, "excess_k", first - second)


def pin_flue(unit: Unit, network: Network, heating: Heating, flue: State, outlet: State, floor_c: float) -> None:
    """T_flue = max(floor, T_inlet + max(approach, end)), where UA LMTD(T_flame - T_outlet, end) = heat."""
    builder, flame_c, approach_k = (
        network.builder,
        flame_temperature_c(unit, network.reach),
        number(unit.spec, "min_approach_k"),
    )
    inlet, inlet_c = heating.inlet, network.temperature_c(heating.inlet)
    if inlet.fluid.highest_temperature_c(inlet.enthalpy.ub) > flame_c - approach_k:
        inlet_c = -_greater(builder, -inlet_c, approach_k - flame_c)  # it can be that hot only while nothing flows
    hot_end = builder.as_variable("hot_end_k", flame_c - network.temperature_c(outlet), low=0, high=flame_c)
    span_k = max(flame_c - inlet.fluid.lowest_temperature_c(inlet.enthalpy.lb), 0)
    least_end_k = max(flame_c - outlet.fluid.highest_temperature_c(outlet.enthalpy.ub), 1e-3)
    mean = builder.variable("mean_over_hot_end", 0, _end_ratios().inverse(span_k / least_end_k))
    builder.equal(builder.product(hot_end, mean), heating.heat / unit.spec.ua_kw_per_k)
    flue_c = inlet_c + _greater(builder, builder.curve("cold_end_k", _end_ratios(), mean, hot_end), approach_k)
    builder.equal(network.temperature_c(flue), _greater(builder, flue_c, floor_c) if math.isfinite(floor_c) else flue_c)
