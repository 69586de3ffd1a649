"""A page with a person's checks and changes of structure in place, and its sums checked anew."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace

from digitrec.pages.cells.sums import Audit
from digitrec.pages.cells.table import Cell, PageResult, Place, Standing, Sum, Table, warnings_of
from digitrec.pages.cells.typed import as_typed, content_of
from digitrec.pages.cells.values import leading, parts_of
from digitrec.pages.folder.checks import Placed
from digitrec.pages.folder.journal import Check, OnAPage, Shape
from digitrec.pages.folder.shapes import reshape, span_in

_UNLISTED = 0.003  # Of a cell's doubt: the odds of any one number that is not among its likely readings.
_DISPLACED = "It was checked as {} before the grid or the scan changed. Check it again."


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
        return Cell(cell.status, 1, cell.box, cell.text, cell.words, checked=cell.checked)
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


def audit_again(table: Table) -> None:
    """Check its sums, from how each cell stood before they had their say."""
    cells = [list(map(_for_the_audit, row)) for row in table.rows]

    def odds(place: Place, text: str) -> float:
        cell = table.cell(place)
        return 0 if cell.checked else cell.evidence.odds.get(text, _UNLISTED * (1 - _standing(cell).confidence))

    audit = Audit(cells, table.decimal_mark, odds, table.headings)
    sums = _sums_of(table, audit)
    table.sums = audit.checked(sums)
    for (row, column), cell in table.cells():
        audited = cells[row][column]
        cell.evidence = replace(cell.evidence, before_sums=_standing(cell))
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


def _corrected_table(as_read: Table, number: int, checks: Placed, entries: Sequence[OnAPage]) -> Table:
    table = replace(as_read, rows=[list(map(copy, row)) for row in as_read.rows], merged=list(as_read.merged))
    places = {check.id: (row, column) for (own, row, column), check in checks.fitting.items() if own == number}
    for entry in entries:  # In their order, since a merge joins what was typed before it.
        if type(entry) is Shape:
            reshape(table, entry)
        elif type(entry) is Check and entry.id in places:
            row, column = place = places[entry.id]
            table.rows[row][column] = _as_checked(table.cell(place), entry)
            if entry.typed:  # A merged cell would hide it.
                table.merged = [span for span in table.merged if place not in span.places[1:]]
    _carry_again(table)
    audit_again(table)
    for (own, row, column), earlier in checks.displaced.items():
        if own == number:
            cell = table.rows[row][column]
            cell.earlier = [check.typed for check in earlier]
            cell.warning = _DISPLACED.format(" and ".join(text or "empty" for text in cell.earlier))
            cell.confidence = 0
            table.merged = [span for span in table.merged if (row, column) not in span.places[1:]]
    return table


def corrected(result: PageResult, name: str, checks: Placed, entries: Sequence[OnAPage]) -> PageResult:
    """A copy of the page of this name. `entries` are the journal's for it."""
    touched = {address[0] for address in (*checks.fitting, *checks.displaced)}
    boxes = [one.box for one in entries if type(one) is Shape]
    touched |= {n for n, table in enumerate(result.tables) if any(span_in(table, box) for box in boxes)}
    tables = [_corrected_table(one, n, checks, entries) if n in touched else one for n, one in enumerate(result.tables)]
    return replace(result, tables=tables, warnings=warnings_of(tables, name) + result.own_warnings)
