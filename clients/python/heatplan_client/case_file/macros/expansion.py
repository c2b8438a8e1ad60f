"""Replaces each use of a macro in the data of a case file by its parts."""

from collections.abc import Mapping
from typing import Any

from heatplan.plant.faults import advice, child, quoted
from heatplan.plant.rules import rule_of, varying_form_of
from heatplan.plant.validation.case import MOST_ENTRIES
from heatplan.plant.validation.fields import LONGEST_NAME, NAMED, is_map
from heatplan.v1 import series_pb2, units_pb2
from heatplan_client.case_file.document import MOST_DEPTH, MOST_VALUES, Bare
from heatplan_client.case_file.macros.definitions import GROUPS, SEPARATOR, by_name, name_problem, read_macros
from heatplan_client.case_file.macros.uses import Use, Written, followed, read_use
from heatplan_client.case_file.origins import Note, Origin, Origins
from heatplan_client.case_file.scalars import fields_of, looks_like_name, shown, spelled_number, text_or_none
from heatplan_client.case_file.spellings import fields_by_key

MOST_USES = 5_000
MOST_NESTING = 20
# A long text counts as several values.
_LETTERS_PER_VALUE = 100


class _TooLargeError(Exception):
    pass


def expanded(data: Mapping[str, Any], origins: Origins) -> dict[str, Any]:
    """The flat case, which is of use only if `origins` gets no faults. `data` stays as it is."""
    flat = {key: value for key, value in data.items() if key != "macros"}
    expansion = _Expansion(data, origins)
    if not origins.faults:
        expansion.run()
    return flat | expansion.groups


