"""A person's checks: which cell each belongs to, and the page with them in place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.sums import Audit, Place, Sum, sums_in
from digitrec.pages.cells.table import Cell, Record, Table, agree, as_typed, content_of, leading, parts_of
from digitrec.pages.folder.journal import Check
from digitrec.pages.reader import PageResult, key_of

# --- Which cell each check belongs to. A check knows only its place on the page, and the grid may have changed
# since.

Address = tuple[int, int, int]  # A table, a row and a column, from 0.

# Of the area that a check's box and a cell's cover together: the part that they share.
_SAME = 0.9  # So little has changed that the cell holds the same writing.
_ALIKE = 0.7  # The same, for a cell that still reads as empty or as words. That says little, so it must change less.
_RELATED = 0.2  # The cell may be a part of the old one, or may hold it.


@dataclass
class Placed:
    """One page's checks.

    Attributes
    ----------
    fitting : dict
        The check that holds for each cell.
    displaced : dict
        For each cell that may now hold other writing than a person saw there, their checks. They must look again.
    adrift : list
        Those that lie in no cell.
    """

    fitting: dict[Address, Check] = field(default_factory=dict)
    displaced: dict[Address, list[Check]] = field(default_factory=dict)
    adrift: list[Check] = field(default_factory=list)

    def others_in(self, address: Address, check: Check) -> list[Check]:
        """The cell's checks that say something of another place than this one does, as when two cells were joined."""
        held = [self.fitting[address]] if address in self.fitting else self.displaced.get(address, [])
        return [one for one in held if one.typed and _overlaps(check.box, np.array([one.box]))[0] < _RELATED]

    def displace(self, check: Check, address: Address | None) -> None:
        """Note a check that cannot be trusted in this cell, or that has none."""
        if address is None:
            self.adrift += [check] if check.typed else []
        else:
            self.displaced[address] = [*self.others_in(address, check), check]
            self.fitting.pop(address, None)


def cells_of(tables: Sequence[Table]) -> dict[Address, Record]:
    """Every cell of a page."""
    rows = (((t, r), row) for t, table in enumerate(tables) for r, row in enumerate(table.rows))
    return {(t, r, c): cell for (t, r), row in rows for c, cell in enumerate(row)}


def _overlaps(box: Sequence[int], boxes: Array) -> Array:
    sides = np.minimum(boxes[:, 2:], box[2:]) - np.maximum(boxes[:, :2], box[:2])
    shared = sides.clip(0).prod(axis=1)
    areas = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1) + (box[2] - box[0]) * (box[3] - box[1])
    return shared / np.maximum(areas - shared, 1)


def moved(checks: Sequence[Check], boxes: Sequence[Sequence[list[int]]]) -> list[Check]:
    """The checks of one scan at their places on another, given each cell's box on both. The others are left out."""
    found, earlier = [], np.array([box for box, _ in boxes] if checks else []).reshape(-1, 4)
    for check in checks:
        if (overlaps := _overlaps(check.box, earlier)).max(initial=0) >= _ALIKE:
            found.append(check.model_copy(update={"box": tuple(boxes[int(overlaps.argmax())][1])}))
    return found


def unmoved(checks: Sequence[Check], tables: Sequence[Table]) -> list[Check]:
    """Of another scan's checks, those whose very cell is here too, with the number that was read in it then."""
    numbers = {tuple(cell["box"]): cell["text"] for cell in cells_of(tables).values()} if checks else {}
    return [check for check in checks if numbers.get(check.box) == check.read]


def placed(tables: Sequence[Table], checks: Sequence[Check], of_another_scan: Sequence[Check] = ()) -> Placed:
    """Lay checks on a page's tables. Of two for one cell, the later counts.

    Parameters
    ----------
    tables : sequence of Table
    checks : sequence of Check
        From the first to the last.
    of_another_scan : sequence of Check
        Made on what seems an earlier scan of this sheet. It may have been another sheet, so they are only offered.

    Returns
    -------
    Placed
    """
    found, cells = Placed(), cells_of(tables) if checks or of_another_scan else {}
    addresses, boxes = list(cells), np.array([cell["box"] for cell in cells.values()]).reshape(-1, 4)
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


