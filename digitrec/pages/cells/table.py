"""A table that was read, and its cells."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from digitrec._util.errors import InputError
from digitrec.pages.cells.values import parts_of
from digitrec.pictures.geometry import Box

if TYPE_CHECKING:
    import pandas

SURE = 0.9  # The confidence from which people trust an answer.
DOUBTFUL = 0.6  # The most that a cell gets if something speaks against it.
Record = dict[str, Any]


@dataclass
class Cell:
    """One cell, while its table is being read."""

    status: str  # "number", "blank", "dash", "text" or "rejected".
    confidence: float  # That the text is right and belongs here; without a text, that the status is right.
    box: Box  # In the pixels of the original picture.
    guess: str | None = None  # The likeliest number, also where none is given.
    words: str | None = None  # What a cell of text says.
    warning: str | None = None
    suggestion: str | None = None  # A text that would suit the column better, or make a failed sum hold.
    written: str | None = None  # What the cell itself shows, where its leading digits come from an earlier one.
    picture: bytes | None = field(default=None, repr=False)  # A PNG of a cell that was not read.
    # What a review needs besides, where it applies: the `odds` of other numbers against the reading, the confidence
    # and the warning `before_sums`, the row and column that the leading digits are `carried_from`, and whether the
    # ink `says_more` than the number, which no sum can make good.
    evidence: Record = field(default_factory=dict, repr=False)

    @property
    def text(self) -> str | None:
        """Only a number has one."""
        return self.guess if self.status == "number" else None

    def doubt(self, warning: str, most: float = DOUBTFUL) -> None:
        """Lower the confidence, and say why."""
        self.confidence = min(self.confidence, most)
        self.warning = f"{self.warning or ''} {warning}".strip()

    def record(self) -> Record:
        """What the JSON holds. Nothing is shown as certain."""
        return {
            "text": self.text,
            "confidence": min(round(self.confidence, 4), 0.9999),
            "status": self.status,
            "box": list(self.box),
            "guess": self.guess,
            "words": self.words,
            "warning": self.warning,
            "suggestion": self.suggestion,
            "written": self.written,
        }


def needs_a_look(cell: Record) -> bool:
    """Whether a person should check a cell. A heading needs none, unless something speaks against it."""
    if cell.get("checked"):
        return False
    if cell["status"] == "rejected" or "earlier" in cell:
        return True
    return bool(cell["warning"]) if cell["status"] == "text" else cell["confidence"] < SURE


def failed_places(table: Record) -> set[tuple[int, ...]]:
    """The row and column of each failed sum's total, and of its likeliest cell."""
    return {tuple(one[key]) for one in table["sums"] if not one["holds"] for key in ("total", "likeliest")}


def column_letters(column: int) -> str:
    """As a spreadsheet names the column of this position: A for 0, and AA for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


class Table(Record):
    """One table of a page. It is the dictionary that ``digitrec table --format json`` prints.

    Attributes
    ----------
    rows : list of list of dict
        Its cells. Each has ``text``, ``confidence``, ``status`` and ``box``; see docs/your-tables.md for the rest.

    Examples
    --------
    >>> cell = {"text": "0,50", "status": "number", "words": None}
    >>> Table(rows=[[cell]], decimal_mark=",", names=None).to_pandas().values.tolist()
    [[0.5]]
    """

    __module__ = "digitrec"  # Its lasting name in pickles.

    @property
    def rows(self) -> list[list[Record]]:
        """Its cells, row by row."""
        return self["rows"]

    def to_pandas(self, values: bool = True) -> "pandas.DataFrame":
        """Convert it to a frame, with a row for each of its rows.

        Parameters
        ----------
        values : bool, default True
            Give numbers as floats. If False, they stay texts, with their zeros.

        Returns
        -------
        pandas.DataFrame
            A cell with neither a number nor words is missing. The columns have a form's names, or else count from 0.
        """
        try:
            import pandas
        except ImportError:
            raise InputError("A frame needs pandas. Install it with `pip install pandas`.") from None

        def content(cell: Record) -> float | str | None:
            parts = parts_of(cell["text"], self["decimal_mark"]) if values else None
            return float(parts.value) if parts else cell["text"] or cell["words"]

        return pandas.DataFrame([list(map(content, row)) for row in self.rows], columns=self["names"])
