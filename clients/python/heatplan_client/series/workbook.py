"""Reads a sheet of a workbook as rows of texts."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import timedelta

from heatplan.plant.faults import advice, quoted
from heatplan_client.series.text import ReadError, folded

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MOST_UNPACKED_MEGABYTES = 500
MOST_CELLS = 20_000_000
HUGE_VALUE = rb"<v>-?(?:\d{9}|[\d.]{1,30}[eE]\+?\d)"
HUGE_CELL_FORMAT = re.compile(rb' s="\d+"(?=[^<>]{0,200}>(?:<f[^<]*(?:</f>)?)?' + HUGE_VALUE + b")")


class Exact(str):
    """A number that a workbook holds as a number, so its decimal mark is not in doubt."""

    __slots__ = ()


def is_workbook(content: bytes) -> bool:
    return content.startswith(SIGNATURES)


def read_sheet(content: bytes, sheet: str) -> tuple[list[list[str]], list[str]]:
    """The rows of the named sheet, or else of the first that shows cells, and the names of the other sheets."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if content.startswith(b"PK"):
            _check_size(content)
            content = _without_huge_dates(content)
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
            sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
            names = [each.name for each in sorted(sheets, key=lambda each: each.visible != SheetVisibleEnum.Visible)]
            name = next((name for name in names if not sheet or folded(name) == folded(sheet)), None)
            if name is None:
                raise ReadError(f"has no sheet {quoted(sheet) + ' ' if sheet else ''}with cells{advice(sheet, names)}")
            cells = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            place = workbook.sheet_names.index(name)
        if content.startswith(b"PK"):
            for row, column, error_text in _failed_formulas(content, place):
                if row < len(cells) and column < len(cells[row]):
                    cells[row][column] = error_text
    except BaseException as error:
        known = CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, OverflowError
        # A panic in calamine is no Exception, and its class cannot be imported.
        if isinstance(error, known) or type(error).__name__ == "PanicException":
            raise ReadError(f"is a damaged or protected workbook, or another kind of archive ({error})") from None
        raise
    return [[_text(cell) for cell in row] for row in cells], [other for other in names if other != name]


def _without_huge_dates(content: bytes) -> bytes:
    """Calamine fails on a number far beyond any date that is formatted as one. Without its format it is a number."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = {name: archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/")}
        huge = {name: cells for name, cells in sheets.items() if re.search(HUGE_VALUE, cells)}
        if not huge:
            return content
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as plain:
            for name in dict.fromkeys(archive.namelist()):
                plain.writestr(name, HUGE_CELL_FORMAT.sub(b"", huge[name]) if name in huge else archive.read(name))
    return packed.getvalue()


def _check_size(content: bytes) -> None:
    """A sheet is held as a full grid, so one stray cell far out would take all memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_MEGABYTES * 1_000_000:
            raise ReadError(f"unpacks to more than the limit of {MOST_UNPACKED_MEGABYTES} MB")
        for name in archive.namelist():
            with archive.open(name) as part:
                corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,8})"', part.read(4096))
            if corner and _column_number(corner[1]) * int(corner[2]) > MOST_CELLS:
                cell = (corner[1] + corner[2]).decode()
                raise ReadError(f"has a sheet that reaches to cell {cell}; the limit is {MOST_CELLS:,} cells")


def _failed_formulas(content: bytes, sheet: int) -> Iterator[tuple[int, int, str]]:
    """The row, the column and the text of each cell such as #DIV/0! in an xlsx file. Calamine gives them as empty."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        try:
            link = re.findall(rb'<sheet [^>]*?:id="([^"]+)"', archive.read("xl/workbook.xml"))[sheet]
            links = archive.read("xl/_rels/workbook.xml.rels").split(b"<")
            own = b"".join(each for each in links if b'Id="%s"' % link in each)
            target = re.findall(rb'Target="(?:/xl/)?([^"]+)"', own)[0]
            cells = archive.read("xl/" + target.decode(errors="replace"))
        except LookupError:
            return  # another kind of workbook
    pattern = rb'<c r="([A-Z]{1,3})([1-9]\d{0,7})"[^<>]* t="e"[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>(#[!-;?-Z]{1,20})<'
    for letters, row, text in re.findall(pattern, cells) if b't="e"' in cells else ():
        yield int(row) - 1, _column_number(letters) - 1, text.decode()


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _text(cell: object) -> str:
    if isinstance(cell, float | int) and not isinstance(cell, bool):
        return Exact(repr(cell).removesuffix(".0"))
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
