"""What the turns of loops have stated, spread out to an entry for each period."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatplan.planner.model.periods.clock import Clock, Group, places_in
from heatplan.planner.model.periods.numbers import Varying
from heatplan.planner.model.rows import Index

_TYPES: dict[str, Any] = {"i": np.intp, "f": np.float64, "b": np.bool_}


class Records:
    """Each record stands for an entry in each period of its group.

    The entries are in order of loop, then of period, then of statement, so that the grouping leaves no trace.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.groups: list[Group] = []
        self.fields: list[tuple[Any, ...]] = []

    def add(self, *fields: Any) -> int:
        self.groups.append(self._clock.group)
        self.fields.append(fields)
        return len(self.groups) - 1

    @cached_property
    def _sizes(self) -> Index:
        return np.array([len(group.periods) for group in self.groups], dtype=np.intp)

    @cached_property
    def starts(self) -> list[int]:
        """Where each record's entries start, before they are put in order. The last is the number of entries."""
        return [0, *np.cumsum(self._sizes).tolist()]

    @cached_property
    def _periods(self) -> Index:
        return np.concatenate([np.zeros(0, dtype=np.intp), *(group.periods for group in self.groups)])

    @cached_property
    def _order(self) -> Index:
        loops = np.repeat([group.loop for group in self.groups], self._sizes)
        return np.argsort(loops * self._clock.periods + self._periods, kind="stable")

    @cached_property
    def ranks(self) -> Index:
        """Where each entry gets to."""
        ranks = np.empty_like(self._order)
        ranks[self._order] = np.arange(len(ranks))
        return ranks

    @property
    def periods(self) -> Index:
        return self._periods[self._order]

    def entry(self, record: int, periods: Any) -> Any:
        """That record's entries for those periods, before they are put in order. A lone entry serves any period."""
        group = self.groups[record]
        if group.is_single:
            return self.starts[record]
        places = np.arange(len(periods)) if periods is group.periods else places_in(group.periods, periods)
        return self.starts[record] + places

    def arrays(self, types: str, referred: "Records | None" = None) -> list[Any]:
        """An array for each field. `types` has r, i, f or b for each: reference to a record, index, float or flag."""
        arrays = []
        for place, kind in enumerate(types):
            values = [fields[place] for fields in self.fields]
            arrays.append(spread(values, self.groups, referred if kind == "r" else None, kind)[self._order])
        return arrays


def spread(values: Sequence[Any], groups: Sequence[Group], referred: Records | None, kind: str = "f") -> NDArray[Any]:
    """Each value in each period of its group. With `referred` the values refer to its records, and give their ranks."""
    dtype = np.intp if referred else _TYPES[kind]
    parts: list[Any] = []
    run: list[Any] = []
    for value, group in zip(values, groups, strict=True):
        periods = group.first if group.is_single else group.periods
        if referred:
            value = referred.entry(value.record, periods + value.offset if value.offset else periods)
        elif isinstance(value, Varying):
            value = value.at(periods)
        if group.is_single:
            run.append(value)
        else:
            parts += np.array(run, dtype=dtype), np.full(len(group.periods), value, dtype=dtype)
            run = []
    entries = np.concatenate([*parts, np.array(run, dtype=dtype)])
    return referred.ranks[entries] if referred else entries
