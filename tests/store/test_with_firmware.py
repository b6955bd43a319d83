from datetime import UTC, datetime, timedelta

import polars as pl

from barnflow.store.reading import read_database
from tests.store.test_import import BARN

START = datetime(2026, 4, 6, tzinfo=UTC)


def test_the_real_firmwares_events_give_a_drifting_log_its_true_times(barnflow, db, tmp_path):
    """The outlet rises by 1 ppm a minute, so each reading tells when it was really taken."""
    rows = [
        f"{(START + timedelta(minutes=at)).isoformat()},{420 + at % 7},{800 + at}" for at in range(0, 721, 10)
    ]
    ramp, barn, unit = tmp_path / "ramp.csv", tmp_path / "barn.toml", tmp_path / "unit"
    ramp.write_text("\n".join(["time,inlet_co2_ppm,outlet_co2_ppm", *rows]))
    barn.write_text(BARN.format(name="North barn") + "[unit]\ninterval_s = 1800\n")
    barnflow("emulate", unit, "--barn", barn, "--replay", ramp, "--ideal-sensors", "--fault", "clock-drift=5")
    barnflow("--emulated", unit, "sync", "--db", db)
    frame = read_database(db).frame.drop_nulls("outlet_co2_ppm")
    error_s = (pl.col("time") - START).dt.total_seconds() - (pl.col("outlet_co2_ppm") - 800) * 60
    assert frame.height >= 24
    # Uncorrected, the last would be 36 minutes off. Whole ppm cost 30 s, and a reading can be a minute old.
    assert frame.select(error_s.abs().max()).item() <= 90
