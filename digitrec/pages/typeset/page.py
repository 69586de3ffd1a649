"""A printed page, with the way between its flat picture and its scan."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.layout import Frame
from digitrec.pages.cells.table import Corners, Place, Span
from digitrec.pages.typeset.bodies import Print
from digitrec.pages.typeset.columns import column_edges
from digitrec.pages.typeset.extent import Region, regions_of
from digitrec.pages.typeset.phrases import lines_of, parted_at
from digitrec.pages.typeset.rows import row_edges
from digitrec.pages.typeset.structure import Structure
from digitrec.pictures.geometry import Box

# Of a page's height. A table that goes on over pages begins above one, and ends below the other.
_HEAD, _FOOT = 0.25, 0.7
_UNTIDY = 0.2  # Of the phrases on a table's lines of figures: those that run over an edge.


def _is_tidy(region: Region, columns: Sequence[float]) -> bool:
    """Whether it keeps to its columns. The numbers in a listing of code, or in narrow prose, do not."""
    if region.is_ruled:
        return True
    if len(columns) == 2:
        return len(region.figures) >= (1 - _UNTIDY) * (len(region.phrases) - 1)
    lines = [line for line in lines_of(region.phrases) if any(one.is_figure for one in line)]
    pieces = [piece for line in lines for one in line for piece in parted_at(one, columns)]
    across = sum(any(one.left + region.unit < edge < one.right - region.unit for edge in columns) for one in pieces)
    return across <= _UNTIDY * len(pieces)


@dataclass(frozen=True)
class PrintedPage:
    """Its words may be a PDF's own, or may have been seen on a scan."""

    content: Print
    frame: Frame
    marks: Array  # (n, 4): the flat boxes of the ink that is as large as a letter, but is no word and no rule.

    @cached_property
    def grids(self) -> tuple[list[Corners], list[Corners]]:
        """Of its tables; and around the figures that stand in rows and columns elsewhere."""
        regions, strays = regions_of(self.content)
        grids = []
        for region in regions:
            columns = column_edges(region)
            if _is_tidy(region, columns):
                grids.append(self.frame.corners(row_edges(region, columns), columns))
            elif sum(len(line) > 1 for line in region.figure_lines) > 1:
                strays.append(region)
        return grids, [self.frame.corners([one.top, one.bottom], [one.left, one.right]) for one in strays]

    def structure(self, corners: Corners) -> Structure:
        """Of a grid that was found, or that a person has drawn."""
        rows, columns = self.frame.edges(corners)
        return Structure(self.content, rows.tolist(), columns.tolist())

    def marked(self, structure: Structure) -> set[Place]:
        """The cells that hold no word, but some other ink."""
        x, y = (self.marks[:, :2] + self.marks[:, 2:]).T / 2
        rows, columns = np.searchsorted(structure.rows, y) - 1, np.searchsorted(structure.columns, x) - 1
        is_inside = (rows >= 0) & (rows < len(structure.rows) - 1)
        is_inside &= (columns >= 0) & (columns < len(structure.columns) - 1)
        filled = {place for span in structure.cells for place in span.places}
        return set(zip(rows[is_inside].tolist(), columns[is_inside].tolist(), strict=True)) - filled

    def reach(self, structure: Structure) -> tuple[bool, bool]:
        """Whether it begins at the head of the page, and whether it ends at the foot."""
        height = self.frame.height
        return structure.rows[0] < _HEAD * height, structure.rows[-1] > _FOOT * height


def merged_in(structure: Structure) -> list[Span]:
    """Its cells that cover several places."""
    return [span for span in structure.cells if len(span.places) > 1]


def box_of(left: float, top: float, right: float, bottom: float) -> Box:
    """In whole pixels, and nowhere before the picture's first."""
    return Box(max(0, int(left)), max(0, int(top)), max(0, int(right) + 1), max(0, int(bottom) + 1))
