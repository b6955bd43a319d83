"""The emulator's speed, the firmware's heap, and what a full-log sync puts on the air.

python benchmarks/emulator.py [--sensor sunrise]
"""

import argparse
import asyncio
import os
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from barnflow.barnfile import barn_file_from
from barnflow.link.syncing import sync
from barnflow.link.visiting import Target
from barnflow.store import open_database
from barnflow_core import record
from barnflow_core.clocktime import DAY_S
from barnflow_emulator.budget import USUAL_BARN
from barnflow_emulator.configuring import send_settings
from barnflow_emulator.interpreter import HEAP_KB
from barnflow_emulator.making import create, fill_log
from barnflow_emulator.radio import emulated_station
from barnflow_emulator.unit import Unit


def cpu_s() -> float:
    """Of this process, and of boards that have been closed."""
    return sum(os.times()[:4])


def loop_s() -> float:
    """The CPU time of a fixed piece of work. It grows when other programs share the processor's cores."""
    started_s = time.process_time()
    sum(number & 3 for number in range(20_000))
    return time.process_time() - started_s


def time_a_day(folder: Path, label: str) -> None:
    started_s, started_cpu_s = time.perf_counter(), cpu_s()
    loops_s = []
    with Unit(folder) as unit:
        for _ in range(96):
            unit.run(DAY_S / 96)
            loops_s.append(loop_s())
    used_s, took_s = cpu_s() - started_cpu_s - sum(loops_s), time.perf_counter() - started_s - sum(loops_s)
    print(f"A day, {label}: {used_s:.1f} s of CPU, in {took_s:.1f} s")
    print(f"  a fixed loop meanwhile took {statistics.mean(loops_s) / min(loops_s):.1f} times its best time")


async def synced_records(unit: Unit, database: Path) -> int:
    async with emulated_station(unit) as station:
        with open_database(database, write=True) as store:
            return (await sync(Target(station, unit.name), store)).added.new


def weigh_a_wake(folder: Path) -> None:
    with Unit(folder) as unit:
        unit.observe("heap")
        unit.run(900)
        report = unit.report()
    print(f"Heap: {HEAP_KB} kB for the firmware, and {report.heap_emulator / 1024:.0f} kB for the emulator")
    print(f"  peak in a wake: {report.heap_peak / 1024:.0f} kB")


def sync_everything(folder: Path, database: Path) -> None:
    with Unit(folder) as unit:
        unit.press_button()
        unit.observe("heap")
        started_s = unit.now_s
        stored = asyncio.run(synced_records(unit, database)) * record.SIZE
        traffic = unit.traffic
        print(f"  peak in a full-log sync: {unit.report().heap_peak / 1024:.0f} kB")
        print(f"Sync of {stored // record.SIZE} records at MTU 247: {unit.now_s - started_s:.0f} emulated s")
        print(f"  {(traffic.notified_bytes + traffic.written_bytes) / stored:.3f} bytes sent per stored byte")
        print(f"  {traffic.round_trips} round trips, one per {stored / 1024 / traffic.round_trips:.0f} kB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sensor", choices=["scd30", "sunrise"], default="scd30")
    barn_file = barn_file_from(USUAL_BARN)
    with tempfile.TemporaryDirectory() as scratch:
        new, full = Path(scratch, "new"), Path(scratch, "full")
        create(new, barn_file, parser.parse_args().sensor, seed=0)
        with Unit(new) as unit:
            unit.observe("heap")
            send_settings(unit, barn_file)
            settings_peak = unit.report().heap_peak
            unit.observe(None)
        shutil.copytree(new, full)
        with Unit(full) as unit:
            fill_log(unit)
        time_a_day(new, "new log")
        time_a_day(full, "full log")
        weigh_a_wake(full)
        print(f"  peak while taking settings: {settings_peak / 1024:.0f} kB")
        sync_everything(full, Path(scratch, "barn.db"))


if __name__ == "__main__":
    main()
