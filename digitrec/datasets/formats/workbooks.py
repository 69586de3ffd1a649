"""Excel workbooks, with each cell as it is shown."""

import re
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from digitrec._util.limits import check_size
from digitrec.datasets.formats.number_formats import Moment, moment_shown, number_shown
from digitrec.datasets.formats.rows import UNCOMPUTED

_GUARDED_TEXT = re.compile('="[^"]*"')  # Such as ="007", which needs no computing.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")  # Strict Open XML has other names for its namespaces.
# All of the styles but the number formats. Programs write much there that openpyxl refuses, such as an empty fill.
_LOOKS = re.compile(
    rb"<((?:\w+:)?(?:fonts|fills|borders|cellStyleXfs|cellStyles|dxfs|tableStyles|colors|alignment))\b"
    rb"(?:[^>]*/>|.*?</\1>)",
    re.DOTALL,
)


def _is_number(cell: Any) -> bool:
    return type(cell.value) in (int, float)


def _shown(cell: Any, exact: bool, point: str) -> str:
    if cell.value is None:
        return ""
    form = cell.number_format if cell.has_style else "General"
    if _is_number(cell):
        shown = number_shown(cell.value, form, exact).replace(".", point)
        return sys.intern(shown)  # A few numbers come millions of times.
    if isinstance(cell.value, Moment):
        return moment_shown(cell.value, form)
    return str(cell.value)


def _rows_of(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs write a wrong size.
    return sheet.iter_rows()


@dataclass(frozen=True)
class Worksheet:
    """One sheet of an open workbook."""

    path: Path
    title: str
    hidden: bool
    _values: Any
    _with_formulas: Callable[[], Any]  # Opens the workbook again, as openpyxl gives either values or formulas.

    def cells(self, exact_from: int | None = None, point: str = ".") -> list[list[str]]:
        """Each cell as it is shown. A row of at least `exact_from` numbers is not rounded."""
        from openpyxl.cell.read_only import EmptyCell

        rows: list[list[str]] = []
        without_value = set()
        for row in _rows_of(self._values):
            check_size(self.path, len(rows), len(row) // 2)
            exact = exact_from is not None and sum(map(_is_number, row)) >= exact_from
            rows.append([_shown(cell, exact, point) for cell in row])
            for cell in row:
                # A formula whose value is the empty text has the type of a text, and lacks nothing.
                if cell.value is None and not isinstance(cell, EmptyCell) and cell.data_type not in ("s", "str"):
                    without_value.add((cell.row, cell.column))
        if without_value:
            self._mark_formulas(rows, without_value)
        return rows

    def _mark_formulas(self, rows: list[list[str]], without_value: set[tuple[int, int]]) -> None:
        """A cell that is stored without a value is either empty but styled, or a formula that was never computed."""
        for texts, row in zip(rows, _rows_of(self._with_formulas()[self.title]), strict=True):
            for position, cell in enumerate(row):
                if cell.data_type == "f" and (cell.row, cell.column) in without_value:
                    is_guarded = _GUARDED_TEXT.fullmatch(str(cell.value))
                    texts[position] = cell.value if is_guarded else UNCOMPUTED


def first_uncomputed(cells: list[list[str]]) -> str | None:
    """The address, such as B2, of the first formula that has no stored value."""
    from openpyxl.utils import get_column_letter

    for number, row in enumerate(cells, 1):
        if UNCOMPUTED in row:
            return f"{get_column_letter(row.index(UNCOMPUTED) + 1)}{number}"
    return None


def _copy_plainly(path: Path, copy: Path) -> None:
    """Write the workbook as openpyxl can read it."""
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(copy, "w") as plain:
        check_size(path, size=sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            content = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            if name == "xl/styles.xml":
                content = _LOOKS.sub(b"", content)
            plain.writestr(name, content)


def xlsx_sheets(path: Path) -> Iterator[Worksheet]:
    """Each sheet, hidden ones too. The workbook closes after the last."""
    from openpyxl import load_workbook

    # It warns of the styles that it lacks.
    with tempfile.TemporaryDirectory(prefix="digitrec-") as folder, warnings.catch_warnings(action="ignore"):
        copy = Path(folder, "plain.xlsx")
        _copy_plainly(path, copy)
        with copy.open("rb") as file, copy.open("rb") as again:
            with_formulas = cache(lambda: load_workbook(again, read_only=True))
            for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
                yield Worksheet(path, sheet.title, sheet.sheet_state != "visible", sheet, with_formulas)
