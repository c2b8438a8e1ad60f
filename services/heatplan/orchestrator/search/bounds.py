"""The work on the bound: relax, measure, repartition and contract, always in the region with the lowest bound."""

import logging
import math
from collections.abc import Callable
from functools import partial

from heatplan.orchestrator.backends import Backends
from heatplan.orchestrator.search.priced_windows import PricedWindows
from heatplan.orchestrator.search.region import SPLITS_PER_ROUND, Region, worst_factors
from heatplan.orchestrator.search.tally import Tally
from heatplan.v1 import planner_pb2, search_pb2

MOST_FUTILE_ROUNDS = 3
CUTOFF_SHARE = 0.99  # of the gap asked for
SOLVER_GAP_SHARE = 0.1  # of the gap so far
LEAST_SOLVER_GAP, MOST_SOLVER_GAP = 2e-5, 5e-3
GOOD_PROGRESS = 0.15  # of the distance from a bound to the cutoff
SOME_PROGRESS = 0.02
CONTRACTION_REACH = 2  # the LP's gap, in gaps of the MILP
CONTRACTION_SECONDS = 0.3  # for each period beyond two days of hours, where it states their hulls
RIVAL_SHARE = 0.15  # of that distance
QUICK_SECONDS = 0.3
# Beyond the ceilings: the share of the time while there is work under them, and the rounds that may gain little.
BEYOND_SHARE = 0.25
MOST_STALLS, MOST_STALLS_WITH_NO_PLAN = 16, 60

_log = logging.getLogger(__name__)


