import pytest
from sensirion_driver_adapters.i2c_adapter.i2c_channel import I2cChannel
from sensirion_i2c_driver import I2cConnection
from sensirion_i2c_scd30.device import Scd30Device

from tests.emulator.chips.bench import CRC, Bench


@pytest.fixture
def scd30(mocker):
    """Make a booted SCD30 and Sensirion's driver for it, measuring unless `interval_s` is None."""
    clock = mocker.patch("sensirion_i2c_driver.connection.time")

    def make(interval_s=2, **options):
        bench = Bench(**options)
        clock.sleep = bench.wait
        driver = Scd30Device(I2cChannel(I2cConnection(bench), 0x61, CRC))
        bench.wait(3)
        if interval_s:
            driver.set_measurement_interval(interval_s)
            driver.start_periodic_measurement(0)
            bench.wait(2000)
        return bench, driver

    return make
