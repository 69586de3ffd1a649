"""A page's tables and their cells, from the reading to the export. `pages.records` turns them into JSON."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from digitrec.pictures.geometry import Box

SURE = 0.9  # The confidence from which people trust an answer.
DOUBTFUL = 0.6  # The most that a cell gets if something speaks against it.
CERTAIN = 0.9999  # The most that any reading gets.

Place = tuple[int, int]  # A row and a column, from 0.
Corners = list[list[list[int]]]  # (rows + 1, columns + 1, 2): x and y of each corner of a grid.
Status = Literal["number", "blank", "dash", "text", "rejected", "unreadable"]  # Only a person gives the last.


@dataclass
class Standing:
    """What was thought of a cell before its sums had their say."""

    confidence: float
    warning: str | None
    suggestion: str | None = None


@dataclass
class Evidence:
    """What a review needs, to offer other readings, and to check a cell's sums anew."""

    odds: dict[str, float] = field(default_factory=dict)  # Of other numbers, against the reading.
    before_sums: Standing | None = None
    carried_from: Place | None = None  # The cell that has its leading digits.
    says_more: bool = False  # Its ink says more than its number, which no sum can make good.
    looks_like: str | None = None  # The likeliest reading of words that stay a picture.


@dataclass
class Cell:
    """One cell."""

    status: Status
    confidence: float  # That the text is right and belongs here; without a text, that the status is right.
    box: Box  # In the pixels of the original picture.
    guess: str | None = None  # The likeliest number, also where none is given.
    words: str | None = None  # What a cell of text says.
    warning: str | None = None
    suggestion: str | None = None  # A text that would suit the column better, or make a failed sum hold.
    written: str | None = None  # What the cell itself shows, where that is more or less than its number.
    picture: bytes | None = field(default=None, repr=False)  # A PNG of a cell that was not read.
    evidence: Evidence = field(default_factory=Evidence, repr=False)
    checked: str | None = None  # The id of a person's check.
    read_as: str | None = None  # What it held before that check.
    earlier: list[str] = field(default_factory=list)  # What was typed here before the grid or the scan changed.

    @property
    def text(self) -> str | None:
        """Only a number has one."""
        return self.guess if self.status == "number" else None

    @property
    def is_unread(self) -> bool:
        """Whether it has writing, but neither a number nor words."""
        return self.status == "rejected" or (self.status == "text" and not self.words)

    @property
    def needs_a_look(self) -> bool:
        """Whether its content is not in the workbook as a sure value, and no person has settled that."""
        if self.is_unread or self.earlier:
            return True
        if self.checked:
            return False
        return bool(self.warning) if self.status == "text" else self.confidence < SURE

    @property
    def is_settled(self) -> bool:
        """Whether a person has checked it, and nothing is left to ask."""
        return bool(self.checked) and not self.needs_a_look

    def doubt(self, warning: str, most: float = DOUBTFUL) -> None:
        """Lower the confidence, and say why."""
        self.confidence = min(self.confidence, most)
        self.warning = f"{self.warning or ''} {warning}".strip()

    def round_off(self) -> None:
        """As it is stored. No reading is shown as certain."""
        self.confidence = min(round(self.confidence, 4), CERTAIN)


@dataclass(frozen=True)
class Sum:
    """Cells that should add up to another, and whether they do."""

    terms: tuple[Place, ...]
    total: Place
    holds: bool = True
    likeliest: Place | None = None  # The cell to blame, if it fails and any is likely to be misread.
    suggestion: str | None = None  # The text that would make it hold there.
    warning: str | None = None


@dataclass(frozen=True)
class ColumnFormat:
    """What a column's numbers look like."""

    pattern: str
    decimals: int | None
    least: str | None
    most: str | None
    carried: bool  # Leading digits are printed only where they change.
    counts: bool  # It counts the rows.
    is_stated: bool  # By a form, and not by its cells.


class Span(NamedTuple):
    """A merged cell. Its content stands in its first place, and the others are blank."""

    row: int
    column: int
    rows: int = 1
    columns: int = 1

    @classmethod
    def around(cls, places: Iterable[Place]) -> "Span":
        """The least that covers them all."""
        rows, columns = zip(*places, strict=True)
        return cls(min(rows), min(columns), max(rows) - min(rows) + 1, max(columns) - min(columns) + 1)

    @property
    def places(self) -> list[Place]:
        """All that it covers, from its first."""
        return [(self.row + down, self.column + right) for down in range(self.rows) for right in range(self.columns)]


@dataclass
class Table:
    """One table on one page."""

    rows: list[list[Cell]]
    corners: Corners
    turned: int = 0  # The degrees by which the page was turned anticlockwise.
    decimal_mark: str = "."
    formats: list[ColumnFormat | None] = field(default_factory=list)
    sums: list[Sum] = field(default_factory=list)
    names: list[str] | None = None  # A form's, for the columns.
    warning: str | None = None
    headings: int = 0  # Rows at the top.
    merged: list[Span] = field(default_factory=list)
    title: str | None = None
    notes: list[str] = field(default_factory=list)  # Its footnotes.
    may_continue: bool = False  # It is print, and reaches the foot of its page.
    may_be_continuation: bool = False  # It is print, and begins at the head of its page.
    is_continuation: bool | None = None  # Where a person has said so, or the opposite.

    @property
    def width(self) -> int:
        """Its columns."""
        return len(self.rows[0])

    def cell(self, place: Place) -> Cell:
        """By its row and column."""
        return self.rows[place[0]][place[1]]

    def cells(self) -> Iterator[tuple[Place, Cell]]:
        """Row by row."""
        return (((r, c), cell) for r, row in enumerate(self.rows) for c, cell in enumerate(row))

    @property
    def merged_places(self) -> set[Place]:
        """All places of its merged cells."""
        return {place for span in self.merged for place in span.places}

    @property
    def covered(self) -> set[Place]:
        """The places of its merged cells, but for the first of each."""
        return {place for span in self.merged for place in span.places[1:]}

    @property
    def doubtful(self) -> int:
        """How many cells need a look."""
        return sum(cell.needs_a_look for _, cell in self.cells())

    @property
    def checked(self) -> int:
        """How many cells a person has settled."""
        return sum(cell.is_settled for _, cell in self.cells())

    @property
    def failed_places(self) -> set[Place]:
        """Each failed sum's total, and its likeliest cell."""
        return {place for one in self.sums if not one.holds for place in (one.total, one.likeliest) if place}

    @property
    def warnings(self) -> list[str]:
        """Its own, and those of its sums."""
        return list(filter(None, [self.warning, *(one.warning for one in self.sums)]))


@dataclass(frozen=True)
class PageResult:
    """What became of one page."""

    path: str | None
    page: int  # From 1.
    tables: list[Table]
    warnings: list[str]
    is_unreadable: bool = False

    @property
    def own_warnings(self) -> list[str]:
        """Those that are about none of its tables."""
        of_tables = tuple(warning for table in self.tables for warning in table.warnings)
        return [warning for warning in self.warnings if not warning.endswith(of_tables)]


def warnings_of(tables: list[Table], page_name: str) -> list[str]:
    """Each with the name of its table."""
    names = [f"{page_name}, table {n + 1}" for n in range(len(tables))] if len(tables) > 1 else [page_name]
    return [f"{name}: {warning}" for name, table in zip(names, tables, strict=False) for warning in table.warnings]


def column_letters(column: int) -> str:
    """As a spreadsheet names the column of this position: A for 0, and AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
