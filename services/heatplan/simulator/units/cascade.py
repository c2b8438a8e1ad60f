"""Cools or heats a stream in stages, against heat levels."""

import math
from collections.abc import Iterable, Mapping, Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.simulator.fluids.base import MJ_PER_KWH, State
from heatplan.simulator.fluids.condensing import Condensing
from heatplan.simulator.fluids.gas import Gas
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.units.base import TRICKLE_T_PER_H, Audit, Operation, Order, UnitModel
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, RELATIVE_TOLERANCE, Inspector
from heatplan.v1 import plan_pb2, properties_pb2


class Cascade(UnitModel):
    """The stream meets the levels in turn, from the one nearest to its inlet.

    Each stage passes its set point, or else what takes the stream to within the approach of its level.
    """

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._sign = 1 if unit.spec.heats_from else -1
        approach_k = self._sign * number(unit.spec, "min_approach_k")
        self._ends_c: dict[str, list[float]] = {
            level: (plant.values(plant.heat_levels[level], "temperature_c") - approach_k).tolist()
            for level in sorted(unit.spec.heats_from or unit.spec.cools_into)
        }
        self._condenses = not unit.spec.outlet and unit.spec.inlet in plant.gases_upstream
        self._gases = media.gases

    def passage(self, side: int, order: Order, inlets: Sequence[State]) -> Passage:
        passage = super().passage(side, order, inlets)
        if self._condenses and isinstance(passage.fluid, Gas):
            return passage._replace(fluid=Condensing(passage.fluid, self.inlet_bar[0]))
        return passage

    def _stages_kw(self, period: int, order: Order, passage: Passage) -> dict[str, float]:
        stages_kw, fluid = dict.fromkeys(self._ends_c, 0.0), passage.fluid
        if passage.flow_t_per_h > TRICKLE_T_PER_H:
            for level in sorted(self._ends_c, key=lambda level: self._sign * self._ends_c[level][period]):
                end_c = min(max(self._ends_c[level][period], fluid.coldest_c), fluid.hottest_c)
                left_kw = self._sign * passage.gain_kw(end_c) - sum(stages_kw.values())
                stages_kw[level] = max(min(order.settings[f"level_heat_kw.{level}"], left_kw), 0.0)
        return stages_kw

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        passage = self.passage(0, order, inlets)
        stages_kw = self._stages_kw(period, order, passage)
        heat_kw = sum(stages_kw.values())
        outlet = passage.outlet(self._sign * heat_kw)
        values = {
            "flow_t_per_h": passage.flow_t_per_h,
            "heat_kw": heat_kw,
            "outlet_temperature_c": outlet.temperature_c,
        }
        values |= {f"level_heat_kw.{level}": stage_kw for level, stage_kw in stages_kw.items()}
        rates = self.recovery(0, heat_kw) if self._sign < 0 else {}
        if isinstance(passage.fluid, Condensing):
            # The heat of a dry gas is counted where it is made.
            latent_kj_per_kg = max(passage.fluid.excess(self.ambient_c[period])[1], 0.0)
            rates["waste_heat_available_kwh"] = passage.flow_t_per_h * latent_kj_per_kg / MJ_PER_KWH
            excess_t_per_t, _ = passage.fluid.excess(outlet.temperature_c)
            values["condensate_t_per_h"] = passage.flow_t_per_h * max(excess_t_per_t, 0.0)
        return Operation(
            values,
            [self.stream(0, passage, self._sign * heat_kw)] if self.outlet_nodes else [],
            [outlet],
            rates=rates,
            gives_to_levels_kw=[(level, -self._sign * stage_kw) for level, stage_kw in stages_kw.items()],
        )

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        super().check(period, order, inlets, operation, inspector)
        total_kw = operation.values["heat_kw"]
        reason = "the set point would take the stream closer to the level than the approach"
        for quantity in self.controls[1:]:
            heat_kw, wanted_kw = operation.values[quantity], order.settings[quantity]
            # Each stage has the tolerance of the whole.
            slack_kw = HEAT_SLACK_KW + RELATIVE_TOLERANCE * (total_kw - wanted_kw)
            inspector.follows(period, quantity, heat_kw, wanted_kw, reason, slack_kw)
        self.check_outlet(period, 0, order.flows_t_per_h[0], operation.outlets[0], inspector)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        passage, heat_kw = self.passage(0, order, inlets), sum(order.settings[name] for name in self.controls[1:])
        streams = [self.stream(0, passage, self._sign * heat_kw)] if self.outlet_nodes else []
        return Audit(
            streams, {plan_pb2.TERM_HEAT_TRANSFER: heat_kw - sum(self._stages_kw(period, order, passage).values())}
        )

    def key_temperatures_c(self) -> Iterable[float]:
        return (end_c for ends_c in self._ends_c.values() for end_c in ends_c)

    def tabulate(self, properties: properties_pb2.PlantProperties) -> None:
        """For each gas, the heat of its water beyond saturation in kJ/kg, at each temperature that counts."""
        if self._condenses:
            limits_c = (limit_c for limits in self._outlet_limits[0] for limit_c in limits if math.isfinite(limit_c))
            rows_c = sorted({*self.key_temperatures_c(), *limits_c})
            for name, gas in self._gases.items():
                assert isinstance(gas, Gas)
                heats = [Condensing(gas, self.inlet_bar[0]).excess(row_c)[1] for row_c in rows_c]
                properties.units[self.name].curves[name].CopyFrom(properties_pb2.Curve(x=rows_c, y=heats))


build = Cascade