class _Expansion:
    def __init__(self, data: Mapping[str, Any], origins: Origins) -> None:
        self._origins = origins
        self._macros = read_macros(data.get("macros"), origins)
        self.groups = {group: by_name(data.get(group), group, origins) for group in GROUPS}
        self._references: dict[tuple[str, str, str], tuple[str, Written]] = {}
        self._unused: list[tuple[str, str, tuple[Note, ...]]] = []
        self._uses = self._values = 0

    def run(self) -> None:
        units = self.groups["units"]
        for name in list(units):
            written = Written(units[name], child("units", name), None)
            if self._is_use(written):
                del units[name]
                try:
                    self._use(name, written, None)
                except _TooLargeError as error:
                    self._origins.refuse(written.path, f"with this use, the macros {error}")
                    return
        # The parts of a use that failed are missing, and so would be every name of them.
        if not self._origins.faults:
            self._refuse_unknown_names()
        if not self._origins.faults:
            for path, cause, notes in self._unused:
                self._origins.refuse(path, cause, notes)

    def _is_use(self, unit: Written) -> bool:
        if not isinstance(unit.value, Mapping):
            return False
        for key in unit.value:
            if key != "macro" and key in self._macros and key not in fields_of(units_pb2.Unit.DESCRIPTOR):
                cause = f"is a macro and no kind of unit; write macro: {{use: {key}, ports: ..., parameters: ...}}"
                self._origins.refuse(child(unit.path, key), cause, unit.notes)
        return "macro" in unit.value

    def _use(self, name: str, unit: Written, outer: Use | None) -> None:
        self._uses += 1
        if self._uses > MOST_USES:
            raise _TooLargeError(f"are used more than {MOST_USES:,} times")
        if outer and len(outer.chain) >= MOST_NESTING:
            raise _TooLargeError(f"are nested more than {MOST_NESTING} levels deep")
        if problem := name_problem(name):
            self._origins.refuse(unit.path, problem, unit.notes)
        for key in unit.value:
            if key != "macro":
                cause = "cannot stand beside a macro; give the macro a parameter for it"
                self._origins.refuse(child(unit.path, str(key)), cause, unit.notes)
        use = read_use(unit.at("macro", unit.value["macro"]), name, outer, self._macros, self._origins)
        if use is None:
            return
        self._count(len(use.ports) + len(use.parameters))
        for group, parts in use.macro.parts.items():
            for part, value in parts.items():
                self._part(group, part, Written(value, f"{use.macro.path}.{group}.{part}", use), use)
        # What an outer macro passes on to an unused parameter is unused too, but is no second fault.
        if not self._unused:
            self._note_unused(use)

    def _part(self, group: str, part: str, written: Written, use: Use) -> None:
        name, entries = use.prefix + part, self.groups[group]
        if len(name) > LONGEST_NAME:
            raise _TooLargeError(f"make a name of more than {LONGEST_NAME} characters: {quoted(name)}")
        if group == "units" and self._is_use(unit := followed(written, self._origins)):
            self._use(part, unit, use)
            return
        if name in entries:
            self._origins.refuse(
                child(group, name), "is also the name of a macro's part; rename one of them", use.notes
            )
        elif len(entries) >= MOST_ENTRIES:
            raise _TooLargeError(f"bring `{group}` above its limit of {MOST_ENTRIES:,} entries")
        else:
            field = fields_of(GROUPS[group].message_type)["value"]
            entries[name] = self._value(written, field, child(group, name), Origin(written.path, use.notes), 0)

    def _value(self, written: Written, field: Any, path: str | None, origin: Origin, depth: int) -> Any:
        """A copy with flat names and no parameters. `field` is its descriptor, and `path` its flat place, if any."""
        group = _group_named_by(field)
        given = followed(written, self._origins)
        if group is not None:
            given = self._beyond_ports(given)
        if given is not written:
            origin = origin._replace(given=given.path)
        if path is not None:
            self._origins.add(path, origin)
        value = given.value
        self._count(1 + (len(value) // _LETTERS_PER_VALUE if isinstance(value, str) else 0))
        if depth > MOST_DEPTH:
            raise _TooLargeError(f"make a value that is nested more than {MOST_DEPTH} levels deep")
        if isinstance(value, Mapping):
            return self._mapping(given, field, path, origin, depth + 1)
        if isinstance(value, list | tuple):
            inner = field if field is not None and field.is_repeated and not is_map(field) else None
            return [self._value(given._replace(value=item), inner, None, origin, depth + 1) for item in value]
        return value if group is None or is_map(field) else self._flat_name(given, *group)

    def _mapping(self, written: Written, field: Any, path: str | None, origin: Origin, depth: int) -> dict[Any, Any]:
        fields = fields_by_key(field.message_type) if field is not None and field.message_type is not None else {}
        is_by_name = field is not None and is_map(field)
        copy: dict[Any, Any] = {}
        for key, value in written.value.items():
            self._count(len(str(key)) // _LETTERS_PER_VALUE)
            entry = written.at(key, value)
            name = self._key(entry._replace(value=key), field) if is_by_name else key
            if name in copy:
                self._origins.refuse(entry.path, f"stands for {shown(name)}, as another key here does", entry.notes)
            inner = origin._replace(given=entry.path) if origin.given else origin._replace(path=entry.path)
            place = None if path is None else child(path, str(name))
            copy[name] = self._value(entry, fields.get("value" if is_by_name else key), place, inner, depth)
        return copy

    def _key(self, written: Written, field: Any) -> Any:
        given = self._beyond_ports(followed(written, self._origins))
        if text_or_none(given.value) is None:
            self._origins.refuse(given.path, f"must be a name, but is {shown(given.value)}", given.notes)
            return written.value
        return self._flat_name(given, *group) if (group := _group_named_by(field)) else given.value

    def _beyond_ports(self, written: Written) -> Written:
        while (use := written.use) and (name := text_or_none(written.value)) is not None and name in use.ports:
            use.used.add(name)
            written = followed(use.ports[name], self._origins)
        return written

    def _flat_name(self, written: Written, noun: str, group: str) -> Any:
        """A name is that of a part of the macro in which it is written, or else one of the case."""
        name, use = text_or_none(written.value), written.use
        is_quoted = isinstance(written.value, str) and not isinstance(written.value, Bare)
        if name is None or (group == "series" and not is_quoted and spelled_number(name) is not None):
            return written.value
        inner_use, separator, _ = name.partition(SEPARATOR)
        if use and (name in use.macro.parts[group] or (separator and inner_use in use.macro.parts["units"])):
            name = use.prefix + name
        elif group == "series" and not looks_like_name(name):
            return written.value
        self._references.setdefault((written.path, group, name), (noun, written))
        return name

    def _refuse_unknown_names(self) -> None:
        refused: set[tuple[str, Any]] = set()
        for (_, group, name), (noun, written) in self._references.items():
            if name in self.groups[group] or (written.path, written.value) in refused:
                continue
            refused.add((written.path, written.value))
            known = list(self.groups[group])
            if use := written.use:
                own = [each.removeprefix(use.prefix) for each in known if each.startswith(use.prefix)]
                outside = [each for each in known if SEPARATOR not in each]
                known = [*own, *use.ports, *(f"${parameter}" for parameter in use.parameters), *outside]
            text = str(written.value)
            cause = f"unknown {noun} {quoted(text)}{advice(text, dict.fromkeys(known))}"
            self._origins.refuse(written.path, cause, written.notes)
            if not self._origins.has_room():
                return

    def _note_unused(self, use: Use) -> None:
        """A value that is given and has no effect would plan another plant in silence."""
        path = use.macro.path
        for port in sorted(use.ports.keys() - use.used):
            self._unused.append((f"{path}.ports", f"no part names the port {quoted(port)}", use.notes))
        for name in use.parameters:
            if f"${name}" not in use.used:
                cause = f"no part uses it; write ${name} where its value belongs"
                self._unused.append((f"{path}.parameters.{name}", cause, use.notes))

    def _count(self, values: int) -> None:
        self._values += values
        if self._values > MOST_VALUES:
            raise _TooLargeError(f"make more than {MOST_VALUES:,} values")


def _group_named_by(field: Any) -> tuple[str, str] | None:
    """What a field's text, entries or keys name, and the group of a case that holds such things."""
    if field is None:
        return None
    if field.message_type is series_pb2.Profile.DESCRIPTOR or varying_form_of(field):
        return "series", "series"
    return NAMED.get(rule_of(field).refers_to)
