"""Time and memory of `barnflow analyse` beside a plain pandas script, as whole processes.

python benchmarks/analyse.py [--runs 5] [--window 2h]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

YEARS = (1, 10)
STEP_S = 300
ROWS_A_YEAR = 365 * 86_400 // STEP_S
MOST_RATIO = 1.5
MOST_HELP_S = 0.3

# Read, resample and Pedersen's eq. 6, with no checks, corrections, interval or flags.
PANDAS = """
import sys
import numpy as np
import pandas as pd

frame = pd.read_csv(sys.argv[1])
frame.index = pd.to_datetime(frame.pop("time"), format="ISO8601", utc=True).dt.tz_convert("Europe/Copenhagen")
hour = frame.index.hour + frame.index.minute / 60
frame["activity"] = 1 - 0.22 * np.sin(2 * np.pi / 24 * (hour + 6 - 2.9))
means = frame.resample(sys.argv[2]).mean()
per_hpu = 0.2 * means.activity / ((means.outlet_co2_ppm - means.inlet_co2_ppm) * 1e-6)
pd.DataFrame({"ventilation_m3_h_hpu": per_hpu, "ventilation_m3_h": per_hpu * 171}).to_csv(sys.stdout)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def write_samples(path: Path, years: int, zone: str) -> None:
    import numpy as np
    import polars as pl

    rows = years * ROWS_A_YEAR
    random = np.random.default_rng(1)
    day = np.sin(np.arange(rows) * STEP_S / 86_400 * 2 * np.pi)
    start = datetime(2015, 1, 1, tzinfo=UTC)
    times = pl.datetime_range(start, start + timedelta(seconds=STEP_S * (rows - 1)), f"{STEP_S}s", eager=True)
    levels = {
        "inlet_co2_ppm": (430, 15),
        "outlet_co2_ppm": (1000, 200),
        "inlet_temp_c": (8, 4),
        "outlet_temp_c": (14, 3),
        "inlet_rh_pct": (70, 8),
        "outlet_rh_pct": (72, 5),
    }
    columns = {
        name: mean + swing * (day + random.normal(0, 0.2, rows)) for name, (mean, swing) in levels.items()
    }
    text = times.dt.convert_time_zone(zone).dt.to_string("%Y-%m-%dT%H:%M:%S%:z")
    pl.DataFrame({"time": text, **columns}).write_csv(path, float_precision=1)


def cost_of(*arguments: str | Path) -> Cost:
    began_s = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {arguments}")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - began_s, usage.ru_utime + usage.ru_stime, peak_mb)


def best(costs: list[Cost]) -> Cost:
    return Cost(*map(min, zip(*costs, strict=True)))


def measure(folder: Path, years: int, options: argparse.Namespace) -> tuple[Cost, Cost]:
    """The two take turns, so that a busy machine slows both alike."""
    samples, barn = folder / "samples.csv", folder / "barn.toml"
    cost_of("-m", "barnflow", "init", barn, "--timezone", "Europe/Copenhagen", "--force")
    # In a process of its own, because a child's peak memory starts from its parent's.
    cost_of(__file__, "--write", samples, "--years", str(years), "--zone", options.zone)
    ours = (
        "-m",
        "barnflow",
        "analyse",
        samples,
        "--barn",
        barn,
        "--window",
        options.window,
        "--format",
        "csv",
    )
    runs = [(cost_of(*ours), cost_of("-c", PANDAS, samples, options.window)) for _ in range(options.runs)]
    return best([run[0] for run in runs]), best([run[1] for run in runs])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--window", default="2h")
    parser.add_argument("--zone", default="Europe/Copenhagen", help="whose offsets the file's times carry")
    parser.add_argument("--write", type=Path, help="only write a file of samples")
    parser.add_argument("--years", type=int, default=1, help="with --write")
    options = parser.parse_args()
    if options.write:
        write_samples(options.write, options.years, options.zone)
        return 0

    with tempfile.TemporaryDirectory() as folder:
        results = [measure(Path(folder), years, options) for years in YEARS]
    print("years     rows  barnflow s  pandas s  ratio  CPU ratio  barnflow MB  pandas MB")
    for years, (ours, plain) in zip(YEARS, results, strict=True):
        print(
            f"{years:5} {years * ROWS_A_YEAR:8} {ours.wall_s:11.2f} {plain.wall_s:9.2f} "
            f"{ours.wall_s / plain.wall_s:6.2f} {ours.cpu_s / plain.cpu_s:10.2f} "
            f"{ours.peak_mb:12.0f} {plain.peak_mb:10.0f}"
        )
    (small, _), (large, _) = results
    growth = (large.wall_s / small.wall_s, large.peak_mb / small.peak_mb)
    print(
        f"{YEARS[1]} times the rows take {growth[0]:.1f} times the time and {growth[1]:.1f} times the memory"
    )
    help_s = best([cost_of("-m", "barnflow", "--help") for _ in range(options.runs)]).wall_s
    print(f"barnflow --help takes {help_s:.2f} s")

    fast = all(ours.wall_s <= MOST_RATIO * plain.wall_s for ours, plain in results)
    met = fast and max(growth) <= YEARS[1] and help_s <= MOST_HELP_S
    print("All targets are met." if met else "A target is missed.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
