"""The Sunrise against its register map, and the SHT4x through Sensirion's own driver."""

import math
import statistics

import pytest
from sensirion_i2c_driver import I2cConnection
from sensirion_i2c_sht.sht4x import Sht4xI2cDevice, Sht4xRepeatability

from tests.emulator.chips.bench import RoomAir, SunriseBench

# An ideal head's last digit flickers by 1 ppm.
FLICKER = 1


def test_it_answers_35_ms_after_enable_and_only_within_15_ms_of_being_woken():
    bench = SunriseBench()
    bench.wait(0.034)
    assert [bench.write(b""), bench.write(b"")] == [-1, -1]
    bench.wait(0.001)
    assert [bench.write(b""), bench.write(b"")] == [-1, 0]
    bench.wait(0.016)
    assert [bench.write(b"\x06"), bench.write(b"\x06")] == [-1, 1]
    assert bench.read(2) is not None
    assert bench.read(2) is None, "a finished read sends it to sleep"


def test_it_leaves_the_factory_measuring_every_16_s_with_abc_on():
    bench = SunriseBench(RoomAir(524))
    bench.wait(163)
    assert [bench.get(0x95, "B"), bench.get(0x96, "H"), bench.get(0x98, "H")] == [0, 16, 8]
    assert [bench.get(0x9A, "H"), bench.get(0xA5, "B") & 0x12] == [180, 0x10]
    assert bench.get(0x00, "8s") == bytes.fromhex("000000000000020C")
    assert [bench.get(0x08, "h"), bench.get(0x0D, "B")] == [2500, 11]
    assert bench.get(0x70, "11s") == b"006-0-0007\0"


def test_a_single_measurement_takes_300_ms_a_sample():
    bench = SunriseBench().configure()
    bench.wait(60)
    bench.put(0x93, "B", 1)
    bench.wait(2.39)
    assert [bench.get(0x00, "H"), bench.get(0x06, "h")] == [0x80, 0]
    bench.wait(0.01)
    assert [bench.get(0x00, "H"), bench.get(0x06, "h")] == pytest.approx([0, 1000], abs=FLICKER)


def test_an_eeprom_frame_is_one_write_takes_25_ms_and_acts_after_a_reset():
    bench = SunriseBench()
    bench.wait(0.035)
    bench.put(0x95, "BHH", 1, 16, 4)
    bench.wait(0.02)
    assert [bench.write(b""), bench.write(b"")] == [-1, -1]
    bench.wait(40)
    assert bench.get(0x0D, "B") == 3
    bench.cycle_enable()
    bench.wait(40)
    assert [bench.get(0x0D, "B"), bench.get(0x98, "H"), bench.head.nv_writes()] == [0, 4, 1]


def test_enable_low_during_an_eeprom_write_spoils_the_settings():
    bench = SunriseBench().configure()
    bench.put(0x98, "H", 16)
    bench.cycle_enable()
    assert bench.get(0x01, "B") & 0x40
    assert bench.get(0x95, "B") == 0


def test_a_write_to_a_read_only_register_is_an_error_until_cleared():
    bench = SunriseBench().configure()
    bench.put(0x06, "h", 5)
    assert bench.get(0x01, "B") & 0x02
    bench.put(0x9D, "B", 0)
    assert [bench.get(0x00, "H"), bench.get(0x06, "h")] == [0, 0]


@pytest.mark.parametrize(("state", "share"), [("saved", 0.625), ("lost", 1), ("invented", 0.25)])
def test_the_filter_goes_on_from_whatever_state_the_host_gives_it(state, share):
    bench = SunriseBench(RoomAir(2000), ideal=False).configure(0x1A)
    bench.measure()
    saved = bench.get(0xC4, "24s")
    bench.air.ppm = 4000
    bench.cycle_enable()
    if state != "lost":
        bench.put(0xC4, "24s", saved if state == "saved" else bytes(24))
    # The offset and the noise are up to 2 % of the level.
    assert bench.measure() / bench.get(0x10, "h") == pytest.approx(share, abs=0.02)


