"""The work on plans: have points repaired, and have the simulator judge them."""

import logging
from functools import partial

from heatplan.orchestrator.backends import Backends
from heatplan.orchestrator.search.tally import Tally
from heatplan.v1 import plan_pb2, planner_pb2, search_pb2

FRUITLESS_SHARES = {"repair": 0.25, "improve": 0.15}  # of the time, while the bound has work for every lane
FIRST_MISSES = 4  # tries in a row that may fail, and one more for each two seconds
MOST_WAITING = 3
WORTHWHILE = 1e-4  # of the turnover

_log = logging.getLogger(__name__)


class PlanSearch:
    def __init__(
        self, backends: Backends, tally: Tally, warm_start: plan_pb2.Plan | None, state: search_pb2.SearchState
    ) -> None:
        self._backends, self._tally = backends, tally
        self._centre = state.centre if state.centre.values else None
        tally.point = tally.point or self._centre
        self._waiting = [] if self._centre else [planner_pb2.RepairRequest()]
        if warm_start is not None and not self._centre:
            self._waiting.append(planner_pb2.RepairRequest(earlier_plan=warm_start))
        self._tries = self._misses = 0
        self._fruitless_seconds = dict.fromkeys(FRUITLESS_SHARES, 0.0)

    def save(self, state: search_pb2.SearchState) -> None:
        if self._centre:
            state.centre.CopyFrom(self._centre)

    def adopt(self, point: planner_pb2.ModelPoint) -> None:
        """Goes on from a best plan that was found elsewhere, so that no first one is needed."""
        self._centre = point
        self._waiting = [request for request in self._waiting if request.WhichOneof("start")]

    def offer_relaxed(self, point: planner_pb2.ModelPoint) -> None:
        self._waiting = [*self._waiting[-MOST_WAITING + 1 :], planner_pb2.RepairRequest(relaxed=point)]

    def start_due(self) -> bool:
        """Each kind of work gets a share of the time for tries that bring nothing."""
        kind = "repair" if self._waiting else "improve"
        share = FRUITLESS_SHARES[kind] if self._tally.best else 1
        return self._fruitless_seconds[kind] <= share * self._tally.elapsed_seconds and self.start_spare()

    def start_spare(self) -> bool:
        """Repairs the newest point, or tries other on/off states near the best plan, or else near the last failure."""
        elapsed = self._tally.elapsed_seconds
        if self._waiting:
            self._start("repair", self._waiting.pop(), self._tally.seconds_left)
            return True
        if self._centre is None or self._backends.count("improve") or self._misses >= FIRST_MISSES + elapsed / 2:
            return False
        request = planner_pb2.RepairRequest(repaired=self._centre, seed=self._tries)
        self._tries += 1
        self._start("improve", request, min(self._tally.seconds_left, 3 + elapsed / 8))
        return True

    def start_plain(self, seconds: float) -> None:
        """Asks for the plainest plan that costs what the best one does."""
        tally = self._tally
        if tally.best and self._centre:
            request = planner_pb2.RepairRequest(plain=self._centre, added_cost=tally.same_cost - tally.cost)
            self._backends.start("plain", self._backends.planner.Repair, request, seconds, self._prefer)

    def _prefer(self, plain: planner_pb2.RepairResponse | None) -> None:
        if plain and plain.HasField("setpoints") and (simulated := self._backends.simulate(plain.setpoints)):
            self._tally.prefer(simulated, plain.values)

    def _start(self, kind: str, request: planner_pb2.RepairRequest, seconds: float) -> None:
        judge = partial(self._judge, kind, self._tally.elapsed_seconds)
        self._backends.start(kind, self._backends.planner.Repair, request, seconds, judge)

    def _judge(self, kind: str, began_seconds: float, repaired: planner_pb2.RepairResponse | None) -> None:
        tally, before = self._tally, (self._tally.cost, self._tally.bound)
        repaired = repaired or planner_pb2.RepairResponse()
        tally.assume(*repaired.notes)
        if repaired.HasField("lower_bound"):
            tally.prove(repaired.lower_bound)
        simulated = self._backends.simulate(repaired.setpoints) if repaired.HasField("setpoints") else None
        # Flows beyond the ceilings are no plan that a person would choose, unless they pay.
        passes_ceilings = repaired.values.ceiling_factor and not (self._centre and self._centre.ceiling_factor)
        if simulated and passes_ceilings and tally.gap_to(simulated.cost) < tally.options.gap / 2 + WORTHWHILE:
            simulated = None
        if simulated and (tally.offer(simulated, repaired.values) or not tally.best):
            self._centre = repaired.values
        if tally.cost < before[0] - WORTHWHILE * tally.turnover:
            self._misses = 0
        else:
            self._fruitless_seconds[kind] += tally.elapsed_seconds - began_seconds
            self._misses += kind == "improve"
        if (tally.cost, tally.bound) != before:
            tally.end_round()
        _log.debug(
            "%s in %.2f s: %s",
            kind,
            tally.elapsed_seconds - began_seconds,
            simulated and (simulated.status, simulated.cost),
        )
