"""From rows that each stand for a span of time to the points of a chart's lines. A null breaks a line."""

import polars as pl

_COARSER = 1.3


def points_of(rows: pl.DataFrame, most_values: int, stepped: bool = False) -> tuple[pl.DataFrame, bool]:
    """From `time_s`, `end_s` and a column a line, to `time_s` and the lines, and whether they were thinned.

    A stepped line holds each value to its row's end. Any line does so before a break, where a lone value
    would otherwise have no length.
    """
    names = [name for name in rows.columns if name not in ("time_s", "end_s")]
    rows = rows.unique("time_s", keep="last", maintain_order=True)
    next_s = pl.col("time_s").shift(-1)
    rows = rows.with_columns(end_s=pl.min_horizontal("end_s", next_s), gap=pl.col("end_s") < next_s)
    breaks = pl.any_horizontal(
        pl.col(name).is_not_null() & pl.col(name).shift(-1).is_null() for name in names
    )
    held = rows.filter(pl.col("gap") | breaks | stepped, pl.col("end_s") - 1 > pl.col("time_s"))
    parts = (
        rows.select("time_s", *names),
        held.select(*names, time_s=pl.col("end_s") - 1),
        rows.filter("gap").select(time_s="end_s"),
    )
    points = pl.concat(parts, how="diagonal").sort("time_s")
    most_rows = most_values // points.width
    return _thinned(points, names, most_rows), points.height > most_rows


def _thinned(points: pl.DataFrame, names: list[str], most_rows: int) -> pl.DataFrame:
    """Real points only: in each slice of time, each line's highest and lowest, and its last break.

    A break that outlasts its slice is the last in it, so only shorter ones can be lost, and only beside one
    that is kept.
    """
    row = pl.col("row")
    marks = []
    for name in names:
        value = pl.col(name)
        marks += [row.get(value.arg_max()), row.get(value.arg_min())]
        for edge in (pl.col(f"{name} stops"), pl.col(f"{name} starts")):
            marks += [row.filter(edge).last(), row.filter(edge).last() - 1]
        marks += [
            row.filter(pl.col(f"{name} starts")).first(),
            row.filter(pl.col(f"{name} starts")).first() - 1,
        ]
    known = [(name, pl.col(name).is_not_null()) for name in names]
    indexed = points.with_columns(
        *((~is_known & is_known.shift()).alias(f"{name} stops") for name, is_known in known),
        *((is_known & ~is_known.shift()).alias(f"{name} starts") for name, is_known in known),
        row=pl.int_range(pl.len()),
    )
    kept = points
    slice_s = 2 * (points["time_s"][-1] - points["time_s"][0]) / most_rows
    while kept.height > most_rows:
        slices = indexed.group_by(slice=(pl.col("time_s") - points["time_s"][0]) // slice_s)
        chosen = slices.agg(mark.alias(str(number)) for number, mark in enumerate(marks)).drop("slice")
        ends = pl.Series([0, points.height - 1])
        kept = points[pl.concat([*chosen.get_columns(), ends]).drop_nulls().unique().sort()]
        slice_s *= max(_COARSER, kept.height / most_rows)
    return kept
