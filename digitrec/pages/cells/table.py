"""A table that was read: its cells, their values, and how both are put in words."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from digitrec._util.errors import InputError
from digitrec.pictures.geometry import Box
from digitrec.report.tables import printable

if TYPE_CHECKING:
    import pandas

# --- Values. 1,234 needs its table to say which mark parts the decimals.

_PLAIN = re.compile(r"(-?)(\d*)(?:([.,])(\d+))?")
_GROUPED = re.compile(r"(-?)([1-9]\d{0,2}([.,])(?:\d{2,3}\3)*\d{3})(?:(?!\3)([.,])(\d+))?")


class Parts(NamedTuple):
    """A number as it is written."""

    sign: str
    whole: str  # Without marks between its thousands.
    mark: str
    decimals: str
    is_grouped: bool = False

    @property
    def value(self) -> Decimal:
        """Exact, with the decimals that were written."""
        return Decimal(f"{self.sign}{self.whole or 0}.{self.decimals}")


def parts_of(text: str | None, point: str) -> Parts | None:
    """None for what has no value, such as a date. `point` is the table's decimal mark."""
    if grouped := _GROUPED.fullmatch(text or ""):
        sign, whole, between, mark, decimals = grouped.groups("")
        if mark or between != point or whole.count(point) > 1:
            return Parts(sign, whole.replace(between, ""), mark, decimals, is_grouped=True)
    if plain := _PLAIN.fullmatch(text or ""):
        sign, whole, mark, decimals = plain.groups("")
        if whole or decimals:
            return Parts(sign, whole, mark, decimals)
    return None


def leading(text: str | None, point: str) -> str:
    """The sign and the whole part of a number, which a form may hand on to the numbers that lack them."""
    parts = parts_of(text, point)
    return parts.sign + parts.whole if parts else ""


def is_ambiguous(text: str) -> bool:
    """Whether its value depends on the table's decimal mark, as that of 12,500 does."""
    return parts_of(text, ".") != parts_of(text, ",")


def marks_shown(columns: Iterable[Sequence[str]]) -> Counter[str]:
    """How many numbers show that a point parts the decimals, as 12.5 and 1,234,500 do; and how many a comma."""
    shown = Counter[str]()
    for texts in columns:
        for text in texts:
            if not (parts := parts_of(text, ".")) or is_ambiguous(text):
                continue
            if parts.is_grouped:
                shown[parts.mark or ("," if "." in text else ".")] += 1
            # Among points, a lone comma is more likely a blotted point; and the other way round.
            elif parts.mark and 2 * sum(parts.mark in other for other in texts) >= sum(map(_has_a_mark, texts)):
                shown[parts.mark] += 1
    return shown


def _has_a_mark(text: str) -> bool:
    return "." in text or "," in text


def decimal_mark(columns: Iterable[Sequence[str]]) -> str:
    """A point, unless the texts of a table's columns show a decimal comma."""
    shown = marks_shown(columns)
    return "," if shown[","] > shown["."] else "."


# --- Cells and tables.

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


# --- A cell as one text, as `table` prints it and as a person types it.

_WITHOUT_A_TEXT = {"blank": "", "dash": "-", "rejected": "?", "unreadable": "?", "text": "(text)"}
_STATUSES = {text: status for status, text in _WITHOUT_A_TEXT.items()}  # A person's ? says that it is unreadable.
_NUMBER = re.compile(r"-?[.,]?\d+([.,:/-]\d+)*", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"-?\d{1,3}([ '’]\d{3})+([.,]\d+)?")


def as_typed(cell: Record) -> str:
    """Its number or its words, or else what stands for its status."""
    return printable(cell["text"] or cell["words"] or _WITHOUT_A_TEXT[cell["status"]])


def content_of(typed: str) -> Record:
    """The status, the text and the words of a cell for which a person has typed this."""
    plain = typed.strip()
    if not any(unicodedata.category(character) == "No" for character in plain):  # Or 5² would become 52.
        plain = unicodedata.normalize("NFKC", plain)
    plain = re.sub(r"^\+(?=[\d.,])", "", re.sub("[−–—]", "-", plain.replace("·", ".")))
    if _SPACED_THOUSANDS.fullmatch(plain):
        plain = re.sub("[ '’]", "", plain)
    if _NUMBER.fullmatch(plain):
        return {"status": "number", "text": plain, "words": None}
    if plain in _STATUSES:
        return {"status": _STATUSES[plain], "text": None, "words": None}
    return {"status": "text", "text": None, "words": typed.strip()}


def agree(one: str, other: str, point: str) -> bool:
    """Whether two such texts say the same. Numbers do if their values are equal, and words always do."""
    first, second = content_of(one), content_of(other)
    first_parts, second_parts = parts_of(first["text"], point), parts_of(second["text"], point)
    if first_parts and second_parts:
        return first_parts.value == second_parts.value
    return (first["status"], first["text"]) == (second["status"], second["text"])


# --- What was inferred about a table, in words. The terminal and the workbook both say it.

_DECIMALS = {None: "", 0: "whole numbers", 1: "1 decimal"}


def title_of(table: Record, number: int) -> str:
    """`number` is the table's on its page, from 1."""
    return f"{table['path'] or 'The picture'}, page {table['page']}, table {number}"


def _named(columns: list[int]) -> str:
    """Such as "Columns A, C to F"."""
    runs = [[column for _, column in own] for _, own in groupby(enumerate(columns), lambda pair: pair[1] - pair[0])]
    names = (" to ".join(dict.fromkeys(map(column_letters, (run[0], run[-1])))) for run in runs)
    noun = "Columns" if len(columns) > 1 else "Column"
    return f"{noun} {', '.join(names)}"


def _formats(table: Record) -> list[str]:
    alike = defaultdict[tuple[str, int | None, bool, bool, str], list[int]](list)
    for column, one in enumerate(table["formats"]):
        if one:
            alike[one["pattern"], one["decimals"], one["carried"], one["counts"], one["from"]].append(column)
    said = []
    for (pattern, decimals, is_carried, counts, origin), columns in alike.items():
        facts = [_DECIMALS.get(decimals, f"{decimals} decimals") or f"the pattern {pattern}"]
        if decimals is not None:
            ends = [table["formats"][column][end] for column in columns for end in ("least", "most")]
            facts.append(f"from {min(ends, key=float)} to {max(ends, key=float)}")
        if is_carried:
            facts.append("with leading digits carried over from earlier cells")
        if counts:
            facts.append("counting the rows")
        said.append(f"{_named(columns)}: {', '.join(facts)} ({'stated' if origin == 'form' else 'inferred'}).")
    return said


def summary_of(table: Record) -> list[str]:
    """Its counts, its formats and its sums."""
    cells = [cell for row in table["rows"] for cell in row]
    numbers = sum(cell["status"] == "number" for cell in cells)
    counts = f"Numbers: {numbers:,}. Cells to check: {sum(map(needs_a_look, cells)):,}."
    if checked := sum("checked" in cell for cell in cells):
        counts += f" Checked by a person: {checked:,}."
    said = [counts, *_formats(table)]
    if table["turned"]:
        said.append(f"The page was turned by {table['turned']}° to be read.")
    if sums := table["sums"]:
        said.append(f"Sums that hold: {sum(one['holds'] for one in sums)} of {len(sums)}.")
    return said
