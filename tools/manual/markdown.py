"""The little Markdown that the tables need."""

import re
from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join([_row(header), "|---" * len(header) + "|", *map(_row, rows)])


def _row(cells: Sequence[str]) -> str:
    return "|" + "".join(" " + cell.replace("|", r"\|") + " |" if cell else " |" for cell in cells)


def code(names: Iterable[str], joint: str = ", ") -> str:
    return joint.join(f"`{name}`" for name in names)


def sentence(text: str) -> str:
    """A comment or a help text as Markdown: with a capital and a full stop, and with names in code type."""
    text = re.sub(r"(`[^`]*`)|(\b[A-Za-z]\w*_\w+|--[a-z][\w-]*)", lambda found: found[1] or f"`{found[2]}`", text)
    return text[:1].upper() + text[1:].removesuffix(".") + "." if text else ""


def anchor(heading: str) -> str:
    """As GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
