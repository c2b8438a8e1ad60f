"""A plan made safe to draw: every list that is left has one value a period, and the case, if any, is sound."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatplan.plant.controls import lists_in
from heatplan.plant.horizon import zone_of
from heatplan.plant.plant import Array, Plant
from heatplan.plant.validation.case import find_faults, horizon_is_sound
from heatplan.v1 import case_pb2, ledger_pb2, plan_pb2, rules_pb2
from heatplan_client.ledger import kind_rule, ledger_of, role_of
from heatplan_client.report.clock import Clock
from heatplan_client.report.page import COLOURS, GREY, amount
from heatplan_client.scale import SMALL, scale_of_plant

# Less than this is a solver's rounding, in kW, t or t/h.
TRACE = 1e-3
TANK_COLOUR = "#51657d"

_GROUPS = ("nodes", "units", "commodities", "materials", "heat_levels")
# A unit of these roles has no load of its own to show.
PASSIVE_ROLES = (rules_pb2.ROLE_BOUNDARY, rules_pb2.ROLE_TRANSPORT, rules_pb2.ROLE_DEMAND)
_PATTERNS = ("", "/", ".", "\\", "x", "-")


class View:
    """`gaps` says what could not be shown. `units` holds the units that have a schedule, in order of name.

    `remark` is what a reader should know about the ledger.
    """

    def __init__(self, plan: plan_pb2.Plan) -> None:
        self.plan = plan_pb2.Plan()
        self.plan.CopyFrom(plan)
        self.gaps: list[str] = []
        self.clock = self._clock()
        self._drop_broken_lists()
        self.plant = self._plant()
        self.scale = scale_of_plant(self.plant) if self.plant else SMALL
        self.ledger, self.remark = ledger_of(self.plan) if self.clock.periods else (ledger_pb2.Ledger(), "")
        self.units = dict(sorted(self.plan.units.items()))
        self.is_verified = plan.status == plan_pb2.PLAN_STATUS_VERIFIED
        self._ranks = {name: rank for rank, name in enumerate(sorted(self._coloured(), key=self._precedence))}

    def _clock(self) -> Clock:
        plan = self.plan
        horizon = plan.case.horizon
        if plan.period_starts:
            horizon = case_pb2.Horizon(
                start=plan.period_starts[0],
                time_zone=plan.time_zone,
                step_minutes=plan.step_minutes,
                periods=len(plan.period_starts),
            )
        if not horizon_is_sound(horizon):
            if plan.units:
                self.gaps.append("The plan's start, step or time zone is missing or unknown, so it cannot be drawn.")
            return Clock(datetime.fromtimestamp(0, UTC), 60, 0, UTC)
        zone = zone_of(horizon)
        return Clock(horizon.start.ToDatetime(UTC), horizon.step_minutes, horizon.periods, zone)

    def _drop_broken_lists(self) -> None:
        broken = []
        for group in _GROUPS:
            for name, part in sorted(getattr(self.plan, group).items()):
                for quantity, values in list(lists_in(part)):
                    if len(values) not in (0, self.clock.periods):
                        broken.append(f"{group}.{name}.{quantity}")
                        del values[:]
        if broken and self.clock.periods:
            others = f" and {len(broken) - 1} more" if len(broken) > 1 else ""
            self.gaps.append(f"Lists without one value a period are left out: {broken[0]}{others}.")

    def _plant(self) -> Plant | None:
        plan, case = self.plan, self.plan.case
        if not plan.HasField("case"):
            cause = "The plan does not hold its case"
        elif faults := find_faults(case):
            cause = f"The case in the plan is not sound ({faults[0].path}: {faults[0].message})"
        elif case.horizon.periods != self.clock.periods or any(
            getattr(plan, group).keys() - getattr(case, group).keys() for group in _GROUPS
        ):
            cause = "The case in the plan is not the one that was planned"
        else:
            return Plant(case)
        if plan.units or plan.HasField("case"):
            self.gaps.append(f"{cause}, so the diagram, the prices and the limits are left out.")
        return None

    def role(self, unit: str) -> rules_pb2.Role.ValueType:
        return role_of(self.plan, unit)

    def kind_name(self, unit: str) -> str:
        return kind_rule(self.plan, unit).noun or (self.plant.units[unit].kind if self.plant else "")

    def units_of(self, role: rules_pb2.Role.ValueType) -> dict[str, plan_pb2.UnitPlan]:
        return {name: unit for name, unit in self.units.items() if self.role(name) == role}

    def _coloured(self) -> Iterator[str]:
        """Only the units that have a curve of their own, so that the colours go further."""
        for name in self.plant.units if self.plant else self.units:
            unit = self.units.get(name, plan_pb2.UnitPlan())
            if self.role(name) not in PASSIVE_ROLES or unit.loss_kw or unit.pumping_kw:
                yield name

    def _precedence(self, unit: str) -> tuple[bool, str]:
        return self.role(unit) in PASSIVE_ROLES, unit

    def has_colour(self, unit: str) -> bool:
        return unit in self._ranks

    def colour(self, unit: str) -> str:
        return COLOURS[self._ranks[unit] % len(COLOURS)] if unit in self._ranks else GREY

    def pattern(self, unit: str) -> str:
        """What tells units apart once the colours have run out."""
        return _PATTERNS[self._ranks.get(unit, 0) // len(COLOURS) % len(_PATTERNS)]

    def array(self, values: Sequence[Any]) -> Array:
        """Zeros for a list that does not apply."""
        return np.array(values, dtype=float) if len(values) else np.zeros(self.clock.periods)

    def energy_kwh(self, values_kw: Sequence[float] | Array) -> float:
        return float(np.sum(values_kw)) * self.clock.step_hours

    def amount(self, value_kw: float) -> str:
        """A power or an energy in the plant's scale, without its unit."""
        scaled = value_kw * self.scale.per_kw
        return self.scale.figure(value_kw) if abs(scaled) < 0.0005 < 0.05 <= abs(value_kw) else amount(scaled)

    def sentence(self, message: str) -> str:
        return self.scale.sentence(message, self.plan.case)

    def temperature_c(self, name: str) -> Array:
        """NaN where the node is empty and has no flow."""
        node = self.plan.nodes.get(name, plan_pb2.NodePlan())
        if not node.temperature_c:
            return np.full(self.clock.periods, np.nan)
        holds_fluid = (self.array(node.mass_t) > TRACE) | (self.array(node.inflow_t_per_h) > TRACE)
        return np.where(holds_fluid | (not node.inflow_t_per_h), node.temperature_c, np.nan)

    def periods_of(self, findings: Sequence[plan_pb2.Violation]) -> NDArray[np.bool_]:
        return np.isin(np.arange(self.clock.periods), [each.period for each in findings])

    def troubled_periods(self) -> NDArray[np.bool_]:
        """Those in which a limit is broken or cannot be kept."""
        troubled = self.periods_of(self.plan.violations)
        for reason in self.plan.reasons:
            troubled[max(reason.first_period, 0) : max(reason.last_period + 1, 0)] = True
        return troubled


def shows(values: Sequence[float] | Array) -> bool:
    return bool((np.abs(values) > TRACE).any())


def varies(values: Array) -> bool:
    return bool((np.abs(values - values[:1]) > 1e-9).any())


def runs(holds: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first period of each unbroken run, and the one after its last."""
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def name_of(place: plan_pb2.Place) -> str:
    field = place.WhichOneof("name")
    return getattr(place, field) if field else "the plant"
