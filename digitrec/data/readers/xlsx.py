"""Excel workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

from digitrec.data.limits import check_size


def xlsx_sheets(path: Path) -> Iterator[tuple[str, Iterator[list[str]]]]:
    """Each visible sheet's name and rows. A formula gives its saved value."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(path) as archive:
        check_size(path, size=sum(member.file_size for member in archive.infolist()))
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # It warns of styles that it drops.
        for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # Some programs write a wrong size.
                yield sheet.title, (["" if cell is None else str(cell) for cell in row] for row in sheet.values)
