"""Finds a table in a text file or a workbook. It knows nothing of time stamps."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from heatplan.plant.faults import advice, listed, quoted
from heatplan_client.series.archive import unpacked
from heatplan_client.series.text import ReadError, cleaned, folded, read_bytes, unicode_text
from heatplan_client.series.workbook import Exact, is_workbook, read_sheet

MOST_MEGABYTES = 200
MOST_TITLE_ROWS = 200
HEAD_LETTERS = 200_000
SEPARATORS = ("\t", ";", ",", "|", " ")
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1257", "cp1251", "cp1254", "cp1253", "iso8859-15", "iso8859-2"),
    *("cp850", "cp852", "cp866", "mac-roman", "cp932", "gb18030", "cp949", "cp950"),
)

Row = list[str]


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header. `lines` has the line of each row in the file; a workbook has no `separator`."""

    titles: list[Row]
    header: Row
    rows: list[Row]
    lines: list[int]
    separator: str
    # The header before it was cleaned.
    written_header: Row = field(default_factory=list)
    _columns: dict[int, list[str]] = field(default_factory=dict, init=False)

    @property
    def header_line(self) -> int:
        return len(self.titles) + 1

    def index(self, name: str) -> int:
        """The place of a column. Case and spacing count only where two headers would otherwise be the same."""
        found = [place for place, header in enumerate(self.header) if folded(header) == folded(name)]
        exact = [place for place in found if self.header[place] == cleaned(name)]
        if not found:
            raise ReadError(f"has no column {quoted(name)}{advice(name, filter(None, self.header))}")
        if len(exact or found) > 1:
            raise ReadError(f"has {len(found)} columns named {quoted(name)}; rename one in the file")
        return (exact or found)[0]

    def cells(self, index: int) -> list[str]:
        if index not in self._columns:
            cells = [row[index] if index < len(row) else "" for row in self.rows]
            whole = "".join(cells)
            # Most columns need only trimming, which is several times faster.
            if self.separator and whole.isascii() and "'" not in whole and "=" not in whole:
                self._columns[index] = list(map(str.strip, cells))
            else:
                self._columns[index] = [cell if isinstance(cell, Exact) else cleaned(cell) for cell in cells]
        return self._columns[index]

    def subset(self, rows: Sequence[int]) -> "Table":
        lines = [self.lines[row] for row in rows]
        return replace(self, rows=[self.rows[row] for row in rows], lines=lines)

    def rows_where(self, conditions: Iterable[tuple[str, str]]) -> list[int]:
        """The rows that hold each text in its column."""
        rows = list(range(len(self.rows)))
        for name, wanted in conditions:
            cells = self.cells(self.index(name))
            present = {cells[row] for row in rows}
            matching = present & {wanted} or {cell for cell in present if folded(cell) == folded(wanted)}
            if not matching:
                raise ReadError(f"no row has {quoted(wanted)} in {quoted(name)}{advice(wanted, sorted(present)[:200])}")
            rows = [row for row in rows if cells[row] in matching]
        return rows

    def check_widths(self, rows: Iterable[int]) -> None:
        """Refuses a row with cells beyond the header, since its other cells may be in the wrong columns."""
        named = max(place for place, header in enumerate(self.header) if header) + 1
        for row in rows if self.separator else ():
            cells = self.rows[row]
            if len(cells) > named and (
                any(cell.strip() for cell in cells[len(self.header) :])
                or (self.separator == "," and cells[named].strip().isdigit())
            ):
                hint = "; numbers with a comma need quotes, or another separator" if self.separator == "," else ""
                raise ReadError(f"line {self.lines[row]} has more cells than the header's {named}{hint}")


