"""Which pages a folder of results holds, what each is called now, and where its scan is.

A page is known by a hash of its pixels, and by its ties: the hash and page number of each file that it was in.
The journal names a page by a tie.
"""

import json
import logging
import os
import re
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout

from digitrec._util.errors import InputError
from digitrec._util.files import atomic_write
from digitrec._util.fingerprint import digest
from digitrec._util.ownership import checksum, free_name, sealed
from digitrec.pages.cells.table import PageResult
from digitrec.pages.records import Record, result_from
from digitrec.pictures.decode import page_numbers
from digitrec.report.tables import printable

log = logging.getLogger(__name__)

FORMAT, VERSION = "digitrec-tables", 4
INDEX = "results.json"
AGAIN = "run `digitrec table` on the scans again, with the same --out. The corrections stay."
_GROWING = 3  # The version from which the index describes each page. Earlier ones name the last command's files.
_DEFAULT_OPTIONS = {"model": None, "form": None, "reject_below": 0, "words": True}  # Version 1 recorded none.
_COPIES = Path(".scans")  # Hidden, so that a search for pictures passes over them.
_PATIENCE = 2  # Seconds of waiting for a lock, after which a person wants to know why.

Tie = tuple[str, int]  # A file's hash, and a page of it from 1. The journal names a page by that.


@contextmanager
def locked(folder: Path, part: Literal["pages", "index", "journal"]) -> Iterator[None]:
    """Keep other processes and threads from changing one part of a folder. A kill frees the lock.

    The parts are locked apart, so that a review goes on while pages are added.
    """
    lock = FileLock(folder.absolute() / ".locks" / part, is_singleton=True)  # One thread may take it twice.
    try:
        held = lock.acquire(timeout=_PATIENCE)
    except Timeout:
        log.warning("Another digitrec is writing to %s. This one waits for it.", folder)
        held = lock.acquire()
    with held:
        yield


def opened(path: Path) -> Record | None:
    """None unless the file is as digitrec wrote it."""
    try:
        content = json.loads(path.read_bytes())
        is_later = content["format"] == FORMAT and content["version"] > VERSION
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if is_later:
        raise InputError(f"{path} is from a later release. Upgrade digitrec.")
    as_written = json.dumps(content).encode()  # An editor may have laid it out anew, which changes nothing.
    return content if sealed(as_written, ".json") == as_written and not path.is_symlink() else None


def store(path: Path, content: Record) -> None:
    """Write it with its seal, whole or not at all."""
    text = json.dumps({"format": FORMAT, "version": VERSION} | content)
    with atomic_write(path) as file:
        file.write(sealed(text.encode(), ".json"))


def to_write(path: Path, may_replace: Callable[[Path], object]) -> Path:
    """The path, or with a warning another name, if a file of the user's stands there."""
    found = free_name(path, may_replace)
    if found != path:
        log.warning("%s was changed, or is not digitrec's, so it is kept. The new one is %s.", path, found.name)
    return found


def _page_name(path: str, number: int | None) -> str:
    return f"{path}#{number}" if number else path


@lru_cache(maxsize=20_000)
def _checksum(path: Path, size: int, changed: int) -> str:
    """A scan is hashed again only if its size or its time has changed."""
    return checksum(path)


