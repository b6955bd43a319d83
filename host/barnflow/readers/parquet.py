"""Parquet, whose columns come named and typed."""

from collections.abc import Collection

import polars as pl

from barnflow.readers import limits
from barnflow.readers.layout import Layout, Table
from barnflow.readers.notes import Notes

_DAMAGED = "this Parquet file is damaged. Export it again."


def open_parquet(data: bytes, notes: Notes) -> Table:
    try:
        scan = pl.scan_parquet(data)
        limits.check_rows(notes.name, scan.select(pl.len()).collect().item())
        kinds = {name: kind for name, kind in scan.collect_schema().items() if not _is_opaque(kind)}
        frame = scan.select(pl.selectors.by_name(*kinds)).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise notes.error(_DAMAGED) from error
    preview = [[cell or "" for cell in row] for row in frame.head(20).cast(pl.String).rows()]

    def cells(numbers: Collection[int]) -> pl.DataFrame:
        columns = (_typed(index, kind, index in numbers) for index, kind in enumerate(kinds.values()))
        return frame.select(columns).with_row_index("row", 1)

    return Table(Layout(list(kinds), list(kinds), [], 0, preview, (0, 0, 0)), cells, point_by_default=True)


def _is_opaque(kind: pl.DataType) -> bool:
    return kind.is_nested() or kind in (pl.Binary, pl.Duration)


def _typed(index: int, kind: pl.DataType, as_number: bool) -> pl.Expr:
    column = pl.nth(index).alias(str(index))
    if as_number:
        return column.cast(pl.Float64 if kind.is_numeric() else pl.String)
    return column if kind == pl.Datetime else column.cast(pl.String)
