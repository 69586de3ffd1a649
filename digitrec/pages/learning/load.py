"""A folder of pages as a dataset of lines."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, cast

import numpy as np

from digitrec._util import parallel
from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.parallel import Observer
from digitrec.datasets.account import warn
from digitrec.datasets.folders import walk
from digitrec.datasets.load import Loaded, load
from digitrec.datasets.numbers import dataset_of_lines
from digitrec.datasets.records import Drawn, Origin, Record, Records, has_labels, picture
from digitrec.datasets.samples.disk import Disk
from digitrec.datasets.samples.stock import Stock, existing, listed
from digitrec.methods.lines.frames import stacked
from digitrec.methods.lines.reader import LineNetwork
from digitrec.pages.cells.form import Form
from digitrec.pages.cells.layout import Layout
from digitrec.pages.cells.typed import agree
from digitrec.pages.folder.state import Folder
from digitrec.pages.learning.lesson import Example, Lesson, lines_of
from digitrec.pages.learning.typed_pages import ENOUGH, TypedPages, holds_pages, is_reviewable, reasons_for
from digitrec.pages.reader import TableReader, reader_for
from digitrec.runner.config.sections import DataSource, Role, as_list
from digitrec.runner.dataset import Dataset, Origins
from digitrec.runner.model import Model

# These keep the whole run within five minutes on two cores.
_MOST_PAGES = 80  # Of a reviewed folder: those with the most checks.
_MOST_UNTYPED = 1500  # Cells. Each round of training reads them all.
_MOST_COMPARED = 3000  # Cells on the held-out pages that both models read.
_FEWEST = 5  # Lines. Fewer are a mistake, more likely than a training set.
_KEYS = ("source", "test", "ignore", "include", "encoding")  # Those of a config's `data` that apply to pages.


@dataclass(frozen=True)
class _Comparison:
    """Reads held-out pages as `table` does, with formats and sums, under a new model and under the default."""

    lessons: Sequence[Lesson]
    form: Form | None

    def _pages(self, origins: Array) -> list[Array]:
        pages, cells = [], 0
        for number in np.unique(origins[:, 0]):
            if cells < _MOST_COMPARED:
                pages.append(origins[origins[:, 0] == number])
                cells += sum(len(row) for table in self.lessons[number].tables for row in table.rows)
        return pages

    def _right(self, reader: TableReader | None, pages: list[Array]) -> Array:
        """Without a reader, the pages count as they were read."""
        found = []
        for page in pages:
            lesson = self.lessons[page[0, 0]]
            result = reader and reader.read(lesson.source, Layout.of(lesson.tables))
            if result and result.is_unreadable:
                raise InputError(result.warnings[0])
            for _, number, row, column in page.tolist():
                table, typed = (result or lesson).tables[number], lesson.typed[number, row, column]
                found.append(agree(table.rows[row][column].text or "", typed, table.decimal_mark))
        return np.array(found, bool)

    def _reader(self, model: Model | None) -> TableReader:
        return replace(reader_for(model, None, 0, words=False), form=self.form)

    def __call__(self, model: Model, origins: Array) -> tuple[Array, Array]:
        pages = self._pages(origins)
        return self._right(self._reader(model), pages), self._right(self._reader(None), pages)

    def with_own(self, model: Model, origins: Array) -> tuple[Array, Array]:
        """Against the folder's own model, on the cells that it cannot have learnt."""
        is_new = [tuple(address) not in self.lessons[page].known for page, *address in origins.tolist()]
        pages = self._pages(origins[is_new])
        return self._right(self._reader(model), pages), self._right(None, pages)


def _page_of(lesson: Lesson) -> tuple[str, int | None]:
    return os.path.realpath(lesson.source[0]), lesson.source[1]


