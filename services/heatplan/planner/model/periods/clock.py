"""Which periods are being stated."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatplan.planner.model.rows import Index, Mask

# A turn that sets out with all periods costs more. If so many have not done, only every so many more tries it.
WIDE_TURNS = 64


class Group:
    """The periods of one turn of a loop, in order. It only shrinks, and always keeps its first."""

    __slots__ = ("_members", "first", "is_in_loop", "is_single", "loop", "periods")

    def __init__(self, loop: int, periods: Index, is_in_loop: bool = True) -> None:
        self.loop, self.first, self.is_in_loop = loop, int(periods[0]), is_in_loop
        self.shrink_to(periods)

    def shrink_to(self, periods: Index) -> None:
        self.periods, self.is_single = periods, len(periods) == 1
        self._members: Mask | None = None

    def has(self, periods: Any) -> Any:
        """For one period, or for each of several."""
        if self._members is None:
            self._members = np.zeros(self.periods[-1] + 3, dtype=bool)
            self._members[self.periods + 1] = True
        if isinstance(periods, int):
            return 0 <= periods < len(self._members) - 1 and self._members[periods + 1]
        return self._members.take(periods + 1, mode="clip")


class Clock:
    """Between loops it stands at one period. Without `repeats`, each period has a turn of its own."""

    def __init__(self, periods: int, repeats: bool = True) -> None:
        self.periods, self.repeats = periods, repeats
        self.group = Group(0, np.array([0]), is_in_loop=False)

    def stand_at(self, period: int) -> None:
        self.group = Group(self.group.loop + 1, np.array([period]), is_in_loop=False)

    def turns(self) -> Iterator[Group]:
        if self.group.is_in_loop:
            raise RuntimeError("a loop over the periods has not ended")
        loop, is_left, turn = self.group.loop + 1, np.ones(self.periods, dtype=bool), 0
        period = 0
        while is_left[period]:
            is_wide = self.repeats and period < self.periods - 1 and (turn < WIDE_TURNS or turn % WIDE_TURNS == 0)
            self.group = Group(loop, np.flatnonzero(is_left[:-1]) if is_wide else np.array([period]))
            yield self.group
            is_left[self.group.periods] = False
            period, turn = int(is_left.argmax()), turn + 1
        self.stand_at(self.periods - 1)

    def keep(self, is_kept: Mask) -> None:
        """Drops the other periods from the group."""
        if not is_kept.all():
            self.group.shrink_to(self.group.periods[is_kept])

    def keep_first(self) -> None:
        if not self.group.is_single:
            self.group.shrink_to(self.group.periods[:1].copy())

    def agreed(self, values: NDArray[Any]) -> Any:
        """The first period's value, once the periods that have another are dropped."""
        self.keep(like_first(values))
        return values[0]


def like_first(values: NDArray[Any]) -> Mask:
    is_alike: Mask = np.isnan(values) if np.isnan(values[0]) else values == values[0]
    return is_alike


def places_in(known: Index, wanted: Any) -> Any:
    """Where each of the wanted periods is among those that are known."""
    places = known.searchsorted(wanted)
    if (known.take(places, mode="clip") != wanted).any():
        raise RuntimeError("a value has reached another period without a ByPeriod")
    return places
