"""Tables as an Excel workbook: a sheet for each, and a last one with notes."""

import base64
import io
import re
import tempfile
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font, PatternFill

from digitrec._util.files import atomic_write
from digitrec._util.ownership import sealed
from digitrec.pages.cells.summary import summary_of, title_of
from digitrec.pages.cells.table import SURE, Record, column_letters, failed_places, needs_a_look
from digitrec.pages.cells.typed import as_typed
from digitrec.pages.cells.values import parts_of
from digitrec.pages.reader import PageResult
from digitrec.report.tables import printable

_DOUBTFUL = PatternFill("solid", fgColor="FFF2A8")
_FAILED = PatternFill("solid", fgColor="FFB8A8")
_CHECKED = PatternFill("solid", fgColor="CDEBD3")
_CHECKED_BUT_FAILED = Font(color="B3261E", bold=True)
_LEGEND = (
    f"Yellow cells have a confidence below {SURE}, or could not be read. Red ones belong to a sum that fails.",
    "Green cells were checked by a person. All others were only read by digitrec.",
)
_WITHOUT_A_VALUE = {"dash": "–", "unreadable": "?"}
_EXACT_DIGITS = 15  # A spreadsheet rounds a longer number, so that stays text.
_LONGEST_TITLE = 31  # Excel's limit.
_PICTURE_HEIGHT = 19  # Pixels: just under a row's.
_CHARACTER = 7  # Pixels: the unit of a column's width.
_NARROWEST, _WIDEST = 8, 40  # Characters, of a column.


def _text(sheet: Any, text: str | None) -> Any:
    """A cell that no spreadsheet takes for a formula, a date or an error."""
    cell = WriteOnlyCell(sheet, text and printable(text))
    if text:
        cell.data_type = "s"
        cell.number_format = "@"
    return cell


def _number(sheet: Any, text: str, point: str) -> Any:
    parts = parts_of(text, point)
    if not parts or len((parts.whole + parts.decimals).lstrip("0")) > _EXACT_DIGITS:
        return _text(sheet, text)
    cell = WriteOnlyCell(sheet, float(parts.value) if parts.decimals else int(parts.value))
    if parts.is_grouped:
        cell.number_format = "#,##0"
    elif parts.whole.startswith("0"):
        cell.number_format = "0" * len(parts.whole)
    else:
        cell.number_format = "0"
    if parts.decimals:
        cell.number_format += "." + "0" * len(parts.decimals)
    return cell


def _remark(cell: Record) -> str:
    if "checked" in cell:
        return f"Checked. It was read as {cell['read_as'] or 'empty'}. {cell['warning'] or ''}".strip()
    said = [f"Confidence {min(cell['confidence'], 0.99):.2f}."]
    if cell["warning"]:
        said.append(cell["warning"])
    if cell["guess"] and not cell["text"]:
        said.append(f"It may be {cell['guess']}.")
    return " ".join(said)


def _below_names(remark: str, table: Record) -> str:
    """A form's names take the first row, so each cell that a failed sum names lies one lower."""
    if table["names"]:
        for said in filter(None, (one["warning"] for one in table["sums"])):
            remark = remark.replace(said, re.sub(r"(?<=[A-Z])\d+", lambda row: str(int(row[0]) + 1), said))
    return remark


def _widths(table: Record) -> list[int]:
    """Of each column's longest text, in characters."""
    widths = []
    for position, column in enumerate(zip(*table["rows"], strict=True)):
        texts = [cell["text"] or cell["words"] or "" for cell in column]
        if table["names"]:
            texts.append(table["names"][position])
        widths.append(max(map(len, texts)))
    return widths


class _Writer:
    """Sheets go to the disk one by one, and pictures wait there, so memory does not grow with the pages."""

    def __init__(self, scratch: Path) -> None:
        self.book = Workbook(write_only=True)
        self.scratch = scratch
        self.pictures = 0
        self.notes = self.book.create_sheet("Notes")
        self.notes.column_dimensions["A"].width = _LONGEST_TITLE
        self.notes.column_dimensions["B"].width = 120
        self.titles = {"notes", "history"}  # Excel keeps the second for itself.
        for sentence in _LEGEND:
            self.note("", sentence)

    def note(self, title: str, text: str) -> None:
        self.notes.append([_text(self.notes, title), _text(self.notes, text)])

    def _title(self, result: PageResult, number: int) -> str:
        """One that Excel allows, and that no other sheet has."""
        stem = re.sub(r"[\[\]:*?/\\']", "_", printable(Path(result.path or "page").stem))
        ending = ""
        if result.page > 1:
            ending += f" p{result.page}"
        if len(result.tables) > 1:
            ending += f" t{number}"
        title = stem[: _LONGEST_TITLE - len(ending)] + ending
        count = 1
        while title.lower() in self.titles:
            count += 1
            numbered = f"{ending} ({count})"
            title = stem[: _LONGEST_TITLE - len(numbered)] + numbered
        self.titles.add(title.lower())
        return title

    def _picture(self, encoded: str) -> Any:
        self.pictures += 1
        path = self.scratch / f"{self.pictures}.png"
        path.write_bytes(base64.b64decode(encoded))
        image = Image(str(path))
        factor = min(_PICTURE_HEIGHT / image.height, _WIDEST * _CHARACTER / image.width)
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
        table = result.tables[position]
        title = self._title(result, position + 1)
        sheet = self.book.create_sheet(title, len(self.book.worksheets) - 1)
        first_row = 2 if table["names"] else 1
        widths = _widths(table)
        for key, encoded in result.pictures.items():
            own, row, column = map(int, key.split(","))
            if own == position:
                image = self._picture(encoded)
                sheet.add_image(image, f"{column_letters(column)}{first_row + row}")
                widths[column] = max(widths[column], round(image.width / _CHARACTER))
        for column, width in enumerate(widths):
            sheet.column_dimensions[column_letters(column)].width = min(max(width + 2, _NARROWEST), _WIDEST)
        if table["names"]:
            names = [_text(sheet, name) for name in table["names"]]
            for name in names:
                name.font = Font(bold=True)
            sheet.append(names)
        failed = failed_places(table)
        for r, row in enumerate(table["rows"]):
            sheet.append([self._cell(sheet, cell, table, (r, c) in failed) for c, cell in enumerate(row)])
        sheet.close()
        self.note(title, title_of(table, position + 1))
        for sentence in summary_of(table):
            self.note(title, sentence)
        for warning in filter(None, [table["warning"], *(one["warning"] for one in table["sums"])]):
            self.note(title, _below_names(warning, table))


def write_workbook(results: Iterable[PageResult], path: Path, problems: Iterable[str] = ()) -> None:
    """Write the pages' tables. The file is sealed, and appears whole or not at all.

    The `problems` go into its notes, once the last page is written.
    """
    archive = io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch:
        writer = _Writer(Path(scratch))
        with closing(writer.notes):
            for result in results:
                for position in range(len(result.tables)):
                    writer.table(result, position)
                if not result.tables:
                    for warning in result.warnings:
                        writer.note("Not read", warning)
            for problem in problems:
                writer.note("Warning", problem)
        writer.book.save(archive)
    with atomic_write(path, durable=True) as file:
        file.write(sealed(archive.getvalue(), ".xlsx"))
