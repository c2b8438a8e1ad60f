"""Follows docs/guides/tutorial.md as a reader would: saves its files, runs its commands, and checks what it quotes."""

import re
import shlex
import subprocess

import pytest

from tests.client.cli.conftest import COMMAND

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FIGURE = re.compile(r"[-+]?\d[\d,]*\.\d+")
# The default gap. Any plan within it is a right answer.
GAP = 0.005


def is_quote_of(quote, line):
    """Spacing does not count, "..." stands for any text, and a figure may be off by the gap of its line's largest."""
    pieces = [re.escape(piece).replace(re.escape("..."), ".*") for piece in FIGURE.split(" ".join(quote.split()))]
    if not (match := re.fullmatch(f"({FIGURE.pattern})".join(pieces), " ".join(line.split()))):
        return False
    quoted, shown = (
        [float(each.replace(",", "")) for each in texts] for texts in (FIGURE.findall(quote), match.groups())
    )
    return shown == pytest.approx(quoted, abs=GAP * max(map(abs, quoted), default=0))


def edit(path, lines):
    before, after = ("".join(line[1:] for line in lines if line[0] in signs) for signs in (" -", " +"))
    assert path.read_text().count(before) == 1
    path.write_text(path.read_text().replace(before, after))


def run_session(text, folder):
    for command, quotes, code in re.findall(r"\$ heatplan (.*)\n((?:[^$].*\n)*)(?:\$ echo \$\?\n(\d)\n)?", text):
        run = subprocess.run([COMMAND, *shlex.split(command)], cwd=folder, capture_output=True, text=True, timeout=120)
        assert (run.returncode, run.stderr) == (int(code or 0), ""), command
        lines = iter(run.stdout.splitlines())
        for quote in quotes.splitlines():
            assert any(is_quote_of(quote, line) for line in lines), f"{quote!r} is not in:\n{run.stdout}"
        yield command


@pytest.mark.system
def test_the_tutorial_runs_and_its_figures_are_true(pytestconfig, tmp_path):
    page = (pytestconfig.rootpath / "docs/guides/tutorial.md").read_text(encoding="utf-8")
    commands = []
    for kind, text in BLOCK.findall(page):
        heading, *lines = text.splitlines(keepends=True)
        path = tmp_path / heading.removeprefix("# ").strip()
        if kind == "console":
            commands += run_session(text, tmp_path)
        elif kind == "diff":
            edit(path, lines)
        else:
            path.write_text(text)
    assert len(commands) == page.count("$ heatplan") > 0
