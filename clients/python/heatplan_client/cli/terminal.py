"""All that the command prints goes through here, so that users' text stays text."""

import sys
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import TextIO


def printable(text: str) -> str:
    # Imported late, since it brings in protobuf and this module is loaded before the workers start.
    from heatplan.plant import faults

    return faults.printable(text)


def say(*lines: str) -> None:
    _write(sys.stdout, lines)


def complain(*lines: str) -> None:
    _write(sys.stderr, lines)


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """Lines with the first columns set to the left and the rest, the numbers, to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        padded = []
        for column, cell in enumerate(row):
            padding = " " * (widths[column] - _width(cell))
            padded.append(cell + padding if column < text_columns else padding + cell)
        lines.append("  ".join(padded).rstrip())
    return lines


def paragraphs(sections: Iterable[Sequence[str]]) -> list[str]:
    """The lines of those that have any, each after an empty line."""
    return [line for section in sections if section for line in ("", *section)]


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(each) else 2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text
    )


def _write(stream: TextIO | None, lines: Sequence[str]) -> None:
    if stream is None:
        return
    text = "".join(printable(line) + "\n" for line in lines)
    # A reader that has gone, as `head` does, must not cost the plan.
    with suppress(OSError):
        stream.write(text)
        stream.flush()
