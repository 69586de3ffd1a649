"""Tables as an Excel workbook: a sheet for each, and a last one with notes."""

import io
import re
import tempfile
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.cell_range import CellRange

from digitrec._util.files import atomic_write
from digitrec._util.ownership import sealed
from digitrec.pages.cells.summary import summary_of, title_of
from digitrec.pages.cells.table import SURE, Cell, PageResult, Table, column_letters
from digitrec.pages.cells.typed import as_typed
from digitrec.pages.cells.values import parts_of
from digitrec.pages.joining import Joiner
from digitrec.report.tables import printable

_DOUBTFUL = PatternFill("solid", fgColor="FFF2A8")
_FAILED = PatternFill("solid", fgColor="FFB8A8")
_CHECKED = PatternFill("solid", fgColor="CDEBD3")
_HEADING = Font("Calibri", 11, bold=True)  # The other cells' face and size.
_WRAPPED = Alignment(horizontal="center", vertical="center", wrap_text=True)
_CHECKED_BUT_FAILED = Font("Calibri", 11, color="B3261E", bold=True)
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


def _remark(cell: Cell) -> str:
    if cell.status == "text" and not cell.words:
        return cell.warning or "Its words were not read."
    if cell.checked:
        return f"Checked. It was read as {cell.read_as or 'empty'}. {cell.warning or ''}".strip()
    said = [f"Confidence {min(cell.confidence, 0.99):.2f}."]
    if cell.warning:
        said.append(cell.warning)
    if cell.guess and not cell.text:
        said.append(f"It may be {cell.guess}.")
    return " ".join(said)


def _in_the_sheet(remark: str, table: Table, shift: int) -> str:
    """A failed sum names cells by their rows in the table. Those lie lower by `shift` in the sheet."""
    for said in filter(None, (one.warning for one in table.sums)):
        remark = remark.replace(said, re.sub(r"(?<=[A-Z])\d+", lambda row: str(int(row[0]) + shift), said))
    return remark


def _widths(table: Table) -> list[int]:
    """Of each column's longest text or picture, in characters. Headings wrap, and merged cells have more room."""
    widths = [len(name) for name in table.names] if table.names else [0] * table.width
    wide = {span.places[0] for span in table.merged if span.columns > 1}
    for (row, column), cell in table.cells():
        text = cell.text or cell.words or ""
        pieces = text.split() if row < table.headings else [text]
        if cell.picture:
            widths[column] = max(widths[column], round(_sized(Image(io.BytesIO(cell.picture))).width / _CHARACTER))
        if (row, column) not in wide:
            widths[column] = max([widths[column], *map(len, pieces)])
    return widths


def _sized(image: Any) -> Any:
    factor = min(_PICTURE_HEIGHT / image.height, _WIDEST * _CHARACTER / image.width)
    image.width, image.height = image.width * factor, image.height * factor
    return image


def _cell(sheet: Any, cell: Cell, table: Table, has_failed: bool, shift: int) -> Any:
    shown = _WITHOUT_A_VALUE.get(cell.status, cell.words)
    own = _number(sheet, cell.text, table.decimal_mark) if cell.text else _text(sheet, shown)
    if cell.status in _WITHOUT_A_VALUE:
        own.alignment = Alignment(horizontal="right")
    if cell.is_settled:
        own.fill = _CHECKED
        if has_failed:
            own.font = _CHECKED_BUT_FAILED
    elif has_failed or cell.needs_a_look:
        own.fill = _FAILED if has_failed else _DOUBTFUL
    remarks = []
    if has_failed or cell.needs_a_look or (cell.checked and cell.read_as != as_typed(cell)):
        remarks.append(_in_the_sheet(_remark(cell), table, shift))
    if cell.written and not cell.evidence.carried_from:
        remarks.append(f"The page has {cell.written}.")
    if remarks:
        own.comment = Comment(printable(" ".join(remarks)), "digitrec", height=110, width=300)
    return own


class Placement(NamedTuple):
    """Where one page's table stands in the workbook."""

    table: Table
    sheet: str
    first: int  # The first of its rows that is there. A continuation's headings are not.
    top: int  # The sheet's row for that, from 0.


