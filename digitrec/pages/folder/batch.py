"""Reading pages into a folder of results. It only grows, and it knows a page by its picture, not by its file."""

import hashlib
import logging
import os
import shlex
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from digitrec._util.errors import InputError
from digitrec._util.files import atomic_write, unwritable
from digitrec._util.fingerprint import code_digest, digest
from digitrec._util.ownership import checksum, is_ours
from digitrec._util.parallel import thread_map
from digitrec.pages.cells.table import PageResult
from digitrec.pages.folder.listing import (
    INDEX,
    Listed,
    Listing,
    StoredPage,
    Tie,
    locked,
    opened,
    renamed,
    store,
    to_write,
)
from digitrec.pages.folder.rescans import Numbers, look_alike, numbers_in, read_alike, resemble, same_cells
from digitrec.pages.pdf import page_of
from digitrec.pages.reader import PageSource, TableReader, in_turns
from digitrec.pages.records import Record, result_from, result_record
from digitrec.pictures.decode import read_page
from digitrec.pictures.ink import Page
from digitrec.runner.shipped import SHIPPED

log = logging.getLogger(__name__)

_LONGEST_STEM = 40  # Characters of a scan's name that its result's name keeps.
_OF_A_HASH = 12  # Digits in a file's name.


def _hash_of(page: Page) -> str:
    return digest(page.size, page.pixels.shape, hashlib.sha256(np.ascontiguousarray(page.pixels).data).hexdigest())


def _copy(file: Path, target: Path) -> None:
    with file.open("rb") as original, atomic_write(target, durable=True) as written:
        shutil.copyfileobj(original, written)


def _tie_of(given: Listed) -> Tie:
    return given.sha256 or "", given.number or 1


def _is_in_the_file_of(listed: Listed, given: Listed) -> bool:
    """Then they are two pages of one file, even if they look the same."""
    return any(sha256 == given.sha256 for sha256, _ in listed.ties)


def _was_saved_again(earlier: StoredPage, given: Listed, result: PageResult) -> bool:
    """A program that adds a page to a file may compress the others anew."""
    try:
        old = Page(*read_page(*earlier.source()))
        new = Page(*read_page(Path(given.given_as), given.number))
    except InputError:
        return read_alike(earlier.result.tables, result.tables)
    return look_alike(old, new)


def _checksum_if_readable(scan: Path) -> str | None:
    try:
        return checksum(scan)
    except OSError:
        return None


def _without_hash(file: str) -> str:
    return file.rpartition("-")[0]


class _Reading(NamedTuple):
    result: PageResult
    taken_from: Listed | None = None  # If the folder had it already.


