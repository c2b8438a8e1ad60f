"""Finds the quality flags of a column, and tells which rows they leave without a value."""

import re

from heatplan.plant.faults import listed, quoted
from heatplan.v1.series_pb2 import FileSeries
from heatplan_client.series.table import Table
from heatplan_client.series.text import ReadError, folded
from heatplan_client.series.zones import words_of

VALID_WORDS = {"valid", "validity", "gültig"}
QUALITY_WORDS = {"quality", "qual", "qc", "flag", "flags", "qualität", "kvalitet", "qualité", "kwaliteit", "laatu"}
QUALITY_WORDS |= {"qualitaet", "güte", "qflag", "qualityflag", *VALID_WORDS}
# These may as well tell the state of a machine.
STATUS_WORDS = {"status", "statuscode"}
FILLER_WORDS = {"data", "code", "value", "is", "of", "opc", "indicator", "reading", "measurement", "signal"}
MOST_FLAGS = 30
# 192 is OPC's code for good.
GOOD = re.compile(r"(good|ok|okay|valid|validated|verified|measured|actual|normal|final|gut|gültig)\b.*|g|192|-?")
ESTIMATED = re.compile(
    r"(estimat|substitut|interpolat|calculat|manual|provisional|preliminary|forecast|predict|ersatz|geschätzt|prognos).*|y"
)
BAD = re.compile(
    r"(bad|invalid|not ?(ok|valid|good|connected)|nok|err|fault|missing|no ?data|offline|uncertain|suspect|questionable"
    r"|doubtful|stale|schlecht|ungültig|fehl|gestört|störung).*|.*(fail|error|timeout).*"
)
TRUTHS = dict.fromkeys(("1", "true", "yes", "y", "ja"), "good") | dict.fromkeys(
    ("0", "false", "no", "n", "nein"), "bad"
)


class QualityFlags:
    """A flag is judged only when its row is asked for. `notes` tell of the rows that were."""

    def __init__(self, table: Table, source: FileSeries, is_availability: bool) -> None:
        self._table = table
        self._listed = {folded(flag) for flag in source.good_quality}
        place = table.index(source.quality_column) if source.quality_column else _find(table, source, is_availability)
        if place is None and self._listed:
            raise ReadError("has no column of flags for `good_quality`; name it in `quality_column`")
        self._header = "" if place is None else table.header[place]
        self._cells = [] if place is None else table.cells(place)
        self._flags = sorted(set(self._cells))
        words = set(words_of(self._header))
        self._truths = TRUTHS if words & VALID_WORDS else {}
        # The state of a machine is told in words, none of which is a good flag.
        has_flags = any(
            len(flag) == 1 or flag.lstrip("-").isdigit() or GOOD.fullmatch(folded(flag))
            for flag in filter(None, self._flags)
        )
        self._is_quality = bool(source.quality_column or words & QUALITY_WORDS or has_flags)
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
        if len(self._flags) > 1 and self._is_quality and not ESTIMATED.fullmatch(flag):
            raise ReadError(
                f"{self.cited(row)}, which may or may not be good; "
                f"of {listed(filter(None, self._flags))}, list those that count in `good_quality`"
            )
        if len(self._flags) > 1 or ESTIMATED.fullmatch(flag):
            self._noted.setdefault(self._cells[row], []).append(row)
        return False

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


def _find(table: Table, source: FileSeries, is_availability: bool) -> int | None:
    """A column of flags that is named after the values, or else the next one that is named after nothing."""
    column = table.index(source.column)
    taken = {column, *map(table.index, source.where)}
    own_words = set(_words(table.header[column]))
    flag_words = QUALITY_WORDS | (set() if is_availability else STATUS_WORDS)
    ranks = {}
    for place, header in enumerate(table.header):
        words = set(_words(header))
        rest = words - flag_words - STATUS_WORDS - FILLER_WORDS
        is_named = place not in taken and words & flag_words and rest <= own_words
        if is_named and len(set(table.cells(place))) <= MOST_FLAGS:
            ranks[place] = (-len(rest), not words & QUALITY_WORDS, place < column, abs(place - column))
    return min(ranks, key=ranks.__getitem__, default=None)


def _words(header: str) -> list[str]:
    return words_of(header) + re.findall(r"\d+", header)
