"""A person's checks, and which cell each belongs to.

A check knows only its place on the page, and the grid may have changed since it was made.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.table import Cell, Table
from digitrec.pages.cells.typed import agree, as_typed, content_of
from digitrec.pages.folder.journal import Check

Address = tuple[int, int, int]  # A table, a row and a column, from 0.

# Of the area that a check's box and a cell's cover together: the part that they share.
_SAME = 0.9  # So little has changed that the cell holds the same writing.
_ALIKE = 0.7  # The same, for a cell that still reads as empty or as words. That says little, so it must change less.
_RELATED = 0.2  # The cell may be a part of the old one, or may hold it.


@dataclass
class Placed:
    """One page's checks."""

    fitting: dict[Address, Check] = field(default_factory=dict)  # The check that holds for each cell.
    # Those of each cell that may now hold other writing than a person saw there. They must look again.
    displaced: dict[Address, list[Check]] = field(default_factory=dict)
    adrift: list[Check] = field(default_factory=list)  # Those that lie in no cell.

    def others_in(self, address: Address, check: Check) -> list[Check]:
        """The cell's checks that say something of another place than this one does, as when two cells were joined."""
        held = [self.fitting[address]] if address in self.fitting else self.displaced.get(address, [])
        return [one for one in held if one.typed and _overlaps(check.box, np.array([one.box]))[0] < _RELATED]

    def displace(self, check: Check, address: Address | None) -> None:
        """Note a check that cannot be trusted in this cell, or that has none."""
        if address is not None:
            self.displaced[address] = [*self.others_in(address, check), check]
            self.fitting.pop(address, None)
        elif check.typed:
            self.adrift.append(check)


def cells_of(tables: Sequence[Table]) -> dict[Address, Cell]:
    """Every cell of a page."""
    return {(number, *place): cell for number, table in enumerate(tables) for place, cell in table.cells()}


def _overlaps(box: Sequence[int], boxes: Array) -> Array:
    sides = np.minimum(boxes[:, 2:], box[2:]) - np.maximum(boxes[:, :2], box[:2])
    shared = sides.clip(0).prod(axis=1)
    areas = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1) + (box[2] - box[0]) * (box[3] - box[1])
    return shared / np.maximum(areas - shared, 1)


def moved(checks: Sequence[Check], boxes: Sequence[Sequence[list[int]]]) -> list[Check]:
    """The checks of one scan at their places on another, given each cell's box on both. The others are left out."""
    if not checks:
        return []
    earlier = np.array([box for box, _ in boxes]).reshape(-1, 4)
    found = []
    for check in checks:
        overlaps = _overlaps(check.box, earlier)
        if overlaps.max(initial=0) >= _ALIKE:
            _, later = boxes[int(overlaps.argmax())]
            found.append(check.model_copy(update={"box": tuple(later)}))
    return found


def unmoved(checks: Sequence[Check], tables: Sequence[Table]) -> list[Check]:
    """Of another scan's checks, those whose very cell is here too, with the number that was read in it then."""
    if not checks:
        return []
    numbers = {tuple(cell.box): cell.text for cell in cells_of(tables).values()}
    return [check for check in checks if numbers.get(check.box) == check.read]


def placed(tables: Sequence[Table], checks: Sequence[Check], of_another_scan: Sequence[Check] = ()) -> Placed:
    """Lay checks on a page's tables. Of two for one cell, the later counts.

    Those `of_another_scan` were made on what only seems to be this sheet, so they are offered and never applied.
    """
    found = Placed()
    if not checks and not of_another_scan:
        return found
    cells = cells_of(tables)
    addresses = list(cells)
    boxes = np.array([cell.box for cell in cells.values()]).reshape(-1, 4)
    by_box = {tuple(cell.box): address for address, cell in cells.items()}

    def related(check: Check) -> dict[Address, float]:
        """The cells that it overlaps, the most first."""
        if check.box in by_box:
            return {by_box[check.box]: 1}
        overlaps = _overlaps(check.box, boxes)
        near = np.flatnonzero(overlaps >= _RELATED)
        return {addresses[n]: overlaps[n] for n in near[np.argsort(-overlaps[near], kind="stable")]}

    def reads_as(address: Address, text: str) -> bool:
        return agree(as_typed(cells[address]), text, tables[address[0]].decimal_mark)

    def holds_the_same(check: Check, address: Address, overlap: float) -> bool:
        """A cell that still reads as it did, or as it was typed, holds the same writing."""
        agreeing = [text for text in (check.read, check.typed) if reads_as(address, text)]
        is_telling = any(content_of(text).text for text in agreeing) or (not check.typed and "" in agreeing)
        return overlap >= _SAME or is_telling or (bool(agreeing) and overlap >= _ALIKE)

    for check in of_another_scan:
        if not any(reads_as(address, check.typed) for address in related(check)):
            found.displace(check, next(iter(related(check)), None))
    for check in checks:
        near = related(check)
        address = next((address for address, overlap in near.items() if holds_the_same(check, address, overlap)), None)
        if address is not None and (near[address] >= _SAME or not found.others_in(address, check)):
            found.fitting[address] = check
            found.displaced.pop(address, None)
        elif check.typed:  # That a place was empty says nothing about another.
            found.displace(check, address or next(iter(near), None))
    return found
