"""Which way up a page is, and which of its regions hold numbers. A glance at a few cells of each settles both."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.parallel import pieces, thread_map
from digitrec.pages.cells.looks import BATCH, Look, Looker, count_upright, sure_text
from digitrec.pages.cells.sightings import LIKELY
from digitrec.pages.cells.table import Place
from digitrec.pages.grid.cutting import Cells
from digitrec.pages.grid.edges import Grid, grid_of
from digitrec.pages.grid.regions import regions_of
from digitrec.pages.grid.sheet import Sheet
from digitrec.pages.grid.turns import Turns
from digitrec.pictures.geometry import Box

MOST_CELLS = 20_000  # On one page. An A3 sheet of the smallest legible type has about half as many.
_MOST_TABLES = 24  # On one page. Further regions are smaller, and mostly texture.
_SMALLEST_WRITING = 5  # Pixels of the page.
_TURNS = 0, 270, 90, 180  # Degrees anticlockwise, the commonest first.
_FEWEST_NUMBERS = 3  # That are sure. With fewer, a region is a title with a year in it.
_OF_NUMBERS = 0.1  # Of a table's filled cells: those that are sure numbers. Names and headings may fill the rest.
_OF_A_LIST = 0.3  # The same, for a single row or column, which any paragraph is.
_PLAINLY_UPRIGHT = 0.3  # Of a glance's cells: sure numbers with a digit that shows which way is up.
_TURNED_LEAD = 1.3  # Times the numbers of the page as it came, since most pages come upright.


def _some_of_each_column(filled: Sequence[Place]) -> list[Place]:
    """The cells of a glance. By pure chance, it could miss the one column of numbers among many of words."""
    taken = Counter[int]()
    turns = {}
    for number in np.random.default_rng(0).permutation(len(filled)):
        _, column = filled[number]
        taken[column] += 1
        turns[filled[number]] = taken[column]
    return sorted(turns, key=turns.__getitem__)[:BATCH]


@dataclass(frozen=True)
class Glance:
    """A region's grid, with a first look at some of its cells or at all."""

    cells: Cells
    looks: dict[Place, Look]

    def upright(self, unaided: bool = False) -> float:
        """The share of the looks that show which way is up."""
        count = count_upright(self.looks.values(), unaided)
        return count / len(self.looks) if count > 1 else 0

    @property
    def is_plainly_upright(self) -> bool:
        """Then no other way up is worth trying."""
        return self.upright(unaided=True) >= _PLAINLY_UPRIGHT

    @property
    def expected(self) -> float:
        """How many sure numbers all of its cells may hold."""
        return len(self.cells.filled) * sum(bool(sure_text(look)) for look in self.looks.values()) / len(self.looks)

    @property
    def has_enough_numbers(self) -> bool:
        """For a table, once all of its cells were looked at."""
        least = (_OF_NUMBERS if min(self.cells.grid.shape) > 1 else _OF_A_LIST) * len(self.cells.filled)
        return sum(bool(sure_text(look)) for look in self.looks.values()) >= max(_FEWEST_NUMBERS, least)


def refuse_too_many(cells: int) -> None:
    """On one page."""
    if cells > MOST_CELLS:
        remedy = "Crop it to the table, or to a part of that."
        raise InputError(f"{cells:,} cells are over the limit of {MOST_CELLS:,}. {remedy}")


@dataclass(frozen=True)
class TableFinder:
    """Finds a page's tables of numbers by their rules and their blocks of ink."""

    looker: Looker
    turns: Turns
    _taken: dict[int, list[Glance]] = field(default_factory=dict)  # The glances so far, by the page's turn.

    def _looked_at(self, cells: Cells, places: Sequence[Place]) -> dict[Place, Look]:
        return dict(zip(places, self.looker.look_at([cells.content(*place) for place in places]), strict=True))

    def _glance(self, sheet: Sheet, grid: Grid) -> Glance | None:
        """None if its writing lies on its side, or if too few of some filled cells hold numbers."""
        if sheet.is_on_its_side:  # Its words would fall into a letter for each cell, and those pass for digits.
            return None
        cells = Cells(sheet, grid)
        looks = self._looked_at(cells, _some_of_each_column(cells.filled))
        numbers = sum(bool(one and one.first.text and one.first.chance >= LIKELY) for _, one in looks.values())
        return Glance(cells, looks) if numbers >= max(2, _OF_NUMBERS * len(looks)) else None

    def _glances(self, degrees: int) -> list[Glance]:
        if degrees not in self._taken:
            self._taken[degrees] = self._new_glances(*self.turns[degrees])
        return self._taken[degrees]

    def _new_glances(self, grey: Array, page: Sheet) -> list[Glance]:
        regions = [box for box in regions_of(page) if page.height_in(box) >= _SMALLEST_WRITING * page.flattening.scale]
        largest = sorted(regions, key=lambda box: -box.width * box.height)[:_MOST_TABLES]

        def gridded(box: Box) -> tuple[Sheet, Grid]:
            sheet = page.closer(grey, box)
            return sheet, grid_of(sheet, sheet.table or Box.whole(sheet.ink))

        grids = thread_map(gridded, [box for box in regions if box in largest])
        refuse_too_many(sum(int(np.prod(grid.shape)) for _, grid in grids))
        return list(filter(None, thread_map(lambda pair: self._glance(*pair), grids)))

    def completed(self, glance: Glance) -> Glance:
        """With a look at every cell."""
        cells, looks = glance.cells, dict(glance.looks)
        rest = [(row, column) for row, column in np.ndindex(cells.grid.shape) if (row, column) not in looks]
        for own in thread_map(lambda part: self._looked_at(cells, rest[part]), pieces(len(rest), BATCH)):
            looks |= own
        return Glance(cells, looks)

    def glances_at(self, degrees: int | None) -> tuple[list[Glance], int]:
        """At the likely tables from the top; and the degrees by which the page is turned, unless they are given."""
        if degrees is not None:
            return self._glances(degrees), degrees
        best: list[Glance] = []
        most, degrees = 0.0, 0
        for turn in _TURNS:
            found = self._glances(turn)
            if turn:  # Turned letters pass for digits now and then.
                found = [one for one in found if one.upright() >= 2 * _OF_NUMBERS]
            # A number that is cut into its digits gives many cells, so the share counts for more than their count.
            numbers = sum(one.upright() ** 2 * len(one.cells.filled) for one in found)
            if not turn or numbers > _TURNED_LEAD * most:
                best, most, degrees = found, numbers, turn
            if any(one.is_plainly_upright for one in best):
                break
        return best, degrees
