"""Whether two pictures that are not equal show the same sheet, and which of their cells are the same."""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from digitrec.recognition.elements import Page
from digitrec.recognition.tables.elements import Record, Table, needs_a_look
from digitrec.recognition.tables.typed import agree, as_typed
from digitrec.step import Array

_SHARED = 2 / 3  # Of their numbers: what two readings of one sheet share, even in a poor hand.
_NOISE = 24  # Of 255, after a slight blur: the most that saving a picture again changes. A pencilled point is more.
_SHIFT = 2  # Pixels between the corners that two releases find in one picture.

Numbers = frozenset[str]


def _numbers(cells: Iterable[Record]) -> Numbers:
    return frozenset(cell["text"] for cell in cells if cell["text"])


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


def read_alike(earlier: Sequence[Table], later: Sequence[Table]) -> bool:
    """For a page whose picture is lost: whether the grids coincide, and no cell is surely different."""

    def alike(one: Table, other: Table) -> bool:
        first, second = np.array(one["corners"]), np.array(other["corners"])
        if first.shape != second.shape or np.abs(first - second).max() > _SHIFT:
            return False
        pairs = (pair for rows in zip(one.rows, other.rows, strict=True) for pair in zip(*rows, strict=True))
        sure = (pair for pair in pairs if not any(map(needs_a_look, pair)))
        return all(agree(as_typed(old), as_typed(new), one["decimal_mark"]) for old, new in sure)

    return len(earlier) == len(later) and all(map(alike, earlier, later))


def _counterparts(earlier: Sequence[Numbers], later: Sequence[Numbers]) -> dict[int, int]:
    """Of tables, rows or columns: the only one that has most of the same numbers."""
    alike = {n: [m for m, other in enumerate(later) if resemble(own, other, 0.5)] for n, own in enumerate(earlier)}
    found = {n: own[0] for n, own in alike.items() if len(own) == 1}
    if len(earlier) == len(later) and all(n == m for n, m in found.items()):
        return {n: n for n in alike}  # Nothing has moved, so the others are known too.
    return found


def same_cells(earlier: Sequence[Table], later: Sequence[Table]) -> list[tuple[list[int], list[int]]]:
    """Each cell's box on both scans; none if they show two sheets.

    It goes by the numbers, since the size, the turn and the grid may all differ.
    """
    boxes = []
    for n, m in _counterparts(*([numbers_in([table]) for table in page] for page in (earlier, later))).items():
        old, new = earlier[n].rows, later[m].rows
        rows = _counterparts(*(list(map(_numbers, table)) for table in (old, new)))
        columns = _counterparts(*(list(map(_numbers, zip(*table, strict=True))) for table in (old, new)))
        pairs = [(old[r][c], new[rows[r]][columns[c]]) for r in rows for c in columns]
        # Two sheets of marks from 1 to 5 have the same numbers too, but not in the same cells.
        agreeing = sum(one["text"] == other["text"] for one, other in pairs if one["text"])
        if agreeing > _SHARED * sum(bool(cell["text"]) for row in old for cell in row):
            boxes += [(one["box"], other["box"]) for one, other in pairs]
    return boxes
