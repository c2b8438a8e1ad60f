"""Where a case file has the parts that macros and its network made, so that a fault can name those lines."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from heatplan.plant.faults import fault, printable
from heatplan.plant.validation.fields import MOST_ADVICE
from heatplan.v1 import case_pb2
from heatplan_client.case_file.errors import CaseError, enclosing, line_of
from heatplan_client.case_file.respelling import Respelling


class Note(NamedTuple):
    """The start of a remark, which ends with the line of `path`."""

    text: str
    path: str


class Origin(NamedTuple):
    """A place in a definition, and the uses around it. `given` is where a port or a parameter got its value."""

    path: str
    notes: tuple[Note, ...]
    given: str = ""


class Origins(Respelling):
    """Also gathers the faults of the macros themselves, which have the paths of the file as it is written."""

    def __init__(self) -> None:
        super().__init__()
        self.faults: list[case_pb2.Fault] = []
        self.refusals = 0
        # What a network chose that the user may not expect.
        self.choices: list[str] = []
        self._by_path: dict[str, Origin] = {}
        self._refused: dict[tuple[str, str], Origin] = {}
        self._moved: dict[str, str] = {}

    def move(self, flat_path: str, path: str) -> None:
        """Notes that the file has all that lies under a flat path at another one."""
        self._moved[printable(flat_path)] = printable(path)

    def _in_file(self, found: case_pb2.Fault) -> case_pb2.Fault:
        found = self.as_written(found)
        nearest = enclosing(found.path, self._moved)
        if nearest not in self._moved or (found.path, found.message) in self._refused:
            return found
        return fault(self._moved[nearest] + found.path.removeprefix(nearest), found.message)

    def add(self, flat_path: str, origin: Origin) -> None:
        self._by_path[printable(flat_path)] = origin

    def has_room(self) -> bool:
        """Whether another fault would be listed. Advice on a name is slow, so callers ask first."""
        return len(self.faults) < MOST_ADVICE

    def refuse(self, path: str, cause: str, notes: tuple[Note, ...] = ()) -> None:
        self.refusals += 1
        found = fault(path, cause)
        if self.has_room() and (found.path, found.message) not in self._refused:
            self._refused[found.path, found.message] = Origin(path, notes)
            self.faults.append(found)

    def error(self, faults: Iterable[case_pb2.Fault], file: str, lines: Mapping[str, int]) -> CaseError:
        """A slip in a definition is one fault, however often the macro is used."""
        listed: list[case_pb2.Fault] = []
        firsts: dict[tuple[str, str, str], tuple[case_pb2.Fault, Origin]] = {}
        counts: Counter[tuple[str, str, str]] = Counter()
        # One value of a network stands in many fields.
        for found in {(each.path, each.message): each for each in map(self._in_file, faults)}.values():
            nearest = enclosing(found.path, self._by_path)
            if origin := self._refused.get((found.path, found.message)) or self._by_path.get(nearest):
                key = origin.path + found.path.removeprefix(nearest), origin.given, found.message
                firsts.setdefault(key, (found, origin))
                counts[key] += 1
            else:
                listed.append(found)
        flat_lines = dict(lines)
        for key, (found, origin) in firsts.items():
            notes = (Note("given", origin.given), *origin.notes) if origin.given else origin.notes
            remarks = [f"{note.text} {_place(note.path, lines)}" for note in notes]
            if others := counts[key] - 1:
                remarks.append(f"likewise in {others} more use{'s' if others > 1 else ''}")
            listed.append(fault(found.path, found.message + (f" ({'; '.join(remarks)})" if remarks else "")))
            flat_lines[found.path] = line_of(printable(origin.path), lines)
        return CaseError(listed, file, flat_lines)


def _place(path: str, lines: Mapping[str, int]) -> str:
    line = line_of(printable(path), lines)
    return f"on line {line}" if line else f"at {path}"
