from datetime import timedelta
from zoneinfo import ZoneInfo

import pytest

from barnflow.errors import InputError
from barnflow.flags import TIME_ESTIMATED
from tests.readers.tables import ZONE, column, timed, told, utc

AUTUMN = utc(2024, 10, 26, 23, 0)


def on_the_wall(times, spelling="%Y-%m-%d %H:%M:%S"):
    return [time.astimezone(ZoneInfo(ZONE)).strftime(spelling) for time in times]


def every(minutes, start, count):
    return [start + timedelta(minutes=minutes * step) for step in range(count)]


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31T13:05:00Z",
        "2024-01-31 18:35:00+0530",
        "2024-01-31T08:05-05",
        "2024-01-31 14:05:00.000 +01:00",
        "2024-01-31 14:05:00 CET",
        "2024-01-31T14:05:00+01:00[Europe/Copenhagen]",
        "2024-01-31 14:05:00",
        "2024-01-31 02:05:00 PM",
        "2024/1/31 14:05",
        "20240131T140500",
        "202401311405",
        "31/01/2024 14:05",
        "31.01.2024 14.05.00",
        "31-01-2024, 14:05",
        "1/31/2024 2:05:00\u202fPM",
        "01/31/24 02:05 p.m.",
        "31 Jan 2024 14:05",
        "31-JAN-24 14:05",
        "31. januar 2024 kl. 14.05",
        "Wed, 31 Jan 2024 13:05:00 GMT",
        "Wednesday, January 31st, 2024 at 2:05 PM",
        "14:05 31/01/2024",
        "2024年1月31日 14:05",
        "45322.5868056",
        "1706706300",
        "1706706300000",
    ],
)
def test_every_spelling_gives_the_same_instant(read, text):
    assert column(read(timed(text)), "time") == [utc(2024, 1, 31, 13, 5)]


@pytest.mark.parametrize("text", ["2024-01-31 12:00 AM", "2024-01-30 24:00:00", "2024-01-31"])
def test_midnight_in_each_spelling(read, text):
    assert column(read(timed(text)), "time") == [utc(2024, 1, 30, 23, 0)]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Datum;Uhrzeit", "31.01.24;14:05"),
        ("Date;Clock", "31/01/24;14:05"),
        ("Date;Time;AM/PM", "2024-01-31;02:05;PM"),
        ("Date;Time;Time zone", "2024-01-31;13:05;UTC"),
        ("Time;Timezone", "2024-01-31 07:05;America/Chicago"),
        ("Time;UTC offset", "2024-01-31 15:05+02:00;+02:00"),
    ],
)
def test_a_time_may_be_spread_over_several_columns(read, names, cells):
    content = [f"{names};inlet_co2_ppm;outlet_co2_ppm", f"{cells};420;900"]
    assert column(read(content), "time") == [utc(2024, 1, 31, 13, 5)]


@pytest.mark.parametrize("text", ["2024-02-30 10:00", "2024-01-31 25:00", "2024-01-31 10:00 XYZ", "10:00"])
def test_a_time_that_does_not_exist_is_left_out_and_told(read, text):
    samples = read(timed("2024-01-31 09:00", text))
    assert samples.frame.height == 1
    assert f'row 3: "{text}"' in told(samples)


@pytest.mark.parametrize(
    "spelling", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%m/%d/%y %H:%M", "%y/%m/%d %H:%M"]
)
@pytest.mark.parametrize("order", [1, -1])
def test_readings_that_run_through_midnight_settle_the_date_order(read, spelling, order):
    times = every(30, utc(2024, 2, 1, 20, 0), 12)
    assert column(read(timed(*on_the_wall(times, spelling)[::order])), "time") == times


@pytest.mark.parametrize(("order", "month"), [("dmy", 2), ("mdy", 1)])
def test_an_open_date_order_is_settled_by_the_header_or_else_asked_for(read, order, month):
    times = ("01/02/2024 10:00", "01/02/2024 10:05")
    with pytest.raises(
        InputError, match=r"row 2: .*dmy for 1 February 2024 or --date-order mdy for 2 January"
    ):
        read(timed(*times))
    header = {"dmy": "Time(dd/mm/yyyy)", "mdy": "Time (MM/DD/YYYY h:mm)"}[order]
    for samples in (read(timed(*times), date_order=order), read(timed(*times, header=header))):
        assert column(samples, "time")[0].month == month


