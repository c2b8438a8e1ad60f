import ast
import re
from contextlib import ExitStack

import pytest

from heatplan.runtime import posix
from tests.paths import ROOT
from tests.without_posix.sitecustomize import ARGUMENTS, MODULES, NAMES

HOME = ROOT / "services/heatplan/runtime/posix.py"
# Paths that only POSIX has, and directives that strftime knows only there.
TEXTS = re.compile(r"^/(dev|proc|tmp)\b|%[-_][deHIjmMSy]|%[klPs]\W*%[YmdHM]|%[YmdHM]\W*%[klPs]")


def posix_uses(source):
    def lacks(module, name):
        return module in MODULES or (module in NAMES and re.fullmatch(NAMES[module], name))

    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                yield from (each.name for each in names if each.name in MODULES)
            case ast.ImportFrom(module=module, names=names):
                yield from (f"{module}.{each.name}" for each in names if lacks(module, each.name))
            case ast.Attribute(value=ast.Name(id=module), attr=name) if module in NAMES and lacks(module, name):
                yield f"{module}.{name}"
            case ast.keyword(arg=name) if name in ARGUMENTS:
                yield name
            case ast.Constant(value=str(text)) if TEXTS.search(text):
                yield text


def test_only_one_module_has_what_windows_lacks():
    files = [path for folder in ("services", "clients/python") for path in (ROOT / folder).rglob("*.py")]
    uses = {path: set(posix_uses(path.read_bytes())) for path in files if "v1" not in path.parts[-2:]}
    assert uses.pop(HOME) >= {"fcntl", "signal.SIGHUP", "os.O_ASYNC", "pass_fds", "/proc/"}
    assert {path: found for path, found in uses.items() if found} == {}


@pytest.mark.parametrize("source", ["from os import killpg", "from resource import getrlimit", "f'{day:%-d %b}'"])
def test_other_spellings_are_seen_too(source):
    assert list(posix_uses(source))


@pytest.mark.parametrize("is_posix", [True, False])
@pytest.mark.parametrize("name", [".", "file"])
def test_a_lock_keeps_others_out_until_it_is_lifted(tmp_path, monkeypatch, is_posix, name):
    monkeypatch.setattr(posix, "IS_POSIX", is_posix)
    (tmp_path / "file").touch()
    for _ in range(2):
        with posix.locked(tmp_path / name), pytest.raises(BlockingIOError), ExitStack() as second:
            second.enter_context(posix.locked(tmp_path / name))
    assert not any(path.stat().st_size for path in tmp_path.iterdir())


def test_a_foreign_file_in_place_of_the_lock_is_named_and_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(posix, "IS_POSIX", False)
    (tmp_path / "heatplan.lock").write_text("mine, and no database")
    with pytest.raises(OSError, match=r"heatplan\.lock: "), posix.locked(tmp_path):
        pass
    assert (tmp_path / "heatplan.lock").read_text() == "mine, and no database"
