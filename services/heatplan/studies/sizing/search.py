"""One request's search: the plant as it is, then the design, then the sweep."""

import math
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING

from heatplan.plant.sizing.days import with_lists
from heatplan.studies.sizing.branching import DesignSearch
from heatplan.studies.sizing.crew import Crew, StoppedError
from heatplan.studies.sizing.plans import Plans, is_verified
from heatplan.studies.sizing.record import Goal, Record, first_sizing
from heatplan.studies.sizing.request import options_of
from heatplan.studies.sizing.study import Study
from heatplan.studies.sizing.work import Work
from heatplan.v1 import plan_pb2, sizing_pb2

if TYPE_CHECKING:
    from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
    from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub

BASELINE_SHARE = 0.2  # of the time
DESIGN_SHARES = 2  # against one for each value of a sweep
EXPLAINING_SECONDS = 15
MOST_DAYS_EXPLAINED = 3


class SizingSearch:
    """The request must be sound. With `state` it goes on from there, and the time that the state has used counts."""

    def __init__(
        self,
        planner: "PlannerServiceStub",
        simulator: "SimulatorServiceStub",
        lanes: int,
        request: sizing_pb2.SizeCaseRequest,
        state: sizing_pb2.SizingState | None = None,
    ) -> None:
        self._backends, case = (planner, simulator, lanes), with_lists(request.case)
        self._state = deepcopy(state) if state else sizing_pb2.SizingState(sizing=first_sizing(case))
        self._record = Record(self._state.sizing, options_of(request.options), self._state.has_assumptions)
        self._study = Study(case, self._state.sizing.days)
        self._search: DesignSearch | None = None

    def run(self, is_cancelled: Callable[[], bool]) -> Iterator[sizing_pb2.Sizing]:
        """The best so far: at once, after each round, and last the final one.

        Raises grpc.RpcError if a service is away or refuses the case, and BoundAboveCostError on that defect.
        """
        record = self._record
        yield record.sizing()
        try:
            for _ in self._rounds(Crew(*self._backends, is_cancelled)):
                record.end_round()
                yield record.sizing()
        except StoppedError:
            yield record.sizing(plan_pb2.STOP_REASON_CANCELLED)
            return
        # A value of a sweep that nothing can meet is answered in full, too.
        unanswered = [goal for goal in record.goals if goal.bound < math.inf or goal is record.goals[0]]
        reasons = [goal.design.stop_reason for goal in unanswered if goal.gap > record.options.gap]
        yield record.sizing(min(reasons, default=plan_pb2.STOP_REASON_GAP_REACHED))

    def state(self) -> sizing_pb2.SizingState:
        """Call it between two sizings of `run`, from `is_cancelled`, or after an error."""
        state = sizing_pb2.SizingState(
            sizing=self._record.sizing(),
            regions=[] if self._search else self._state.regions,
            began_seconds=self._state.began_seconds,
            has_assumptions=self._record.has_assumptions,
        )
        for region in self._search.regions if self._search else ():
            state.regions.add(least=region.ranges.least, most=region.ranges.most, lower_bound=region.bound)
        return state

    def _rounds(self, crew: Crew) -> Iterator[None]:
        record = self._record
        for goal in (record.baseline, *record.goals):
            if goal.design.stop_reason:
                continue
            work = Work(crew, self._study, record, goal, self._due_seconds(goal))
            if goal is record.baseline and not goal.design.plans:
                self._plan_baseline(work)
                yield
            if goal is record.baseline and not (self._study.spec.peak_price_per_kw_year and goal.design.plans):
                reason = plan_pb2.STOP_REASON_TIME_LIMIT if goal.bound < math.inf else plan_pb2.STOP_REASON_EXHAUSTED
            else:
                self._search = DesignSearch(work, self._state.regions)
                while not (reason := self._search.stop_reason()):
                    for _ in self._search.step():
                        work.due_seconds = self._due_seconds(goal)
                        yield
            if goal is record.goals[0] and not goal.design.plans:
                self._explain(work)
            for each in self._served_with(goal):
                each.design.stop_reason = reason
            self._search, self._state.began_seconds = None, record.elapsed_seconds
            self._state.ClearField("regions")
            yield

    def _served_with(self, goal: Goal) -> list[Goal]:
        """Itself, and those with tighter limits that its design keeps anyway. Its search is theirs too."""
        waiting = [each for each in self._record.goals if not each.design.stop_reason and each is not goal]
        is_same = [each.limits.imply(goal.limits) and each.cost <= goal.cost < math.inf for each in waiting]
        return [goal, *compress(waiting, is_same)]

    def _due_seconds(self, goal: Goal) -> float:
        record, began = self._record, self._state.began_seconds

        def shares(goals: list[Goal]) -> int:
            return sum(DESIGN_SHARES if each is record.goals[0] else 1 for each in goals if not each.design.stop_reason)

        share = BASELINE_SHARE if goal is record.baseline else shares(self._served_with(goal)) / shares(record.goals)
        return began + share * (record.options.seconds - began)

    def _plan_baseline(self, work: Work) -> None:
        record, study, goal = self._record, self._study, work.goal
        plans = work.plan_days(study.existing)
        # A day's notes are those of the search, such as a limit that its bound assumes.
        record.assume(*(note for plan in plans if is_verified(plan) for note in plan.notes))
        if all(map(is_verified, plans)):
            record.offer(study.design(study.existing, plans), goal)
            if all(plan.HasField("lower_bound") for plan in plans):
                record.prove(float(study.weights @ [plan.lower_bound for plan in plans]), goal)
            return
        if any(plan.status == plan_pb2.PLAN_STATUS_INFEASIBLE for plan in plans):
            record.prove(math.inf, goal)
        goal.design.notes[:] = self._reasons(plans)

    def _explain(self, work: Work) -> None:
        """By the days at the greatest sizes, which may even turn out to be a design."""
        record, study, goal = self._record, self._study, work.goal
        if goal.bound < math.inf and record.elapsed_seconds > record.options.seconds - 1:
            return
        greatest = tuple(candidate.most for candidate in study.candidates)
        plans = replace(work, due_seconds=record.elapsed_seconds + EXPLAINING_SECONDS).plan_days(greatest)
        if not all(map(is_verified, plans)):
            goal.design.notes[:] = [f"At the greatest sizes: {reason}" for reason in self._reasons(plans)]
            return
        record.offer(study.design(greatest, plans), goal)
        if not goal.design.plans:
            goal.design.notes[:] = ["At the greatest sizes every day has a plan, so the year's limits are in the way."]

    def _reasons(self, plans: Plans) -> list[str]:
        days = list(zip(self._study.dates, plans, strict=True))
        ruled_out = [(date, plan) for date, plan in days if plan.status == plan_pb2.PLAN_STATUS_INFEASIBLE]
        if not ruled_out:
            return [f"No plan was found in time for {', '.join(date for date, plan in days if not is_verified(plan))}."]
        reasons = [f"No plan exists for {', '.join(date for date, _ in ruled_out)}."]
        for date, plan in ruled_out[:MOST_DAYS_EXPLAINED]:
            reasons += [f"{date}: {reason.message}" for reason in plan.reasons[:2]]
        return reasons