class TableFile:
    """A file that is read once, however many of its columns are asked for."""

    def __init__(self, path: Path, sheet: str = "") -> None:
        self._content = unpacked(read_bytes(path, MOST_MEGABYTES), MOST_MEGABYTES)
        self._tables: list[Table] = []
        self._sheet_rows: list[Row] | None = None
        self._other_sheets: list[str] = []
        if is_workbook(self._content):
            self._sheet_rows, self._other_sheets = read_sheet(self._content, sheet)
        elif sheet:
            raise ReadError("is no workbook, so it has no sheets; leave out `sheet`")

    def table(self, column: str, other_texts: Sequence[str] = ()) -> Table:
        """The table whose header has this column. The texts that it must also hold help to tell its code page."""
        for table in self._tables:
            if column in table.header and all(text.isascii() for text in other_texts):
                return table
        self._tables.append(self.table_with_any([column], other_texts=other_texts))
        return self._tables[-1]

    def table_with_any(
        self, columns: Sequence[str], key: Callable[[str], str] = folded, other_texts: Sequence[str] = ()
    ) -> Table:
        """The table whose header has the most of these columns. Names with the same `key` count as the same."""
        if self._sheet_rows is not None:
            _, start = self._find_header({"": self._sheet_rows[:MOST_TITLE_ROWS]}, columns, key)
            return _table(enumerate(self._sheet_rows, 1), start, "")
        text = self._text([*columns, *other_texts])
        heads = {separator: _head(text, separator) for separator in SEPARATORS}
        separator, start = self._find_header(heads, columns, key)
        return _table(_numbered_rows(text, separator), start, separator)

    def _text(self, wanted: Sequence[str]) -> str:
        text = unicode_text(self._content)
        if text is not None:
            return text
        # Digits are the same in every code page, so the right one is the one in which the names are found.
        names = [folded(name) for name in wanted if not name.isascii()]
        head = self._content[:HEAD_LETTERS]
        # UTF-8 is among them for a file that has a stray byte.
        pages = (*CODE_PAGES, "utf-8") if names else CODE_PAGES[:1]
        page = max(pages, key=lambda page: sum(name in folded(head.decode(page, "replace")) for name in names))
        return self._content.decode(page, "replace").rstrip("\0\x1a")

    def _find_header(
        self, heads: dict[str, list[Row]], columns: Sequence[str], key: Callable[[str], str]
    ) -> tuple[str, int]:
        """Its separator and its place. `heads` has the first rows as each separator splits them."""
        keys = set(map(key, columns))
        found = {
            (separator, place): (count, _likeness_to_header(rows, place))
            for separator, rows in heads.items()
            for place, row in enumerate(rows)
            if _is_split_well(row, separator)
            if (count := len(keys.intersection(map(key, row))))
        }
        if not found:
            raise ReadError(self._no_such_column(heads, columns))
        return max(found, key=found.__getitem__)

    def _no_such_column(self, heads: dict[str, list[Row]], columns: Sequence[str]) -> str:
        rows = [row for separator, rows in heads.items() if separator != " " for row in rows]
        header = max(rows, key=_count_names, default=[])
        if not _count_names(header):
            cause = "has no header row" if any(map(any, rows)) else "is empty"
        elif header[0].lstrip().startswith(("<", "{", "[{")):
            cause = "holds HTML, XML or JSON, and not a table"
        elif len(columns) > 1:
            cause = f"has none of the columns {listed(columns)}"
        else:
            cause = f"has no column {quoted(columns[0])}{advice(columns[0], filter(None, map(cleaned, header)))}"
        return cause + (f" (`sheet` can name {listed(self._other_sheets)})" if self._other_sheets else "")


def _is_split_well(row: Row, separator: str) -> bool:
    return separator != " " or not any(other in "".join(row) for other in "\t;,|")


def _count_names(row: Row) -> int:
    return sum(1 for cell in row if sum(map(str.isalpha, cell)) > sum(map(str.isdigit, cell)))


def _likeness_to_header(rows: list[Row], place: int) -> tuple[bool, int, int]:
    """A title may hold the column's name too, but a header is wider, and has data right under it."""
    following = next((row for row in rows[place + 1 :] if any(row)), [])
    has_data = _count_names(following) < sum(map(bool, following))
    return len(rows[place]) > 1, sum(map(bool, rows[place])), has_data


def _numbered_rows(text: str, separator: str) -> Iterator[tuple[int, Row]]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise ReadError(f"line {reader.line_num}: {error}; is a quote above it left open?") from None


def _head(text: str, separator: str) -> list[Row]:
    try:
        return [row for _, row in islice(_numbered_rows(text[:HEAD_LETTERS], separator), MOST_TITLE_ROWS)]
    except ReadError:
        return []


def _table(numbered: Iterable[tuple[int, Row]], start: int, separator: str) -> Table:
    remaining = iter(numbered)
    *titles, header = (row for _, row in islice(remaining, start + 1))
    # Files that were joined end to end repeat their header.
    body = [(line, row) for line, row in remaining if row != header and "".join(row).strip()]
    if not body:
        raise ReadError("has no rows under its header")
    rows, lines = [row for _, row in body], [line for line, _ in body]
    return Table(titles, list(map(cleaned, header)), rows, lines, separator, header)
