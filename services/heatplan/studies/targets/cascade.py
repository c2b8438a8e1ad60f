"""The heat cascade of streams that run together, and what follows from it: utilities, pinches and units."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from decimal import Decimal

from heatplan.plant.targets.streams import ZERO, Identity, Stream, identities
from heatplan.studies.targets.curves import Point, accumulated

# Of all duties. Inputs have about 15 digits, so a smaller flow is their rounding, as with a heat capacity of 100/3.
_NOISE = Decimal("1e-13")


class Cascade:
    """Linnhoff and Flower's problem table. Hot streams are shifted down by half the approach, and cold ones up.

    flow(T) = cold utility + heat taken below T - heat given below T, with the least utility that keeps it >= 0.
    """

    def __init__(self, streams: Sequence[Stream], approach_k: Decimal) -> None:
        self.streams, self.approach_k = streams, approach_k
        self.noise_kw = _NOISE * sum(stream.duty_kw for stream in streams)
        self._shifted = [
            (stream.low_c - approach_k / 2, stream.high_c - approach_k / 2, -stream.duty_kw)
            if stream.is_hot
            else (stream.low_c + approach_k / 2, stream.high_c + approach_k / 2, stream.duty_kw)
            for stream in streams
        ]
        balances = accumulated(self._shifted)
        least_kw = min((point.heat_kw for point in balances), default=ZERO)
        self.flows = [Point(self._clean(heat_kw - least_kw), shifted_c) for heat_kw, shifted_c in balances]
        self.cold_utility_kw = self.flows[0].heat_kw if streams else ZERO
        self.hot_utility_kw = self.flows[-1].heat_kw if streams else ZERO
        self.recovery_kw = self._clean(sum(each.duty_kw for each in streams if each.is_hot) - self.cold_utility_kw)

    @property
    def is_threshold(self) -> bool:
        return bool(self.recovery_kw) and not (self.hot_utility_kw and self.cold_utility_kw)

    def pinches_c(self) -> list[Decimal]:
        """Shifted, hottest first. An end of the cascade counts only if both hot and cold streams reach it."""
        pinches = set()
        for cut in self._cuts():
            shifted_c = self.flows[cut].temperature_c
            if 0 < cut < len(self.flows) - 1 or self._both_kinds_reach(shifted_c):
                pinches.add(shifted_c)
        return sorted(pinches, reverse=True)

    def units_overall(self) -> int:
        """Hohmann's rule: streams + utilities - 1. Pinches that leave the streams in separate groups give less."""
        members = len(set(identities(self.streams))) + bool(self.hot_utility_kw) + bool(self.cold_utility_kw)
        return min(max(members - 1, 0), self.units_at_maximum_recovery())

    def units_at_maximum_recovery(self) -> int:
        """The same rule in each region between pinches, since no exchanger may pass heat across one."""
        cuts = self._cuts()
        cuts_c = [self.flows[cut].temperature_c for cut in cuts]
        temperatures_c = [point.temperature_c for point in self.flows]
        regions: list[set[Identity]] = [set() for _ in range(len(cuts) + 1)]
        for identity, (low_c, high_c, _) in zip(identities(self.streams), self._shifted, strict=True):
            if low_c == high_c:
                # It lies between its temperature's two points, so on the side of a pinch where its heat can go.
                regions[bisect_right(cuts, bisect_left(temperatures_c, low_c))].add(identity)
                continue
            for region in range(bisect_right(cuts_c, low_c), bisect_left(cuts_c, high_c) + 1):
                if not (0 < region < len(cuts) and cuts_c[region - 1] == cuts_c[region]):
                    regions[region].add(identity)
        members = [len(region) for region in regions]
        members[0] += bool(self.cold_utility_kw)
        members[-1] += bool(self.hot_utility_kw)
        return sum(count - 1 for count in members if count)

    def _cuts(self) -> list[int]:
        """The points that no heat passes. Of a run of them, the first and the last."""
        is_idle = [False, *(not point.heat_kw for point in self.flows), False]
        return [index for index in range(len(self.flows)) if is_idle[index + 1] and not all(is_idle[index : index + 3])]

    def _both_kinds_reach(self, shifted_c: Decimal) -> bool:
        return len({duty_kw > 0 for low_c, high_c, duty_kw in self._shifted if low_c <= shifted_c <= high_c}) == 2

    def _clean(self, heat_kw: Decimal) -> Decimal:
        return heat_kw if heat_kw > self.noise_kw else ZERO
