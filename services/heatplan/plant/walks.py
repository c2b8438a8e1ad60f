"""Walks through a directed graph."""

from collections.abc import Callable, Iterable
from typing import TypeVar

_Vertex = TypeVar("_Vertex")


def reachable(starts: Iterable[_Vertex], following: Callable[[_Vertex], Iterable[_Vertex]]) -> set[_Vertex]:
    """The starts, and all that any number of steps leads to from them."""
    found = set(starts)
    waiting = list(found)
    while waiting:
        new = set(following(waiting.pop())) - found
        found |= new
        waiting += new
    return found