def test_abc_drags_a_barns_reading_down_when_left_on():
    bench = SunriseBench()
    bench.wait(179 * 3600)
    assert bench.get(0x10, "h") == pytest.approx(1000, abs=FLICKER)
    bench.wait(190 * 3600)
    assert bench.get(0x10, "h") == pytest.approx(900, abs=FLICKER)


@pytest.mark.parametrize(("meter_control", "ppm"), [(0x1C, 950), (0x1E, 1000)])
def test_in_single_mode_abc_acts_on_the_hours_that_the_host_counts(meter_control, ppm):
    bench = SunriseBench().configure(meter_control)
    bench.put(0xC4, "H", 180)
    bench.measure()
    assert bench.measure() == pytest.approx(ppm, abs=FLICKER)


def test_a_target_calibration_uses_the_next_measurement_and_is_kept():
    bench = SunriseBench().configure()
    bench.put(0x84, "H", 500)
    bench.put(0x82, "H", 0x7C05)
    assert bench.get(0x81, "B") == 0
    bench.measure()
    assert [bench.get(0x81, "B"), bench.get(0xC1, "B")] == [0x10, 0x10]
    bench.cycle_enable()
    assert bench.measure() == pytest.approx(500, abs=FLICKER)
    bench.put(0x82, "H", 0x7C02)
    assert bench.measure() == pytest.approx(1000, abs=FLICKER)


def test_it_reads_1_6_percent_low_per_kpa_unless_told_the_pressure_at_each_start():
    bench = SunriseBench(RoomAir(9000, pressure_hpa=993.25), ideal=False).configure(0x0E)
    bench.put(0xDC, "H", 9932)
    assert bench.measure(0x14) / bench.get(0x10, "h") == pytest.approx(1 - 2 * 0.016, abs=0.001)
    bench.cycle_enable()
    assert bench.measure(0x14) == bench.get(0x10, "h")
    bench.put(0xDC, "H", 993)
    bench.measure()
    assert bench.get(0x01, "B") == 0x20


@pytest.mark.parametrize(("ppm", "noise_ppm"), [(400, 6), (3000, 17)])
def test_noise_follows_the_datasheet(ppm, noise_ppm):
    bench = SunriseBench(RoomAir(ppm), ideal=False).configure()
    # The deviation of 400 readings is known to 3.5 %.
    assert statistics.stdev(bench.measure() for _ in range(400)) == pytest.approx(noise_ppm, rel=0.12)


@pytest.mark.parametrize(("enabled", "current_ua"), [(True, 45), (False, 1)])
def test_current_follows_the_datasheet(enabled, current_ua):
    bench = SunriseBench()
    bench.power(enabled)
    bench.wait(100_000)
    sht4x_ua = 1
    assert bench.head.charge_mc(bench.now_us) / 100 == pytest.approx(current_ua + sht4x_ua, rel=0.01)


def test_a_low_supply_and_unknown_air_set_error_bits():
    bench = SunriseBench().configure()
    bench.power(True, 3.0)
    bench.measure()
    assert bench.get(0x00, "H") == 0x100
    bench.power(True, 3.05)
    bench.measure()
    assert bench.get(0x00, "H") == 0
    bench.air.ppm = math.nan
    bench.measure()
    assert bench.get(0x00, "H") == 0x280


@pytest.mark.parametrize("repeatability", list(Sht4xRepeatability))
def test_sensirions_driver_reads_the_sht4x_while_enable_is_low(repeatability):
    bench = SunriseBench(RoomAir(temp_c=-7.5, rh_pct=83))
    bench.power(False)
    bench.wait(0.001)
    driver = Sht4xI2cDevice(I2cConnection(bench))
    temperature, humidity = driver.single_shot_measurement(repeatability)
    # One tick is 0.003 K and 0.002 %.
    assert (temperature.degrees_celsius, humidity.percent_rh) == pytest.approx((-7.5, 83), abs=0.003)
    assert driver.read_serial_number() > 0


def test_the_sht4x_ignores_its_address_while_it_measures_and_once_it_is_read():
    bench = SunriseBench()
    bench.wait(0.001)
    assert bench.write(b"\xfd", address=0x44) == 1
    bench.wait(0.007)
    assert bench.read(6, 0x44) is None
    bench.wait(0.001)
    assert len(bench.read(6, 0x44)) == 6
    assert bench.read(6, 0x44) is None
