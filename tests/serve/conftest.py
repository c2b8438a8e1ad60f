from pathlib import Path

import pytest

from heatplan_client import case_from_dict
from tests.boilers import two_boilers
from tests.serve.servers import Authority


@pytest.fixture(scope="session")
def boilers():
    """Its best plan costs 25."""
    return case_from_dict(two_boilers(), Path())


@pytest.fixture(scope="session")
def ours(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("ours"))


@pytest.fixture(scope="session")
def theirs(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("theirs"))