@dataclass
class Pages:
    """The `Kind` of whole pages. Each cell with writing is a sample."""

    source: DataSource
    observer: Observer
    of_lines: ClassVar[bool] = True
    _doubts: list[str] = field(default_factory=list)
    _form: Form | None = None
    _has_own_model: bool = False  # A reviewed folder is not read with the default.
    _lessons: list[Lesson] = field(default_factory=list)
    _cells: dict[Origin, tuple[int, list[Example]]] = field(default_factory=dict)  # With the position of their lesson.

    def __post_init__(self) -> None:
        self._reader = reader_for(None, None, 0, words=False)

    def stock(self, name: str, role: Role, disk: Disk) -> Stock:
        stock = Stock(existing(name), role, self.source)
        if not holds_pages(stock.root):
            raise InputError(
                f"{stock.root}: as --data holds whole pages, this must too, reviewed or with their spreadsheets."
            )
        if is_reviewable(stock.root):
            return stock
        return replace(stock, files=reasons_for(listed(stock, walk(stock.root, as_list(self.source.include)))))

    def _reviewed(self, path: Path) -> tuple[list[Lesson], Records]:
        folder, lessons, dropped = Folder(path), list[Lesson](), []
        self._form = folder.reader(None).form if folder.options["form"] else None
        learnt, entries = folder.learnt, folder.journal.in_force
        self._has_own_model = bool(learnt or folder.options["model"])
        earlier = {entry.id for entry in entries[: entries.index(learnt)]} if learnt else set()
        for page in folder.pages():
            self._doubts += [notice.text for notice in folder.notices_of(page)]
            if not page.result.tables:
                self._doubts += page.result.warnings
            tables = page.result.tables
            # What was typed for a merged cell is more than its first place shows.
            merged = {(n, *place) for n, table in enumerate(tables) for place in table.merged_places}
            typed = {address: check.typed for address, check in page.checks.fitting.items() if address not in merged}
            known = frozenset(address for address, check in page.checks.fitting.items() if check.id in earlier)
            try:
                if page.read.tables:
                    lessons.append(Lesson(page.stored.source(), page.read.tables, typed, is_exact=True, known=known))
            except InputError as error:
                self._doubts.append(str(error))
            if len(lessons) > _MOST_PAGES:
                least_checked = min(range(len(lessons)), key=lambda n: len(lessons[n].typed))
                scan, number = lessons.pop(least_checked).source
                dropped.append(picture(scan, "", number).dropped(ENOUGH))
        self._doubts += [notice.text for notice in folder.notices()]
        return lessons, dropped

    def _lessons_of(self, stock: Stock) -> tuple[list[Lesson], Records]:
        """With what is dropped on the way."""
        if is_reviewable(stock.root):
            return self._reviewed(stock.root)
        pages = TypedPages(self._reader, stock)
        with self.observer.task("finding the tables") as progress:
            lessons = pages.lessons(progress)
        self._doubts += pages.doubts
        return lessons, pages.dropped

    def _samples(self, lessons: list[Lesson], role: Role) -> Records:
        """Cells that nobody checked or typed can train, but cannot test."""
        network = cast(LineNetwork, self._reader.model.classifier)
        untyped = _MOST_UNTYPED // max(1, len(lessons)) if role == "train" else 0
        with self.observer.task("cutting out the cells") as progress:
            cut = parallel.thread_map(lambda lesson: lines_of(lesson, network, untyped), lessons, progress)
        records = []
        for lesson, cells in zip(lessons, cut, strict=True):
            scan, number = lesson.source
            origin = Origin(scan, f"page {number}" if number else "", is_picture=True)
            self._cells[origin] = len(self._lessons), cells
            self._lessons.append(lesson)
            sheets = {file: Record(Origin(file)) for file in set(lesson.typed_in.values())}
            for position, cell in enumerate(cells):
                row = sheets[lesson.typed_in[cell.address]] if cell.address in lesson.typed_in else None
                records.append(Record(origin, position, role=role, label=cell.text, is_class_name=True, row=row))
        return records

    def records(self, stocks: Sequence[Stock], disk: Disk) -> list[Records]:
        tested, dropped_of_test = self._lessons_of(stocks[1]) if stocks[1:] else ([], [])
        taught, dropped = self._lessons_of(stocks[0])
        taught = [lesson for lesson in taught if _page_of(lesson) not in map(_page_of, tested)]
        train = self._samples(taught, "train") + dropped
        return [train, self._samples(tested, "test") + dropped_of_test] if stocks[1:] else [train]

    def _cell(self, record: Record) -> Example:
        return self._cells[record.origin][1][record.position]

    def draw(self, train: Records, test: Records, disk: Disk) -> Loaded:
        # Someone who has typed pages does not want a model that has learnt from none of that.
        lacks_texts = not has_labels(train) and not is_reviewable(existing(self.source.source))
        lacks_test = self.source.test and not test
        if lacks_texts or lacks_test or len(train) < _FEWEST:
            warn(self._doubts)
            folder = self.source.test if lacks_test else self.source.source
            raise InputError(f"{folder}: none of its pages gives cells with a text. Mend what the warnings name.")
        images = stacked([self._cell(record).image for record in train + test])
        first, second = Drawn(train, images[: len(train)]), Drawn(test, images[len(train) :])
        return Loaded(first, second, [f"cut from {len(self._lessons):,} page(s)"], self._doubts)

    def _places(self, records: Iterable[Record]) -> Array:
        return np.array([(self._cells[one.origin][0], *self._cell(one).address) for one in records], int).reshape(-1, 4)

    def dataset(self, loaded: Loaded) -> Dataset:
        comparison = _Comparison(self._lessons, self._form)
        origins = Origins(
            self._places(record for record in loaded.train.records if record.label is not None),
            self._places(loaded.test.records),
            self._places(record for record in loaded.train.records if record.label is None),
            comparison,
            comparison.with_own if self._has_own_model else None,
        )
        return replace(dataset_of_lines(loaded, self.source), origins=origins)


def load_pages(source: DataSource, observer: Observer) -> Dataset:
    """Load reviewed or typed pages. Cells of the training pages that nobody checked or typed are `without_text`."""
    for key, default in DataSource().get_params().items():
        if key not in _KEYS and getattr(source, key) != default:
            raise InputError(f"data.{key} does not apply to whole pages. Remove it.")
    with parallel.limit():
        return load(source, Pages(source, observer))
