"""The file of corrections. Lines are only ever added, so no kill can spoil an earlier one."""

import codecs
import json
import os
import uuid
from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from digitrec._util.errors import InputError
from digitrec._util.files import sync_folders
from digitrec.pages.cells.table import Corners
from digitrec.pages.folder.listing import locked

FORMAT, VERSION = "digitrec-corrections", 2
NAME = "corrections.jsonl"
LONGEST_TEXT = 500  # Characters in one cell. More were pasted by mistake.
TOO_LONG = f"That is more than {LONGEST_TEXT} characters. Type only what the cell holds."
_HEADER = json.dumps({"format": FORMAT, "version": VERSION}).encode()

ShapeChange = Literal["headings", "no headings", "merge", "split", "join", "part"]


class _Entry(BaseModel):
    id: str = Field(default_factory=lambda: uuid.uuid4().hex)
    time: str = Field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))


class _OnAPage(_Entry):
    scan: str  # Its path from the folder.
    sha256: str  # Of a file that the page was in. With `page`, this is one of the ties that the index has for it.
    page: int


class Check(_OnAPage):
    """What a person says that one place on a page holds."""

    kind: Literal["check"] = "check"
    box: tuple[int, int, int, int]
    typed: str  # As `content_of` understands it.
    read: str  # What was read there at the time, in the same terms.
    confidence: float  # Of that reading.
    spot: str | None = None  # If the cell was drawn at random: the readings' edition.


class Grids(_OnAPage):
    """A page's grids: as a person has set them, or as they stood at its first check.

    Either way they stay, so that no other model or release can take a checked cell away.
    """

    kind: Literal["grid"] = "grid"
    by_hand: bool = True
    turned: Literal[0, 90, 180, 270]
    tables: list[Corners]


class Shape(_OnAPage):
    """What a person says of a table's structure.

    The `box` holds the middles of the cells that are merged or split, or of one in the last row of the `headings`.
    To `join` is to continue the table of the page before, and to `part` is not to.
    """

    kind: Literal["shape"] = "shape"
    box: tuple[int, int, int, int]
    what: ShapeChange


class Spot(_Entry):
    """The start of a spot check."""

    kind: Literal["spot"] = "spot"
    edition: str  # Of the readings.
    size: int


class Settled(_Entry):
    """A person knows that these checks lie in no cell. They stay, but need no notice."""

    kind: Literal["settled"] = "settled"
    checks: list[str]


class Learnt(_Entry):
    """A model that has learnt from the checks, and reads the pages from now on."""

    kind: Literal["learnt"] = "learnt"
    model: str  # Its path from the folder.
    instead_of: str | None  # The model that `table` was given. Pages that it reads with another are left alone.


class Undo(_Entry):
    """Takes an earlier entry back. That may be another undo, whose entry then holds again."""

    kind: Literal["undo"] = "undo"
    of: str


OnAPage = Check | Grids | Shape
Change = OnAPage | Spot | Settled | Learnt | Undo
_ENTRY: TypeAdapter[Change] = TypeAdapter(Annotated[Change, Field(discriminator="kind")])


def _signature(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


class Journal:
    """The entries of one folder.

    Attributes
    ----------
    entries : dict
        By their ids, from the first to the last.
    in_force : list
        Those that were not undone.
    learnt : dict
        For each model that `table` was given, the entry in force that has taken its place.
    settled : set
        The ids of the checks that need no notice.
    damaged : list of int
        The numbers of the lines that cannot be understood.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / NAME
        self.entries: dict[str, Change] = {}
        self.damaged: list[int] = []
        self._seen: tuple[int, int] | None = None
        self._version = 0  # The latest that a line of the file names.
        self._sort()
        self.refresh()

    def _sort(self) -> None:
        undone = set()
        for entry in reversed(self.entries.values()):
            if type(entry) is Undo and entry.id not in undone:
                undone.add(entry.of)
        self.in_force = [entry for entry in self.entries.values() if entry.id not in undone]
        self.learnt = {entry.instead_of: entry for entry in self.in_force if type(entry) is Learnt}
        self.settled = {id for entry in self.in_force if type(entry) is Settled for id in entry.checks}
        self._of_pages = defaultdict[tuple[str, int], dict[int, OnAPage]](dict)
        for position, entry in enumerate(self.in_force):
            if isinstance(entry, OnAPage):
                self._of_pages[entry.sha256, entry.page][position] = entry
                self._of_pages[entry.scan, entry.page][position] = entry

    def of(self, pages: Iterable[tuple[str, int]]) -> list[OnAPage]:
        """The entries in force, in their order, for these pages. Each is a scan's name or hash, and a number."""
        found = {n: entry for scan, page in pages for n, entry in self._of_pages.get((scan, page), {}).items()}
        return [found[position] for position in sorted(found)]

    def _version_in(self, line: str) -> int:
        """0 unless the line is a header."""
        try:
            header = json.loads(line)
            version = int(header["version"]) if header["format"] == FORMAT else 0
        except (ValueError, KeyError, TypeError):
            return 0
        if version > VERSION:
            raise InputError(f"{self.path} is from a later release. Upgrade digitrec.")
        return version

    def _take_in(self, raw: bytes) -> None:
        if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # Lines added in UTF-8 would be lost in it.
            raise InputError(f"{self.path} was saved again in another encoding. Save it as UTF-8.")
        entries, damaged, version = {}, [], 0
        for number, line in enumerate(raw.removeprefix(codecs.BOM_UTF8).splitlines(), 1):
            try:
                entry = _ENTRY.validate_json(line)
                entries[entry.id] = entry
            except ValidationError:
                if named := self._version_in(line.decode(errors="replace")):
                    version = max(version, named)
                elif line.strip():
                    damaged.append(number)
        if damaged and not (entries or version or _HEADER.startswith(raw.strip())):
            raise InputError(
                f"{self.path} holds no corrections of digitrec's. Restore it from a copy, or move it away."
            )
        self.entries, self.damaged, self._version = entries, damaged, version
        self._sort()

    def refresh(self) -> bool:
        """Take in what another process has written, and say if there was any."""
        try:
            with self.path.open("rb") as file:
                if (now := _signature(os.fstat(file.fileno()))) != self._seen:
                    self._take_in(file.read())
                    self._seen = now
                    return True
        except FileNotFoundError:
            if self.entries:
                raise InputError(f"{self.path} is gone. Put it back, or start the review again without it.") from None
        return False

    def append(self, entry: Change) -> None:
        """When this returns, the entry is on the disk."""
        with locked(self.path.parent, "journal"), self.path.open("a+b") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(0, size - 1))
            # A write that was cut short leaves a part of a line, which must not swallow this one.
            lead = b"\n" if size and file.read(1) != b"\n" else b""
            if not size or self._version < VERSION:  # An earlier release then knows that it cannot follow.
                lead += _HEADER + b"\n"
            added = lead + entry.model_dump_json().encode() + b"\n"
            file.write(added)
            file.flush()
            os.fsync(file.fileno())
            now = _signature(os.fstat(file.fileno()))
        self._version = VERSION
        if not size:
            sync_folders(self.path.parent)
        if now[0] == (self._seen or (0,))[0] + len(added):  # Nobody else has written, so it need not be read again.
            self.entries[entry.id], self._seen = entry, now
            self._sort()
        self.refresh()
