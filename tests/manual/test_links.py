import re

from tests.paths import ROOT
from tools.manual.markdown import anchor

PAGES = [ROOT / "README.md", ROOT / "clients/node/README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```$", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def links(page):
    """Each relative link, as the file that it leads to and its anchor."""
    found = re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, section) for path, section in found]


def broken_links(page):
    return [
        (target.name, section)
        for target, section in links(page)
        if not target.exists() or (section and section not in map(anchor, re.findall(r"(?m)^#+ (.+)", prose(target))))
    ]


def test_every_link_and_anchor_resolves():
    assert {page.name: broken for page in PAGES if (broken := broken_links(page))} == {}


def test_a_missing_file_or_anchor_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("## Install, run\n[a](#install-run) [b](page.md#run) [c](gone.md) [d](https://example.org/x)\n")
    assert broken_links(page) == [("page.md", "run"), ("gone.md", "")]


def test_the_index_leads_to_every_page():
    index = ROOT / "docs/README.md"
    assert set(index.parent.rglob("*.md")) - {target for target, _ in links(index)} == {index}


def test_the_pages_that_other_files_name_exist():
    files = [
        file
        for folder in ("benchmarks", "clients/python", "deploy", "proto", "services", "tests")
        for file in (ROOT / folder).rglob("*")
        if file.suffix in (".py", ".proto", ".yaml", ".yml")
    ]
    named = {path for file in files for path in re.findall(r"docs/[\w/-]+\.md", file.read_text(encoding="utf-8"))}
    assert named
    assert [path for path in named if not (ROOT / path).exists()] == []
