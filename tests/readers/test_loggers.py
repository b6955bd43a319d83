import pytest

from barnflow.errors import InputError
from barnflow.flags import FIXED_INLET
from barnflow.readers import FileOptions, read_samples
from barnflow_core import flags
from tests.readers.tables import CLEAN, CLEAN_ROWS, ZONE, column, rows_of, told, utc
from tests.tools import SHARED

EXPORTS = SHARED / "data" / "logger_exports"
OUTLET = ("time", "outlet_co2_ppm", "outlet_temp_c", "outlet_rh_pct")


def logged(readings, day=13):
    """A logger's table, from minutes after 10:00 UTC to ppm."""
    rows = (f"2024-01-{day} {10 + at // 60}:{at % 60:02}Z,{ppm}" for at, ppm in readings.items())
    return ["Time,CO2 (ppm)", *rows]


@pytest.fixture
def pair(save):
    def run(outlet, *inlets, **options):
        paths = tuple(save(inlet, f"inlet{number}.csv") for number, inlet in enumerate(inlets))
        return read_samples(FileOptions(outlets=(save(outlet),), inlets=paths, **options), ZONE)

    return run


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "rows", "first", "last"),
    [
        (
            "aranet4_2021_month_first.csv",
            4306,
            (utc(2021, 1, 5, 4, 57, 51), 633, 22.6, 38),
            (utc(2021, 1, 8, 4, 42, 51), 585, 21.8, 36),
        ),
        (
            "aranet4_2022_blank_cell.csv",
            494,
            (utc(2022, 10, 20, 18, 21, 24), 1459, 22.5, 63),
            (utc(2022, 10, 21, 23, 4, 25), 619, 18.4, 51),
        ),
        (
            "campbell_toa5_co2.dat",
            1625,
            (utc(2015, 3, 26, 5, 18, 28), 465.08, 5.136, None),
            (utc(2015, 3, 26, 6, 8, 40), 423.624, 5.708, None),
        ),
    ],
)
def test_real_exports_with_co2_are_read_whole(name, rows, first, last):
    frame = read_samples(FileOptions(outlets=(EXPORTS / name,), inlet_ppm=420), ZONE).frame.select(OUTLET)
    assert (frame.height, frame.row(0), frame.row(-1)) == (rows, first, last)


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "rows", "first"),
    [
        ("hobo_plot_title_degF.csv", 165, (utc(2016, 10, 9, 5, 0), 20.983889, None)),
        ("hobo_plot_title_rh.csv", 958, (utc(2016, 6, 21, 16, 50, 13), 26.256, 52.572)),
        ("hobo_semicolon_decimal_comma.txt", 101, (utc(2023, 10, 9, 3, 0), 7.87, 100)),
    ],
)
def test_real_hobo_exports_are_refused_for_their_lack_of_co2_alone(read_logger, name, rows, first):
    with pytest.raises(InputError, match=f"{name}: this HOBO export has no CO2 column"):
        read_samples(FileOptions(outlets=(EXPORTS / name,), inlet_ppm=420), ZONE)
    lines = (EXPORTS / name).read_text(encoding="utf-8-sig").splitlines()
    separator, header = (";", 0) if name.endswith(".txt") else (",", 1)
    added = [f"{'CO2 (ppm)' if at == header else 900}{separator}{line}" for at, line in enumerate(lines)]
    frame = read_logger(lines[:header] + added[header:]).frame.drop_nulls("outlet_temp_c")
    assert (frame.height, frame.select("time", *OUTLET[2:]).row(0)) == (rows, first)


@pytest.mark.shared
@pytest.mark.parametrize("name", ["may", "batch1", "batch2", "batch3"])
def test_the_pig_room_is_read_whole_and_without_remark(name):
    path = SHARED / "data" / "pig_room" / f"{name}.csv"
    samples = read_samples(FileOptions(files=(path,)), ZONE)
    flows = [float(line.rpartition(",")[2]) for line in path.read_text().splitlines()[1:]]
    assert (column(samples, "reference_m3_h"), samples.notes) == (flows, ())


def test_a_hobo_export_with_co2_is_read_in_its_own_zone_and_unit(read_logger):
    serial = "(LGR S/N: 1, SEN S/N: 1, LBL: outside wall)"
    samples = read_logger(
        [
            '"Plot Title: Calves"',
            f'"#","Date Time, GMT-06:00","Temp, °F {serial}","RH, % {serial}","CO2, ppm {serial}","Stopped"',
            "1,03/25/24 12:00:00 PM,50.000,71.5,1340,",
            "2,03/25/24 12:03:10 PM,,,,Logged",
        ],
        date_order="mdy",
    )
    assert samples.frame.select(OUTLET).rows() == [(utc(2024, 3, 25, 18, 0), 1340, 10, 71.5)]
    assert "with a time but no reading (row 4)" in told(samples)


def test_a_campbell_export_takes_its_units_from_the_third_row(read_logger):
    samples = read_logger(
        [
            '"TOA5","Barn","CR300"',
            '"TIMESTAMP","RECORD","AirT_Avg","PTemp","CO2_Avg","CO2_Std"',
            '"TS","RN","Deg F","Deg F","%","%"',
            '"","","Avg","Smp","Avg","Std"',
            '"2024-01-13 11:00:00",1,23,40,0.125,0.01',
            '"2024-01-13 11:10:00",2,23,40,"NAN","NAN"',
        ]
    )
    assert samples.frame.select(OUTLET[1:3]).rows() == [(1250, -5), (None, -5)]
    assert "--file-timezone" in told(samples)


