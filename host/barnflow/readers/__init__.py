"""Reading samples from CSV, xlsx and Parquet files. Polars is loaded only when a file is read."""

from datetime import tzinfo
from typing import TYPE_CHECKING

from barnflow.readers.options import FileOptions

if TYPE_CHECKING:
    from barnflow.samples import Samples

__all__ = ["FileOptions", "read_samples"]


def read_samples(options: FileOptions, timezone: str | tzinfo | None) -> "Samples":
    """The samples in these files, with notes for the user. What cannot be read raises InputError.

    Times without an offset are in `timezone`, the barn's. Without one, such times are refused.
    """
    from barnflow.readers.sources import read_sources

    return read_sources(options, None if timezone is None else str(timezone))
