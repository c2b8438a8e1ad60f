"""The commands and their flags, from the parser. argparse has no public way to read those."""

import re
from argparse import SUPPRESS, Action, ArgumentParser, _HelpAction, _SubParsersAction
from collections.abc import Iterable

from heatplan_client.cli import full_parser
from tools.manual.markdown import code, sentence, table

_DEFAULT = re.compile(r" \(default: (.*)\)$")


def tables() -> dict[str, str]:
    """By the name of their region."""
    commands = _commands(full_parser())
    overview = [(f"[`{name}`](#{name})", sentence(parser.description or "")) for name, parser in commands.items()]
    return {
        "commands": table(("Command", "What it does"), overview),
        "security flags": _table(_security_flags(commands["serve"])),
        **{f"flags {name}": _command(parser) for name, parser in commands.items()},
    }


def _commands(parser: ArgumentParser) -> dict[str, ArgumentParser]:
    groups = [action for action in parser._actions if isinstance(action, _SubParsersAction)]
    return {name: command for group in groups for name, command in group.choices.items()}


def _command(parser: ArgumentParser) -> str:
    actions = _commands(parser)
    if not actions:
        return _section(parser, [])
    flags = [_own_flags(action) for action in actions.values()]
    shared = [flag for flag in flags[0] if all(_row(flag) in map(_row, each) for each in flags) and flag.option_strings]
    sections = [f"### {parser.prog.split()[-1]} {name}\n\n{_section(each, shared)}" for name, each in actions.items()]
    return "\n\n".join([f"Every action takes:\n\n{_table(shared)}", *sections] if shared else sections)


def _section(parser: ArgumentParser, shared: list[Action]) -> str:
    flags = [flag for flag in _own_flags(parser) if _row(flag) not in map(_row, shared)]
    words = [parser.prog]
    for flag in sorted(flags, key=lambda flag: bool(flag.option_strings)):
        if flag.required:
            words.append(_spelling(flag))
        elif not flag.option_strings:
            words.append(f"[{_spelling(flag)}]")
    parts = [sentence(parser.description or ""), f"    {' '.join(words)}"]
    return "\n\n".join([*parts, _table(flags)] if flags else parts)


def _security_flags(parser: ArgumentParser) -> list[Action]:
    return [flag for group in parser._action_groups if group.title == "security" for flag in group._group_actions]


def _own_flags(parser: ArgumentParser) -> list[Action]:
    flags = [flag for flag in parser._actions if not isinstance(flag, _HelpAction) and flag.help != SUPPRESS]
    return [flag for flag in flags if flag not in _security_flags(parser)]


def _table(flags: Iterable[Action]) -> str:
    return table(
        ("Argument", "Default", "Meaning"), map(_row, sorted(flags, key=lambda flag: bool(flag.option_strings)))
    )


def _row(flag: Action) -> tuple[str, str, str]:
    text = (flag.help or "") % vars(flag)
    default = found[1] if (found := _DEFAULT.search(text)) else ""
    meaning = sentence(_DEFAULT.sub("", text))
    if flag.choices and flag.metavar:
        meaning = f"{meaning} One of {code(flag.choices)}.".strip()
    return f"`{_spelling(flag)}`", "**required**" if flag.required else default, meaning


def _spelling(flag: Action) -> str:
    value = str(flag.metavar or "|".join(flag.choices or [flag.dest.upper()]))
    if flag.nargs in ("+", "*"):
        value += "..."
    return " ".join([", ".join(flag.option_strings), "" if flag.nargs == 0 else value]).strip()
