"""A part of the space in which cheaper plans may lie, with its partitions and its bound."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

from heatplan.v1 import plan_pb2, planner_pb2, search_pb2

SPLITS_PER_ROUND = 8
NEGLIGIBLE_ERROR_KW = 1e-5
LEAST_HIDDEN_SHARE = 0.05
LEAST_SHARE = 0.05  # of the worst factor's score
UNPRICED_SHARE = 0.3
EDGE = 0.2  # of a cell: a split closer to its edge would leave most of it as loose as before


@dataclass(frozen=True)
class Split:
    variable: int
    value: float


@dataclass(eq=False)
class Region:
    space: planner_pb2.SearchSpace = field(default_factory=planner_pb2.SearchSpace)
    breakpoints: dict[int, list[float]] = field(default_factory=dict)
    bound: float = -math.inf
    is_busy: bool = False
    wants_contraction: bool = False
    can_contract: bool = True
    futile_rounds: int = 0

    @classmethod
    def of(cls, saved: search_pb2.SearchRegion) -> "Region":
        region = cls(
            breakpoints={each.variable: list(each.breakpoints) for each in saved.space.partitions},
            bound=saved.lower_bound,
        )
        region.space.CopyFrom(saved.space)
        region.space.ClearField("partitions")
        return region

    @property
    def is_beyond(self) -> bool:
        """Whether it lies beyond the ceilings that the planner gives to what nothing limits."""
        return self.space.is_beyond_ceilings

    def message(self) -> planner_pb2.SearchSpace:
        message = planner_pb2.SearchSpace()
        message.CopyFrom(self.space)
        for variable, points in self.breakpoints.items():
            message.partitions.add(variable=variable, breakpoints=points)
        return message

    def repartition(self, splits: list[Split]) -> None:
        for split in splits:
            point = self._inner_point(split, self.breakpoints.get(split.variable, []))
            self.breakpoints[split.variable] = [*self.breakpoints.get(split.variable, []), point]

    def halves(self, split: Split) -> list["Region"]:
        """Two regions that cover this one. Unlike two cells of a partition, each can be contracted on its own."""
        point = self._inner_point(split, [])
        halves = [replace(self, space=planner_pb2.SearchSpace(), breakpoints=dict(self.breakpoints)) for _ in range(2)]
        for half, end in zip(halves, ("upper", "lower"), strict=True):
            half.space.CopyFrom(self.space)
            getattr(half.space, end).values[split.variable] = point
        return halves

    def _inner_point(self, split: Split, breakpoints: list[float]) -> float:
        low = max([self.space.lower.values[split.variable], *(point for point in breakpoints if point < split.value)])
        high = min([self.space.upper.values[split.variable], *(point for point in breakpoints if point >= split.value)])
        return min(max(split.value, low + EDGE * (high - low)), high - EDGE * (high - low))


def worst_factors(
    relaxed: planner_pb2.RelaxResponse, errors: plan_pb2.RelaxationErrors | None, stuck_cost: float = 0
) -> list[Split]:
    """The factors behind the errors that the simulator measured, worst first, each with its value at the point found.

    An error counts by the cost that the planner's duals put on it. They are zero wherever an envelope is not
    pressed against, so part of the score is the measured error alone, at the mean of those prices. Where they explain
    next to none of the `stuck_cost`, which the last round left open, that price is raised, or trifles take every split.
    """
    measured_kw: dict[tuple[str, str, int], float] = defaultdict(float)
    for term in errors.terms if errors else ():
        for period, error_kw in enumerate(term.error_kw):
            measured_kw[term.place.node, term.place.unit, period] += abs(error_kw)
    loose = [
        (factor, sum(measured_kw[place.node, place.unit, factor.period] for place in factor.places) if errors else 1.0)
        for factor in relaxed.factors
    ]
    loose = [(factor, error_kw) for factor, error_kw in loose if error_kw > NEGLIGIBLE_ERROR_KW]
    if not loose:
        return []
    hidden_cost = max(sum(factor.hidden_cost for factor, _ in loose), LEAST_HIDDEN_SHARE * stuck_cost)
    mean_price = (hidden_cost + 1e-9) / sum(error_kw for _, error_kw in loose)
    scores = sorted(
        ((factor.hidden_cost + UNPRICED_SHARE * mean_price * error_kw, factor.variable) for factor, error_kw in loose),
        reverse=True,
    )
    return [
        Split(variable, relaxed.values.values[variable])
        for score, variable in scores
        if score >= LEAST_SHARE * scores[0][0]
    ]
