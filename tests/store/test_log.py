import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from barnflow.flags import TIME_ESTIMATED
from barnflow.store import Added, Gap, open_database
from barnflow.store.reading import read_database
from barnflow_core import flags
from barnflow_core.clocktime import EPOCH_UNIX_S
from tests.store.logs import DAY, HOUR, installed, settings_text


@pytest.fixture
def unit():
    unit = installed()
    unit.run(DAY, samples=100)
    unit.visit()
    return unit


def held(path, unit):
    with open_database(path) as database:
        return database.log(unit.unit, unit.log_id).records()


def test_records_added_in_any_order_and_any_number_of_times_are_there_once(db, unit):
    starts = list(range(0, len(unit.records), 7)) * 2
    random.Random(1).shuffle(starts)
    with open_database(db, write=True) as database:
        log = database.visit(unit.status(), unit.text)
        added = sum((log.add(start, unit.data(range(start, start + 10))) for start in starts), Added())
        assert log.lacking() == []
    assert added.new == len(unit.records)
    assert held(db, unit) == list(enumerate(unit.records))


def test_a_broken_sync_resumes_with_what_is_missing_and_one_record_to_compare(db, unit):
    with open_database(db, write=True) as database:
        log = database.visit(unit.status(), unit.text)
        log.add(0, unit.data(range(30)))
        log.add(50, unit.data(range(50, 60)))
    with open_database(db, write=True) as database:
        log = database.visit(unit.status(), unit.text)
        assert log.lacking() == [range(30, 50), range(59, len(unit.records))]
        assert log.gaps() == [Gap(30, 50, "unfetched"), Gap(60, len(unit.records), "unfetched")]


def test_gaps_are_named_once_and_not_asked_for_again(db, unit):
    unit.first_seq = 20
    unit.damage(40, 41, 42)
    with open_database(db, write=True) as database:
        log = database.visit(unit.status(), unit.text)
        log.dropped_before(25)
        assert log.add(25, unit.data(log.lacking()[0])).damaged == 3
        assert log.new_gaps() == [Gap(0, 25, "dropped"), Gap(40, 43, "damaged")]
        unit.first_seq = 50
        log = database.visit(unit.status(), unit.text)
        assert sum(map(len, log.lacking())) == 1
        assert log.new_gaps() == []
        assert str(log.gaps()[1]) == "records 40 to 42 (3): damaged in the unit's flash"


def test_a_record_that_is_damaged_after_it_was_synced_is_no_gap(db, unit):
    unit.sync(db)
    unit.damage(len(unit.records) - 1)
    assert unit.sync(db) == Added(known=1)


def test_a_record_under_the_wrong_number_counts_as_damaged(db, unit):
    with open_database(db, write=True) as database:
        assert database.visit(unit.status(), None).add(31, unit.records[30]) == Added(damaged=1)


def test_a_wiped_unit_is_not_its_former_self(db, unit):
    unit.sync(db)
    wiped = installed(log_id="bb02", start_s=unit.true_s + HOUR)
    wiped.run(HOUR, samples=12)
    with open_database(db, write=True) as database:
        log = database.visit(wiped.status(), wiped.text)
        assert log.replaces_a_log
        assert log.lacking() == [range(len(wiped.records))]
    assert wiped.sync(db).conflicts == 0
    assert read_database(db).frame["log_id"].to_list() == ["aa01"] * 100 + ["bb02"] * 12


@pytest.mark.parametrize("samples_since", [10, 80])
def test_after_a_rollback_both_versions_are_kept_with_their_own_times(db, unit, samples_since):
    unit.sync(db)
    old_times = read_database(db).frame["time"]
    del unit.records[-41:], unit.truth[-41:]
    unit.lose_power(HOUR)
    unit.run(samples_since * 300, samples_since)
    added = unit.sync(db)
    assert added.conflicts == min(samples_since + 2, 41)
    assert set(enumerate(unit.records)) <= set(held(db, unit))
    stored = read_database(db)
    assert stored.frame.height == 100 + samples_since
    assert stored.frame["time"][:100].equals(old_times)
    true_s = [time_s + EPOCH_UNIX_S for time_s in unit.truth[-1 - samples_since : -1]]
    assert stored.frame["time"][100:].dt.epoch("s").to_list() == true_s
    assert not any(stored.frame["flags"][:100] & (flags.CLOCK_UNSET | TIME_ESTIMATED))
    assert any("used twice" in note for note in stored.notes)
    assert unit.sync(db) == Added(known=1)


def test_the_comparison_after_a_rollback_outlives_a_broken_sync(db, unit):
    unit.sync(db)
    del unit.records[-41:]
    unit.run(DAY, samples=60)
    with open_database(db, write=True) as database:
        log = database.visit(unit.status(), unit.text)
        (wanted,) = log.lacking()
        assert log.add(wanted.start, unit.data(wanted)).conflicts == 1
    assert unit.sync(db).conflicts == 40


def test_settings_that_rolled_back_do_not_come_back_with_their_number(db):
    unit = installed()
    kept, revision, text = len(unit.records), unit.revision, unit.text
    unit.run(HOUR)
    unit.configure(settings_text("Lost name"))
    unit.sync(db)
    del unit.records[kept:]
    unit.revision, unit.text = revision, text
    unit.run(DAY, samples=50)
    unit.sync(db)
    assert read_database(db).barns == ("North barn",)


def test_a_failed_transaction_leaves_nothing(db, unit):
    with open_database(db, write=True) as database:
        log = database.visit(unit.status(), unit.text)

        def add_and_be_interrupted():
            with database.connection.transaction(write=True):
                log.add(0, unit.data(range(50)))
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            add_and_be_interrupted()
        assert log.count() == 0


def test_writers_that_create_and_fill_one_file_at_once_store_each_record_once(db, unit):
    def sync(_):
        with open_database(db, write=True) as database:
            log = database.visit(unit.status(), unit.text)
            return sum(
                log.add(at, unit.data(range(at, at + 20))).new for at in range(0, len(unit.records), 20)
            )

    with ThreadPoolExecutor(3) as pool:
        assert sum(pool.map(sync, range(3))) == len(unit.records)
    assert held(db, unit) == list(enumerate(unit.records))
