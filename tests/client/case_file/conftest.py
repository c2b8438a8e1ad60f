import pytest

from tests.client.case_file.plants import reading_into


@pytest.fixture
def column(tmp_path):
    return reading_into(tmp_path)
