"""Tables as an Excel workbook: a sheet for each, and a last one with notes."""

import base64
import hashlib
import os
import re
import tempfile
import zipfile
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font, PatternFill

from digitrec._util.files import atomic_write
from digitrec.pages.cells.table import (
    SURE,
    Record,
    as_typed,
    column_letters,
    failed_places,
    needs_a_look,
    parts_of,
    summary_of,
    title_of,
)
from digitrec.pages.reader import PageResult
from digitrec.report.tables import printable

VERSION = 1
_SIGNATURE = f"digitrec-workbook {VERSION} ".encode()  # The archive's comment, before a hash of all that precedes it.
_SIGNED = len(_SIGNATURE) + 64
_DOUBTFUL, _FAILED = PatternFill("solid", fgColor="FFF2A8"), PatternFill("solid", fgColor="FFB8A8")
_CHECKED, _CHECKED_BUT_FAILED = PatternFill("solid", fgColor="CDEBD3"), Font(color="B3261E", bold=True)
_LEGEND = (
    f"Yellow cells have a confidence below {SURE}, or could not be read. Red ones belong to a sum that fails.",
    "Green cells were checked by a person. All others were only read by digitrec.",
)
_WITHOUT_A_VALUE = {"dash": "–", "unreadable": "?"}
_EXACT_DIGITS = 15  # A spreadsheet rounds a longer number, so that stays text.
_LONGEST_TITLE = 31  # Excel's limit.
_PICTURE_HEIGHT = 19  # Pixels: just under a row's.
_CHARACTER = 7  # Pixels: the unit of a column's width.
_WIDTHS = 8, 40  # Characters: the least and the most.


def _digest(path: Path, length: int) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while length > 0 and (chunk := file.read(min(length, 1 << 20))):
            digest.update(chunk)
            length -= len(chunk)
    return digest.hexdigest().encode()


def is_our_workbook(path: Path) -> bool:
    """Whether it is still as `write_workbook` left it. A spreadsheet that saves it drops the signature."""
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return not path.is_symlink() and archive.comment == _SIGNATURE + _digest(path, path.stat().st_size - _SIGNED)
    return False


def _text(sheet: Any, text: str | None) -> Any:
    """A cell that no spreadsheet takes for a formula, a date or an error."""
    cell = WriteOnlyCell(sheet, text and printable(text))
    if text:
        cell.data_type, cell.number_format = "s", "@"
    return cell


def _number(sheet: Any, text: str, point: str) -> Any:
    parts = parts_of(text, point)
    if not parts or len((parts.whole + parts.decimals).lstrip("0")) > _EXACT_DIGITS:
        return _text(sheet, text)
    cell = WriteOnlyCell(sheet, float(parts.value) if parts.decimals else int(parts.value))
    whole = "#,##0" if parts.is_grouped else "0" * len(parts.whole) if parts.whole.startswith("0") else "0"
    cell.number_format = whole + ("." + "0" * len(parts.decimals) if parts.decimals else "")
    return cell


def _remark(cell: Record) -> str:
    if "checked" in cell:
        return f"Checked. It was read as {cell['read_as'] or 'empty'}. {cell['warning'] or ''}".strip()
    said = [f"Confidence {min(cell['confidence'], 0.99):.2f}.", cell["warning"]]
    return " ".join(filter(None, [*said, f"It may be {cell['guess']}." if cell["guess"] and not cell["text"] else ""]))


