"""Heats water and makes power."""

from collections.abc import Mapping, Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.operating_region import OperatingRegion
from heatplan.simulator.units.base import Operation, Order, limits_of
from heatplan.simulator.units.fired import Errors, Fired, Load
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, RELATIVE_TOLERANCE, Inspector
from heatplan.v1 import plan_pb2


class Chp(Fired):
    """Its power follows from its heat."""

    claims = ("fuel_kw", "power_kw")

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._power: str = unit.spec.power
        self._power_limits = limits_of(plant, unit, "power_kw", floor=0.0)

    def generate(self, operation: Operation, power_kw: float) -> None:
        operation.values["power_kw"] = power_kw
        operation.uses_kw = [*operation.uses_kw, (self._power, -power_kw)]

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        if order.on:
            power_kw, (low, high) = operation.values["power_kw"], self._power_limits
            inspector.within(period, "power_kw", power_kw, low[period], high[period], HEAT_SLACK_KW)

    def audit_load(self, period: int, order: Order, load: Load, claims: Mapping[str, float]) -> Errors:
        power_kw, _ = self.power_and_fuel_kw(period, load, order)
        return super().audit_load(period, order, load, claims) | {plan_pb2.TERM_POWER: claims["power_kw"] - power_kw}


class RegionChp(Chp):
    """Its power is a set point. Rated heat and power lie in its region, at the least fuel of a mix of corners."""

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        assert self.sheet.points is not None
        self._region, self._most_heat_kw = OperatingRegion(self.sheet.points), self.sheet.points.heat_kw.max()

    def power_and_fuel_kw(self, period: int, load: Load, order: Order) -> tuple[float, float]:
        power_kw = order.settings["power_kw"]
        return power_kw, self._region.nearest(load.rated_kw, power_kw + load.shifted_kw)[2]

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        power_kw = order.settings["power_kw"]
        if not order.on:
            inspector.within(period, "power_kw", power_kw, 0.0, 0.0, HEAT_SLACK_KW, "the unit is off")
            return
        load = self.load(period, operation.values["heat_kw"], inlets[0], operation.outlets[0])
        slack_kw = HEAT_SLACK_KW + RELATIVE_TOLERANCE / 2 * max(load.heat_kw, power_kw)
        nearest_kw = self._nearest_kw(load, power_kw)
        misses = zip(("heat_kw", "power_kw"), (load.heat_kw, power_kw), nearest_kw, strict=True)
        quantity, value_kw, limit_kw = max(misses, key=lambda miss: abs(miss[1] - miss[2]))
        if abs(value_kw - limit_kw) > slack_kw:
            nearest = f"{nearest_kw[0]:.6g} kW of heat and {nearest_kw[1]:.6g} kW of power"
            inspector.report(period, quantity, value_kw, limit_kw, f"the nearest point of its region has {nearest}")
        for is_upper, step_kw in ((True, 4 * slack_kw), (False, -4 * slack_kw)):
            moved_kw = self._nearest_kw(load, power_kw + step_kw)[1] - power_kw
            if abs(moved_kw - step_kw) > slack_kw:
                inspector.binds(period, "power_kw", is_upper, "its region")
        if load.rated_kw + 2 * slack_kw > self._most_heat_kw:
            inspector.binds(period, "heat_kw", True, "its region")

    def _nearest_kw(self, load: Load, power_kw: float) -> tuple[float, float]:
        rated_heat_kw, rated_power_kw, _ = self._region.nearest(load.rated_kw, power_kw + load.shifted_kw)
        return rated_heat_kw / max(load.rated_share, 1e-9), rated_power_kw - load.shifted_kw

    def audit_load(self, period: int, order: Order, load: Load, claims: Mapping[str, float]) -> Errors:
        power_kw = self._nearest_kw(load, claims["power_kw"])[1] if order.on else 0.0
        return super().audit_load(period, order, load, claims) | {plan_pb2.TERM_POWER: claims["power_kw"] - power_kw}


def build(unit: Unit, plant: Plant, media: Media) -> Chp:
    return (RegionChp if unit.states("region", "extraction") else Chp)(unit, plant, media)
