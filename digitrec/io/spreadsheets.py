"""A spreadsheet as it stands: every row and cell as text, with no header told apart."""

import csv
import io
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from zipfile import BadZipFile

from digitrec.io.cells import number
from digitrec.io.limits import check_size
from digitrec.io.xlsx import xlsx_sheets
from digitrec.support.errors import InputError
from digitrec.support.files import encoding_of

Rows = list[list[str]]
Fit = Callable[[Rows], int]
WORKBOOKS, TEXTS, UNSUPPORTED = (".xlsx", ".xlsm"), (".csv", ".tsv"), (".xls", ".ods", ".numbers")
_DELIMITERS = "\t;|,"  # Of two that give as many numbers, the first is taken: a comma may be a decimal one.
_WITH_COMMAS = re.compile(r"\W*\d+((,\d{3})+(\.\d+)?|(\.\d{3})*,\d+)[)%€ ]*")  # One number: 1,5 or 12,500.


def _rows_of_text(path: Path, fit: Fit) -> Rows:
    raw = path.read_bytes()
    # The numbers are the same in every code page, so the words may be spoilt.
    text = raw.decode(encoding_of(raw), errors="replace").lstrip("\ufeff")
    text = re.sub(r'^"?sep=.*?[\r\n]+|[\0\x1a]', "", text)
    tables = [list(csv.reader(io.StringIO(text, None), delimiter=one, skipinitialspace=True)) for one in _DELIMITERS]
    rows = max(tables, key=lambda rows: sum(number(cell) is not None for row in rows for cell in row))
    parted = [",".join(row) for row in rows if len(row) > 1]
    if rows is not tables[-1] or sum(map(bool, map(_WITH_COMMAS.fullmatch, parted))) <= len(parted) / 2:
        return rows
    column = [[",".join(row)] for row in rows]
    as_column, as_rows = fit(column), fit(rows)
    if as_column == as_rows:
        example = next(filter(_WITH_COMMAS.fullmatch, parted))
        raise InputError(
            f"A line such as {example} may be one number or several, and its page does not tell which. "
            "Check that the two belong together, or save it as .xlsx."
        )
    return column if as_column > as_rows else rows


def sheets_of(path: Path, fit: Fit = lambda rows: 0) -> list[Rows]:
    """The rows of a CSV, or of each visible sheet of a workbook.

    A line of 1,5 may be one number or two. `fit` settles that: it counts the cells that agree with the page.
    """
    if path.suffix.lower() in UNSUPPORTED:
        raise InputError(f"{path.suffix} files are not read. Save it as .xlsx or .csv.")
    try:
        check_size(path, size=path.stat().st_size)
        if path.suffix.lower() in WORKBOOKS:
            return [list(sheet.rows(pixels=False)) for sheet in xlsx_sheets(path) if not sheet.hidden]
        return [_rows_of_text(path, fit)]
    except InputError:
        raise
    except (OSError, csv.Error, BadZipFile, KeyError, SyntaxError, TypeError, ValueError, zlib.error) as error:
        raise InputError(f"It is damaged or locked ({error}). Save it again.") from None
