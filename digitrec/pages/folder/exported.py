"""What each workbook of a folder held when it was written, so that a person's changes to it can be told.

The workbook's notes name its record. The folder may have gone on since, and the workbook may have another name.
"""

import gzip
import json
import re
import uuid
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from digitrec._util.errors import InputError
from digitrec._util.files import atomic_write
from digitrec.pages.cells.typed import as_typed, content_of
from digitrec.pages.cells.values import parts_of
from digitrec.pages.folder.state import ReviewedPage
from digitrec.pages.workbook import Placement

FORMAT, VERSION = "digitrec-export", 1
_HOME = ".exports"
_KEPT = 10  # Records of workbooks that were replaced. One of those may still be open, and be saved later.
_REMARK = "Keep this line, so that `digitrec review --take-edits` can take your changes back. Export {}."
MARK = re.compile(r"Export ([0-9a-f]{16})\.")


def fingerprint(text: str, point: str) -> int:
    """Equal for texts that a spreadsheet does not tell apart. No value is kept, as its page may be removed."""
    status, number, words = content_of(text)
    parts = parts_of(number, point)
    plain = f"{parts.value.normalize() + 0:f}" if parts else " ".join((number or words or status).split())
    return zlib.crc32(plain.encode())


@dataclass(frozen=True)
class Piece:
    """One page's rows of a sheet."""

    key: str  # The page's.
    sheet: str
    top: int
    point: str
    rows: list[list[tuple[list[int], int, str | None]]]  # For each cell its box, its fingerprint and its check.


@dataclass(frozen=True)
class Recorder:
    """Writes one workbook's record."""

    mark: str
    _file: IO[str]

    @property
    def remark(self) -> str:
        """For the workbook's notes."""
        return _REMARK.format(self.mark)

    def add(self, page: ReviewedPage, placed: Placement) -> None:
        """One table."""
        table, point = placed.table, placed.table.decimal_mark
        number = next(n for n, one in enumerate(page.result.tables) if one is table)
        rows: list[list[tuple[list[int], int, str | None]]] = [[] for _ in table.rows]
        for (row, column), cell in table.cells():
            check = page.checks.fitting.get((number, row, column))
            shown = "" if cell.is_unread else as_typed(cell)
            rows[row].append((list(cell.box), fingerprint(shown, point), check.id if check else None))
        piece = Piece(page.stored.key, placed.sheet, placed.top, point, rows[placed.first :])
        print(json.dumps(vars(piece)), file=self._file)


@contextmanager
def recording(folder: Path) -> Iterator[Recorder]:
    """The record appears only if the block succeeds."""
    mark = uuid.uuid4().hex[:16]
    with atomic_write(folder / _HOME / f"{mark}.jsonl.gz") as file, gzip.open(file, "wt", encoding="utf-8") as lines:
        print(json.dumps({"format": FORMAT, "version": VERSION}), file=lines)
        yield Recorder(mark, lines)


def pieces_of(folder: Path, mark: str) -> list[Piece] | None:
    """None if the folder has no such record."""
    try:
        with gzip.open(folder / _HOME / f"{mark}.jsonl.gz", "rt", encoding="utf-8") as lines:
            if json.loads(next(lines))["version"] > VERSION:
                raise InputError("it is from a later release. Upgrade digitrec.")
            return [Piece(**json.loads(line)) for line in lines]
    except (OSError, EOFError, zlib.error):
        return None


def forget_old(folder: Path, in_use: Collection[str]) -> None:
    """All records but the latest, and those with these marks."""
    records = sorted((folder / _HOME).glob("*.jsonl.gz"), key=lambda path: path.stat().st_mtime_ns)
    for path in records[:-_KEPT]:
        if path.name.partition(".")[0] not in in_use:
            path.unlink()
