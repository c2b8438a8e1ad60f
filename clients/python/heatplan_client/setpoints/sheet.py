"""Reads the set points that a table gives, as people and spreadsheets save it."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from heatplan.plant.faults import advice, closest, fault, listed, quoted
from heatplan.plant.plant import Array, Plant
from heatplan.plant.profiles import LARGEST_NUMBER
from heatplan.v1.case_pb2 import Fault
from heatplan.v1.operation_pb2 import MaterialSetpoints, NodeSetpoints, Setpoints, UnitSetpoints
from heatplan.v1.series_pb2 import DECIMAL_MARK_POINT, DecimalMark
from heatplan_client.series.numbers import NumberColumn
from heatplan_client.series.table import Table, TableFile
from heatplan_client.series.text import ReadError, folded
from heatplan_client.setpoints.columns import TIME, Column, headers_of
from heatplan_client.setpoints.rows import is_about_time, rows_of_periods

# Not "#N/A" and the like: a formula that has failed is no wish to have its value worked out.
_LEFT_OUT = ("", "-")
_SWITCH_WORDS = {
    **dict.fromkeys(("true", "on", "yes", "wahr", "ja", "vrai", "oui", "waar", "sand", "sant", "tosi"), 1.0),
    **dict.fromkeys(("false", "off", "no", "falsch", "nein", "faux", "non", "onwaar", "falsk", "falskt"), 0.0),
    "epätosi": 0.0,
}
_OTHER_UNITS = (("_kw", "_mw", 1e3), ("_t_per_h", "_kg_per_s", 3.6), ("_t_per_h", "_kg_s", 3.6))
_QUANTITIES = [
    name for kind in (UnitSetpoints, MaterialSetpoints, NodeSetpoints) for name in kind.DESCRIPTOR.fields_by_name
]


@dataclass
class Given:
    """What a file says. NaN stands for an empty cell, and `places` names each period's row.

    `results` has the columns of a table that follow from the set points.
    """

    values: dict[Column, Array] = field(default_factory=dict)
    results: dict[Column, Array] = field(default_factory=dict)
    places: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    calls: dict[str, Setpoints] = field(default_factory=dict)  # of a plan with reserves


def read_table(path: Path, plant: Plant, sheet: str, mark: DecimalMark.ValueType | None) -> Given:
    """Raises ReadError for what is wrong with the file as a whole."""
    given, headers = Given(), headers_of(plant)
    table = TableFile(path, sheet).table_with_any(
        [*headers.values(), *(each for column in headers for each in _other_headers(column)), TIME], _words
    )
    places = _place_columns(table, headers, given)
    if given.faults:
        return given
    others = [place for place in range(len(table.header)) if place not in places.values()]
    rows = rows_of_periods(table, others, plant.case.horizon)
    table.check_widths(rows)
    for row in rows if table.separator else ():
        if len(table.rows[row]) <= max(places.values(), default=0):
            raise ReadError(f"line {table.lines[row]} has fewer cells than the header, so some may be out of place")
    if len(rows) < len(table.rows):
        given.notes.append(f"{len(table.rows) - len(rows)} of the table's rows are for no period, and are not read")
    if skipped := [
        table.header[place]
        for place in others
        if any(table.cells(place)) and not is_about_time(table.header[place], table.cells(place))
    ]:
        given.notes.append(f"Columns that hold no set points: {listed(skipped)}")
    places = {column: place for column, place in places.items() if not column.is_readout}
    _read_cells(table.subset(rows), places, mark, given)
    for column, place in places.items():
        given.values[column] *= _other_headers(column).get(_words(table.written_header[place]), 1)
    given.results = {column: given.values.pop(column) for column in places if column.is_result}
    return given


def _words(header: str) -> str:
    """What is left of a header when its case and its punctuation do not count."""
    return " ".join(re.findall(r"[^\W_]+", folded(header)))


def _other_headers(column: Column) -> dict[str, float]:
    """The words of a column's header in MW or kg/s, with the factor to its own unit of measure."""
    quantity, dot, key = column.quantity.partition(".")
    return {
        _words(f"{column.name}.{quantity.removesuffix(own)}{other}{dot}{key}"): factor
        for own, other, factor in _OTHER_UNITS
        if quantity.endswith(own)
    }


