import shutil
import sys

import pytest

from tests.paths import ROOT
from tools.manual.__main__ import main
from tools.manual.regions import ManualError, filled

DOCS = ROOT / "docs"
PAGES = {page: page.read_text(encoding="utf-8") for page in DOCS.rglob("*.md")}


@pytest.fixture(scope="module")
def manual():
    return "".join(filled(PAGES).values())


@pytest.mark.parametrize(
    "row",
    [
        "| `peak_efficiency` | number > 0, ≤ 1 | **required** | ",
        "| `max_cop` | number ≥ 1.2 | 10 | ",
        "| `condenser_temperature_c` | profile | **required**, or `condenser_level` | ",
        "| `inputs` | by material: number ≥ 0, ≤ 1 | | ",
        "| `storage` | [fields](storage.md#tanks) | | ",
        "| [`turbine`](heat-levels.md#steam-turbine) | ",
        "| `--out DIR` | **required** | ",
        "| `--time-limit SECONDS` | 60 | ",
        "| `--method adaptive\\|static` | adaptive | ",
        "### jobs cancel",
        "| `heatplan_rpc_requests_total` | counter | `code`, `method`, `service` | ",
        "| `heatplan_queue_jobs` | gauge | `state`: `queued`, `running` | ",
    ],
)
def test_a_row_says_what_its_source_declares(manual, row):
    assert f"\n{row}" in manual


@pytest.mark.parametrize("name", ["fields Rankine", "flags backtest", "metrics"])
def test_a_kind_a_command_or_the_metrics_must_have_a_place(name):
    pages = {page: text.replace(f"<!-- generated: {name} -->", "") for page, text in PAGES.items()}
    with pytest.raises(ManualError, match=f"No page has a place for '{name}'"):
        filled(pages)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<!-- generated: fields Kettle -->\n<!-- end -->\n", "there is no table 'fields Kettle'"),
        ("<!-- generated: metrics -->\n<!-- end -->\n", "'metrics' has a place in .* already"),
        ("<!-- generated: a -->\nProse.\n<!-- generated: b -->\n<!-- end -->\n", "'a' has no line '<!-- end -->'"),
    ],
)
def test_a_wrong_region_is_refused(text, message):
    with pytest.raises(ManualError, match=f"new.md: {message}"):
        filled({**PAGES, DOCS / "new.md": f"# New\n{text}"})


def test_the_check_finds_a_stale_table_and_a_run_mends_only_that(tmp_path, monkeypatch):
    folder = shutil.copytree(DOCS, tmp_path / "docs")
    page = folder / "reference/heat-sources.md"
    current = filled(PAGES)[DOCS / "reference/heat-sources.md"] + "\nA new sentence.\n"
    stale = current.replace("| `max_cop` |", "| `most_cop` |")
    page.write_text(stale, encoding="utf-8")

    monkeypatch.setattr(sys, "argv", ["manual", str(folder), "--check"])
    with pytest.raises(SystemExit, match=r"heat-sources\.md.* not current"):
        main()
    assert page.read_text(encoding="utf-8") == stale

    monkeypatch.setattr(sys, "argv", ["manual", str(folder)])
    main()
    assert page.read_text(encoding="utf-8") == current
