"""The search for one design: branch and bound on the sizes, always in the region with the lowest bound."""

import logging
import math
from collections.abc import Iterator, Sequence

import numpy as np

from heatplan.orchestrator.options import Options
from heatplan.studies.sizing.priced_days import DayBound, PricedDay, bound_day
from heatplan.studies.sizing.proposals import Proposals
from heatplan.studies.sizing.regions import Ranges, Region
from heatplan.studies.sizing.work import LEAST_SECONDS, Work
from heatplan.v1 import plan_pb2, sizing_pb2

CUTOFF_SHARE = 0.99  # of the gap asked for
DAY_GAP_SHARE = 0.5  # of the same
REGION_GAP_SHARE = 0.15  # of a region's gap so far: its days need be no tighter
DECISIVE_SHARE = 0.1  # of the gap asked for: a fixed cost that the relaxation evades by less can wait
EDGE = 0.25  # of a range: no split is closer to its end
NARROWEST = 1e-4  # of the greatest size
MORE_EFFORT = 2
GOOD_PROGRESS = 0.2  # of the days' own gaps

_log = logging.getLogger(__name__)


class DesignSearch:
    def __init__(self, work: Work, saved: Sequence[sizing_pb2.SizeRegion]) -> None:
        self._work, self._goal, candidates = work, work.goal, work.study.candidates
        whole = Ranges.whole(candidates)
        whole = whole if work.goal.limits.may_build else Ranges(candidates, whole.least, whole.least)
        self._proposals = Proposals(work, whole.parts()[0])
        self._days: dict[Region, tuple[float, list[DayBound]]] = {}  # the scale of their gaps, and their bounds
        self.regions = [
            Region(Ranges(candidates, tuple(each.least), tuple(each.most)), each.lower_bound) for each in saved
        ]
        for part in () if saved else whole.parts():
            self._add(part, work.goal.bound)

    def stop_reason(self) -> plan_pb2.StopReason.ValueType:
        """Unspecified while it should go on."""
        self._prove()
        if self._goal.gap <= self._work.record.options.gap:
            return plan_pb2.STOP_REASON_GAP_REACHED
        if self._lowest.bound >= self._cutoff or self._goal.bound == math.inf:
            return plan_pb2.STOP_REASON_EXHAUSTED
        if self._work.seconds_left < 2 * LEAST_SECONDS:
            return plan_pb2.STOP_REASON_TIME_LIMIT
        return plan_pb2.STOP_REASON_EXHAUSTED if self._lowest.is_stuck else plan_pb2.STOP_REASON_UNSPECIFIED

    @property
    def _lowest(self) -> Region:
        return min(self.regions, key=lambda region: region.bound)

    @property
    def _cutoff(self) -> float:
        cost = self._goal.cost
        return cost - CUTOFF_SHARE * self._work.record.options.gap * abs(cost) if math.isfinite(cost) else cost

    def _prove(self) -> None:
        self._work.record.prove(self._lowest.bound, self._goal)

    def _add(self, ranges: Ranges, bound: float, effort: float = 1) -> None:
        affordable = ranges.within(self._goal.limits.budget)
        if affordable and affordable.most == self._work.study.existing:
            bound = max(bound, self._work.record.baseline.bound)
        self.regions.append(Region(affordable or ranges, bound if affordable else math.inf, effort=effort))

    def _split(self, region: Region, place: int, size: float) -> None:
        self.regions.remove(region)
        self._days.pop(region, None)
        for half in region.ranges.halves(place, size):
            self._add(half, region.bound, region.effort)

    def step(self) -> Iterator[None]:
        """Yields after each round."""
        region = self._lowest
        if region.relaxed is None:
            self._relax()
            yield
        elif not region.relaxed.days:
            region.is_stuck = True
        elif not region.is_tried:
            region.is_tried = True
            if self._evaded(region) is None or len(self.regions) == 1 or math.isinf(self._goal.cost):
                yield from self._proposals.try_near(region.ranges, region.relaxed)
        elif not region.relaxed.HasField("lower_bound"):
            region.is_stuck = True
        elif (evaded := self._evaded(region)) is not None:
            self._split(region, evaded, 0)
        else:
            yield from self._bound_by_day(region)

    def _relax(self) -> None:
        work = self._work
        waiting = [region for region in self.regions if region.relaxed is None and region.bound < self._cutoff]
        waiting = sorted(waiting, key=lambda region: region.bound)[: work.crew.lanes]
        responses = work.crew.map(lambda region: work.years.relax(region.ranges, work.seconds_left), waiting)
        for region, relaxed in zip(waiting, responses, strict=True):
            work.record.assume(*relaxed.notes)
            region.relaxed = relaxed
            if relaxed.HasField("lower_bound"):
                region.bound = max(region.bound, relaxed.lower_bound)
            _log.debug("relaxed %s to %s: %.8g", region.ranges.least, region.ranges.most, relaxed.lower_bound)
        self._prove()

    def _evaded(self, region: Region) -> int | None:
        """The undecided candidate whose investment the relaxation pays the least of, if that matters."""
        assert region.relaxed is not None
        ranges, evaded = region.ranges, {}
        for place, share in zip(ranges.open, region.relaxed.shares, strict=True):
            candidate, most = ranges.candidates[place], ranges.most[place]
            part = (share * most - candidate.existing) / (most - candidate.existing)
            if ranges.is_undecided(place) and part > 1e-6:
                paid = part * candidate.investment(most)
                evaded[place] = candidate.annuity_factor * (
                    candidate.investment(max(share * most, candidate.least)) - paid
                )
        worst = max(evaded, key=lambda place: evaded[place], default=None)
        return worst if worst is not None and evaded[worst] > self._negligible(region) else None

    def _negligible(self, region: Region) -> float:
        return DECISIVE_SHARE * self._work.record.options.gap * abs(region.bound)

    def _bound_by_day(self, region: Region) -> Iterator[None]:
        """Then the region is cut in two, unless more time for its days promises more."""
        work, relaxed, weights = self._work, region.relaxed, self._work.study.weights
        assert relaxed is not None
        cost = self._goal.cost if math.isfinite(self._goal.cost) else region.bound
        is_first, began, cases = region not in self._days, work.seconds_left, work.study.cases_as_stated
        linear = [DayBound(prices.linear_cost) for prices in relaxed.days]
        scale, earlier = self._days.pop(region, (max(abs(cost), 1e-3), linear))
        gap = max(DAY_GAP_SHARE * work.record.options.gap, REGION_GAP_SHARE * (cost - region.bound) / scale)

        def bound(day: int, options: Options, lanes: int) -> DayBound:
            priced = PricedDay(cases[day], region.ranges, relaxed.days[day], scale / len(weights) / weights[day])
            return bound_day(work.crew, priced, earlier[day], options, lanes)

        days = work.each_day(bound, earlier, min(gap, 1), region.effort)
        work.record.assume(*(note for day in days for note in day.assumptions))
        before, proven = (relaxed.rest + float(weights @ [day.bound for day in each]) for each in (earlier, days))
        reachable = relaxed.rest + float(weights @ [day.cost for day in days])
        _log.debug("by day %s to %s: %.8g to %.8g", region.ranges.least, region.ranges.most, proven, reachable)
        region.bound = max(region.bound, proven)
        self._prove()
        yield
        if region.bound >= self._cutoff:
            return
        # No bound at these prices can pass `reachable`. Only narrower ranges close the gap above it.
        cut, wants_time = self._cut(region, days), any(day.wants_time for day in days)
        is_in_days = reachable - proven > self._goal.cost - reachable
        is_gaining = is_first or proven - before > GOOD_PROGRESS * (reachable - before)
        has_time_for_halves = not wants_time or work.seconds_left > 5 * (began - work.seconds_left)
        if cut and has_time_for_halves and not (is_in_days and is_gaining):
            self._split(region, *cut)
        elif wants_time or is_first or proven > before:
            self._days[region] = scale, days
            region.effort *= MORE_EFFORT if wants_time else 1
            if not is_in_days or not wants_time:
                yield from self._proposals.press(region.effort * MORE_EFFORT)
        elif cut:
            self._split(region, *cut)
        else:
            region.is_stuck = True
            # The search ends here, and this region's own sizes may have waited for a share of the time.
            yield from self._proposals.try_near(region.ranges, relaxed, is_last=True)

    def _cut(self, region: Region, days: list[DayBound]) -> tuple[int, float] | None:
        """The candidate on which the days differ at the greatest cost, and their mean size of it."""
        assert region.relaxed is not None
        ranges, weights, cuts = region.ranges, self._work.study.weights, []
        linear = ranges.sizes(region.relaxed.shares)
        for number, place in enumerate(ranges.open):
            candidate, low, high = ranges.candidates[place], ranges.least[place], ranges.most[place]
            if ranges.is_undecided(place) or high - low > NARROWEST * candidate.most:
                sizes = np.array([(day.sizes or linear)[place] for day in days])
                prices = np.abs([day.share_prices[number] / high for day in region.relaxed.days]) * weights
                prices += (candidate.annuity_factor * candidate.cost_per_size + 1e-9) * weights / weights.sum()
                mean = float(prices @ sizes / prices.sum())
                score = prices @ (np.abs(sizes - mean) + np.abs(sizes - linear[place]) + 0.05 * (high - low))
                size = min(max(mean, low + EDGE * (high - low)), high - EDGE * (high - low))
                matters = candidate.annuity_factor * candidate.fixed_cost > self._negligible(region)
                cuts.append((score, place, 0 if matters and ranges.is_undecided(place) else size))
        return max(cuts)[1:] if cuts else None
