"""A page's tables, from the best that it offers: a PDF's own text, else print on a scan, else rules and ink."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from digitrec.pages.cells.layout import Layout, blank_table, box_around, cells_at, corners_of
from digitrec.pages.cells.looks import FoundTable, Looker, count_upright, sure_text
from digitrec.pages.cells.search import Glance, TableFinder, refuse_too_many
from digitrec.pages.cells.table import Corners, Place, Table
from digitrec.pages.cells.typed import content_of
from digitrec.pages.cells.words import Words
from digitrec.pages.grid.turns import Turns
from digitrec.pages.pdf import PdfPage, finest
from digitrec.pages.printed import framed, seen_in, texts_in
from digitrec.pages.typeset.page import PrintedPage
from digitrec.pages.typeset.seen import SeenPage, is_print, seen_page
from digitrec.pages.typeset.stated import stated_page, turns_of
from digitrec.pictures.ink import Page

_MANY_MARKS = 40  # Letters that a PDF's text does not state. So many may be a table in a picture, and fewer are a logo.
_SOME_MARKS = 6  # The same, on a page that has no other table.
_SOME_NUMBERS = 15  # With fewer from its grids, even a page that is not all print is tried by its words.
_UNSTATED = 0.2  # Of the letters in a table. With so many, it is read from its picture.
# Of the figures in a page's tables.
_UPRIGHT = 0.12  # Those that show which way is up.
_OF_ONE_TYPE = 0.75  # Those that are as high as the others. A hand varies more.
_SINGLE = 0.75  # Single digits. With so many, only the rules can tell where the empty cells are.
_CLEAN = 0.7  # Those that are sure at first sight, by their width. Worn or tight print has fewer.
_ALIKE = 0.1  # Of a figure's height.
_ROUNDING = 1.2  # The same, in the scan's pixels.
# Times the sure numbers among the words: what a grid must yield, to be taken instead. A glance only estimates that.
_LEAD, _LEAD_IF_UNLIKELY = 1.3, 0.3


@dataclass(frozen=True)
class StatedTable:
    """A table whose cells are still blank, with the text of each."""

    table: Table
    texts: dict[Place, str]

    @property
    def sure(self) -> list[list[str | None]]:
        """Its numbers, row by row."""
        rows, columns = range(len(self.table.rows)), range(self.table.width)
        return [[content_of(self.texts.get((row, column), "")).text for column in columns] for row in rows]


@dataclass
class Found:
    """On one page."""

    tables: list[FoundTable | StatedTable] = field(default_factory=list)
    strays: list[Corners] = field(default_factory=list)  # Around numbers in rows and columns that are in no table.


def _counted(grids: Sequence[Corners]) -> Sequence[Corners]:
    refuse_too_many(sum((len(corners) - 1) * (len(corners[0]) - 1) for corners in grids))
    return grids


def _is_stated(page: PrintedPage, corners: Corners) -> bool:
    """Whether the PDF's text accounts for what a grid holds."""
    left, top, right, bottom = box_around(page.frame.points(corners))
    letters = sum(len(one.text) for one in page.content.within(left, top, right, bottom) if one.is_figure)
    marks = ((page.marks[:, :2] > (left, top)) & (page.marks[:, 2:] < (right, bottom))).all(axis=1).sum()
    return letters > 0 and (marks < _MANY_MARKS or marks < _UNSTATED * letters)


def _count_alike(heights: Sequence[float], scale: float) -> int:
    """Of one table's figures: those that are as high as most."""
    usual = np.median(heights)
    return int(np.sum(np.abs(np.subtract(heights, usual)) <= max(_ALIKE * usual, _ROUNDING * scale)))


def _overlap(one: Corners, other: Corners) -> bool:
    first, second = box_around(one), box_around(other)
    sides = np.minimum(first[2:], second[2:]) - np.maximum(first[:2], second[:2])
    return sides.clip(0).prod() > min(first.width * first.height, second.width * second.height) / 4


