"""Whether two pictures that are not equal show the same sheet, and which of their cells are the same."""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.table import Cell, Table
from digitrec.pages.cells.typed import agree, as_typed
from digitrec.pictures.geometry import Box
from digitrec.pictures.ink import Page

_SHARED = 2 / 3  # Of their numbers: what two readings of one sheet share, even in a poor hand.
_NOISE = 24  # Of 255, after a slight blur: the most that saving a picture again changes. A pencilled point is more.
_SHIFT = 2  # Pixels between the corners that two releases find in one picture.

Numbers = frozenset[str]


def _numbers(cells: Iterable[Cell]) -> Numbers:
    return frozenset(cell.text for cell in cells if cell.text)


def numbers_in(tables: Iterable[Table]) -> Numbers:
    """Their different numbers."""
    return _numbers(cell for table in tables for row in table.rows for cell in row)


def resemble(one: Numbers, other: Numbers, share: float = _SHARED) -> bool:
    """Whether more than this share of each is in the other."""
    return len(one & other) > share * max(len(one), len(other))


def _blurred(page: Page) -> Array:
    return cv2.GaussianBlur(np.atleast_3d(page.pixels).mean(axis=2, dtype=np.float32), (0, 0), 1)


def look_alike(one: Page, other: Page) -> bool:
    """Whether they differ only as two compressions of one picture do."""
    is_as_large = one.size == other.size and one.pixels.shape[:2] == other.pixels.shape[:2]
    return is_as_large and bool(np.abs(_blurred(one) - _blurred(other)).max() <= _NOISE)


def _table_reads_alike(one: Table, other: Table) -> bool:
    first, second = np.array(one.corners), np.array(other.corners)
    if first.shape != second.shape or np.abs(first - second).max() > _SHIFT:
        return False
    for old_row, new_row in zip(one.rows, other.rows, strict=True):
        for old, new in zip(old_row, new_row, strict=True):
            are_sure = not old.needs_a_look and not new.needs_a_look
            if are_sure and not agree(as_typed(old), as_typed(new), one.decimal_mark):
                return False
    return True


def read_alike(earlier: Sequence[Table], later: Sequence[Table]) -> bool:
    """For a page whose picture is lost: whether the grids coincide, and no cell is surely different."""
    return len(earlier) == len(later) and all(map(_table_reads_alike, earlier, later))


def _counterparts(earlier: Iterable[Iterable[Cell]], later: Iterable[Iterable[Cell]]) -> dict[int, int]:
    """For each earlier table, row or column: the only later one that has most of the same numbers."""
    before = [_numbers(cells) for cells in earlier]
    after = [_numbers(cells) for cells in later]
    found = {}
    for n, own in enumerate(before):
        alike = [m for m, other in enumerate(after) if resemble(own, other, 0.5)]
        if len(alike) == 1:
            found[n] = alike[0]
    if len(before) == len(after) and all(n == m for n, m in found.items()):
        return {n: n for n in range(len(before))}  # Nothing has moved, so the others are known too.
    return found


def _cells(table: Table) -> list[Cell]:
    return [cell for row in table.rows for cell in row]


def same_cells(earlier: Sequence[Table], later: Sequence[Table]) -> list[tuple[Box, Box]]:
    """Each cell's box on both scans; none if they show two sheets.

    It goes by the numbers, since the size, the turn and the grid may all differ.
    """
    boxes = []
    for n, m in _counterparts(map(_cells, earlier), map(_cells, later)).items():
        old, new = earlier[n].rows, later[m].rows
        rows = _counterparts(old, new)
        columns = _counterparts(zip(*old, strict=True), zip(*new, strict=True))
        pairs = [(old[r][c], new[rows[r]][columns[c]]) for r in rows for c in columns]
        # Two sheets of marks from 1 to 5 have the same numbers too, but not in the same cells.
        agreeing = sum(one.text == other.text for one, other in pairs if one.text)
        filled = sum(1 for cell in _cells(earlier[n]) if cell.text)
        if agreeing > _SHARED * filled:
            boxes += [(one.box, other.box) for one, other in pairs]
    return boxes
