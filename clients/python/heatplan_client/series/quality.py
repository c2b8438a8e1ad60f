"""Finds the quality flags of a column, and tells which rows they leave without a value."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from heatplan.plant.faults import listed, quoted
from heatplan.plant.plant import Array
from heatplan.v1.series_pb2 import FileSeries
from heatplan_client.series.numbers import NumberColumn
from heatplan_client.series.table import Table
from heatplan_client.series.text import ReadError, folded
from heatplan_client.series.zones import words_of

VALID_WORDS = {"valid", "validity", "gültig"}
QUALITY_WORDS = {"quality", "qual", "qc", "flag", "flags", "qualität", "kvalitet", "qualité", "kwaliteit", "laatu"}
QUALITY_WORDS |= {"qualitaet", "güte", "qflag", "qualityflag", *VALID_WORDS}
# These may as well tell the state of a machine.
STATUS_WORDS = {"status", "statuscode"}
# Headers of flags only over yes and no. A yes under a word of doubt is bad.
DOUBT_WORDS = {"questionable", "suspect", "bad", "invalid"}
ANSWERED_WORDS = {"good", *DOUBT_WORDS}
# The rows of one code stand apart if their values are so many times those of the others.
APART = 3
FILLER_WORDS = {"data", "code", "value", "is", "of", "opc", "indicator", "reading", "measurement", "signal"}
MOST_FLAGS = 30
# 192 is OPC's code for good.
GOOD = re.compile(r"(good|ok|okay|valid|validated|verified|measured|actual|normal|final|gut|gültig)\b.*|g|192|-?")
ESTIMATED = re.compile(
    r"(estimat|substitut|interpolat|calculat|manual|provisional|preliminary|forecast|predict|ersatz|geschätzt|prognos).*|y"
)
BAD = re.compile(
    r"(bad|invalid|not ?(ok|valid|good|connected)|nok|err|fault|missing|no ?data|offline|uncertain|suspect|questionable"
    r"|doubtful|stale|outlier|schlecht|ungültig|fehl|gestört|störung).*|.*(fail|error|timeout).*"
)
TRUTHS = dict.fromkeys(("1", "true", "yes", "y", "ja"), "good") | dict.fromkeys(
    ("0", "false", "no", "n", "nein"), "bad"
)


class QualityFlags:
    """A flag is judged only when its row is asked for. `notes` tell of the rows that were."""

    def __init__(
        self, table: Table, rows: Sequence[int], column: NumberColumn, source: FileSeries, is_availability: bool
    ) -> None:
        self._table, self._rows, self._column = table, rows, column
        self._listed = {folded(flag) for flag in source.good_quality}
        place = table.index(source.quality_column) if source.quality_column else _find(table, source, is_availability)
        if place is None and self._listed:
            raise ReadError("has no column of flags for `good_quality`; name it in `quality_column`")
        self._header = "" if place is None else table.header[place]
        self._cells = [] if place is None else table.cells(place)
        self._flags = sorted({self._cells[row] for row in rows}) if self._cells else []
        words = set(words_of(self._header))
        # A header such as "Quality (0=good)" asks no question.
        asked = set() if re.search(r"[=:(\[/]", self._header) else words & ANSWERED_WORDS
        self._truths = TRUTHS if words & VALID_WORDS or asked == {"good"} else {}
        if not self._truths and asked and asked <= DOUBT_WORDS:
            self._truths = {answer: "bad" if truth == "good" else "good" for answer, truth in TRUTHS.items()}
        # The state of a machine is told in words, none of which is a good flag.
        has_flags = any(
            len(flag) == 1 or flag.lstrip("-").isdigit() or GOOD.fullmatch(folded(flag))
            for flag in filter(None, self._flags)
        )
        self._is_quality = bool(source.quality_column or words & QUALITY_WORDS or has_flags)
        # A status may be any code, and a flag any word, unless one among them is known to be about quality.
        is_open = not words & (QUALITY_WORDS - (set() if has_flags else {"flag", "flags"}))
        is_known = any(GOOD.fullmatch(flag) or BAD.fullmatch(flag) for flag in map(folded, self._flags))
        self._may_be_harmless = is_open and not (is_known or source.quality_column)
        self._noted: dict[str, list[int]] = {}

    def rejects(self, row: int) -> bool:
        if not self._cells:
            return False
        flag = folded(self._cells[row])
        if self._listed:
            return bool(flag) and flag not in self._listed
        flag = self._truths.get(flag, flag)
        if GOOD.fullmatch(flag) or BAD.fullmatch(flag):
            return not GOOD.fullmatch(flag)
        if not ESTIMATED.fullmatch(flag) and self._needs_list:
            raise ReadError(
                f"{self.cited(row)}, which may or may not be good; "
                f"of {listed(filter(None, self._flags))}, list those that count in `good_quality`"
            )
        if len(self._flags) > 1 or not self._may_be_harmless or ESTIMATED.fullmatch(flag):
            self._noted.setdefault(self._cells[row], []).append(row)
        return False

    @cached_property
    def _needs_list(self) -> bool:
        """Whether unknown flags may hide bad values. Codes whose rows all have values of one kind hide none."""
        if len(self._flags) < 2 or not self._is_quality:
            return False
        if not self._may_be_harmless:
            return True
        values = np.array([self._column.value_or_nan(row) for row in self._rows])
        codes, values = np.array(self._cells)[self._rows][~np.isnan(values)], values[~np.isnan(values)]
        return any(_stand_apart(values[codes == code], values[codes != code]) for code in np.unique(codes))

    def cited(self, row: int) -> str:
        return f"line {self._table.lines[row]} has {quoted(self._cells[row])} in {quoted(self._header)}"

    @property
    def notes(self) -> list[str]:
        if not self._noted:
            return []
        return [
            f"rows with {listed(self._noted)} in {quoted(self._header)} are taken as good; "
            "`good_quality` lists the flags that count"
        ]


def _stand_apart(own: Array, others: Array) -> bool:
    """As the zeros or the wild values do that a logger writes for a failed sensor."""
    if not others.size or not own.any():
        return bool(others.any())
    middle, usual = np.median(own), np.median(others)
    is_near = middle * usual > 0 and 1 / APART <= middle / usual <= APART
    return not (is_near or others.min() <= middle <= others.max())


def _find(table: Table, source: FileSeries, is_availability: bool) -> int | None:
    """A column of flags that is named after the values, or else the next one that is named after nothing."""
    column = table.index(source.column)
    taken = {column, *map(table.index, source.where)}
    own_words = set(_words(table.header[column]))
    flag_words = QUALITY_WORDS | (set() if is_availability else STATUS_WORDS)
    ranks = {}
    for place, header in enumerate(table.header):
        words = set(_words(header))
        is_answered = words & ANSWERED_WORDS and set(map(folded, set(table.cells(place)))) <= {"", *TRUTHS}
        named = words & (flag_words | (ANSWERED_WORDS if is_answered and not is_availability else set()))
        rest = words - named - STATUS_WORDS - FILLER_WORDS
        is_named = place not in taken and named and rest <= own_words
        if is_named and len(set(table.cells(place))) <= MOST_FLAGS:
            ranks[place] = (-len(rest), not words & QUALITY_WORDS, place < column, abs(place - column))
    return min(ranks, key=ranks.__getitem__, default=None)


def _words(header: str) -> list[str]:
    return words_of(header) + re.findall(r"\d+", header)
