"""The checks that each number from a picture goes through, in order. None of them changes a reading."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from digitrec.pages.cells.table import Place
from digitrec.pages.cells.values import is_ambiguous, parts_of
from digitrec.pages.grid.cutting import Content

if TYPE_CHECKING:
    from digitrec.pages.cells.sightings import BestText
    from digitrec.pages.cells.survey import Survey

UNLIKE_ITS_COLUMN = "It is unlike the other numbers of its column."
UNCLEAR_BRACKETS = "Its brackets may or may not make it negative."
UNCLEAR_MARK = "Its mark may part thousands or decimals."


@dataclass(frozen=True)
class Number:
    """One cell's reading, in its table."""

    table: "Survey"
    place: Place
    best: "BestText"

    @property
    def text(self) -> str:
        """As it was read."""
        return self.best.text or ""

    @property
    def content(self) -> Content:
        """Its writing."""
        return self.table.contents[self.place[0]][self.place[1]]


def _stands_among_words(number: Number) -> bool:
    return bool(number.table.of_words[number.place]) or number.table.may_be_a_letter(number.place)


def _is_unlike_its_column(number: Number) -> bool:
    table = number.table
    form, first = table.outlook(number.place).format, table.sightings[number.place].first
    return bool(form and form.is_exception(number.text, parts_of(first.text, table.point)))


def _has_unclear_brackets(number: Number) -> bool:
    meaning = number.table.brackets.get(number.place)
    return bool(meaning and not meaning.is_sure)


def _has_an_unclear_mark(number: Number) -> bool:
    if number.table.has_blurred_commas and re.fullmatch(r"-?[1-9][\d,]*\.\d{3}", number.text):
        return True
    return number.table.has_unclear_mark[number.place[1]] and is_ambiguous(number.text)


def _breaks_the_count(number: Number) -> bool:
    return number.table.outlook(number.place).counted not in (None, number.text)


CHECKS: list[tuple[Callable[[Number], bool], str]] = [
    (_stands_among_words, "It stands among words."),
    (lambda number: number.table.has_another_unit(number.place), "Its unit is not that of its column."),
    (_is_unlike_its_column, UNLIKE_ITS_COLUMN),
    (_has_unclear_brackets, UNCLEAR_BRACKETS),
    (_has_an_unclear_mark, UNCLEAR_MARK),
    (_breaks_the_count, "It breaks the count of its column."),
    (lambda number: bool(number.best.suggestion), "The rest of the table suggests {suggestion}."),
    (lambda number: number.best.is_inferred, "Its decimal point was not seen, and comes from its column's format."),
    (
        lambda number: not number.content.is_clear,
        "The writing runs over the edge of its cell or of the picture, or has a wide gap.",
    ),
    (lambda number: number.content.kind == "faint", "The writing is very faint or small."),
    (lambda number: number.content.kind == "several", "The cell holds more than one line."),
]


def doubts_about(number: Number) -> list[str]:
    """What speaks against it."""
    return [said.format(suggestion=number.best.suggestion) for applies, said in CHECKS if applies(number)]
