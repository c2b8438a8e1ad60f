"""Plans day after day, each from the state that the day before has left."""

import math
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass

from heatplan.plant.carry_over import initial_state
from heatplan.plant.controls import extend, setpoints_of
from heatplan.plant.holding import holdings
from heatplan.plant.plant import Plant, case_digest
from heatplan.v1 import plan_pb2
from heatplan.v1.case_pb2 import Case
from heatplan.v1.operation_pb2 import Setpoints
from heatplan.v1.plan_pb2 import Plan
from heatplan_client.backtest.folder import Folder
from heatplan_client.backtest.position import Position
from heatplan_client.backtest.span import Day
from heatplan_client.client import Client
from heatplan_client.errors import ServerError

# Of all costs and earnings. The days and their joint run differ by rounding at the limits, and by nothing else.
_AGREEMENT = 1e-4
_MOST_REASONS = 5


@dataclass(frozen=True)
class Settings:
    look_ahead_hours: float
    time_limit_seconds: float
    gap: float | None


@dataclass(frozen=True)
class Outcome:
    """`plan` has the look-ahead too. `kept` is the simulation of the day alone, if that plan is verified."""

    day: Day
    before: Position
    after: Position
    plan: Plan
    kept: Plan | None
    notes: list[str]
    was_stored: bool

    @property
    def gap_cost(self) -> float | None:
        """By how much the whole plan could be cheaper."""
        return self.plan.cost - self.plan.lower_bound if self.kept and self.plan.HasField("lower_bound") else None


@dataclass(frozen=True)
class Check:
    """What the joined set points break. `whole` is their run over the span, if every day has a plan."""

    problems: list[str]
    whole: Plan | None


