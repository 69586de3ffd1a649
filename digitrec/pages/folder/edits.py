"""What a person has changed in a folder's workbooks, as checks that the folder lacks."""

import uuid
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from digitrec._util.errors import InputError
from digitrec._util.ownership import is_ours
from digitrec.datasets.formats.rows import UNCOMPUTED
from digitrec.datasets.formats.workbooks import Worksheet, xlsx_sheets
from digitrec.pages.cells.sums import name_of
from digitrec.pages.cells.table import Place
from digitrec.pages.folder.checks import cells_of
from digitrec.pages.folder.exported import MARK, Piece, fingerprint, pieces_of
from digitrec.pages.folder.journal import LONGEST_TEXT, TOO_LONG, Check
from digitrec.pages.folder.state import Folder

_MOVED = 3  # Values that stand in other cells now. So many are no corrections, but rows or columns that have moved.
_NAMED = 8  # Cells in one message.
_AGAIN = "Make the changes in a new export, or in the review."


class Edit(NamedTuple):
    """One changed cell, in the terms of `Review.check`."""

    id: str
    key: str
    box: list[int]
    typed: str
    seen: str | None


@dataclass
class Edits:
    """Those of a folder's workbooks."""

    cells: list[Edit] = field(default_factory=list)
    workbooks: list[str] = field(default_factory=list)  # The names of those that have such cells.
    passed_over: list[str] = field(default_factory=list)  # Each says what cannot be taken, and why.
    marks: set[str] = field(default_factory=set)  # Of the exports that they began as.


class _Change(NamedTuple):
    place: Place  # In the sheet.
    edit: Edit
    before: int  # The two fingerprints.
    after: int


def _listed(places: Sequence[Place]) -> str:
    more = f" and {len(places) - _NAMED:,} more" if len(places) > _NAMED else ""
    return ", ".join(map(name_of, places[:_NAMED])) + more


def _has_moved(changes: Sequence[_Change]) -> bool:
    empty = fingerprint("", ".")
    earlier, filled = {one.before for one in changes}, [one.after for one in changes if one.after != empty]
    moved = sum(after in earlier for after in filled)
    return moved >= _MOVED and 2 * moved > len(filled)


class _Comparison:
    """Of one folder's workbooks with their records."""

    def __init__(self, folder: Folder) -> None:
        self.found = Edits()
        self._folder = folder
        listed = {Path(one.file).stem: one for one in folder.listing.pages}
        self._page = cache(lambda key: key in listed and folder.reviewed(folder.listing.stored(listed[key])))
        # The id of a check from a workbook begins with its export, its piece and its place.
        checks = (one for one in folder.journal.entries.values() if type(one) is Check)
        self._taken = {one.id.rpartition("-")[0]: one for one in checks}

    def _changes(self, piece: Piece, name: str, texts: dict[Place, str]) -> Iterator[_Change]:
        """Takes the piece's cells out of `texts`. What was taken back before counts as the cell's value."""
        for row, cells in enumerate(piece.rows, piece.top):
            for column, (box, before, seen) in enumerate(cells):
                text, own = texts.pop((row, column), ""), f"{name}-{row}-{column}"
                if taken := self._taken.get(own):
                    before, seen = fingerprint(taken.typed, piece.point), taken.id
                if (after := fingerprint(text, piece.point)) != before:
                    edit = Edit(f"{own}-{uuid.uuid4().hex}", piece.key, box, text, seen)
                    yield _Change((row, column), edit, before, after)

    def _obstacle(self, change: _Change) -> str | None:
        edit, page = change.edit, self._page(change.edit.key)
        if edit.typed == UNCOMPUTED:
            return "A formula has no value there. Open the workbook in a spreadsheet, and save it."
        if len(edit.typed) > LONGEST_TEXT:
            return TOO_LONG
        cells = cells_of(page.read.tables) if page else {}
        address = next((address for address, cell in cells.items() if list(cell.box) == edit.box), None)
        if not page or address is None:
            return f"The page was removed, or its grid has changed since. {_AGAIN}"
        check = page.checks.fitting.get(address)
        if check and check.id != edit.seen:
            is_alike = fingerprint(check.typed, page.result.tables[address[0]].decimal_mark) == change.after
            return "" if is_alike else "The review has another value there by now, and that stays."
        return None

    def _sheet(self, sheet: Worksheet, pieces: dict[str, Piece]) -> None:
        first, where = next(iter(pieces.values())), f"{sheet.path.name}, sheet {sheet.title}"
        rows = sheet.cells(exact_from=0, point=first.point)
        texts = {(r, c): text for r, row in enumerate(rows) for c, text in enumerate(row) if text and r >= first.top}
        changes = [one for name, piece in pieces.items() for one in self._changes(piece, name, texts)]
        if _has_moved(changes):
            self.found.passed_over.append(f"{where}: its rows or columns were moved, so nothing is taken. {_AGAIN}")
            return
        refused = defaultdict[str, list[Place]](list, {"They lie outside the table.": list(texts)})
        for change in changes:
            obstacle = self._obstacle(change)
            if obstacle is None:
                self.found.cells.append(change.edit)
            elif obstacle:
                refused[obstacle].append(change.place)
        self.found.passed_over += [f"{where}: not taken: {_listed(own)}. {why}" for why, own in refused.items() if own]

    def _record_of(self, path: Path) -> dict[str, dict[str, Piece]]:
        """Its pieces by their sheets, each under its name."""
        notes = [text for one in xlsx_sheets(path) if one.title == "Notes" for row in one.cells() for text in row]
        mark = next((found[1] for found in map(MARK.search, notes) if found), None)
        if not mark or (pieces := pieces_of(self._folder.path, mark)) is None:
            raise InputError(f"nothing shows what it held at first, so no change in it can be told. {_AGAIN}")
        self.found.marks.add(mark)
        sheets = defaultdict[str, dict[str, Piece]](dict)
        for number, piece in enumerate(pieces):
            sheets[piece.sheet][f"{mark}-{number}"] = piece
        return sheets

    def add(self, path: Path) -> None:
        count = len(self.found.cells)
        try:
            sheets = self._record_of(path)
            for sheet in xlsx_sheets(path):
                if pieces := sheets.pop(sheet.title, None):
                    self._sheet(sheet, pieces)
            if sheets:
                raise InputError(f"it lacks the sheet(s) {', '.join(sheets)}. If you renamed one, name it so again.")
        except InputError as error:
            self.found.passed_over.append(f"{path.name}: {error}")
        except Exception:  # Damaged bytes raise many kinds, in several libraries.
            self.found.passed_over.append(f"{path.name} is damaged or locked. Close it, or save it again as .xlsx.")
        if len(self.found.cells) > count:
            self.found.workbooks.append(path.name)


def edits_in(folder: Folder) -> Edits:
    """Of each workbook in the folder that is no longer as digitrec wrote it, from the oldest."""
    comparison = _Comparison(folder)
    for path in sorted(folder.path.glob("tables*.xlsx"), key=lambda path: path.lstat().st_mtime_ns):
        if not is_ours(path):
            comparison.add(path)
    return comparison.found
