import contextlib

import pytest

from barnflow_emulator.unit import Unit
from tests.units import new_unit


@pytest.fixture
def opened(tmp_path):
    """Opens a dairy unit that has run for three hours, with the options of `new_unit`."""
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(
            Unit(new_unit(tmp_path / "unit", **{"days": 0.125} | options))
        )


@pytest.fixture
def unit(opened):
    return opened()
