"""Resource names, page tokens and times, as requests give them."""

import re
from datetime import UTC, datetime

from google.protobuf.timestamp_pb2 import Timestamp

from heatplan.operations.errors import invalid
from heatplan.plant.faults import quoted
from heatplan.plant.validation.case import FIRST_YEAR, LAST_YEAR

_ID = "[a-z0-9][a-z0-9_-]{0,62}"
_EARLIEST_S, _LATEST_S = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (FIRST_YEAR, LAST_YEAR + 1))


def checked_id(text: str, path: str) -> str:
    if not re.fullmatch(_ID, text):
        rule = 'must be 1 to 63 of a-z, 0-9, "_" and "-", and start with a letter or a digit'
        raise invalid(path, f"{rule}, but is {quoted(text)}")
    return text


def plant_of(name: str, path: str) -> str:
    return _parts(name, f"plants/({_ID})", "plants/PLANT", path)[0]


def schedule_of(name: str, path: str) -> tuple[str, ...]:
    return _parts(name, f"plants/({_ID})/schedules/({_ID})", "plants/PLANT/schedules/SCHEDULE", path)


def run_of(name: str, path: str) -> tuple[str, ...]:
    return _parts(name, f"plants/({_ID})/runs/({_ID}[.][0-9.-]{{10,20}})", "plants/PLANT/runs/SCHEDULE.DATE", path)


def last_id(name: str) -> str:
    return name.rpartition("/")[2]


def _parts(name: str, pattern: str, form: str, path: str) -> tuple[str, ...]:
    if not (match := re.fullmatch(pattern, name)):
        raise invalid(path, f'must have the form "{form}" with ids of a-z, 0-9, "_" and "-", but is {quoted(name)}')
    return match.groups()


def page_token(token: str, pattern: str = _ID) -> str:
    if token and not re.fullmatch(pattern, token):
        raise invalid("page_token", "is not the next_page_token of this list")
    return token


def seconds_of(time: Timestamp, path: str) -> float:
    if not (_EARLIEST_S <= time.seconds < _LATEST_S and 0 <= time.nanos < 10**9):
        raise invalid(path, f"must be a time in the years {FIRST_YEAR} to {LAST_YEAR}")
    return as_seconds(time)


def as_seconds(time: Timestamp) -> float:
    return time.seconds + time.nanos / 1e9


def stamp(time_s: float) -> Timestamp:
    time = Timestamp()
    time.FromMicroseconds(round(time_s * 1e6))
    return time
