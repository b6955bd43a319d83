"""Finding the header and the first reading among the top rows of a table."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import polars as pl

from barnflow.readers.headers import HEAD_WORDS, head_in, meaning_of
from barnflow.readers.quantities import folded
from barnflow.readers.spellings import is_stamp

TOP_ROWS = 200
_MOST_UNIT_ROWS = 3
_NUMBER = re.compile(r"[+-]?[\d.,]*\d([eE][+-]?\d+)?")

Rows = Sequence[Sequence[str]]


class Layout(NamedTuple):
    # Each column's name as written, and the same with what the rows above and below add to it.
    names: list[str]
    headers: list[str]
    titles: list[str]
    # The number of rows above the first reading, and the first few readings.
    skip: int
    preview: Rows
    # Of several separators or sheets, the one that fits best holds the table.
    fit: tuple[int, int, int]


class Table(NamedTuple):
    layout: Layout
    # Gives "row", and each column under its index. Those asked for as numbers are floats if all are plain
    # numbers, and otherwise text like the rest. An empty cell is null.
    cells: Callable[[Collection[int]], pl.DataFrame]
    # Whether 1.234 has a decimal point when nothing else tells.
    point_by_default: bool
    code_page_guessed: bool = False


def find_layout(rows: Rows, mapped: Collection[str]) -> Layout | None:
    """The header is the row that names most of what we know, or else the widest row of words."""
    rows = [[cell.strip() for cell in row] for row in rows]
    wanted = {folded(header) for header in mapped}

    def fit(index: int) -> tuple[int, int]:
        cells = [cell for cell in rows[index] if cell]
        return sum(meaning_of(cell) is not None or folded(cell) in wanted for cell in cells), len(cells)

    candidates = [index for index, row in enumerate(rows) if _is_words(row)]
    if not candidates:
        return None
    at = max(candidates, key=fit)
    skip = _first_reading(rows, at)
    names = list(rows[at])
    headers = _with_heads(names, rows[at - 1] if at else [])
    if below := [row for row in rows[at + 1 : skip] if any(row)]:
        headers = [f"{header} {_cell(below[0], index)}".strip() for index, header in enumerate(headers)]
    preview = [row for row in rows[skip:] if any(row)]
    dated = any(is_stamp(cell) for row in preview[:5] for cell in row)
    titles = [" ".join(filter(None, row)) for row in rows[:at]]
    known, width = fit(at)
    return Layout(names, headers, titles, skip, preview, (known + dated, dated, width))


def column_preview(layout: Layout, index: int) -> list[str]:
    return [cell for row in layout.preview if (cell := _cell(row, index))]


def trimmed(cells: pl.Expr) -> pl.Expr:
    return cells.str.strip_chars().replace("", None)


def _is_words(row: Sequence[str]) -> bool:
    cells = [cell for cell in row if cell]
    numbers = sum(_NUMBER.fullmatch(cell) is not None for cell in cells)
    return 2 * numbers < len(cells) and not any(map(is_stamp, cells))


def _first_reading(rows: Rows, header: int) -> int:
    """Rows of units may follow the header. They hold neither a number nor a time."""
    for index in range(header + 1, min(len(rows), header + 2 + _MOST_UNIT_ROWS)):
        if any(_NUMBER.fullmatch(cell) or is_stamp(cell) for cell in rows[index]):
            return index
    return header + 1


def _with_heads(names: list[str], above: Sequence[str]) -> list[str]:
    """A row above may say Inlet and Outlet, each in one cell that is merged over its columns."""
    if not any(re.fullmatch("|".join(HEAD_WORDS.values()), folded(cell)) for cell in above):
        return names
    headers, head = [], None
    for index, name in enumerate(names):
        if group := _cell(above, index):
            head = head_in(folded(group))[0]
        headers.append(f"{head} {name}" if head and name and not head_in(folded(name))[0] else name)
    return headers


def _cell(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""
