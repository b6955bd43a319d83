"""Which part of a database is wanted."""

from datetime import date
from typing import NamedTuple


class Selection(NamedTuple):
    """What is left empty is not narrowed. Names ignore case; days are the barn's, and both ends count."""

    barns: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    first_day: date | None = None
    last_day: date | None = None

    def has_barn(self, name: str | None) -> bool:
        return _is_among(name, self.barns)

    def has_unit(self, name: str) -> bool:
        return _is_among(name, self.units)


EVERYTHING = Selection()


def _is_among(name: str | None, wanted: tuple[str, ...]) -> bool:
    return not wanted or (name is not None and name.casefold() in {other.casefold() for other in wanted})
