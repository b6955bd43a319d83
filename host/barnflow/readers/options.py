"""Which files to read, and the user's word on what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
TemperatureUnit = Literal["c", "f"]


@dataclass(frozen=True)
class FileOptions:
    """`files` hold both heads. `outlets` and `inlets` each hold one logger's readings."""

    files: tuple[Path, ...] = ()
    outlets: tuple[Path, ...] = ()
    inlets: tuple[Path, ...] = ()
    inlet_ppm: float | None = None
    # From a sample column's name to the header that holds it, such as {"outlet_co2_ppm": "Sensor 2"}.
    columns: Mapping[str, str] = field(default_factory=dict)
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    temperature_unit: TemperatureUnit | None = None
    encoding: str | None = None
    sheet: str | None = None
    # The zone of times without an offset, where it is not the barn's: a name, or an offset such as +01:00.
    file_timezone: str | None = None
    point: str | None = None

    @property
    def given(self) -> bool:
        """Whether the user asked for files at all, rather than the database."""
        return bool(self.files or self.outlets or self.inlets) or self.inlet_ppm is not None

    @property
    def paths(self) -> tuple[Path, ...]:
        return (*self.files, *self.outlets, *self.inlets)

    def with_file(self, path: Path) -> Self:
        return replace(self, files=(*self.files, path))
