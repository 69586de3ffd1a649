"""Which tables go on from the page before, so that they share a sheet."""

import re

import numpy as np

from digitrec.pages.cells.table import Cell, PageResult, Table

_ALIKE = 0.06  # Of a table's width. Its columns may shift so far from page to page, as their contents differ.


def _letters(text: str | None) -> str:
    return re.sub(r"[\W_]", "", text or "").casefold()


def _headings(table: Table) -> list[str]:
    return [_letters(cell.text or cell.words) for row in table.rows[: table.headings] for cell in row]


def _has_numbers(table: Table) -> list[bool]:
    def is_of_numbers(cells: tuple[Cell, ...]) -> bool:
        return sum(cell.status == "number" for cell in cells) >= sum(cell.status == "text" for cell in cells)

    return list(map(is_of_numbers, zip(*table.rows[table.headings :], strict=True)))


def _widths(table: Table) -> np.ndarray:
    return np.linalg.norm(np.diff(table.corners[0], axis=0), axis=1)


def _is_the_same_title(earlier: str | None, later: str | None) -> bool:
    """A later page has none, or repeats it, or keeps only its number and adds a word such as "continued"."""
    if not later or not earlier:
        return not later
    numbers, later_numbers = re.findall(r"\d+", earlier), re.findall(r"\d+", later)
    has_its_number = len(later_numbers) == 1 and later_numbers == numbers[:1] and len(later.split()) <= 5
    return has_its_number or (later_numbers == numbers and _letters(later).startswith(_letters(earlier)))


def _goes_on(first: Table, last: Table, table: Table) -> bool:
    """Whether a table continues one that began as `first`, and whose piece on the page before is `last`."""
    if not (last.may_continue and table.may_be_continuation):
        return False
    if not _is_the_same_title(first.title, table.title) or first.decimal_mark != table.decimal_mark:
        return False
    if table.headings:
        return _headings(table) == _headings(first)
    shifts = np.abs(_widths(table) - _widths(last))[1:]  # The labels' column is as wide as its longest.
    return _has_numbers(table) == _has_numbers(last) and bool(shifts.max(initial=0) < _ALIKE * _widths(last).sum())


class Joiner:
    """Is shown each page in turn."""

    def __init__(self) -> None:
        self._before: PageResult | None = None  # The last that had a table.
        self._first: Table | None = None  # Of the pieces of that page's last table.

    def may_join(self, table: Table) -> bool:
        """Whether the next page's first table could go below the last one."""
        return bool(self._before and self._before.tables[-1].width == table.width)

    def _continues(self, result: PageResult) -> bool:
        table, before = result.tables[0], self._before
        if not (before and self._first and self.may_join(table)):
            return False
        if table.is_continuation is not None:
            return table.is_continuation
        is_next = (before.path, before.page + 1) == (result.path, result.page)
        return is_next and _goes_on(self._first, before.tables[-1], table)

    def continuations(self, result: PageResult) -> list[bool]:
        """For each of the page's tables, whether it continues the last one of the page before."""
        if not result.tables:
            return []
        found = [self._continues(result)] + [False] * (len(result.tables) - 1)
        self._before = result
        if not found[-1]:
            self._first = result.tables[-1]
        return found
