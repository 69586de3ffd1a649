"""One number over several cells: a form's comb with a box for each digit, or a ledger's thousands and cents."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.layout import merge
from digitrec.pages.cells.table import Cell, Place, Span, Table
from digitrec.pictures.geometry import spans

_FEWEST_ROWS = 2  # That fill two neighbouring cells.
_FEWEST_DIGITS = 3  # Different ones in the last box. A table of 0s and 1s has fewer.
_FITTING = 0.85  # Of the rows. The others may be misread, or may hold a word.
_MAY_FIT = 0.65  # The same, to doubt digits that stay apart.
_OF_A_LEDGER = 0.7  # Of its groups: those that have all their digits. Its rules run through many.
_WIDEST_BOX = 2.2  # Times its height.
_MOST_BOXES = 8  # Of one number. Longer rows of digits are a puzzle, or a sheet of samples.
_APART = "It may be only a part of a number over several boxes."
_JOINED = "It is joined from several boxes, which may be separate numbers."
_PART_UNREAD = "It is joined from several boxes, and not all of them could be read."


def _digits(cell: Cell) -> str:
    """A ledger's comma or point may stand beside its rule."""
    text = (cell.text or "").strip(".,")
    return text if text.isdecimal() else ""


def _is_filled(cell: Cell) -> bool:
    return cell.status in ("number", "rejected")


