"""What a search has established: the best verified plan, the bound, and the rounds that led there."""

import math
import time
from typing import Final

from heatplan.orchestrator.options import Options
from heatplan.plant.horizon import period_starts
from heatplan.plant.plant import case_digest
from heatplan.plant.uses import series_notes
from heatplan.runtime.plan_file import FORMAT_VERSION
from heatplan.v1 import case_pb2, plan_pb2, planner_pb2

VERIFICATION_TOLERANCE = 1e-3
NEGLIGIBLE_COST = 1e-6
SAME_COST_SHARE = 4e-5  # of the turnover: twice what a repair leaves of each term
CLOSING_SIMULATIONS, FREE_CLOSING_SECONDS = 3, 2.0
# What the search records, whatever a resumed schedule has there.
_OWN_FIELDS: Final = (
    "period_starts",
    "rounds",
    "relaxation_errors",
    "partitions",
    "notes",
    "lower_bound",
    "gap",
    "case",
)


class BoundAboveCostError(RuntimeError):
    """A defect: the relaxation has cut off a plan that the simulator verifies."""


def turnover_of(plan: plan_pb2.Plan) -> float:
    """Its costs and earnings added up. Tolerances scale with this, since the net cost may be zero."""
    traded = sum(abs(cost) for commodity in plan.commodities.values() for cost in commodity.cost)
    amounts = {field.name: abs(amount) for field, amount in plan.totals.ListFields()} | {"commodity_cost": traded}
    return float(sum(amount for field, amount in amounts.items() if field.endswith("_cost")))


