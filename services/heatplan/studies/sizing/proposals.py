"""The work on designs: plan each day at some sizes, and repair all days and the sizes together, in turn."""

import logging
import math
from collections.abc import Iterator

from heatplan.orchestrator.search.tally import VERIFICATION_TOLERANCE
from heatplan.studies.sizing.plans import Plans, is_verified, judged
from heatplan.studies.sizing.regions import Ranges
from heatplan.studies.sizing.study import Sizes
from heatplan.studies.sizing.work import LEAST_SECONDS, Work
from heatplan.v1 import planner_pb2, sizing_pb2

FRUITLESS_SHARE = 0.2  # of the time so far, for tries at what has been tried before
WORTHWHILE = 0.2  # of the gap that is asked for
WORTHWHILE_NOW = 0.05  # of the gap so far
MOST_TURNS = 4
REPAIR_SHARE = 0.6  # of the time left

_log = logging.getLogger(__name__)


class Proposals:
    """Its steps yield after each round."""

    def __init__(self, work: Work, whole: Ranges) -> None:
        self._work, self._whole = work, whole
        self._tried: set[tuple[bool, ...]] = set()
        self._began_seconds, self._fruitless_seconds = work.record.elapsed_seconds, 0.0
        self._effort, self._try_seconds = 1.0, 0.0

    def try_near(self, ranges: Ranges, relaxed: planner_pb2.RelaxYearResponse, is_last: bool = False) -> Iterator[None]:
        """Builds what the relaxation builds. Each such choice is tried once, and again only in its share of time."""
        work, before, began = self._work, self._work.goal.cost, self._work.record.elapsed_seconds
        sizes = ranges.sizes(relaxed.shares)
        decided = ranges.deciding_like(sizes).within(work.goal.limits.budget)
        choice = tuple(size > existing for size, existing in zip(sizes, work.study.existing, strict=True))
        spare_seconds = FRUITLESS_SHARE * (began - self._began_seconds) - self._fruitless_seconds
        is_due = is_last or spare_seconds >= self._try_seconds or math.isinf(before)
        if decided is None or (choice in self._tried and not is_due):
            return
        is_new, sizes = choice not in self._tried, tuple(map(min, sizes, decided.most))
        self._tried.add(choice)
        plans = work.plan_at_prices(sizes, relaxed.days)
        design, self._try_seconds = self._offer(sizes, plans), work.record.elapsed_seconds - began
        yield
        if work.goal.gap > work.record.options.gap:
            design = self._repair(decided, sizes, plans) or design or self._repair(decided)
            if design is None and math.isinf(work.goal.cost):
                design = self._offer(decided.most, work.plan_days(decided.most))
            yield
            # A choice that is new gets its turns even if it looks dearer: the best design has had them.
            if design and (is_new or design.annual_cost < before):
                yield from self._settle(design)
        if not self._has_gained(before, work.goal.cost):
            self._fruitless_seconds += work.record.elapsed_seconds - began

    def press(self, effort: float) -> Iterator[None]:
        """Gives the days of the best design more time, if the bound's days have needed it."""
        work = self._work
        if effort > self._effort and work.goal.design.plans:
            self._effort = effort
            yield from self._settle(work.goal.design)

    def _settle(self, design: sizing_pb2.Design) -> Iterator[None]:
        work = self._work
        for _ in range(MOST_TURNS):
            if work.goal.gap <= work.record.options.gap:
                return
            sizes, before = work.study.sizes_of(design), design.annual_cost
            design = self._offer(sizes, work.plan_days(sizes, list(design.plans), self._effort)) or design
            yield
            ranges = self._whole.deciding_like(sizes).within(work.goal.limits.budget)
            if ranges is None or not self._has_gained(before, design.annual_cost):
                return
            repaired = self._repair(ranges, sizes, list(design.plans))
            yield
            if repaired is None or not self._has_gained(design.annual_cost, repaired.annual_cost):
                return
            design = repaired

    def _has_gained(self, before: float, after: float) -> bool:
        least = max(WORTHWHILE * self._work.record.options.gap, WORTHWHILE_NOW * min(self._work.goal.gap, 0.05), 1e-5)
        return after < before - least * abs(after)

    def _repair(self, ranges: Ranges, sizes: Sizes = (), plans: Plans | None = None) -> sizing_pb2.Design | None:
        """A day that the simulator does not verify is planned on its own."""
        work, crew = self._work, self._work.crew
        if work.seconds_left < LEAST_SECONDS or not all(map(is_verified, plans or ())):
            return None
        seconds = REPAIR_SHARE * work.seconds_left
        (found,) = crew.map(lambda each: work.years.repair(each, seconds, sizes, plans or ()), [ranges])
        if not found.days:
            return None
        sizes = ranges.sizes(found.shares)
        plans = crew.map(lambda day: judged(crew, *day), zip(work.study.cases(sizes), found.days, strict=True))
        if not all(map(is_verified, plans)):
            _log.debug("repair: %d days are not verified", sum(not is_verified(plan) for plan in plans))
            plans = work.plan_days(sizes, plans, keeps_verified=True)
        return self._offer(sizes, plans)

    def _offer(self, sizes: Sizes, plans: Plans) -> sizing_pb2.Design | None:
        work = self._work
        if not all(map(is_verified, plans)):
            return None
        design = work.study.design(sizes, plans)
        _log.debug("at %.1f s a design of %s costs %.8g", work.record.elapsed_seconds, sizes, design.annual_cost)
        work.record.offer(design, work.goal)
        return design if work.goal.limits.are_kept_by(design, VERIFICATION_TOLERANCE) else None