class BoundSearch:
    def __init__(
        self,
        backends: Backends,
        tally: Tally,
        lanes: int,
        on_point: Callable[[planner_pb2.ModelPoint], None],
        state: search_pb2.SearchState,
    ) -> None:
        self._backends, self._tally, self._lanes, self._on_point = backends, tally, lanes, on_point
        self._regions = [Region.of(saved) for saved in state.regions] or [Region()]
        self._beyond_seconds, self._stalls, self._beyond_distance = 0.0, 0, math.inf
        self._windows = PricedWindows(backends, tally, self._raise_all)

    def save(self, state: search_pb2.SearchState) -> None:
        cutoff = self._cutoff
        for region in self._regions:
            closed = planner_pb2.SearchSpace(is_beyond_ceilings=True) if region.is_beyond else None
            state.regions.add(lower_bound=region.bound, space=region.message() if region.bound < cutoff else closed)

    @property
    def _cutoff(self) -> float:
        """A region that holds nothing cheaper than this needs no more work: the gap is met there."""
        tally = self._tally
        return tally.cost - CUTOFF_SHARE * tally.options.gap * abs(tally.cost) if tally.best else math.inf

    def _open_regions(self, is_beyond: bool) -> list[Region]:
        cutoff, alike = self._cutoff, [each for each in self._regions if each.is_beyond == is_beyond]
        return [each for each in alike if each.bound < cutoff and each.futile_rounds < MOST_FUTILE_ROUNDS]

    def _least_bound(self, is_beyond: bool) -> float:
        return min(each.bound for each in self._regions if each.is_beyond == is_beyond)

    def note_ceilings(self) -> None:
        """Says what is known under the ceilings, if only the space beyond them keeps the question open."""
        tally, under = self._tally, self._least_bound(False)
        if tally.bound < self._cutoff <= under and tally.gap > tally.options.gap:
            claim = f"none is cheaper than {min(under, tally.cost):,.2f}" if tally.best else "there is none"
            tally.note(f"Of the plans with flows of the plant's own size, {claim}. Far larger flows are not ruled out.")

    def _cover_all(self) -> None:
        """Only a response tells that the model has ceilings."""
        if self._tally.has_assumptions and not any(each.is_beyond for each in self._regions):
            self._regions.append(Region(planner_pb2.SearchSpace(is_beyond_ceilings=True)))

    def _next_region(self) -> Region | None:
        """Beyond the ceilings a bound may never close. It must neither starve the rest nor keep the search going."""
        self._cover_all()
        tally, under, beyond = self._tally, self._open_regions(False), self._open_regions(True)
        if (
            beyond
            and (distance := self._cutoff - self._least_bound(True)) < (1 - GOOD_PROGRESS) * self._beyond_distance
        ):
            self._stalls, self._beyond_distance = 0, distance
        is_due = self._beyond_seconds <= BEYOND_SHARE * tally.elapsed_seconds and not any(
            each.is_busy for each in beyond
        )
        if self._stalls >= (MOST_STALLS if tally.best else MOST_STALLS_WITH_NO_PLAN) or (under and not is_due):
            beyond = []
        if self._windows.takes_over(self._least_bound(False)):
            under = []
        idle = [each for each in (*beyond, *under) if not each.is_busy]
        return min(idle, key=lambda each: (not each.is_beyond, each.bound), default=None)

    def start(self) -> bool:
        backends, tally = self._backends, self._tally
        region = self._next_region()
        if region is None:
            return self._windows.is_active and bool(self._open_regions(False)) and self._windows.start(self._cutoff)
        region.is_busy = True
        cutoff, elapsed = self._cutoff if tally.best else None, tally.elapsed_seconds
        if region.wants_contraction:
            contraction = planner_pb2.ContractRequest(space=region.space, cutoff=cutoff)
            seconds = min(
                tally.seconds_left, max(2, CONTRACTION_SECONDS * (tally.case.horizon.periods - 48)) + elapsed / 2
            )
            backends.start(
                "contract", backends.planner.Contract, contraction, seconds, partial(self._narrow, region, elapsed)
            )
        else:
            gap = tally.gap_to(max(tally.bound, self._least_bound(region.is_beyond)))
            solver_gap = min(max(SOLVER_GAP_SHARE * gap, LEAST_SOLVER_GAP), MOST_SOLVER_GAP)
            request = planner_pb2.RelaxRequest(space=region.message(), cutoff=cutoff, solver_gap=solver_gap)
            seconds = min(tally.seconds_left, 2 + elapsed) if region.is_beyond else tally.seconds_left
            backends.start("relax", backends.planner.Relax, request, seconds, partial(self._refine, region, elapsed))
        return True

    def _raise_all(self, bound: float) -> None:
        """With a bound on all that lies under the ceilings."""
        self._cover_all()
        for region in self._regions:
            region.bound = region.bound if region.is_beyond else max(region.bound, bound)
        self._tally.prove(min(each.bound for each in self._regions))

    def _raise_bound(
        self, region: Region, response: planner_pb2.RelaxResponse | planner_pb2.ContractResponse, seconds: float
    ) -> None:
        self._cover_all()
        region.is_busy = False
        self._beyond_seconds += seconds * region.is_beyond
        self._stalls += region.is_beyond
        if response.HasField("lower_bound"):
            region.bound = max(region.bound, response.lower_bound)
            self._tally.prove(min(each.bound for each in self._regions))
        if response.HasField("space"):
            region.space = response.space

    def _refine(self, region: Region, began_seconds: float, relaxed: planner_pb2.RelaxResponse | None) -> None:
        tally, before, errors = self._tally, region.bound, None
        relaxed = relaxed or planner_pb2.RelaxResponse()
        seconds = tally.elapsed_seconds - began_seconds
        tally.assume(*relaxed.notes)
        self._raise_bound(region, relaxed, seconds)
        if relaxed.HasField("point"):
            errors = self._backends.measure_errors(relaxed.point)
            self._on_point(relaxed.values)
        has_risen = region.bound > before + 1e-7 * tally.turnover
        # The simulator measures heat. If that leads nowhere, the slack is in something else, such as a gas's make-up.
        distance = self._cutoff - region.bound
        stuck_cost = distance if region.bound - before < GOOD_PROGRESS * distance < math.inf else 0
        splits = worst_factors(relaxed, errors if has_risen else None, stuck_cost)
        region.futile_rounds = 0 if splits or has_risen else region.futile_rounds + 1
        # Contraction works on the LP. Where binaries carry most of the bound, it has nothing to press against.
        region.wants_contraction = (
            region.can_contract and bool(splits) and self._cutoff - relaxed.linear_bound <= CONTRACTION_REACH * distance
        )
        # A partition does nothing for a flow that has no bound.
        is_stuck = (seconds < QUICK_SECONDS or region.is_beyond) and region.bound - before < GOOD_PROGRESS * distance
        # A lane that works on a region far above this one does nothing for the bound.
        rivals = sum(
            each.bound <= region.bound + RIVAL_SHARE * distance for each in self._open_regions(region.is_beyond)
        )
        if splits and (rivals < self._lanes or is_stuck):
            halves = region.halves(splits.pop(0))
            self._regions.remove(region)
            self._regions += halves
            for half in halves:
                half.repartition([] if is_stuck else splits[: SPLITS_PER_ROUND - 1])
        else:
            region.repartition(splits[:SPLITS_PER_ROUND])
        tally.end_round(relaxed, errors)
        _log.debug("relax in %.2f s with %d binaries: region at %.8g", seconds, relaxed.binaries, region.bound)

    def _narrow(self, region: Region, began_seconds: float, contracted: planner_pb2.ContractResponse | None) -> None:
        tally, before = self._tally, self._tally.bound
        contracted = contracted or planner_pb2.ContractResponse()
        seconds = tally.elapsed_seconds - began_seconds
        self._raise_bound(region, contracted, seconds)
        region.wants_contraction = contracted.progress > GOOD_PROGRESS
        region.can_contract = contracted.progress > SOME_PROGRESS or seconds < QUICK_SECONDS
        if tally.bound > before:
            tally.end_round()
        _log.debug("contract in %.2f s with progress %.2f: region at %.8g", seconds, contracted.progress, region.bound)
