import json
import pickle
import random
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
import yaml

from heatplan.v1 import case_pb2
from heatplan_client.case_file import CaseError, case_from_dict, load_case, resolved_text
from tests.paths import ROOT
from tests.plant.sample import EVERY_FIELD, changed, fields_under, sample_case, sample_data

TEXT = """\
name: Wärme  # at 50 °C
horizon: {start: 2026-01-15T00:00, time_zone: Europe/Berlin, step_minutes: 60, periods: 2}
nodes:
  on: &header {fluid: water, pressure_bar: 6}
  no: {<<: *header, pressure_bar: 8}
units:
  1:
    source: {outlet: on, temperature_c: 080}
  link:
    pipe: {inlet: on, outlet: no, max_flow_t_per_h: 1e3}
  town:
    consumer:
      inlet: no
      heat_kw: demand
      return_temperature_c: 50
series:
  demand: [100, 200]
"""
DOCS = ROOT / "docs"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(content):
        Path("case.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_case("case.yaml")

    return load


def test_the_field_decides_what_a_scalar_is(load):
    case = load(TEXT)
    assert {name: node.pressure_bar for name, node in case.nodes.items()} == {"on": 6, "no": 8}
    assert case.nodes["no"].fluid == case_pb2.FLUID_WATER
    assert case.units["1"].source.temperature_c.constant == 80
    assert case.units["link"].pipe.max_flow_t_per_h.constant == 1000
    assert case.horizon.start.ToDatetime(UTC) == datetime(2026, 1, 14, 23, tzinfo=UTC)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(load, encoding):
    case = load(TEXT.replace("\n", "\r\n").encode(encoding))
    assert case.name == "Wärme"
    assert case == load(TEXT)


def test_json_with_tabs_escapes_and_a_schema(load):
    case = load(json.dumps({"$schema": "case.schema.json", "name": "🔥 \\ud83d", **sample_data()}, indent="\t"))
    assert case.name == "🔥 \\ud83d"
    case.ClearField("name")
    assert case == sample_case()


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("heat_kw", "heat_kv", '14: units.town.consumer.heat_kv: unknown field "heat_kv"; did you mean "heat_kw"?'),
        ("      heat_kw: demand\n", "", "12: units.town.consumer.heat_kw: is required"),
        ("heat_kw: demand", "heat_kw:", "14: units.town.consumer.heat_kw: has no value"),
        ("1e3", "null", "10: units.link.pipe.max_flow_t_per_h: has no value"),
        ("heat_kw: demand", "heat_kw: 1,5", '14: units.town.consumer.heat_kw: "1,5" is no number'),
        ("1e3", "1,5", '10: units.link.pipe.5: unknown field "5"; if a comma split a number'),
        ("[100, 200]", "{daily: [1,5, 2,5]}", "17: series.demand.daily: 1,5 would be two values"),
        ("[100, 200]", "[100, many]", '17: series.demand: value 2: must be a number, but is "many"'),
        ("[100, 200]", "{dayly: [1]}", '17: series.demand: unknown field "dayly"; did you mean "daily"?'),
        ("[100, 200]", "{file: a.csv}", "17: series.demand.column: is required"),
        ("[100, 200]", "{file: a.csv, column: x}", "17: series.demand: a.csv: no such file"),
        ("[100, 200]", "{file: a, column: x, time_zone: Mars}", "17: series.demand.time_zone: unknown time zone"),
        ("[100, 200]", "[1, 2]\n  demand: [3, 4]", "18: series.demand: is given twice; it is also on line 17"),
        ("bar: 8", "bar: 8, end: free", '5: nodes.no.end: unknown field "end" here; it belongs under "storage"'),
        ("bar: 8", "bar: 8, fluid: watr", '5: nodes.no.fluid: unknown value "watr"; did you mean "water"?'),
        ("periods: 2", "periods: 2.5", "2: horizon.periods: must be a whole number"),
        ("01-15T00:00", "03-29T02:30", "2: horizon.start: 2026-03-29T02:30 does not exist in Europe/Berlin"),
        ("01-15T00:00", "10-25T02:30", "write 2026-10-25T02:30+02:00 or 2026-10-25T02:30+01:00"),
        ("      inlet", "\tinlet", "indent with spaces, not tabs"),
        ("name:", "```yaml\nname:", "remove the lines of backticks"),
        ("name:", "// a remark\nname:", "a comment starts with #"),
        ("Wärme", "!include other.yaml", '1: the tag "!include" has no meaning'),
        ("Wärme", "a\x07", "1: holds a control character"),
        ("Wärme", "&loop [*loop]", "1: the alias *loop has no finished anchor"),
        ("Wärme", "[" * 30 + "]" * 30, "1: is nested more than 20 levels deep"),
        pytest.param("Wärme", "[" * 50_000, " nest", id="deeper than the stack"),
        ("series:", "---\nseries:", "17: a second document"),
    ],
)
def test_one_slip_is_one_line(load, old, new, line):
    with pytest.raises(CaseError) as caught:
        load(TEXT.replace(old, new))
    [message] = str(caught.value).splitlines()
    assert message.startswith("case.yaml:")
    assert line in message


