"""The work on plans: have points repaired, and have the simulator judge them."""

import logging
from collections.abc import Callable
from functools import partial

from heatplan.orchestrator.backends import Backends
from heatplan.orchestrator.search.tally import Tally
from heatplan.orchestrator.search.windows import Window, Windows, merged
from heatplan.v1 import plan_pb2, planner_pb2, search_pb2

FRUITLESS_SHARES = {"repair": 0.25, "improve": 0.15}  # of the time, while the bound has work for every lane
FIRST_MISSES = 4  # tries in a row that may fail, and one more for each two seconds
WINDOW_SHARE = 0.9  # of the time left, so that the answer comes in time to be simulated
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
        self._tries, self._windows = 0, Windows(tally.case.horizon.periods)
        # The point from which windows have led to the centre, and their last answer.
        self._origin, self._swept = self._centre, planner_pb2.RepairResponse()
        self._fruitless_seconds = dict.fromkeys(FRUITLESS_SHARES, 0.0)

    def save(self, state: search_pb2.SearchState) -> None:
        if self._centre:
            state.centre.CopyFrom(self._centre)

    def adopt(self, point: planner_pb2.ModelPoint) -> None:
        """Goes on from a best plan that was found elsewhere, so that no first one is needed."""
        self._centre = self._origin = point
        self._waiting = [request for request in self._waiting if request.WhichOneof("start")]

    def offer_relaxed(self, point: planner_pb2.ModelPoint) -> None:
        self._waiting = [*self._waiting[-MOST_WAITING + 1 :], planner_pb2.RepairRequest(relaxed=point)]

    def start_due(self) -> bool:
        """Each kind of work gets a share of the time for tries that bring nothing. New windows need no such share."""
        kind = "repair" if self._waiting else "improve"
        share = FRUITLESS_SHARES[kind] if self._tally.best else 1
        has_time = self._fruitless_seconds[kind] <= share * self._tally.elapsed_seconds
        if self._waiting and has_time:
            return self.start_spare()
        is_new = self._tally.best is not None and self._windows.has_promise
        return (has_time or is_new) and not self._backends.count("improve") and self._start_improving()

    def start_spare(self) -> bool:
        """Repairs the newest point, or else improves the best plan."""
        if not self._waiting:
            return self._start_improving()
        self._start("repair", self._waiting.pop(), self._tally.seconds_left, self._judge)
        return True

    def _start_improving(self) -> bool:
        """Window by window. While there is no plan, it tries other on/off states near the last failure."""
        tally, base = self._tally, self._centre
        patience, seconds = FIRST_MISSES + tally.elapsed_seconds / 2, 3 + tally.elapsed_seconds / 8
        if base is None:
            return False
        if not tally.best:
            if self._backends.count("improve") or self._tries >= patience:
                return False
            self._start("improve", planner_pb2.RepairRequest(repaired=base, seed=self._tries), seconds, self._judge)
            self._tries += 1
            return True
        if taken := self._windows.take(below_rank=patience):
            request = planner_pb2.RepairRequest(repaired=base, windows=[window.message() for window in taken])
            seconds = min(seconds * len(taken) * 2 ** taken[0].level, WINDOW_SHARE * tally.seconds_left)
            self._start("improve", request, seconds, partial(self._judge_windows, taken, base, self._origin))
        return bool(taken)

    def start_plain(self, seconds: float) -> None:
        """Asks for the plainest plan that costs what the best one does."""
        tally = self._tally
        if tally.best and self._centre:
            request = planner_pb2.RepairRequest(plain=self._centre, added_cost=tally.same_cost - tally.cost)
            self._backends.start("plain", self._backends.planner.Repair, request, seconds, self._prefer)

    def _prefer(self, plain: planner_pb2.RepairResponse | None) -> None:
        if plain and plain.HasField("setpoints") and (simulated := self._backends.simulate(plain.setpoints)):
            self._tally.prefer(simulated, plain.values)

    def _start(
        self,
        kind: str,
        request: planner_pb2.RepairRequest,
        seconds: float,
        judge: Callable[[planner_pb2.RepairResponse], object],
    ) -> None:
        tally, began_seconds = self._tally, self._tally.elapsed_seconds

        def finish(response: planner_pb2.RepairResponse | None) -> None:
            cost, bound = tally.cost, tally.bound
            judge(response or planner_pb2.RepairResponse())
            if not self._has_gained_on(cost):
                self._fruitless_seconds[kind] += tally.elapsed_seconds - began_seconds
            if (tally.cost, tally.bound) != (cost, bound):
                tally.end_round()
            _log.debug("%s in %.2f s: best cost %.8g", kind, tally.elapsed_seconds - began_seconds, tally.cost)

        self._backends.start(kind, self._backends.planner.Repair, request, min(seconds, tally.seconds_left), finish)

    def _judge(self, repaired: planner_pb2.RepairResponse) -> None:
        self._tally.assume(*repaired.notes)
        if repaired.HasField("lower_bound"):
            self._tally.prove(repaired.lower_bound)
        cost = self._tally.cost
        if self._offer(repaired):
            self._origin = repaired.values
        if self._has_gained_on(cost):
            self._windows.start_anew()

    def _judge_windows(
        self,
        taken: list[Window],
        base: planner_pb2.ModelPoint,
        origin: planner_pb2.ModelPoint | None,
        swept: planner_pb2.RepairResponse,
    ) -> None:
        """If other windows have improved the same plan meanwhile, both changes are tried together."""
        is_merged = origin is self._origin and base is not self._centre and swept.HasField("values")
        if is_merged:
            swept = merged(self._swept, base, swept, slice(taken[0].first, taken[-1].end))
        if self._offer(swept):
            self._swept, self._origin = swept, origin if origin is self._origin else swept.values
            self._windows.give_back(taken, list(swept.savings))
        elif is_merged:
            # Both may have used what was left of a cap. These windows get another try, from the newer plan.
            self._windows.give_back(taken, [])
        else:
            # A call that failed counts too, or its first window would come up for ever.
            self._windows.give_back(taken, [0.0] * max(len(swept.savings), 1))

    def _has_gained_on(self, cost: float) -> bool:
        return self._tally.cost < cost - WORTHWHILE * self._tally.turnover

    def _offer(self, repaired: planner_pb2.RepairResponse) -> bool:
        """Has it simulated. It becomes the centre if it is the best plan, or if there is none."""
        tally = self._tally
        simulated = self._backends.simulate(repaired.setpoints) if repaired.HasField("setpoints") else None
        # Flows beyond the ceilings are no plan that a person would choose, unless they pay.
        passes_ceilings = repaired.values.ceiling_factor and not (self._centre and self._centre.ceiling_factor)
        if not simulated or (passes_ceilings and tally.gap_to(simulated.cost) < tally.options.gap / 2 + WORTHWHILE):
            return False
        if is_centre := tally.offer(simulated, repaired.values) or not tally.best:
            self._centre = repaired.values
        return is_centre
