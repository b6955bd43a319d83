"""From samples to one row a window. They are in order, so summing runs of rows is quicker than grouping."""

from typing import Any

import numpy as np
import polars as pl

from barnflow.analysis.grid import Seconds

_DROPPED = ("unit", "time_s", "local_s", "start_s")
_NOT_AVERAGED: dict[str, np.ufunc] = {
    "samples": np.add,
    "cover_s": np.add,
    "flags": np.bitwise_or,
    "matched": np.logical_and,
    "barn_index": np.maximum,
}


def window_means(samples: pl.DataFrame, start_s: Seconds) -> pl.DataFrame:
    """By each row's `start_s`. Adds `filled`, the number of rows, and `interval_s`, the time of each."""
    firsts = np.flatnonzero(np.diff(start_s, prepend=start_s[0] - 1))
    filled = np.diff(firsts, append=samples.height)

    def reduced(column: pl.Series) -> Any:
        if column.name in _NOT_AVERAGED:
            return _NOT_AVERAGED[column.name].reduceat(column.to_numpy(), firsts)
        if not column.has_nulls():
            return np.add.reduceat(column.to_numpy(), firsts) / filled
        known = np.add.reduceat(column.is_not_null().to_numpy(), firsts)
        return np.add.reduceat(column.fill_null(0).to_numpy(), firsts) / np.where(known, known, np.nan)

    columns = {column.name: reduced(column) for column in samples if column.name not in _DROPPED}
    columns |= {"start_s": start_s[firsts], "filled": filled, "interval_s": columns["cover_s"] / filled}
    return pl.DataFrame(columns, nan_to_null=True).cast({"samples": pl.Int64})
