"""The default method against calibrated fans. The expected figures are those published with the data."""

import polars as pl
import pytest

from barnflow import analyse, compare
from tests.tools import SHARED

pytestmark = pytest.mark.shared

ROOM = SHARED / "data" / "pig_room"


@pytest.mark.parametrize(
    ("name", "days", "median_ratio", "mean_pct", "median_pct"),
    [
        ("may", 10, 1.27, 32.8, 27.0),
        ("batch1", 69, 0.98, 11.0, 7.7),
        ("batch2", 49, 0.97, 11.0, 8.5),
        ("batch3", 71, 1.08, 27.7, 17.9),
    ],
)
def test_compare_reproduces_the_table_within_one_point(name, days, median_ratio, mean_pct, median_pct):
    table = compare(ROOM / f"{name}.csv", barn=ROOM / f"{name}.toml", window="24h", min_samples=29).windows
    row = table.select(
        "pairs", 100 * pl.col("median_ratio"), "mean_abs_error_pct", "median_abs_error_pct"
    ).row(0)
    assert row[0] == days
    assert row[1:] == pytest.approx((100 * median_ratio, mean_pct, median_pct), abs=1)


def test_the_daily_interval_holds_the_fans_without_being_too_wide():
    batches = (analyse(ROOM / f"batch{n}.csv", barn=ROOM / f"batch{n}.toml", window="24h") for n in (1, 2, 3))
    days = pl.concat(batch.windows for batch in batches).filter(pl.col("samples") >= 29)
    assert days.height == 189
    assert 100 * (days["ventilation_m3_h"] / days["reference_m3_h"] - 1).abs().mean() == pytest.approx(
        17.3, abs=1
    )
    assert days["reference_m3_h"].is_between(days["low_m3_h"], days["high_m3_h"]).mean() >= 0.88
    assert ((days["high_m3_h"] - days["low_m3_h"]) / 2 / days["ventilation_m3_h"]).median() < 0.45
