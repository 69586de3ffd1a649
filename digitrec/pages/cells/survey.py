"""What a table shows as a whole: where its words stand, its formats, its decimal mark, and what its brackets mean."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import mode

import numpy as np

from digitrec.methods.lines.spelling import LETTER, OTHER, UNIT
from digitrec.pages.cells.brackets import Meaning, Notation, meanings_of
from digitrec.pages.cells.form import Form
from digitrec.pages.cells.formats import Format, counting, formats_of
from digitrec.pages.cells.sightings import LIKELY, BestText, Outlook, Sighting
from digitrec.pages.cells.table import SURE, ColumnFormat, Place
from digitrec.pages.cells.values import decimal_mark, parts_of, unclear_marks
from digitrec.pages.grid.cutting import Content

_FEWEST = 3  # Filled cells. Fewer do not show that a row or a column is one of words.
_OF_WORDS = 0.45  # Of a row's or a column's filled cells. With fewer numbers, it holds headings or names.
_OF_CODES = 0.15  # Of a column's filled cells. If so many are single letters, a single digit may be one too.
_OF_DIGITS = 0.7  # Of a table's numbers.
_AMONG_WORDS = 0.005  # The weight of a number there: a B passes for an 8 more often than an 8 stands among grades.
_AMONG_NUMBERS = 5  # The same, where the row and the column both hold numbers.
_USUAL = 0.3  # A number has lost its point only if it is then at least so usual. 57 among 40.5 has not.
_STATED_SLIP = 0.05  # The least share of lost points, where a form says that they belong.
_ASTRAY = 0.2  # Of its numbers. A few run over their edges on any handwritten page.


def _is_number(best: BestText) -> bool:
    return bool(best.text) and best.chance >= LIKELY


@dataclass(frozen=True)
class Survey:
    """What the first look at each cell leads one to expect of the others."""

    contents: Sequence[Sequence[Content]]  # Row by row.
    sightings: Mapping[Place, Sighting]  # For each cell that has a line.
    form: Form | None = None
    headings: int = 0  # Rows, as far as a form or the page's structure tells.
    is_tiny: bool = False  # As in `FoundTable`.

    def __post_init__(self) -> None:
        if not self._is_of_digits:  # Among longer numbers, a letter is no blurred digit.
            for one in self.sightings.values():
                if (
                    one.opinion
                    and len(one.opinion[0]) == 1
                    and one.opinion[0].isdecimal()
                    and {LETTER, OTHER} & set(one.spelling)
                ):
                    one.hear(None)
        for place, meaning in self.brackets.items():
            if not meaning.is_negative:
                self.sightings[place].pass_over_brackets()
        _ = self._slip, self._due, self._body  # They go by the first looks, so before any cell gets a second.

    @cached_property
    def brackets(self) -> dict[Place, Meaning]:
        """What each pair means."""

        def style(one: Sighting) -> Notation:
            if one.is_bracketed:
                return "bracketed"
            return "minus" if "-" in (one.first.text or "") else "bare"

        amounts = {place: one for place, one in self.sightings.items() if parts_of(one.first.text, ".")}
        return meanings_of({place: style(one) for place, one in amounts.items() if not self.is_heading(place[0])})

    @cached_property
    def _is_of_digits(self) -> bool:
        """Whether most of its numbers are single digits."""
        lengths = [len(one.first.text or "") for one in self.sightings.values() if _is_number(one.first)]
        return lengths.count(1) > _OF_DIGITS * len(lengths)

    @cached_property
    def _counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Which cells are filled, and how much each of those looks like a number."""
        shape = len(self.contents), len(self.contents[0])
        filled, numbers = np.zeros(shape, bool), np.zeros(shape)
        for (row, column), one in self.sightings.items():
            is_faint = self.contents[row][column].kind == "faint"
            filled[row, column] = one.first.text != "" and not (one.is_dash or is_faint)
            numbers[row, column] = filled[row, column] * (1 - one.wordiness)
        return filled, numbers

    @cached_property
    def of_words(self) -> np.ndarray:
        """Which cells stand in a row of headings, or in a column of names."""
        filled, numbers = self._counts

        most = _OF_WORDS / 2 if self._is_of_digits else _OF_WORDS  # A blurred digit passes for a letter.

        def wordy(filled: np.ndarray, numbers: np.ndarray) -> np.ndarray:
            return (filled.sum(axis=1) >= _FEWEST) & (numbers.sum(axis=1) < most * filled.sum(axis=1))

        columns = wordy(filled.T, numbers.T)
        if self.form:
            columns = np.array([one.kind == "text" for one in self.form.columns])
        return wordy(filled[:, ~columns], numbers[:, ~columns])[:, None] | columns

    def is_heading(self, row: int) -> bool:
        """No format applies there."""
        return row < self.headings

    def _columns(self, least: float) -> list[list[str]]:
        """For each column, the first readings of its numbers that have at least this chance."""
        columns: list[list[str]] = [[] for _ in self.contents[0]]
        for place, one in self.sightings.items():
            is_of_the_body = self._counts[0][place] and not (self.of_words[place] or self.is_heading(place[0]))
            if is_of_the_body and one.first.text and one.first.chance >= least:
                columns[place[1]].append(one.first.text)
        return columns

    @cached_property
    def _likely(self) -> list[list[str]]:
        """Those that may shape a column's format."""
        return self._columns(LIKELY)

    @cached_property
    def point(self) -> str:
        """The table's decimal mark."""
        return decimal_mark(self._columns(SURE))

    @cached_property
    def has_unclear_mark(self) -> list[bool]:
        """For each column, whether its 12.500 could as well be thousands as decimals."""
        return unclear_marks(self._columns(SURE), self._likely, self.point)

    @cached_property
    def has_blurred_commas(self) -> bool:
        """Whether a point before three digits may be a comma, like others of the table."""
        return self.is_tiny and any(re.search(r",\d{3}", text) for texts in self._likely for text in texts)

    def _stated(self, column: int) -> str | None:
        return self.form.columns[column].pattern if self.form else None

    @cached_property
    def formats(self) -> list[Format | None]:
        """Of each column. A form's pattern comes before what the cells show."""
        inferred = formats_of(self._likely, self.point)
        stated = map(self._stated, range(len(inferred)))
        return [Format(own, self.point) if own else one for own, one in zip(stated, inferred, strict=True)]

    @cached_property
    def _slip(self) -> float:
        """How often a point is lost on this page. A single case may be a true exception, so it does not count."""
        pairs = [(form, text) for form, texts in zip(self.formats, self._likely, strict=True) if form for text in texts]
        mended = [(form, parts_of(form.mended(text), self.point)) for form, text in pairs if not form.allows(text)]
        lost = sum(bool(parts and form.usualness(parts, None) > _USUAL) for form, parts in mended)
        return max(0, lost - 1) / max(1, sum(form.decimals != 0 for form, _ in pairs))

    @cached_property
    def _due(self) -> list[dict[int, str]]:
        """For each column that counts the rows."""
        texts = {place: one.first.text for place, one in self.sightings.items() if _is_number(one.first)}
        rows, columns = self._counts[0].shape
        return [counting([texts.get((row, column)) for row in range(rows)]) for column in range(columns)]

    @cached_property
    def _body(self) -> list[list[str]]:
        """For each column, the likeliest spellings of its filled cells, without those among words."""
        columns: list[list[str]] = [[] for _ in self.contents[0]]
        for place, one in self.sightings.items():
            if self._counts[0][place] and not self.of_words[place]:
                columns[place[1]].append(one.spelling)
        return columns

    def may_be_a_letter(self, place: Place) -> bool:
        """Among codes, nothing tells an o from a 0. But in a table of digits, a blurred one passes for a letter."""
        spellings, is_one = self._body[place[1]], len(self.sightings[place].spelling) == 1
        return is_one and not self._is_of_digits and spellings.count(LETTER) >= max(2, _OF_CODES * len(spellings))

    def has_another_unit(self, place: Place) -> bool:
        """The text leaves a unit out, so 500 g would pass for more than 2 kg."""
        letters = self.sightings[place].spelling.count(UNIT)
        return bool(letters) and letters != mode([one.count(UNIT) for one in self._body[place[1]]] or [letters])

    def outlook(self, place: Place) -> Outlook:
        """What to expect of one cell."""
        if self.of_words[place]:
            return Outlook(of_numbers=_AMONG_WORDS)
        if self.is_heading(place[0]) or not (form := self.formats[place[1]]):
            return Outlook()
        slip = max(self._slip, _STATED_SLIP if self._stated(place[1]) else 0)
        return Outlook(form, slip, _AMONG_NUMBERS, self._due[place[1]].get(place[0]))

    @property
    def is_badly_cut(self) -> bool:
        """Whether much of its writing does not sit in its cells, which suggests a wrong grid."""
        filled = self._counts[0] & ~self.of_words
        is_astray = [[one.kind == "several" or not one.is_clear for one in row] for row in self.contents]
        return int((filled & is_astray).sum()) > max(2, _ASTRAY * filled.sum())

    def described(self, column: int) -> ColumnFormat | None:
        """A column's format, for its table."""
        if not (form := self.formats[column]):
            return None
        is_carried = bool(self.form and self.form.columns[column].carry)
        return form.described(is_carried, bool(self._due[column]), bool(self._stated(column)))
