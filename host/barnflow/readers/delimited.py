"""CSV and its kin. A tidy file takes one typed Polars read; any other is cut into cells line by line."""

import csv
import re
from collections.abc import Collection

import polars as pl

from barnflow.readers import limits
from barnflow.readers.decoding import decode
from barnflow.readers.layout import TOP_ROWS, Layout, Table, find_layout
from barnflow.readers.lines import split_cells
from barnflow.readers.notes import Notes
from barnflow.readers.options import FileOptions

_SEPARATORS = ",;\t|"
_TOP_BYTES = 100_000


def open_delimited(data: bytes, options: FileOptions, notes: Notes) -> Table:
    data, guessed = decode(data, options.encoding, notes)
    top = data[:_TOP_BYTES].decode(errors="ignore").replace("\0", "").split("\n")[:TOP_ROWS]
    layouts = {
        separator: layout
        for separator in _SEPARATORS
        if any(separator in line for line in top)
        and (layout := find_layout([_cells(line, separator) for line in top], options.columns.values()))
    }
    if not layouts:
        raise notes.error(
            "no table found. It needs a row of column names, such as time,inlet_co2_ppm,outlet_co2_ppm, "
            "with commas, semicolons or tabs between them."
        )
    separator = max(layouts, key=lambda separator: layouts[separator].fit)
    layout = layouts[separator]

    def cells(numbers: Collection[int]) -> pl.DataFrame:
        lines = data.count(b"\n") + (not data.endswith(b"\n")) - layout.skip
        limits.check_rows(notes.name, lines)
        tidy = None if options.decimal == "comma" else _tidy(data, separator, layout, numbers, lines)
        return split_cells(data, separator, layout, notes) if tidy is None else tidy

    return Table(layout, cells, point_by_default=separator == ",", code_page_guessed=guessed)


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.rstrip("\r")], delimiter=separator, skipinitialspace=True), [])


def _tidy(
    data: bytes, separator: str, layout: Layout, numbers: Collection[int], lines: int
) -> pl.DataFrame | None:
    """None unless each line is one full row, and each number is plain."""
    # Polars panics on a number cell that is one quote, as in a file that was cut short.
    if b'"' in data and data.count(b'"') % 2:
        return None
    width = len(layout.names)
    schema = {str(index): pl.Float64() if index in numbers else pl.String() for index in range(width)}
    try:
        frame = pl.read_csv(
            data,
            has_header=False,
            skip_lines=layout.skip,
            separator=separator,
            schema=schema,
            truncate_ragged_lines=False,
        )
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None
    if frame.height != lines or _has_short_rows(data, separator, layout, frame):
        return None
    if not _points_are_decimal(frame, layout, numbers):
        return None
    return frame.with_row_index("row", layout.skip + 1)


def _has_short_rows(data: bytes, separator: str, layout: Layout, frame: pl.DataFrame) -> bool:
    """Polars fills a short row with nulls, so only a count of the separators tells it from a full one."""
    if not frame.to_series(-1).has_nulls():
        return False
    start = 0
    for _ in range(layout.skip):
        start = data.index(b"\n", start) + 1
    blank = frame.select(pl.all_horizontal(pl.all().is_null()).sum()).item()
    return bool(data.count(separator.encode(), start) != (frame.height - blank) * (frame.width - 1))


def _points_are_decimal(frame: pl.DataFrame, layout: Layout, numbers: Collection[int]) -> bool:
    """A file of whole numbers may write a thousand as 1.000, which the typed read takes for one."""
    cells = (row[index] for row in layout.preview for index in numbers if index < len(row))
    if any(re.search(r"\.(\d{1,2}|\d{4,})$|^-?(0|\d{4,})\.", cell) for cell in cells):
        return True
    columns = pl.col(*map(str, numbers))
    return not frame.select(pl.any_horizontal(((columns % 1 != 0) | (columns < 100)).any())).item()
