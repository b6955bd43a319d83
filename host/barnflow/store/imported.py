"""The table of imported samples, which have values but no record behind them."""

import sqlite3

import polars as pl

from barnflow.samples import SCHEMA
from barnflow.store.log import Log

_CHUNK_ROWS = 50_000
_PLACE = ("settings", "seq", "time_us", "utc_offset_s", "flags")
_VALUES = tuple(name for name, kind in SCHEMA.items() if kind == pl.Float64)

# A record is known again in an export by these. Its time may have been corrected since.
SAME_RECORD = ["seq", "inlet_co2_ppm", "outlet_co2_ppm"]


def read_imported(sql: sqlite3.Connection, log: Log) -> pl.DataFrame:
    """With each row's `rowid`. Empty columns are left out, but for those of SAME_RECORD."""
    counts = ", ".join(f"count({name})" for name in _VALUES)
    filled = sql.execute(f"SELECT {counts} FROM imports WHERE log = ?", (log.key,)).fetchone()
    schema: dict[str, pl.DataType] = dict.fromkeys(("rowid", *_PLACE), pl.Int64())
    schema |= {
        name: pl.Float64()
        for name, count in zip(_VALUES, filled, strict=True)
        if count or name in SAME_RECORD
    }
    cursor = sql.execute(f"SELECT {', '.join(schema)} FROM imports WHERE log = ?", (log.key,))
    chunks = [pl.DataFrame(schema=schema)]
    while rows := cursor.fetchmany(_CHUNK_ROWS):
        chunks.append(pl.DataFrame(rows, schema, orient="row"))
    return pl.concat(chunks)


def write_imported(sql: sqlite3.Connection, log: Log, frame: pl.DataFrame) -> None:
    """A row with a `rowid` takes the place of the one that has it."""
    names = [name for name in ("rowid", *_PLACE, *_VALUES) if name in frame.columns]
    statement = f"REPLACE INTO imports (log, {', '.join(names)}) VALUES ({log.key}{', ?' * len(names)})"
    sql.executemany(statement, frame.select(names).iter_rows())


def without_records(imported: pl.DataFrame, recorded: pl.DataFrame) -> pl.DataFrame:
    """A record always wins over its imported copy, whichever came first."""
    return imported.join(recorded, on=SAME_RECORD, how="anti", nulls_equal=True, maintain_order="left")
