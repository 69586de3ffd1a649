"""A folder that `table` wrote, as it stands after all that a person has done to it."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

from digitrec.io.pages import page_numbers
from digitrec.recognition.review.corrected import corrected
from digitrec.recognition.review.journal import Check, Grids, Journal, Learnt
from digitrec.recognition.review.placing import Placed, placed
from digitrec.recognition.tables.elements import Record, Table
from digitrec.recognition.tables.layout import Layout
from digitrec.recognition.tables.read import reader_for
from digitrec.recognition.tables.reader import PageResult, TableReader
from digitrec.recognition.tables.stored import index_of, opened, result_in, store
from digitrec.report.ownership import checksum
from digitrec.report.tables import printable
from digitrec.support.errors import InputError
from digitrec.support.fingerprint import digest

_DEFAULT_OPTIONS = {"model": None, "form": None, "reject_below": 0, "words": True}  # Version 1 recorded none.
_AGAIN = "run `digitrec table` on the scans again, with the same --out. The corrections stay."


@lru_cache(maxsize=20_000)
def _checksum(path: Path, size: int, changed: int) -> str:
    """A scan is hashed again only if its size or its time has changed."""
    return checksum(path)


@dataclass(frozen=True, eq=False)
class StoredPage:
    """One page, as `table` read it."""

    key: str  # Its file's name, without the ending.
    origin: Record
    seal: str
    result: PageResult
    homes: tuple[Path, ...]  # The folder where it is now, and where it was written.

    @property
    def name(self) -> str:
        """As messages name it."""
        return printable(self.origin["given_as"]) + f"#{self.result.page}" * (self.result.page > 1)

    @property
    def tie(self) -> Record:
        """What ties an entry of the journal to it."""
        return {"scan": printable(self.origin["scan"]), "sha256": self.origin["sha256"] or "", "page": self.result.page}

    @cached_property
    def _places(self) -> list[Path]:
        """Where its scan may be: the two have moved together, the folder has moved alone, or the scans have too."""
        beside = [Path(os.path.abspath(home / self.origin["scan"])) for home in self.homes]
        return [*beside, Path(self.origin["given_as"])]

    def scan(self) -> Path:
        """Its file. An error says if that is missing or has changed."""
        problem = None
        for path in self._places:
            try:
                status = path.stat()
                if _checksum(path, status.st_size, status.st_mtime_ns) == self.origin["sha256"]:
                    return path
                problem = "the scan has changed since it was read"
            except OSError:
                continue
        problem = problem or f"the scan is missing from {printable(self._places[0])}"
        raise InputError(f"{self.name}: {problem}. Put it back, or {_AGAIN}")

    def problem_with_scan(self) -> str | None:
        """That it is missing or has changed. One that could never be read has its own warning."""
        try:
            if not self.result.is_unreadable:
                self.scan()
        except InputError as error:
            return str(error)
        return None

    def source(self) -> tuple[Path, int | None]:
        """For a reader."""
        scan = self.scan()
        return scan, None if page_numbers(scan) == [None] else self.result.page


@dataclass(frozen=True, eq=False)
class ReviewedPage:
    """One page with its corrections."""

    stored: StoredPage
    grids: Grids | None  # The last such entry.
    read: PageResult  # With that grid and the latest model, but without the checks.
    checks: Placed
    result: PageResult
    problems: list[str]

    @property
    def layout(self) -> Layout:
        """Its grids."""
        return Layout.of(self.result.tables, self.grids.turned if self.grids else 0)

    @property
    def last_mend(self) -> str | None:
        """The id of the entry that gave it its grids, if a person made that."""
        return self.grids.id if self.grids and self.grids.by_hand else None


class Folder:
    """Opens the pages of a folder of results, and reads them again where a mend or a learnt model calls for that.

    Parameters
    ----------
    path : Path
        What `table --out` was given.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.index_file = path, index_of(path)
        if not (index := opened(self.index_file)):
            if (path / "pages").is_dir():
                raise InputError(f"{path}: its list of pages is missing, damaged or changed. To mend that, {_AGAIN}")
            raise InputError(f"{path} is no folder of read pages. Make one with: digitrec table SCANS --out FOLDER")
        self.index, self.options, self.journal = index, index.get("options", _DEFAULT_OPTIONS), Journal(path)
        self._homes = path, *map(Path, filter(None, [index.get("written_in")]))
        self._readers: dict[str | None, TableReader] = {}

    def stored(self, file: str) -> StoredPage:
        """One of the index's pages. If its file is damaged, it counts as a page that could not be read."""
        if content := opened(self.path / file):
            return StoredPage(Path(file).stem, content["origin"], content["seal"], result_in(content), self._homes)
        name = str(self.path / file)
        result = PageResult(name, 1, [], [f"{name} is missing, damaged or changed. To mend that, {_AGAIN}"], True, {})
        return StoredPage(Path(file).stem, {"scan": file, "sha256": None, "given_as": name}, "", result, self._homes)

    @property
    def learnt(self) -> Learnt | None:
        """The model that has taken the place of `table`'s, if any."""
        latest = (entry for entry in reversed(self.journal.in_force) if type(entry) is Learnt)
        return next((entry for entry in latest if entry.instead_of == self.options["model"]), None)

    def reader(self, learnt: Learnt | None) -> TableReader:
        """With the options that `table` had."""
        model, form = learnt.model if learnt else self.options["model"], self.options["form"]
        if model not in self._readers:
            files = model and self.path / model, form and self.path / form
            self._readers[model] = reader_for(files[0], files[1], self.options["reject_below"], self.options["words"])
        return self._readers[model]

    def read_again(self, page: StoredPage, layout: Layout, learnt: Learnt | None) -> PageResult:
        """From the scan, under the name that `table` was given."""
        source, name = page.source(), page.result.path or ""
        result = self.reader(learnt).read(source, layout)
        if result.is_unreadable:
            raise InputError(result.warnings[0])
        warnings = [warning.replace(str(source[0]), name, 1) for warning in result.warnings]
        return replace(result, path=name, warnings=warnings, tables=[Table(one, path=name) for one in result.tables])

    def readings(self, page: StoredPage, grids: Grids | None, learnt: Learnt | None) -> PageResult:
        """With this grid and this model. Every version is kept, so that undoing takes no time."""
        found = Layout.of(page.result.tables)
        layout = Layout(grids.turned, grids.tables) if grids else found
        if layout == found and not (learnt and found.tables):
            return page.result
        file = self.path / "reread" / f"{page.key}-{digest(page.seal, vars(layout), learnt and learnt.id)}.json"
        if content := opened(file):
            return result_in(content)
        result = self.read_again(page, layout, learnt)
        store(file, {"result": vars(result)})
        return result

    def entries_of(self, page: StoredPage) -> tuple[list[Check | Grids], list[Check | Grids]]:
        """Those for its scan, and those for other files that had its name."""
        tie = page.tie
        namesakes = [one for one in self.journal.of_page(tie["scan"], tie["page"]) if one.sha256 != tie["sha256"]]
        return self.journal.of_page(tie["sha256"], tie["page"]), namesakes

    def reviewed(self, page: StoredPage, learnt: Learnt | None, earlier: ReviewedPage | None = None) -> ReviewedPage:
        """`earlier` is the same page under the same model, whose readings may still serve."""
        own, namesakes = self.entries_of(page)
        grids, problems = next((entry for entry in reversed(own) if type(entry) is Grids), None), []
        try:
            is_current = earlier and earlier.grids == grids and not earlier.problems
            read = earlier.read if earlier and is_current else self.readings(page, grids, learnt)
        except (InputError, OSError) as error:
            read, problems = page.result, [f"{page.name} shows its first readings, as it cannot be read again: {error}"]
        checks, of_another_scan = ([one for one in some if type(one) is Check] for some in (own, namesakes))
        found = placed(read.tables, checks, of_another_scan)
        if of_another_scan:
            problems.append(
                f"{page.name}: the scan has changed since {len(of_another_scan):,} correction(s) were made. "
                "They are kept, but none is applied. Those that differ from the new readings are offered again."
            )
        if found.adrift:
            texts = ", ".join(check.typed for check in found.adrift)
            problems.append(f"{page.name}: these checks lie in no cell now, and are kept for when they do: {texts}")
        return ReviewedPage(page, grids, read, found, corrected(read, found), problems)

    def pages(self) -> Iterator[ReviewedPage]:
        """One at a time, so that memory does not grow with them."""
        learnt = self.learnt
        return (self.reviewed(self.stored(file), learnt) for file in self.index["pages"])

    def problems(self, ties: list[Record]) -> list[str]:
        """What is wrong with the journal, given the `tie` of every page."""
        known = {(tie[key], tie["page"]) for tie in ties for key in ("scan", "sha256")}
        checks = (entry for entry in self.journal.in_force if type(entry) is Check)
        absent = {
            one.scan for one in checks if (one.sha256, one.page) not in known and (one.scan, one.page) not in known
        }
        said = [
            f"{name} has corrections, but is not among this folder's pages. They are kept: {_AGAIN.partition('.')[0]}."
            for name in sorted(absent)
        ]
        if lines := ", ".join(map(str, self.journal.damaged)):
            said.append(f"{self.journal.path}: passed over, as damaged or not completely saved: line {lines}.")
        return said
