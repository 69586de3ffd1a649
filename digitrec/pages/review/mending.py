"""Changes to a page's grids. A boundary runs through a point of the scan, and bends as its neighbours do."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec.pages.cells.layout import Layout, cells_at, corners_of
from digitrec.pages.cells.search import MOST_CELLS
from digitrec.pages.cells.table import Corners, Table
from digitrec.pages.folder.checks import cells_of
from digitrec.pages.folder.state import ReviewedPage
from digitrec.pages.grid.cutting import Cells
from digitrec.pages.grid.edges import grid_of
from digitrec.pages.grid.turns import Turns
from digitrec.pictures.geometry import Box
from digitrec.pictures.ink import Page

Axis = Literal["row", "column"]
Spot = tuple[float, float]  # x and y in the scan.

_NARROWEST = 3  # Pixels between two boundaries. A click that is nearer was meant for the boundary itself.
_SMALLEST = 20  # Pixels along an outline. A smaller one is a slip of the hand.


def _lines(corners: Corners, axis: Axis) -> Array:
    """(boundaries, points along each, 2). The same call turns them back."""
    mesh = np.array(corners, float)
    return mesh if axis == "row" else mesh.swapaxes(0, 1)


def _distances(lines: Array, point: Spot) -> Array:
    """From the point to each boundary, rising from the first to the last. Those before the point are negative."""
    pieces, to_start = np.diff(lines, axis=1), lines[:, :-1] - point
    along = pieces / np.maximum(np.linalg.norm(pieces, axis=-1, keepdims=True), 1e-9)
    # Of each boundary, the piece that the point lies beside.
    nearest = np.abs(((to_start + pieces / 2) * along).sum(axis=-1)).argmin(axis=1)
    across = along[..., 0] * to_start[..., 1] - along[..., 1] * to_start[..., 0]
    distances = across[np.arange(len(lines)), nearest]
    return distances if distances[-1] >= distances[0] else -distances


def _through(lines: Array, distances: Array) -> Array:
    """The boundary at distance 0, between its two neighbours or beyond the two outermost."""
    after = int(np.clip(np.searchsorted(distances, 0), 1, len(lines) - 1))
    share = -distances[after - 1] / max(distances[after] - distances[after - 1], 1)
    return lines[after - 1] + share * (lines[after] - lines[after - 1])


def with_boundary(corners: Corners, axis: Axis, point: Spot, instead_of: int | None = None) -> Corners:
    """Add a boundary through a point. If that lies outside the table, the table grows.

    With `instead_of`, the boundary of that number moves there. It cannot pass its neighbours.
    """
    lines = _lines(corners, axis)
    distances = _distances(lines, point)
    new = _through(lines, distances)
    if instead_of is not None:
        lines, distances = np.delete(lines, instead_of, axis=0), np.delete(distances, instead_of)
    position = int(np.searchsorted(distances, 0))
    if instead_of not in (None, position):
        raise InputError("A boundary cannot pass its neighbour. Remove it, and add another.")
    if np.abs(distances).min() < _NARROWEST:
        raise InputError(f"There is a {axis} boundary there already.")
    return _as_corners(np.insert(lines, position, new, axis=0), axis)


def nearest_table(tables: Sequence[Corners], point: Spot) -> int:
    """The position of the table that a point lies in, or else nearest to."""

    def distance(corners: Corners) -> float:
        return float(np.linalg.norm(point - np.clip(point, np.min(corners, axis=(0, 1)), np.max(corners, axis=(0, 1)))))

    return int(np.argmin(list(map(distance, tables))))


def _as_corners(lines: Array, axis: Axis) -> Corners:
    return np.rint(_lines(lines.tolist(), axis)).astype(int).tolist()


def without_boundary(corners: Corners, axis: Axis, number: int) -> Corners | None:
    """An inner boundary's two sides become one, and an outer one's row or column goes. None if nothing is left."""
    lines = np.delete(_lines(corners, axis), number, axis=0)
    return _as_corners(lines, axis) if len(lines) > 1 else None


def _is_replaced(corners: Corners, outline: Box) -> bool:
    """Whether the middle of any of its cells lies in the outline, or the outline's own middle in the table."""
    mesh, middle = np.array(corners), np.add(outline[:2], outline[2:]) / 2
    middles = (mesh[:-1, :-1] + mesh[1:, 1:]) / 2
    has_a_cell = ((middles >= outline[:2]) & (middles <= outline[2:])).all(axis=2).any()
    return bool(has_a_cell or ((middle >= mesh.min(axis=(0, 1))) & (middle <= mesh.max(axis=(0, 1)))).all())


def with_table(layout: Layout, page: Page, first: Spot, second: Spot) -> Layout:
    """With the grid that is found between two opposite corners, in place of any table that it overlaps."""
    (left, top), (right, bottom) = np.clip(np.sort([first, second], axis=0), 0, page.size).astype(int).tolist()
    if min(right - left, bottom - top) < _SMALLEST:
        raise InputError("Drag from one corner of the table to the opposite one.")
    outline = np.rot90([[[left, top], [right, top]], [[left, bottom], [right, bottom]]], layout.turned // 90)
    others = [corners for corners in layout.tables or () if not _is_replaced(corners, Box(left, top, right, bottom))]
    sheet = cells_at(Turns(page), Layout(layout.turned, [outline.tolist()]))[0].sheet
    grid = grid_of(sheet, sheet.table or Box.whole(sheet.ink))
    has_a_grid = 0 < np.prod(grid.shape) <= MOST_CELLS
    new = corners_of(Cells(sheet, grid), page, layout.turned) if has_a_grid else outline.tolist()
    return Layout(layout.turned, [*others, new])


def _holding(tables: Sequence[Table]) -> int:
    return sum(one.holds for table in tables for one in table.sums)


def losses(before: ReviewedPage, after: ReviewedPage) -> list[str]:
    """What a mend has cost, in sentences."""
    numbers = [sum(bool(cell.text) for cell in cells_of(page.result.tables).values()) for page in (before, after)]
    checks = [{one.id for one in page.checks.fitting.values() if one.typed} for page in (before, after)]
    counts = {
        "number(s) fewer are read": numbers[0] - numbers[1],
        "sum(s) no longer hold": _holding(before.result.tables) - _holding(after.result.tables),
        "of your checks no longer fit a cell": len(checks[0] - checks[1]),
    }
    return [f"{count:,} {what}." for what, count in counts.items() if count > 0]
