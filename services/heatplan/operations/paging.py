"""The pages of every list. A token holds the last row's key, so rows that come and go shift no page."""

from collections.abc import Callable, Sequence
from typing import Any

import sqlalchemy as sa

from heatplan.operations.errors import invalid

_DEFAULT_SIZE, _LARGEST_SIZE = 50, 1000


def page_size(size: int) -> int:
    if size < 0:
        raise invalid("page_size", f"must not be negative, but is {size}")
    return min(size or _DEFAULT_SIZE, _LARGEST_SIZE)


def read_page(
    connection: sa.Connection, query: Any, size: int, token_after: Callable[[Any], str]
) -> tuple[Sequence[Any], str]:
    """The rows, and the token of the next page if there is one."""
    rows = connection.execute(query.limit(size + 1)).all()
    return rows[:size], token_after(rows[size - 1]) if len(rows) > size else ""
