"""Setting a unit's own rolling figures beside the host's windows."""

from datetime import datetime, timedelta
from itertools import pairwise

import polars as pl

from tests.tools import SHARED

ROOM = SHARED / "data" / "pig_room"

# The room's analyser came round every 40 minutes.
_GAP = timedelta(minutes=70)


def own_and_analysed(export, windows, column):
    """Each window with `own_m3_h`, from the record whose rolling window holds the very same samples.

    That is the window's last record, provided that it was taken in the window's last five minutes.
    """
    records = pl.read_csv(export, infer_schema=False).select(
        pl.col("time").str.to_datetime(time_zone="UTC").dt.convert_time_zone(windows.schema["end"].time_zone),
        own_m3_h=pl.col(column).cast(pl.Float64),
    )
    pairs = windows.join_asof(
        records, left_on="end", right_on="time", tolerance="5m", allow_exact_matches=False
    )
    return pairs.with_columns(
        apart_pct=100 * (pl.col("own_m3_h") / pl.col("ventilation_m3_h") - 1)
    ).drop_nulls("apart_pct")


def gapless_days(file):
    """The local days that the file covers from midnight to midnight."""
    times = [datetime.fromisoformat(text) for text in pl.read_csv(file)["time"]]
    broken = {times[0].date(), times[-1].date()}
    broken |= {time.date() for pair in pairwise(times) if pair[1] - pair[0] > _GAP for time in pair}
    return sorted({time.date() for time in times} - broken)
