"""Liquids other than water."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from heatplan.plant.faults import quoted
from heatplan.runtime.properties import LIQUID_NAME, LiquidError, check_liquid, coolprop
from heatplan.simulator.columns.column import Column
from heatplan.simulator.fluids.base import KELVIN, Fluid
from heatplan.simulator.fluids.boiling import INCOMPRESSIBLE, BoilingPoint, incompressible_boiling_point

_ROW_STEP_K = 0.5
_WIDEST_RANGE_C = (-200.0, 1000.0)
_ADVICE = ", by an estimate that the node's boiling_point_c replaces"


class Liquid(Fluid):
    """Straight lines between rows of enthalpy."""

    def __init__(
        self,
        name: str,
        temperatures_c: Sequence[float],
        enthalpies_kj_per_kg: Sequence[float],
        boiling: BoilingPoint | None = None,
    ) -> None:
        self.name, self._temperatures_c, self._enthalpies = name, temperatures_c, enthalpies_kj_per_kg
        self.coldest_c, self.hottest_c = temperatures_c[0], temperatures_c[-1]
        if boiling and boiling.temperature_c < self.hottest_c + _ROW_STEP_K:
            verb = "may boil from" if boiling.is_estimate else "boils at"
            self.boils = f"{name} {verb} {boiling.temperature_c:.1f} °C" + _ADVICE * boiling.is_estimate

    def enthalpy(self, temperature_c: float) -> float:
        return _along(self._temperatures_c, self._enthalpies, temperature_c)

    def temperature(self, enthalpy_kj_per_kg: float) -> float:
        return _along(self._enthalpies, self._temperatures_c, enthalpy_kj_per_kg)


def _along(x: Sequence[float], y: Sequence[float], at: float) -> float:
    if isinstance(at, Column):
        return at.map(lambda each: _along(x, y, each))
    row = min(max(bisect_right(x, at), 1), len(x) - 1)
    return y[row - 1] + (at - x[row - 1]) * (y[row] - y[row - 1]) / (x[row] - x[row - 1])


@lru_cache(maxsize=64)
def liquid_at(
    name: str, heat_capacity_kj_per_kg_k: float, pressure_bar: float, boiling_point_c: float | None
) -> Liquid:
    """By its name in CoolProp, or else with that heat capacity. It is zero at its coldest. Raises LiquidError."""
    stated = None if boiling_point_c is None else BoilingPoint(boiling_point_c, is_estimate=False)
    if not name:
        low_c, high_c = _WIDEST_RANGE_C[0], stated.temperature_c if stated else _WIDEST_RANGE_C[1]
        return Liquid("the liquid", (low_c, high_c), (0.0, heat_capacity_kj_per_kg_k * (high_c - low_c)), stated)
    check_liquid(name)
    try:
        low_c, high_c, boiling = _range_c(name, pressure_bar * 1e5)
        if stated and (boiling.is_estimate or stated < boiling):
            boiling = stated
        rows_c = np.arange(np.ceil(low_c / _ROW_STEP_K), np.floor(high_c / _ROW_STEP_K) + 1) * _ROW_STEP_K
        given = "T" if name.startswith(INCOMPRESSIBLE) else "T|liquid"
        enthalpies = np.array(coolprop.PropsSI("H", given, rows_c + KELVIN, "P", pressure_bar * 1e5, name)) / 1e3
    except (ValueError, RuntimeError) as error:
        raise LiquidError(f"CoolProp cannot give {quoted(name)} at {pressure_bar:g} bar: {str(error)[:200]}") from None
    # Where it is frozen, CoolProp gives infinity.
    is_liquid = np.isfinite(enthalpies) & (rows_c <= boiling.temperature_c)
    rows_c, enthalpies = rows_c[is_liquid], enthalpies[is_liquid]
    if len(rows_c) < 2 or (np.diff(enthalpies) <= 0).any():
        cause = ": it boils" + _ADVICE * boiling.is_estimate if boiling.temperature_c <= high_c else ""
        raise LiquidError(f"{quoted(name)} is no liquid at {pressure_bar:g} bar{cause}")
    return Liquid(f"{name} at {pressure_bar:g} bar", rows_c.tolist(), (enthalpies - enthalpies[0]).tolist(), boiling)


def _range_c(name: str, pressure_pa: float) -> tuple[float, float, BoilingPoint]:
    """The range of its properties, and where it boils."""
    low_c = max(coolprop.PropsSI("Tmin", name) - KELVIN + 1e-6, _WIDEST_RANGE_C[0])
    # Near the critical point its enthalpy bends too sharply for the rows.
    high_k = (
        coolprop.PropsSI("Tmax", name) if name.startswith(INCOMPRESSIBLE) else 0.97 * coolprop.PropsSI("Tcrit", name)
    )
    high_c = min(high_k - KELVIN - 1e-6, _WIDEST_RANGE_C[1])
    if name.startswith(INCOMPRESSIBLE):
        strength = LIQUID_NAME.fullmatch(name)
        assert strength
        share = float(strength[3]) / 100 if strength[3] else float(strength[4]) if strength[4] else None
        return low_c, high_c, incompressible_boiling_point(name, share, pressure_pa, (low_c, high_c))
    boils = pressure_pa < coolprop.PropsSI("P", "T", high_k, "Q", 0, name)
    boiling_c = coolprop.PropsSI("T", "P", pressure_pa, "Q", 0, name) - KELVIN - 1e-6 if boils else math.inf
    return low_c, min(high_c, boiling_c), BoilingPoint(boiling_c, is_estimate=False)
