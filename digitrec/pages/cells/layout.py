"""Where a page's cells lie, in the pixels of its scan. That outlasts any model, and any way of flattening the page."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.table import Record
from digitrec.pages.grid.cutting import Cells
from digitrec.pages.grid.edges import Grid
from digitrec.pages.grid.sheet import Sheet, grey_of
from digitrec.pictures.geometry import Box
from digitrec.pictures.ink import Page

Corners = list[list[list[int]]]  # (rows + 1, columns + 1, 2): x and y of each corner of a grid.


@dataclass(frozen=True)
class Layout:
    """The grids of one page."""

    turned: int  # The degrees by which the page must be turned anticlockwise to be read.
    tables: list[Corners] | None = None  # Without them, the tables are still to be found.

    @classmethod
    def of(cls, tables: Sequence[Record], turned: int = 0) -> "Layout":
        """Of a page's tables as they were read. `turned` stands if there are none."""
        return cls(tables[0]["turned"] if tables else turned, [table["corners"] for table in tables])


def _turned(shares: Array, degrees: int) -> Array:
    """Where points lie once their picture is turned anticlockwise. Both are in shares of the width and the height."""
    for _ in range(degrees % 360 // 90):
        shares = np.stack([shares[..., 1], 1 - shares[..., 0]], axis=-1)
    return shares


def _size_when_turned(page: Page, degrees: int) -> tuple[int, int]:
    height, width = page.pixels.shape[:2]
    return (height, width) if degrees % 180 else (width, height)


def corners_of(cells: Cells, page: Page, degrees: int) -> Corners:
    """Of a grid that was found on the turned page."""
    mesh = np.stack(np.meshgrid(cells.grid.columns, cells.grid.rows), axis=-1)
    shares = (cells.sheet.flattening.on_page(mesh) + 0.5) / _size_when_turned(page, degrees)
    return np.rint(np.clip(_turned(shares, -degrees), 0, 1) * page.size).astype(int).tolist()


def boxes_of(corners: Corners) -> list[list[Box]]:
    """Around each cell, row by row."""
    mesh = np.array(corners)
    around = np.stack([mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, :-1], mesh[1:, 1:]])
    return [list(map(Box._make, row)) for row in np.dstack([around.min(axis=0), around.max(axis=0)]).tolist()]


def _edges(positions: Array, length: int) -> Array:
    """From where each boundary's corners lie. No two may coincide, so that every cell has a pixel."""
    steps = np.arange(len(positions))
    edges = np.clip(np.rint(np.median(positions, axis=1)).astype(int), 0, length - 1 - steps[::-1])
    return np.maximum.accumulate(edges - steps) + steps


def cells_at(page: Page, layout: Layout) -> list[Cells]:
    """The cells of each of the layout's tables, ready to be cut out."""
    grey = np.ascontiguousarray(np.rot90(grey_of(page.pixels), layout.turned // 90))
    whole, found = Sheet.of_page(grey), []
    for corners in layout.tables or ():
        points = _turned(np.divide(corners, page.size), layout.turned) * _size_when_turned(page, layout.turned) - 0.5
        flat = whole.flattening.from_page(points).reshape(-1, 2)
        first, last = np.floor(flat.min(axis=0)).astype(int), np.ceil(flat.max(axis=0)).astype(int)
        sheet = whole.closer(grey, Box(*first.tolist(), *last.tolist()))
        x, y = np.moveaxis(sheet.flattening.from_page(points), -1, 0)
        height, width = sheet.ink.shape
        found.append(Cells(sheet, Grid(_edges(y, height), _edges(x.T, width))))
    return found