@dataclass(frozen=True)
class _Columns:
    """Those of one table."""

    table: Table

    @cached_property
    def _body(self) -> list[list[Cell]]:
        return self.table.rows[self.table.headings :]

    def pairs(self, column: int) -> list[tuple[Cell, Cell]]:
        """Its filled cells, each with the one to its right."""
        return [(row[column], row[column + 1]) for row in self._body if _is_filled(row[column])]

    def group(self, column: int) -> int | None:
        """How many digits its cells have where the cell to their left is filled, if that is fixed."""
        pairs = self.pairs(column - 1)
        # Two numbers with marks of their own count as 0, so a column of those has no groups.
        lengths = [len(_digits(right)) * bool(_digits(left)) for left, right in pairs if left.text and right.text]
        if len(lengths) < _FEWEST_ROWS or sum(_is_filled(right) for _, right in pairs) < _FITTING * len(pairs):
            return None
        length = max(lengths, key=lengths.count)
        is_usual = lengths.count(length) >= (_FITTING if length == 1 else _OF_A_LEDGER) * len(lengths)
        return length if length and is_usual else None

    def is_of_boxes(self, column: int, share: float = _FITTING) -> bool:
        """Whether it has one digit in each narrow cell."""
        cells = [row[column] for row in self._body if row[column].text]
        sides = [cell.box.width / max(1, cell.box.height) for cell in cells]
        is_narrow = all((1 / side if self.table.turned % 180 else side) < _WIDEST_BOX for side in sides if side)
        return bool(cells) and is_narrow and sum(len(_digits(cell)) == 1 for cell in cells) >= share * len(cells)

    def has_leading_zeros(self, column: int) -> bool:
        """Whether it has them after a filled cell only. No number of its own would."""
        with_zeros = [row for row in self._body if re.match(r"0\d", _digits(row[column]))]
        return bool(with_zeros) and all(_is_filled(row[column - 1]) for row in with_zeros)

    def headings_over(self, run: Sequence[int]) -> int:
        """The most in any one row."""
        firsts = {place: span.places[0] for span in self.table.merged for place in span.places}
        rows = ({firsts.get((row, column), (row, column)) for column in run} for row in range(self.table.headings))
        return max((sum(self.table.cell(place).status != "blank" for place in row) for row in rows), default=0)

    def varies_in_length(self, run: Sequence[int]) -> bool:
        """Whether more rows leave its first cells empty, or fill them with zeros, than misreadings would explain."""
        firsts, lasts = ([row[column].text for row in self._body if row[column].text] for column in (run[0], run[-1]))
        if 2 * firsts.count("0") > len(firsts) and len(set(lasts) - {"0"}) >= _FEWEST_DIGITS:
            return True
        counts = list(filter(None, (sum(_is_filled(row[column]) for column in run) for row in self._body)))
        varies = max(map(counts.count, counts), default=0) < _FITTING * len(counts)
        return varies and 2 * sum(count > 1 for count in counts) > len(counts)

    def comb_up_to(self, last: int) -> range | None:
        """The boxes of one number."""
        first = last
        while first and self.is_of_boxes(first - 1) and self._may_go_on(first - 1, last):
            first -= 1
        run = range(first, last + 1)
        has_a_sign = self.headings_over(run) == 1 or (self.varies_in_length(run) and self._is_unbroken(run))
        return run if len(run) > 2 and self.is_of_boxes(last) and has_a_sign else None

    def undecided(self) -> Iterator[range]:
        """Neighbouring columns of boxes that have no heading each, and are filled as numbers would fill them."""
        for first, end in spans([self.is_of_boxes(column, _MAY_FIT) for column in range(self.table.width)]):
            run = range(first, end)
            if 1 < len(run) <= _MOST_BOXES and self.headings_over(run) < 2 and self._is_filled_from_one_end(run):
                yield run

    def _is_filled_from_one_end(self, run: range) -> bool:
        rows = ([_is_filled(row[column]) for column in run] for row in self._body)
        filled = list(filter(any, rows))
        from_the_right = sum(row == sorted(row) for row in filled)
        from_the_left = sum(row == sorted(row, reverse=True) for row in filled)
        return max(from_the_right, from_the_left) >= _MAY_FIT * len(filled)

    def _may_go_on(self, column: int, last: int) -> bool:
        pairs = self.pairs(column)
        is_followed = sum(_is_filled(right) for _, right in pairs) >= _FITTING * len(pairs)
        return is_followed and self.headings_over(range(column, last + 1)) < 2

    def _is_unbroken(self, run: range) -> bool:
        """Whether no row has a gap among its digits, here or in the boxes beside. A puzzle's columns fit by chance."""
        beside = [column for column in (run[0] - 1, run[-1] + 1) if 0 <= column < self.table.width]
        is_followed = all(_is_filled(right) for column in run[:-1] for _, right in self.pairs(column))
        return is_followed and not any(map(self.is_of_boxes, beside))

    def ledger_up_to(self, last: int) -> range | None:
        """The thousands and the cents of one amount."""
        first = last - 1 if last and self.group(last) == 2 else last
        has_cents = first < last
        while first and self.group(first) == 3 and all(len(_digits(left)) <= 3 for left, _ in self.pairs(first - 1)):
            if self.headings_over([first - 1, first]) > 1:
                break
            first -= 1
        run = range(first, last + 1)
        has_thousands = len(run) > 1 + has_cents and self.varies_in_length(run)
        has_zeros = any(map(self.has_leading_zeros, run[1:]))
        # Hours and minutes look like dollars and cents. But each has a heading of its own.
        is_one = self.headings_over(run) == 1
        return run if (has_thousands and (has_zeros or is_one)) or (len(run) > 1 and has_zeros and is_one) else None

    def runs(self) -> Iterator[tuple[range, bool]]:
        """From the right, each with whether it is a comb."""
        last = self.table.width - 1
        while last > 0:
            comb = self.comb_up_to(last)
            if run := comb or self.ledger_up_to(last):
                yield run, bool(comb)
            last = run[0] - 1 if run else last - 1


