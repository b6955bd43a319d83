import pytest

from barnflow.errors import InputError
from barnflow_core import flags
from tests.readers.tables import HEADER, column, told


def table(header, *cells, separator=","):
    """One more column beside a plain pair."""
    lines = [HEADER, *(f"2024-01-13 10:{minute:02}Z,420,900" for minute in range(len(cells)))]
    return [
        line.replace(",", separator) + f'{separator}"{cell}"'
        for line, cell in zip(lines, (header, *cells), strict=True)
    ]


def outlet(*cells, header="outlet_co2_ppm"):
    return [f"time;inlet_co2_ppm;{header}", *(f"2024-01-13 10:0{i}Z;420;{c}" for i, c in enumerate(cells))]


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Outlet temperature (°F)", "69.8", "outlet_temp_c", 21),
        ("inlet_temp_f", "14", "inlet_temp_c", -10),
        ("Outdoor Temp C, degF", "32", "inlet_temp_c", 0),
        ("Inside temp [K]", "293.15", "outlet_temp_c", 20),
        ("Outlet temperature", "68 °F", "outlet_temp_c", 20),
        ("Outlet temperature", "68", "outlet_temp_c", 20),
        ("Outlet temperature", "18", "outlet_temp_c", 18),
        ("Indoor humidity", "58 %", "outlet_rh_pct", 58),
        ("outlet_rh_pct", "0.58", "outlet_rh_pct", 58),
        ("outlet_rh_pct", "101.5", "outlet_rh_pct", 100),
        ("Reference (m³/s)", "2.5", "reference_m3_h", 9000),
        # 1 cfm is 1.699011 m³/h (NIST SP 811: 4.719474e-4 m³/s).
        ("Reference, cfm", "1000", "reference_m3_h", 1699.011),
        ("activity", "1.25", "activity", 1.25),
        ("outlet_nh3_ppm", "12.5", "outlet_nh3_ppm", 12.5),
        ("inlet_nh3_ppm", "-0.02", "inlet_nh3_ppm", -0.02),
        ("Outlet NH₃ (mg/m³)", "8.7", "outlet_nh3_mg_m3", 8.7),
        ("inlet_ch4_mg_m3", "1.4", "inlet_ch4_mg_m3", 1.4),
        ("Inlet N2O (ppb)", "335", "inlet_n2o_ppm", 0.335),
        ("Exhaust ammonia, µg/m3", "900", "outlet_nh3_mg_m3", 0.9),
    ],
)
def test_a_column_is_found_by_its_words_and_read_in_its_unit(read, header, cell, name, value):
    # The published factor has seven digits.
    assert column(read(table(header, cell)), name) == [pytest.approx(value, rel=1e-6)]


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "mac_roman", "gbk", "shift_jis"])
def test_a_degree_sign_in_any_code_page_keeps_its_fahrenheit(read, encoding):
    content = "\n".join(table("inlet temp (°F)", "23")).encode(encoding)
    assert column(read(content), "inlet_temp_c") == [-5]


def test_co2_in_percent_becomes_ppm(read):
    assert column(read(outlet("0,125", header="Outlet CO2 (vol%)")), "outlet_co2_ppm") == [1250]


@pytest.mark.parametrize(
    ("cell", "flag"),
    [
        *((cell, flags.OUTLET_INVALID) for cell in ("-9999", "0", "9999", "7999", "65535", "inf")),
        *((cell, flags.OUTLET_MISSING) for cell in ("", "NAN", "n/a", "#DIV/0!", ">5000", "12 50", "900 kg")),
    ],
)
def test_what_is_no_co2_reading_voids_its_sample_and_is_told(read, cell, flag):
    samples = read(outlet("900.5", cell))
    assert column(samples, "outlet_co2_ppm") == [900.5, None]
    assert column(samples, "flags") == [0, flag]
    assert "row 3" in told(samples)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("outlet_temp_c", "-99.9"),
        ("outlet_rh_pct", "255"),
        ("reference_m3_h", "-1"),
        ("inlet_nh3_ppm", "9999"),
    ],
)
def test_an_impossible_side_value_is_emptied_and_leaves_the_sample_usable(read, name, cell):
    samples = read(table(name, "20", cell))
    assert (column(samples, name), column(samples, "flags")) == ([20, None], [0, 0])
    assert f'in "{name}", read as empty (row 3' in told(samples)


