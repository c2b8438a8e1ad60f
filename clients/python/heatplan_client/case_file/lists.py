"""Gives the lists of a case file the types of their fields."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heatplan.v1 import series_pb2
from heatplan_client.case_file.scalars import WrongValueError, is_blank, to_number


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def to_list(items: Any, convert: Callable[[Any], Any], word: str = "value") -> list[Any]:
    """A single value counts as a list of one."""
    if not is_list(items):
        return [] if is_blank(items) else [convert(items)]
    values = []
    for position, item in enumerate(items, 1):
        try:
            values.append(convert(item))
        except WrongValueError as error:
            raise WrongValueError(f"{word} {position}: {error}") from None
    return values


def to_rows(items: Any) -> list[series_pb2.Numbers]:
    """A plain number counts as a row of one."""
    rows = to_list(items, lambda row: to_list(row, to_number), "row")
    return [series_pb2.Numbers(values=row) for row in rows]


def fill(numbers: series_pb2.Numbers, items: Any) -> None:
    values = to_list(items, to_number)
    numbers.SetInParent()
    numbers.values.extend(values)
