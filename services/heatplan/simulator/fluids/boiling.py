"""Where a liquid boils. CoolProp has no vapour pressure for most of its `INCOMP::` liquids, so those borrow one."""

import math
import re
from functools import partial
from typing import NamedTuple

import numpy as np

from heatplan.plant.plant import ATMOSPHERE_BAR, Array
from heatplan.runtime.properties import coolprop
from heatplan.simulator.fluids.base import KELVIN

INCOMPRESSIBLE = "INCOMP::"
_ATMOSPHERE_PA = ATMOSPHERE_BAR * 1e5
_STEP_K = 0.5
# How far above a liquid's range a vapour pressure is looked for.
_REACH_K = 100.0


def _each(groups: dict[str, str]) -> dict[str, str]:
    return {name: other for other, names in groups.items() for name in names.split()}


# The same substance, under a name that has a vapour pressure.
_TWINS = _each(
    {
        "Acetone": "Acetone",
        "Ethanol": "Ethanol",
        "n-Hexane": "Hexane",
        "Water": "NBS FoodWater ExampleDigital",
        "INCOMP::DowJ": "DEB DowJ2",
        "INCOMP::DowQ": "DowQ2",
        "INCOMP::PNF": "PNF2",
        "INCOMP::TD12": "HCM ExamplePure",
    }
)
# A light member of the same family: siloxanes, hydrocarbons for cooling, and hot oils.
_RELATIVES = _each({"MDM": "PMS1 PMS2 XLT XLT2", "n-Nonane": "HCB PCL SAB TCO TVP1869", "INCOMP::T66": "DSF PBB"})
# HFE-7100, from its maker's data sheet.
_NORMAL_BOILING_C = {"HFE": 61.0, "HFE2": 61.0}
_VOLATILE_SOLUTES = _each(
    {
        "Ammonia": "MAM MAM2",
        "Ethanol": "MEA MEA2 IceEA ExampleSolution",
        "Methanol": "MMA MMA2 VMA ExampleMelinder ExampleSecCool",
    }
)
_READY_MIXED_BRINES = re.compile(r"(AS|HY|TY|ZS)\d\d")
# Solids and a molten salt.
_NOT_BOILING = re.compile(r"Food(?!Water)\w+|NaK")
# Trouton's rule: the entropy of evaporation at one atmosphere, over the gas constant.
_TROUTON = 11.0
# Water's heat of fusion over the gas constant.
_FUSION_K = 6010 / 8.314


class BoilingPoint(NamedTuple):
    """Infinite if it lies above the range that was asked about. An estimate is meant to be too low."""

    temperature_c: float
    is_estimate: bool


def incompressible_boiling_point(
    name: str, solute_share: float | None, pressure_pa: float, range_c: tuple[float, float]
) -> BoilingPoint:
    """Of a name such as "INCOMP::MEG-30%". It is minus infinity if the liquid boils throughout, or nothing is known."""
    kelvin = np.append(np.arange(*range_c, _STEP_K), range_c[1]) + KELVIN
    vapour_pa, is_estimate = _vapour_pressure(name, solute_share, kelvin)
    if not (boils := vapour_pa > pressure_pa).any():
        return BoilingPoint(math.inf, is_estimate)
    if boils[0]:
        return BoilingPoint(-math.inf, is_estimate)
    rows = slice(boils.argmax() - 1, boils.argmax() + 1)
    return BoilingPoint(float(np.interp(pressure_pa, vapour_pa[rows], kelvin[rows])) - KELVIN, is_estimate)


def _vapour_pressure(name: str, solute_share: float | None, kelvin: Array) -> tuple[Array, bool]:
    """In Pa, and whether it is an estimate."""
    key, of = re.split(r"[-\[]", name.removeprefix(INCOMPRESSIBLE))[0], partial(_known_pa, kelvin)
    if key in _TWINS or np.isfinite(of(name)).all():
        return of(_TWINS.get(key, name)), False
    if _NOT_BOILING.fullmatch(key):
        return np.zeros_like(kelvin), False
    if key in _NORMAL_BOILING_C:
        return _by_trouton_pa(kelvin, _NORMAL_BOILING_C[key] + KELVIN, _ATMOSPHERE_PA), True
    if solute := _VOLATILE_SOLUTES.get(key):
        return of("Water") + _solute_activity(solute, solute_share or 0.0) * of(solute), True
    if solute_share is not None or _READY_MIXED_BRINES.fullmatch(key):
        return _water_activity(name) * of("Water"), True
    return of(_RELATIVES.get(key, name)), True


def _known_pa(kelvin: Array, name: str) -> Array:
    """CoolProp's, and by Trouton's rule where that ends. Infinite if it has none."""
    coldest_k, hottest_k = coolprop.PropsSI("Tmin", name), coolprop.PropsSI("Tmax", name)
    rows_k = np.arange(coldest_k, min(hottest_k, kelvin[-1] + _REACH_K), _STEP_K)
    try:
        pressures_pa = np.array(coolprop.PropsSI("P", "T", rows_k, "Q", 0, name))
    except ValueError:
        pressures_pa = np.zeros_like(rows_k)
    if not (known := np.flatnonzero(np.isfinite(pressures_pa) & (pressures_pa > 0))).size:
        return np.full_like(kelvin, np.inf)
    nearest_k = np.clip(kelvin, *rows_k[known[[0, -1]]])
    return _by_trouton_pa(kelvin, nearest_k, np.exp(np.interp(nearest_k, rows_k[known], np.log(pressures_pa[known]))))


def _by_trouton_pa(kelvin: Array, known_k: Array | float, known_pa: Array | float) -> Array:
    """ln(p / 1 atm) = 11 (1 - T_boiling / T), through a known point."""
    known = _TROUTON - np.log(known_pa / _ATMOSPHERE_PA)
    return np.array(_ATMOSPHERE_PA * np.exp(_TROUTON - known * known_k / kelvin))


def _solute_activity(solute: str, mass_share: float) -> float:
    """An alcohol gives at most its own vapour pressure. Water holds ammonia back: ln(a / x) = -2 (1 - x)^2."""
    if solute != "Ammonia":
        return 1.0
    moles = mass_share / coolprop.PropsSI("M", solute)
    mole_share = moles / (moles + (1 - mass_share) / coolprop.PropsSI("M", "Water"))
    return float(mole_share * math.exp(-2 * (1 - mole_share) ** 2))


def _water_activity(name: str) -> float:
    """What lowers the freezing point raises the boiling point. Half of it counts, as it weakens in the heat."""
    try:
        freezing_k = min(max(coolprop.PropsSI("T_freeze", name), KELVIN - 50), KELVIN)
    except ValueError:
        return 1.0
    return math.exp(0.5 * _FUSION_K * (1 / KELVIN - 1 / freezing_k))
