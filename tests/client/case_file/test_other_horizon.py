"""A case file read for a horizon other than its own."""

from datetime import UTC, datetime

import pytest
import yaml

from heatplan.v1.case_pb2 import Horizon
from heatplan_client import CaseError, load_case
from heatplan_client.case_file.horizons import read_from
from tests.boilers import two_boilers

CASE = """\
horizon: {start: 2020-01-01T00:00, step_minutes: 60, periods: 2}
series: {flow: {file: flow.csv, column: flow}}
nodes: {main: {fluid: water, pressure_bar: 2}}
units:
  well: {source: {outlet: main, temperature_c: WELL}}
  drain: {sink: {inlet: main, flow_t_per_h: flow}}
"""


def load(folder, periods, well="10"):
    rows = "".join(f"2026-01-15T{hour:02}:00,{hour}\n" for hour in range(12))
    (folder / "flow.csv").write_text("time,flow\n" + rows)
    (folder / "case.yaml").write_text(CASE.replace("WELL", well))
    horizon = Horizon(start=datetime(2026, 1, 15, 2, tzinfo=UTC), step_minutes=120, periods=periods)
    return load_case(folder / "case.yaml", horizon=horizon)


def test_series_files_are_read_for_the_given_horizon_alone(tmp_path):
    case = load(tmp_path, 3)
    assert list(case.series["flow"].per_period.values) == [2.5, 4.5, 6.5]
    assert (case.horizon.step_minutes, case.horizon.periods) == (120, 3)


def test_a_plain_list_must_fit(tmp_path):
    assert load(tmp_path, 2, "[10, 11]").units["well"].source.temperature_c.per_period.values == [10, 11]
    with pytest.raises(CaseError, match=r"case.yaml:5: .*3 periods, but has 2; a plain list fits only the file's own"):
        load(tmp_path, 3, "[10, 11]")


def test_a_fault_of_the_given_horizon_names_no_line(tmp_path):
    with pytest.raises(CaseError, match=r"case.yaml: horizon.periods: is required"):
        load(tmp_path, 0)


def test_start_and_periods_replace_only_themselves(tmp_path):
    load(tmp_path, 1)
    case = read_from(tmp_path / "case.yaml", "2026-01-15T05:00+01:00", None).case
    assert case.series["flow"].per_period.values == [4, 5]
    assert read_from(tmp_path / "case.yaml", "2026-01-15", 3).case.series["flow"].per_period.values == [0, 1, 2]
    with pytest.raises(CaseError, match=r"^--start: must be a time like"):
        read_from(tmp_path / "case.yaml", "monday", None)


def test_a_list_keeps_its_times_under_start_and_periods(tmp_path):
    (path := tmp_path / "case.yaml").write_text(yaml.safe_dump(two_boilers()))
    assert read_from(path, "2026-01-15T00:30", 1).case.units["town"].consumer.heat_kw.per_period.values == [600]
    with pytest.raises(CaseError, match=r"case.yaml:\d+: units.town.consumer.heat_kw: a list covers only"):
        read_from(path, "2026-01-15T00:30", None)