class Tally:
    def __init__(self, case: case_pb2.Case, options: Options) -> None:
        self.options = options
        self.bound = -math.inf
        self.best: plan_pb2.Plan | None = None
        self.point: planner_pb2.ModelPoint | None = None  # the best plan in the planner's terms, where that is known
        self._rejected: plan_pb2.Plan | None = None
        self.has_assumptions = self._is_bound_void = False
        self._began, self._kept_back_seconds = time.monotonic(), 0.0
        self._record = plan_pb2.Plan(
            format_version=FORMAT_VERSION,
            case_name=case.name,
            currency=case.currency,
            method=options.method,
            step_minutes=case.horizon.step_minutes,
            time_zone=case.horizon.time_zone,
            case_digest=case_digest(case),
            case=case,
            notes=series_notes(case),
        )
        for start in period_starts(case.horizon):
            self._record.period_starts.add().FromDatetime(start)

    def resume(self, plan: plan_pb2.Plan, has_assumptions: bool) -> None:
        """Goes on from a plan that an earlier tally of the same request gave."""
        self._began -= plan.elapsed_seconds
        self.has_assumptions = has_assumptions
        self._record.rounds.extend(plan.rounds)
        self._record.relaxation_errors.CopyFrom(plan.relaxation_errors)
        self._record.partitions.extend(plan.partitions)
        if plan.HasField("case"):
            self.case.CopyFrom(plan.case)
        self.note(*plan.notes)
        self.offer(plan)
        if plan.HasField("lower_bound"):
            self.prove(plan.lower_bound)
        elif plan.status == plan_pb2.PLAN_STATUS_INFEASIBLE:
            self.prove(math.inf)

    @property
    def case(self) -> case_pb2.Case:
        """The one that is planned."""
        return self._record.case

    @property
    def elapsed_seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        """For the search. On a large case some of the time limit is kept back for what follows it."""
        return self.options.seconds - self._kept_back_seconds - self.elapsed_seconds

    def keep_back_for(self, simulation_seconds: float) -> None:
        """To simulate, send and write the last plan takes a few times as long as one simulation."""
        seconds = CLOSING_SIMULATIONS * simulation_seconds - FREE_CLOSING_SECONDS
        self._kept_back_seconds = min(max(seconds, 0), self.options.seconds / 2)

    @property
    def round_count(self) -> int:
        return len(self._record.rounds)

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def turnover(self) -> float:
        return turnover_of(self.best) if self.best else 0.0

    @property
    def gap(self) -> float:
        return self.gap_to(self.bound)

    def gap_to(self, bound: float) -> float:
        if self.best is None or bound == -math.inf:
            return math.inf
        distance = self.cost - bound
        return 0.0 if distance <= NEGLIGIBLE_COST else distance / max(abs(self.cost), NEGLIGIBLE_COST)

    @property
    def is_infeasible(self) -> bool:
        return self.bound == math.inf

    def offer(self, simulated: plan_pb2.Plan, point: planner_pb2.ModelPoint | None = None) -> bool:
        """Keeps a plan if the simulator has verified it and it is the cheapest so far."""
        if simulated.status != plan_pb2.PLAN_STATUS_VERIFIED or simulated.cost >= self.cost:
            return False
        self.best, self.point = simulated, point
        self._check()
        return True

    @property
    def same_cost(self) -> float:
        """Up to here a plan costs what the best one does, but for rounding, and keeps a gap that is met."""
        same = self.cost + SAME_COST_SHARE * self.turnover + NEGLIGIBLE_COST / 2
        if self.gap > self.options.gap:
            return same
        room = self.bound + self.options.gap * min(abs(self.cost), abs(same))
        return min(same, max(room, self.bound + NEGLIGIBLE_COST, self.cost))

    def prefer(self, simulated: plan_pb2.Plan, point: planner_pb2.ModelPoint | None = None) -> None:
        """Takes a plainer plan in place of the best, if it is verified and costs the same."""
        if simulated.status == plan_pb2.PLAN_STATUS_VERIFIED and simulated.cost <= self.same_cost:
            before, self.best, self.point = self.cost, simulated, point
            self._check()
            for entry in self._record.rounds:
                if entry.HasField("best_cost") and entry.best_cost <= max(before, self.cost):
                    entry.best_cost = self.cost
                if entry.HasField("lower_bound"):
                    entry.lower_bound = min(entry.lower_bound, self.cost)

    def reject(self, simulated: plan_pb2.Plan) -> None:
        """Keeps an unverified schedule, to be shown with its broken limits if there is nothing better."""
        self._rejected = simulated

    def prove(self, bound: float) -> None:
        if not self._is_bound_void:
            self.bound = max(self.bound, bound)
            self._check()

    def _check(self) -> None:
        # A verified plan may bend its limits by the tolerance, and so be that much cheaper than any exact one.
        if not self.best or self.bound <= self.cost + VERIFICATION_TOLERANCE * (self.turnover + 1):
            return
        if not self.has_assumptions:
            bound, self.bound, self._is_bound_void = self.bound, -math.inf, True
            raise BoundAboveCostError(
                f"the bound {bound:.8g} is above the cost {self.cost:.8g} of a verified plan; this is a defect"
            )
        self.drop_bound("The bound has failed on flows that nothing limits, so there is no bound. State their limits.")

    def drop_bound(self, note: str) -> None:
        self.bound, self._is_bound_void = -math.inf, True
        self.note(note)

    def explain(self, reasons: list[plan_pb2.Reason]) -> None:
        self._record.reasons.extend(reasons)

    def assume(self, *notes: str) -> None:
        """Records that the planner has given ceilings to what the case does not limit."""
        self.has_assumptions |= bool(notes)
        self.note(*notes)

    def note(self, *notes: str) -> None:
        self._record.notes.extend(note for note in notes if note not in self._record.notes)

    def end_round(
        self, relaxed: planner_pb2.RelaxResponse | None = None, errors: plan_pb2.RelaxationErrors | None = None
    ) -> None:
        rounds, binaries = self._record.rounds, relaxed.binaries if relaxed else None
        if relaxed and relaxed.HasField("point"):
            # The two describe one point, and a report pairs them.
            self._record.ClearField("relaxation_errors")
            self._record.ClearField("partitions")
            self._record.partitions.extend(relaxed.partitions)
        entry = rounds.add(number=len(rounds) + 1, binaries=binaries, elapsed_seconds=self.elapsed_seconds)
        if math.isfinite(self.bound):
            entry.lower_bound = min(self.bound, self.cost)
        if self.best:
            entry.best_cost = self.cost
        if errors is not None:
            entry.largest_error_kw = max((abs(error) for term in errors.terms for error in term.error_kw), default=0)
            self._record.relaxation_errors.CopyFrom(errors)

    def plan(self, stop_reason: plan_pb2.StopReason.ValueType = plan_pb2.STOP_REASON_UNSPECIFIED) -> plan_pb2.Plan:
        plan = plan_pb2.Plan(status=plan_pb2.PLAN_STATUS_NOT_FOUND)
        if self.is_infeasible:
            plan.status = plan_pb2.PLAN_STATUS_INFEASIBLE
        elif schedule := self.best or self._rejected:
            plan.CopyFrom(schedule)
            for field in _OWN_FIELDS:
                plan.ClearField(field)
        plan.MergeFrom(self._record)
        plan.notes.extend(note for note in (self.best or plan).notes if note not in self._record.notes)
        plan.stop_reason, plan.elapsed_seconds = stop_reason, self.elapsed_seconds
        if math.isfinite(self.bound):
            plan.lower_bound = min(self.bound, self.cost)
        if math.isfinite(self.gap):
            plan.gap = self.gap
        return plan
