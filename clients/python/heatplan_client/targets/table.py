"""Reads a table of process streams."""

import math
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from heatplan.plant.faults import advice, fault, listed, printable, quoted
from heatplan.plant.targets.faults import MOST_STREAMS
from heatplan.v1 import series_pb2, targets_pb2
from heatplan.v1.case_pb2 import Fault
from heatplan.v1.targets_pb2 import ProcessStream
from heatplan_client.case_file import CaseError
from heatplan_client.options import decimal_mark_of
from heatplan_client.series.numbers import NO_VALUE, NumberColumn
from heatplan_client.series.table import Table, TableFile
from heatplan_client.series.text import ReadError, folded
from heatplan_client.targets.columns import Column, find_columns, plain

_KINDS = {
    "hot": targets_pb2.PROCESS_STREAM_KIND_HOT,
    "cold": targets_pb2.PROCESS_STREAM_KIND_COLD,
    "condensing": targets_pb2.PROCESS_STREAM_KIND_HOT,
    "boiling": targets_pb2.PROCESS_STREAM_KIND_COLD,
    "hot_utility": targets_pb2.PROCESS_STREAM_KIND_HOT_UTILITY,
    "cold_utility": targets_pb2.PROCESS_STREAM_KIND_COLD_UTILITY,
}
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_SUMS = {"total", "totals", "grandtotal", "sum", "summe"}
_MOST_FAULTS = 20


@dataclass(frozen=True)
class StreamTable:
    """Streams, and where each came from if that was a file. `notices` tell what was left out or stands twice."""

    streams: list[ProcessStream]
    file: str = ""
    lines: list[int] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def error(self, faults: Iterable[Fault]) -> CaseError:
        """The error for faults of a request, with the file's lines and columns in place of their paths."""
        placed = []
        for each in faults:
            if self.file and (match := re.fullmatch(r"streams\[(\d+)]\.(\w+)", each.path)):
                column = self.headers.get(match[2], match[2])
                each = fault(f"line {self.lines[int(match[1])]}, column {quoted(column)}", each.message)
            placed.append(each)
        if len(placed) > _MOST_FAULTS + 1 and placed[-1].path:
            placed[_MOST_FAULTS:] = [fault("", f"and {len(placed) - _MOST_FAULTS} more")]
        return CaseError(placed, self.file)


def read_streams(path: str | os.PathLike[str], sheet: str = "", decimal_mark: str | None = None) -> StreamTable:
    """Raises CaseError for what cannot be read. Whether the values make sense is for the service to say."""
    file, mark = os.fspath(path), decimal_mark_of(decimal_mark)
    try:
        table = TableFile(Path(path), sheet).table("name")
        columns, unknown = find_columns(table.header)
        if len(table.rows) > 2 * MOST_STREAMS:
            raise ReadError(f"has {len(table.rows):,} rows, and the limit is {MOST_STREAMS:,} streams")
        table, notices = _stream_rows(table, columns)
        table.check_widths(range(len(table.rows)))
    except ReadError as error:
        raise CaseError([fault("", str(error))], file) from None
    if unused := [table.header[place] or f"number {place + 1}" for place in unknown if any(table.cells(place))]:
        notices.append(f"left out the column{'s' * (len(unused) > 1)} {listed(unused)}")

    result = StreamTable(
        streams=[ProcessStream() for _ in table.rows],
        file=file,
        lines=table.lines,
        headers={column.field: table.header[place] for place, column in columns.items()},
        notices=[f"{printable(file)}: {notice}" for notice in notices],
    )
    if faults := _fill(result.streams, table, columns, mark):
        raise result.error(faults)
    return result


def _stream_rows(table: Table, columns: dict[int, Column]) -> tuple[Table, list[str]]:
    """The table without a row of units, rows of dashes, sums and remarks."""
    temperatures = [table.cells(place) for place, column in columns.items() if "temperature" in column.field]
    kept, notices = [], []
    firsts: dict[tuple[str, ...], int] = {}
    for row, cells in enumerate(table.rows):
        texts = [cell.strip() for cell in cells if cell.strip()]
        if not any(map(plain, texts)):
            continue
        units = [(plain(table.cells(place)[row]), column.units) for place, column in columns.items() if column.units]
        if row == 0 and any(unit for unit, _ in units) and all(unit in ("", *known) for unit, known in units):
            continue
        has_temperature = any(character.isdigit() for each in temperatures for character in each[row])
        is_sum = plain(texts[0]) in _SUMS and (row == len(table.rows) - 1 or not has_temperature)
        if is_sum or (not has_temperature and (len(texts) == 1 or texts[0].startswith("#"))):
            notices.append(f"left out line {table.lines[row]} as a {'sum' if is_sum else 'remark'}: {quoted(texts[0])}")
        else:
            kept.append(row)
            if (first := firsts.setdefault(tuple(texts), row)) != row:
                notices.append(f"line {table.lines[row]} repeats line {table.lines[first]}, and counts as its twin")
    return table.subset(kept), notices


def _fill(
    streams: list[ProcessStream],
    table: Table,
    columns: dict[int, Column],
    mark: series_pb2.DecimalMark.ValueType | None,
) -> list[Fault]:
    """Sets the streams' fields, and returns the faults of cells that cannot be read."""
    faults: list[tuple[int, Fault]] = []
    number_places = [place for place, column in columns.items() if column.units]
    for place, column in columns.items():
        try:
            numbers = _numbers(table, place, number_places, mark) if column.units else None
        except ReadError as error:
            faults.append((-1, fault(f"column {quoted(table.header[place])}", str(error))))
            continue
        for row, cell in enumerate(table.cells(place)):
            try:
                if column.field == "name":
                    streams[row].name = str(cell)
                elif numbers is None:
                    streams[row].kind = _kind(cell)
                elif not math.isnan(value := _number(numbers, row, cell, column)):
                    setattr(streams[row], column.field, value)
            except ReadError as error:
                faults.append((row, fault(f"streams[{row}].{column.field}", str(error))))
    return [each for _, each in sorted(faults, key=lambda pair: pair[0])]


def _numbers(
    table: Table, place: int, number_places: list[int], mark: series_pb2.DecimalMark.ValueType | None
) -> NumberColumn:
    """A streams table is short, so a column that leaves its decimal mark in doubt is settled by the others."""
    with suppress(ReadError):
        return NumberColumn(table, table.header[place], mark)
    places = [place, *(other for other in number_places if other != place)]
    cells = [cell for each in places for cell in table.cells(each)]
    if table.separator == "," and not any("," in cell for cell in cells):
        mark = series_pb2.DECIMAL_MARK_POINT
    stacked = replace(table, header=["all"], rows=[[cell] for cell in cells], lines=table.lines * len(places))
    return NumberColumn(stacked, "all", mark)


def _number(numbers: NumberColumn, row: int, cell: str, column: Column) -> float:
    if "h" in column.units and (clock := _CLOCK.fullmatch(cell)):
        return int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    try:
        return numbers.value(row) / column.divisor
    except ReadError as error:
        hint = "; it does not fit `decimal_mark`" if "`decimal_mark`" in str(error) else ""
        raise ReadError(f"{quoted(cell)} is not a number{hint}") from None


def _kind(cell: str) -> targets_pb2.ProcessStreamKind.ValueType:
    name = re.sub(r"[ -]", "_", folded(cell))
    if name not in _KINDS and folded(cell) not in NO_VALUE:
        raise ReadError(f"{quoted(cell)} is not a kind of stream{advice(name, _KINDS)}")
    return _KINDS.get(name, targets_pb2.PROCESS_STREAM_KIND_UNSPECIFIED)
