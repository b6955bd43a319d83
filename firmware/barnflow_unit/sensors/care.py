"""Setting a head up, and reviving one that fails. An ordinary wake needs neither."""

import struct

from barnflow_unit import changes, files, power
from barnflow_unit.clock import raw_s
from barnflow_unit.sensors import Sensor, driver
from barnflow_unit.sensors.head import Head
from barnflow_unit.state import SENSORS

# By the number of failed samples in a row: a reset, a power cycle, and from then on one an hour.
_RESET_AT = 2
_POWER_CYCLE_AT = 4
_POWER_CYCLE_EVERY = 12
_POWER_OFF_MS = 1000


def prepare(head: Head) -> None:
    """Leave `prepared` set if a sensor answers and has our settings."""
    state = head.state
    found = _identify(head)
    if found is None and not state.failures:
        power.pause(max(driver(name).boot_ms for name in SENSORS))
        found = _identify(head)
    if found is None:
        state.started_s = 0
        return
    sensor, serial = found
    try:
        doubts = head.talk(sensor.configure)
        if "interval_changed" in doubts or not state.started_s:
            head.talk(sensor.run)
            state.started_s = max(1, raw_s())
            state.ready_s = raw_s() + sensor.warm_up_s
    except OSError:
        return
    state.prepared = True
    if _is_replacement(head, serial):
        doubts.append("replaced")
    for what in doubts:
        head.unit.fault(head.place, what)
        changes.clear_match(head.unit)


def revive(head: Head) -> None:
    """The next step after retries and a cleared bus have not helped."""
    state, sensor = head.state, head.sensor
    if state.failures == _RESET_AT and sensor:
        try:
            head.talk(sensor.reset)
        except OSError:
            return
        head.unit.fault(head.place, "reset")
    elif state.failures % _POWER_CYCLE_EVERY == _POWER_CYCLE_AT:
        head.enable(False)
        power.pause(_POWER_OFF_MS)
        head.enable(True)
        head.unit.fault(head.place, "power_cycled")
    else:
        return
    state.prepared = False
    state.started_s = 0
    power.pause(sensor.boot_ms if sensor else 1)
    prepare(head)


def _identify(head: Head) -> "tuple[Sensor, int] | None":
    """The sensor that answers and its serial number. The kind that was there last is asked first."""
    state = head.state
    for name in sorted(SENSORS, key=lambda name: name != state.sensor):
        sensor = head.use(name)
        try:
            serial = head.talk(sensor.serial)
        except OSError:
            continue
        state.sensor = name
        return sensor, serial
    head.sensor = head.use(state.sensor) if state.sensor else None
    return None


def _is_replacement(head: Head, serial: int) -> bool:
    """A match belongs to two particular sensors, each on its own plug."""
    serials = list(struct.unpack("<II", files.read(files.SERIALS) or bytes(8)))
    index = head.unit.state.heads.index(head.state)
    known = serials[index]
    if not serial or serial == known:
        return False
    if known:
        changes.clear_match(head.unit)
    serials[index] = serial
    head.unit.log.with_room(lambda: files.write(files.SERIALS, struct.pack("<II", *serials)))
    return bool(known)
