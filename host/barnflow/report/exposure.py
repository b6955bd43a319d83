"""The air that the animals stood in: each point's readings, and the real time spent over a limit."""

import math
from dataclasses import replace

import polars as pl

from barnflow.analysis.grid import time_of
from barnflow.analysis.screening import screen
from barnflow.analysis.source import Source
from barnflow_core import flags
from barnflow_core.clocktime import HOUR_S
from barnflow_core.heat_balance import temperature_humidity_index

# A step longer than this many usual intervals lacks a sample.
_GAP_INTERVALS = 1.5
_INLET_VOID = flags.INLET_MISSING | flags.INLET_INVALID | flags.INLET_STUCK


def readings_of(source: Source) -> pl.DataFrame:
    """Each sample with a sound outlet, and its `end_s`, `date` and `thi`.

    One whose inlet failed gives no airflow, but it still tells what the animals breathed.
    """
    no_inlet = pl.col("flags") & _INLET_VOID != 0
    frame = source.frame.with_columns(
        pl.col("flags") & ~_INLET_VOID,
        inlet_co2_ppm=pl.when(~no_inlet).then("inlet_co2_ppm").fill_null(math.nan),
    )
    return screen(replace(source, frame=frame)).usable.with_columns(
        pl.col("inlet_co2_ppm").fill_nan(None),
        end_s=sample_end_s().over("unit"),
        date=time_of(pl.col("time_s"), source.zone).dt.date(),
        thi=temperature_humidity_index(pl.col("outlet_temp_c"), pl.col("outlet_rh_pct")),
    )


def sample_end_s() -> pl.Expr:
    """A sample stands until the next one, or for one usual interval if a gap follows."""
    time_s, cover_s = pl.col("time_s"), pl.col("cover_s")
    next_s = time_s.shift(-1)
    alone_s = time_s + cover_s.ceil().cast(pl.Int64)
    return pl.when(next_s - time_s <= _GAP_INTERVALS * cover_s).then(next_s).otherwise(alone_s)


def daily_hours(readings: pl.DataFrame, condition: pl.Expr) -> pl.DataFrame:
    """`date` and `hours` for which this held at any point. Time that several points share counts once."""
    counted_to_s = pl.max_horizontal("time_s", pl.col("end_s").cum_max().shift())
    new_s = (pl.col("end_s") - counted_to_s).clip(lower_bound=0)
    rows = readings.filter(condition).select("date", hours=new_s / HOUR_S)
    return rows.group_by("date", maintain_order=True).sum()


def hours(readings: pl.DataFrame, condition: pl.Expr) -> float:
    return float(daily_hours(readings, condition)["hours"].sum())
