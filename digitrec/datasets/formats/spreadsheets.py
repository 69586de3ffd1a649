"""A spreadsheet as it stands: every row and cell as text, with no header told apart."""

import zlib
from collections.abc import Callable
from pathlib import Path
from zipfile import BadZipFile

from digitrec._util.errors import InputError
from digitrec._util.limits import check_size
from digitrec.datasets.formats.text import Text, csv_rows, parted_number
from digitrec.datasets.formats.workbooks import xlsx_sheets

WORKBOOKS = (".xlsx", ".xlsm")
TEXTS = (".csv", ".tsv")
UNSUPPORTED = (".xls", ".ods", ".numbers")

SheetCells = list[list[str]]
Fit = Callable[[SheetCells], int]


def _csv_cells(text: Text, fit: Fit) -> SheetCells:
    rows = csv_rows(text, spaces=False)
    parted = [row.cells for row in rows.read()]
    example = parted_number(rows)
    if example is None:
        return parted
    column = [[",".join(cells)] for cells in parted]
    as_column, as_parted = fit(column), fit(parted)
    if as_column == as_parted:
        raise InputError(
            f"A line such as {example} may be one number or several, and its page does not tell which. "
            "Check that the two belong together, or save it as .xlsx."
        )
    return column if as_column > as_parted else parted


def sheets_of(path: Path, fit: Fit = lambda cells: 0, encoding: str | None = None) -> list[SheetCells]:
    """The cells of a CSV, or of each visible sheet of a workbook.

    A line of 1,5 may be one number or two. `fit` settles that: it counts the cells that agree with the page.
    """
    if path.suffix.lower() in UNSUPPORTED:
        raise InputError(f"{path.suffix} files are not read. Save it as .xlsx or .csv.")
    try:
        check_size(path, size=path.stat().st_size)
        if path.suffix.lower() in WORKBOOKS:
            return [sheet.cells() for sheet in xlsx_sheets(path) if not sheet.hidden]
        return [_csv_cells(Text(path, encoding), fit)]
    except InputError:
        raise
    except (OSError, BadZipFile, KeyError, SyntaxError, TypeError, ValueError, zlib.error) as error:
        raise InputError(f"It is damaged or locked ({error}). Save it again.") from None
