"""Checks many periods at once, with the findings and the order that checking them one by one would give."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heatplan.simulator.columns.branches import evaluate
from heatplan.simulator.columns.column import Column, plain
from heatplan.simulator.verdict.checks import RELATIVE_TOLERANCE, STATES, Inspector

# A note, or the quantity, the end and the cause of a limit.
_Remark = str | tuple[str, bool, str]


def inspect(check: Callable[..., None], period: Any, *arguments: Any, inspector: Inspector) -> None:
    """check(period, *arguments, inspector), where `period` may be a column."""
    if type(period) is not Column:
        check(period, *arguments, inspector)
        return
    gatherer = _Gatherer(inspector)
    evaluate(lambda *each: gatherer.follow(check, *each), period, *arguments)
    gatherer.hand_over()


class _Gatherer(Inspector):
    """It words no finding for a column, so each violation and warning comes from the check of a single period."""

    def __init__(self, inspector: Inspector) -> None:
        self._inspector = inspector
        self._calls = 0
        self._periods: dict[_Remark, list[Any]] = {}
        # The first period of each, and the first call for that period.
        self._firsts: dict[_Remark, tuple[int, int]] = {}

    def follow(self, check: Callable[..., None], period: Any, *arguments: Any) -> None:
        self._period = period
        check(period, *arguments, self)

    def hand_over(self) -> None:
        for remark in sorted(self._firsts, key=self._firsts.__getitem__):
            if isinstance(remark, str):
                self._inspector.note(remark)
            else:
                self._inspector.binds_in(np.unique(np.hstack(self._periods[remark])).tolist(), *remark)

    def _gather(self, remark: _Remark, period: Any) -> None:
        self._calls += 1
        first = int(period.values[0]) if type(period) is Column else period, self._calls
        self._firsts[remark] = min(self._firsts.get(remark, first), first)
        self._periods.setdefault(remark, []).append(plain(period))

    def binds(self, period: Any, quantity: str, is_upper: bool, cause: str = "") -> None:
        self._gather((quantity, bool(is_upper), cause), period)

    def note(self, text: str) -> None:
        self._gather(text, self._period)

    def report(self, period: int, quantity: str, value: float, limit: float, reason: str = "") -> None:
        self._inspector.report(int(period), quantity, value, limit, reason)

    def warn(self, period: int, quantity: str, value: float, limit: float, reason: str) -> None:
        self._inspector.warn(int(period), quantity, value, limit, reason)

    def within(
        self,
        period: Any,
        quantity: str,
        value: Any,
        low: Any,
        high: Any,
        slack: Any,
        reason: str = "",
        relative: float = RELATIVE_TOLERANCE,
    ) -> None:
        if not any(type(each) is Column for each in (value, low, high, slack)):
            super().within(period, quantity, value, low, high, slack, reason, relative)
            return
        # The rule of Inspector.within, for arrays. A test holds the two together.
        value, low, high, slack, periods = np.broadcast_arrays(*map(plain, (value, low, high, slack, period)))
        with np.errstate(all="ignore"):
            is_inside = (low <= value) & (value <= high)
            is_upper = np.where(is_inside, high - value < value - low, value > high)
            limit = np.where(is_upper, high, low)
            is_near = np.isfinite(limit) & (np.abs(value - limit) <= slack + relative * np.abs(limit))
        if Column(~(is_near | is_inside)):
            raise TypeError("a broken limit is reported period by period")
        is_bound = is_near & (low < high) & ((limit != 0) | is_upper | quantity.endswith(STATES))
        for is_at_upper in (False, True):
            if (bound := periods[is_bound & (is_upper == is_at_upper)]).size:
                self.binds(Column(bound), quantity, is_at_upper, reason)