def test_faults_of_all_stages_come_together_in_the_order_of_the_file(load):
    with pytest.raises(CaseError) as caught:
        load(TEXT.replace("bar: 8", "bar: -8").replace("max_flow", "top_flow").replace("[100, 200]", "[100]"))
    assert [line.split(":")[1] for line in str(caught.value).splitlines()] == ["5", "10", "17"]
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_letter_that_depends_on_the_code_page_is_refused_unless_in_a_comment(load):
    assert load(TEXT.replace("at 50", "på 50").encode("cp1252")).name == "Wärme"
    with pytest.raises(CaseError, match=r"case\.yaml:1: .* save the file as UTF-8"):
        load(TEXT.replace("Wärme", "Łódź").encode("cp1250"))


def test_aliases_count_by_what_they_expand_to(load):
    levels = [f"a{level}: &a{level} [{', '.join([f'*a{level - 1}'] * 10)}]" for level in range(1, 12)]
    with pytest.raises(CaseError, match="more than 2,000,000 values"):
        load("\n".join(["a0: &a0 1", *levels]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "this is empty"), (b"- 1", "this is a list"), (b"\x89PNG\0\0\0\r" * 9, "not a text file")],
)
def test_files_that_are_no_case(load, content, cause):
    with pytest.raises(CaseError, match=cause):
        load(content)


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "large").write_bytes(b"#" * 20_000_001)
    for name, cause in {"absent": "no such file", "": "cannot be read", "large": "limit of 20 MB"}.items():
        with pytest.raises(CaseError, match=cause):
            load_case(tmp_path / name)


def test_damaged_text_loads_or_is_refused_with_printable_lines(load):
    chance, refused = random.Random(2), 0
    for _ in range(300):
        words = re.split(r"(\w+)", TEXT)
        words[chance.randrange(len(words))] = chance.choice(["", "[]", "{}", "~", "*header", ": ", '"\\e"', "1e999"])
        try:
            load("".join(words))
        except CaseError as error:
            refused += 1
            assert all(line.startswith("case.yaml") and line.isprintable() for line in str(error).split("\n"))
    assert refused > 200


@pytest.mark.parametrize(
    "start", ["2026-10-25T02:30+01:00", "2026-10-25 01:30Z", datetime(2026, 10, 25, 1, 30, tzinfo=UTC)]
)
def test_an_offset_settles_the_start(start):
    case = case_from_dict(changed({"horizon.start": start}))
    assert case.horizon.start.ToDatetime(UTC) == datetime(2026, 10, 25, 1, 30, tzinfo=UTC)


def test_a_name_that_yaml_has_already_made_a_boolean_is_refused():
    with pytest.raises(CaseError, match="unless in quotes"):
        case_from_dict(yaml.safe_load(TEXT))


def test_resolved_text_has_plain_lists_and_loads_back(load):
    changes = {"series.1e3": [1e-7, 0.1, 3, 4], "series.no": [1] * 4, "co2_price_per_t": "1e3", "name": "a\x85: b"}
    case = case_from_dict(changed(changes))
    text = resolved_text(case)
    assert yaml.safe_load(text)["series"]["tariff"] == [40, 40, 90, 90]
    case.series["tariff"].per_period.values.extend([40, 40, 90, 90])
    assert load(text) == case
    assert case.co2_price_per_t.series == "1e3"


def test_every_field_survives_resolved_text(load):
    case = load_case(EVERY_FIELD)
    again = load(resolved_text(case))
    assert {series.WhichOneof("form") for series in again.series.values()} == {"per_period"}
    case.ClearField("series")
    again.ClearField("series")
    assert again == case


def test_an_entry_with_no_fields_and_a_single_name_for_a_list(load):
    task = "{mode: continuous, max_size_t: 1, free_inputs: {ore: }, equipment: mill}"
    case = load(TEXT.replace("units:", f"materials: {{ore: }}\nequipment:\n  mill:\nunits:\n  grind: {{task: {task}}}"))
    grind = case.units["grind"].task
    assert (list(grind.free_inputs), list(grind.equipment), list(case.equipment)) == (["ore"], ["mill"], ["mill"])


def test_the_reference_names_every_field():
    reference = "".join(
        page.read_text(encoding="utf-8") for page in [*DOCS.glob("reference/*.md"), DOCS / "guides/sizing.md"]
    )
    assert {
        field.name for field in fields_under(case_pb2.Case.DESCRIPTOR) if f"`{field.name}`" not in reference
    } == set()


def test_the_example_of_the_reference_loads(load):
    reference = (DOCS / "reference/case-format.md").read_text(encoding="utf-8")
    assert load(re.search(r"```yaml\n(.*?)```", reference, re.DOTALL)[1]).horizon.periods == 4
