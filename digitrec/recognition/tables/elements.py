"""A table that was read, as the JSON has it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from digitrec.imaging.geometry import Box
from digitrec.recognition.tables.values import parts_of
from digitrec.support.errors import InputError

if TYPE_CHECKING:
    import pandas

SURE = 0.9  # The confidence from which people trust an answer.
DOUBTFUL = 0.6  # The most that a cell gets if something speaks against it.
Record = dict[str, Any]


@dataclass
class Cell:
    """One cell, while its table is being read.

    Parameters
    ----------
    status : {"number", "blank", "dash", "text", "rejected"}
    confidence : float
        That the text is right and belongs here; without a text, that the status is right.
    box : Box
        Around the cell, in the pixels of the original picture.
    guess : str, optional
        The likeliest number, also where none is given.
    words : str, optional
        What a cell of text says.
    warning : str, optional
    suggestion : str, optional
        Another text, which would suit the column better or would make a failed sum hold.
    written : str, optional
        What the cell itself shows, where its leading digits come from an earlier one.
    picture : bytes, optional
        A PNG of a cell that was not read.
    evidence : dict
        What a review needs besides, where it applies: the `odds` of other numbers against the reading, the confidence
        and the warning `before_sums`, the row and column that the leading digits are `carried_from`, and whether the
        ink `says_more` than the number, which no sum can make good.

    Examples
    --------
    >>> Cell("rejected", 0.2, Box(0, 0, 9, 9), "17").record()["text"] is None
    True
    """

    status: str
    confidence: float
    box: Box
    guess: str | None = None
    words: str | None = None
    warning: str | None = None
    suggestion: str | None = None
    written: str | None = None
    picture: bytes | None = field(default=None, repr=False)
    evidence: Record = field(default_factory=dict, repr=False)

    @property
    def text(self) -> str | None:
        """Only a number has one."""
        return self.guess if self.status == "number" else None

    def doubt(self, warning: str, most: float = DOUBTFUL) -> None:
        """Lower the confidence, and say why."""
        self.confidence, self.warning = min(self.confidence, most), f"{self.warning or ''} {warning}".strip()

    def record(self) -> Record:
        """What the JSON holds. Nothing is shown as certain."""
        found = {"text": self.text, "confidence": min(round(self.confidence, 4), 0.9999), "status": self.status}
        others = {"guess": self.guess, "words": self.words, "warning": self.warning, "suggestion": self.suggestion}
        return found | {"box": list(self.box)} | others | {"written": self.written}


def needs_a_look(cell: Record) -> bool:
    """Whether a person should check a cell. A heading needs none, unless something speaks against it."""
    if cell.get("checked"):
        return False
    is_doubtful = bool(cell["warning"]) if cell["status"] == "text" else cell["confidence"] < SURE
    return cell["status"] == "rejected" or "earlier" in cell or is_doubtful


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
