"""Which cells to check next: the most doubtful ones, or ones at random to tell how good the rest is."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice

import numpy as np

from digitrec.pages.cells.table import SURE, Cell
from digitrec.pages.cells.typed import was_right
from digitrec.pages.folder.checks import Address, cells_of
from digitrec.pages.folder.journal import Change, Check, Spot
from digitrec.pages.folder.state import ReviewedPage
from digitrec.pages.records import Record
from digitrec.report.statistics import exact_interval

# A cell's rank is the chance that it is right. These come before all such chances.
_DISPLACED, _LIKELIEST_OF_A_SUM, _TOTAL_OF_A_SUM = -3, -2, -1
_DOUBTFUL_WORDS = SURE - 1e-6


def chance_of(cell: Cell) -> float:
    """That a cell is right, as the queue orders it. Doubtful words come after doubtful numbers, unless among those."""
    if cell.status == "rejected" or not cell.confidence:
        return 0
    if cell.status == "text":
        return _DOUBTFUL_WORDS if cell.needs_a_look else max(cell.confidence, SURE)
    return cell.confidence


@dataclass(frozen=True)
class Unchecked:
    """The cells of one page that nobody has settled."""

    addresses: list[Address]
    ranks: np.ndarray  # How early each comes in the queue.
    lots: np.ndarray  # The same, in a spot check.
    doubtful: int  # How many need a look. They come first.
    unread: int  # Of those.
    least_chance: float

    @classmethod
    def of(cls, page: ReviewedPage, seed: int) -> "Unchecked":
        """A cell keeps its lot while others are checked, so the next cells of a spot check are known ahead."""
        tables = page.result.tables
        cells = cells_of(tables)
        first = dict.fromkeys(page.checks.displaced, _DISPLACED)
        failed = [(n, one) for n, table in enumerate(tables) for one in table.sums if not one.holds]
        for number, one in failed:
            first.setdefault((number, *(one.likeliest or one.total)), _LIKELIEST_OF_A_SUM)
        for number, one in failed:
            first.setdefault((number, *one.total), _TOTAL_OF_A_SUM)
        covered = {(n, *place) for n, table in enumerate(tables) for place in table.covered}
        is_open = [cell.needs_a_look or not (cell.checked or address in covered) for address, cell in cells.items()]
        chances = {address: chance_of(cells[address]) for address in compress(cells, is_open)}
        ranks = np.array([first.get(address, chance) for address, chance in chances.items()], float)
        lots = np.random.default_rng(seed).random(len(cells))[np.array(is_open, bool)]
        doubtful, unread = sum(table.doubtful for table in tables), sum(cell.is_unread for cell in cells.values())
        return cls(list(chances), ranks, lots, doubtful, unread, min(chances.values(), default=1))

    def first(self, count: int, at_random: bool) -> Iterator[tuple[float, Address]]:
        """So many, each with what orders it among other pages' cells."""
        keys = self.lots if at_random else self.ranks
        return ((keys[n], self.addresses[n]) for n in np.argsort(keys, kind="stable")[:count])


def next_cells(pages: Sequence[Unchecked], count: int, at_random: bool) -> list[tuple[int, Address]]:
    """The first so many of all pages, each with its page's position."""
    leading = heapq.nsmallest(count, range(len(pages)), key=lambda n: _lead(pages[n], at_random))
    merged = heapq.merge(*([(key, n, address) for key, address in pages[n].first(count, at_random)] for n in leading))
    return [(n, address) for _, n, address in islice(merged, count)]


def _lead(page: Unchecked, at_random: bool) -> float:
    return float((page.lots if at_random else page.ranks).min(initial=np.inf))


def _was_drawn(check: Check, edition: str) -> bool:
    return (check.spot or "").partition("/")[0] == edition


def planned_size(entries: Sequence[Change], edition: str) -> int | None:
    """The size of the spot check. Version 1 of the journal has it with each cell, if at all."""
    if sizes := [one.size for one in entries if type(one) is Spot and one.edition == edition]:
        return sizes[0]
    marks = ((one.spot or "").partition("/") for one in entries if type(one) is Check)
    return next((int(size) for own, _, size in marks if own == edition and size.isdecimal()), None)


def estimate(
    pages: Sequence[ReviewedPage], unchecked: Sequence[Unchecked], edition: str, entries: Sequence[Change]
) -> Record:
    """How many of the unchecked cells are wrong, by the cells that were drawn at random.

    A drawn cell stands for the cells that were unchecked then. If the queue has since taken all those that are as
    doubtful as it was, it stands for none, and is left out. So is one of another `edition` of pages and model.

    The `errors` lie from `least` to `most` by Clopper and Pearson's 95% interval. That holds only once as many were
    `drawn` as were `planned`, since stopping at a lucky moment would flatter it.
    """
    checks = [
        (check, page.result.tables[address[0]].decimal_mark)
        for page in pages
        for address, check in page.checks.fitting.items()
    ]
    reached = max((check.confidence for check, _ in checks if not _was_drawn(check, edition)), default=0)
    cleared_below = min([reached, *(one.least_chance for one in unchecked)])
    sample = [(one, point) for one, point in checks if _was_drawn(one, edition) and one.confidence >= cleared_below]
    wrong, drawn = sum(not was_right(check.read, check.typed, point) for check, point in sample), len(sample)
    least, most = exact_interval(wrong, drawn)
    count = sum(len(one.addresses) for one in unchecked)
    found: Record = {"drawn": drawn, "wrong": wrong, "unchecked": count, "errors": round(count * wrong / max(drawn, 1))}
    found["planned"] = planned_size(entries, edition)
    return found | {"least": int(np.floor(count * least)), "most": int(np.ceil(count * most))}
