import json
import shutil

import pytest

from tests.studies.targets.streams import SAMPLES

HEADER = "name,supply_temperature_c,target_temperature_c,heat_capacity_kw_per_k"


def test_summary(heatplan_targets):
    result = heatplan_targets(SAMPLES / "streams.csv", "--min-approach", 20)
    assert (result.returncode, result.stderr) == (0, "")
    for line in ("Hot utility    1,000 kW", "Cold utility   800 kW", "Pinch          180 °C hot, 160 °C cold"):
        assert line in result.stdout.splitlines()


def test_json_keeps_zeros_and_leaves_notices_to_stderr(heatplan_targets, tmp_path):
    (tmp_path / "one.csv").write_text(f"{HEADER},fluid\nh,90,40,2,oil\n")
    result = heatplan_targets("one.csv", "--min-approach", 0, "--json")
    data = json.loads(result.stdout)
    assert (data["hot_utility_kw"], data["cold_utility_kw"], data["pinches"]) == (0, 100, [])
    assert "cycle" not in data
    assert result.stderr == 'one.csv: left out the column "fluid"\n'


def test_a_server_gives_the_same_files(heatplan_targets, targets_address, tmp_path):
    words = SAMPLES / "batch.csv", "--min-approach", 5, "--cycle-hours", 2
    here = heatplan_targets(*words, "--out", "here", "--json")
    there = heatplan_targets(*words, "--out", "there", "--server", targets_address)
    assert json.loads(here.stdout)["hot_utility_kw"] == 197 / 2
    assert "curves" not in here.stdout
    assert "Storage could gain 197 197 98.5 98.5" in " ".join(there.stdout.split())
    for name in ("targets.json", "targets.html"):
        assert (tmp_path / "here" / name).read_bytes() == (tmp_path / "there" / name).read_bytes()
    saved = json.loads((tmp_path / "here" / "targets.json").read_text())
    assert saved["cycle"]["slices"][0]["targets"]["curves"]["cold_composite"][-1] == {
        "heat_kw": 480,
        "temperature_c": 160,
    }


@pytest.mark.parametrize("is_remote", [False, True])
def test_faults_name_lines_and_flags(heatplan_targets, targets_address, tmp_path, is_remote):
    (tmp_path / "night.csv").write_text(f"{HEADER},start_h,end_h\nh,90,40,2,22,6\n")
    result = heatplan_targets("night.csv", "--min-approach", -1, *["--server", targets_address] * is_remote)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.splitlines() == [
        "night.csv: --min-approach: must be from 0 to 1000, not -1",
        'night.csv: line 2, column "end_h": is before start_h; if the stream runs on into the next cycle, '
        "set --cycle-hours",
    ]


def test_never_overwrites_the_table(heatplan_targets, tmp_path):
    shutil.copy(SAMPLES / "streams.csv", tmp_path)
    result = heatplan_targets("streams.csv", "--min-approach", 10, "--report", "streams.csv")
    assert result.returncode == 2
    assert (tmp_path / "streams.csv").read_bytes() == (SAMPLES / "streams.csv").read_bytes()


def test_a_row_that_stands_twice_counts_twice_with_a_notice(heatplan_targets, tmp_path):
    (tmp_path / "streams.csv").write_text(
        "name,supply_temperature_c,target_temperature_c,duty_kw\n" + "a,90,50,400\n" * 2
    )
    run = heatplan_targets("streams.csv", "--min-approach", 10)
    assert "Cold utility 800 kW" in " ".join(run.stdout.split())
    assert "line 3 repeats line 2" in run.stderr
