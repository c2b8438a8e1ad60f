"""Water and steam at one pressure, after IAPWS-IF97."""

import threading
from bisect import bisect_right
from functools import lru_cache
from typing import Any

import numpy as np

from heatplan.runtime.properties import coolprop
from heatplan.simulator.columns.column import Column
from heatplan.simulator.fluids.base import KELVIN, Fluid
from heatplan.simulator.physics.roots import find_crossing

# A temperature tells liquid from steam only if it keeps this far from the boiling point.
BOILING_MARGIN_K = 1e-6
# Rounding may put saturated liquid or steam this far into the wet region.
_WET_SLACK_KJ_PER_KG = 1e-3
_LIQUID_HEAT_CAPACITY_KJ_PER_KG_K = 4.2
_STEAM_HEAT_CAPACITY_KJ_PER_KG_K = 2.4
_REMEMBERED_STATES = 256
_PRESSURE_AND_TEMPERATURE = coolprop.PT_INPUTS


class _PerThread(threading.local):
    """A CoolProp state is overwritten by each call, so no two threads may share one."""

    def __init__(self) -> None:
        self.state: Any = coolprop.AbstractState("IF97", "Water")


_thread = _PerThread()


class Water(Fluid):
    name = "water"
    hottest_c = 800.0

    def __init__(self, pressure_bar: float) -> None:
        self.pressure_bar = pressure_bar
        self._pressure_pa = pressure_bar * 1e5
        state = _thread.state
        state.update(coolprop.PQ_INPUTS, self._pressure_pa, 0)
        self.boiling_c: float = state.T() - KELVIN
        self.saturated_liquid_kj_per_kg: float = state.hmass() / 1e3
        state.update(coolprop.PQ_INPUTS, self._pressure_pa, 1)
        self.saturated_steam_kj_per_kg: float = state.hmass() / 1e3
        liquid_c = np.linspace(self.coldest_c, self.boiling_c - BOILING_MARGIN_K, 200).tolist()
        steam_c = np.linspace(self.boiling_c + BOILING_MARGIN_K, self.hottest_c, 400).tolist()
        self._first_steam_row = len(liquid_c)
        self._temperatures_c: list[float] = liquid_c + steam_c
        # A plant comes back to the same few states again and again.
        self._known_enthalpy = lru_cache(_REMEMBERED_STATES)(self._enthalpy)
        self._known_temperature = lru_cache(_REMEMBERED_STATES)(self._temperature)
        self._enthalpies = [self._enthalpy(temperature_c) for temperature_c in self._temperatures_c]

    def enthalpy(self, temperature_c: float) -> float:
        known = self._known_enthalpy
        return temperature_c.map(known) if isinstance(temperature_c, Column) else known(temperature_c)

    def temperature(self, enthalpy_kj_per_kg: float) -> float:
        known = self._known_temperature
        return enthalpy_kj_per_kg.map(known) if isinstance(enthalpy_kj_per_kg, Column) else known(enthalpy_kj_per_kg)

    def _enthalpy(self, temperature_c: float) -> float:
        if temperature_c < self.coldest_c:
            return self._enthalpies[0] + _LIQUID_HEAT_CAPACITY_KJ_PER_KG_K * (temperature_c - self.coldest_c)
        if temperature_c > self.hottest_c:
            return self._enthalpies[-1] + _STEAM_HEAT_CAPACITY_KJ_PER_KG_K * (temperature_c - self.hottest_c)
        if abs(temperature_c - self.boiling_c) < 1e-9:
            return self.saturated_liquid_kj_per_kg
        state = _thread.state
        state.update(_PRESSURE_AND_TEMPERATURE, self._pressure_pa, temperature_c + KELVIN)
        return float(state.hmass()) / 1e3

    def _temperature(self, enthalpy_kj_per_kg: float) -> float:
        """Newton's method on h(T), since IF97's own T(p, h) is off by up to 0.023 K."""
        enthalpies = self._enthalpies
        row = bisect_right(enthalpies, enthalpy_kj_per_kg)
        if row == 0:
            return self.coldest_c + (enthalpy_kj_per_kg - enthalpies[0]) / _LIQUID_HEAT_CAPACITY_KJ_PER_KG_K
        if row == len(enthalpies):
            return self.hottest_c + (enthalpy_kj_per_kg - enthalpies[-1]) / _STEAM_HEAT_CAPACITY_KJ_PER_KG_K
        low_c, high_c = self._temperatures_c[row - 1], self._temperatures_c[row]
        share = (enthalpy_kj_per_kg - enthalpies[row - 1]) / (enthalpies[row] - enthalpies[row - 1])
        if row == self._first_steam_row:
            return low_c if share < 0.5 else high_c
        temperature_c = low_c + share * (high_c - low_c)
        state = _thread.state
        # The count ends the search at the small jumps between IF97's regions, above 165 bar.
        for _ in range(12):
            state.update(_PRESSURE_AND_TEMPERATURE, self._pressure_pa, temperature_c + KELVIN)
            step_k: float = (enthalpy_kj_per_kg * 1e3 - state.hmass()) / state.cpmass()
            temperature_c = min(max(temperature_c + step_k, low_c), high_c)
            if abs(step_k) < 1e-6:
                break
        return temperature_c

    def steam_entropy(self, temperature_c: float) -> float:
        """In kJ/(kg K). At or below the boiling point, that of saturated steam."""
        steam_c = min(max(temperature_c, self._temperatures_c[self._first_steam_row]), self.hottest_c)
        _thread.state.update(_PRESSURE_AND_TEMPERATURE, self._pressure_pa, steam_c + KELVIN)
        return float(_thread.state.smass()) / 1e3

    def enthalpy_at_entropy(self, entropy_kj_per_kg_k: float) -> float:
        """For steam, wet or dry. While it is wet, dh = T ds."""
        if (lack := self.steam_entropy(self.boiling_c) - entropy_kj_per_kg_k) >= 0:
            return self.saturated_steam_kj_per_kg - (self.boiling_c + KELVIN) * lack
        coldest_c = self._temperatures_c[self._first_steam_row]
        return self.enthalpy(
            find_crossing(lambda at: self.steam_entropy(at) - entropy_kj_per_kg_k, coldest_c, self.hottest_c)
        )

    def steam_fraction(self, enthalpy_kj_per_kg: float) -> float | None:
        liquid, steam = self.saturated_liquid_kj_per_kg, self.saturated_steam_kj_per_kg
        if liquid + _WET_SLACK_KJ_PER_KG < enthalpy_kj_per_kg < steam - _WET_SLACK_KJ_PER_KG:
            return (enthalpy_kj_per_kg - liquid) / (steam - liquid)
        return None


def saturation(temperature_c: float) -> tuple[float, float]:
    """The vapour pressure in bar, and the heat of evaporation in kJ/kg."""
    state = _thread.state
    state.update(coolprop.QT_INPUTS, 0, temperature_c + KELVIN)
    pressure_pa, liquid = state.p(), state.hmass()
    state.update(coolprop.QT_INPUTS, 1, temperature_c + KELVIN)
    return pressure_pa / 1e5, (state.hmass() - liquid) / 1e3


def boiling_point_c(pressure_bar: float) -> float:
    _thread.state.update(coolprop.PQ_INPUTS, pressure_bar * 1e5, 0)
    return float(_thread.state.T()) - KELVIN


@lru_cache(maxsize=256)
def water_at(pressure_bar: float) -> Water:
    return Water(pressure_bar)
