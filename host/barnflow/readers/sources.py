"""From the files that the user named to one sample frame."""

import polars as pl

from barnflow.readers.options import FileOptions
from barnflow.samples import Samples, conform


def read_sources(options: FileOptions, timezone: str | None) -> Samples:
    frames = [
        pl.read_csv(path, infer_schema=False).with_columns(
            pl.col("time").str.to_datetime(time_zone="UTC"), unit=pl.lit(path.stem)
        )
        for path in options.files
    ]
    return Samples(conform(pl.concat(frames, how="diagonal")))
