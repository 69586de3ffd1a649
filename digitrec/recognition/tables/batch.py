"""A folder of results for many pages. Each page is stored as it is read, so a run that is killed loses none."""

import logging
import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from digitrec.models.defaults import SHIPPED
from digitrec.recognition.tables.elements import Record
from digitrec.recognition.tables.read import in_turns
from digitrec.recognition.tables.reader import PageResult, Source, TableReader
from digitrec.recognition.tables.stored import INDEX, opened, result_in, store, to_write
from digitrec.report.ownership import checksum
from digitrec.support.errors import InputError
from digitrec.support.files import atomic_write, unwritable
from digitrec.support.fingerprint import code_digest, digest
from digitrec.support.parallel import thread_map

log = logging.getLogger(__name__)
_LONGEST_STEM = 40  # Characters of a scan's name that its result's name keeps.
_OF_A_HASH = 12  # Digits in a file's name.


@dataclass
class Batch:
    """Reads pages into a folder.

    Parameters
    ----------
    folder : Path
    reader : TableReader
    model, form : Path, optional
        The files that the reader was made from. The folder gets copies, so that a review can read cells again.
    """

    folder: Path
    reader: TableReader
    model: Path | None
    form: Path | None
    resumed: int = 0  # Pages that an earlier run had read.
    _files: list[Path] = field(default_factory=list)
    _pages: set[tuple[str | None, int]] = field(default_factory=set)  # Each scan's hash, with the page's number.

    def __post_init__(self) -> None:
        if blocked := unwritable(self.folder / "pages"):
            raise InputError(
                f"Cannot write to {self.folder}: {blocked} is not a writable folder. Choose another --out."
            )
        self._index = to_write(self.folder / INDEX, opened)
        self._options: Record = {
            "model": self.model and self._copied(self.model, "model-{}.npz"),
            "form": self.form and self._copied(self.form, "form-{}.yaml"),
            "reject_below": self.reader.reject_below,
            "words": bool(self.reader.words),
        }
        shipped = [] if self.model else [checksum(SHIPPED / name) for name in ("read.npz", "predict.npz")]
        self._key = digest(self._options, shipped, code_digest(TableReader.__module__))

    def _copied(self, file: Path, name: str) -> str:
        """Gives the copy's path within the folder."""
        own = checksum(file)
        copy = to_write(self.folder / "pages" / name.format(own[:_OF_A_HASH]), lambda path: checksum(path) == own)
        with atomic_write(copy) as written:
            written.write(file.read_bytes())
        return copy.relative_to(self.folder).as_posix()

    def _of_page(self, source: Source, sha256: str | None) -> tuple[PageResult, Path, bool]:
        """With its file, and whether that held it already."""
        scan, number = source
        assert isinstance(scan, Path)
        # From the folder, so that the scans and their results can move together.
        try:
            where = Path(os.path.relpath(scan, self.folder)).as_posix()
        except ValueError:  # They lie on different drives.
            where = os.path.abspath(scan)
        stem = "".join(one if one.isalnum() and one.isascii() else "_" for one in scan.stem[:_LONGEST_STEM])
        name = f"{stem}-{number or 1}-{digest(os.fsencode(where).hex())[:_OF_A_HASH]}.json"
        file = to_write(self.folder / "pages" / name, opened)
        origin = {"scan": where, "sha256": sha256, "settings": self._key, "given_as": str(scan)}
        if (stored := opened(file)) and stored["origin"] == origin and not stored["result"]["is_unreadable"]:
            return result_in(stored), file, True
        result = self.reader.read(source)
        store(file, {"origin": origin, "result": vars(result)})
        return result, file, False

    def read(self, sources: Sequence[Source]) -> Iterator[PageResult]:
        """Each page in turn: from the folder if it is there, and else from its scan."""
        sums: dict[Any, str | None] = {}
        for some in in_turns(sources):
            for scan in (scan for scan, _ in some if scan not in sums and isinstance(scan, Path)):
                sums[scan] = None
                with suppress(OSError):
                    sums[scan] = checksum(scan)
            done = thread_map(lambda source: self._of_page(source, sums[source[0]]), some)
            for source, (result, file, was_stored) in zip(some, done, strict=True):
                self._pages.add((sums[source[0]], result.page))
                self._files.append(file)
                self.resumed += was_stored
                yield result

    def finish(self) -> None:
        """List all that was read, for the export and the review."""
        earlier = opened(self._index) or {}
        pages = [file.relative_to(self.folder).as_posix() for file in self._files]
        # A scan that has only moved is not dropped.
        gone = filter(None, (opened(self.folder / name) for name in set(earlier.get("pages", ())) - set(pages)))
        if dropped := [one for one in gone if (one["origin"]["sha256"], one["result"]["page"]) not in self._pages]:
            message = "%d page(s) of an earlier run are not among these, so the new workbook lacks them. %s keeps them."
            log.warning(message, len(dropped), self.folder / "pages")
        listing = {"pages": pages, "options": self._options, "csv_sha256": earlier.get("csv_sha256", [])}
        # Where it was written, so that the scans are still found if the folder moves without them.
        store(self._index, listing | {"written_in": os.path.abspath(self.folder), "run": uuid.uuid4().hex})
