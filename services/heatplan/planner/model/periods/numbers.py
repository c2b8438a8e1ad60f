"""Numbers that differ between the periods of a group. Those that do not are plain numbers."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyomo.core.expr.numvalue import NumericValue

from heatplan.planner.model.periods.clock import Clock, like_first, places_in
from heatplan.planner.model.rows import Index

# The functions, other than ufuncs, that work element by element, and the arguments that they do it for.
_ELEMENTWISE: dict[Any, slice] = {
    np.where: slice(0, 3),
    np.clip: slice(0, 3),
    np.interp: slice(0, 1),
    np.searchsorted: slice(1, 2),
}


def _arithmetic(operation: Callable[[Any, Any], Any], is_reflected: bool = False) -> Any:
    name = f"__{'r' * is_reflected}{operation.__name__.strip('_')}__"

    def method(self: "Varying", other: Any) -> Any:
        if isinstance(other, NumericValue) and not isinstance(other, Varying):
            return getattr(NumericValue, name)(self, other)
        return self.apply(operation, *((other, self) if is_reflected else (self, other)))

    return method


class Varying(NumericValue):  # type: ignore[misc]
    """A number in each of some periods, and to Pyomo a parameter. Where Python needs one value, the group shrinks."""

    __slots__ = ("clock", "periods", "values")

    def __init__(self, clock: Clock, periods: Index, values: NDArray[Any]) -> None:
        self.clock, self.periods, self.values = clock, periods, values

    @classmethod
    def of(cls, clock: Clock, values: Any) -> Any:
        """The number that has those values in the current group."""
        if np.ndim(values) == 0:
            return values[()] if isinstance(values, np.ndarray) else values
        return values[0] if like_first(values).all() else cls(clock, clock.group.periods, values)

    def at(self, periods: Any) -> Any:
        return self.values if periods is self.periods else self.values[places_in(self.periods, periods)]

    def now(self) -> Any:
        """Its values in the current group, or its one value if that is a single period."""
        group = self.clock.group
        return self.at(group.first if group.is_single else group.periods)

    def single(self) -> Any:
        return self.now() if self.clock.group.is_single else self.clock.agreed(self.now())

    def apply(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if any(isinstance(each, np.ndarray | list | tuple) and np.ndim(each) for each in arguments):
            return function(*map(single, arguments))
        values = [each.now() if isinstance(each, Varying) else each for each in arguments]
        return Varying.of(self.clock, function(*values))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "__call__" and not options:
            return self.apply(ufunc, *inputs)
        return getattr(ufunc, method)(*map(single, inputs), **options)

    def __array_function__(self, function: Any, types: Any, arguments: tuple[Any, ...], options: Any) -> Any:
        options = {name: single(each) for name, each in options.items()}
        if (part := _ELEMENTWISE.get(function)) is None:
            return function(*single(arguments), **options)
        before, after = single(arguments[: part.start]), single(arguments[part.stop :])
        return self.apply(lambda *each: function(*before, *each, *after, **options), *arguments[part])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.single(), dtype=dtype)

    def __bool__(self) -> bool:
        return bool(single(self != 0))

    def __float__(self) -> float:
        return float(self.single())

    def __int__(self) -> int:
        return int(self.single())

    def __index__(self) -> int:
        return operator.index(self.single())

    def __hash__(self) -> int:
        raise TypeError("a number that may differ between periods is no key: take its float or its int")

    def __neg__(self) -> Any:
        return self.apply(operator.neg, self)

    def __abs__(self) -> Any:
        return self.apply(operator.abs, self)

    def __invert__(self) -> Any:
        return self.apply(operator.invert, self)

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __pow__, __rpow__ = _arithmetic(operator.pow), _arithmetic(operator.pow, True)
    __iadd__, __isub__, __imul__, __itruediv__, __ipow__ = __add__, __sub__, __mul__, __truediv__, __pow__
    __and__ = __rand__ = _arithmetic(operator.and_)
    __or__ = __ror__ = _arithmetic(operator.or_)
    __lt__, __le__, __gt__, __ge__ = map(_arithmetic, (operator.lt, operator.le, operator.gt, operator.ge))
    __eq__, __ne__ = _arithmetic(operator.eq), _arithmetic(operator.ne)

    def __call__(self, exception: bool = True) -> "Varying":
        """Its value, to Pyomo."""
        return self

    def is_potentially_variable(self) -> bool:
        return False

    def is_fixed(self) -> bool:
        return True


def single(value: Any) -> Any:
    """With one plain number for each that varies, in tuples and lists too."""
    if type(value) in (tuple, list):
        return type(value)(map(single, value))
    return value.single() if isinstance(value, Varying) else value


def as_float(number: Any) -> Any:
    """Like `float`, but a number that varies stays as it is."""
    return number if isinstance(number, Varying) else float(number)


class Series(np.ndarray[Any, Any]):
    """An array over the horizon that a group of periods can index. What NumPy makes of it is such an array again.

    A plain array gives the same model, but only a period at a time.
    """

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Varying) and self.ndim == 1:
            return pick(self.view(np.ndarray), index)
        return super().__getitem__(index)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array.view(Series) if array.ndim else array.view(np.ndarray)[()]

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        result = super().__array_function__(function, types, arguments, options)
        return result.view(Series) if type(result) is np.ndarray and result.ndim else result


def pick(array: NDArray[Any], index: Any) -> Any:
    """array[index], for an index that may vary."""
    return Varying.of(index.clock, array[index.now()]) if isinstance(index, Varying) else array[index]


def series(values: ArrayLike) -> NDArray[Any]:
    return np.asarray(values).view(Series)
