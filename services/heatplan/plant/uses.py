"""Where a case uses its profiles and its series."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from google.protobuf.message import Message

from heatplan.plant.faults import child
from heatplan.v1 import case_pb2, series_pb2


def profiles_in(message: Message, path: str = "") -> Iterator[tuple[str, series_pb2.Profile]]:
    """Each profile that is set, with its path."""
    for field, value in message.ListFields():
        place = child(path, field.name)
        if isinstance(value, series_pb2.Profile):
            yield place, value
        elif isinstance(value, Message):
            yield from profiles_in(value, place)
        elif isinstance(value, Mapping):
            for name in sorted(value):
                if isinstance(value[name], Message):
                    yield from profiles_in(value[name], child(place, name))


def fields_by_series(case: case_pb2.Case) -> dict[str, list[str]]:
    """The paths of the fields that name each series, those of derived series included."""
    paths = defaultdict(list)
    for path, profile in profiles_in(case):
        if profile.HasField("series"):
            paths[profile.series].append(path)
    return paths


def is_availability(paths: Iterable[str]) -> bool:
    """Whether one of these fields says if something may run. Such a series is not averaged over an outage."""
    return any(path.endswith(".available") for path in paths)


def series_notes(case: case_pb2.Case) -> list[str]:
    """What was assumed or done when the series were read, as a plan tells it."""
    return [f"Series {name}: {note}" for name, series in sorted(case.series.items()) for note in series.notes]
