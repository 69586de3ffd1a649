"""A person's checks: which cell each belongs to, and the page with them in place.

A check knows only its place on the page, and the grid may have changed since it was made.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.sums import Audit, Place, Sum, sums_in
from digitrec.pages.cells.table import Cell, Record, Table
from digitrec.pages.cells.typed import agree, as_typed, content_of
from digitrec.pages.cells.values import leading, parts_of
from digitrec.pages.folder.journal import Check
from digitrec.pages.reader import PageResult, key_of

Address = tuple[int, int, int]  # A table, a row and a column, from 0.
CellEvidence = Mapping[Place, Record]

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


def cells_of(tables: Sequence[Table]) -> dict[Address, Record]:
    """Every cell of a page."""
    cells = {}
    for t, table in enumerate(tables):
        for r, row in enumerate(table.rows):
            for c, cell in enumerate(row):
                cells[t, r, c] = cell
    return cells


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
    numbers = {tuple(cell["box"]): cell["text"] for cell in cells_of(tables).values()}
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
    boxes = np.array([cell["box"] for cell in cells.values()]).reshape(-1, 4)
    by_box = {tuple(cell["box"]): address for address, cell in cells.items()}

    def related(check: Check) -> dict[Address, float]:
        """The cells that it overlaps, the most first."""
        if check.box in by_box:
            return {by_box[check.box]: 1}
        overlaps = _overlaps(check.box, boxes)
        near = np.flatnonzero(overlaps >= _RELATED)
        return {addresses[n]: overlaps[n] for n in near[np.argsort(-overlaps[near], kind="stable")]}

    def reads_as(address: Address, text: str) -> bool:
        return agree(as_typed(cells[address]), text, tables[address[0]]["decimal_mark"])

    def holds_the_same(check: Check, address: Address, overlap: float) -> bool:
        """A cell that still reads as it did, or as it was typed, holds the same writing."""
        agreeing = [text for text in (check.read, check.typed) if reads_as(address, text)]
        is_telling = any(content_of(text)["text"] for text in agreeing) or (not check.typed and "" in agreeing)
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


def _carry_again(table: Table, evidence: CellEvidence) -> None:
    """Leading digits that are printed only once follow a correction of the cell that has them."""
    for (row, column), own in evidence.items():
        if "carried_from" not in own:
            continue
        cell = table.rows[row][column]
        shown = cell["text"] if cell.get("checked") else cell["written"]
        parts = parts_of(shown, table["decimal_mark"]) if cell["text"] else None
        if parts and not parts.whole and not parts.sign:
            from_row, from_column = own["carried_from"]
            source = table.rows[from_row][from_column]["text"]
            cell["text"] = leading(source, table["decimal_mark"]) + shown
            cell["written"] = shown


def _for_the_audit(cell: Record, evidence: Record) -> Cell:
    if cell.get("checked"):
        return Cell("rejected" if cell["status"] == "unreadable" else cell["status"], 1, cell["box"], cell["text"])
    before = evidence.get("before_sums", cell)
    audited = Cell(cell["status"], before["confidence"], cell["box"], cell["text"], evidence=evidence)
    return replace(audited, warning=before["warning"], suggestion=before.get("suggestion"))


def _sums_of(table: Table, audit: Audit) -> list[Sum]:
    """Those that were known, and any that the corrections have brought to light."""
    known = [Sum(tuple(map(tuple, one["terms"])), tuple(one["total"])) for one in table["sums"]]
    if table["names"] and known:
        return known
    values = [[audit.value((r, c)) for c in range(len(row))] for r, row in enumerate(table.rows)]
    by_total = {}
    for one in [*known, *sums_in(values)]:
        is_of_a_row = one.terms[0][0] == one.total[0]  # A grand total ends both a row and a column.
        by_total[one.total, is_of_a_row] = one
    return list(by_total.values())


def _audit_again(table: Table, evidence: CellEvidence) -> None:
    rows = table.rows
    cells = [
        [_for_the_audit(cell, evidence.get((r, c), {})) for c, cell in enumerate(row)] for r, row in enumerate(rows)
    ]

    def odds(place: Place, text: str) -> float:
        cell = rows[place[0]][place[1]]
        if cell.get("checked"):
            return 0
        own = evidence.get(place, {})
        return own.get("odds", {}).get(text, _UNLISTED * (1 - own.get("before_sums", cell)["confidence"]))

    audit = Audit(cells, table["decimal_mark"], odds)
    sums = _sums_of(table, audit)
    table["sums"] = audit.checked(sums)
    for row, column in {place for one in sums for place in (*one.terms, one.total)}:
        cell = rows[row][column]
        audited = cells[row][column].record()
        cell |= {"warning": audited["warning"], "suggestion": audited["suggestion"]}
        if not cell.get("checked"):
            cell["confidence"] = audited["confidence"]


def _evidence_in(result: PageResult, number: int) -> CellEvidence:
    evidence = {}
    for _, row, column in cells_of([result.tables[number]]):
        if own := result.evidence.get(key_of(number, row, column)):
            evidence[row, column] = own
    return evidence


def _corrected_table(result: PageResult, number: int, checks: Placed) -> Table:
    as_read = result.tables[number]
    table = Table(as_read, rows=[[dict(cell) for cell in row] for row in as_read.rows])
    for (own, row, column), check in checks.fitting.items():
        if own == number:
            cell = table.rows[row][column]
            cell |= {"checked": check.id, "read_as": as_typed(cell), "confidence": 1, **content_of(check.typed)}
            cell |= dict.fromkeys(["warning", "suggestion", "written"])
    evidence = _evidence_in(result, number)
    _carry_again(table, evidence)
    _audit_again(table, evidence)
    for (own, row, column), earlier in checks.displaced.items():
        if own == number:
            texts = [check.typed for check in earlier]
            warning = _DISPLACED.format(" and ".join(text or "empty" for text in texts))
            table.rows[row][column] |= {"confidence": 0, "warning": warning, "earlier": texts}
    return table


def corrected(result: PageResult, checks: Placed) -> PageResult:
    """A copy of the page with its checks applied, and its sums checked anew.

    A checked cell gains `checked`, its check's id, and `read_as`. One whose checks are displaced has their texts as
    `earlier`.
    """
    touched = {address[0] for address in (*checks.fitting, *checks.displaced)}
    tables = [_corrected_table(result, n, checks) if n in touched else one for n, one in enumerate(result.tables)]
    typed_over = {key_of(*address) for address, check in checks.fitting.items() if check.typed not in ("?", "(text)")}
    pictures = {key: picture for key, picture in result.pictures.items() if key not in typed_over}
    return replace(result, tables=tables, pictures=pictures)