def test_visits_on_the_first_of_each_month_are_not_taken_for_days_in_a_row(read):
    with pytest.raises(InputError, match="--date-order"):
        read(timed(*(f"01/0{month}/2024 {hour}:00" for month in (1, 2, 3) for hour in (10, 11, 12))))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (timed("13/01/2024 10:00", "01/14/2024 10:00", "15/01/2024 10:00"), "do not agree"),
        (
            timed("1/5/2024 23:00", "1/5/2024 23:30", "1/6/2024 00:00", header="Time(dd/mm/yyyy)"),
            "do not agree",
        ),
        (timed("2024-12-01 10:00:00", "13/01/2024 10:00"), "swapped their day and month"),
        (timed(*["2024-01-13"] * 24), "lost their .* time of day"),
        (timed("10:00", "10:05"), "not a date and time"),
        (timed("2024-03-31 01:30", "2024-03-31 02:30"), "row 3: .*never was.*--file-timezone"),
        (timed("2024-07-01 10:00", header="Date-Time (CET)"), "header says CET.*--file-timezone"),
    ],
)
def test_times_that_contradict_themselves_are_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_zone_comes_from_the_time_then_the_option_then_the_header_then_the_barn(read):
    def hour(text, header="time", **options):
        return column(read(timed(text, header=header), **options), "time")[0].hour

    assert hour("2024-07-01 12:00+03:00", "Time, GMT-05:00", file_timezone="+01:00") == 9
    assert hour("2024-07-01 12:00", "Time, GMT-05:00", file_timezone="+01:00") == 11
    assert hour("2024-07-01 12:00", "Time, GMT-05:00") == 17
    assert hour("2024-07-01 12:00", "time_utc") == 12
    assert hour("2024-07-01 12:00", "Date-Time (CET/CEST)") == 10
    assert hour("2024-07-01 12:00", file_timezone="america/chicago") == 17


def test_a_title_row_may_name_the_zone(read):
    assert column(read(["Time zone: UTC", *timed("2024-07-01 12:00")]), "time") == [utc(2024, 7, 1, 12, 0)]


def test_times_without_any_zone_are_refused(read):
    with pytest.raises(InputError, match="--file-timezone"):
        read(timed("2024-07-01 12:00"), zone=None)
    with pytest.raises(InputError, match="not a time zone"):
        read(timed("2024-07-01 12:00"), file_timezone="Mars/Olympus")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "times",
    [
        every(10, AUTUMN, 24),
        every(40, AUTUMN, 7),
        every(60, AUTUMN, 5),
        every(10, AUTUMN, 10),
        every(10, AUTUMN + timedelta(hours=2), 10),
    ],
    ids=["10 min", "40 min", "hourly", "ends in the first pass", "starts in the second pass"],
)
def test_the_repeated_autumn_hour_is_placed_by_the_order_of_the_rows(read, times, order):
    samples = read(timed(*on_the_wall(times)[::order]))
    assert column(samples, "time") == times
    assert column(samples, "outlet_co2_ppm") == list(range(1000, 1000 + len(times)))[::order]
    assert (set(column(samples, "flags")), samples.notes) == ({0}, ())


def test_an_autumn_hour_that_was_sorted_by_the_clock_keeps_every_row_and_is_flagged(read):
    times = every(30, AUTUMN, 8)
    samples = read(timed(*sorted(on_the_wall(times))))
    assert column(samples, "time") == times
    assert column(samples, "flags") == [0, 0, *[TIME_ESTIMATED] * 4, 0, 0]
    assert "4 rows in the hour that autumn repeats" in told(samples)


def test_a_logger_that_never_repeats_the_autumn_hour_is_pointed_out(read):
    samples = read(timed(*(f"2024-10-27 0{hour}:{minute}0" for hour in (1, 2, 3) for minute in (0, 3))))
    assert "ignores summer time needs --file-timezone" in told(samples)