@dataclass(eq=False)
class Listed:
    """What the index says of one page."""

    file: str  # Of its readings, from the folder.
    scan: str  # The file in which it was last given, from the folder.
    given_as: str  # The same, as the command named it.
    sha256: str | None  # Of that file.
    number: int | None  # In that file, if it has several pages.
    options: Record  # With which it was read.
    pixels: str | None = None  # A hash of its picture. That outlasts a change to the rest of its file.
    ties: list[Tie] = field(default_factory=list)  # Every file that it was in. Empty if it could not be read.
    earlier: int = 0  # From 1, once another file has taken its file's name.
    is_removed: bool = False  # Only this record is left, so that its corrections return if it does.

    def __post_init__(self) -> None:
        self.ties = [(sha256, page) for sha256, page in self.ties]

    @property
    def path(self) -> str:
        """Its file, as the workbook and the CSV name it."""
        return f"{self.given_as} (earlier {self.earlier})" if self.earlier else self.given_as

    @property
    def name(self) -> str:
        """As messages name it."""
        return _page_name(printable(self.path), self.number)

    @property
    def copy(self) -> Path:
        """Of its scan, from the folder."""
        return _COPIES / f"{self.sha256}{Path(self.scan).suffix}"

    def take_over(self, given: "Listed") -> None:
        """The page was given again, perhaps in another file. Its ties and its readings' file stay."""
        self.scan = given.scan
        self.given_as = given.given_as
        self.sha256 = given.sha256
        self.number = given.number
        self.options = given.options
        self.pixels = given.pixels or self.pixels
        self.earlier = 0
        self.is_removed = False


def renamed(result: PageResult, path: str, number: int | None) -> PageResult:
    """The same readings, as those of another file and page."""
    old_name = re.compile(rf"^{re.escape(result.path or 'The picture')}(#\d+)?")
    warnings = [old_name.sub(lambda _: _page_name(path, number), warning) for warning in result.warnings]
    return replace(result, path=path, page=number or 1, warnings=warnings)


@dataclass(frozen=True, eq=False)
class StoredPage:
    """One page, as `table` read it."""

    listed: Listed
    seal: str  # Empty if its file is damaged.
    result: PageResult
    rescan_of: list[Record]  # For each page that it repeats: the `ties`, and the `boxes` of a cell there and here.
    homes: tuple[Path, ...]  # The folder where it is now, and where it was written.

    @cached_property
    def key(self) -> str:
        """Its file's name, without the ending."""
        return Path(self.listed.file).stem

    @property
    def name(self) -> str:
        """As messages name it."""
        return self.listed.name

    @property
    def tie(self) -> Record:
        """For a new entry of the journal. It is the first, since the page's own file has that too."""
        sha256, page = next(iter(self.listed.ties), ("", self.result.page))
        return {"scan": printable(self.listed.scan), "sha256": sha256, "page": page}

    @cached_property
    def _places(self) -> list[Path]:
        """Where its scan may be: moved with the folder, left behind by it, moved alone, or only in its copy."""
        beside = [Path(os.path.abspath(home / self.listed.scan)) for home in self.homes]
        return [*beside, Path(self.listed.given_as), self.homes[0] / self.listed.copy]

    def scan(self) -> Path:
        """Its file. An error says if that is missing or has changed."""
        problem = None
        for path in self._places:
            try:
                status = path.stat()
                if _checksum(path, status.st_size, status.st_mtime_ns) == self.listed.sha256:
                    return path
                problem = "the scan has changed since it was read"
            except OSError:
                continue
        problem = problem or f"the scan is missing from {printable(self._places[0])}"
        raise InputError(f"{self.name}: {problem}. Put it back, or {AGAIN}")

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


