import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.core import parity_year, single_precision
from tests.tools import ROOT, micropython

SCRIPT = Path(parity_year.__file__)
INTERVAL_S = 3600  # each bucket of the 24 h window is still used and cleared 350 times


@pytest.fixture(scope="module")
def cpython():
    return parity_year.results(INTERVAL_S)


def worst_difference(rows, expected_rows):
    """Counts, flags and missing figures must be equal. The rest is compared by ratio."""
    worst = 0
    for row, expected in zip(rows, expected_rows, strict=True):
        assert row[:2] == expected[:2]
        assert [value is None for value in row] == [value is None for value in expected]
        worst = max([worst, *(abs(a / b - 1) for a, b in zip(row[2:], expected[2:], strict=True) if b)])
    return worst


def test_the_year_has_figures_to_compare(cpython):
    assert sum(row[3] is not None for row in cpython) > 120
    assert cpython[-1][0] == 1440


@pytest.mark.micropython
def test_micropython_gives_the_same_results(cpython):
    environment = {**os.environ, "MICROPYPATH": str(ROOT / "shared")}
    done = subprocess.run(
        [micropython(), SCRIPT, str(INTERVAL_S)], env=environment, capture_output=True, check=True
    )
    assert worst_difference(json.loads(done.stdout), cpython) < 1e-12  # the last digits of libm and of print


def test_single_precision_is_within_a_thousandth_after_a_year(cpython):
    rows = single_precision.run(SCRIPT.read_text("utf-8")).results(INTERVAL_S)
    assert 1e-8 < worst_difference(rows, cpython) < 0.001  # no difference would mean no rounding


def test_the_rounding_loses_what_an_esp32_loses():
    source = "sum_ = 16777216.0\nsum_ += 1\nseconds = 830_000_001 - 830_000_000.0\nwhole = 830_000_001 + 1"
    module = single_precision.run(source)
    assert (module.sum_, module.seconds, module.whole) == (16777216, 0, 830_000_002)
