"""A spreadsheet as it stands: every row and cell as text, with no header told apart."""

import csv
import io
import re
from pathlib import Path
from zipfile import BadZipFile

from digitrec.io.cells import number
from digitrec.io.limits import check_size
from digitrec.io.xlsx import xlsx_sheets
from digitrec.support.errors import InputError
from digitrec.support.files import encoding_of

Rows = list[list[str]]
WORKBOOKS, TEXTS, UNSUPPORTED = (".xlsx", ".xlsm"), (".csv", ".tsv"), (".xls", ".ods", ".numbers")
_DELIMITERS = "\t;|,"  # Of two that give as many numbers, the first is taken: a comma may be a decimal one.


def _rows_of_text(path: Path) -> Rows:
    raw = path.read_bytes()
    # The numbers are the same in every code page, so the words may be spoilt.
    text = raw.decode(encoding_of(raw), errors="replace").lstrip("\ufeff")
    text = re.sub(r'^"?sep=.*?[\r\n]+|[\0\x1a]', "", text)
    tables = [list(csv.reader(io.StringIO(text, None), delimiter=one, skipinitialspace=True)) for one in _DELIMITERS]
    return max(tables, key=lambda rows: sum(number(cell) is not None for row in rows for cell in row))


def sheets_of(path: Path) -> list[Rows]:
    """The rows of a CSV, or of each visible sheet of a workbook."""
    if path.suffix.lower() in UNSUPPORTED:
        raise InputError(f"{path.suffix} files are not read. Save it as .xlsx or .csv.")
    try:
        check_size(path, size=path.stat().st_size)
        if path.suffix.lower() in WORKBOOKS:
            return [list(sheet.rows()) for sheet in xlsx_sheets(path) if not sheet.hidden]
        return [_rows_of_text(path)]
    except InputError:
        raise
    except (OSError, csv.Error, BadZipFile, KeyError, SyntaxError, ValueError) as error:
        raise InputError(f"It is damaged or locked ({error}). Save it again.") from None
