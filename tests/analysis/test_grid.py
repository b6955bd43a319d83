from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from barnflow import InputError, windows
from barnflow.analysis.grid import Grid
from barnflow.analysis.lengths import Window, parse_window
from tests.analysis.barns import PLAIN


def clock(column):
    return [f"{time:%d %H:%M}" for time in column]


def hours(table):
    return [
        (end - start) / 3600
        for start, end in zip(table["start"].dt.epoch("s"), table["end"].dt.epoch("s"), strict=True)
    ]


def test_windows_count_from_local_midnight_and_not_from_the_first_sample(samples, barn):
    table = windows(samples("2026-01-05T09:30", hours=3), barn=barn)
    assert clock(table["start"]) == ["05 08:00", "05 10:00", "05 12:00"]
    assert table["samples"].to_list() == [3, 12, 3]


def test_a_length_that_does_not_divide_the_day_starts_afresh_each_midnight(samples, barn):
    table = windows(samples(hours=29), barn=barn, window="5h")
    assert clock(table["start"]) == ["05 00:00", "05 05:00", "05 10:00", "05 15:00", "05 20:00", "06 00:00"]
    assert hours(table) == [5, 5, 5, 5, 4, 5]
    assert set(table["flags"]) == {""}


@pytest.mark.parametrize(("day", "length_h"), [("2026-03-29", 23), ("2026-10-25", 25)])
def test_a_day_with_a_clock_change_has_23_or_25_hours(samples, barn, day, length_h):
    table = windows(samples(day, hours=length_h + 24), barn=barn, window="24h")
    assert hours(table) == [length_h, 24]
    assert table["samples"].to_list() == [6 * length_h, 144]
    assert set(table["flags"]) == {""}


@pytest.mark.parametrize(
    ("day", "window", "expected_h"),
    [("2026-03-29", "2h", [2, 1, 2, 2]), ("2026-10-25", "2h", [2, 3, 2]), ("2026-10-25", "1h", [1] * 7)],
)
def test_short_windows_keep_to_the_wall_clock_over_a_change(samples, barn, day, window, expected_h):
    assert hours(windows(samples(day, hours=7), barn=barn, window=window)) == expected_h


def test_windows_of_several_days_end_at_midnight_over_a_clock_change(samples, barn):
    table = windows(samples("2026-03-27T15:00", hours=120, step_min=60), barn=barn, window="3d")
    assert clock(table["start"]) == ["27 00:00", "30 00:00"]
    assert hours(table) == [71, 72]


def test_a_day_whose_midnight_is_skipped_starts_at_one(samples, barn_with):
    barn = barn_with(PLAIN.replace("Europe/Copenhagen", "America/Santiago"))
    table = windows(
        samples("2026-09-05", hours=47, zone=ZoneInfo("America/Santiago")), barn=barn, window="1d"
    )
    assert clock(table["start"]) == ["05 00:00", "06 01:00"]
    assert hours(table) == [24, 23]


@pytest.mark.parametrize(
    ("window", "first"), [("halves", ["04 18:00", "05 06:00"]), ("halves:7-20", ["04 20:00", "05 07:00"])]
)
def test_a_night_runs_through_midnight(samples, barn, window, first):
    table = windows(samples(hours=36), barn=barn, window=window)
    assert table["part"].to_list() == ["night", "day", "night", "day"]
    assert clock(table["start"])[:2] == first


def test_a_window_without_samples_has_no_row(samples, barn):
    files = [samples(hours=2), samples("2031-06-01T04:00", hours=2)]
    with pytest.warns(UserWarning, match="point"):
        table = windows(files, barn=barn)
    assert clock(table["start"]) == ["05 00:00", "01 04:00"]


@settings(max_examples=60)
@given(
    zone=st.sampled_from(["Europe/Copenhagen", "America/Havana", "Australia/Lord_Howe", "Asia/Kathmandu"]),
    minutes=st.integers(1, 4000),
)
def test_the_windows_of_a_year_neither_overlap_nor_leave_a_gap(zone, minutes):
    time_s = np.arange(26 * 365 * 86_400, 27 * 365 * 86_400, 1740)
    grid = Grid(Window(60 * minutes), ZoneInfo(zone), time_s)
    start_s, end_s = grid.start_s(time_s), grid.end_s(time_s)
    assert ((start_s <= time_s) & (time_s < end_s)).all()
    assert (end_s - start_s).max() <= 60 * minutes + 3600
    for each_s in time_s[::997].tolist():
        local = (datetime(2000, 1, 1, tzinfo=UTC) + timedelta(seconds=each_s)).astimezone(ZoneInfo(zone))
        assert grid.clock.local_s(np.array([each_s])) == each_s + local.utcoffset().total_seconds()


@pytest.mark.parametrize(
    ("typed", "name"),
    [("90min", "90min"), ("1,5 H", "90min"), ("1d", "24h"), ("48 hours", "2d"), ("Halves", "halves")],
)
def test_a_window_may_be_typed_in_several_ways(typed, name):
    assert str(parse_window(typed)) == name


@pytest.mark.parametrize(
    "typed", ["", "2", "0h", "-2h", "0.01h", "2w", "9999d", "halves:18-6", "halves:0-24"]
)
def test_an_impossible_window_is_refused(typed):
    with pytest.raises(InputError, match="window"):
        parse_window(typed)
