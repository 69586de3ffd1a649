"""What a workbook shows in each cell, and what a page's CSV says that it should."""

import csv
import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import load_workbook

from digitrec.pages.cells.table import Cell, Table
from digitrec.pages.cells.values import parts_of

_PASSED_OVER = re.compile(r"[$€£¥%\s]")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_PLAIN = re.compile(r"-?(\d+|\d*[.,]\d+)")


class Shown(NamedTuple):
    """One cell of a sheet."""

    value: Decimal | None = None
    text: str = ""  # Of a cell that holds no number.
    is_sure: bool = True  # It has no colour.

    @property
    def is_filled(self) -> bool:
        return self.value is not None or bool(self.text)


Sheet = Sequence[Sequence[Shown]]
Truth = Sequence[Sequence[str]]


def value_of(text: str | None) -> Decimal | None:
    """Of a true cell. It shares no code with digitrec, so that it can see digitrec's mistakes."""
    text = _PASSED_OVER.sub("", text or "").replace("−", "-")
    if _GROUPED.fullmatch(text):
        return Decimal(text.replace(",", ""))
    return Decimal(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def truths_of(page: Path) -> list[Truth]:
    """The tables of a page's CSV. An empty line parts them."""
    with page.with_suffix(".csv").open(encoding="utf-8-sig", newline="") as file:
        tables = [list(rows) for is_table, rows in groupby(csv.reader(file), bool) if is_table]
    return [[row + [""] * (max(map(len, rows)) - len(row)) for row in rows] for rows in tables]


def sheets_of(workbook: Path) -> list[Sheet]:
    """All but the last, which has the notes."""

    def shown(cell: Any) -> Shown:
        is_sure = cell.fill.fill_type is None
        if isinstance(cell.value, int | float):
            return Shown(Decimal(str(cell.value)), "", is_sure)
        return Shown(None, cell.value or "", is_sure)

    sheets = load_workbook(workbook).worksheets[:-1]
    return [[list(map(shown, row)) for row in sheet.iter_rows()] for sheet in sheets]


def as_sheet(table: Table) -> Sheet:
    """With the values that its workbook would have."""

    def shown(cell: Cell) -> Shown:
        parts = parts_of(cell.text, table.decimal_mark)
        return Shown(parts and parts.value, "" if parts else cell.text or cell.words or "", not cell.needs_a_look)

    return [list(map(shown, row)) for row in table.rows]