def _place_columns(table: Table, headers: dict[Column, str], given: Given) -> dict[Column, int]:
    exact = {header: column for column, header in headers.items()}
    loose = defaultdict(list)
    for column, header in headers.items():
        for words in {_words(header), _words(f"{column.name}.{column.quantity}"), *_other_headers(column)}:
            loose[words].append(column)
    places: dict[Column, int] = {}
    for place, header in enumerate(table.written_header):
        found = [exact[header]] if header in exact else loose.get(_words(header), [])
        if len(found) > 1:
            problem = f"may be any of {listed(headers[each] for each in found)}; write it exactly"
        elif not found:
            problem = _stranger(table.header[place], headers)
        elif places.setdefault(found[0], place) != place:
            problem = f"is the same set point as column {places[found[0]] + 1}"
        else:
            problem = ""
        if problem:
            given.faults.append(fault(f"line {table.header_line}, column {quoted(header)}", problem))
    return places


def _stranger(header: str, headers: dict[Column, str]) -> str:
    """Why an unknown header cannot be passed over, if it looks meant as a set point."""
    if header.startswith("#") or folded(header) in ("", TIME):
        return ""
    words = f" {_words(header)} "
    needed = {column: each for column, each in headers.items() if not (column.is_result or column.is_readout)}
    names = [column.name for column in needed if words.startswith(f" {_words(column.name)} ")]
    if names:
        own = [each for column, each in needed.items() if column.name == max(names, key=len)]
        ending = f"; {quoted(max(names, key=len))} has {listed(own)}"
    elif closest(header, needed.values()) or any(f".{each}" in header.lower() for each in _QUANTITIES):
        ending = advice(header, needed.values())
    else:
        return ""
    return f"is no set point of this case{ending} (a header that starts with # is passed over)"


def _read_cells(table: Table, places: dict[Column, int], mark: DecimalMark.ValueType | None, given: Given) -> None:
    given.places = [f"line {line}" for line in table.lines]
    cells = [(column, row, cell) for column, place in places.items() for row, cell in enumerate(table.cells(place))]

    def refuse(column: Column, row: int, problem: str) -> None:
        given.faults.append(fault(f"{given.places[row]}, column {quoted(table.header[places[column]])}", problem))

    given.values = {column: np.full(len(table.rows), math.nan) for column in places}
    # As one column, so that any cell settles the decimal mark of all. A 0 or a 1 of `on` says nothing about it.
    amounts = [each for each in cells if each[0].quantity != "on"]
    # Between commas, 10.516 beside 370 is a flow beside a heat, and no sign of thousands as it would be in one series.
    is_plain = table.separator == "," and not any("," in cell or cell.count(".") > 1 for *_, cell in amounts)
    settled = mark or (DECIMAL_MARK_POINT if is_plain else None)
    lines = [table.lines[row] for _, row, _ in amounts]
    try:
        numbers = NumberColumn(
            Table([], ["all"], [[cell] for *_, cell in amounts], lines, table.separator), "all", settled
        )
    except ReadError as error:
        cited = [each for each in amounts if f"{quoted(each[2])} on line {table.lines[each[1]]}" in str(error)]
        refuse(*cited[-1][:2], str(error).replace("set `decimal_mark`", "set the decimal mark (--decimal-mark)"))
        return
    for index, (column, row, cell) in enumerate(amounts):
        try:
            value = numbers.value(index)
        except ReadError:
            value = math.nan
        least = -LARGEST_NUMBER if column.group == "commodities" else -273.15 if column.is_result else 0.0
        if least <= value <= LARGEST_NUMBER:
            given.values[column][row] = value
        elif not math.isnan(value):
            refuse(column, row, f"must be from {least:g} to {LARGEST_NUMBER:g}, not {quoted(cell)}")
        elif cell not in _LEFT_OUT:
            refuse(column, row, f"{quoted(cell)} is not a number{' with that decimal mark' if mark else ''}")
    for column, row, cell in cells:
        if column.quantity != "on" or cell in _LEFT_OUT:
            continue
        if re.fullmatch(r"[01]([.,]0+)?", cell) or folded(cell) in _SWITCH_WORDS:
            given.values[column][row] = _SWITCH_WORDS.get(folded(cell), cell[0] == "1")
        else:
            refuse(column, row, f"must be 1 or 0, not {quoted(cell)}")
