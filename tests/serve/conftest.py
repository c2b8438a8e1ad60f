from pathlib import Path

import pytest

from heatplan_client import case_from_dict
from tests.boilers import two_boilers
from tests.serve.servers import Authority


@pytest.fixture(scope="session")
def boilers():
    """Its best plan costs 25."""
    return case_from_dict(two_boilers(), Path())


@pytest.fixture
def ranged_boilers():
    """The same, but its supply may be hotter. A linear plant would have no relaxation, and no errors to measure."""
    case = case_from_dict(two_boilers(), Path())
    supply = case.nodes[case.units["town"].consumer.inlet]
    supply.min_temperature_c.constant = supply.temperature_c.constant
    supply.ClearField("temperature_c")
    return case


@pytest.fixture(scope="session")
def ours(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("ours"))


@pytest.fixture(scope="session")
def theirs(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("theirs"))
