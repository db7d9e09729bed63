import pytest

from tests.inventories import Agency


@pytest.fixture
def agency(tmp_path):
    return Agency(tmp_path)
