"""Choosing the column for each sample column: by the user's word, or else by the headers."""

import difflib
import re
from collections.abc import Mapping
from typing import NamedTuple

from barnflow.errors import InputError
from barnflow.readers.headers import EXPORT_NUMBERS, Meaning, header_words, meaning_of
from barnflow.readers.layout import Layout, column_preview
from barnflow.readers.notes import Notes, listed, quoted
from barnflow.readers.quantities import CO2, QUANTITIES, TEMPERATURE, Measure, Quantity, folded, measure_in
from barnflow.readers.spellings import is_stamp
from barnflow.readers.vendors import Vendor
from barnflow.samples import SCHEMA

_NAMES = (*SCHEMA, "date")
_LOGGER_NAMES = tuple(name.removeprefix("outlet_") for name in SCHEMA if name.startswith("outlet_"))
_SIDES = "--outlet FILE, with --inlet FILE or --inlet-ppm N"


class Column(NamedTuple):
    at: int
    header: str
    quantity: Quantity | None = None
    # None where the header names no unit.
    measure: Measure | None = None


def check_mapping(mapping: Mapping[str, str]) -> None:
    for name in mapping:
        if name not in (*_NAMES, *_LOGGER_NAMES):
            close = difflib.get_close_matches(name.lower(), _NAMES, 1)
            mend = f"did you mean {close[0]}?" if close else f"the names are {', '.join(_NAMES)}."
            raise InputError(f"--column: {quoted(name)} is not a sample column; {mend}")


