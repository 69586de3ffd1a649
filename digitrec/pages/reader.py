"""The reader of tables: file → `Page` → its tables → their cells → `Table`."""

import base64
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import cv2
import numpy as np

from digitrec._util import parallel
from digitrec._util.errors import InputError, explain
from digitrec.methods.lines.reader import LineNetwork
from digitrec.methods.lines.spelling import LETTER
from digitrec.pages.cells.form import Form, read_form
from digitrec.pages.cells.judging import Judge, pattern_of
from digitrec.pages.cells.layout import Corners, Layout, boxes_of, cells_at, corners_of
from digitrec.pages.cells.search import FoundTable, TableFinder
from digitrec.pages.cells.survey import Survey
from digitrec.pages.cells.table import Cell, Record, Table
from digitrec.pages.cells.words import Words, put_words, reader_of_words
from digitrec.pages.grid.cutting import Content
from digitrec.pages.numbers import inputs_of, is_single, number_model, shipped
from digitrec.pictures.decode import page_numbers, read_page
from digitrec.pictures.geometry import Box
from digitrec.pictures.ink import Page
from digitrec.runner.answers import check_reject_below
from digitrec.runner.model import Calibration, Model
from digitrec.runner.shipped import default_model

log = logging.getLogger(__name__)

MOST_PAGES = 10_000  # In one call: days of scanning.
_STROKE = 100  # Of 255. A cell's picture is cut to the ink that is stronger.
_MARGIN = 4  # Pixels around that.
_MUCH_DOUBT = 0.08  # The mean over a table's cells. Less comes from a few odd rows, such as its headings.
_PAGES_A_THREAD = 2  # That are read before any is handed on. More would only take memory.

_Page = TypeVar("_Page")
PageSource = tuple[Path | Page, int | None]  # A file with a page's number, or a picture in memory.


@dataclass(frozen=True)
class PageResult:
    """What became of one page."""

    path: str | None
    page: int  # From 1.
    tables: list[Table]
    warnings: list[str]
    is_unreadable: bool
    pictures: dict[str, str]  # For the `key_of` each cell that was not read, its PNG in base 64.
    # By the same keys, each `Cell.evidence` that is not empty.
    evidence: dict[str, Record] = field(default_factory=dict)


def key_of(table: int, row: int, column: int) -> str:
    """Of a cell, in a result's `pictures` and `evidence`."""
    return f"{table},{row},{column}"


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

    def _finished(self, cell: Cell, content: Content) -> Cell:
        if cell.status == "number" and cell.confidence < self.reject_below:
            cell.status = "rejected"
        if cell.status in ("text", "rejected") and content.ink is not None:
            ink = cv2.normalize(content.ink, content.ink.copy(), 0, 255, cv2.NORM_MINMAX)
            ink = np.pad(Box.around(ink > _STROKE).cut(ink), _MARGIN)
            cell.picture = cv2.imencode(".png", 255 - ink)[1].tobytes()
        return cell

    def _read(self, found: FoundTable, corners: Corners, form: Form | None) -> tuple[list[list[Cell]], Record]:
        survey = Survey(found.contents, found.sightings, form)
        cells, record = Judge(survey, cast(Calibration, self.model.calibration)).judged(boxes_of(corners))
        cells = [list(map(self._finished, *pair)) for pair in zip(cells, found.contents, strict=True)]
        if self.words:
            put_words([cell for row in cells for cell in row], self.words)
        doubt = "Much of the writing runs over the edges of the cells, so the grid may be wrong. Look at --show."
        names = [column.name for column in form.columns] if form else None
        return cells, record | {"names": names, "warning": doubt if survey.grid_doubts.mean() > _MUCH_DOUBT else None}

    def read(self, source: PageSource, layout: Layout | None = None) -> PageResult:
        """Read one page, by its own layout or by a given one.

        Whatever is wrong with it becomes a warning, so that the other pages can go on.
        """
        given, number = source
        place = place_of(source)
        path = str(given) if isinstance(given, Path) else None
        try:
            page = given if isinstance(given, Page) else Page(*read_page(given, number))
            return self._of_page(page, layout, PageResult(path, number or 1, [], [], False, {}), place)
        except Exception as error:
            cause = explain(error).removeprefix(f"{path}: ")
            return PageResult(path, number or 1, [], [f"{place}: {cause}"], True, {})

    def _tables_on(self, page: Page, layout: Layout | None) -> tuple[list[FoundTable], list[Corners], int]:
        """With their corners, and the degrees by which the page is turned."""
        search = TableFinder(cast(LineNetwork, self.model.classifier), self.characters, self._knows_words)
        if layout is None:
            tables, degrees = search.tables_on(page.pixels)
        elif layout.tables is None:
            tables, degrees = search.tables_when_turned(page.pixels, layout.turned), layout.turned
        else:
            tables = [search.completed(FoundTable(cells, {})) for cells in cells_at(page, layout)]
            return tables, layout.tables, layout.turned
        return tables, [corners_of(one.cells, page, degrees) for one in tables], degrees

    def _of_page(self, page: Page, layout: Layout | None, result: PageResult, place: str) -> PageResult:
        """The empty `result`, filled in."""
        tables, grids, degrees = self._tables_on(page, layout)
        misfits = [self.form.misfit(one.sure) if self.form else None for one in tables]
        for position, (found, corners, misfit) in enumerate(zip(tables, grids, misfits, strict=True)):
            cells, record = self._read(found, corners, None if misfit else self.form)
            if all(misfits):
                said = f"It does not fit the form, as {misfit}. It was read without the form."
                record["warning"] = f"{said} {record['warning'] or ''}".strip()
            rows = [[cell.record() for cell in row] for row in cells]
            where = {"turned": degrees, "corners": corners}
            result.tables.append(Table(path=result.path, page=result.page, rows=rows, **record, **where))
            name = f"{place}, table {position + 1}" if len(tables) > 1 else place
            said_of_it = [record["warning"], *(one["warning"] for one in record["sums"])]
            result.warnings.extend(f"{name}: {warning}" for warning in said_of_it if warning)
            for (row, column), cell in np.ndenumerate(np.array(cells, object)):
                if cell.picture:
                    result.pictures[key_of(position, row, column)] = base64.b64encode(cell.picture).decode()
                if cell.evidence:
                    result.evidence[key_of(position, row, column)] = cell.evidence
        if not tables:
            result.warnings.append(f"{place}: no table of numbers was found.")
        return result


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


