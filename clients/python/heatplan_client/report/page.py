"""The frame of a report: one HTML file with plotly.js inside, which makes no request.

    page = Page("Dairy", "Targets at an approach of 10 K")
    page.key_figures([KeyFigure("Hot utility", amount(600), "kW")])
    page.section("Curves")
    page.chart("Composite curves", [{"x": heat_kw, "y": hot_c, "name": "hot"}], {"xaxis": axis("kW")})
    page.write("report.html")

Every string is shown as text, in the page and in a chart, unless it is `Markup`.
"""

import base64
import hashlib
import html
import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from heatplan.runtime.files import write_atomically

Json = dict[str, Any]

# After Okabe and Ito, "Color Universal Design", and then Tol, "Colour Schemes".
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#332288", "#ddcc77", "#882255", "#44aa99", "#999933", "#aa4499"),
)
INK, GREY, PALE, ALARM = "#1d2733", "#7b8794", "#b8c1cb", "#c1121f"

_HERE = Path(__file__).parent
# Control characters, lone surrogates, and the marks that would turn round the text after a name.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Markup(str):
    """Our own HTML, or plotly's tags and templates. Users' text goes into it only through `escape`."""


class KeyFigure(NamedTuple):
    label: str
    value: str
    unit: str = ""
    note: str = ""


@lru_cache(maxsize=4096, typed=True)
def escape(text: str) -> Markup:
    """Text that HTML, SVG and plotly all show as it is. Plotly knows few named entities, and fills in %{...}."""
    if isinstance(text, Markup):
        return text
    text = html.escape(_UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text), quote=False)
    return Markup(text.replace('"', "&#34;").replace("'", "&#39;").replace("%{", "%&#123;"))


def amount(value: float) -> str:
    """A whole number from 100 up, and three significant digits below, down to thousandths."""
    if abs(value) < 0.0005:
        return "0"
    decimals = next((count for count, least in enumerate((99.95, 9.995, 0.9995)) if abs(value) >= least), 3)
    return f"{value:z,.{decimals}f}"


def axis(title: str, **settings: Any) -> Json:
    return {"title": {"text": title}, **settings}


def row_axis(labels: Sequence[str], **settings: Any) -> Json:
    """For a chart whose rows are numbered from 0."""
    return {"tickvals": list(range(len(labels))), "ticktext": labels, "fixedrange": True, "zeroline": False, **settings}


