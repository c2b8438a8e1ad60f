"""The fluid of each node, from the simulator's tables.

The planner's enthalpy is in kWh/t, so that a flow in t/h times an enthalpy is a heat flow in kW.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from heatplan.planner.model.periods.numbers import as_float
from heatplan.planner.model.table import Table
from heatplan.plant.plant import Array, Plant
from heatplan.v1 import properties_pb2

KJ_PER_KG_PER_KWH_PER_T = 3.6
WATER = "water"
WATER_REFERENCE_KJ_PER_KG = 200.0  # near the return of a network, which keeps enthalpy flows small
LIQUID_REFERENCE_C = 50.0
NEAR_MISS_K = 0.04
BOILING_MARGIN_K = 0.02  # at the boiling point itself, a temperature would not tell liquid from steam


@dataclass(frozen=True, eq=False)
class Fluid:
    """`tables` gives temperature from enthalpy, for water, a liquid, or each gas that may be present."""

    tables: dict[str, Table]
    reference_kj_per_kg: float = 0.0
    wet: tuple[float, float] | None = None  # the enthalpies between liquid and steam
    may_be_wet: bool = False  # at a price, in an elastic model

    @property
    def is_mixed(self) -> bool:
        return len(self.tables) > 1

    @property
    def table(self) -> Table:
        """The table of a fluid that is not mixed."""
        return next(iter(self.tables.values()))

    @cached_property
    def boiling_c(self) -> float:
        assert self.wet is not None
        return float(self.table.at(sum(self.wet) / 2))

    @cached_property
    def saturated(self) -> tuple[float, float]:
        """The enthalpies of boiling liquid and of dry steam, without the margins of `wet`."""
        liquid, steam = self.table.x[self.table.y == self.boiling_c].tolist()
        return liquid, steam

    def lowest_enthalpy(self, temperature_c: Any) -> Any:
        return reduce(np.minimum, [table.inverse(temperature_c) for table in self.tables.values()])

    def highest_enthalpy(self, temperature_c: Any) -> Any:
        return reduce(np.maximum, [table.inverse(temperature_c) for table in self.tables.values()])

    def lowest_temperature_c(self, enthalpy: Any) -> Any:
        return reduce(np.minimum, [table.at(enthalpy) - table.error_at(enthalpy) for table in self.tables.values()])

    def highest_temperature_c(self, enthalpy: Any) -> Any:
        return reduce(np.maximum, [table.at(enthalpy) + table.error_at(enthalpy) for table in self.tables.values()])

    def enthalpy_at_most(self, temperature_c: Any) -> Any:
        """An upper bound at a temperature that need not be a row of the table."""
        error_k = reduce(np.maximum, [table.error_at(table.inverse(temperature_c)) for table in self.tables.values()])
        return self.highest_enthalpy(temperature_c + error_k)

    def enthalpy_at_least(self, temperature_c: Any) -> Any:
        error_k = reduce(np.maximum, [table.error_at(table.inverse(temperature_c)) for table in self.tables.values()])
        return self.lowest_enthalpy(temperature_c - error_k)

    def enthalpy_limits(self, low_c: Array, high_c: Array) -> tuple[Array, Array]:
        return self.lowest_enthalpy(low_c), self.highest_enthalpy(high_c)

    def within(self, reached: tuple[Array, Array], limits: tuple[Array, Array]) -> tuple[Array, Array]:
        """What the limits leave of a range. One that the range only just misses gives way, as in verification.

        Water that passes between two pressures misses a fixed temperature by a few hundredths of a kelvin.
        """
        (low, high), (floor, ceiling), at = reached, limits, self.table.at
        floor = np.where((high < floor) & (at(floor) - at(high) < NEAR_MISS_K) & np.isfinite(high), high, floor)
        ceiling = np.where((low > ceiling) & (at(low) - at(ceiling) < NEAR_MISS_K) & np.isfinite(low), low, ceiling)
        return np.maximum(low, floor), np.minimum(high, ceiling)

    def dry(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The range less any end of it that is wet."""
        if self.wet is None or self.may_be_wet:
            return low, high
        liquid, steam = self.wet
        return (
            np.where((low > liquid) & (low < steam), steam, low),
            np.where((high > liquid) & (high < steam), liquid, high),
        )

    def enthalpies_at(self, temperature_c: float) -> dict[str, float]:
        """That of each part, for a temperature that is a row of the tables."""
        return {part: as_float(table.inverse(temperature_c)) for part, table in self.tables.items()}

    def spans_boiling(self, low: float, high: float) -> bool:
        if self.wet is None:
            return False
        liquid, steam = self.wet
        return low < steam and high > liquid if self.may_be_wet else low <= liquid and high >= steam


def _table(message: properties_pb2.EnthalpyTable, reference_kj_per_kg: float = 0.0) -> Table:
    enthalpy = (np.array(message.enthalpy_kj_per_kg) - reference_kj_per_kg) / KJ_PER_KG_PER_KWH_PER_T
    return Table(enthalpy, np.array(message.temperature_c), np.array(message.error_k))


def _water(message: properties_pb2.WaterTable, may_be_wet: bool) -> Fluid:
    table = _table(message.table, WATER_REFERENCE_KJ_PER_KG)
    liquid, steam = table.inverse(message.boiling_temperature_c + np.array([-BOILING_MARGIN_K, BOILING_MARGIN_K]))
    return Fluid({WATER: table}, WATER_REFERENCE_KJ_PER_KG, (float(liquid), float(steam)), may_be_wet)


def _shared(tables: dict[str, properties_pb2.EnthalpyTable], reference_c: float | None) -> dict[str, Fluid]:
    """Those with the same table share one fluid, so that a gas from two furnaces does not count as a mixture."""
    distinct: dict[bytes, Fluid] = {}
    fluids = {}
    for name, message in sorted(tables.items()):
        reference = (
            0.0
            if reference_c is None
            else float(np.interp(reference_c, message.temperature_c, message.enthalpy_kj_per_kg))
        )
        table = _table(message, reference)
        fluids[name] = distinct.setdefault(table.x.tobytes(), Fluid({name: table}, reference))
    return fluids


def made_gases(properties: properties_pb2.PlantProperties) -> dict[str, Fluid]:
    """The gas of each furnace, and of each source that has a composition."""
    return _shared(
        {name: furnace.table for name, furnace in properties.furnaces.items()} | dict(properties.gases), None
    )


def node_fluids(
    plant: Plant, properties: properties_pb2.PlantProperties, gases: dict[str, Fluid], may_be_wet: bool = False
) -> dict[str, Fluid]:
    waters = {water.pressure_bar: _water(water, may_be_wet) for water in properties.water}
    others = _shared(dict(properties.liquids), LIQUID_REFERENCE_C)
    for name, makers in plant.gases_upstream.items():
        others[name] = Fluid(dict(part for maker in makers for part in gases[maker].tables.items()))
    return {name: others.get(name) or waters[node.pressure_bar] for name, node in plant.nodes.items()}
