"""What the browser is told of cells, tables and the whole review."""

import re
from collections.abc import Sequence
from heapq import nlargest

from digitrec._util.errors import InputError
from digitrec.pages.cells.sums import name_of
from digitrec.pages.cells.table import Cell, Place, Table, column_letters
from digitrec.pages.cells.typed import as_typed
from digitrec.pages.folder.checks import Address
from digitrec.pages.folder.edits import Edits
from digitrec.pages.folder.state import ReviewedPage
from digitrec.pages.joining import Joiner
from digitrec.pages.records import Record, sum_record
from digitrec.pages.review.likeness import TypedWords
from digitrec.pages.review.review import Review
from digitrec.report.tables import printable

_READINGS = 4  # The most that are offered. Typing is faster than choosing among more.
_LIKELY = 1e-3  # The odds against the reading from which another is offered.
_LIKELY_IF_ODD = 0.2  # The same, for one that is unlike its column.


def _pattern(table: Table, column: int) -> str | None:
    """Carried digits give a column two shapes, so it has no pattern to hold a typist to."""
    described = table.formats[column]
    return described.pattern if described and not described.carried else None


def _readings(page: ReviewedPage, address: Address, cell: Cell, alike: Sequence[str]) -> list[str]:
    """The likely texts. Enter accepts the first, so that is never the one that would merely make a sum hold.

    A cell that was not read may have none. Then something must be typed.
    """
    odds = cell.evidence.odds
    pattern = _pattern(page.result.tables[address[0]], address[2]) or ".*"
    likeliest = nlargest(_READINGS, odds, key=odds.__getitem__)
    rivals = [text for text in likeliest if odds[text] >= (_LIKELY if re.fullmatch(pattern, text) else _LIKELY_IF_ODD)]
    own = [as_typed(cell)]
    if cell.is_unread:
        own = list(filter(None, [*alike, cell.guess, cell.evidence.looks_like]))
    texts = [
        *cell.earlier,
        *own,
        cell.suggestion if own else None,
        cell.read_as,
        (cell.evidence.carried_from and cell.written) or cell.guess,
        *rivals,
    ]
    return [text for text in dict.fromkeys(texts) if text is not None and text != "(text)"][:_READINGS]


def _cell(page: ReviewedPage, address: Address, failed: set[Place], words: TypedWords) -> Record:
    table, row, column = address
    cell = page.result.tables[table].rows[row][column]
    check = page.checks.fitting.get(address)
    state = {"checked": cell.is_settled, "seen": check and check.id}
    state |= {"doubtful": cell.needs_a_look, "failed": (row, column) in failed}
    readings = _readings(page, address, cell, words.like(page, address))
    facts = {key: getattr(cell, key) for key in ("box", "status", "confidence", "warning")}
    return {"shown": as_typed(cell), "readings": readings, **facts, **state}


def _names(table: Table) -> list[str]:
    return list(map(printable, table.names or map(column_letters, range(len(table.rows[0])))))


def _item(page: ReviewedPage, address: Address, words: TypedWords) -> Record:
    """A cell of the queue, with its eight neighbours."""
    number, row, column = address
    table = page.result.tables[number]

    def neighbour(r: int, c: int) -> str | None:
        return as_typed(table.rows[r][c]) if 0 <= r < len(table.rows) and 0 <= c < len(table.rows[0]) else None

    place = f"{_names(table)[column]}, row {row + 1}" if table.names else name_of((row, column))
    title = f"{page.stored.name}, table {number + 1}" if len(page.result.tables) > 1 else page.stored.name
    return _cell(page, address, table.failed_places, words) | {
        "page": page.stored.key,
        "address": address,
        "title": f"{title} · {place}",
        "pattern": _pattern(table, column),
        "around": [[neighbour(row + down, column + right) for right in (-1, 0, 1)] for down in (-1, 0, 1)],
    }


def _table(page: ReviewedPage, number: int, words: TypedWords) -> Record:
    table = page.result.tables[number]
    failed, columns = table.failed_places, range(len(table.rows[0]))
    return {
        "rows": [
            [_cell(page, (number, row, column), failed, words) for column in columns] for row in range(len(table.rows))
        ],
        "names": _names(table),
        "patterns": [_pattern(table, column) for column in columns],
        "corners": table.corners,
        "sums": list(map(sum_record, table.sums)),
        "warning": table.warning,
        "title": table.title and printable(table.title),
        "headings": table.headings,
        "merged": table.merged,
    }


def _joining(review: Review, page: ReviewedPage) -> Record:
    """Whether its first table continues one of the page before, and whether it could."""
    joiner = Joiner()
    for earlier in review.pages[: review.pages.index(page)]:
        joiner.continuations(earlier.result)
    may_join = bool(page.result.tables) and joiner.may_join(page.result.tables[0])
    return {"may_join": may_join, "continues": any(joiner.continuations(page.result))}


def page_view(review: Review, key: str) -> Record:
    """All cells of one page; of the first, if there is none of that key."""
    if not review.pages:
        raise InputError(f"{review.path} has no page left. Add some with `digitrec table`, and the same --out.")
    page = next((one for one in review.pages if one.stored.key == key), review.pages[0])
    key = page.stored.key
    lost = review.lost.get(key, "")
    if not lost and page.result.is_unreadable:
        lost = " ".join(page.result.warnings)
    words = TypedWords(review.pages)
    return _joining(review, page) | {
        "key": key,
        "turned": page.layout.turned,
        "mend": page.last_mend,
        "lost": printable(lost),
        "tables": [_table(page, number, words) for number in range(len(page.result.tables))],
    }


def queue_view(review: Review, count: int, at_random: bool) -> list[Record]:
    """The next cells."""
    words = TypedWords(review.pages)
    return [_item(page, address, words) for page, address in review.queue(count, at_random)]


def edits_view(edits: Edits) -> Record:
    """What was changed in the workbooks."""
    workbooks = printable(", ".join(edits.workbooks))
    return {"cells": len(edits.cells), "workbooks": workbooks, "passed_over": list(map(printable, edits.passed_over))}


def overview(review: Review) -> Record:
    """The counts, the pages, and what is wrong."""
    pages = [
        {"key": page.stored.key, "name": page.stored.name, "checked": sum(one.checked for one in page.result.tables)}
        | {"doubtful": review.unchecked(page).doubtful, "unchecked": len(review.unchecked(page).addresses)}
        for page in review.pages
    ]
    sums = [one.holds for page in review.pages for table in page.result.tables for one in table.sums]
    learnt = review.folder.learnt
    return {
        **{key: sum(page[key] for page in pages) for key in ("checked", "doubtful", "unchecked")},
        "failed_sums": sums.count(False),
        "pages": pages,
        "unread": sum(review.unchecked(page).unread for page in review.pages),
        "unreadable": sum(check.typed == "?" for page in review.pages for check in page.checks.fitting.values()),
        "out_of_reach": sum(review.unchecked(review.page(key)).doubtful for key in review.lost),
        "estimate": review.estimate(),
        "notices": [one._asdict() for one in review.notices()],
        "learnt": learnt and {"id": learnt.id, "model": printable(review.path / learnt.model)},
    }
