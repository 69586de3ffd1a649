"""A column that counts the rows, where a book's fold or the picture's edge has hidden a part of it."""

from collections import Counter
from collections.abc import Sequence

from digitrec.recognition.tables.elements import SURE, Cell

_FEWEST = 5  # Numbers that follow the count.
_LEGIBLE = 0.25  # Of the rows: those that must show at least a part of it. Some tables number only every fifth row.
_DAMAGED = 3  # Cells with ink that do not. One or two are mistakes, and are better shown as they were read.
_AGAINST = 0.15  # Of the rows. If more plainly show another number, the count has gaps.
_INFERRED = 0.5  # The confidence of a number that was not seen.
WARNING = "It is not legible, and comes from the count of its column."


def _has_ink(cell: Cell) -> bool:
    return cell.status == "number" or (cell.status == "blank" and cell.confidence < SURE)


def _shows_a_part(cell: Cell, due: str) -> bool:
    return bool(cell.text and (due.startswith(cell.text) or due.endswith(cell.text)))


def _speaks_against(cell: Cell, due: str) -> bool:
    if not cell.text:
        return cell.status == "text"
    return cell.confidence >= SURE and not _shows_a_part(cell, due)


def complete_the_count(column: Sequence[Cell]) -> None:
    """Give each hidden or spoilt cell of such a column the number that is due, as a doubtful one.

    Examples
    --------
    >>> texts = ["6", "7", "8", "9", "0", "1", "2", "13"]
    >>> column = [Cell("number", 0.99, None, text) for text in texts]
    >>> complete_the_count(column)
    >>> column[5].text, column[5].confidence
    ('11', 0.5)
    """
    starts = {row: int(cell.text) - row for row, cell in enumerate(column) if cell.text and cell.text.isdecimal()}
    ((start, count),) = Counter(starts.values()).most_common(1) or [(0, 0)]
    if count < _FEWEST:
        return
    following = [row for row, own in starts.items() if own == start]
    inked = [row for row, cell in enumerate(column) if _has_ink(cell) and start + row > 0]
    # Blank cells at the top count only if they lead back to 1, and those at the foot never do.
    rows = range(1 - start if start <= 1 else inked[0], inked[-1] + 1)
    first = column[following[0]].text or ""
    due = {row: str(start + row).zfill(len(first) if first.startswith("0") else 1) for row in rows}
    against = [row for row in rows if _speaks_against(column[row], due[row])]
    hidden = [row for row in rows if row not in following and row not in against]
    is_damaged = len(set(hidden) & set(inked)) >= _DAMAGED
    legible = sum(_shows_a_part(column[row], due[row]) for row in rows)
    if is_damaged and legible >= _LEGIBLE * len(rows) and len(against) <= _AGAINST * len(rows):
        for row in hidden:
            cell = column[row]
            cell.evidence["odds"] = {cell.guess: 1} if cell.guess else {}
            cell.status, cell.guess, cell.confidence, cell.warning = "number", due[row], _INFERRED, WARNING
