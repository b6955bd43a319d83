import pytest

from barnflow_emulator.unit import Unit
from tests.units import new_unit


@pytest.fixture
def folder(tmp_path):
    """A configured dairy unit that has run for three hours."""
    return new_unit(tmp_path / "unit", days=0.125)


@pytest.fixture
def unit(folder):
    with Unit(folder) as opened:
        yield opened


@pytest.fixture
def db(tmp_path):
    return tmp_path / "barn.db"
