import io

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from barnflow.errors import InputError
from barnflow.flags import FIXED_INLET
from barnflow.readers import FileOptions, read_samples
from barnflow_core import flags
from tests.readers.tables import HEADER, ZONE, column, told

EXPORT = [
    f"{HEADER},unit,log_id,seq,flags,match_offset_ppm,match_gain,battery_v",
    "2024-01-13T11:00:00+01:00,420,900,'=north,00123456,7,,-12.5,1.004,3.9",
    "2024-01-13T11:05:00+01:00,420,425,'=north,00123456,8,calibrating match_old,-12.5,1.004,3.9",
    "2024-01-13T11:10:00+01:00,0,,'=north,00123456,9,inlet_invalid outlet_missing,,,3.88",
]


def test_an_export_keeps_its_names_numbers_flags_and_match(read):
    samples = read(EXPORT)
    names = ("inlet_co2_ppm", "unit", "log_id", "seq", "flags", "match_offset_ppm", "match_gain")
    assert samples.frame.select(names).rows() == [
        (420, "=north", "00123456", 7, 0, -12.5, 1.004),
        (420, "=north", "00123456", 8, flags.CALIBRATING | flags.MATCH_OLD, -12.5, 1.004),
        (0, "=north", "00123456", 9, flags.INLET_INVALID | flags.OUTLET_MISSING, None, None),
    ]
    assert (samples.notes, samples.named_by_file) == ((), set())


def test_parquet_gives_back_the_frame_that_was_written(read):
    frame, file = read(EXPORT).frame, io.BytesIO()
    frame.with_columns(pl.col("time").dt.convert_time_zone("America/Chicago")).write_parquet(file)
    assert_frame_equal(read(file.getvalue()).frame, frame)


def test_another_inlet_takes_the_old_inlets_flags_and_match_away_but_not_a_calibration(read):
    samples = read(EXPORT, inlet_ppm=410)
    assert [bits & ~FIXED_INLET for bits in column(samples, "flags")] == [
        0,
        flags.CALIBRATING,
        flags.OUTLET_MISSING,
    ]
    assert "match_gain" not in samples.frame.columns


def test_a_record_in_two_exports_counts_once_with_its_better_time(save):
    early = [EXPORT[0], EXPORT[1].replace("T11:00", "T10:40").replace(",7,,", ",7,time_estimated,")]
    samples = read_samples(FileOptions(files=(save(early, "phone.csv"), save(EXPORT))), ZONE)
    assert samples.frame.select(pl.col("time").dt.minute(), "seq").rows() == [(0, 7), (5, 8), (10, 9)]
    assert "1 duplicate of a unit's records counted once" in told(samples)


def test_two_records_with_one_time_both_stay(read):
    assert column(read([*EXPORT[:2], EXPORT[2].replace("11:05", "11:00")]), "seq") == [7, 8]


def test_a_flag_from_a_newer_version_is_refused(read):
    with pytest.raises(InputError, match='row 3: the flag "frozen" is not known'):
        read([line.replace("calibrating", "frozen") for line in EXPORT])


def test_another_programs_flags_and_units_are_not_taken_for_ours(read):
    samples = read([f"{HEADER},flags,unit", "2024-01-13 10:00Z,420,900,128,ppm"])
    assert samples.frame.select("flags", "unit").rows() == [(0, "barn")]
    assert "flags column is not read" in told(samples)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_what_export_writes_is_read_back_unchanged(barnflow, save, tmp_path, ending):
    source, db, out = save(EXPORT), tmp_path / "barn.db", tmp_path / f"out.{ending}"
    barnflow("import", source, "--db", db)
    barnflow("export", "--db", db, "--out", out)
    before, after = (read_samples(FileOptions(files=(path,)), None) for path in (source, out))
    assert_frame_equal(after.frame.select(before.frame.columns), before.frame)
    assert after.notes == ()
