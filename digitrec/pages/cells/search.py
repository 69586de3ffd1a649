"""Which way up a page is, and which of its regions hold numbers. A glance at a few cells of each settles both."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.lines.reader import LineNetwork
from digitrec.pages.cells.sightings import LIKELY, Sighting, second_opinions, sightings_of
from digitrec.pages.cells.sums import Place
from digitrec.pages.cells.table import SURE
from digitrec.pages.grid.cutting import Cells, Content
from digitrec.pages.grid.edges import Grid, grid_of
from digitrec.pages.grid.regions import regions_of
from digitrec.pages.grid.sheet import Sheet, grey_of
from digitrec.pictures.geometry import Box
from digitrec.runner.model import Model

MOST_CELLS = 20_000  # On one page. An A3 sheet of the smallest legible type has about half as many.
_MOST_TABLES = 24  # On one page. Further regions are smaller, and mostly texture.
_SMALLEST_PAGE = 32  # Pixels a side.
_SMALLEST_WRITING = 5  # Pixels of the page.
_TURNS = 0, 270, 90, 180  # Degrees anticlockwise, the commonest first.
_BATCH = 24  # Lines in one pass of the network, and so cells in a glance.
_FEWEST_NUMBERS = 3  # That are sure. With fewer, a region is a title with a year in it.
_OF_NUMBERS = 0.1  # Of a table's filled cells: those that are sure numbers. Names and headings may fill the rest.
_OF_A_LIST = 0.3  # The same, for a single row or column, which any paragraph is.
_PLAINLY_UPRIGHT = 0.3  # Of a glance's cells: sure numbers with a digit that shows which way is up.
_TURNED_LEAD = 1.3  # Times the numbers of the page as it came, since most pages come upright.
_ONE_WAY_UP = re.compile("[23457]")

Look = tuple[Content, Sighting | None]


def _sure_text(look: Look) -> str | None:
    content, one = look
    if one and one.first.chance >= SURE and content.kind == "writing" and content.is_clear:
        return one.first.text or None
    return None


def _some_of_each_column(filled: Sequence[Place]) -> list[Place]:
    """The cells of a glance. By pure chance, it could miss the one column of numbers among many of words."""
    taken = Counter[int]()
    turns = {}
    for number in np.random.default_rng(0).permutation(len(filled)):
        _, column = filled[number]
        taken[column] += 1
        turns[filled[number]] = taken[column]
    return sorted(turns, key=turns.__getitem__)[:_BATCH]


@dataclass(frozen=True)
class FoundTable:
    """A region's grid, with a first look at some of its cells or at all."""

    cells: Cells
    looks: dict[Place, Look]

    def _by_rows(self) -> list[list[Look]]:
        rows, columns = self.cells.grid.shape
        return [[self.looks[row, column] for column in range(columns)] for row in range(rows)]

    @property
    def contents(self) -> list[list[Content]]:
        """Row by row."""
        return [[content for content, _ in row] for row in self._by_rows()]

    @property
    def sightings(self) -> dict[Place, Sighting]:
        """Of the cells that have a line."""
        return {place: one for place, (_, one) in sorted(self.looks.items(), key=lambda item: item[0]) if one}

    @property
    def sure(self) -> list[list[str | None]]:
        """The numbers that are sure at first sight, row by row."""
        return [list(map(_sure_text, row)) for row in self._by_rows()]

    def upright(self, unaided: bool = False) -> float:
        """The share of the looks that show a sure number which could not be read another way up.

        `unaided` leaves out second opinions, since one digit on its side may pass for another.
        """
        looks = [look for look in self.looks.values() if look[1] and not (unaided and look[1].digit)]
        count = sum(bool(_ONE_WAY_UP.search(_sure_text(look) or "")) for look in looks)
        return count / len(self.looks) if count > 1 else 0


