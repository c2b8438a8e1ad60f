"""The days apart: each chooses its own sizes, and pays the prices of the year's relaxation for them.

For any prices, the weighted bounds of such days and the relaxation's `rest` add up to a bound on the year. Unlike the
linear bound it has each day's on/off states and partitions, and no model that is solved holds more than a day.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from heatplan.orchestrator.backends import Backends
from heatplan.orchestrator.options import Options
from heatplan.orchestrator.search.adaptive import AdaptiveSearch
from heatplan.orchestrator.search.tally import Tally
from heatplan.plant.sizing.equipment import with_sizes
from heatplan.studies.sizing.crew import Crew
from heatplan.studies.sizing.plans import simulated, with_surcharges
from heatplan.studies.sizing.regions import Ranges
from heatplan.studies.sizing.study import Sizes
from heatplan.studies.sizing.years import open_sizes
from heatplan.v1 import case_pb2, operation_pb2, plan_pb2, planner_pb2, search_pb2


@dataclass(frozen=True)
class PricedDay:
    """`case` has the sizes as stated. `scale` is the cost that the search's gap is a fraction of."""

    case: case_pb2.Case
    ranges: Ranges
    prices: planner_pb2.DayPrices
    scale: float


@dataclass(frozen=True)
class DayBound:
    """`cost` and `sizes` are those of the best plan at these prices, if one was found."""

    bound: float
    cost: float = math.inf
    sizes: Sizes | None = None
    wants_time: bool = True
    assumptions: tuple[str, ...] = ()
    state: search_pb2.SearchState = field(default_factory=search_pb2.SearchState)


def bound_day(crew: Crew, day: PricedDay, earlier: DayBound, options: Options, lanes: int) -> DayBound:
    """Goes on from an earlier bound of the same priced day."""
    backends, state = _PricedBackends(crew, day), earlier.state
    tally = Tally(backends.problem.case, replace(options, seconds=options.seconds + state.plan.elapsed_seconds))
    tally.resume(state.plan, state.has_assumptions)
    search = AdaptiveSearch(backends, tally, lanes, None, state)
    try:
        deque(search.run(crew.stopping.is_set), maxlen=0)
    finally:
        backends.cancel()
    state = search_pb2.SearchState(plan=tally.plan(), has_assumptions=tally.has_assumptions)
    search.save(state)
    return DayBound(
        bound=max(min(tally.bound, tally.cost) - backends.added_cost, earlier.bound),
        cost=tally.cost - backends.added_cost,
        sizes=backends.sizes_by_cost.get(tally.cost, earlier.sizes),
        wants_time=tally.gap > options.gap and tally.seconds_left < options.seconds / 5,
        assumptions=tuple(state.plan.notes) if tally.has_assumptions else (),
        state=state,
    )


class _PricedBackends(Backends):
    """A plan is simulated at the sizes that came with its set points, and their price is added to its cost."""

    def __init__(self, crew: Crew, day: PricedDay) -> None:
        self._crew, self._day, self._priced = crew, day, with_surcharges(day.case, day.prices)
        super().__init__(crew.planner, crew.simulator, with_sizes(self._priced, day.ranges.candidates, day.ranges.most))
        self.problem.open_sizes.extend(open_sizes(day.ranges))
        for size, price in zip(self.problem.open_sizes, day.prices.share_prices, strict=True):
            size.price = price
        self.added_cost = self.problem.added_cost = day.scale - day.prices.linear_cost
        self.sizes_by_cost: dict[float, Sizes] = {}
        self._shares: list[float] = []

    def start(self, kind: str, method: Any, request: Any, seconds: float, on_response: Callable[[Any], None]) -> None:
        def note_shares(response: Any) -> None:
            self._shares = list(getattr(response, "shares", ()))
            on_response(response)

        super().start(kind, method, request, seconds, note_shares)

    def simulate(self, setpoints: operation_pb2.Setpoints) -> plan_pb2.Plan | None:
        ranges = self._day.ranges
        sizes = ranges.sizes(self._shares)
        plan = simulated(self._crew, with_sizes(self._priced, ranges.candidates, sizes), setpoints)
        if plan:
            shares = [sizes[place] / ranges.most[place] for place in ranges.open]
            paid = [price * share for price, share in zip(self._day.prices.share_prices, shares, strict=True)]
            plan.cost += sum(paid) + self.added_cost
            plan.totals.running_cost += sum(map(abs, paid))  # tolerances scale with all that is paid
            self.sizes_by_cost[plan.cost] = sizes
        return plan

    def measure_errors(self, point: operation_pb2.RelaxedPoint) -> None:
        """A relaxed point has no one case to be measured in. The duals alone choose where to split."""