def _joined(parts: Sequence[Cell], lengths: Sequence[int], point: str) -> Cell | None:
    """None for a row that has no number there. `lengths` are those of each part that follows another."""
    start = next((n for n, cell in enumerate(parts) if _is_filled(cell)), None)
    if start is None:
        return None
    digits = [_digits(cell) for cell in parts[start:]]
    is_whole = digits[0] and all(
        len(own) == length for own, length in zip(digits[1:], lengths[start + 1 :], strict=True)
    )
    text = "".join(digits)
    if lengths[-1] == 2:
        text = f"{''.join(digits[:-1]) or 0}{point}{digits[-1]}"
    joined = Cell("number", math.prod(cell.confidence for cell in parts), parts[0].box, text)
    if not is_whole or any(cell.status == "text" for cell in parts):
        joined.doubt(_PART_UNREAD)
    if not all(digits):
        joined.status = "rejected"
    return joined


def _put(table: Table, span: Span, joined: Cell) -> None:
    row, own = table.rows[span.row], slice(span.column, span.column + span.columns)
    row[own] = [joined, *(Cell("blank", 1, cell.box) for cell in row[own][1:])]
    merge(table, span)


def _doubt_the_parts(cells: Iterable[Cell]) -> None:
    for cell in cells:
        if cell.text and _APART not in (cell.warning or ""):
            cell.doubt(_APART)


def _places_of(table: Table, combs: Sequence[Array]) -> Iterator[list[Place]]:
    """For each comb, the cells that hold the middle of one of its boxes."""
    boxes = np.array([[cell.box for cell in row] for row in table.rows])[:, :, None]
    for middles in combs:
        has_box = ((boxes[..., :2] <= middles) & (middles < boxes[..., 2:])).all(axis=-1)
        yield [(row, column) for row, column in np.argwhere(has_box.any(axis=-1)).tolist()]


def _join_what_stands_apart(table: Table, combs: Sequence[Array]) -> None:
    """Such a row of boxes is one number, unless each box has a heading or holds a number of its own."""
    found = list(zip(_places_of(table, combs), combs, strict=True))
    in_boxes = [table.cell(place) for places, middles in found if len(places) == len(middles) for place in places]
    lengths = [len(_digits(cell)) for cell in in_boxes if cell.text]
    if lengths.count(1) < _FITTING * len(lengths):
        return
    for places, middles in found:
        parts = list(map(table.cell, places))
        was_read_whole = len(parts) == 1 and len(_digits(parts[0])) == len(middles)
        if not places or was_read_whole:
            continue
        span = Span.around(places)
        is_a_column = span.rows == len(middles)  # The page was turned.
        if is_a_column or _Columns(table).headings_over([column for _, column in places]) > 1:
            continue
        if span.places != places or len(places) != len(middles) or not table.merged_places.isdisjoint(places):
            _doubt_the_parts(parts)
        elif joined := _joined(parts, [1] * len(parts), table.decimal_mark):
            _put(table, span, joined)
            for _, column in places:
                table.formats[column] = None


def _join_by_their_columns(table: Table) -> None:
    columns = _Columns(table)
    for run, is_a_comb in list(columns.runs()):
        lengths = [1 if is_a_comb else 3] * (len(run) - 1) + [1 if is_a_comb else columns.group(run[-1]) or 3]
        is_sure = not is_a_comb or columns.varies_in_length(run)
        covered = table.merged_places
        for number, row in enumerate(table.rows):
            span, parts = Span(number, run[0], 1, len(run)), row[run[0] : run[-1] + 1]
            own = [cell for cell in parts if cell.status != "blank"]
            if number >= table.headings:
                joined = _joined(parts, lengths, table.decimal_mark)
            else:
                joined = own[0] if len(own) == 1 else None
            if not joined or not covered.isdisjoint(span.places):
                continue
            if not is_sure and number >= table.headings:
                joined.doubt(_JOINED)
            _put(table, span, joined)
        for column in run:
            table.formats[column] = None


def join_boxes(table: Table, combs: Sequence[Array]) -> None:
    """Make each such number one merged cell, and doubt the digits that may be one. `combs` are those of `Turns`."""
    _join_what_stands_apart(table, combs)
    _join_by_their_columns(table)
    for run in _Columns(table).undecided():
        _doubt_the_parts(row[column] for row in table.rows[table.headings :] for column in run)