class _Writer:
    """Sheets go to the disk one by one, and pictures wait there, so memory does not grow with the pages."""

    def __init__(self, scratch: Path) -> None:
        self.book, self.scratch, self.pictures = Workbook(write_only=True), scratch, 0
        self.notes = self.book.create_sheet("Notes")
        self.notes.column_dimensions["A"].width, self.notes.column_dimensions["B"].width = _LONGEST_TITLE, 120
        self.titles = {"notes", "history"}  # Excel keeps the second for itself.
        for sentence in _LEGEND:
            self.note("", sentence)

    def note(self, title: str, text: str) -> None:
        self.notes.append([_text(self.notes, title), _text(self.notes, text)])

    def _title(self, result: PageResult, number: int) -> str:
        stem = re.sub(r"[\[\]:*?/\\']", "_", printable(Path(result.path or "page").stem))
        ending, count = f" p{result.page}" * (result.page > 1) + f" t{number}" * (len(result.tables) > 1), 1
        while (
            title := stem[: _LONGEST_TITLE - len(own := ending + f" ({count})" * (count > 1))] + own
        ).lower() in self.titles:
            count += 1
        self.titles.add(title.lower())
        return title

    def _picture(self, encoded: str) -> Any:
        self.pictures += 1
        (path := self.scratch / f"{self.pictures}.png").write_bytes(base64.b64decode(encoded))
        image = Image(str(path))
        factor = min(_PICTURE_HEIGHT / image.height, _WIDTHS[1] * _CHARACTER / image.width)
        image.width, image.height = image.width * factor, image.height * factor
        return image

    def _cell(self, sheet: Any, cell: Record, table: Record, has_failed: bool) -> Any:
        shown = _WITHOUT_A_VALUE.get(cell["status"], cell["words"])
        own = _number(sheet, cell["text"], table["decimal_mark"]) if cell["text"] else _text(sheet, shown)
        if cell["status"] in _WITHOUT_A_VALUE:
            own.alignment = Alignment(horizontal="right")
        if "checked" in cell:
            own.fill = _CHECKED
            if has_failed:
                own.font = _CHECKED_BUT_FAILED
        elif has_failed or needs_a_look(cell):
            own.fill = _FAILED if has_failed else _DOUBTFUL
        if has_failed or needs_a_look(cell) or ("checked" in cell and cell["read_as"] != as_typed(cell)):
            own.comment = Comment(_below_names(printable(_remark(cell)), table), "digitrec", height=110, width=300)
        return own

    def table(self, result: PageResult, position: int) -> None:
        table, title = result.tables[position], self._title(result, position + 1)
        sheet, top = self.book.create_sheet(title, len(self.book.worksheets) - 1), 1 + bool(table["names"])
        widths = [
            max(len(cell["text"] or cell["words"] or "") for cell in column)
            for column in zip(*table["rows"], strict=True)
        ]
        widths = [
            max(width, len(name)) for width, name in zip(widths, table["names"] or [""] * len(widths), strict=True)
        ]
        for key, encoded in result.pictures.items():
            own, row, column = map(int, key.split(","))
            if own == position:
                sheet.add_image(image := self._picture(encoded), f"{column_letters(column)}{row + top}")
                widths[column] = max(widths[column], round(image.width / _CHARACTER))
        for column, width in enumerate(widths):
            sheet.column_dimensions[column_letters(column)].width = min(max(width + 2, _WIDTHS[0]), _WIDTHS[1])
        if table["names"]:
            names = [_text(sheet, name) for name in table["names"]]
            for name in names:
                name.font = Font(bold=True)
            sheet.append(names)
        failed = failed_places(table)
        for r, row in enumerate(table["rows"]):
            sheet.append([self._cell(sheet, cell, table, (r, c) in failed) for c, cell in enumerate(row)])
        sheet.close()
        warnings = filter(None, [table["warning"], *(one["warning"] for one in table["sums"])])
        for text in (
            title_of(table, position + 1),
            *summary_of(table),
            *(_below_names(one, table) for one in warnings),
        ):
            self.note(title, text)


def _below_names(remark: str, table: Record) -> str:
    """A form's names take the first row, so each cell that a failed sum names lies one lower."""
    for said in filter(None, (one["warning"] for one in table["sums"] if table["names"])):
        remark = remark.replace(said, re.sub(r"(?<=[A-Z])\d+", lambda row: str(int(row[0]) + 1), said))
    return remark


def write_workbook(results: Iterable[PageResult], path: Path, problems: Iterable[str] = ()) -> None:
    """Write the pages' tables. The file appears whole or not at all, and is signed for `is_our_workbook`.

    The `problems` go into its notes, once the last page is written.
    """
    with tempfile.TemporaryDirectory() as scratch:
        writer, unsigned = _Writer(Path(scratch)), Path(scratch, "book.xlsx")
        with closing(writer.notes):
            for result in results:
                for position in range(len(result.tables)):
                    writer.table(result, position)
                for warning in () if result.tables else result.warnings:
                    writer.note("Not read", warning)
            for problem in problems:
                writer.note("Warning", problem)
        writer.book.save(unsigned)
        with zipfile.ZipFile(unsigned, "a") as archive:
            archive.comment = bytes(_SIGNED)
        length = os.path.getsize(unsigned) - _SIGNED
        with unsigned.open("rb") as source, atomic_write(path, durable=True) as file:
            for start in range(0, length, 1 << 20):
                file.write(source.read(min(1 << 20, length - start)))
            file.write(_SIGNATURE + _digest(unsigned, length))
