"""Reads the definitions under `macros`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from heatplan.plant.faults import advice, child, quoted
from heatplan.plant.validation.fields import is_map
from heatplan.v1 import case_pb2
from heatplan_client.case_file.origins import Note, Origins
from heatplan_client.case_file.scalars import WrongValueError, is_blank, shown, to_text

# Whatever a case holds by name, a macro may hold too.
GROUPS = {field.name: field for field in case_pb2.Case.DESCRIPTOR.fields if is_map(field)}
SEPARATOR = "/"
PARAMETER = re.compile(r"\$(\w+)")


@dataclass(frozen=True)
class Macro:
    name: str
    path: str
    ports: dict[str, None]
    defaults: dict[str, Any]  # of every parameter; blank for one that is required
    parts: dict[str, dict[str, Any]]  # by group, then by name


def read_macros(data: Any, origins: Origins) -> dict[str, Macro]:
    return {name: _macro(name, body, origins) for name, body in by_name(data, "macros", origins).items()}


def by_name(data: Any, path: str, origins: Origins, notes: tuple[Note, ...] = ()) -> dict[str, Any]:
    """A mapping with texts as its keys. What does not fit is refused and left out."""
    entries: dict[str, Any] = {}
    if not isinstance(data, Mapping):
        if not is_blank(data):
            origins.refuse(path, f"must be a mapping by name, but is {shown(data)}", notes)
        return entries
    for key, value in data.items():
        try:
            if (name := to_text(key)) in entries:
                raise WrongValueError("is given twice")
            entries[name] = value
        except WrongValueError as error:
            origins.refuse(child(path, str(key)), str(error), notes)
    return entries


def _macro(name: str, data: Any, origins: Origins) -> Macro:
    path = child("macros", name)
    body, known = by_name(data, path, origins), ("ports", "parameters", *GROUPS)
    for key in body:
        if key not in known:
            origins.refuse(child(path, key), f"unknown field {quoted(key)}{advice(key, known)}")
    parts = {group: by_name(body.get(group), child(path, group), origins) for group in GROUPS}
    ports = _names(body.get("ports"), child(path, "ports"), origins)
    parameters, place = body.get("parameters"), child(path, "parameters")
    defaults = (by_name if isinstance(parameters, Mapping) else _names)(parameters, place, origins)
    for parameter in defaults:
        if not PARAMETER.fullmatch(f"${parameter}"):
            origins.refuse(child(place, parameter), "a parameter's name has only letters, digits and _")
    for group, entries in parts.items():
        for part in entries:
            if problem := name_problem(part):
                origins.refuse(f"{path}.{group}.{part}", problem)
            elif part in ports and group != "units":
                origins.refuse(f"{path}.{group}.{part}", "has the name of a port, which stands for something outside")
    return Macro(name, path, ports, defaults, parts)


def name_problem(name: str) -> str | None:
    """Why this cannot be the name of a part or of a use, if it cannot."""
    if SEPARATOR in name:
        return f'must have no "{SEPARATOR}" in its name, since that joins a use and its parts'
    return None if name.strip() else "a name is empty"


def _names(data: Any, path: str, origins: Origins) -> dict[str, Any]:
    names: dict[str, Any] = {}
    for item in data if isinstance(data, list | tuple) else [] if is_blank(data) else [data]:
        try:
            name = to_text(item)
        except WrongValueError:
            origins.refuse(path, f"must be a list of names, but has {shown(item)} in place of a name")
            continue
        if name in names:
            origins.refuse(path, f"{quoted(name)} is given twice")
        names[name] = None
    return names