class _Writer:
    """Sheets go to the disk one by one, and pictures wait there, so memory does not grow with the pages."""

    def __init__(self, scratch: Path) -> None:
        self.book = Workbook(write_only=True)
        self.scratch = scratch
        self.pictures = 0
        self.sheet: Any = None  # The last. It stays open, as its table may go on.
        self.rows = 0  # That it has so far.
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

    def _picture(self, png: bytes) -> Any:
        self.pictures += 1
        path = self.scratch / f"{self.pictures}.png"
        path.write_bytes(png)
        return _sized(Image(str(path)))

    def _begin_sheet(self, title: str, table: Table) -> None:
        if self.sheet:
            self.sheet.close()
        self.sheet = self.book.create_sheet(title, len(self.book.worksheets) - 1)
        self.rows = 0
        for column, width in enumerate(_widths(table)):
            self.sheet.column_dimensions[column_letters(column)].width = min(max(width + 2, _NARROWEST), _WIDEST)
        if table.names:
            self._append([_text(self.sheet, name) for name in table.names], is_heading=True)

    def _append(self, cells: list[Any], is_heading: bool) -> None:
        for cell in cells if is_heading else ():
            cell.font = _HEADING
            cell.alignment = _WRAPPED
        self.sheet.append(cells)
        self.rows += 1

    def _rows(self, table: Table, first: int, shift: int) -> None:
        failed = table.failed_places
        for r, row in enumerate(table.rows[first:], first):
            for c, cell in enumerate(row):
                if cell.picture:
                    self.sheet.add_image(self._picture(cell.picture), f"{column_letters(c)}{shift + r + 1}")
            cells = [_cell(self.sheet, cell, table, (r, c) in failed, shift) for c, cell in enumerate(row)]
            self._append(cells, r < table.headings)
        for highest, column, rows, columns in table.merged:
            if highest >= first:
                top = shift + highest + 1
                self.sheet.merged_cells.ranges.add(CellRange(None, column + 1, top, column + columns, top + rows - 1))

    def table(self, result: PageResult, number: int, is_continuation: bool) -> Placement:
        """A continuation goes below the last table, without its headings."""
        table = result.tables[number - 1]
        if not is_continuation:
            self._begin_sheet(self._title(result, number), table)
        first = table.headings if is_continuation else 0
        above = self.rows
        self._rows(table, first, shift=above - first)
        said = [f"{title_of(result, number)}: rows {above + 1} to {self.rows}."]
        if table.title and not is_continuation:
            said.append(f"Title: {table.title}")
        said += [f"Note: {note}" for note in table.notes]
        said += summary_of(table)
        said += [_in_the_sheet(warning, table, above - first) for warning in table.warnings]
        for sentence in said:
            self.note(self.sheet.title, sentence)
        return Placement(table, self.sheet.title, first, above)

    def close(self) -> None:
        if self.sheet:
            self.sheet.close()
        self.notes.close()


def write_workbook(
    results: Iterable[PageResult],
    path: Path,
    problems: Iterable[str] = (),
    remark: str | None = None,
    placed: Callable[[Placement], None] | None = None,
) -> None:
    """Write the pages' tables. The file is sealed, and appears whole or not at all.

    The `problems` go into its notes, once the last page is written. So does the `remark`, at their head.
    `placed` is told of each table as soon as it is written.
    """
    archive = io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch:
        writer = _Writer(Path(scratch))
        joiner = Joiner()
        with closing(writer):
            if remark:
                writer.note("", remark)
            for result in results:
                for number, is_continuation in enumerate(joiner.continuations(result), 1):
                    placement = writer.table(result, number, is_continuation)
                    if placed:
                        placed(placement)
                for warning in result.own_warnings:
                    writer.note("Not read", warning)
            for problem in problems:
                writer.note("Warning", problem)
        writer.book.save(archive)
    with atomic_write(path, durable=True) as file:
        file.write(sealed(archive.getvalue(), ".xlsx"))
