"""Words a fault of the Case message in the keys and the units of measure that the file has."""

import re
from collections.abc import Iterable

from heatplan.plant.faults import child, fault, printable
from heatplan.v1 import case_pb2
from heatplan_client.case_file.spellings import Measure

_NUMBER = r"(?<![\w.])-?\d[\d.]*(?:e[-+]\d+)?"
_FIELD = re.compile(r'(?<![\w"])[a-z]+(?:_[a-z\d]+)+(?![\w"])')
# The faults whose numbers are known to be values of the fields that they name.
_OUTSIDE = re.compile(rf"(must be (?:at least|above) 0, but is )({_NUMBER})(.*)")
_CROSSING = re.compile(rf"({_NUMBER}) is above (\w+), which is ({_NUMBER})(.*)")


class Respelling:
    def __init__(self) -> None:
        self._written: dict[str, str] = {}
        self._scales: dict[str, tuple[float, Measure]] = {}
        self._other_keys: dict[str, list[str]] = {}

    def respell(self, path: str, written: str) -> None:
        """Notes that the file has the field at this path under another key."""
        if path != written:
            self._written[printable(path)] = printable(written)

    def rescale(self, path: str, factor: float, measure: Measure) -> None:
        """Notes that the field's numbers are those of the file times a factor."""
        self._scales[printable(path)] = factor, measure

    def offer(self, path: str, keys: Iterable[str]) -> None:
        """Notes the other keys under which a required field may be given."""
        self._other_keys[printable(path)] = list(keys)

    def as_written(self, found: case_pb2.Fault) -> case_pb2.Fault:
        path, message, holder = found.path, found.message, found.path.rpartition(".")[0]
        if holder in self._written:
            # An entry of a mapping by name.
            return fault(self._written[holder] + path.removeprefix(holder), self._outside(holder, message) or message)
        return fault(self._written.get(path, path), self._outside(path, message) or self._reworded(path, message))

    def _outside(self, path: str, message: str) -> str:
        match = _OUTSIDE.fullmatch(message)
        return f"{match[1]}{self._number(path, match[2])}{match[3]}" if match else ""

    def _reworded(self, path: str, message: str) -> str:
        holder = path.rpartition(".")[0]
        if match := _CROSSING.fullmatch(message):
            high = child(holder, match[2])
            low_text, high_text = self._number(path, match[1]), self._number(path, match[3])
            # Both are in the unit of the field that has the fault.
            own, other = (self._scales[each][1] if each in self._scales else None for each in (path, high))
            unit = "" if own == other else f" {own.unit}" if own else f" {self._scales[high][1].held_unit}"
            return f"{low_text} is above {self._key(high)}, which is {high_text}{unit}{match[4]}"
        if message == "is required" and (keys := self._other_keys.get(path)):
            return f"is required, or else {' or '.join(keys)}"
        named = [path, *(child(holder, name) for name in _FIELD.findall(message))]
        units = dict.fromkeys(self._scales[each][1].held_unit for each in named if each in self._scales)
        if units and re.search(_NUMBER, re.sub(r'"[^"]*"|(?:period|has|the|and|row|column) \d+', "", message)):
            return f"{message} (after converting to {' and '.join(units)})"
        return _FIELD.sub(lambda name: self._key(child(holder, name[0])), message)

    def _key(self, path: str) -> str:
        return self._written.get(path, path).rpartition(".")[2]

    def _number(self, path: str, text: str) -> str:
        return f"{float(text) / self._scales[path][0]:.8g}" if path in self._scales else text
