"""A review in progress. The journal is its only memory, so any number of tabs and processes see the same."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from digitrec._util.errors import InputError
from digitrec._util.fingerprint import digest
from digitrec._util.parallel import Progress, thread_map
from digitrec.pages.cells.layout import Layout
from digitrec.pages.cells.typed import as_typed
from digitrec.pages.folder.checks import Address, cells_of
from digitrec.pages.folder.edits import Edits, edits_in
from digitrec.pages.folder.journal import (
    LONGEST_TEXT,
    TOO_LONG,
    Change,
    Check,
    Grids,
    Learnt,
    Settled,
    Shape,
    ShapeChange,
    Spot,
    Undo,
)
from digitrec.pages.folder.listing import StoredPage, locked
from digitrec.pages.folder.state import Folder, Notice, ReviewedPage
from digitrec.pages.records import Record
from digitrec.pages.review.queue import Unchecked, chance_of, estimate, next_cells, planned_size
from digitrec.pictures.geometry import Box
from digitrec.report.tables import printable


class Outdated(InputError):
    """The request rests on what has changed since it was shown."""

    http_status = 409


@dataclass(frozen=True)
class _State:
    """One page, with what it was worked out from."""

    page: ReviewedPage
    unchecked: Unchecked
    entries: tuple[Any, ...]
    learnt: Learnt | None


class Review:
    """The pages of a folder that `table --out` wrote, with their corrections, kept in memory.

    `edition` stands for the pages and the model that read them.
    `lost` says, by their keys, why the pages whose scans are missing or changed cannot be checked.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.RLock()
        self._index_time: int | None = None  # Unknown, since `table` may write the index while it is being opened.
        self.folder = Folder(path)
        self._take_in_the_pages()
        thread_map(StoredPage.problem_with_scan, self._stored)  # Hashing them all is the slowest part.
        self._refresh()

    def _take_in_the_pages(self) -> None:
        self._stored = list(self.folder.stored())
        self._states: dict[str, _State] = {}

    def _follow_the_index(self) -> None:
        """Pages may have come, gone or been read again. An export writes the index too, but leaves them alone."""
        try:
            time = self.folder.listing.file.stat().st_mtime_ns
        except FileNotFoundError:
            raise InputError(f"{self.path} was moved or deleted. Put it back, or start the review there.") from None
        if time != self._index_time:
            earlier, self.folder = self.folder, Folder(self.path)
            self._index_time = time
            if self.folder.listing.index.get("run") != earlier.listing.index.get("run"):
                self._take_in_the_pages()

    def _state_of(self, stored: StoredPage) -> _State:
        learnt = self.folder.learnt_for(stored)
        entries, state = self.folder.entries_of(stored), self._states.get(stored.key)
        if state and state.learnt != learnt:
            state = None
        if state and state.entries == entries:
            return state
        page = self.folder.reviewed(stored, state.page if state else None)
        return _State(page, Unchecked.of(page, int(digest(self.edition, stored.key), 16)), entries, learnt)

    def _refresh(self) -> None:
        self._follow_the_index()
        self.folder.journal.refresh()
        learnt = self.folder.learnt
        self.edition = digest([page.seal for page in self._stored], learnt and learnt.id)
        self._states = {page.key: self._state_of(page) for page in self._stored}
        self.lost = {page.key: problem for page in self._stored if (problem := page.problem_with_scan())}

    @contextmanager
    def current(self) -> Iterator[None]:
        """In this block, all is as it stands on the disk, and no other thread changes it."""
        with self._lock:
            self._refresh()
            yield

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """The same, and no other process adds to the journal, so what the block decides still holds when it writes."""
        with self.current(), locked(self.path, "journal"):
            if self.folder.journal.refresh():
                self._refresh()
            yield

    @property
    def pages(self) -> list[ReviewedPage]:
        """In the order in which `table` read them."""
        return [state.page for state in self._states.values()]

    def page(self, key: str) -> ReviewedPage:
        """By its `StoredPage.key`."""
        if not (state := self._states.get(key)):
            raise Outdated("That page is no longer in the folder. Reload this tab.")
        return state.page

    def unchecked(self, page: ReviewedPage) -> Unchecked:
        """What is left to do on a page."""
        return self._states[page.stored.key].unchecked

    def _with_scans(self) -> list[ReviewedPage]:
        return [page for page in self.pages if page.stored.key not in self.lost]

    def queue(self, count: int, at_random: bool = False) -> list[tuple[ReviewedPage, Address]]:
        """The next cells to check."""
        pages = self._with_scans()
        return [(pages[n], address) for n, address in next_cells(list(map(self.unchecked, pages)), count, at_random)]

    def estimate(self) -> Record:
        """Of the errors that remain on the pages that can be checked."""
        pages = self._with_scans()
        return estimate(pages, list(map(self.unchecked, pages)), self.edition, self.folder.journal.in_force)

    def notices(self) -> list[Notice]:
        """All that a person should know, and that is not about a single cell."""
        notices = [*map(Notice, self.lost.values()), *self.folder.notices()]
        for page in self.pages:
            notices += self.folder.notices_of(page)
            if not page.result.tables:
                notices += map(Notice, page.result.warnings)
        return [one._replace(text=printable(one.text)) for one in notices]

    def problems(self) -> list[str]:
        """The notices' texts."""
        return [one.text for one in self.notices()]

    @property
    def revision(self) -> str:
        """Changes whenever an export would."""
        return digest(self.edition, self.folder.listing.index.get("run"), len(self.folder.journal.entries))

    def _append(self, entry: Change) -> None:
        self.folder.journal.append(entry)
        self._refresh()

    def _pin_the_grid(self, page: ReviewedPage) -> None:
        if not page.grids:
            self.folder.journal.append(Grids.model_validate(vars(page.layout) | page.stored.tie | {"by_hand": False}))

    def _is_drawn(self, page: ReviewedPage, address: Address) -> bool:
        """Whether the spot check still waits for this cell. It then counts, wherever it is checked."""
        size = planned_size(self.folder.journal.in_force, self.edition)
        waiting = size - self.estimate()["drawn"] if size else 0
        return waiting > 0 and (page, address) in self.queue(waiting, at_random=True)

    def check(self, id: str, key: str, box: list[int], typed: str, seen: str | None) -> None:
        """Store what a person says that the cell in `box`, on the page of `key`, holds.

        A request that is repeated with the same `id`, because its answer was lost, stores nothing more.
        `seen` is the id of the check that the person saw on this cell: they cannot replace one that they have not seen.
        """
        if len(typed) > LONGEST_TEXT:
            raise InputError(TOO_LONG)
        with self._writing():
            if id in self.folder.journal.entries:
                return
            page = self.page(key)
            typed = printable(" ".join(typed.split()))
            cells = cells_of(page.result.tables)
            address = next((address for address, cell in cells.items() if list(cell.box) == box), None)
            if address is None:
                raise Outdated(f"The grid of {page.stored.name} was changed meanwhile. Check that cell again.")
            earlier, cell = page.checks.fitting.get(address), cells[address]
            if earlier and earlier.id != seen and earlier.typed != typed:
                raise Outdated(f"That cell was checked as '{earlier.typed}' in another tab, and that stays.")
            chance, spot = chance_of(cell), self.edition if self._is_drawn(page, address) else None
            if earlier and not spot:  # A second thought leaves the cell in the spot check, or out of it.
                chance, spot = earlier.confidence, earlier.spot
            self._pin_the_grid(page)
            read = as_typed(cell) if cell.read_as is None else cell.read_as
            facts = {"id": id, "box": box, "typed": typed, "read": read, "confidence": chance, "spot": spot}
            self._append(Check.model_validate(facts | page.stored.tie))

    def take_edits(self) -> Edits:
        """Store each cell that was changed in a workbook as a check. Of two workbooks, the older counts."""
        with self._writing():
            edits = edits_in(self.folder)
            for edit in list(edits.cells):
                try:
                    self.check(*edit)
                except InputError as error:
                    edits.cells.remove(edit)
                    edits.passed_over.append(f"'{printable(edit.typed[:40])}' was not taken. {error}")
        return edits

    def plan(self, size: int) -> None:
        """Start a spot check. One that has begun keeps its size."""
        with self._writing():
            if planned_size(self.folder.journal.in_force, self.edition) is None:
                self._append(Spot(edition=self.edition, size=size))

    def settle(self, checks: list[str]) -> Settled:
        """End the notice about some checks that lie in no cell."""
        with self._writing():
            self._append(entry := Settled(checks=checks))
        return entry

    def reshape(self, key: str, box: Box, what: ShapeChange) -> Shape:
        """Change a table's structure, as `Shape` describes."""
        with self._writing():
            page = self.page(key)
            self._pin_the_grid(page)
            self._append(entry := Shape.model_validate({"box": box, "what": what} | page.stored.tie))
        return entry

    def undo(self, id: str) -> None:
        """Take back any entry."""
        with self._writing():
            if any(entry.id == id for entry in self.folder.journal.in_force):
                self._append(Undo(of=id))

    def redo(self, id: str) -> None:
        """Let an entry that was taken back hold again."""
        with self._writing():
            for undo in [one for one in self.folder.journal.in_force if type(one) is Undo and one.of == id]:
                self._append(Undo(of=undo.id))

    def turned(self, page: ReviewedPage, degrees: int) -> Layout:
        """The grids that the page last had this way up. Without any, they are still to be found."""
        own, _ = self.folder.entries_of(page.stored)
        layouts = [Layout(one.turned, one.tables) for one in reversed(own) if type(one) is Grids]
        layouts.append(Layout.of(page.stored.result.tables))
        return next((one for one in layouts if one.turned == degrees and one.tables), Layout(degrees))

    def mend(self, page: ReviewedPage, layout: Layout) -> Grids:
        """Give a page other grids, and read its cells again. Checks can go on meanwhile."""
        learnt = self.folder.learnt_for(page.stored)
        if layout.tables is None:
            layout = Layout.of(self.folder.read_again(page.stored, layout, learnt).tables, layout.turned)
        entry = Grids.model_validate(vars(layout) | page.stored.tie)
        self.folder.readings(page.stored, entry, learnt, page.read)
        with self._writing():
            if self.page(page.stored.key).last_mend != page.last_mend:
                raise Outdated(f"The grid of {page.stored.name} was changed meanwhile. Look at it again.")
            self._append(entry)
        return entry

    def adopt(self, model: Path, progress: Progress) -> Learnt:
        """Read the pages again with a model in this folder. Nothing changes until all of them are done."""
        with self.current():
            entry = Learnt(model=model.relative_to(self.path).as_posix(), instead_of=self.folder.options["model"])
            pages = [page for page in self._with_scans() if page.stored.listed.options["model"] == entry.instead_of]
        self.folder.reader(entry)  # Before the threads would all load it.

        def read(page: ReviewedPage) -> None:
            self.folder.readings(page.stored, page.grids, entry)

        thread_map(read, pages, progress)
        with self.current():
            self._append(entry)
        return entry