def read_tables(
    pages: Any,
    *,
    model: Model | str | Path | None = None,
    form: str | Path | None = None,
    reject_below: float = 0,
    words: bool = True,
) -> list[Table]:
    """Find the tables of numbers on pages and read them, as ``digitrec table --format json`` does.

    Parameters
    ----------
    pages : str, Path, PIL.Image.Image, ndarray, or a list of these
        Pictures, PDFs, folders, or pictures in memory. An array is (h, w) grey in any range, or (h, w, 3 or 4) uint8.
    model : Model, str or Path, optional
        A model for whole numbers, or its file. By default, the one that comes with the package.
    form : str or Path, optional
        A YAML file that states a form's columns and sums.
    reject_below : float, default 0
        A number with less confidence gets no text.
    words : bool, default True
        Read the cells of text, if the extra ``words`` is installed.

    Returns
    -------
    list of Table
        Each is a dictionary with ``path``, ``page`` and ``rows``, and has the method ``to_pandas``.
        A page that cannot be read, or that has no table, is named in a logged warning.

    Raises
    ------
    DigitrecError
        If the model, the form or an array cannot be used, or if no page at all can be read.

    Examples
    --------
    >>> import digitrec
    >>> from PIL import Image, ImageDraw
    >>> page = Image.new("L", (600, 300), "white")
    >>> for n, text in enumerate(["12.5", "340", "7.2", "58", "43.0", "216"]):
    ...     ImageDraw.Draw(page).text((150 + 200 * (n % 2), 70 + 55 * (n // 2)), text, "black", font_size=30)
    >>> (table,) = digitrec.read_tables(page)
    >>> [cell["text"] for cell in table["rows"][0]]
    ['12.5', '340']
    """
    reader = reader_for(model, form, reject_below, words)
    is_one = is_single(pages)
    inputs = [one for given in ([pages] if is_one else pages) for one in inputs_of(given, is_one)]
    sources = sources_of(inputs)
    tables: list[Table] = []
    failures: list[str] = []
    with parallel.limit():
        for result in results_of(reader, sources):
            tables += result.tables
            if result.is_unreadable:
                failures += result.warnings
            for warning in result.warnings:
                log.warning("%s", warning)
    if failures and len(failures) == len(sources):
        raise InputError(failures[0])
    return tables
