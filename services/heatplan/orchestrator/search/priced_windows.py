"""The bound of a long horizon, as the sum of the bounds of windows that pay for the state which they start from."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from heatplan.orchestrator.backends import Backends
from heatplan.orchestrator.search.region import SPLITS_PER_ROUND, Region, worst_factors
from heatplan.orchestrator.search.tally import Tally
from heatplan.v1 import case_pb2, planner_pb2

# Shorter windows lose more at their borders than they gain.
WINDOW_HOURS, LEAST_WINDOW_PERIODS = 24, 24
# One MILP mostly does better than two windows. Those get only a worker that would wait, while the gap is wide.
FEW_WINDOWS, WIDE_GAP, QUICK_SECONDS = 2, 0.03, 2.0
SOLVER_GAP_SHARE = 0.05  # of a window's share of the gap
WORTHWHILE_SHARE = 0.01  # of that share, for one round
MOST_FUTILE_ROUNDS = 2
FIRST_ROUND_SHARES = 2.5  # of the time left, in equal shares: workers run side by side, and many rounds end early

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Window:
    prices: planner_pb2.PricedWindow
    region: Region
    promise: float = math.inf  # the cost that its new splits hid, for each second of its last round


def window_count(horizon: case_pb2.Horizon) -> int:
    """Zero where the horizon is better taken whole."""
    days = horizon.periods / max(LEAST_WINDOW_PERIODS, 60 * WINDOW_HOURS / horizon.step_minutes)
    return max(int(days), FEW_WINDOWS) if days >= 1.5 else 0


class PricedWindows:
    """Each window is relaxed and repartitioned on its own. `on_bound` gets their sum, a bound under the ceilings."""

    def __init__(self, backends: Backends, tally: Tally, on_bound: Callable[[float], None]) -> None:
        self._backends, self._tally, self._on_bound = backends, tally, on_bound
        self._count = window_count(tally.case.horizon)
        self._windows: list[_Window] = []

    @property
    def is_active(self) -> bool:
        """Once no window gains any more, what is left lies at their borders."""
        return self._count > 0 and not (self._windows and not self._open())

    def takes_over(self, bound: float) -> bool:
        """Whether the work on the whole horizon, which has that bound, should wait."""
        return self.is_active and (self._count > FEW_WINDOWS or (bool(self._windows) and self._bound >= bound))

    @property
    def _bound(self) -> float:
        return sum(window.region.bound for window in self._windows)

    def _open(self) -> list[_Window]:
        return [window for window in self._windows if window.region.futile_rounds < MOST_FUTILE_ROUNDS]

    def start(self, cutoff: float) -> bool:
        backends, tally = self._backends, self._tally
        if not self._windows:
            is_needed = self._count > FEW_WINDOWS or (tally.gap > WIDE_GAP and tally.elapsed_seconds > QUICK_SECONDS)
            if backends.count("price") or not is_needed:
                return False
            pricing = planner_pb2.PriceWindowsRequest(count=self._count)
            backends.start("price", backends.planner.PriceWindows, pricing, tally.seconds_left, self._priced)
            return True
        idle = [window for window in self._open() if not window.region.is_busy]
        if not idle:
            return False
        window = max(idle, key=lambda window: window.promise)
        region, share = window.region, self._gap_share()
        region.is_busy = True
        request = planner_pb2.RelaxRequest(
            window=window.prices,
            space=region.message(),
            # From there on the other windows' bounds meet the gap.
            cutoff=cutoff - (self._bound - region.bound) if cutoff < math.inf else None,
            solver_gap=min(SOLVER_GAP_SHARE * share / max(abs(region.bound), 1e-9), 0.01),
        )
        # Every window gets its first round, which gains the most. A solve that is cut short loses its tree.
        waiting = sum(each.promise == math.inf for each in idle)
        seconds = tally.seconds_left * min(FIRST_ROUND_SHARES / max(waiting, 1), 1)
        backends.start(
            "relax", backends.planner.Relax, request, seconds, partial(self._refine, window, tally.elapsed_seconds)
        )
        return True

    def _gap_share(self) -> float:
        """A window's part of the distance from the bound to the best plan, or else a guess."""
        distance = self._tally.cost - self._bound if self._tally.best else 0.05 * abs(self._bound)
        return max(distance, 0) / self._count

    def _priced(self, priced: planner_pb2.PriceWindowsResponse | None) -> None:
        if not (priced and priced.windows):
            self._count = 0
            return
        self._tally.assume(*priced.notes)
        self._windows = [_Window(each.window, Region(each.space, bound=each.lower_bound)) for each in priced.windows]
        self._on_bound(self._bound)
        self._tally.end_round(
            planner_pb2.RelaxResponse(point=priced.point), self._backends.measure_errors(priced.point)
        )

    def _refine(self, window: _Window, began_seconds: float, relaxed: planner_pb2.RelaxResponse | None) -> None:
        """A window's point is no operation of the plant, so the duals alone choose where to split."""
        relaxed, region, tally = relaxed or planner_pb2.RelaxResponse(), window.region, self._tally
        gain = max(relaxed.lower_bound - region.bound, 0) if relaxed.HasField("lower_bound") else 0
        seconds, region.is_busy = tally.elapsed_seconds - began_seconds, False
        is_worthwhile = window.promise == math.inf or gain > WORTHWHILE_SHARE * self._gap_share()
        region.bound += gain
        hidden_costs = sorted(factor.hidden_cost for factor in relaxed.factors)
        window.promise = sum(hidden_costs[-SPLITS_PER_ROUND:]) / seconds
        if splits := worst_factors(relaxed, None):
            region.space = relaxed.space
            region.repartition(splits[:SPLITS_PER_ROUND])
        region.futile_rounds = MOST_FUTILE_ROUNDS if not splits else 0 if is_worthwhile else region.futile_rounds + 1
        self._on_bound(self._bound)
        tally.end_round(relaxed)
        _log.debug(
            "window from %d in %.2f s with %d binaries: gains %.8g",
            window.prices.first_period,
            seconds,
            relaxed.binaries,
            gain,
        )
