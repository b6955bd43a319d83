import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from barnflow_core import flags
from barnflow_core.barn import midnight_s
from tests.core.barns import COWS, at, state


def pigs(*records, **keys):
    rows = [dict(zip(("date", "count", "mass_kg"), record, strict=False)) for record in records]
    return {"animal": "growing_pig", "gain_kg_day": 1.0, "record": rows, **keys}


WEIGHED = pigs(("2026-05-09", 304, 30), ("2026-05-12", 303), ("2026-05-19", 302, 45))


@given(st.dates(dt.date(1970, 1, 1), dt.date(2099, 12, 31)))
def test_dates_follow_the_calendar(date):
    assert midnight_s(date.isoformat()) == at(date.isoformat())


@pytest.mark.parametrize(
    ("moment", "count", "mass_kg"),
    [
        ("2026-05-08T23:59:59", 0, 0),
        ("2026-05-09", 304, 30),
        ("2026-05-11T12:00", 304, 33.75),
        ("2026-05-12", 303, 34.5),
        ("2026-05-19", 302, 45),
        ("2026-05-29T12:00", 302, 55.5),
    ],
)
def test_count_steps_and_mass_runs_straight_then_grows(moment, count, mass_kg):
    found = state(WEIGHED, moment)
    assert (found.count, found.mass_kg) == pytest.approx((count, mass_kg))


def test_a_groups_own_values_hold_until_a_record_changes_them():
    cows = {**COWS, "record": [{"date": "2026-05-09", "count": 90, "milk_kg_day": 20}]}
    assert state(cows, "2026-05-08").hpu == pytest.approx(142.48, abs=0.005)
    assert state(cows, "2026-05-09").hpu == pytest.approx(0.09 * (1424.8 - 220), abs=0.005)


def test_without_a_date_nothing_grows():
    assert state(pigs(count=10, mass_kg=50), "2040-01-01").mass_kg == 50


@pytest.mark.parametrize(
    "emptied", [[("2026-05-20", 0)], [("2026-05-20", 0, 0)], [("2026-05-20", 0, 30)], []]
)
def test_no_line_is_drawn_from_one_batch_to_the_next(emptied):
    group = pigs(("2026-05-09", 300, 100), *emptied, ("2026-05-25", 310, 30))
    assert state(group, "2026-05-19").mass_kg == pytest.approx(110)
    assert state(group, "2026-05-22").count == (0 if emptied else 300)
    assert state(group, "2026-05-26").mass_kg == pytest.approx(31)


def test_a_change_of_gain_counts_from_its_date():
    group = pigs(("2026-05-01", 300, 50))
    group["record"].append({"date": "2026-05-11", "gain_kg_day": 0.5})
    assert state(group, "2026-05-21").mass_kg == pytest.approx(65)


def test_birds_age_from_their_record():
    turkeys = {
        "animal": "turkey",
        "record": [{"date": "2026-05-01", "count": 9, "mass_kg": 5, "age_days": 60}],
    }
    before, after = state(turkeys, "2026-05-10T23:59"), state(turkeys, "2026-05-11")
    assert (before.co2_m3_h / before.hpu, after.co2_m3_h / after.hpu) == pytest.approx((0.220, 0.141))


def test_a_forgotten_herd_is_flagged_and_stops_growing():
    assert not state(WEIGHED, "2026-07-18").flags & flags.HERD_OLD
    assert state(WEIGHED, "2026-07-19").flags & flags.HERD_OLD
    assert state(WEIGHED, "2036-01-01").mass_kg == 200


def test_a_herd_that_does_not_grow_never_gets_old():
    assert state({**COWS, "record": [{"date": "2020-01-01", "count": 90}]}).flags == 0
