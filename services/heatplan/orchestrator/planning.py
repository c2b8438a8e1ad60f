"""One request's search, by either method."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import grpc

from heatplan.orchestrator.backends import Backends, OutOfTimeError
from heatplan.orchestrator.diagnosis.closest import NO_VIOLATION, Closest, ClosestSearch
from heatplan.orchestrator.diagnosis.reasons import reasons_of
from heatplan.orchestrator.diagnosis.recovery import find_recovery, needs_recovery
from heatplan.orchestrator.marginal import add_marginal_costs
from heatplan.orchestrator.options import Options
from heatplan.orchestrator.search.adaptive import AdaptiveSearch
from heatplan.orchestrator.search.static import plan_statically
from heatplan.orchestrator.search.tally import Tally
from heatplan.plant.plant import Plant
from heatplan.v1 import case_pb2, orchestrator_pb2, plan_pb2, search_pb2

if TYPE_CHECKING:
    from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
    from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub

LEAST_ELASTIC_SECONDS, MOST_ELASTIC_SECONDS = 2.0, 15.0


class Search:
    """The request must be sound. `lanes` is how many calls to the planner are kept under way.

    With `state` it goes on from there, and the time that the state has used counts towards the limit.
    """

    def __init__(
        self,
        planner: "PlannerServiceStub",
        simulator: "SimulatorServiceStub",
        lanes: int,
        request: orchestrator_pb2.PlanCaseRequest,
        state: search_pb2.SearchState | None = None,
        prices_heat: bool = True,
    ) -> None:
        self._planner, self._simulator, self._lanes, self._request = planner, simulator, lanes, request
        self._tally = Tally(request.case, Options.of(request.options))
        self._resumed, self._prices_heat = state or search_pb2.SearchState(), prices_heat
        self._adaptive: AdaptiveSearch | None = None
        if state is not None:
            plan = plan_pb2.Plan()
            plan.CopyFrom(state.plan)
            if state.has_assumptions and not any(each.space.is_beyond_ceilings for each in state.regions):
                # An earlier version proved its bound only under the ceilings.
                plan.ClearField("lower_bound")
                if plan.status == plan_pb2.PLAN_STATUS_INFEASIBLE:
                    plan.status = plan_pb2.PLAN_STATUS_NOT_FOUND
                self._resumed = search_pb2.SearchState()
            self._tally.resume(plan, state.has_assumptions)

    def run(self, is_cancelled: Callable[[], bool]) -> Iterator[plan_pb2.Plan]:
        """The best plan after each round, and last the final one.

        Raises grpc.RpcError if a service is away or refuses the case, and BoundAboveCostError on that defect.
        """
        try:
            yield from self._run_or_restart(is_cancelled)
        except OutOfTimeError:
            yield self._tally.plan(plan_pb2.STOP_REASON_TIME_LIMIT)

    def _run_or_restart(self, is_cancelled: Callable[[], bool]) -> Iterator[plan_pb2.Plan]:
        try:
            yield from self._run(is_cancelled)
        except grpc.RpcError as error:
            if error.code() != grpc.StatusCode.INVALID_ARGUMENT or not self._resumed.regions:
                raise
            # Another version of the planner numbers its variables otherwise. The plan and the bound still hold.
            self._resumed = search_pb2.SearchState()
            yield from self._run(is_cancelled)

    def _run(self, is_cancelled: Callable[[], bool]) -> Iterator[plan_pb2.Plan]:
        tally, find_closest = self._tally, partial(self._closest, is_cancelled)
        warm_start = self._request.warm_start if self._request.HasField("warm_start") else None
        if needs_recovery(tally.case):
            recovery = find_recovery(tally.case, find_closest, min(tally.seconds_left / 2, MOST_ELASTIC_SECONDS))
            if is_cancelled():
                yield tally.plan(plan_pb2.STOP_REASON_CANCELLED)
                return
            tally.case.CopyFrom(recovery.case)
            tally.note(*recovery.notes)
            if recovery.plan and tally.offer(recovery.plan):
                warm_start = recovery.plan
        backends = Backends(self._planner, self._simulator, tally.case, tally=tally)
        try:
            if tally.options.is_static:
                reason = plan_statically(backends, tally, is_cancelled)
            else:
                self._adaptive = AdaptiveSearch(backends, tally, self._lanes, warm_start, self._resumed)
                reason = yield from self._adaptive.run(is_cancelled)
                self._adaptive.note_ceilings()
                if reason != plan_pb2.STOP_REASON_CANCELLED:
                    self._adaptive.make_plain(is_cancelled)
        finally:
            backends.cancel()
        has_time = not tally.options.is_static and tally.seconds_left > LEAST_ELASTIC_SECONDS / 2
        if not tally.best and reason != plan_pb2.STOP_REASON_CANCELLED and (tally.is_infeasible or has_time):
            seconds = min(max(tally.seconds_left, LEAST_ELASTIC_SECONDS * tally.is_infeasible), MOST_ELASTIC_SECONDS)
            self._explain(find_closest(tally.case, seconds, False))
        if self._prices_heat and reason != plan_pb2.STOP_REASON_CANCELLED:
            add_marginal_costs(backends, tally, is_cancelled)
        yield tally.plan(reason)

    def _closest(
        self, is_cancelled: Callable[[], bool], case: case_pb2.Case, seconds: float, seeks_plan: bool
    ) -> Closest | None:
        if is_cancelled():
            return None
        backends = Backends(self._planner, self._simulator, case, elastic=True, tally=self._tally)
        return ClosestSearch(backends, seconds, seeks_plan).run(is_cancelled)

    def _explain(self, closest: Closest | None) -> None:
        tally = self._tally
        if closest is None:
            tally.note("The search for the schedule that comes closest found none, so no reason can be given.")
        elif closest.plan.violations:
            tally.explain(reasons_of(Plant(tally.case), closest.plan))
            if not tally.is_infeasible:
                tally.note("It is not proven that no plan exists. The reasons are those of the closest schedule found.")
            elif not closest.is_least:
                tally.note("The reasons are those of the closest schedule found. Another may come closer.")
        else:
            if tally.is_infeasible and closest.violation > NO_VIOLATION:
                tally.drop_bound("No plan keeps every limit exactly. This one keeps them within the tolerance.")
            tally.note("This plan was sought only for keeping the limits, and not for its cost.")
            tally.offer(closest.plan)
            tally.end_round()

    def state(self) -> search_pb2.SearchState:
        """Call it between two plans of `run`, or after an error."""
        state = search_pb2.SearchState(plan=self._tally.plan(), has_assumptions=self._tally.has_assumptions)
        if self._adaptive:
            self._adaptive.save(state)
        else:
            state.MergeFrom(search_pb2.SearchState(regions=self._resumed.regions, centre=self._resumed.centre))
        return state
