"""The cells of a table whose texts are known exactly. Only what a text means can be in doubt."""

from collections.abc import Mapping

from digitrec.pages.cells.brackets import Notation, meanings_of
from digitrec.pages.cells.doubts import UNCLEAR_BRACKETS, UNCLEAR_MARK, UNLIKE_ITS_COLUMN
from digitrec.pages.cells.form import Form
from digitrec.pages.cells.formats import Format, counting, formats_of
from digitrec.pages.cells.table import Place, Table
from digitrec.pages.cells.typed import Amount, amount_in, content_of
from digitrec.pages.cells.values import decimal_mark, is_ambiguous, unclear_marks


def _notation(amount: Amount) -> Notation:
    if amount.is_bracketed:
        return "bracketed"
    return "minus" if amount.text.startswith("-") else "bare"


def fill_in(table: Table, texts: Mapping[Place, str], form: Form | None) -> None:
    """Give a blank table its cells, its decimal mark and its formats."""
    amounts = {place: amount for place, text in texts.items() if (amount := amount_in(text))}
    amounts = {place: one for place, one in amounts.items() if place[0] >= table.headings or not one.is_bracketed}
    brackets = meanings_of({place: _notation(one) for place, one in amounts.items() if place[0] >= table.headings})
    for place, text in texts.items():
        cell, amount = table.cell(place), amounts.get(place)
        status, number, _ = content_of(text)
        if form and form.columns[place[1]].kind == "text":
            cell.status, cell.words = "text", text
        elif amount:
            is_negative = place in brackets and brackets[place].is_negative
            cell.status, cell.guess = "number", f"-{amount.text}" if is_negative else amount.text
            cell.written = text if amount.says_more else None
        elif status == "dash" or (status == "number" and number == text):  # A date or a time.
            cell.status, cell.guess = status, number
        else:
            cell.status, cell.words = "text", text

    body = table.rows[table.headings :]
    columns = [[row[column].text or "" for row in body if row[column].text] for column in range(table.width)]
    table.decimal_mark = point = decimal_mark(columns)
    is_unclear = unclear_marks(columns, columns, point)
    for column, inferred in enumerate(formats_of(columns, point)):
        own = form.columns[column] if form else None
        stated = Format(own.pattern, point) if own and own.pattern else None
        counts = bool(counting([row[column].text for row in table.rows]))
        found = stated or inferred
        table.formats.append(found.described(bool(own and own.carry), counts, bool(stated)) if found else None)
        for row, cells in enumerate(body, table.headings):
            cell = cells[column]
            if (row, column) in brackets and not brackets[row, column].is_sure:
                cell.doubt(UNCLEAR_BRACKETS)
            if cell.text and is_unclear[column] and is_ambiguous(cell.text):
                cell.doubt(UNCLEAR_MARK)
            if cell.text and stated and not stated.allows(cell.text):
                cell.doubt(UNLIKE_ITS_COLUMN)