class Listing:
    """The index of a folder, of any version. Whoever changes it holds the lock "pages" from before it is opened."""

    records: list[Listed]  # In the workbook's order, with those of removed pages.

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.file = free_name(folder / INDEX, opened)
        self.index = opened(self.file) or {}
        self.options: Record = self.index.get("options", _DEFAULT_OPTIONS)  # Those of the last command.
        written_in = self.index.get("written_in")
        self._homes = (folder, Path(written_in)) if written_in else (folder,)
        if self.index.get("version", 0) >= _GROWING:
            self.records = [Listed(**one) for one in self.index["pages"]]
            self._take_in_the_unlisted()
        else:
            self._migrate()
        self._copies = {one.copy for one in self.pages}

    @property
    def pages(self) -> list[Listed]:
        """Those that were not removed."""
        return [one for one in self.records if not one.is_removed]

    def _unlisted(self, listed: set[str]) -> list[str]:
        found = (f"pages/{path.name}" for path in sorted(self.folder.glob("pages/*.json"), key=os.path.getmtime))
        return [file for file in found if file not in listed]

    def _take_in_the_unlisted(self) -> None:
        """The pages of a command that was killed."""
        known = {tie for one in self.records for tie in one.ties}
        for file in self._unlisted({one.file for one in self.records}):
            content = opened(self.folder / file)
            if content and content["version"] >= _GROWING:
                listed = self._described(file, content)
                if listed.ties and known.isdisjoint(listed.ties):
                    self.records.append(listed)

    def _described(self, file: str, content: Record | None) -> Listed:
        """By the page's own file."""
        if not content:
            return Listed(file, file, str(self.folder / file), None, None, self.options)
        origin, result = content["origin"], content["result"]
        if content["version"] >= _GROWING:
            return Listed(**origin | {"file": file})
        number = result["page"] if result["page"] > 1 else None
        ties = [] if result["is_unreadable"] else [(origin["sha256"], result["page"])]
        return Listed(file, origin["scan"], origin["given_as"], origin["sha256"], number, self.options, ties=ties)

    def _migrate(self) -> None:
        """The pages that earlier releases dropped from the index come back, unless a listed one is the same."""
        self.records = []
        files = dict.fromkeys(self.index.get("pages", ()))
        twins: dict[Tie | str, Listed] = {}
        for file in [*files, *self._unlisted(set(files))]:
            content = opened(self.folder / file)
            listed = self._described(file, content)
            marks: list[Tie | str] = [*listed.ties]
            if content and content["result"]["tables"] and not listed.pixels:
                marks.append(digest([table["rows"] for table in content["result"]["tables"]]))
            twin = next((twins[mark] for mark in marks if mark in twins), None)
            if file in files or (listed.ties and not twin):
                self.records.append(listed)
                twins |= dict.fromkeys(marks, listed)
            elif twin:
                twin.ties = list(dict.fromkeys(twin.ties + listed.ties))
        in_a_file = Counter((one.scan, one.sha256) for one in self.records)
        for one in self.records:
            if not one.number and in_a_file[one.scan, one.sha256] > 1:
                one.number = 1

    def stored(self, listed: Listed) -> StoredPage:
        """If its file is damaged, it counts as a page that could not be read."""
        file = self.folder / listed.file
        if content := opened(file):
            result = renamed(result_from(content["result"]), listed.path, listed.number)
            return StoredPage(listed, content["seal"], result, content.get("rescan_of", []), self._homes)
        warning = f"{file} is missing, damaged or changed. To mend that, {AGAIN}"
        return StoredPage(listed, "", PageResult(str(file), 1, [], [warning], True), [], self._homes)

    def named(self, name: str) -> list[Listed]:
        """The page of this name, or all pages of this file. That may be given by any path to it."""
        found = [one for one in self.pages if name in (one.name, printable(one.path))]
        if found:
            return found
        for one in self.pages:
            place = os.path.abspath(self.folder / one.scan)
            if not one.earlier and os.path.abspath(name) in (place, _page_name(place, one.number or 1)):
                found.append(one)
        return found

    def save(self) -> None:
        """Write the index, and then delete the readings of removed pages, and the copies that no page needs."""
        with locked(self.folder, "index"):
            index = {
                "pages": [vars(one) for one in self.records],
                "options": self.options,
                "run": uuid.uuid4().hex,
                "csv_sha256": (opened(self.file) or {}).get("csv_sha256", []),  # An export may have run meanwhile.
                "written_in": os.path.abspath(self.folder),
            }
            store(self.file, index)
        for file in (self.folder / one.file for one in self.records if one.is_removed):
            for path in filter(opened, [file, *self.folder.glob(f"reread/{file.stem}-*.json")]):
                path.unlink()
        for copy in self._copies - {one.copy for one in self.pages}:
            (self.folder / copy).unlink(missing_ok=True)
