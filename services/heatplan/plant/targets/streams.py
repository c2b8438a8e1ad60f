"""Streams as the calculations see them.

Numbers are decimals, so that 120.1 - 5 is the same temperature as 110.1 + 5. With floats, a condenser exactly one
approach above a boiler would fall on either side of it by chance, and its whole duty with it.
"""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from heatplan.v1 import targets_pb2
from heatplan.v1.targets_pb2 import ProcessStream

ZERO = Decimal(0)
UTILITY_KINDS = (targets_pb2.PROCESS_STREAM_KIND_HOT_UTILITY, targets_pb2.PROCESS_STREAM_KIND_COLD_UTILITY)
_HOT_KINDS = (targets_pb2.PROCESS_STREAM_KIND_HOT, targets_pb2.PROCESS_STREAM_KIND_HOT_UTILITY)

# A name, whether the stream is hot, and its number among twins.
Identity = tuple[str, bool, int]


class Stream(NamedTuple):
    name: str
    is_hot: bool
    low_c: Decimal
    high_c: Decimal
    duty_kw: Decimal
    film_kw_per_m2_k: Decimal | None


class Window(NamedTuple):
    start_h: Decimal
    end_h: Decimal


def rounded(value: float) -> Decimal:
    """A temperature or a time, without the noise that a spreadsheet's formula leaves in its last digits."""
    return Decimal(f"{value:.9f}")


def stream_of(entry: ProcessStream) -> Stream:
    """A utility's duty is 0."""
    supply_c, target_c = rounded(entry.supply_temperature_c), rounded(entry.target_temperature_c)
    return Stream(
        name=entry.name,
        is_hot=entry.kind in _HOT_KINDS if entry.kind else supply_c > target_c,
        low_c=min(supply_c, target_c),
        high_c=max(supply_c, target_c),
        duty_kw=Decimal(repr(entry.heat_capacity_kw_per_k)) * abs(supply_c - target_c) or Decimal(repr(entry.duty_kw)),
        film_kw_per_m2_k=Decimal(repr(entry.film_coefficient_kw_per_m2_k)) or None,
    )


def identities(streams: Sequence[Stream]) -> list[Identity]:
    """What each of the streams that run together is a part of, for counting exchangers.

    Parts share a name and a direction, and no temperatures. A twin, which shares those too, is one more stream. A
    stream may condense or boil at a temperature that it also passes through.
    """
    found: dict[int, Identity] = {}
    latest: dict[tuple[str, bool, Decimal | None], list[Decimal]] = defaultdict(list)
    for index, stream in sorted(enumerate(streams), key=lambda pair: pair[1].low_c):
        is_level = stream.low_c == stream.high_c
        reached_c = latest[stream.name, stream.is_hot, stream.low_c if is_level else None]
        free = (twin for twin, high_c in enumerate(reached_c) if high_c <= stream.low_c and not is_level)
        twin = next(free, len(reached_c))
        reached_c[twin : twin + 1] = [stream.high_c]
        found[index] = stream.name, stream.is_hot, twin
    return [found[index] for index in range(len(streams))]


def cycle_of(request: targets_pb2.ComputeTargetsRequest) -> Decimal | None:
    """The cycle's length in hours, or None if every stream always runs."""
    ends_h = [entry.end_h for entry in request.streams if entry.HasField("end_h")]
    return rounded(request.cycle_h or max(ends_h)) if ends_h else None


def windows_of(entry: ProcessStream, cycle_h: Decimal) -> list[Window]:
    """When a stream runs: two windows if it wraps around the cycle's end."""
    if not entry.HasField("start_h"):
        return [Window(ZERO, cycle_h)]
    start_h, end_h = rounded(entry.start_h), rounded(entry.end_h)
    if start_h < end_h <= cycle_h:
        return [Window(start_h, end_h)]
    end_h = end_h - cycle_h if end_h > cycle_h else end_h
    return [Window(start_h, cycle_h), *([Window(ZERO, end_h)] if end_h else [])]


def slice_edges(windows: list[list[Window]], cycle_h: Decimal) -> list[Decimal]:
    return sorted({ZERO, cycle_h, *(time_h for each in windows for window in each for time_h in window)})
