"""What a search for sizes has established: for each set of limits, the best verified design and a bound."""

import math
import time
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from heatplan.orchestrator.options import Options
from heatplan.orchestrator.search.tally import NEGLIGIBLE_COST, VERIFICATION_TOLERANCE, BoundAboveCostError, turnover_of
from heatplan.plant.plant import without_co2_factor
from heatplan.plant.uses import series_notes
from heatplan.studies.sizing.limits import Limits
from heatplan.studies.sizing.picking import representative_days
from heatplan.v1 import case_pb2, plan_pb2, sizing_pb2

FORMAT_VERSION = 1
_OWN_FIELDS = ("stop_reason", "max_co2_t_per_year", "budget", "notes")
_VOID_BOUND = "A design goes beyond what the bound assumes, so there is no bound. State the missing limits."


def first_sizing(case: case_pb2.Case) -> sizing_pb2.Sizing:
    """The days, and every design that is to be sought. `case` is on its span."""
    study, (days, fits) = case.sizing, representative_days(case)
    limits = {field: getattr(study, field) for field in ("max_co2_t_per_year", "budget") if study.HasField(field)}
    swept: list[dict[str, Any]] = [
        {"max_co2_t_per_year": most} for most in sorted(set(study.sweep_co2_t_per_year), reverse=True)
    ]
    swept += [{"budget": most} for most in sorted(set(study.sweep_budget), reverse=True)]
    design, *sweep = (
        sizing_pb2.Design(status=plan_pb2.PLAN_STATUS_NOT_FOUND, **limits | each) for each in [{}, *swept]
    )
    notes = series_notes(case)
    if not 364.5 < (total := sum(day.weight for day in days)) < 366.5:
        notes.append(
            f"The weights add up to {total:g} days. On the other days of a year the plant is taken to be idle."
        )
    return sizing_pb2.Sizing(
        format_version=FORMAT_VERSION,
        case_name=case.name,
        currency=case.currency,
        study=study,
        days=days,
        fits=fits,
        design=design,
        baseline=sizing_pb2.Design(status=plan_pb2.PLAN_STATUS_NOT_FOUND),
        sweep=sweep,
        notes=notes,
        commodities_without_co2=without_co2_factor(case),
    )


@dataclass(eq=False)
class Goal:
    """`design` is a part of the sizing, and is changed in place."""

    design: sizing_pb2.Design
    limits: Limits
    bound: float

    @classmethod
    def of(cls, design: sizing_pb2.Design, limits: Limits) -> "Goal":
        unknown = math.inf if design.status == plan_pb2.PLAN_STATUS_INFEASIBLE else -math.inf
        return cls(design, limits, design.lower_bound if design.HasField("lower_bound") else unknown)

    @property
    def cost(self) -> float:
        return self.design.annual_cost if self.design.HasField("annual_cost") else math.inf

    @property
    def gap(self) -> float:
        if not (math.isfinite(self.cost) and math.isfinite(self.bound)):
            return math.inf
        distance = self.cost - self.bound
        return 0.0 if distance <= NEGLIGIBLE_COST else distance / max(abs(self.cost), NEGLIGIBLE_COST)


class Record:
    """A design under tighter limits serves looser ones, and a bound under looser limits serves tighter ones."""

    def __init__(self, sizing: sizing_pb2.Sizing, options: Options, has_assumptions: bool) -> None:
        self._sizing, self.options, self.has_assumptions = sizing, options, has_assumptions
        self._began = time.monotonic() - sizing.elapsed_seconds
        self.baseline = Goal.of(sizing.baseline, Limits(may_build=False))
        self.goals = [Goal.of(design, Limits.of(design, sizing.study)) for design in (sizing.design, *sizing.sweep)]

    @property
    def elapsed_seconds(self) -> float:
        return time.monotonic() - self._began

    def offer(self, design: sizing_pb2.Design, sought: Goal) -> None:
        """Only the goal that it was made for lets a design use the tolerance."""
        for goal in (self.baseline, *self.goals):
            tolerance = VERIFICATION_TOLERANCE if goal is sought or sought.limits.imply(goal.limits) else 0
            if design.annual_cost <= goal.cost and goal.limits.are_kept_by(design, tolerance):
                own = {field.name: value for field, value in goal.design.ListFields() if field.name in _OWN_FIELDS}
                kept = sizing_pb2.Design(**own)
                kept.MergeFrom(design)
                goal.design.CopyFrom(kept)
                self._check(goal)

    def prove(self, bound: float, sought: Goal) -> None:
        for goal in (self.baseline, *self.goals):
            if goal.limits.imply(sought.limits) and _VOID_BOUND not in self._sizing.notes:
                goal.bound = max(goal.bound, bound)
                self._check(goal)

    def _check(self, goal: Goal) -> None:
        design, bound = goal.design, goal.bound
        turnover = design.capital_cost_per_year + design.peak_cost_per_year
        for day, plan in zip(self._sizing.days, design.plans, strict=False):
            turnover += day.weight * turnover_of(plan)
        if bound <= goal.cost + VERIFICATION_TOLERANCE * (turnover + 1):
            return
        for each in (self.baseline, *self.goals):
            each.bound = -math.inf
        if not self.has_assumptions:
            raise BoundAboveCostError(
                f"the bound {bound:.8g} is above the cost {goal.cost:.8g} of a verified design; this is a defect"
            )
        self.note(_VOID_BOUND)

    def assume(self, *notes: str) -> None:
        self.has_assumptions |= bool(notes)
        self.note(*notes)

    def note(self, *notes: str) -> None:
        self._sizing.notes.extend(note for note in dict.fromkeys(notes) if note not in self._sizing.notes)

    def end_round(self) -> None:
        self._sizing.round_count += 1

    def sizing(
        self, stop_reason: plan_pb2.StopReason.ValueType = plan_pb2.STOP_REASON_UNSPECIFIED
    ) -> sizing_pb2.Sizing:
        for goal in (self.baseline, *self.goals):
            self._complete(goal)
        sizing = deepcopy(self._sizing)
        sizing.stop_reason, sizing.elapsed_seconds = stop_reason, self.elapsed_seconds
        return sizing

    def _complete(self, goal: Goal) -> None:
        design = goal.design
        for field in ("lower_bound", "gap", "saving_per_year", "payback_years"):
            design.ClearField(field)
        if math.isfinite(goal.bound):
            design.lower_bound = min(goal.bound, goal.cost)
        if math.isfinite(goal.gap):
            design.gap = goal.gap
        if design.stop_reason and goal.gap <= self.options.gap:
            design.stop_reason = plan_pb2.STOP_REASON_GAP_REACHED
        if math.isinf(goal.cost):
            is_ruled_out = goal.bound == math.inf
            design.status = plan_pb2.PLAN_STATUS_INFEASIBLE if is_ruled_out else plan_pb2.PLAN_STATUS_NOT_FOUND
        elif math.isfinite(self.baseline.cost) and goal is not self.baseline:
            design.saving_per_year = self.baseline.cost - design.operating_cost_per_year
            if design.saving_per_year > 0 and design.investment > 0:
                design.payback_years = design.investment / design.saving_per_year