class Batch:
    """One command's pages. `adding_to` makes it."""

    def __init__(self, folder: Path, reader: TableReader, model: Path | None, form: Path | None) -> None:
        self.folder = folder
        self.reader = reader
        self.added = 0  # Pages that were new to the folder.
        self.resumed = 0  # Pages whose readings it had already.
        to_write(folder / INDEX, opened)  # For its warning, if the index has to step aside.
        self._listing = Listing(folder)
        self._listing.options = {
            "model": model and self._copied(model, "model-{}.npz"),
            "form": form and self._copied(form, "form-{}.yaml"),
            "reject_below": reader.reject_below,
            "words": bool(reader.words),
        }
        shipped = [] if model else [checksum(SHIPPED / name) for name in ("read.npz", "predict.npz")]
        self._settings = digest(self._listing.options, shipped, code_digest(TableReader.__module__))
        self._before = self._listing.pages
        self._given: list[Listed] = []  # Each page as the command names it.
        self._entered: dict[Listed, None] = {}  # The folder's records of them, in that order.
        self._repeats: list[tuple[Listed, Listed]] = []  # Each rescan, with the page that it repeats.
        self._numbers: dict[Listed, Numbers] = {}
        self._by_mark = defaultdict[Tie | str | None, list[Listed]](list)  # By each tie, and by the pixels' hash.
        thread_map(self._complete, [one for one in self._before if one.ties and not one.pixels])
        for listed in self._listing.records:
            self._note(listed, [*listed.ties, listed.pixels])

    def _note(self, listed: Listed, marks: Sequence[Tie | str | None]) -> None:
        for mark in marks:
            if mark and listed not in self._by_mark[mark]:
                self._by_mark[mark].append(listed)

    def _copied(self, file: Path, name: str) -> str:
        """Gives the copy's path within the folder."""
        own = checksum(file)
        copy = to_write(self.folder / "pages" / name.format(own[:_OF_A_HASH]), lambda path: is_ours(path, [own]))
        _copy(file, copy)
        return copy.relative_to(self.folder).as_posix()

    def _keep_scan(self, scan: Path, listed: Listed) -> None:
        """A scanner may write the next sheet over it, and the review must still show this one."""
        copy = self.folder / listed.copy
        if not copy.exists():
            _copy(scan, copy)

    def _complete(self, listed: Listed) -> None:
        """Earlier releases kept neither the hash of a page's picture nor its scan."""
        with suppress(InputError):
            source = self._listing.stored(listed).source()
            listed.pixels = _hash_of(Page(*read_page(*source)))
            self._keep_scan(source[0], listed)

    def _as_given(self, scan: Path, number: int | None, sha256: str | None) -> Listed:
        # From the folder, so that the scans and their results can move together.
        try:
            where = Path(os.path.relpath(scan, self.folder)).as_posix()
        except ValueError:  # They lie on different drives.
            where = os.path.abspath(scan)
        stem = "".join(one if one.isalnum() and one.isascii() else "_" for one in scan.stem[:_LONGEST_STEM])
        file = f"pages/{stem}-{number or 1}-{digest(os.fsencode(where).hex(), sha256)[:_OF_A_HASH]}.json"
        return Listed(file, where, str(scan), sha256, number, self._listing.options)

    def _known(self, given: Listed) -> Listed | None:
        """The folder's record of the same page."""
        same_picture = [one for one in self._by_mark.get(given.pixels, ()) if not _is_in_the_file_of(one, given)]
        found = self._by_mark.get(_tie_of(given)) or same_picture
        return min(found, key=lambda one: (one.is_removed, one.scan != given.scan), default=None)

    def _from_the_folder(self, given: Listed) -> _Reading | None:
        listed = self._known(given)
        content = opened(self.folder / listed.file) if listed and not listed.is_removed else None
        if not content or content.get("settings") != self._settings:
            return None
        return _Reading(renamed(result_from(content["result"]), given.given_as, given.number), listed)

    def _reading(self, given: Listed) -> _Reading:
        """This runs on threads, so it changes nothing but `given`."""
        if reading := self._from_the_folder(given):
            return reading
        source = Path(given.given_as), given.number
        try:
            page = page_of(*source)
        except InputError:
            return _Reading(self.reader.read(source))  # It puts the failure into words.
        given.pixels = _hash_of(page)
        if reading := self._from_the_folder(given):  # The same picture, from another file.
            return reading
        return _Reading(renamed(self.reader.read((page, None)), given.given_as, given.number))

    def _numbers_of(self, listed: Listed) -> Numbers:
        if listed not in self._numbers:
            self._numbers[listed] = numbers_in(self._listing.stored(listed).result.tables)
        return self._numbers[listed]

    def _resembling(self, given: Listed, result: PageResult) -> list[StoredPage]:
        """The pages with much the same numbers, among those of its file's name and those with no known picture."""
        numbers = numbers_in(result.tables)
        found = []
        for listed in self._before:
            if not listed.ties or _is_in_the_file_of(listed, given):
                continue
            is_namesake = listed.scan == given.scan or listed.given_as == given.given_as
            if (is_namesake or not listed.pixels) and resemble(self._numbers_of(listed), numbers):
                found.append(self._listing.stored(listed))
        return found

    def _store(self, listed: Listed, result: PageResult, repeated: Sequence[StoredPage] = ()) -> None:
        file = to_write(self.folder / listed.file, opened)
        rescan_of: list[Record] = (opened(file) or {}).get("rescan_of", [])
        for page in repeated:
            if boxes := same_cells(page.result.tables, result.tables):
                rescan_of.append({"ties": page.listed.ties, "boxes": boxes})
                self._repeats.append((listed, page.listed))
        listed.file = file.relative_to(self.folder).as_posix()
        origin = vars(listed)
        store(
            file,
            {"origin": origin, "settings": self._settings, "result": result_record(result), "rescan_of": rescan_of},
        )

    def _enter(self, given: Listed, reading: _Reading) -> None:
        """Add a page that was read, or bring the folder's record of it up to date."""
        listed = self._known(given)
        repeated = []
        if not listed:
            alike = self._resembling(given, reading.result)
            listed = next((one.listed for one in alike if _was_saved_again(one, given, reading.result)), given)
            if listed is given:
                repeated = alike
        self._note(listed, [_tie_of(given), given.pixels])
        listed.ties = list(dict.fromkeys([*listed.ties, _tie_of(given)]))
        if listed in self._entered:
            if reading.result.tables:
                log.warning("%s is the same page as %s, so the folder has it once.", given.name, listed.name)
            return
        if listed is given or listed.is_removed:
            self.added += 1
        listed.take_over(given)
        self._entered[listed] = None
        self._keep_scan(Path(given.given_as), listed)
        if reading.taken_from is listed:
            self.resumed += 1
        else:
            self._store(listed, reading.result, repeated)

    def _enter_failure(self, given: Listed, result: PageResult) -> None:
        """The workbook names it. A page that was read before keeps its readings, and a mistyped name leaves nothing."""
        listed = self._known(given)
        if listed and not listed.is_removed:
            self._entered[listed] = None
        elif not listed and os.path.exists(given.given_as):
            self._entered[given] = None
            self._store(given, result)

    def read(self, sources: Sequence[PageSource]) -> Iterator[PageResult]:
        """Each page in turn: from the folder if it is there, and else from its scan."""
        sums: dict[Path, str | None] = {}
        for some in in_turns(sources):
            turn = []
            for scan, number in some:
                assert isinstance(scan, Path)
                if scan not in sums:
                    sums[scan] = _checksum_if_readable(scan)
                turn.append(self._as_given(scan, number, sums[scan]))
            self._given += turn
            for given, reading in zip(turn, thread_map(self._reading, turn), strict=True):
                if reading.result.is_unreadable:
                    self._enter_failure(given, reading.result)
                else:
                    self._enter(given, reading)
                yield reading.result

    def _forget_failures(self) -> None:
        """Those of the files that were given again. Of an earlier release's damaged result, only the name is known."""
        given: set[str | None] = set()
        for one in self._given:
            given |= {one.scan, one.sha256, _without_hash(one.file)}
        failures = [one for one in self._listing.records if not one.ties]
        outdated = {one for one in failures if one.scan in given or (one.sha256 or _without_hash(one.file)) in given}
        for file in {one.file for one in outdated} - {one.file for one in self._entered}:
            if opened(self.folder / file):
                (self.folder / file).unlink()
        self._listing.records = [one for one in self._listing.records if one not in outdated]

    def _set_apart_the_earlier(self) -> None:
        """Number the pages whose file's name another file has taken, so that no two pages have one name."""
        by_place = {one.scan: one.sha256 for one in self._given if one.sha256}
        by_name = {one.given_as: one.sha256 for one in self._given if one.sha256}
        last = defaultdict[str, int](int)
        for one in self._listing.records:
            last[one.given_as] = max(last[one.given_as], one.earlier)
        for one in self._listing.pages:
            other_files = {by_place.get(one.scan), by_name.get(one.given_as)} - {None, one.sha256}
            if other_files and not one.earlier:
                one.earlier = last[one.given_as] + 1

    def _put_in_order(self) -> None:
        """The command's pages take the places that they had, in its order. The new ones follow the last of those."""
        records = self._listing.records
        entered = list(self._entered)
        places = [n for n, one in enumerate(records) if one in self._entered]
        for place, one in zip(places, entered, strict=False):
            records[place] = one
        end = places[-1] + 1 if places else len(records)
        records[end:end] = entered[len(places) :]

    def finish(self) -> None:
        """List all that was read, for the export and the review."""
        self._forget_failures()
        self._set_apart_the_earlier()
        self._put_in_order()
        self._listing.save()
        for later, earlier in self._repeats:
            command = shlex.join(["digitrec", "review", str(self.folder), "--remove", earlier.name])
            message = "%s has much the same numbers as %s, and both are kept. If it is a rescan: %s"
            log.warning(message, later.name, earlier.name, command)


@contextmanager
def adding_to(folder: Path, reader: TableReader, model: Path | None, form: Path | None) -> Iterator[Batch]:
    """Open a folder for one command's pages. A second command waits its turn.

    The folder gets copies of the reader's `model` and `form`, so that a review can read cells again.
    """
    if blocked := unwritable(folder / "pages"):
        raise InputError(f"Cannot write to {folder}: {blocked} is not a writable folder. Choose another --out.")
    with locked(folder, "pages"):
        batch = Batch(folder, reader, model, form)
        yield batch
        batch.finish()
