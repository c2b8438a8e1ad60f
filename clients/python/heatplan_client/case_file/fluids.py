"""The tonnes in a m³ and in a MWh of a node's fluid, for a case that may be unsound.

No temperature here comes from a series file, so a plant has the same size on every horizon.
"""

from collections.abc import Iterable
from functools import cached_property

from heatplan.plant.faults import figure, quoted
from heatplan.plant.plant import HOTTEST_WATER_C, Plant, pressure_bar
from heatplan.plant.profiles import is_usable
from heatplan.v1 import case_pb2, series_pb2
from heatplan_client.case_file.scalars import WrongValueError

_KELVIN = 273.15
_MJ_PER_MWH = 3600


class FollowsError(WrongValueError):
    """It most likely follows from another fault of the case."""


def boiling_point_c(pressure_bar: float) -> float:
    """Of water."""
    from heatplan.runtime.properties import coolprop

    return float(coolprop.PropsSI("T", "P", pressure_bar * 1e5, "Q", 0, "IF97::Water")) - _KELVIN


class Fluids:
    def __init__(self, case: case_pb2.Case) -> None:
        self._case = case

    @cached_property
    def plant(self) -> Plant:
        return Plant(self._case)

    def hottest_c(self, name: str) -> float | None:
        """The highest temperature that a node may have, if the case tells it."""
        node = self._node(name)
        return self.highest_c(node.temperature_c, node.max_temperature_c)

    def highest_c(self, *profiles: series_pb2.Profile) -> float | None:
        """The highest value of the first profile that has one."""
        known = (max(values) for values in map(self._values, profiles) if values)
        return next((value for value in known if value < HOTTEST_WATER_C), None)

    def return_c(self, name: str) -> float | None:
        """The lowest temperature of a tank's cold layer, or else the coldest return of the demands in its circuit."""
        if (cold := self._node(name).storage.return_node) and (values := self._values(self._node(cold).temperature_c)):
            return min(values)
        for unit in self.plant.units.values():
            for side in unit.sides:
                for end in filter(None, (side.inlet, side.outlet)):
                    self._node(end)
        demands = self.plant.demands_on(self.plant.circuits_through([name]))
        returns = [self._values(unit.spec.return_temperature_c) for unit in demands]
        return min(map(min, returns)) if returns and all(returns) else None

    def return_varies(self, name: str) -> bool:
        """Whether a two-layer tank's return may differ from one period to another."""
        if not (cold := self._node(name).storage.return_node):
            return False
        if self._node(cold).HasField("temperature_c"):
            return not self._node(cold).temperature_c.HasField("constant")
        demands = self.plant.demands_on(self.plant.circuits_through([name]))
        return not all(unit.spec.return_temperature_c.HasField("constant") for unit in demands)

    def t_per_m3(self, name: str, temperature_c: float) -> float:
        if self._node(name).heat_capacity_kj_per_kg_k:
            raise WrongValueError(f"needs a density, which {quoted(name)} lacks; name its `liquid`, or give the mass")
        return self._property("D", name, temperature_c) / 1e3

    def t_per_mwh(self, name: str, hot_c: float, cold_c: float) -> float:
        """3600 / (h(hot) - h(cold)), with h in kJ/kg."""
        if not hot_c > cold_c:
            raise WrongValueError(f"counts the heat above {figure(cold_c)} °C, and at {figure(hot_c)} °C there is none")
        if (heat_capacity := self._node(name).heat_capacity_kj_per_kg_k) > 0:
            return _MJ_PER_MWH / (heat_capacity * (hot_c - cold_c))
        return 1e3 * _MJ_PER_MWH / (self._property("H", name, hot_c) - self._property("H", name, cold_c))

    def _property(self, symbol: str, name: str, temperature_c: float) -> float:
        """In SI units."""
        node = self._node(name)
        if node.fluid == case_pb2.FLUID_FLUE_GAS:
            raise WrongValueError(f"is only for liquids, but {quoted(name)} holds flue gas; give the mass")
        is_water = node.fluid == case_pb2.FLUID_WATER
        if not (node.HasField("pressure_bar") if is_water else node.liquid):
            raise FollowsError(f"needs the fluid and the pressure of {quoted(name)}")
        # It takes a third of a second, which most cases need not spend.
        from heatplan.runtime.properties import LiquidError, check_liquid, coolprop

        fluid, pressure_pa = "IF97::Water" if is_water else node.liquid, pressure_bar(node) * 1e5
        state = f"{quoted(name)} at {figure(temperature_c)} °C"
        try:
            if not is_water:
                check_liquid(fluid)
            boils = is_water and temperature_c >= boiling_point_c(pressure_bar(node))
            given = "T" if "::" in fluid else "T|liquid"
            value = float(coolprop.PropsSI(symbol, given, temperature_c + _KELVIN, "P", pressure_pa, fluid))
        except LiquidError as error:
            raise WrongValueError(str(error)) from None
        except (ValueError, RuntimeError):
            raise FollowsError(f"needs the properties of {state}, which CoolProp lacks; give the mass") from None
        if boils:
            raise WrongValueError(f"is only for liquids, but {state} is steam; give the mass")
        return value

    def _node(self, name: str) -> case_pb2.Node:
        if name not in self._case.nodes:
            raise FollowsError(f"needs the node {quoted(name)}")
        return self._case.nodes[name]

    def _values(self, profile: series_pb2.Profile) -> list[float]:
        """Numbers among which are its lowest and its highest. None for a series file."""
        values: Iterable[float] = [profile.constant] if profile.HasField("constant") else profile.per_period.values
        if profile.HasField("series"):
            if profile.series not in self._case.series:
                raise FollowsError(f"needs the series {quoted(profile.series)}")
            series = self._case.series[profile.series]
            values = series.per_period.values or series.daily.values or series.heating_curve.supply_points_c
        if not all(map(is_usable, values)):
            raise FollowsError("needs temperatures that are finite")
        return list(values)
