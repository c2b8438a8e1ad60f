"""`heatplan example`. An example is a folder with a case.yaml, whose first line describes it."""

from argparse import ArgumentParser, Namespace
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from heatplan.runtime.posix import command_line
from heatplan_client.cli import outcome
from heatplan_client.cli.terminal import say, table

_CASE = "case.yaml"


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to copy; without it, all are listed")
    parser.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="where to copy it; no file is overwritten")


def run(arguments: Namespace) -> int:
    folders = files("heatplan_client").joinpath("examples").iterdir()
    examples = {each.name: each for each in sorted(folders, key=lambda each: each.name) if (each / _CASE).is_file()}
    if arguments.name is None:
        say(*table([(name, _description(example)) for name, example in examples.items()], text_columns=2))
        return outcome.SUCCESS
    if arguments.name not in examples:
        raise outcome.BadInputError(f"there is no example {arguments.name!r}; there are {', '.join(examples)}")
    if arguments.folder is None:
        raise outcome.BadInputError(f"name a folder to copy it to: heatplan example {arguments.name} DIR")

    contents = {arguments.folder / file.name: file.read_bytes() for file in examples[arguments.name].iterdir()}
    with outcome.writing(arguments.folder):
        for path, content in contents.items():
            if path.exists() and not (path.is_file() and path.read_bytes() == content):
                raise outcome.BadInputError(f"{path} already exists, so nothing was copied")
        for path, content in contents.items():
            if not path.exists():
                outcome.require_writable(path)
                path.write_bytes(content)
    verb = "size" if b"\nsizing:" in contents[arguments.folder / _CASE] else "plan"
    command = command_line(["heatplan", verb, str(arguments.folder / _CASE), "--out", str(arguments.folder)])
    say(*(f"Wrote {path}" for path in sorted(contents)), f"{verb.capitalize()} it with: {command}")
    return outcome.SUCCESS


def _description(example: Traversable) -> str:
    return (example / _CASE).read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
