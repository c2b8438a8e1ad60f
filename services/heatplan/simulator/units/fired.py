"""What boilers and CHP units have in common: they burn what their data sheet says."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.units.data_sheet import DataSheet
from heatplan.simulator.columns.trees import by_period
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.units.base import Audit, Operation, Order, limits_of
from heatplan.simulator.units.heater import Heater
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, TRACE, Inspector
from heatplan.v1 import plan_pb2

Errors = dict[plan_pb2.Term.ValueType, float]


class Load(NamedTuple):
    """A unit's heat, and what its temperatures make of it."""

    heat_kw: float
    rated_share: float  # its heat on the data sheet, divided by that
    shifted_kw: float  # the power that has turned into heat

    @property
    def rated_kw(self) -> float:
        return self.heat_kw * self.rated_share


class Fired(Heater):
    """fuel = (heat + power) / efficiency at the rated temperatures, or as its load curve says.

    With a share s of a second fuel, of which a kW does the work of w kW of the first, it takes fuel / (1 - s + w s).
    """

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        sheet = self.sheet = DataSheet(unit, plant)
        self._curve = None if sheet.has_region else sheet.points
        self._second_fuel: str = unit.spec.second_fuel
        self._share_limits = limits_of(plant, unit, "second_fuel_share")
        self._efficiency, self._power_to_heat, self._fuel_factor, self._worth = (
            by_period(values)
            for values in (sheet.efficiency, sheet.power_to_heat, sheet.fuel_factor, sheet.second_fuel_worth)
        )

    def load(self, period: int, heat_kw: float, inlet: State, outlet: State) -> Load:
        ratio = self._power_to_heat[period]
        shift = float(self.sheet.shift(ratio, outlet.temperature_c))
        return Load(heat_kw, 1 / float(self.sheet.gain(ratio, inlet.temperature_c)) - shift, shift * heat_kw)

    def power_and_fuel_kw(self, period: int, load: Load, order: Order) -> tuple[float, float]:
        """On the first fuel alone. Off its curve, it keeps the ratios of the nearer end."""
        if (curve := self._curve) is None:
            power_kw = load.rated_kw * self._power_to_heat[period]
            return power_kw - load.shifted_kw, (load.rated_kw + power_kw) / self._efficiency[period]
        on_curve_kw = min(max(load.rated_kw, curve.heat_kw[0]), curve.heat_kw[-1])
        scale = float(load.rated_kw / on_curve_kw) if on_curve_kw else 1.0
        power_kw, fuel_kw = (scale * float(np.interp(on_curve_kw, curve.heat_kw, each)) for each in curve[1:])
        return power_kw - load.shifted_kw, fuel_kw

    def true_kw(self, period: int, order: Order, load: Load) -> tuple[float, float, float]:
        """Its power, the sum of its fuels, and the second one's share."""
        power_kw, fuel_kw = self.power_and_fuel_kw(period, load, order)
        share = min(order.settings.get("second_fuel_share", 0.0), 1.0)
        return power_kw, fuel_kw * self._fuel_factor[period] / (1 - share + self._worth[period] * share), share

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        operation = super().run(period, order, inlets)
        load = self.load(period, operation.values["heat_kw"], inlets[0], operation.outlets[0])
        power_kw, fuel_kw, share = self.true_kw(period, order, load) if order.on else (0.0, 0.0, 0.0)
        operation.values["fuel_kw"] = fuel_kw
        operation.uses_kw = [(self.fuel, (1 - share) * fuel_kw)]
        if self._second_fuel:
            operation.values["second_fuel_share"] = share
            operation.uses_kw.append((self._second_fuel, share * fuel_kw))
        self.generate(operation, power_kw)
        return operation

    def generate(self, operation: Operation, power_kw: float) -> None:
        """Adds its power, if it is of a kind that has any."""

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        if order.on and self._curve is not None:
            load = self.load(period, operation.values["heat_kw"], inlets[0], operation.outlets[0])
            low_kw, high_kw = (self._curve.heat_kw[[0, -1]] / max(load.rated_share, 1e-9)).tolist()
            inspector.within(period, "heat_kw", load.heat_kw, low_kw, high_kw, HEAT_SLACK_KW, "its load curve")
        if self._second_fuel and operation.values["fuel_kw"] > HEAT_SLACK_KW:
            share, (low, high) = order.settings["second_fuel_share"], self._share_limits
            inspector.within(period, "second_fuel_share", share, low[period], high[period], 1e-6)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        water = self.passage(0, order, inlets)
        outlet = water.outlet(order.heat_kw) if water.flow_t_per_h > TRACE else water.inlet
        errors_kw = self.audit_load(period, order, self.load(period, order.heat_kw, water.inlet, outlet), claims)
        return Audit([self.stream(0, water, order.heat_kw)], errors_kw)

    def audit_load(self, period: int, order: Order, load: Load, claims: Mapping[str, float]) -> Errors:
        fuel_kw = self.true_kw(period, order, load)[1] if order.on else 0.0
        return {plan_pb2.TERM_FUEL: claims["fuel_kw"] - fuel_kw}
