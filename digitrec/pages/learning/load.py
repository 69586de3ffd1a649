"""A folder of pages as a dataset of lines."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

import numpy as np

from digitrec._util import parallel
from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.parallel import Observer
from digitrec.datasets.ledger import WITHOUT_TEXT, Ledger, warnings_of
from digitrec.datasets.load import existing, warn
from digitrec.methods.lines.frames import stacked
from digitrec.methods.lines.reader import LineNetwork
from digitrec.pages.cells.form import Form
from digitrec.pages.cells.layout import Layout
from digitrec.pages.cells.typed import agree
from digitrec.pages.folder.state import Folder
from digitrec.pages.learning.lesson import Example, Lesson, lines_of
from digitrec.pages.learning.typed_pages import ENOUGH, TypedPages, holds_pages, is_reviewable
from digitrec.pages.reader import TableReader, reader_for
from digitrec.runner.config.sections import DataSource
from digitrec.runner.dataset import Dataset, Entry, Origins
from digitrec.runner.model import Model

# These keep the whole run within five minutes on two cores.
_MOST_PAGES = 80  # Of a reviewed folder: those with the most checks.
_MOST_UNTYPED = 1500  # Cells. Each round of training reads them all.
_MOST_COMPARED = 3000  # Cells on the held-out pages that both models read.
_FEWEST = 5  # Lines. Fewer are a mistake, more likely than a training set.
_KEYS = ("source", "test", "ignore", "include")  # Those of a config's `data` that apply to pages.


Lines = list[tuple[int, Example]]  # Each with the position of its page.


def _entry(lesson: Lesson) -> Entry:
    scan, number = lesson.source
    return Entry(scan, f"page {number}" if number else "")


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
                found.append(agree(table.rows[row][column]["text"] or "", typed, table["decimal_mark"]))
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


@dataclass
class _Loader:
    source: DataSource
    observer: Observer
    ledger: Ledger = field(default_factory=Ledger)
    doubts: list[str] = field(default_factory=list)
    form: Form | None = None
    has_own_model: bool = False  # A reviewed folder is not read with the default.

    def __post_init__(self) -> None:
        self.reader = reader_for(None, None, 0, words=False)

    def _reviewed(self, path: Path) -> list[Lesson]:
        folder, lessons = Folder(path), []
        self.form = folder.reader(None).form if folder.options["form"] else None
        learnt, entries = folder.learnt, folder.journal.in_force
        self.has_own_model = bool(learnt or folder.options["model"])
        earlier = {entry.id for entry in entries[: entries.index(learnt)]} if learnt else set()
        for page in folder.pages():
            self.doubts += page.problems
            if not page.result.tables:
                self.doubts += page.result.warnings
            typed = {address: check.typed for address, check in page.checks.fitting.items()}
            known = frozenset(address for address, check in page.checks.fitting.items() if check.id in earlier)
            try:
                if page.read.tables:
                    lessons.append(Lesson(page.stored.source(), page.read.tables, typed, is_exact=True, known=known))
            except InputError as error:
                self.doubts.append(str(error))
            if len(lessons) > _MOST_PAGES:
                least_checked = min(range(len(lessons)), key=lambda n: len(lessons[n].typed))
                self.ledger.enter([replace(_entry(lessons.pop(least_checked)), why=ENOUGH)])
        self.doubts += folder.problems()
        return lessons

    def lessons(self, name: str) -> list[Lesson]:
        if not holds_pages(path := existing(name)):
            raise InputError(
                f"{path}: as --data holds whole pages, this must too, reviewed or with their spreadsheets."
            )
        if is_reviewable(path):
            return self._reviewed(path)
        with self.observer.task("finding the tables") as progress:
            return TypedPages(self.reader, self.source, self.ledger, self.doubts.append).lessons(path, progress)

    def sets(self, lessons: Sequence[Lesson], training: int) -> tuple[Lines, Lines, Lines]:
        """The training lines, the test lines and those without a text. The first so many pages train."""
        network = cast(LineNetwork, self.reader.model.classifier)
        untyped = _MOST_UNTYPED // max(1, training)
        with self.observer.task("cutting out the cells") as progress:
            cut = parallel.thread_map(lambda lesson: lines_of(lesson, network, untyped), lessons, progress)
        sets: dict[str, Lines] = {"training": [], "test": [], WITHOUT_TEXT: []}
        for number, lines in enumerate(cut):
            typed = [line for line in lines if line.text is not None]
            others = [line for line in lines if line.text is None]
            uses = {"training": typed, WITHOUT_TEXT: others} if number < training else {"test": typed}
            for use, own in uses.items():
                sets[use] += [(number, line) for line in own]
                if own:
                    self.ledger.enter([replace(_entry(lessons[number]), samples=len(own), use=use)])
        return sets["training"], sets["test"], sets[WITHOUT_TEXT]


def _page_of(lesson: Lesson) -> tuple[str, int | None]:
    return os.path.realpath(lesson.source[0]), lesson.source[1]


def _origins(lines: Lines) -> Array:
    return np.array([(page, *line.address) for page, line in lines], int).reshape(-1, 4)


def _check_keys(source: DataSource) -> None:
    for key, default in DataSource().get_params().items():
        if key not in _KEYS and getattr(source, key) != default:
            raise InputError(f"data.{key} does not apply to whole pages. Remove it.")


def load_pages(source: DataSource, observer: Observer) -> Dataset:
    """Load reviewed or typed pages. Cells of the training pages that nobody checked or typed are `without_text`."""
    _check_keys(source)
    loader = _Loader(source, observer)
    with parallel.limit(), loader.ledger.explaining():
        tested = loader.lessons(source.test) if source.test else []
        taught = [one for one in loader.lessons(source.source) if _page_of(one) not in map(_page_of, tested)]
        train, test, without_text = loader.sets(taught + tested, len(taught))
        # Someone who has typed pages does not want a model that has learnt from none of that.
        lacks_texts = (not train and not is_reviewable(existing(source.source))) or (source.test and not test)
        if lacks_texts or len(train + without_text) < _FEWEST:
            warn(loader.doubts)
            folder = source.test if source.test and not test else source.source
            raise InputError(f"{folder}: none of its pages gives cells with a text. Mend what the warnings name.")
    comparison = _Comparison(taught + tested, loader.form)
    account = loader.ledger.closed()
    with_own = comparison.with_own if loader.has_own_model else None
    origins = Origins(_origins(train), _origins(test), _origins(without_text), comparison, with_own)
    images = stacked([one.image for _, one in train + test])
    texts = np.array([one.text for _, one in train + test], str)
    return Dataset(
        Path(source.source).resolve().name,
        images[: len(train)],
        texts[: len(train)],
        images[len(train) :],
        texts[len(train) :],
        notes=(f"cut from {len(taught + tested):,} page(s)",),
        doubts=warn([*warnings_of(account), *loader.doubts]),
        of_lines=True,
        account=account,
        without_text=stacked([one.image for _, one in without_text]) if without_text else None,
        origins=origins,
    )