def test_a_value_that_looks_like_a_code_counts_among_readings_like_it(read):
    assert column(read(table("reference_m3_h", "9500", "9999")), "reference_m3_h") == [9500, 9999]


@pytest.mark.parametrize("cell", ["1.250", "1,250"])
def test_the_range_of_co2_settles_a_thousands_mark(read, cell):
    assert column(read(outlet("980", cell)), "outlet_co2_ppm") == [980, 1250]


def test_the_range_of_temperature_settles_a_decimal_mark(read):
    assert column(read(table("inlet_temp_c", "7,870", separator=";")), "inlet_temp_c") == [7.87]


@pytest.mark.parametrize(("decimal", "value"), [("point", 16.049), ("comma", 16049)])
def test_a_mark_that_nothing_settles_asks_for_the_option(read, decimal, value):
    content = table("reference_m3_h", "16.049", separator=";")
    with pytest.raises(InputError, match=r'row 2: "16\.049" .* --decimal point or --decimal comma'):
        read(content)
    assert column(read(content, decimal=decimal), "reference_m3_h") == [value]


@pytest.mark.parametrize(
    ("header", "cell", "celsius"), [("outlet_temp_c", "68", 20), ("Inside temp", "41", 5)]
)
def test_a_doubtful_temperature_unit_asks_for_the_option(read, header, cell, celsius):
    with pytest.raises(InputError, match="--temperature-unit"):
        read(table(header, cell))
    assert column(read(table(header, cell), temperature_unit="f"), "outlet_temp_c") == [celsius]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (outlet("0.125", "0.13"), "no usable CO2.*another unit"),
        (outlet("", ""), "is empty"),
        (outlet("2300", header="outlet CO2 (mg/m3)"), "Convert it to ppm"),
        (outlet("2300", header="outlet CO2 (mg/m?)"), "Convert it to ppm"),
        (outlet("1800", header="outlet CO2, mV"), "Convert it to ppm"),
        (table("outlet_co2_ppm", "950"), "several columns could be outlet_co2_ppm.*outlet_co2_ppm=3"),
        (["time,CO2 in,CO2 out", "2024-01-13 10:00Z,900,420"], "which CO2 column is the inlet"),
        (["time,CO2", "2024-01-13 10:00Z,900"], "one logger's CO2. Give it as --outlet"),
        (["time,outlet_co2_ppm", "2024-01-13 10:00Z,900"], "no inlet CO2.*--inlet-ppm"),
    ],
)
def test_doubtful_co2_is_refused_with_the_mend(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "header", ["Outlet NH3", "outlet_tmp_c", "Temperature", "Outlet soil temp", "Outlet CO2 max", "CO2 temp"]
)
def test_a_column_that_is_not_understood_is_told_and_not_read(read, header):
    samples = read(table(header, "15"))
    assert samples.frame.drop("time", "unit", "flags").row(0) == (420, 900, None, None, None, None)
    assert f'columns not read: "{header}"' in told(samples)


def test_columns_are_mapped_by_header_or_number_and_keep_their_unit(read):
    content = ["When;A;Sensor 2;Probe (°F);Gas", "13.01.2024 11:00;420;900;68;7"]
    mapping = {"inlet_co2_ppm": "2", "outlet_co2_ppm": "sensor 2", "outlet_temp_c": "Probe"}
    frame = read(content, columns=mapping | {"outlet_nh3_mg_m3": "Gas"}).frame
    assert frame.select(*mapping, "outlet_nh3_mg_m3").rows() == [(420, 900, 20, 7)]


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ({"outlet_co2": "x"}, "did you mean outlet_co2_ppm"),
        ({"outlet_temp_c": "Probe"}, 'no column "Probe"'),
        ({"inlet_co2_ppm": "3", "outlet_co2_ppm": "3"}, "cannot be both"),
    ],
)
def test_a_mapping_that_cannot_be_followed_is_refused(read, mapping, cause):
    with pytest.raises(InputError, match=cause):
        read(outlet("900"), columns=mapping)