@dataclass(frozen=True)
class Finder:
    """Finds one page's tables, or takes them where a layout has them."""

    page: Page
    looker: Looker
    words: Words | None

    @cached_property
    def turns(self) -> Turns:
        """Of the page's best pixels."""
        return Turns(finest(self.page))

    def _stated(self, page: PrintedPage, grids: Sequence[Corners]) -> list[FoundTable | StatedTable]:
        return [StatedTable(table, texts_in(structure)) for table, structure in framed(page, _counted(grids), None)]

    def _seen(self, page: SeenPage, grids: Sequence[Corners]) -> list[FoundTable | StatedTable]:
        return [seen_in(page, *pair, self.looker, self.words) for pair in framed(page, _counted(grids), self.words)]

    def _as_print(self, finder: TableFinder, degrees: int) -> SeenPage | None:
        """None unless the page has tables in print this way up, and their words yield more than their rules would."""
        turns = self.turns
        grey, sheet = turns[degrees]
        if sheet.is_on_its_side:
            return None

        def by_the_rules() -> float:
            """How many sure numbers its grids would give. A single row is no table, but one comb of a form."""
            glances, _ = finder.glances_at(degrees)
            return sum(glance.expected for glance in glances if glance.cells.grid.shape[0] > 1)

        if not is_print(sheet) and by_the_rules() >= _SOME_NUMBERS:
            return None
        page = seen_page(turns.page, degrees, sheet, grey, self.looker.look_at_many)
        by_table = [page.structure(grid).values for grid in page.grids[0]]
        values = [word for own in by_table for word in own]
        figures = {word: page.looks[word] for word in values if word.is_figure and word in page.looks}
        if count_upright(figures.values(), unaided=True) < max(2, _UPRIGHT * len(figures)):
            return None
        heights = ([word.height for word in own if word in figures] for own in by_table)
        alike = sum(_count_alike(own, page.frame.flattening.scale) for own in heights if own)
        is_of_one_type = alike >= _OF_ONE_TYPE * len(figures)
        places = sum((len(grid) - 1) * (len(grid[0]) - 1) for grid in page.grids[0])
        single = sum(len(word.text) == 1 for word in figures)
        is_of_digits = single > _SINGLE * len(figures)
        needs_its_rules = is_of_digits and len(figures) < places / 2
        is_likely = is_of_one_type and not needs_its_rules
        sure = [word for word, look in figures.items() if sure_text(look)]
        if is_likely and sum(word.width for word in sure) >= _CLEAN * sum(word.width for word in values):
            return page
        return page if by_the_rules() <= (_LEAD if is_likely else _LEAD_IF_UNLIKELY) * len(sure) else None

    def _of_glance(self, glance: Glance, corners: Corners, degrees: int) -> FoundTable:
        return FoundTable(blank_table(corners, degrees), glance.looks)

    def _of_print(self, page: SeenPage) -> Found:
        grids, strays = page.grids
        return Found(self._seen(page, grids), strays)

    def _on_picture(self, degrees: int | None) -> Found:
        turns = self.turns
        if turns.is_too_small:
            return Found()
        likely, opposite = (270, 90) if degrees is None and turns[0][1].is_on_its_side else (degrees or 0, 180)
        finder = TableFinder(self.looker, turns)
        if printed := self._as_print(finder, likely):
            return self._of_print(printed)
        may_be_opposite = degrees is None
        glances, degrees = finder.glances_at(degrees)
        may_be_opposite &= degrees != likely or not any(glance.upright() for glance in glances)
        if may_be_opposite and (printed := self._as_print(finder, opposite)):
            return self._of_print(printed)
        found = Found()
        for glance in map(finder.completed, glances):
            corners = corners_of(glance.cells, turns.page, degrees)
            if glance.has_enough_numbers:
                found.tables.append(self._of_glance(glance, corners, degrees))
            elif glance.upright() and min(glance.cells.grid.shape) > 1:
                found.strays.append(corners)
        return found

    def _at_picture(self, layout: Layout, grids: list[Corners]) -> list[FoundTable | StatedTable]:
        if not grids:
            return []
        finder = TableFinder(self.looker, self.turns)
        if printed := self._as_print(finder, layout.turned):
            return self._seen(printed, grids)
        glances = (Glance(cells, {}) for cells in cells_at(self.turns, Layout(layout.turned, grids)))
        looked_at = map(finder.completed, glances)
        return [self._of_glance(one, corners, layout.turned) for one, corners in zip(looked_at, grids, strict=True)]

    def _texts_of(self, degrees: int | None) -> list[PrintedPage]:
        """For each way up in which a PDF's text can be trusted."""
        page = self.page
        if not isinstance(page, PdfPage):
            return []
        turns = turns_of(page) if degrees is None else [degrees]
        return list(filter(None, (stated_page(page, turn, self.looker.network) for turn in turns)))

    def _with_pictured(self, found: Found, text: PrintedPage, degrees: int | None) -> None:
        """Add the tables that a page with text of its own has in a picture, or in ink."""
        pictured = self._on_picture(text.frame.degrees if found.tables else degrees)
        taken = [one.table.corners for one in found.tables]
        for one in pictured.tables:
            is_a_chart = one.table.turned == text.frame.degrees and _is_stated(text, one.table.corners)
            if not is_a_chart and not any(_overlap(one.table.corners, other) for other in taken):
                found.tables.append(one)

    def search(self, degrees: int | None = None) -> Found:
        """The tables from the top. Without `degrees`, it also finds which way is up."""
        if not (texts := self._texts_of(degrees)):
            return self._on_picture(degrees)
        found, main = Found(), texts[0]
        for text in texts:
            grids, strays = text.grids
            found.strays += strays + grids
            if not found.tables and (stated := [corners for corners in grids if _is_stated(text, corners)]):
                found.tables, main = self._stated(text, stated), text
        if len(main.marks) >= (_MANY_MARKS if found.tables else _SOME_MARKS):
            self._with_pictured(found, main, degrees)
        grids = [one.table.corners for one in found.tables]
        found.strays = [stray for stray in found.strays if not any(_overlap(stray, corners) for corners in grids)]
        return found

    def at(self, layout: Layout) -> Found:
        """The layout's tables, in its order."""
        if layout.tables is None:
            return self.search(layout.turned)
        texts = self._texts_of(layout.turned)
        stated = [corners for corners in layout.tables if texts and _is_stated(texts[0], corners)]
        tables = self._at_picture(layout, [one for one in layout.tables if one not in stated])
        tables += self._stated(texts[0], stated) if stated else []
        return Found(sorted(tables, key=lambda one: layout.tables.index(one.table.corners) if layout.tables else 0))
