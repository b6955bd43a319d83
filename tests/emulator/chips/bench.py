"""A head on a bench: air that a test sets, a virtual clock, and a bus master."""

import struct

from sensirion_i2c_driver import CrcCalculator
from sensirion_i2c_driver.transceiver_v1 import I2cTransceiverV1

from barnflow_emulator.board.air import Parcel
from barnflow_emulator.board.chips import Head

START_S = 820_000_000
CRC = CrcCalculator(8, 0x31, 0xFF, 0x00)


class RoomAir:
    """The inlet has 420 ppm. The outlet's level is a number, or a function of the seconds since the start."""

    def __init__(self, ppm=1000.0, temp_c=25.0, rh_pct=50.0, pressure_hpa=1013.25):
        self.ppm, self.temp_c, self.rh_pct, self.pressure_hpa = ppm, temp_c, rh_pct, pressure_hpa

    def co2_ppm(self, place, time_s):
        if place == "inlet":
            return 420.0
        return self.ppm(time_s - START_S) if callable(self.ppm) else self.ppm

    def at(self, place, time_s):
        return Parcel(self.co2_ppm(place, time_s), self.temp_c, self.rh_pct, self.pressure_hpa)


class Bench(I2cTransceiverV1):
    """Also the transceiver that Sensirion's drivers talk through. A fault is (kind, start_s, end_s)."""

    sensor, address = "scd30", 0x61

    def __init__(self, air=None, seed=1, ideal=True, fault=None, supply_v=5.0):
        self.air = air or RoomAir()
        self.now_us = START_S * 1_000_000
        faults = []
        if fault:
            kind, start_s, end_s = fault
            faults = [[kind, "outlet", START_S + start_s, end_s and START_S + end_s]]
        self.arguments = (self.sensor, "outlet", self.air, seed, ideal, faults)
        self.head = Head(*self.arguments)
        self.stretches_us = []
        self.power(True, supply_v)

    def power(self, enabled, supply_v=5.0):
        self.head.power(self.now_us, enabled, supply_v)

    def wait(self, seconds):
        self.now_us += round(seconds * 1e6)

    def write(self, data, stop=True, address=None):
        acks, stretch_us = self.head.write(self.now_us, address or self.address, bytes(data), stop)
        self._spend(stretch_us, len(data))
        return acks

    def read(self, count, address=None):
        data, stretch_us = self.head.read(self.now_us, address or self.address, count)
        self._spend(stretch_us, count)
        return data

    def transceive(self, slave_address, tx_data, rx_length, read_delay, timeout):
        if tx_data is not None and self.write(tx_data, address=slave_address) != len(tx_data):
            return self.STATUS_NACK, None, b""
        self.wait(read_delay)
        data = self.read(rx_length, slave_address) if rx_length else b""
        return (self.STATUS_NACK, None, b"") if data is None else (self.STATUS_OK, None, data)

    def _spend(self, stretch_us, count):
        self.stretches_us.append(stretch_us)
        self.now_us += stretch_us + (count + 1) * self.head.byte_us


class SunriseBench(Bench):
    sensor, address = "sunrise", 0x68

    def get(self, register, form):
        self.write(b"")
        assert self.write([register], stop=False) == 1
        return struct.unpack(">" + form, self.read(struct.calcsize(">" + form)))[0]

    def put(self, register, form, *values):
        self.write(b"")
        frame = struct.pack(">B" + form, register, *values)
        assert self.write(frame) == len(frame)

    def configure(self, meter_control=0x1E):
        """Single measurements; by default without ABC, filters or pressure compensation."""
        self.wait(0.1)
        for register, value in ((0x95, 1), (0xA5, meter_control), (0xA3, 0xFF)):
            self.put(register, "B", value)
            self.wait(0.1)
        return self

    def measure(self, register=0x06):
        self.put(0xC3, "B", 1)
        self.wait(2.4)
        return self.get(register, "h")

    def cycle_enable(self, off_s=300):
        self.power(False)
        self.wait(off_s)
        self.power(True)
        self.wait(0.035)
