"""Which column holds the time, and whether the day has a column of its own."""

import re

from barnflow.readers.headers import Column
from barnflow.readers.layout import Layout, column_preview
from barnflow.readers.notes import Notes, listed
from barnflow.readers.spellings import is_stamp


def best_time(layout: Layout, columns: list[Column]) -> Column:
    """Of several, the first that holds dates, and above all one that says its zone."""

    def merit(column: Column) -> tuple[bool, bool]:
        text = " ".join([column.header, *column_preview(layout, column.at)[:1]])
        return _is_dated(layout, column), re.search(r"(?i)utc|gmt|:\d\d(z|[+-]\d)", text) is not None

    return max(columns, key=merit)


def settle_time(layout: Layout, chosen: dict[str, Column], notes: Notes) -> None:
    """Leaves "time" in `chosen`, and "date" only if the time needs it."""
    if "date" in chosen and ("time" not in chosen or _is_dated(layout, chosen["time"])):
        chosen.setdefault("time", chosen.pop("date"))
    if "time" in chosen:
        return
    columns = [Column(index, header) for index, header in enumerate(layout.headers)]
    dated = [column for column in columns if _is_dated(layout, column)]
    if len(dated) != 1:
        raise notes.error(f"no time column found among {listed(layout.names)}. Give --column time=HEADER.")
    chosen["time"] = dated[0]


def _is_dated(layout: Layout, column: Column) -> bool:
    return any(map(is_stamp, column_preview(layout, column.at)[:5]))
