import pytest

from tests.client.series.plants import reading_into


@pytest.fixture
def column(tmp_path):
    return reading_into(tmp_path)
