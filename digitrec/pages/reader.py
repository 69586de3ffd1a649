"""The reader of tables: file → `Page` → its tables → their cells → `Table`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar, cast

import cv2
import numpy as np

from digitrec._util import parallel
from digitrec._util.errors import InputError, explain
from digitrec.methods.lines.reader import LineNetwork
from digitrec.methods.lines.spelling import LETTER
from digitrec.pages.cells.combs import join_boxes
from digitrec.pages.cells.finishing import Odds, carry, check_sums, count_headings, doubt_words_among_numbers
from digitrec.pages.cells.form import Form, read_form
from digitrec.pages.cells.judging import Judge, pattern_of
from digitrec.pages.cells.layout import Layout, box_around
from digitrec.pages.cells.ledgers import read_ledgers
from digitrec.pages.cells.looks import FoundTable, Looker
from digitrec.pages.cells.stated import fill_in
from digitrec.pages.cells.survey import Survey
from digitrec.pages.cells.table import Corners, PageResult, Place, Table, warnings_of
from digitrec.pages.cells.words import Words, cropped, put_words, reader_of_words
from digitrec.pages.finding import Finder, StatedTable
from digitrec.pages.grid.turns import Turns
from digitrec.pages.numbers import number_model, shipped
from digitrec.pages.pdf import page_of
from digitrec.pictures.decode import page_numbers
from digitrec.pictures.ink import Page
from digitrec.runner.answers import check_reject_below
from digitrec.runner.model import Calibration, Model
from digitrec.runner.shipped import default_model

MOST_PAGES = 10_000  # In one call: days of scanning.
_BADLY_CUT = "Much of the writing runs over the edges of the cells, so the grid may be wrong. Look at --show."
_PAGES_A_THREAD = 2  # That are read before any is handed on. More would only take memory.

_Page = TypeVar("_Page")
PageSource = tuple[Path | Page, int | None]  # A file with a page's number, or a picture in memory.


def sources_of(inputs: Sequence[Path | Page]) -> list[PageSource]:
    """Each page of each input. Too many are refused."""
    found = [(one, n) for one in inputs for n in (page_numbers(one) if isinstance(one, Path) else [None])]
    if len(found) > MOST_PAGES:
        raise InputError(f"{len(found):,} pages are over the limit of {MOST_PAGES:,}. Give them in several parts.")
    return found


def place_of(source: PageSource) -> str:
    """As messages name a page."""
    given, number = source
    name = str(given) if isinstance(given, Path) else "The picture"
    return f"{name}#{number}" if number else name


def _exact(place: Place, text: str) -> float:
    """The odds of another text, in a cell whose own is stated."""
    return 0


def _picture_of(found: FoundTable, place: Place) -> bytes | None:
    ink = found.looks[place][0].ink
    return None if ink is None else cv2.imencode(".png", 255 - cropped(ink))[1].tobytes()


def _about_strays(corners: Corners, page: Page) -> str:
    left, top, right, bottom = np.rint(100 * np.divide(box_around(corners), page.size * 2)).astype(int)
    where = f"{top}% to {bottom}% down the page, and {left}% to {right}% across"
    return f"numbers stand in rows and columns {where}, but in no table that was found. The review can outline one."


@dataclass(frozen=True)
class TableReader:
    """Finds the tables of numbers on pages, and reads them."""

    model: Model  # For whole numbers.
    reject_below: float = 0  # A number with less confidence is rejected.
    form: Form | None = None
    words: Words | None = None  # Reads the cells of text.
    characters: Model | None = None  # For single digits. It gives a second opinion on a doubtful one.

    def __post_init__(self) -> None:
        self.model.require("lines")
        check_reject_below(self.reject_below)
        for column in self.form.columns if self.form else ():
            if column.pattern:
                pattern_of(column.pattern, tuple(self.model.classes))  # A bad one is refused before any page is opened.

    @cached_property
    def _knows_words(self) -> LineNetwork | None:
        """The default's network, for a model that has not learnt what a word is."""
        has_learnt = LETTER in cast(LineNetwork, self.model.classifier).symbols_
        return None if has_learnt else cast(LineNetwork, default_model("read").classifier)

    def _finder(self, page: Page) -> Finder:
        looker = Looker(cast(LineNetwork, self.model.classifier), self.characters, self._knows_words)
        return Finder(page, looker, self.words)

    def _read_pictures(self, found: FoundTable, form: Form | None) -> Odds:
        table = found.table
        survey = Survey(found.contents, found.sightings, form, table.headings, found.is_tiny)
        judge = Judge(survey, cast(Calibration, self.model.calibration))
        judge.fill_in(table)
        if not found.is_print and not form:
            table.headings = count_headings(table)
        if survey.is_badly_cut:
            table.warning = _BADLY_CUT
        own = dict(table.cells())

        def odds(place: Place, text: str) -> float:
            is_as_seen = place in survey.sightings and table.cell(place) is own[place]
            return judge.odds(own[place], place, text) if is_as_seen else 0

        return odds

    def _read_words(self, found: FoundTable) -> None:
        for place, cell in found.table.cells():
            if cell.is_unread:
                cell.picture = _picture_of(found, place)
        if self.words:
            put_words([cell for _, cell in found.table.cells()], self.words, found.is_print)
        doubt_words_among_numbers(found.table)

    def _read(self, found: FoundTable | StatedTable, form: Form | None, turns: Turns) -> Table:
        """Its cells, and then the checks of the whole table."""
        table = found.table
        if form:
            table.names = [column.name for column in form.columns]
            table.headings = form.headings
        if isinstance(found, StatedTable):
            fill_in(table, found.texts, form)
            odds: Odds = _exact
        else:
            odds = self._read_pictures(found, form)
        if form:
            carry(table, form)
        else:
            if self.words and isinstance(found, FoundTable):
                read_ledgers(table, turns, self.words)
            join_boxes(table, turns.combs if isinstance(found, FoundTable) else [])
        if isinstance(found, FoundTable):
            self._read_words(found)
        check_sums(table, form, odds)
        for place, cell in table.cells():
            if cell.status == "number" and cell.confidence < self.reject_below:
                cell.status = "rejected"
                cell.picture = _picture_of(found, place) if isinstance(found, FoundTable) else None
            cell.round_off()
        return table

    def read(self, source: PageSource, layout: Layout | None = None) -> PageResult:
        """Read one page, by its own layout or by a given one.

        Whatever is wrong with it becomes a warning, so that the other pages can go on.
        """
        given, number = source
        place = place_of(source)
        path = str(given) if isinstance(given, Path) else None
        try:
            page = given if isinstance(given, Page) else page_of(given, number)
            return PageResult(path, number or 1, *self._of_page(page, layout, place))
        except Exception as error:
            cause = explain(error).removeprefix(f"{path}: ")
            return PageResult(path, number or 1, [], [f"{place}: {cause}"], is_unreadable=True)

    def _of_page(self, page: Page, layout: Layout | None, place: str) -> tuple[list[Table], list[str]]:
        """Its tables, and the warnings."""
        finder = self._finder(page)
        found = finder.at(layout) if layout else finder.search()
        misfits = [self.form.misfit(one.sure) if self.form else None for one in found.tables]
        tables = []
        for one, misfit in zip(found.tables, misfits, strict=True):
            table = self._read(one, None if misfit else self.form, finder.turns)
            if all(misfits):
                said = f"It does not fit the form, as {misfit}. It was read without the form."
                table.warning = f"{said} {table.warning or ''}".strip()
            tables.append(table)
        warnings = warnings_of(tables, place) if tables else [f"{place}: no table of numbers was found."]
        return tables, warnings + [f"{place}: {_about_strays(corners, page)}" for corners in found.strays]


def reader_for(
    model: Model | str | Path | None, form: str | Path | None, reject_below: float, words: bool
) -> TableReader:
    """From the options that the command and Python share. A user's own model reads alone."""
    loaded = number_model(model)
    stated = None if form is None else read_form(Path(form))
    characters = shipped("predict") if model is None else None
    return TableReader(loaded, reject_below, stated, reader_of_words() if words else None, characters)


def in_turns(sources: Sequence[_Page]) -> Iterator[Sequence[_Page]]:
    """As many pages at a time as keep the threads busy."""
    return (sources[part] for part in parallel.pieces(len(sources), _PAGES_A_THREAD * parallel.workers()))


def results_of(reader: TableReader, sources: Sequence[PageSource]) -> Iterator[PageResult]:
    """Page by page."""
    return (result for some in in_turns(sources) for result in parallel.thread_map(reader.read, some))
