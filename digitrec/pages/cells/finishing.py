"""What follows for every table once its cells are read: carried digits, and then the sums."""

from collections.abc import Callable

from digitrec.pages.cells.form import Form
from digitrec.pages.cells.sums import Audit
from digitrec.pages.cells.table import Place, Standing, Table
from digitrec.pages.cells.values import leading, parts_of

Odds = Callable[[Place, str], float]  # Of a cell's showing a text, against the one that was read.
_MOSTLY = 2  # Numbers for each word, in a column of numbers.


def count_headings(table: Table) -> int:
    """Of a table that only its cells' statuses tell about: the first rows that have words over its numbers."""
    statuses = [[cell.status for cell in row] for row in table.rows]
    of_numbers = [n for n, own in enumerate(zip(*statuses, strict=True)) if own.count("number") >= own.count("text")]
    count = 0
    for number, row in enumerate(statuses, 1):
        own = [row[column] for column in of_numbers]
        is_mostly_numbers = own.count("number") + own.count("rejected") >= max(1, own.count("text"))
        if is_mostly_numbers or (count and row.count("number") > 1):  # A first entry may stand among the units.
            break
        if "text" in own:
            count = number
    return count


def doubt_words_among_numbers(table: Table) -> None:
    """In a picture, those are often a number that could not be read."""
    wide = {span.places[0] for span in table.merged if span.columns > 1}
    for column in range(table.width):
        body = {row: table.rows[row][column] for row in range(table.headings, len(table.rows))}
        words = [cell for row, cell in body.items() if cell.status == "text" and (row, column) not in wide]
        if sum(cell.status == "number" for cell in body.values()) > _MOSTLY * len(words):
            for cell in words:
                cell.doubt("It stands among numbers.", 0)


def carry(table: Table, form: Form) -> None:
    """Complete the numbers whose leading digits are printed only once, in the columns where the form says so."""
    latest: dict[tuple[str, int], Place] = {}  # The last whole number of each run.
    for (row, column), cell in table.cells():
        way, parts = form.columns[column].carry, parts_of(cell.text, table.decimal_mark)
        if not way or not parts or row < form.headings:
            continue
        run = way, column if way == "down" else row
        if parts.whole:
            latest[run] = row, column
        elif run in latest and not parts.sign:
            source = table.cell(latest[run])
            cell.written = cell.guess
            cell.guess = leading(source.text, table.decimal_mark) + (cell.guess or "")
            cell.confidence = min(cell.confidence, source.confidence)
            cell.evidence.carried_from = latest[run]


def check_sums(table: Table, form: Form | None, odds: Odds) -> None:
    """Each cell of a sum keeps how it stood before, so that the sums can be checked anew after a correction."""
    audit = Audit(table.rows, table.decimal_mark, odds, table.headings)
    sums = form.sums(len(table.rows)) if form and form.totals else audit.found_sums()
    in_sums = {place for one in sums for place in (*one.terms, one.total)}
    for place, cell in table.cells():
        if place in in_sums or cell.needs_a_look:
            cell.evidence.before_sums = Standing(cell.confidence, cell.warning, cell.suggestion)
    table.sums = audit.checked(sums)