@dataclass(frozen=True)
class TableFinder:
    """Finds a page's tables of numbers."""

    network: LineNetwork
    characters: Model | None  # For single digits, to give second opinions.
    knows_words: LineNetwork | None = None  # It says which cells hold words, for a network that has not learnt that.

    def _sightings(self, contents: Sequence[Content]) -> list[Sighting]:
        """Of the cells that have a line."""
        lines = [one.line for one in contents if one.line is not None]
        gaps = [one.gaps for one in contents if one.line is not None]
        own = sightings_of(self.network, lines, gaps)
        if not self.knows_words:
            return own
        for n, other in enumerate(sightings_of(self.knows_words, lines, gaps)):
            is_a_code = any(map(str.isalpha, own[n].spelling))  # Its labels had letters.
            if other.wordiness == 1 and not is_a_code:
                own[n] = other
        return own

    def _looked_at(self, cells: Cells, places: Sequence[Place]) -> dict[Place, Look]:
        contents = [cells.content(*place) for place in places]
        sightings = iter(self._sightings(contents))
        looks = [(one, None if one.line is None else next(sightings)) for one in contents]
        if self.characters:
            second_opinions([(content, one) for content, one in looks if one], self.characters)
        return dict(zip(places, looks, strict=True))

    def _glance(self, sheet: Sheet, grid: Grid) -> FoundTable | None:
        """None if its writing lies on its side, or if too few of some filled cells hold numbers."""
        if sheet.is_on_its_side:  # Its words would fall into a letter for each cell, and those pass for digits.
            return None
        cells = Cells(sheet, grid)
        looks = self._looked_at(cells, _some_of_each_column(cells.filled))
        numbers = sum(bool(one and one.first.text and one.first.chance >= LIKELY) for _, one in looks.values())
        return FoundTable(cells, looks) if numbers >= max(2, _OF_NUMBERS * len(looks)) else None

    def _glances(self, grey: Array) -> list[FoundTable]:
        if min(grey.shape) < _SMALLEST_PAGE:
            return []
        page = Sheet.of_page(grey)
        regions = [box for box in regions_of(page) if page.height_in(box) >= _SMALLEST_WRITING * page.flattening.scale]
        largest = sorted(regions, key=lambda box: -box.width * box.height)[:_MOST_TABLES]

        def gridded(box: Box) -> tuple[Sheet, Grid]:
            sheet = page.closer(grey, box)
            return sheet, grid_of(sheet, sheet.table or Box.whole(sheet.ink))

        grids = thread_map(gridded, [box for box in regions if box in largest])
        if (count := sum(int(np.prod(grid.shape)) for _, grid in grids)) > MOST_CELLS:
            remedy = "Crop it to the table, or to a part of that."
            raise InputError(f"{count:,} cells are over the limit of {MOST_CELLS:,}. {remedy}")
        return list(filter(None, thread_map(lambda pair: self._glance(*pair), grids)))

    def completed(self, glance: FoundTable) -> FoundTable:
        """With a look at every cell."""
        cells, looks = glance.cells, dict(glance.looks)
        rest = [(row, column) for row, column in np.ndindex(cells.grid.shape) if (row, column) not in looks]
        for own in thread_map(lambda part: self._looked_at(cells, rest[part]), pieces(len(rest), _BATCH)):
            looks |= own
        return FoundTable(cells, looks)

    def _whole(self, glance: FoundTable) -> FoundTable | None:
        """The same, or None if it holds too few numbers after all."""
        found, cells = self.completed(glance), glance.cells
        least = (_OF_NUMBERS if min(cells.grid.shape) > 1 else _OF_A_LIST) * len(cells.filled)
        numbers = sum(bool(_sure_text(look)) for look in found.looks.values())
        return found if numbers >= max(_FEWEST_NUMBERS, least) else None

    def tables_when_turned(self, pixels: Array, degrees: int) -> list[FoundTable]:
        """The tables from the top, where it is known by how much the page must be turned anticlockwise."""
        grey = np.ascontiguousarray(np.rot90(grey_of(pixels), degrees // 90))
        return list(filter(None, map(self._whole, self._glances(grey))))

    def tables_on(self, pixels: Array) -> tuple[list[FoundTable], int]:
        """The tables from the top, and the degrees by which the page was turned anticlockwise to find them."""
        grey = grey_of(pixels)
        best: list[FoundTable] = []
        most, degrees = 0.0, 0
        for turn in _TURNS:
            found = self._glances(np.ascontiguousarray(np.rot90(grey, turn // 90)))
            if turn:  # Turned letters pass for digits now and then.
                found = [one for one in found if one.upright() >= 2 * _OF_NUMBERS]
            # A number that is cut into its digits gives many cells, so the share counts for more than their count.
            numbers = sum(one.upright() ** 2 * len(one.cells.filled) for one in found)
            if not turn or numbers > _TURNED_LEAD * most:
                best, most, degrees = found, numbers, turn
            if any(one.upright(unaided=True) >= _PLAINLY_UPRIGHT for one in best):
                break
        return list(filter(None, map(self._whole, best))), degrees
