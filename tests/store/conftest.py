import pytest


@pytest.fixture
def db(tmp_path):
    return tmp_path / "barn #1 %20.db"
