"""A page's readings with a person's checks in their place, and with the sums checked anew."""

from collections.abc import Mapping
from dataclasses import replace

from digitrec.recognition.review.placing import Placed
from digitrec.recognition.tables.elements import Cell, Record, Table
from digitrec.recognition.tables.reader import PageResult, key_of
from digitrec.recognition.tables.sums import Audit, Place, Sum, sums_in
from digitrec.recognition.tables.typed import as_typed, content_of
from digitrec.recognition.tables.values import leading, parts_of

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