def test_a_fixed_inlet_flags_every_sample_and_replaces_the_files_own(read):
    samples = read(CLEAN, inlet_ppm=400)
    assert rows_of(samples) == [(row[0], 400, *row[2:-1], FIXED_INLET) for row in CLEAN_ROWS]
    assert "its own inlet CO2 is not used" in told(samples)


def test_an_inlet_on_another_grid_is_interpolated_to_the_outlets_times(pair):
    samples = pair(logged({0: 900, 3: 910, 16: 920, 20: 930}), logged({0: 400, 10: 420, 20: 410}))
    assert column(samples, "inlet_co2_ppm") == [400, 406, 414, 410]
    assert (set(column(samples, "flags")), samples.notes) == ({0}, ())


@pytest.mark.parametrize("hole", [{}, {30: ""}, {30: -9999}], ids=["absent", "empty", "code"])
def test_the_inlet_never_bridges_a_gap_or_runs_past_its_ends(pair, hole):
    inlet = logged({0: 400, 10: 400, 20: 410, **hole, 40: 500, 50: 500, 60: 500})
    samples = pair(logged(dict.fromkeys((24, 26, 30, 36, 64, 66), 900)), inlet)
    assert column(samples, "inlet_co2_ppm") == [410, None, None, 500, 500, None]
    assert [bool(bits & flags.INLET_MISSING) for bits in column(samples, "flags")] == [0, 1, 1, 0, 0, 1]
    assert "3 outlet samples of 6 with no inlet reading near" in told(samples)


def test_a_change_of_the_inlets_interval_is_no_gap(pair):
    minutes = [*range(0, 30), *range(30, 100, 10)]
    samples = pair(logged(dict.fromkeys(range(90), 900)), logged({at: 400 + at for at in minutes}))
    assert column(samples, "inlet_co2_ppm") == pytest.approx(list(range(400, 490)))


def test_of_two_inlets_the_one_with_the_lower_hourly_mean_counts(pair):
    west, east = logged({0: 400, 30: 440, 60: 500, 90: 500}), logged({0: 430, 30: 430, 60: 410, 90: 410})
    samples = pair(logged(dict.fromkeys((0, 30, 60, 90), 900)), west, east)
    assert column(samples, "inlet_co2_ppm") == [400, 440, 410, 410]


def test_loggers_that_never_ran_together_are_refused_with_their_periods(pair):
    with pytest.raises(InputError, match=r"covers 2024-01-20 10:00 .* the outlet 2024-01-13 10:00"):
        pair(logged({0: 900, 5: 900}), logged({0: 400, 5: 400}, day=20))


def test_swapped_loggers_are_pointed_out(pair):
    assert "swapped" in told(pair(logged({0: 400, 5: 400}), logged({0: 900, 5: 900})))


def test_each_logger_takes_its_own_mapping(pair):
    content = ["Time,A,B", "2024-01-13 10:00Z,400,900"]
    samples = pair(content, content, columns={"inlet_co2_ppm": "A", "outlet_co2_ppm": "B"})
    assert samples.frame.select("inlet_co2_ppm", "outlet_co2_ppm").rows() == [(400, 900)]


@pytest.mark.parametrize(
    ("second", "units", "rows"),
    [
        (logged({0: 950, 5: 960}, day=14), {"a"}, 5),
        (logged({5: 910, 10: 920, 15: 930}), {"a"}, 4),
        (logged({0: 1200, 5: 1210, 10: 1220}), {"a", "b"}, 6),
        (logged({1: 900, 6: 910, 11: 920}), {"a", "b"}, 6),
    ],
    ids=["later period", "overlapping download", "other point", "other point on another grid"],
)
def test_files_are_one_point_unless_they_differ_at_the_same_time(save, second, units, rows):
    outlets = (save(second, "b.csv"), save(logged({0: 900, 5: 910, 10: 920}), "a.csv"))
    samples = read_samples(FileOptions(outlets=outlets, inlet_ppm=420), ZONE)
    assert (set(column(samples, "unit")), samples.named_by_file, samples.frame.height) == (units, units, rows)
    assert samples.frame["time"].is_sorted()


def test_files_of_one_name_in_two_folders_stay_apart(save):
    outlets = (
        save(logged({0: 900, 5: 900}), "north/log.csv"),
        save(logged({0: 990, 5: 990}), "south/log.csv"),
    )
    samples = read_samples(FileOptions(outlets=outlets, inlet_ppm=420), ZONE)
    assert set(column(samples, "unit")) == {"north/log", "south/log"}


def test_the_user_may_name_the_point(read):
    samples = read(CLEAN, point="Ridge")
    assert (set(column(samples, "unit")), samples.named_by_file) == ({"Ridge"}, set())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "no inlet CO2"),
        ({"inlet_ppm": 42}, "not outdoor air"),
        ({"inlet_ppm": float("nan")}, "not outdoor"),
    ],
)
def test_an_outlet_needs_a_believable_inlet(pair, options, cause):
    with pytest.raises(InputError, match=cause):
        pair(logged({0: 900}), **options)


def test_a_sensor_that_stops_changing_for_hours_is_pointed_out(read_logger):
    live = {at: 900 + at for at in range(0, 300, 10)}
    assert "stuck" not in told(read_logger(logged(live | dict.fromkeys(range(300, 330), 777))))
    samples = read_logger(logged(live | dict.fromkeys(range(300, 600, 10), 777)))
    assert "stays at exactly 777 ppm for 30 rows from row 32" in told(samples)
