"""Where a page's cells lie, in the pixels of its scan. That outlasts any model, and any way of flattening the page."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from digitrec._util.arrays import Array
from digitrec.pages.cells.table import Cell, Corners, Span, Table
from digitrec.pages.grid.cutting import Cells
from digitrec.pages.grid.edges import Grid
from digitrec.pages.grid.flattening import Flattening
from digitrec.pages.grid.turns import Turns
from digitrec.pictures.geometry import Box
from digitrec.pictures.ink import Page


@dataclass(frozen=True)
class Layout:
    """The grids of one page."""

    turned: int  # The degrees by which the page must be turned anticlockwise to be read.
    tables: list[Corners] | None = None  # Without them, the tables are still to be found.

    @classmethod
    def of(cls, tables: Sequence[Table], turned: int = 0) -> "Layout":
        """Of a page's tables as they were read. `turned` stands if there are none."""
        return cls(tables[0].turned if tables else turned, [table.corners for table in tables])


def _turned(shares: Array, degrees: int) -> Array:
    """Where points lie once their picture is turned anticlockwise. Both are in shares of the width and the height."""
    for _ in range(degrees % 360 // 90):
        shares = np.stack([shares[..., 1], 1 - shares[..., 0]], axis=-1)
    return shares


@dataclass(frozen=True)
class Frame:
    """Leads between a flat picture of a turned page and that page's scan."""

    page: Page
    degrees: int
    flattening: Flattening = field(default_factory=lambda: Flattening(np.zeros(2), 1))

    @property
    def _size(self) -> tuple[int, int]:
        height, width = self.page.pixels.shape[:2]
        return (height, width) if self.degrees % 180 else (width, height)

    @property
    def height(self) -> float:
        """About that of the whole page, in the flat picture's pixels."""
        return self._size[1] * self.flattening.scale

    def corners(self, rows: ArrayLike, columns: ArrayLike) -> Corners:
        """Of a grid with these edges."""
        mesh = np.stack(np.meshgrid(columns, rows), axis=-1)
        shares = (self.flattening.on_page(mesh) + 0.5) / self._size
        return np.rint(np.clip(_turned(shares, -self.degrees), 0, 1) * self.page.size).astype(int).tolist()

    def points(self, corners: Corners) -> Array:
        """Where they lie in the flat picture."""
        return self.flattening.from_page(_turned(np.divide(corners, self.page.size), self.degrees) * self._size - 0.5)

    def edges(self, corners: Corners) -> tuple[Array, Array]:
        """Of the rows, and of the columns."""
        x, y = np.moveaxis(self.points(corners), -1, 0)
        return np.median(y, axis=1), np.median(x, axis=0)


def corners_of(cells: Cells, page: Page, degrees: int) -> Corners:
    """Of a grid that was found on the turned page."""
    return Frame(page, degrees, cells.sheet.flattening).corners(cells.grid.rows, cells.grid.columns)


def corners_around(corners: Corners, span: Span) -> Array:
    """(2, 2, 2): those of one cell, which may be merged."""
    return np.array(corners)[np.ix_([span.row, span.row + span.rows], [span.column, span.column + span.columns])]


def box_around(points: ArrayLike) -> Box:
    """Of any corners."""
    flat = np.reshape(points, (-1, 2))
    return Box(*flat.min(axis=0).tolist(), *flat.max(axis=0).tolist())


def blank_table(corners: Corners, degrees: int, merged: Sequence[Span] = ()) -> Table:
    """With each cell's box. That of a merged cell is around all of it."""
    mesh = np.array(corners)
    around = np.stack([mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, :-1], mesh[1:, 1:]])
    boxes = np.dstack([around.min(axis=0), around.max(axis=0)]).tolist()
    table = Table([[Cell("blank", 1, Box(*box)) for box in row] for row in boxes], corners, degrees)
    for span in merged:
        merge(table, span)
    return table


def merge(table: Table, span: Span) -> None:
    """Note a merged cell."""
    table.merged.append(span)
    table.cell(span.places[0]).box = box_around(corners_around(table.corners, span))


def _whole_pixels(positions: Array, length: int) -> Array:
    """No two edges may coincide, so that every cell has a pixel."""
    steps = np.arange(len(positions))
    edges = np.clip(np.rint(positions).astype(int), 0, length - 1 - steps[::-1])
    return np.maximum.accumulate(edges - steps) + steps


def cells_at(turns: Turns, layout: Layout) -> list[Cells]:
    """The cells of each of the layout's tables, ready to be cut out."""
    grey, whole = turns[layout.turned]
    page, found = turns.page, []
    for corners in layout.tables or ():
        flat = Frame(page, layout.turned, whole.flattening).points(corners).reshape(-1, 2)
        first, last = np.floor(flat.min(axis=0)).astype(int), np.ceil(flat.max(axis=0)).astype(int)
        sheet = whole.closer(grey, Box(*first.tolist(), *last.tolist()))
        rows, columns = Frame(page, layout.turned, sheet.flattening).edges(corners)
        height, width = sheet.ink.shape
        found.append(Cells(sheet, Grid(_whole_pixels(rows, height), _whole_pixels(columns, width))))
    return found
