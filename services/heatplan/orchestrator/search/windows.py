"""Which periods of a plan to improve next, and how two improvements become one plan."""

import math
from dataclasses import dataclass
from itertools import count, takewhile

import numpy as np
from google.protobuf.message import Message

from heatplan.v1 import planner_pb2

SHORTEST_PERIODS = 36
NEARLY_ALL = 0.7  # of the horizon: a longer window takes all of it
APART_PERIODS = 6  # between windows that run side by side, for the ramps and minimum times that link them
CALLS_PER_SWEEP = 6  # each call sends and simulates the whole plan, so a longer horizon gets no more of them
FEW_TRIES, FEW_LONE_TRIES = 1, 3  # of one window among many, and of one that is the whole plan
GAIN = 1e-4  # of a window's turnover: less is no reason to look at its neighbours again


@dataclass(eq=False)
class Window:
    first: int
    end: int
    level: int  # each has windows twice as long as the last
    tries: int = 0
    misses: int = 0
    is_busy: bool = False

    @property
    def rank(self) -> int:
        """The lowest goes first. So a longer window waits until shorter ones have given nothing."""
        return self.misses + self.level

    def touches(self, other: "Window", apart: int = 0) -> bool:
        return self.first < other.end + apart and other.first < self.end + apart

    def message(self) -> planner_pb2.Window:
        return planner_pb2.Window(first_period=self.first, periods=self.end - self.first, seed=self.tries)


class Windows:
    """Windows that overlap by half, in lengths that double up to the whole horizon."""

    def __init__(self, periods: int) -> None:
        self._levels: list[list[Window]] = []
        for level in count():
            length = SHORTEST_PERIODS * 2**level
            if length > NEARLY_ALL * periods:
                self._levels.append([Window(0, periods, level)])
                break
            firsts = np.linspace(0, periods - length, math.ceil(2 * periods / length) - 1).round().astype(int).tolist()
            self._levels.append([Window(first, first + length, level) for first in firsts])
        self._all = [window for windows in self._levels for window in windows]

    @property
    def has_promise(self) -> bool:
        """Whether a short window has had few tries since the last gain near it."""
        return min(window.misses for window in self._levels[0]) < (FEW_TRIES if len(self._all) > 1 else FEW_LONE_TRIES)

    def take(self, below_rank: float) -> list[Window]:
        """The most promising windows in a row that touch none under way. They are busy until `give_back`."""
        busy = [window for window in self._all if window.is_busy]
        free = [each for each in self._all if not any(each.touches(other, APART_PERIODS) for other in busy)]
        best = min(free, key=lambda window: (window.rank, window.level, window.tries), default=None)
        if best is None or best.rank >= below_rank:
            return []
        alike, is_free = self._levels[best.level], set(free).__contains__
        following = alike[alike.index(best) :][: math.ceil(len(alike) / CALLS_PER_SWEEP)]
        taken = [window for window in takewhile(is_free, following) if window.rank == best.rank]
        for window in taken:
            window.is_busy = True
        return taken

    def give_back(self, taken: list[Window], savings: list[float]) -> None:
        """Those with no saving listed were not reached."""
        for window in taken:
            window.is_busy = False
        for window, saving in zip(taken, savings, strict=False):
            window.tries += 1
            window.misses += 1
            for other in self._all if saving > GAIN else ():
                other.misses *= not other.touches(window)

    def start_anew(self) -> None:
        for window in self._all:
            window.tries = window.misses = 0


def merged(
    newer: planner_pb2.RepairResponse, base: planner_pb2.ModelPoint, late: planner_pb2.RepairResponse, periods: slice
) -> planner_pb2.RepairResponse:
    """Both come from `base`, and `late` has changed only those periods, which `newer` has left alone."""
    both = planner_pb2.RepairResponse(setpoints=newer.setpoints, values=newer.values, savings=late.savings)
    changed = np.array(late.values.values)
    both.values.values[:] = np.where(changed != np.array(base.values), changed, newer.values.values).tolist()
    _splice(both.setpoints, late.setpoints, periods)
    return both


def _splice(target: Message, source: Message, periods: slice) -> None:
    """Set points are maps of messages, down to lists with a value for each period."""
    for field, content in source.ListFields():
        if field.message_type:
            for name, each in content.items():
                _splice(getattr(target, field.name)[name], each, periods)
        else:
            getattr(target, field.name)[periods] = content[periods]