class Chain:
    def __init__(self, name: str, span: Case, settings: Settings, client: Client, folder: Folder) -> None:
        self.name, self.span, self.outcomes = name, span, list[Outcome]()
        self._settings, self._client, self._folder = settings, client, folder
        self._position = Position(span, initial_state(span))

    def plan(self, day: Day, ready: Plan | None = None) -> Outcome:
        """Takes the stored plan of the day, or else one that is `ready`, if that is of the very same case."""
        before, periods = self._position, day.end - day.first
        ahead = Plant(self.span).whole_periods(self._settings.look_ahead_hours)
        lengths = dict.fromkeys([min(periods + ahead, self.span.horizon.periods - day.first), periods])
        cases = [before.case(length) for length in lengths]
        plan = self._folder.read_day(self.name, day.date)
        digests = [case_digest(case) for case, _ in cases]
        was_stored = plan is not None and plan.case_digest in digests
        if plan is None or not was_stored:
            plan = ready if ready and ready.case_digest in digests else self._solve([case for case, _ in cases])
            self._folder.write_day(self.name, day.date, plan)
        notes, kept = cases[0][1], None
        if plan.status == plan_pb2.PLAN_STATUS_VERIFIED:
            kept = self._client.simulate(before.case(periods)[0], _joined([(plan, periods)]))
            self._position = before.after(plan, periods)
            if len(plan.period_starts) < max(lengths):
                notes = [*notes, "with its look-ahead it had no plan, so it was planned alone"]
        else:
            self._position = before.without_plan(periods)
        self.outcomes.append(Outcome(day, before, self._position, plan, kept, notes, was_stored))
        return self.outcomes[-1]

    def _solve(self, cases: Sequence[Case]) -> Plan:
        """Trouble that lies in the look-ahead belongs to another day, so the day is then tried alone."""
        last = self.outcomes[-1] if self.outcomes else None
        overlaps = last and last.kept and len(last.plan.period_starts) > last.day.end - last.day.first
        for case in cases:
            plan = self._client.plan(
                case,
                time_limit_seconds=self._settings.time_limit_seconds,
                gap=self._settings.gap,
                warm_start=last.plan if last and overlaps else None,
            )
            if plan.stop_reason == plan_pb2.STOP_REASON_CANCELLED:
                raise ServerError(f"the server at {self._client.address} broke off a plan", "CANCELLED")
            if plan.status == plan_pb2.PLAN_STATUS_VERIFIED:
                break
        return plan

    def check(self) -> Check:
        """Runs each unbroken stretch of days in one go, with no state handed over."""
        stretches: list[list[Outcome]] = [[]]
        for outcome in self.outcomes:
            stretches[-1].append(outcome) if outcome.kept else stretches.append([])
        problems, whole = [], None
        for stretch in filter(None, stretches):
            run = self._run(stretch)
            problems += [violation.message for violation in run.violations]
            costs = [each.kept.cost for each in stretch if each.kept]
            is_kept_whole = len(run.period_starts) == stretch[-1].day.end - stretch[0].day.first
            if is_kept_whole and not math.isclose(run.cost, sum(costs), abs_tol=_AGREEMENT * (_turnover(run) + 1)):
                problems.append(f"the days cost {sum(costs):.2f} one by one, and {run.cost:.2f} in one run")
            if len(stretch) == len(self.outcomes):
                whole = run
        return Check(problems, whole)

    def _run(self, stretch: Sequence[Outcome]) -> Plan:
        """With the look-ahead of the last day, where a day without a plan follows: only that ends as the case asks."""
        parts = [(each.plan, each.day.end - each.day.first) for each in stretch[:-1]]
        parts.append((stretch[-1].plan, len(stretch[-1].plan.period_starts)))
        case, _ = stretch[0].before.case(sum(periods for _, periods in parts))
        plant = Plant(case)
        for outcome in stretch:
            # A tank that starts outside its limits has the time that the search has last allowed it.
            since_hours = (outcome.day.first - stretch[0].day.first) * plant.step_hours
            for joint, own in zip(holdings(plant), holdings(Plant(outcome.plan.case)), strict=True):
                if joint.starts_outside and own.starts_outside:
                    joint.spec.recovery_hours = since_hours + max(own.spec.recovery_hours, plant.step_hours)
        run = self._with_offers(case, parts)
        _join_marginal_costs(run, parts)
        return run

    def _with_offers(self, case: Case, parts: Sequence[tuple[Plan, int]]) -> Plan:
        """A call for reserves belongs to one day's plan, which has verified it. So the run only adds up the offers."""
        plain, setpoints = deepcopy(case), _joined(parts)
        plain.ClearField("reserves")
        setpoints.ClearField("reserves")
        setpoints.ClearField("calls")
        run = self._client.simulate(plain, setpoints)
        run.case.CopyFrom(case)
        for plan, periods in parts:
            for name, offered in plan.reserves.items():
                run.reserves[name].offer_kw.extend(offered.offer_kw[:periods])
                run.reserves[name].cost.extend(offered.cost[:periods])
        run.totals.reserve_cost = sum(sum(offered.cost) for _, offered in sorted(run.reserves.items()))
        run.cost += run.totals.reserve_cost
        return run


def _join_marginal_costs(run: Plan, parts: Sequence[tuple[Plan, int]]) -> None:
    """A simulation has none, so each demand gets those of the days, if they all have them."""
    for group in ("units", "heat_levels"):
        for name, record in getattr(run, group).items():
            days = [getattr(plan, group)[name].marginal_cost_per_mwh[:periods] for plan, periods in parts]
            if all(days):
                record.marginal_cost_per_mwh.extend(cost for day in days for cost in day)


def _joined(parts: Sequence[tuple[Plan, int]]) -> Setpoints:
    """The set points of the first periods of each plan, one after another."""
    joined = Setpoints()
    for plan, periods in parts:
        extend(joined, setpoints_of(Plant(plan.case), plan), range(periods))
    return joined


def _turnover(plan: Plan) -> float:
    others = sum(abs(value) for field, value in plan.totals.ListFields() if field.name.endswith("_cost"))
    return float(others + sum(abs(cost) for use in plan.commodities.values() for cost in use.cost))


def reason_of(plan: Plan) -> str:
    """Why a plan is not verified."""
    verdict = "no plan exists" if plan.status == plan_pb2.PLAN_STATUS_INFEASIBLE else "no plan was verified in time"
    causes = [each.message for each in plan.reasons] or [each.message for each in plan.violations]
    more = [f"and {len(causes) - _MOST_REASONS} more"] if len(causes) > _MOST_REASONS else []
    return f"{verdict}: {'; '.join(causes[:_MOST_REASONS] + more)}" if causes else verdict
