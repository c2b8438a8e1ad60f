"""Calls a function of one period for many, once for each path that they take through it."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from heatplan.simulator.columns.column import Column, ForkError, Rows
from heatplan.simulator.columns.trees import join, pick, stack, unstack

_Result = TypeVar("_Result")

# Fewer periods are quicker one by one.
FEWEST_PERIODS = 24
# Each fork starts the function again, so with many of them single periods are quicker.
_PERIODS_PER_FORK = 50
_LEAST_FORKS = 8


def evaluate(function: Callable[..., _Result], period: Any, *arguments: Any) -> _Result:
    """function(period, *arguments), where `period` may be a column. Raises UnlikeError if its results are unlike."""
    if type(period) is not Column:
        return function(period, *arguments)
    return join(list(branches(function, period, *arguments)))


def branches(function: Callable[..., _Result], period: Column, *arguments: Any) -> Iterator[tuple[Rows, _Result]]:
    """The result for each group of periods that take the same path, and last for those that had to go one by one.

    The function is broken off and started again at each fork, so whatever else it does must bear repeating.
    """
    count, whole = period.values.size, (period, *arguments)
    waiting, singles, forks_left = [np.arange(count)], [], _LEAST_FORKS + count // _PERIODS_PER_FORK
    while waiting:
        if (rows := waiting.pop()).size < FEWEST_PERIODS or not forks_left:
            singles.append(rows)
            continue
        try:
            with np.errstate(divide="raise", over="raise", invalid="raise"):
                result = function(*(pick(whole, rows) if rows.size < count else whole))
        except ForkError as fork:
            waiting += sorted((rows[fork.holds], rows[~fork.holds]), key=len)
            forks_left -= 1
        except (TypeError, FloatingPointError):
            # If that is a defect and no limit of columns, it comes again with plain numbers.
            singles.append(rows)
        else:
            yield rows, result
    if singles:
        rows = np.sort(np.concatenate(singles))
        yield rows, stack([function(*each) for each in unstack(pick(whole, rows), rows.size)])
