"""Only the protos and the folders called `units` know a kind of unit by name."""

import ast
import re

import pytest

from heatplan.plant.rules import KINDS
from heatplan.v1 import units_pb2
from tests.paths import ROOT

MESSAGES = {field.message_type.name for field in units_pb2.Unit.DESCRIPTOR.oneofs_by_name["kind"].fields}
BINDINGS = (ast.Assign, ast.AnnAssign, ast.NamedExpr, ast.For, ast.comprehension)


def leaks(code):
    """The lines that name a kind, where the word cannot be an ordinary one.

    - A kind's field name as a whole text or as a step of a path. A word within a sentence is only read by people.
    - That name as an attribute or a keyword, on what may be a Unit message. `self.store` of a database is none.
    - A kind's message class, from the generated code or as a text in a file that asks for the names of classes.
    - An import of a kind's own module.
    """
    if not re.search("|".join(KINDS.keys() | MESSAGES), code):
        return []
    tree = ast.parse(code)
    nodes = list(ast.walk(tree))
    units = names_of_unit_messages(nodes)
    reads_class_names = re.search(r"(DESCRIPTOR|message_type)\.(full_)?name\b|\.__name__|getattr\(\w+_pb2", code)

    def is_leak(node):
        match node:
            case ast.Constant(str(text)) if " " not in text:
                steps = set(text.split("."))
                return steps & KINDS.keys() or (reads_class_names and steps & MESSAGES)
            case ast.Attribute(value, name) if name in KINDS:
                return may_be_unit(value, units)
            case ast.Attribute(value, name) if name in MESSAGES:
                return ast.unparse(value).endswith("_pb2")
            case ast.Call(function, _, keywords) if any(keyword.arg in KINDS for keyword in keywords):
                return may_be_unit(function, units)
            case ast.ImportFrom(str(module), aliases):
                paths = [f"{module}.{alias.name}" for alias in aliases]
                return any(map(is_of_a_kind, paths))
            case ast.Import(aliases):
                return any(is_of_a_kind(alias.name) for alias in aliases)
        return False

    return sorted({node.lineno for node in nodes if is_leak(node)})


def is_of_a_kind(path):
    package, _, name = path.rpartition(".")
    in_units = path.partition(".units.")[2].partition(".")[0]
    return in_units in KINDS or (package.endswith("_pb2") and name in MESSAGES)


def may_be_unit(expression, names):
    """A Unit message is made by its class, or comes out of a map called `units`."""
    return any(
        (isinstance(node, ast.Attribute) and node.attr in ("units", "Unit"))
        or (isinstance(node, ast.Name | ast.Attribute) and ast.unparse(node) in names)
        for node in ast.walk(expression)
    )


def names_of_unit_messages(nodes):
    """All that a file declares as a Unit, or binds to something that may hold one."""
    names, bindings = {"Unit", "unit", "units"}, []
    for node in nodes:
        if isinstance(node, ast.arg) and node.annotation:
            bindings.append((node.arg, node.annotation))
        elif isinstance(node, BINDINGS) and (value := getattr(node, "iter", None) or node.value):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            parts = (part for target in targets for part in ast.walk(target))
            bindings += [(ast.unparse(part), value) for part in parts if isinstance(getattr(part, "ctx", 0), ast.Store)]
    while found := {name for name, value in bindings if name not in names and may_be_unit(value, names)}:
        names |= found
    return names


def test_no_other_source_names_a_kind():
    paths = [path.relative_to(ROOT) for top in ("services", "clients/python") for path in (ROOT / top).rglob("*.py")]
    paths = [path for path in paths if path.parent.name not in ("units", "v1")]
    assert len(paths) > 200
    assert [f"{path}:{line}" for path in paths for line in leaks((ROOT / path).read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize(
    "code",
    [
        'is_pump = unit.kind == "heat_pump"',
        'SIZES = {"rankine": "max_power_kw"}',
        'match kind:\n    case "pipe": pass',
        'case.units[name].HasField("store")',
        'path = f"units.{name}.task.mode"',
        "case.units[name].task.initial_batch",
        "for each in case.units.values():\n    same = each\n    print(same.source)",
        "[each.sink.inlet for _, each in sorted(case.units.items())]",
        "def mass_t(entry: units_pb2.Unit):\n    return entry.store.mass_t",
        "self._entry = case.units[name]\nself._entry.chp",
        "units_pb2.Unit(boiler=spec)",
        "isinstance(spec, storage_pb2.Store)",
        "from heatplan.v1.production_pb2 import Batch, Task",
        'spec.DESCRIPTOR.name == "Exchanger"',
        "from heatplan.planner.units.turbine import formulate",
        "from heatplan.plant.units import task",
        "import heatplan.simulator.units.cascade",
    ],
)
def test_a_planted_leak_is_found(code):
    assert leaks(code)


@pytest.mark.parametrize(
    "code",
    [
        "self.store.add(job)",
        "source = read(path)\nreturn source.name",
        "Settings(store=url)",
        "from heatplan.operations.daily.store import Store",
        'note = f"a tank or a store is called {name}"',
        'headings = "Tank", "Store", "Pipe"',
        "unit.spec.source_inlet",
    ],
)
def test_an_ordinary_word_is_no_leak(code):
    assert leaks(code) == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_kind_declares_a_role_and_only_fields_that_it_has(kind):
    rule, fields = KINDS[kind], units_pb2.Unit.DESCRIPTOR.fields_by_name[kind].message_type.fields_by_name
    assert rule.role
    assert {*rule.gives_to, *rule.heats, *rule.steam, *rule.scaled_by_size} <= set(fields)
