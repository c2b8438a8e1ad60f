"""The choices and limits of options, for the client and the command line alike. Each check raises ValueError."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, TypeVar

if TYPE_CHECKING:
    from heatplan.v1.series_pb2 import DecimalMark

MethodName = Literal["adaptive", "static"]
FormatName = Literal["lp", "mps"]
DecimalMarkName = Literal["point", "comma"]
JobStateName = Literal["queued", "running", "completed", "failed", "cancelled"]

DEFAULT_TIME_LIMIT_SECONDS = 60.0
DEFAULT_SIZING_SECONDS = 240.0
_LONGEST_SECONDS = 7 * 86400

_Choice = TypeVar("_Choice")


def chosen(parameter: str, name: str, choices: Mapping[str, _Choice]) -> _Choice:
    if name not in choices:
        raise ValueError(f"{parameter} must be {' or '.join(map(repr, choices))}, not {name!r}")
    return choices[name]


def decimal_mark_of(name: str | None) -> "DecimalMark.ValueType | None":
    from heatplan.v1.series_pb2 import DECIMAL_MARK_COMMA, DECIMAL_MARK_POINT

    marks = {"point": DECIMAL_MARK_POINT, "comma": DECIMAL_MARK_COMMA}
    return None if name is None else chosen("decimal_mark", name, marks)


def checked_time_limit(seconds: float) -> float:
    if not 0 < seconds <= _LONGEST_SECONDS:
        raise ValueError(f"the time limit must be above 0 and at most {_LONGEST_SECONDS} seconds, not {seconds:g}")
    return seconds


def checked_gap(gap: float) -> float:
    if not 0 <= gap <= 1:
        raise ValueError(f"the gap must be a fraction from 0 to 1 (0.01 is 1 %), not {gap:g}")
    return gap


def checked_envelope_error(error: float) -> float:
    if not 0 < error < math.inf:
        raise ValueError(f"the largest envelope error must be a finite number above 0, not {error:g}")
    return error
