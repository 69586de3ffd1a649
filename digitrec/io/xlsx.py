"""Excel workbooks."""

import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any

from digitrec.io.cells import NARROW, UNCOMPUTED
from digitrec.io.limits import check_size
from digitrec.io.number_formats import Moment, moment_shown, number_shown

_NO_STORED_VALUE = re.compile(
    rb"(</(\w+:)?f>|<(\w+:)?f [^>]*/>)\s*(<(\w+:)?v\s*/>|<(\w+:)?v></(\w+:)?v>)?\s*</(\w+:)?c>"
)
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")  # Strict Open XML has other names for its namespaces.
# All of the styles but the number formats. Programs write much there that openpyxl refuses, such as an empty fill.
_LOOKS = re.compile(
    rb"<((?:\w+:)?(?:fonts|fills|borders|cellStyleXfs|cellStyles|dxfs|tableStyles|colors|alignment))\b"
    rb"(?:[^>]*/>|.*?</\1>)",
    re.DOTALL,
)


@dataclass
class Sheet:
    """One sheet of an open workbook."""

    title: str
    hidden: bool
    _values: Any
    _formulas: Any  # The same sheet with its formulas, if the workbook has some without a stored value.
    # Once the rows have been read: how many cells have a value and how many lack one, and the first of those.
    computed: int = 0
    uncomputed: int = 0
    first_uncomputed: str = ""

    def _text(self, cell: Any, formula: Any, exact: bool) -> str:
        # A formula whose value is the empty text has that type, and lacks nothing.
        if cell.value is None and formula and formula.data_type == "f" and cell.data_type not in ("s", "str"):
            if re.fullmatch('="[^"]*"', str(formula.value)):
                return formula.value
            self.uncomputed += 1
            self.first_uncomputed = self.first_uncomputed or formula.coordinate
            return UNCOMPUTED
        if cell.value is None:
            return ""
        self.computed += 1
        form = cell.number_format if cell.has_style else "General"
        if type(cell.value) in (int, float):
            return number_shown(cell.value, form, exact)
        return moment_shown(cell.value, form) if isinstance(cell.value, Moment) else str(cell.value)

    def rows(self, pixels: bool = True) -> Iterator[list[str]]:
        """Each cell as it is shown. With `pixels`, a row of many numbers may be an image, and is not rounded."""
        for sheet in filter(None, (self._values, self._formulas)):
            sheet.reset_dimensions()  # Some programs write a wrong size.
        formulas = self._formulas.iter_rows() if self._formulas else repeat(repeat(None))
        for row, own in zip(self._values.iter_rows(), formulas, strict=False):
            exact = pixels and sum(type(cell.value) in (int, float) for cell in row) >= NARROW
            yield list(map(self._text, row, own, repeat(exact)))


def _copy_plainly(path: Path, copy: Path) -> bool:
    """Write the workbook as openpyxl can read it. Tells whether any formula lacks a stored value."""
    lacks_values = False
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(copy, "w") as plain:
        check_size(path, size=sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            content = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            if name.startswith("xl/worksheets/") and (b"f>" in content or b"f " in content):
                lacks_values = lacks_values or bool(_NO_STORED_VALUE.search(content))
            plain.writestr(name, _LOOKS.sub(b"", content) if name == "xl/styles.xml" else content)
    return lacks_values


def xlsx_sheets(path: Path) -> Iterator[Sheet]:
    """Each sheet, hidden ones too. The workbook closes after the last."""
    from openpyxl import load_workbook

    # It warns of the styles that it lacks.
    with tempfile.TemporaryDirectory(prefix="digitrec-") as folder, warnings.catch_warnings(action="ignore"):
        copy = Path(folder, "plain.xlsx")
        lacks_values = _copy_plainly(path, copy)
        with copy.open("rb") as file, copy.open("rb") as again:
            formulas = load_workbook(again, read_only=True) if lacks_values else None
            for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
                yield Sheet(sheet.title, sheet.sheet_state != "visible", sheet, formulas and formulas[sheet.title])
