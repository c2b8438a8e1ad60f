"""The flowsheets of a whole horizon."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np

from heatplan.plant.plant import Array
from heatplan.simulator.columns.column import plain
from heatplan.simulator.columns.trees import UnlikeError, pick, stack, unstack
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.periods import Flowsheet, run_forward
from heatplan.simulator.flowsheet.schedule import Schedule
from heatplan.simulator.flowsheet.sweeps import is_long, solve_together


class Run:
    """`sheets` has a flowsheet for each period, or a single one whose numbers are columns over all periods.

    Code that reads `sheets` serves both. It is quick if it leaves its conditions to `evaluate` and `inspect`.
    """

    def __init__(self, periods: int, singles: Sequence[Flowsheet] = (), whole: Flowsheet | None = None) -> None:
        self.periods, self.is_together = periods, whole is not None
        self.sheets, self._singles = [whole] if whole else singles, singles

    def __getitem__(self, period: int) -> Flowsheet:
        return self._singles[period] if self._singles else pick(self.sheets[0], period)

    def __iter__(self) -> Iterator[Flowsheet]:
        self._singles = self._singles or list(unstack(self.sheets[0], self.periods))
        return iter(self._singles)

    def where(self, holds: Callable[[Flowsheet], bool]) -> Iterator[Flowsheet]:
        """Those of single periods."""
        if not self.is_together:
            return filter(holds, self.sheets)
        rows = np.flatnonzero(self.values(holds))
        return unstack(pick(self.sheets[0], rows), rows.size)

    def values(self, read: Callable[[Flowsheet], Any]) -> Array:
        """A number of each period."""
        if self.is_together:
            return np.array(np.broadcast_to(plain(read(self.sheets[0])), self.periods))
        return np.array([read(sheet) for sheet in self.sheets])

    def by_sign(self, read: Callable[[Flowsheet], Iterable[tuple[str, Any]]]) -> dict[str, tuple[Array, Array]]:
        """For each name, the sum of its positive amounts in each period, and that of its negative ones without sign."""
        entries: defaultdict[str, list[tuple[Any, Any]]] = defaultdict(list)
        for sheet in self.sheets:
            for name, amount in read(sheet):
                entries[name].append((sheet.period, amount))
        sums = {}
        for name, pairs in entries.items():
            if self.is_together:
                periods, amounts = np.hstack([np.broadcast_arrays(*map(plain, pair)) for pair in pairs])
            else:
                periods, amounts = np.array(pairs).T
            rising, falling = (
                np.bincount(periods.astype(int), np.maximum(sign * amounts, 0.0), self.periods) for sign in (1, -1)
            )
            sums[name] = np.asarray(rising, dtype=np.float64), np.asarray(falling, dtype=np.float64)
        return sums


def run_schedule(model: Model, schedule: Schedule) -> Run:
    """Raises FlowsheetError if a closed loop has no temperature to be held at."""
    if whole := solve_together(model, schedule):
        return Run(model.plant.periods, whole=whole)
    sheets = list(run_forward(model, schedule))
    if is_long(model) and not any(each.imbalances or each.unsettled for each in sheets):
        # They can still be checked together.
        with suppress(UnlikeError):
            columns = (stack([getattr(each, field.name) for each in sheets]) for field in fields(Flowsheet))
            whole = Flowsheet(*columns)
    return Run(model.plant.periods, sheets, whole)
