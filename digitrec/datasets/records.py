"""The table of samples. Every source becomes records, and every later step takes records and gives records."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, repeat
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from digitrec._util.arrays import Array
from digitrec.datasets.formats.rows import TextTable
from digitrec.datasets.names import role
from digitrec.runner.config.sections import Role
from digitrec.runner.dataset import Entry, Why


@dataclass(frozen=True, eq=False)
class Origin:
    """A file, or a sheet or an array in one. It has stored pixels, is a picture, or is a table of labels."""

    file: Path
    within: str = ""  # Which sheet or array it is, in words.
    sheet: str = ""
    unit: str = "row"  # What its records' numbers count.
    pixels: Array | None = None  # Rows or images of any numbers.
    encoded: Sequence[bytes] = ()  # Or else the files of pictures that it embeds.
    is_finished: bool = False  # The pixels are upright images with bright ink from 0 to 255.
    is_picture: bool = False
    cells: TextTable | None = None
    names: tuple[str, ...] = ()  # Its columns or arrays, which a key may name.
    notes: tuple[str, ...] = ()  # What was inferred.
    writers: Sequence[str] = ()  # Who wrote each of its rows, if it says.

    @property
    def is_stored(self) -> bool:
        return self.pixels is not None or bool(self.encoded)

    @property
    def place(self) -> str:
        return Entry(self.file, self.within).place


@lru_cache(maxsize=256)
def _set_folder(folder: Path, which: Role) -> Path:
    return Path(next((name for name in reversed(folder.parts) if which and role(name) == which), ""))


class Record(NamedTuple):
    """A sample, or a row of a table of labels."""

    origin: Origin
    position: int = 0  # In the origin's pixels or cells.
    number: int | None = None  # Of its line, row or page, as its file counts. None stands for the whole origin.
    role: Role = ""
    id: str | None = None
    label: str | None = None
    is_class_name: bool = False  # The label names a class, as a folder does, so it is no placeholder.
    note: str = ""  # Where the label is from, if not from the origin.
    row: "Record | None" = None  # The row of a table that labels it.
    undrawn: int | None = None  # A picture's hash before it is redrawn, to know it as a copy of stored pixels.
    why: Why | None = None  # It is dropped.
    detail: str = ""  # What helps to find the fault.
    other_folder: str = ""  # Of a picture under two levels of folders: the one that is not its label.

    @property
    def within(self) -> str:
        own = "" if self.number is None else f"{self.origin.unit} {self.number}"
        return ", ".join(filter(None, [self.origin.within, own]))

    @property
    def place(self) -> str:
        return Entry(self.origin.file, self.within).place

    @property
    def part(self) -> Path:
        """What it comes and goes with: its file; or for a picture, the name of its set's folder, if it has one."""
        if not self.origin.is_picture:
            return self.origin.file
        return Path() if self.row else _set_folder(self.origin.file.parent, self.role)

    def dropped(self, why: Why, detail: str = "") -> "Record":
        return self._replace(why=why, detail=detail)


Records = list[Record]


class Drawn(NamedTuple):
    """One set's records, with an image for each."""

    records: Records
    images: Array


def records_of(
    origin: Origin,
    count: int,
    which: Role | Sequence[Role],
    labels: Sequence[str] | None = None,
    ids: Sequence[str] | None = None,
    numbers: Sequence[int] | None = None,
    are_class_names: bool = False,
) -> Records:
    """One for each of an origin's rows."""
    columns = (
        repeat(origin),
        range(count),
        numbers or range(1, count + 1),
        repeat(which) if isinstance(which, str) else which,
        ids or repeat(None),
        labels or repeat(None),
        repeat(are_class_names),
    )
    return list(map(Record, *columns))


def picture(file: Path, which: Role, page: int | None = None) -> Record:
    return Record(Origin(file, unit="page", is_picture=True), number=page, role=which, id=file.name)


def all_dropped(records: Iterable[Record], why: Why) -> Records:
    return [record.dropped(why) for record in records]


def grouped(records: Iterable[Record]) -> list[Records]:
    """Those of one origin and one set together, in the order of their first."""
    groups = defaultdict[object, Records](list)
    for key, run in groupby(records, attrgetter("origin", "role")):
        groups[key] += run
    return list(groups.values())


def has_labels(records: Iterable[Record]) -> bool:
    return any(record.label is not None for record in records)


def is_scored(which: Role) -> bool:
    return which in ("test", "validation")


def pixels_of(group: Records) -> Array:
    """The stored pixels of one origin's records. They are not copied if these are all."""
    pixels = group[0].origin.pixels
    assert pixels is not None
    return pixels if len(group) == len(pixels) else pixels[[record.position for record in group]]
