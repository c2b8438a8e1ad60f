"""How a store of fixed mass that differs from the plan goes on."""

import numpy as np

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.v1 import storage_pb2

_BEYOND_C = 1e5


class Carrier:
    def __init__(self, unit: Unit, plant: Plant) -> None:
        self._store: storage_pb2.Store = unit.spec

    def carry_c(self, measured_c: float, from_c: float, to_c: float, hours: float) -> float:
        """The heat that passes is the plan's, so a surplus of heat stays, less the further loss that it causes.

        surplus1 = surplus0 - 3.6 dt loss_kw_per_k (T1 - T1_plan) / mass, taken at the end as a period's balance is
        """
        store = self._store
        surplus_kj_per_kg = _enthalpy_kj_per_kg(store, measured_c) - _enthalpy_kj_per_kg(store, from_c)
        loss_kj_per_kg_k = 3.6 * hours * store.loss_kw_per_k / store.mass_t
        corners_c = [-_BEYOND_C, *_melting_range_c(store), _BEYOND_C]
        balances = [_enthalpy_kj_per_kg(store, each) + loss_kj_per_kg_k * (each - to_c) for each in corners_c]
        return float(np.interp(_enthalpy_kj_per_kg(store, to_c) + surplus_kj_per_kg, balances, corners_c))


def _melting_range_c(store: storage_pb2.Store) -> tuple[float, ...]:
    if not store.HasField("melting"):
        return ()
    half_k = number(store.melting, "range_k") / 2
    return store.melting.temperature_c - half_k, store.melting.temperature_c + half_k


def _enthalpy_kj_per_kg(store: storage_pb2.Store, temperature_c: float) -> float:
    solid_kj_per_kg_k, melting = store.heat_capacity_kj_per_kg_k, store.melting
    if not store.HasField("melting"):
        return solid_kj_per_kg_k * temperature_c
    low_c, high_c = _melting_range_c(store)
    molten = min(max((temperature_c - low_c) / (high_c - low_c), 0.0), 1.0)
    above = (melting.liquid_heat_capacity_kj_per_kg_k or solid_kj_per_kg_k) * max(temperature_c - high_c, 0.0)
    return solid_kj_per_kg_k * min(temperature_c, low_c) + molten * melting.enthalpy_kj_per_kg + above
