"""A stand-in for a number, which holds that number's value in many periods."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.intp]


class ForkError(Exception):
    """A condition holds in some of the periods, and not in the others."""

    def __init__(self, holds: NDArray[np.bool_]) -> None:
        self.holds = holds


def plain(value: Any) -> Any:
    """A column's array, or anything else as it is."""
    return value.values if type(value) is Column else value


def _number(value: Any) -> Any:
    """To Python True + True is 2, and to NumPy it is True."""
    if type(value) is Column:
        return value.values.astype(np.float64, copy=False)
    if not isinstance(value, int | float):
        raise TypeError(f"a column cannot be combined with {type(value).__name__}")
    return value


def _operator(function: np.ufunc, is_reflected: bool = False) -> Any:
    if is_reflected:
        return lambda column, other: Column(function(_number(other), _number(column)))
    return lambda column, other: Column(function(_number(column), _number(other)))


class Column:
    """It offers only what gives each period the very result of a float: + - * /, abs and comparisons.

    As a condition it raises ForkError unless all its periods agree. Anything else, such as `float`, `math` or
    formatting, raises TypeError. So code that accepts it cannot have come to another result than period by period.
    """

    __slots__ = ("values",)
    __array_ufunc__ = None

    def __init__(self, values: NDArray[Any]) -> None:
        self.values = values

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __eq__, __ne__ = _operator(np.equal), _operator(np.not_equal)

    def __neg__(self) -> "Column":
        return Column(-_number(self))

    def __abs__(self) -> "Column":
        return Column(np.abs(_number(self)))

    def __bool__(self) -> bool:
        if 0 < (count := np.count_nonzero(self.values)) < self.values.size:
            raise ForkError(self.values != 0)
        return bool(count)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("this needs the value of one period")

    __array__ = __format__ = __str__ = _refuse

    def map(self, function: Callable[[float], float]) -> Any:
        """Calls it once for each distinct value."""
        distinct, places = np.unique(self.values, return_inverse=True)
        return Column(np.array([function(value) for value in distinct.tolist()])[places])
