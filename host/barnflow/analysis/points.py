"""Several measuring points as one barn: the mean of the outlets, and the lowest inlet in each window.

The points' plain means cannot be compared when they cover different hours, since the barn's CO2 changes
meanwhile. So each window is cut into slots of one sampling interval, and a point's offset from the others
is taken only from the slots that it shares with them. Where every point covers the whole window, that is
the same as comparing their means.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Two points settle in one round. More need several only where they overlap in a chain.
_ROUNDS = 10
_NOT_AVERAGED = ("unit", "barn_index", "flags", "matched", "cover_s", "start_s", "samples", "slot")


class _Split(NamedTuple):
    """For each cell, which is one point in one slot: the slot's level, and the point's offset from it."""

    level: Floats
    offset: Floats  # NaN for a point that shares no slot of its window


def combine(samples: pl.DataFrame) -> pl.DataFrame:
    """From screened samples with their window's `start_s` to one row a slot, in order.

    The rows gain `samples`, and their window's `points`, spreads and `outlet_sd_ppm`.
    """
    values = pl.exclude(*_NOT_AVERAGED).mean()
    common = (pl.col("flags").bitwise_or(), pl.col("matched").all(), pl.col("barn_index").max(), values)
    slot_s = _slot_s(samples)
    cells = (
        samples.with_columns(slot=pl.col("time_s") - (pl.col("time_s") - pl.col("start_s")) % slot_s)
        .group_by("start_s", "slot", "unit", maintain_order=True)
        .agg(*common, pl.col("cover_s").sum(), samples=pl.len())
    )
    cells = _with_barn_levels(cells)
    slots = cells.group_by("start_s", "slot", maintain_order=True).agg(
        *common, pl.col("cover_s").max(), pl.col("samples").sum()
    )
    return slots.drop("slot").with_columns(pl.col("time_s").round().cast(pl.Int64))


def _slot_s(samples: pl.DataFrame) -> int:
    """The slowest point's interval, so that each point has a sample in each slot that it covers."""
    usual_s = samples.group_by("unit").agg(pl.col("cover_s").median())
    return max(60, round(usual_s.select(pl.col("cover_s").max()).item()))


def _with_barn_levels(cells: pl.DataFrame) -> pl.DataFrame:
    """Give each cell the barn's CO2 in place of its own."""
    numbers = cells.select(
        window=pl.col("start_s").rle_id(),
        slot=pl.col("slot").rle_id(),
        point=pl.col("unit").rank("dense") - 1,
    ).cast(pl.Int64)
    inlet, outlet = (_split(cells[f"{head}_co2_ppm"].to_numpy(), numbers) for head in ("inlet", "outlet"))
    offsets = pl.DataFrame({"inlet": inlet.offset, "outlet": outlet.offset}, nan_to_null=True)
    offsets = offsets.hstack(cells.select("start_s", "unit"))
    windows = (
        offsets.unique(["start_s", "unit"], maintain_order=True)
        .group_by("start_s")
        .agg(
            points=pl.len(),
            lowest_ppm=pl.col("inlet").min(),
            inlet_spread_ppm=pl.col("inlet").max() - pl.col("inlet").min(),
            outlet_spread_ppm=pl.col("outlet").max() - pl.col("outlet").min(),
            outlet_sd_ppm=pl.col("outlet").std(),
        )
    )
    alone = pl.lit(offsets["inlet"].is_null())
    return (
        cells.join(windows, on="start_s", maintain_order="left")
        .with_columns(
            inlet_co2_ppm=pl.lit(pl.Series(inlet.level)) + pl.when(alone).then(0).otherwise("lowest_ppm"),
            outlet_co2_ppm=pl.Series(outlet.level),
            # A match ties a unit's outlet to its own inlet, and to no other.
            matched=pl.col("matched") & alone,
        )
        .drop("lowest_ppm")
    )


def _split(ppm: Floats, numbers: pl.DataFrame) -> _Split:
    """Fit ppm = the slot's level + the point's offset, with offsets that sum to 0 in each window."""
    window, slot, point = (numbers[name].to_numpy() for name in ("window", "slot", "point"))
    shape = (int(window[-1]) + 1, int(point.max()) + 1)
    member = window * shape[1] + point
    present = np.bincount(slot)
    shared = present[slot] > 1
    overlap = np.bincount(member, shared, shape[0] * shape[1]).reshape(shape)
    linked = overlap > 0

    offset = np.zeros(shape)
    level = np.bincount(slot, ppm) / present
    for _ in range(_ROUNDS):
        excess = np.bincount(member, (ppm - level[slot]) * shared, overlap.size).reshape(shape)
        offset = excess / np.maximum(overlap, 1)
        offset -= linked * offset.sum(1, keepdims=True) / np.maximum(linked.sum(1, keepdims=True), 1)
        level = np.bincount(slot, ppm - offset.ravel()[member]) / present
    return _Split(level[slot], np.where(linked, offset, np.nan).ravel()[member])
