"""Rows of text, which is what the decoder of every kind of table gives."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

ABSENT = "<NA>"  # Stands for a format's own null.
UNCOMPUTED = "<formula>"  # Stands for a workbook's formula that has no stored value.
NARROW = 16  # A table with fewer columns lists labels, unless data.shape says that they are pixels.

_FILLING = " \t\xa0,;|"  # All that a spreadsheet writes for an empty row.


class Row(NamedTuple):
    """The cells of one row. A plain line is split only on demand, since NumPy parses whole lines far faster."""

    number: int
    content: list[str] | str
    delimiter: str | None = None  # Of a plain line. None stands for any run of white space.

    @property
    def cells(self) -> list[str]:
        if isinstance(self.content, str):
            return self.content.split(self.delimiter)
        return self.content

    @property
    def start(self) -> str:
        """Some text that begins as the first cell does."""
        if isinstance(self.content, str):
            return self.content
        return self.content[0]

    @property
    def is_blank(self) -> bool:
        if isinstance(self.content, str):
            return not self.content.strip(_FILLING)
        return not any(map(str.strip, self.content))


@dataclass(frozen=True)
class Rows:
    """All the rows of a file or a sheet. They are made anew for each reading, as cells take much memory."""

    path: Path
    read: Callable[[], Iterable[Row]]
    unit: str = "line"  # What the rows' numbers count.
    within: str = ""  # Which sheet it is, in words.
    header: list[str] | None = None  # The columns' names, if the format keeps them apart from the rows.
    delimiter: str | None = None  # Of a CSV.

    @classmethod
    def of(
        cls, path: Path, cells: list[list[str]], unit: str, within: str = "", header: list[str] | None = None
    ) -> "Rows":
        """Rows that are in memory already, numbered from 1."""
        rows = [Row(number, own) for number, own in enumerate(cells, 1)]
        return cls(path, lambda: rows, unit, within, header)

    @property
    def name(self) -> str:
        return f"{self.path}, {self.within}" if self.within else str(self.path)

    def place(self, number: int) -> str:
        return f"{self.name}, {self.unit} {number}"


@dataclass(frozen=True)
class TextTable:
    """A table, or a sample of its rows, as text. All rows are of one width."""

    header: list[str] | None
    rows: list[list[str]]


def number(cell: str) -> float | None:
    """A cell's value, with a decimal point or comma; None if it is no number."""
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
