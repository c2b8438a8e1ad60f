"""Fields that hold rows of numbers."""

import jsonschema
import pytest
import yaml

from heatplan_client.case_file import resolved_text
from heatplan_client.case_file.builder import CaseBuilder
from heatplan_client.case_file.schema import json_schema
from tests.plant.sample import changed, faults_in

TABLE = "units.pump.heat_pump.table"


def with_rows(rows):
    return changed({TABLE: {"source_temperatures_c": [-10, 10], "max_heat_kw": rows}})


@pytest.mark.parametrize(("written", "rows"), [([[1, 2], [3, 4]], [[1, 2], [3, 4]]), ([1, 2], [[1], [2]])])
def test_a_table_is_a_list_of_rows_or_of_one_value_a_row(written, rows):
    table = CaseBuilder(with_rows(written)).case.units["pump"].heat_pump.table
    assert [list(row.values) for row in table.max_heat_kw] == rows
    jsonschema.Draft7Validator(json_schema()).validate(with_rows(written))


def test_a_table_survives_resolving():
    text = resolved_text(CaseBuilder(with_rows([1, 2])).case)
    assert yaml.safe_load(text)["units"]["pump"]["heat_pump"]["table"]["max_heat_kw"] == [[1], [2]]


@pytest.mark.parametrize(("value", "cause"), [("much", "row 2: value 1: must be a"), ("nan", "in row 2, column 1")])
def test_a_fault_names_the_row_and_the_column(value, cause):
    [(path, message)] = faults_in(with_rows([[1], [value]]))
    assert path == f"{TABLE}.max_heat_kw"
    assert cause in message
