"""The property tables and operating curves that the planner builds on."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from heatplan.plant.plant import Array, Plant
from heatplan.simulator.flowsheet.model import Model, model_of
from heatplan.simulator.fluids.base import Fluid
from heatplan.simulator.fluids.liquid import Liquid
from heatplan.simulator.fluids.water import Water
from heatplan.v1 import properties_pb2

_WATER_STEP_K = 1.0
_GAS_STEP_K = 2.0
_HOTTEST_GAS_C = 2200.0
_CLOSEST_ROWS_K = 1e-6
_TARGET_ERROR_K = 1e-3
# No row is added inside a shorter interval: a jump between IF97's regions would be halved forever.
_SHORTEST_SPLIT_K = 0.04
# A smooth curve's largest error is within 10 % of the largest of three samples, and a jump's within a factor of 2.
_SAFETY_FACTOR = 2.0
_LEAST_ERROR_K = 1e-6


def tabulate(plant: Plant) -> properties_pb2.PlantProperties:
    """Raises InputError if the case is thermodynamically impossible."""
    model = model_of(plant)
    key_c = [temperature_c for unit in model.units.values() for temperature_c in unit.key_temperatures_c()]
    flames_c = [flame.state.temperature_c for flame in model.media.flames.values()]
    boiling_c = [water.boiling_c for water in model.media.waters.values()]
    stated_c = np.unique(np.concatenate([key_c, flames_c, boiling_c, *(field.values_c for field in model.stated)]))
    properties = properties_pb2.PlantProperties(nodes_without_steam=sorted(model.phases.liquid_nodes))
    for pressure_bar, water in sorted({water.pressure_bar: water for water in model.media.waters.values()}.items()):
        table = _water_table(water, stated_c)
        properties.water.add(pressure_bar=pressure_bar, table=table, boiling_temperature_c=water.boiling_c)
    for name, fluid in model.media.fluids.items():
        if isinstance(fluid, Liquid):
            rows_c = _rows_c(fluid.coldest_c, fluid.hottest_c, stated_c, _GAS_STEP_K)
            _add_rows(properties.liquids[name], fluid.enthalpy, rows_c)
    for name, gas in model.media.gases.items():
        table = properties.furnaces[name].table if name in model.media.flames else properties.gases[name]
        _add_rows(table, gas.enthalpy, _rows_c(Fluid.coldest_c, _hottest_gas_c(model, key_c), stated_c, _GAS_STEP_K))
    for name, flame in model.media.flames.items():
        properties.furnaces[name].fuel_fraction = flame.fuel_fraction
        properties.furnaces[name].flame_temperature_c = flame.state.temperature_c
    for unit in model.units.values():
        unit.tabulate(properties)
    return properties


def _hottest_gas_c(model: Model, key_c: list[float]) -> float:
    """A gas gets no hotter than a flame, a source, a tank, or whatever else in the plant may heat it.

    Its table also takes in the lower limits and key temperatures that it cannot reach, so that the planner sees this.
    """
    plant, hottest_c = model.plant, [flame.state.temperature_c for flame in model.media.flames.values()]
    is_heated = any(
        side.inlet in plant.gases_upstream and unit.heats(side) for unit in plant.units.values() for side in unit.sides
    )
    hottest_c += [
        float(field.values_c.max())
        for field in model.stated
        if field.node in plant.gases_upstream and not field.is_upper_limit
    ]
    hottest_c += [*key_c, float(plant.values(plant.case, "ambient_temperature_c").max())]
    return _HOTTEST_GAS_C if is_heated else min(max(*hottest_c, 1.0), _HOTTEST_GAS_C)


def _water_table(water: Water, stated_c: Array) -> properties_pb2.EnthalpyTable:
    def steam_enthalpy(temperature_c: float) -> float:
        return water.saturated_steam_kj_per_kg if temperature_c == water.boiling_c else water.enthalpy(temperature_c)

    table = properties_pb2.EnthalpyTable()
    _add_rows(table, water.enthalpy, _rows_c(water.coldest_c, water.boiling_c, stated_c, _WATER_STEP_K))
    table.error_k.append(_LEAST_ERROR_K)
    _add_rows(table, steam_enthalpy, _rows_c(water.boiling_c, water.hottest_c, stated_c, _WATER_STEP_K))
    return table


def _rows_c(low_c: float, high_c: float, stated_c: Array, step_k: float) -> list[float]:
    """The ends and the stated temperatures between them, with equal steps from each to the next."""
    anchors_c = [low_c]
    for temperature_c in stated_c.tolist():
        if anchors_c[-1] + _CLOSEST_ROWS_K <= temperature_c <= high_c - _CLOSEST_ROWS_K:
            anchors_c.append(temperature_c)
    rows_c = []
    for start_c, end_c in pairwise([*anchors_c, high_c]):
        steps = math.ceil((end_c - start_c) / step_k)
        rows_c += [start_c + (end_c - start_c) * step / steps for step in range(steps)]
    return [*rows_c, high_c]


def _add_rows(table: properties_pb2.EnthalpyTable, enthalpy: Callable[[float], float], rows_c: list[float]) -> None:
    """Appends the rows of one phase, and halves each interval until its error is small."""
    temperatures_c, enthalpies, errors_k = [rows_c[0]], [enthalpy(rows_c[0])], []
    waiting_c = rows_c[:0:-1]
    while waiting_c:
        start_c, start, end = temperatures_c[-1], enthalpies[-1], enthalpy(waiting_c[-1])
        width_k = waiting_c[-1] - start_c
        misses = [abs((enthalpy(start_c + at * width_k) - start) / (end - start) - at) for at in (0.25, 0.5, 0.75)]
        error_k = _SAFETY_FACTOR * max(misses) * width_k + _LEAST_ERROR_K
        if error_k > _TARGET_ERROR_K and width_k > _SHORTEST_SPLIT_K:
            waiting_c.append(start_c + width_k / 2)
        else:
            temperatures_c.append(waiting_c.pop())
            enthalpies.append(end)
            errors_k.append(error_k)
    table.temperature_c.extend(temperatures_c)
    table.enthalpy_kj_per_kg.extend(enthalpies)
    table.error_k.extend(errors_k)