# --- A page's readings with a person's checks in their place, and with the sums checked anew.

_UNLISTED = 0.003  # Of a cell's doubt: the odds of any one number that is not among its likely readings.
_DISPLACED = "It was checked as {} before the grid or the scan changed. Check it again."

Evidence = Mapping[Place, Record]


def _carry_again(table: Table, evidence: Evidence) -> None:
    """Leading digits that are printed only once follow a correction of the cell that has them."""
    for (row, column), own in evidence.items():
        if "carried_from" not in own:
            continue
        cell, (from_row, from_column) = table.rows[row][column], own["carried_from"]
        shown = cell["text"] if cell.get("checked") else cell["written"]
        if cell["text"] and (parts := parts_of(shown, table["decimal_mark"])) and not (parts.whole or parts.sign):
            source = table.rows[from_row][from_column]["text"]
            cell["text"], cell["written"] = leading(source, table["decimal_mark"]) + shown, shown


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
    by_total = {(one.total, one.terms[0][0] == one.total[0]): one for one in [*known, *sums_in(values)]}
    return list(by_total.values())


def _audit_again(table: Table, evidence: Evidence) -> None:
    rows = table.rows
    cells = [
        [_for_the_audit(cell, evidence.get((r, c), {})) for c, cell in enumerate(row)] for r, row in enumerate(rows)
    ]

    def odds(place: Place, text: str) -> float:
        if (cell := rows[place[0]][place[1]]).get("checked"):
            return 0
        own = evidence.get(place, {})
        return own.get("odds", {}).get(text, _UNLISTED * (1 - own.get("before_sums", cell)["confidence"]))

    audit = Audit(cells, table["decimal_mark"], odds)
    table["sums"] = audit.checked(sums := _sums_of(table, audit))
    for row, column in {place for one in sums for place in (*one.terms, one.total)}:
        audited = cells[row][column].record()
        keys = (
            ("warning", "suggestion") if rows[row][column].get("checked") else ("confidence", "warning", "suggestion")
        )
        rows[row][column] |= {key: audited[key] for key in keys}


def _corrected_table(result: PageResult, number: int, checks: Placed) -> Table:
    table = Table(result.tables[number], rows=[[dict(cell) for cell in row] for row in result.tables[number].rows])
    places = ((r, c) for r, row in enumerate(table.rows) for c in range(len(row)))
    evidence = {place: own for place in places if (own := result.evidence.get(key_of(number, *place)))}
    for (_, row, column), check in (item for item in checks.fitting.items() if item[0][0] == number):
        cell = table.rows[row][column]
        cell |= {"checked": check.id, "read_as": as_typed(cell), "confidence": 1, **content_of(check.typed)}
        cell |= dict.fromkeys(["warning", "suggestion", "written"])
    _carry_again(table, evidence)
    _audit_again(table, evidence)
    for (_, row, column), earlier in (item for item in checks.displaced.items() if item[0][0] == number):
        texts = [check.typed for check in earlier]
        warning = _DISPLACED.format(" and ".join(text or "empty" for text in texts))
        table.rows[row][column] |= {"confidence": 0, "warning": warning, "earlier": texts}
    return table


def corrected(result: PageResult, checks: Placed) -> PageResult:
    """Apply a page's checks.

    Parameters
    ----------
    result : PageResult
        It is not changed.
    checks : Placed

    Returns
    -------
    PageResult
        A checked cell also has `checked`, its check's id, and `read_as`.
        One whose check is displaced has the texts as `earlier`.
    """
    touched = {address[0] for address in (*checks.fitting, *checks.displaced)}
    tables = [_corrected_table(result, n, checks) if n in touched else one for n, one in enumerate(result.tables)]
    typed_over = {key_of(*address) for address, check in checks.fitting.items() if check.typed not in ("?", "(text)")}
    pictures = {key: picture for key, picture in result.pictures.items() if key not in typed_over}
    return replace(result, tables=tables, pictures=pictures)
