"""Fills the marked regions of pages.

A region starts with a line such as `<!-- generated: fields Boiler -->`, and ends with `<!-- end -->`.
"""

import os
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from tools.manual import fields, flags
from tools.manual.markdown import anchor
from tools.manual.metrics import metrics_table

_START = re.compile(r"^<!-- generated: (.+) -->\n", re.MULTILINE)
_REGION = re.compile(_START.pattern + r"(?:(?!<!--).*\n)*<!-- end -->$", re.MULTILINE)
_HEADING = re.compile(r"^#+ (.+)$", re.MULTILINE)


class ManualError(Exception):
    """The regions of the pages do not match what there is to describe."""


def filled(pages: Mapping[Path, str]) -> dict[Path, str]:
    """The pages with each region made anew. Every table must have exactly one region."""
    sections = _sections(pages)
    tables = _tables()
    problems = [
        f"{sections[name][0]}: there is no table '{name}'" for name in sorted(sections.keys() - tables.keys())
    ] + [
        f"No page has a place for '{name}'. Add the lines '<!-- generated: {name} -->' and '<!-- end -->' to one."
        for name in sorted(tables.keys() - sections.keys())
    ]
    if problems:
        raise ManualError("\n".join(problems))

    def address(here: Path, message: str) -> str:
        page, heading = sections[f"fields {message}"]
        return f"{'' if page == here else Path(os.path.relpath(page, here.parent)).as_posix()}#{anchor(heading)}"

    def fill(here: Path, region: re.Match[str]) -> str:
        return f"<!-- generated: {region[1]} -->\n{tables[region[1]](partial(address, here))}\n<!-- end -->"

    return {page: _REGION.sub(partial(fill, page), text) for page, text in pages.items()}


def _tables() -> dict[str, Callable[[fields.Locate], str]]:
    """What makes each region, by its name."""
    ready = {"metrics": metrics_table(), **flags.tables()}
    return {
        **{name: partial(_as_it_is, text) for name, text in ready.items()},
        **{f"fields {name}": partial(fields.fields_table, name) for name in fields.messages_of_a_case()},
    }


def _as_it_is(text: str, _: fields.Locate) -> str:
    return text


def _sections(pages: Mapping[Path, str]) -> dict[str, tuple[Path, str]]:
    """The page and the heading of each region, by its name."""
    sections: dict[str, tuple[Path, str]] = {}
    for page, text in pages.items():
        for start in _START.finditer(text):
            name = start[1]
            if not _REGION.match(text, start.start()):
                raise ManualError(f"{page}: '{name}' has no line '<!-- end -->'")
            if name in sections:
                raise ManualError(f"{page}: '{name}' has a place in {sections[name][0]} already")
            sections[name] = page, _HEADING.findall(text, 0, start.start())[-1]
    return sections
