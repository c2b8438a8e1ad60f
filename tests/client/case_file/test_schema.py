from pathlib import Path

import jsonschema
import pytest
import yaml

from heatplan_client.case_file.schema import json_schema
from tests.plant.sample import changed, every_field_data, faults_in

SITE = Path(__file__).with_name("site.yaml").read_text(encoding="utf-8")
TASK = "units.curdle.task"


@pytest.fixture(scope="module")
def validator():
    return jsonschema.Draft7Validator(json_schema())


def test_it_is_a_schema():
    jsonschema.Draft7Validator.check_schema(json_schema())


def test_it_accepts_sound_cases(validator):
    validator.validate(every_field_data())
    validator.validate(yaml.safe_load(SITE))
    validator.validate(changed({"series.load": {"file": "a", "column": "x", "where": {"meter": 7}, "no_value": -999}}))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("nodes.hot.colour", 1),
        ("nodes.hot.fluid", "oil"),
        ("units.peak.boiler.min_heat_kw", -1),
        ("units.idle", {}),
        (f"{TASK}.max_size_t", ...),
        (f"{TASK}.max_rate_t_per_h", 1),
        (f"{TASK}.inputs.milk", 1.5),
        (f"{TASK}.equipment", [["vat"]]),
        (f"{TASK}.duration_hours", "$hours"),
        ("units.main.pipe.length_m", ...),
        ("units.stack.cascade.cools_into", []),
        ("series.demand.building_demand.loss_kw_per_k", ...),
        ("series.supply.heating_curve.supply_points_c", ["hot", 70]),
    ],
)
def test_it_finds_the_slips_that_validation_does(validator, path, value):
    data = changed({path: value}, every_field_data())
    assert faults_in(data)
    assert not validator.is_valid(data)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("macros.step.port", []),
        ("macros.step.units.run.task.max_size_t", "size"),
        ("macros.line.units.press.macro.use", ...),
        ("units.dairy.commitment", {}),
        ("units.dairy.macro.ports.raw", ["milk"]),
    ],
)
def test_it_finds_slips_in_macros(validator, path, value):
    assert not validator.is_valid(changed({path: value}, yaml.safe_load(SITE)))


def properties_in(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", {}).items()
    for inner in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        yield from properties_in(inner)


def test_every_field_has_the_comment_of_its_proto_file(validator):
    assert {name for name, schema in properties_in(validator.schema) if "description" not in schema} == {"$schema"}
    horizon = validator.schema["properties"]["horizon"]
    assert horizon["description"] == "The periods to plan."
    assert horizon["properties"]["step_minutes"]["description"] == "The length of a period."
