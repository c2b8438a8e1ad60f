"""Reads a column of numbers, whose decimal mark is settled from the whole column."""

import math
import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from heatplan.plant.faults import quoted
from heatplan.v1.series_pb2 import DECIMAL_MARK_COMMA, DECIMAL_MARK_POINT, DecimalMark
from heatplan_client.series.table import Table
from heatplan_client.series.text import ReadError, folded
from heatplan_client.series.units import read_unit
from heatplan_client.series.workbook import Exact

NO_VALUE = {"", "-", "--", "---", ".", "..", "?", "na", "n/a", "n.a.", "n/e", "#n/a", "#nv", "nan", "null", "none"}


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?P<mark>[{thousands} '])\d{{3}}(?:(?P=mark)\d{{3}})*)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


GRAMMARS = {DECIMAL_MARK_POINT: _grammar(".", ","), DECIMAL_MARK_COMMA: _grammar(",", ".")}
_PLAIN_NUMBER = re.compile(r"[-+0-9.,]+")
TO_PYTHON = {DECIMAL_MARK_POINT: str.maketrans("", "", ", '"), DECIMAL_MARK_COMMA: str.maketrans(",", ".", ". '")}


class NumberColumn:
    """A cell is judged only when it is asked for, so a fault in a row that nobody needs does no harm."""

    def __init__(
        self, table: Table, name: str, mark: DecimalMark.ValueType | None = None, no_value: Iterable[str] = ()
    ) -> None:
        self._table = table
        self.index = table.index(name)
        self._cells = table.cells(self.index)
        self._no_value = NO_VALUE | {folded(text) for text in no_value}
        self._no_value_numbers = {_read(text, either) for text in self._no_value for either in GRAMMARS}
        self._mark = mark or self._settle_mark()

    def value(self, row: int) -> float:
        """NaN where the cell says that there is no value."""
        cell = self._cells[row]
        if self.is_blank(row):
            return math.nan
        number = float(cell) if isinstance(cell, Exact) else _read(cell, self._mark)
        if number is None or not math.isfinite(number):
            fix = "if it stands for no value, list it in `no_value`"
            if any(_read(cell, mark) is not None for mark in GRAMMARS if mark != self._mark) and number is None:
                fix = "it does not fit `decimal_mark`"
            elif (match := re.fullmatch(r"[-+]?[\d.,]+ ?(\D.*)", cell)) and read_unit(match[1]):
                fix = "take the unit out of the cells, and put it in the header or in `unit`"
            raise ReadError(f"line {self._table.lines[row]}: {quoted(cell)} is not a number; {fix}")
        return math.nan if number in self._no_value_numbers else number

    def value_or_nan(self, row: int) -> float:
        try:
            return self.value(row)
        except ReadError:
            return math.nan

    def is_blank(self, row: int) -> bool:
        cell = self._cells[row]
        return (cell if _PLAIN_NUMBER.fullmatch(cell) else folded(cell)) in self._no_value

    def blanks(self, rows: NDArray[np.intp]) -> NDArray[np.bool_]:
        """The same for many rows."""
        texts = {cell for cell in set(self._cells) if not cell[-1:].isdigit() and folded(cell) in self._no_value}
        return np.array([cell in texts for cell in self._cells])[rows]

    def _settle_mark(self) -> DecimalMark.ValueType:
        texts = dict.fromkeys(cell for cell in self._cells if not isinstance(cell, Exact))
        proofs: dict[DecimalMark.ValueType, str] = {}
        doubtful: list[str] = []
        for text in texts:
            if DECIMAL_MARK_POINT in proofs and "," not in text and text.count(".") < 2:
                continue
            if ("." in text or "," in text) and text not in self._no_value:
                bare = _bare(text)
                fitting = [mark for mark, grammar in GRAMMARS.items() if grammar.fullmatch(bare)]
                if len(fitting) == 1:
                    proofs.setdefault(fitting[0], text)
                elif fitting:
                    doubtful.append(text)
        if len(proofs) > 1:
            point, comma = (self._cited(proofs[mark]) for mark in GRAMMARS)
            raise ReadError(f"{point} has a decimal point, but {comma} a decimal comma; set `decimal_mark`")
        if proofs or not doubtful:
            return next(iter(proofs), DECIMAL_MARK_POINT)
        # Commas separate cells where they are not the decimal mark. But 987 beside 1.234 looks like thousands.
        has_whole_numbers = any(text.lstrip("-0").isdigit() for text in texts)
        if self._table.separator == "," and not has_whole_numbers and not any("," in text for text in doubtful):
            return DECIMAL_MARK_POINT
        point, comma = (f"{_read(doubtful[0], mark):g}" for mark in GRAMMARS)
        raise ReadError(
            f"{self._cited(doubtful[0])} may be {point} or {comma}, and no other value of the column tells; "
            "set `decimal_mark` to point or comma"
        )

    def _cited(self, text: str) -> str:
        return f"{quoted(text)} on line {self._table.lines[self._cells.index(text)]}"


def _bare(text: str) -> str:
    """Without a currency sign, and with the minus of accountants in front."""
    if text[:1].isdigit() and text[-1].isdigit():
        return text
    text = re.sub(r" ?[€$£] ?", "", text)
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    if text.endswith("-") and text[-2:-1].isdigit():
        return "-" + text[:-1]
    return text.replace("- ", "-", 1) if text.startswith("- ") else text


def _read(text: str, mark: DecimalMark.ValueType) -> float | None:
    bare = _bare(text)
    return float(bare.translate(TO_PYTHON[mark])) if GRAMMARS[mark].fullmatch(bare) else None
