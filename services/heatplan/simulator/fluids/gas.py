"""Flue gas: an ideal mixture whose enthalpy is zero at 25 °C."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache

import numpy as np

from heatplan.plant.plant import Array
from heatplan.runtime.properties import coolprop
from heatplan.simulator.columns.column import Column
from heatplan.simulator.fluids.base import KELVIN, Fluid

# The name in CoolProp and the molar mass in g/mol.
_SPECIES = {
    "n2": ("Nitrogen", 28.0134),
    "o2": ("Oxygen", 31.9988),
    "ar": ("Argon", 39.948),
    "co2": ("CarbonDioxide", 44.0098),
    "h2o": ("Water", 18.01527),
    "co": ("CarbonMonoxide", 28.0101),
    "so2": ("SulfurDioxide", 64.0638),
    "ch4": ("Methane", 16.0428),
    "h2": ("Hydrogen", 2.01588),
    "he": ("Helium", 4.002602),
}
SPECIES = tuple(name for name, _ in _SPECIES.values())
GRAMS_PER_MOLE = np.array([mass for _, mass in _SPECIES.values()])
REFERENCE_C = 25.0
_FIRST_KNOT_C = -5.0
_KNOT_STEP_K = 10.0
_PIECES = 251


@cache
def _cubics_of(species: str) -> Array:
    """Hermite cubics through CoolProp's ideal-gas h and cp, by piece and power of the share of the piece.

    They are within 1e-5 kJ/kg of CoolProp, mix linearly, and cost a tenth of five calls to it.
    """
    state = coolprop.AbstractState("HEOS", species)
    state.specify_phase(coolprop.iphase_gas)
    samples = []
    for temperature_c in (REFERENCE_C, *(_FIRST_KNOT_C + _KNOT_STEP_K * np.arange(_PIECES + 1))):
        state.update(coolprop.DmolarT_INPUTS, 1e-6, temperature_c + KELVIN)
        samples.append((state.hmass_idealgas() / 1e3, state.cp0mass() / 1e3 * _KNOT_STEP_K))
    enthalpy, slope = (np.array(samples[1:]) - (samples[0][0], 0)).T
    rise, start, end = np.diff(enthalpy), slope[:-1], slope[1:]
    return np.column_stack([enthalpy[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise])


def fractions(**by_formula: float) -> Array:
    """In the order of SPECIES, from the fields of GasComposition."""
    return np.array([by_formula.get(formula, 0.0) for formula in _SPECIES])


class Gas(Fluid):
    name = "flue gas"
    hottest_c = 2500.0

    def __init__(self, mass_fractions: Array) -> None:
        """The fractions are in the order of SPECIES."""
        self.mass_fractions = mass_fractions
        parts = [share * _cubics_of(name) for share, name in zip(mass_fractions, SPECIES, strict=True) if share]
        cubics = np.sum(parts, axis=0)
        self._cubics: list[list[float]] = cubics.tolist()
        self._knot_enthalpies: list[float] = cubics[:, 0].tolist()

    def enthalpy(self, temperature_c: float) -> float:
        if isinstance(temperature_c, Column):
            return temperature_c.map(self.enthalpy)
        position = (temperature_c - _FIRST_KNOT_C) / _KNOT_STEP_K
        piece = min(max(int(position), 0), _PIECES - 1)
        share = position - piece
        start, linear, square, cube = self._cubics[piece]
        if 0 <= share <= 1:
            return start + share * (linear + share * (square + share * cube))
        return start + share * (linear + square + cube)

    def temperature(self, enthalpy_kj_per_kg: float) -> float:
        if isinstance(enthalpy_kj_per_kg, Column):
            return enthalpy_kj_per_kg.map(self.temperature)
        piece = max(bisect_right(self._knot_enthalpies, enthalpy_kj_per_kg) - 1, 0)
        start, linear, square, cube = self._cubics[piece]
        rise = enthalpy_kj_per_kg - start
        share = rise / (linear + square + cube)
        if 0 <= share <= 1:
            for _ in range(2):
                excess = share * (linear + share * (square + share * cube)) - rise
                share -= excess / (linear + share * (2 * square + 3 * share * cube))
        return _FIRST_KNOT_C + _KNOT_STEP_K * (piece + share)


def blend(parts: Sequence[tuple[float, Fluid]]) -> Fluid:
    """The fluid that positive masses of fluids make together. They are all gases, or all the same fluid."""
    first = parts[0][1]
    if all(fluid is first for _, fluid in parts):
        return first
    masses = np.array([mass for mass, _ in parts])
    compositions = np.array([fluid.mass_fractions for _, fluid in parts if isinstance(fluid, Gas)])
    return Gas(masses / masses.sum() @ compositions)
