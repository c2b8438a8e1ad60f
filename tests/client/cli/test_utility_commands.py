"""The commands on a plant that is stated in MW."""

import re

import pytest
import yaml

from tests.client.report.test_readings import UTILITY

pytestmark = pytest.mark.system


@pytest.fixture
def two_boilers():
    """Each day is the same: 12 MW in the last third of it, and otherwise 6 MW."""
    data = yaml.safe_load(
        UTILITY.replace("[6, 6, 12]", "load").replace("[4, 3, 2]", "4").replace("[40, 90, 200]", "40")
    )
    data["nodes"]["tank"]["storage"]["return_node"] = "cold"
    return data | {"series": {"load": {"daily": [6, 6, 12]}}}


def test_other_periods_are_planned_simulated_and_compared(heatplan):
    periods = "--start", "2026-03-01T15:00", "--periods", 2
    assert re.search("Heat delivered +18.00 MWh", heatplan("plan", "case.yaml", "--out", "a", *periods).stdout)
    assert heatplan("simulate", "case.yaml", "a/setpoints.csv", "--out", "b", *periods).returncode == 0
    assert "--start and --periods" in heatplan("simulate", "case.yaml", "a/setpoints.csv").stderr
    # All heat is the pump's, at 10 a MWh.
    assert re.search(
        r"Cost +180.00 +180.00.*Heat delivered, MWh +18.00", heatplan("compare", "a", "b").stdout, re.DOTALL
    )


def test_a_backtest_speaks_of_megawatt_hours(heatplan):
    done = heatplan("backtest", "case.yaml", "--days", 1, "--out", "days")
    assert re.search("Heat delivered, MWh +192.00", done.stdout)
    assert re.search("Tank tank .* t at 85.0 °C", done.stdout)