class Chooser:
    """The columns of one file. `head` is the head that a logger's file stands for, or None for both."""

    def __init__(self, layout: Layout, head: str | None, vendor: Vendor | None, notes: Notes) -> None:
        self._layout = layout
        self._head = head
        self._vendor = vendor
        self._notes = notes
        self._mapped: dict[Meaning, Column] = {}
        self._absent: list[str] = []
        self.mappings_used: set[str] = set()

    def choose(self, mapping: Mapping[str, str]) -> dict[str, Column]:
        """By sample column, with "date" where the day has a column of its own."""
        for name, header in mapping.items():
            self._map(name, header)
        chosen = {}
        for slot, columns in (self._candidates() | {s: [c] for s, c in self._mapped.items()}).items():
            if slot.name not in ("time", "date") and len(columns) > 1:
                raise self._several(slot, columns)
            if name := self._sample_name(slot, columns[0]):
                chosen[name] = self._best_time(columns) if slot.name in ("time", "date") else columns[0]
        self._check_co2(chosen)
        self._settle_time(chosen)
        self._tell_unread(chosen)
        return chosen

    def _map(self, name: str, header: str) -> None:
        meaning = meaning_of(name) or Meaning(name)
        if self._head == "inlet" and meaning.head == "outlet":
            return
        found = self._find(header)
        slot = self._slot(meaning)
        if not found:
            self._absent.append(header)
        elif len(found) > 1:
            numbers = " or ".join(f"{name}={index + 1}" for index in found)
            raise self._notes.error(f"several columns are called {quoted(header)}. Give --column {numbers}.")
        elif not self._is_for_the_other_logger(meaning, found[0]):
            text = self._layout.headers[found[0]]
            stated = meaning.quantity and measure_in(meaning.quantity, header_words(text))[0]
            # The name's ending says what the sample holds. It does not say that a thermometer reads °C.
            implied = None if meaning.quantity is TEMPERATURE else meaning.measure
            self._mapped[slot] = Column(found[0], text, meaning.quantity, stated or implied)
            self.mappings_used.add(name)

    def _is_for_the_other_logger(self, meaning: Meaning, index: int) -> bool:
        """Loggers of one make share headers, and the inlet's mapping must not claim the outlet's column."""
        if self._head != "outlet" or meaning.head != "inlet":
            return False
        own = meaning_of(self._layout.headers[index])
        return own is None or own.head != "inlet"

    def _find(self, header: str) -> list[int]:
        """By the whole header, by its number from 1, or by its first words."""
        names, wanted = self._layout.names, folded(header)
        found = [index for index, name in enumerate(names) if name == header]
        found = found or [index for index, name in enumerate(names) if wanted and folded(name) == wanted]
        if not found and header.isdecimal() and 1 <= int(header) <= len(names):
            return [int(header) - 1]
        return found or [i for i, name in enumerate(names) if folded(name).startswith(f"{wanted} ")]

    def _slot(self, meaning: Meaning) -> Meaning:
        of_head = meaning.quantity is not None and meaning.quantity.of_head
        return Meaning(meaning.name, meaning.head or (self._head if of_head else None))

    def _candidates(self) -> dict[Meaning, list[Column]]:
        """For each slot, the columns with the best claim: our very name, then a named head, then the rest."""
        taken = {column.at for column in self._mapped.values()}
        claims: dict[Meaning, dict[int, list[Column]]] = {}
        for index, header in enumerate(self._layout.headers):
            meaning = meaning_of(header) or meaning_of(self._layout.names[index])
            if meaning is None or index in taken or self._holds_units(meaning, index):
                continue
            if self._head == "inlet" and (meaning.head == "outlet" or meaning.name in _NOT_OF_AN_INLET):
                continue
            exact = meaning.name != "time" and folded(header).replace(" ", "_") in SCHEMA
            column = Column(index, header, meaning.quantity, meaning.measure)
            rank = 2 if exact else int(meaning.head is not None)
            claims.setdefault(self._slot(meaning), {}).setdefault(rank, []).append(column)
        return {slot: ranks[max(ranks)] for slot, ranks in claims.items()}

    def _holds_units(self, meaning: Meaning, index: int) -> bool:
        """A column called unit may say ppm, rather than name a measuring point."""
        cells = set(column_preview(self._layout, index)) if meaning.name == "unit" else set()
        return bool(cells) and all(folded(cell) in ("ppm", "ppmv", "pct") for cell in cells)

    def _sample_name(self, slot: Meaning, column: Column) -> str | None:
        quantity = column.quantity
        if quantity is None or not quantity.measures:
            return slot.name
        usual = next(iter(quantity.measures.values()))
        if quantity is CO2 and (column.measure or usual).ending != usual.ending:
            raise self._notes.error(
                f"{quoted(column.header)} is a mass per volume, whose ppm depend on the temperature and "
                "pressure that it is stated for. Convert it to ppm: at 20 °C and sea level, divide mg/m³ "
                "by 1.83."
            )
        if column.measure is None and quantity.any_words and quantity is not CO2:
            name = f"{slot.head or 'outlet'}_{slot.name}"
            self._notes.add(
                f"{quoted(column.header)} names no unit, and is not read. Give --column "
                f"{name}_ppm={column.at + 1} or --column {name}_mg_m3={column.at + 1}."
            )
            return None
        if quantity.of_head and slot.head is None:
            return None
        return "_".join(filter(None, (slot.head, slot.name, (column.measure or usual).ending)))

    def _several(self, slot: Meaning, columns: list[Column]) -> InputError:
        headers = listed([column.header for column in columns])
        if slot.name == CO2.name and slot.head is None:
            return self._notes.error(
                f"it is not clear which of {headers} is the inlet and which the outlet. Give --column "
                "inlet_co2_ppm=HEADER and --column outlet_co2_ppm=HEADER."
            )
        name = next(n for n in _NAMES if n.startswith("_".join(filter(None, (slot.head, slot.name)))))
        return self._notes.error(
            f"several columns could be {name}: {headers}. Choose one with --column {name}=HEADER, or by its "
            f"number: --column {name}={columns[0].at + 1}."
        )

    def _check_co2(self, chosen: dict[str, Column]) -> None:
        head = self._head or "outlet"
        if f"{head}_co2_ppm" in chosen:
            return
        meanings = [meaning_of(header) for header in self._layout.headers]
        heads = [meaning.head for meaning in meanings if meaning and meaning.quantity is CO2]
        absent = f"There is no column {listed(self._absent)}, which --column names. " if self._absent else ""
        if heads == [None] and "inlet_co2_ppm" not in chosen:
            raise self._notes.error(f"{absent}this file has one logger's CO2. Give it as {_SIDES}.")
        what = f"this {self._vendor.name} export" if self._vendor else "this file"
        raise self._notes.error(
            f"{what} has no {f'{head} ' if heads else ''}CO2 column. {absent}Its columns are "
            f"{listed([name for name in self._layout.names if name])}. If one of them is the {head}'s CO2, "
            f"give --column {head}_co2_ppm=HEADER."
        )

    def _is_dated(self, column: Column) -> bool:
        return any(map(is_stamp, column_preview(self._layout, column.at)[:5]))

    def _best_time(self, columns: list[Column]) -> Column:
        """Of several, the first that holds dates, and above all one that says its zone."""

        def merit(column: Column) -> tuple[bool, bool]:
            text = " ".join([column.header, *column_preview(self._layout, column.at)[:1]])
            return self._is_dated(column), re.search(r"(?i)utc|gmt|:\d\d(z|[+-]\d)", text) is not None

        return max(columns, key=merit)

    def _settle_time(self, chosen: dict[str, Column]) -> None:
        if "date" in chosen and ("time" not in chosen or self._is_dated(chosen["time"])):
            day = chosen.pop("date")
            clock = chosen.setdefault("time", day)
            # A spreadsheet that has no times of day in its time column has them with the date.
            if clock is not day and not self._has_clock(clock) and self._has_clock(day):
                chosen["time"] = day
        if "time" in chosen:
            return
        columns = [Column(index, header) for index, header in enumerate(self._layout.headers)]
        dated = [column for column in columns if self._is_dated(column)]
        if len(dated) != 1:
            raise self._notes.error(
                f"no time column found among {listed(self._layout.names)}. Give --column time=HEADER."
            )
        chosen["time"] = dated[0]

    def _has_clock(self, column: Column) -> bool:
        return any(":" in cell for cell in column_preview(self._layout, column.at))

    def _tell_unread(self, chosen: dict[str, Column]) -> None:
        read = {column.at for column in chosen.values()}
        own = self._vendor.own_columns if self._vendor else ""
        unread = [
            name
            for index, name in enumerate(self._layout.names)
            if index not in read and folded(name) and not re.fullmatch(own, folded(name))
        ]
        if unread:
            self._notes.add(f"columns not read: {listed(unread)}. --column NAME=HEADER maps one.")


# The outlet's file says these for the pair.
_NOT_OF_AN_INLET = frozenset(
    (*EXPORT_NUMBERS, *(quantity.name for quantity in QUANTITIES if not quantity.of_head))
) - {"seq"}
