"""A person's checks: which cell each belongs to, and the page with them in place.

A check knows only its place on the page, and the grid may have changed since it was made.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.sums import Audit
from digitrec.pages.cells.table import Cell, PageResult, Place, Standing, Sum, Table
from digitrec.pages.cells.typed import agree, as_typed, content_of
from digitrec.pages.cells.values import leading, parts_of
from digitrec.pages.folder.journal import Check

Address = tuple[int, int, int]  # A table, a row and a column, from 0.

# Of the area that a check's box and a cell's cover together: the part that they share.
_SAME = 0.9  # So little has changed that the cell holds the same writing.
_ALIKE = 0.7  # The same, for a cell that still reads as empty or as words. That says little, so it must change less.
_RELATED = 0.2  # The cell may be a part of the old one, or may hold it.

_UNLISTED = 0.003  # Of a cell's doubt: the odds of any one number that is not among its likely readings.
_DISPLACED = "It was checked as {} before the grid or the scan changed. Check it again."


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


def _carry_again(table: Table) -> None:
    """Leading digits that are printed only once follow a correction of the cell that has them."""
    for _, cell in table.cells():
        shown = cell.text if cell.checked else cell.written
        parts = parts_of(shown, table.decimal_mark) if cell.text else None
        if cell.evidence.carried_from and shown and parts and not parts.whole and not parts.sign:
            cell.guess = leading(table.cell(cell.evidence.carried_from).text, table.decimal_mark) + shown
            cell.written = shown


def _standing(cell: Cell) -> Standing:
    return cell.evidence.before_sums or Standing(cell.confidence, cell.warning, cell.suggestion)


def _for_the_audit(cell: Cell) -> Cell:
    if cell.checked:
        return Cell("rejected" if cell.status == "unreadable" else cell.status, 1, cell.box, cell.text)
    return replace(cell, **vars(_standing(cell)))


def _sums_of(table: Table, audit: Audit) -> list[Sum]:
    """Those that were known, and any that the corrections have brought to light."""
    if table.names and table.sums:
        return table.sums
    by_total = {}
    for one in [*table.sums, *audit.found_sums()]:
        is_of_a_row = one.terms[0][0] == one.total[0]  # A grand total ends both a row and a column.
        by_total[one.total, is_of_a_row] = one
    return list(by_total.values())


def _audit_again(table: Table) -> None:
    cells = [list(map(_for_the_audit, row)) for row in table.rows]

    def odds(place: Place, text: str) -> float:
        cell = table.cell(place)
        return 0 if cell.checked else cell.evidence.odds.get(text, _UNLISTED * (1 - _standing(cell).confidence))

    audit = Audit(cells, table.decimal_mark, odds)
    sums = _sums_of(table, audit)
    table.sums = audit.checked(sums)
    for row, column in {place for one in sums for place in (*one.terms, one.total)}:
        cell, audited = table.rows[row][column], cells[row][column]
        cell.warning = audited.warning
        cell.suggestion = audited.suggestion
        if not cell.checked:
            cell.confidence = audited.confidence
            cell.round_off()


def _as_checked(cell: Cell, check: Check) -> Cell:
    status, text, words = content_of(check.typed)
    picture = cell.picture if check.typed in ("?", "(text)") else None
    kept = Cell(status, 1, cell.box, text or cell.guess, words, picture=picture, evidence=cell.evidence)
    return replace(kept, checked=check.id, read_as=as_typed(cell))


def _corrected_table(as_read: Table, number: int, checks: Placed) -> Table:
    table = replace(as_read, rows=[list(map(copy, row)) for row in as_read.rows])
    for (own, row, column), check in checks.fitting.items():
        if own == number:
            table.rows[row][column] = _as_checked(table.rows[row][column], check)
    # A merged cell would hide what a person has typed into one of the places that it covers.
    typed_in = {place for place, cell in table.cells() if cell.checked and cell.status != "blank"}
    table.merged = [span for span in table.merged if typed_in.isdisjoint(span.places[1:])]
    _carry_again(table)
    _audit_again(table)
    for (own, row, column), earlier in checks.displaced.items():
        if own == number:
            cell = table.rows[row][column]
            cell.earlier = [check.typed for check in earlier]
            cell.warning = _DISPLACED.format(" and ".join(text or "empty" for text in cell.earlier))
            cell.confidence = 0
    return table


def corrected(result: PageResult, checks: Placed) -> PageResult:
    """A copy of the page with its checks applied, and its sums checked anew."""
    touched = {address[0] for address in (*checks.fitting, *checks.displaced)}
    tables = [_corrected_table(one, n, checks) if n in touched else one for n, one in enumerate(result.tables)]
    return replace(result, tables=tables)