class Page:
    """Parts appear in the order in which they are added. Two `half` parts in a row stand side by side."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title, self._subtitle = title, subtitle
        self._parts: list[str] = []
        self._headings: list[str] = []
        self._charts: list[Json] = []
        self._shared_axis: Json = {}
        self._footer = ""

    def banner(self, tone: Literal["good", "warning", "bad"], heading: str, text: str = "") -> None:
        self._parts.append(f'<div class="banner {tone}"><strong>{escape(heading)}</strong> {escape(text)}</div>')

    def key_figures(self, figures: Iterable[KeyFigure]) -> None:
        cards = "".join(
            f"<div><dt>{escape(label)}</dt><dd><b>{escape(value)}</b> {escape(unit)}</dd>"
            f'<dd class="note">{escape(note)}</dd></div>'
            for label, value, unit, note in figures
        )
        self._parts.append(f'<dl class="key-figures">{cards}</dl>')

    def section(self, heading: str) -> None:
        """A section that gets no content is left out."""
        self._drop_empty_section()
        self._headings.append(heading)
        self._parts.append(f'<h2 id="section-{len(self._headings)}">{escape(heading)}</h2>')

    def _drop_empty_section(self) -> None:
        if self._parts and self._parts[-1].startswith("<h2"):
            del self._parts[-1], self._headings[-1]

    def footer(self, text: str) -> None:
        self._footer = f"<footer>{escape(text)}</footer>"

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def bullets(self, title: str, lines: Iterable[str]) -> None:
        self.figure(title, Markup("<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"))

    def table(
        self,
        title: str,
        header: Sequence[str],
        rows: Iterable[Sequence[str]],
        *,
        text_columns: int = 1,
        caption: str = "",
        half: bool = False,
    ) -> None:
        """The first columns are set to the left and the rest, the numbers, to the right."""

        def line(tag: str, cells: Sequence[str]) -> str:
            starts = [tag] * text_columns + [f'{tag} class="number"'] * len(cells)
            return "".join(f"<{start}>{escape(cell)}</{tag}>" for start, cell in zip(starts, cells, strict=False))

        body = "".join(f"<tr>{line('td', row)}</tr>" for row in rows)
        table = f"<table><thead><tr>{line('th', header)}</tr></thead><tbody>{body}</tbody></table>"
        self.figure(title, Markup(f'<div class="scroll">{table}</div>'), caption=caption, half=half)

    def chart(
        self,
        title: str,
        traces: Sequence[Json],
        layout: Json,
        *,
        caption: str = "",
        height: int = 340,
        half: bool = False,
        on_shared_axis: bool = False,
    ) -> None:
        """`traces` and `layout` are plotly.js's own. They may hold numpy arrays, and NaN for a gap."""
        holder = Markup(f'<div class="chart" id="chart-{len(self._charts)}" style="height:{height}px"></div>')
        self._charts.append({"data": _plain(traces), "layout": _plain(layout), "shared": on_shared_axis})
        self.figure(title, holder, caption=caption, half=half)

    def share_axis(self, settings: Json, tick_sets: Sequence[Json]) -> None:
        """The x axis of the charts `on_shared_axis`, which zoom together.

        A tick set has `tickvals`, `ticktext` and their `spacing`. The first one that has room is shown.
        """
        self._shared_axis = _plain({"settings": settings, "tickSets": tick_sets})

    def figure(self, title: str, content: Markup, *, caption: str = "", half: bool = False) -> None:
        heading = f"<h3>{escape(title)}</h3>" if title else ""
        below = f"<figcaption>{escape(caption)}</figcaption>" if caption else ""
        self._parts.append(f'<figure class="{"half" if half else "whole"}">{heading}{content}{below}</figure>')

    def write(self, path: str | os.PathLike[str]) -> None:
        """The file holds its old content or the whole page at every moment."""
        self._drop_empty_section()
        scripts = [_library(), (_HERE / "page.js").read_bytes()] if self._charts else []
        # The browser reads line ends as line feeds before it checks a digest.
        scripts = [script.replace(b"\r\n", b"\n") for script in scripts]
        digests = [f"'sha256-{base64.b64encode(hashlib.sha256(script).digest()).decode()}'" for script in scripts]
        policy = (
            "default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'unsafe-inline'; img-src data: blob:"
        )
        if digests:
            policy += f"; script-src {' '.join(digests)}"
        links = "".join(
            f'<a href="#section-{number}">{escape(heading)}</a>' for number, heading in enumerate(self._headings, 1)
        )
        data = {"charts": self._charts, "sharedAxis": self._shared_axis, "colours": COLOURS}
        lines = [
            '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=720"><link rel="icon" href="data:,">',
            f"<title>{escape(self._title)}</title>",
            f"<style>{(_HERE / 'page.css').read_text(encoding='utf-8')}</style></head><body>",
            f"<header><h1>{escape(self._title)}</h1><p>{escape(self._subtitle)}</p><nav>{links}</nav></header>",
            "<main><noscript>The charts need JavaScript.</noscript>",
            *self._parts,
            f'</main>{self._footer}<script type="application/json" id="report-data">',
            json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
            "</script>",
        ]
        inlined = [part for script in scripts for part in (b"<script>", script, b"</script>\n")]
        write_atomically(Path(path), b"".join(["\n".join(lines).encode(), *inlined, b"</body></html>\n"]))


def _library() -> bytes:
    """The plotly.js that the plotly package bundles. Importing that package would take longer than all the rest."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("a report needs the package plotly, which is not installed", name="plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes()


def _plain(value: Any) -> Any:
    """What JSON can hold, with its text escaped."""
    if isinstance(value, str):
        return escape(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind != "f":
            return _plain(value.tolist())
        # Plotly would scale an axis to rounding noise.
        with np.errstate(over="ignore"):
            rounded = value.round(6)
        return np.where(np.isfinite(rounded), rounded, np.array(None)).tolist()
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value]
