"""Ranges of sizes that together hold every design."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from heatplan.plant.sizing.equipment import Candidate
from heatplan.studies.sizing.study import Sizes
from heatplan.v1 import planner_pb2

WIDEST = 100  # the ratio of a range's ends


@dataclass(frozen=True)
class Ranges:
    """A range that begins at the existing size leaves it open whether anything is built."""

    candidates: Sequence[Candidate]
    least: Sizes
    most: Sizes

    @classmethod
    def whole(cls, candidates: Sequence[Candidate]) -> "Ranges":
        return cls(candidates, tuple(each.existing for each in candidates), tuple(each.most for each in candidates))

    @property
    def open(self) -> list[int]:
        """The candidates that have more than one size left."""
        return [place for place, (low, high) in enumerate(zip(self.least, self.most, strict=True)) if low < high]

    def is_undecided(self, place: int) -> bool:
        return self.least[place] == self.candidates[place].existing < self.most[place]

    def settled(self) -> list[tuple[Candidate, float]]:
        """The others, each with its investment."""
        places = sorted(set(range(len(self.candidates))) - set(self.open))
        return [(self.candidates[place], self.candidates[place].investment(self.most[place])) for place in places]

    def sizes(self, shares: Sequence[float]) -> Sizes:
        """From a share of the greatest size of each open candidate."""
        sizes = list(self.most)
        for place, share in zip(self.open, shares, strict=True):
            size = self.candidates[place].possible(share * self.most[place])
            sizes[place] = min(max(size, self.least[place]), self.most[place])
        return tuple(sizes)

    def narrowed(self, place: int, least: float, most: float) -> "Ranges":
        return replace(
            self,
            least=(*self.least[:place], least, *self.least[place + 1 :]),
            most=(*self.most[:place], most, *self.most[place + 1 :]),
        )

    def halves(self, place: int, size: float) -> tuple["Ranges", "Ranges"]:
        """A size below the least that can be built parts what is undecided into not built and built."""
        candidate = self.candidates[place]
        below, above = (candidate.existing, candidate.least) if size <= candidate.least else (size, size)
        return self.narrowed(place, self.least[place], below), self.narrowed(place, above, self.most[place])

    def parts(self) -> list["Ranges"]:
        """Cut where a size would be so small a share of the greatest that it is lost in rounding. The least first."""
        for place in self.open:
            ample = max(self.candidates[place].ample, self.least[place], self.candidates[place].least)
            if self.most[place] > WIDEST * ample:
                size = ample * (WIDEST if self.least[place] >= ample else 2)
                return [part for half in self.halves(place, size) for part in half.parts()]
        return [self]

    def deciding_like(self, sizes: Sizes) -> "Ranges":
        ranges = self
        for place, size in enumerate(sizes):
            if self.is_undecided(place):
                ranges = ranges.halves(place, 0)[size > self.candidates[place].existing]
        return ranges

    def within(self, budget: float) -> "Ranges | None":
        """Without the sizes that cannot be paid for."""
        spent = [each.investment(size) for each, size in zip(self.candidates, self.least, strict=True)]
        ranges, left = self, budget * (1 + 1e-12) - sum(spent)
        for place in self.open:
            candidate = self.candidates[place]
            for_size = left + spent[place] - candidate.fixed_cost
            extra = for_size / candidate.cost_per_size if candidate.cost_per_size else math.copysign(math.inf, for_size)
            most = min(self.most[place], candidate.existing + extra)
            is_affordable = most >= max(candidate.least, self.least[place])
            ranges = ranges.narrowed(place, self.least[place], most if is_affordable else self.least[place])
        return ranges if left >= 0 else None


@dataclass(eq=False)
class Region:
    ranges: Ranges
    bound: float = -math.inf
    relaxed: planner_pb2.RelaxYearResponse | None = None
    is_tried: bool = False  # for a design
    effort: float = 1.0  # a factor on the time that each of its days gets
    is_stuck: bool = False
