"""Totals of columns and of rows: finding them, checking them, and naming the likeliest cell when one fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.table import SURE, Cell, Place, Sum, column_letters
from digitrec.pages.cells.values import parts_of

Values = Sequence[Sequence[Decimal | None]]
Suspects = dict[Place, tuple[str, float]]  # The text that each cell would need, and its weight.

_HEADINGS = 6  # Rows or columns. A sum's first term is among the first so many, or follows another total.
_LUCK = 1e-4  # A total is believed if its agreements are less likely than this to be chance.
_LUCK_OF_ALL = 2e-3  # The same, if none of its cells disagrees. A single total of three digits will do.
_AGREEING = 0.15  # Of a total's cells. Mistakes in reading may break all the others, if the sums are long.
_READ_RIGHT = 0.8  # Of a poor hand's numbers. A sum holds if all of its cells are, so most short ones must.
_A_MEAN = Decimal("0.1")  # Of the mean. A cell that lies nearer to it is no total.
_STILL_WRONG = 0.03  # The odds of a mistake are multiplied by this if the sum holds. Two may cancel.
_ELSEWHERE = 2e-3  # The weight of several mistakes in reading, against the odds of a single one.
_ADDED_WRONGLY = 1e-3  # The same, of a total that was read rightly and added up wrongly.
_UNSUSPECTED = 0.1  # The doubt that lies on no cell in particular. Several mistakes are shared out beside it.
_ROUNDING = 3  # Standard deviations of the terms' rounding errors, by which a total may be off.
_MISREAD = 0.01  # The odds of another reading that would make a sum exact. With less, rounding explains it better.
_MISREADINGS = 0.25  # Expected among the cells of a sum. With more, a small miss may well be two of them.
_LABELS = 2  # Numbers that only name a row, such as the day at each of its ends.
_SUSPECT = 0.5  # The most confidence that the likeliest cell of a failed sum keeps.


def name_of(place: Place) -> str:
    """As in a spreadsheet: B7."""
    return f"{column_letters(place[1])}{place[0] + 1}"


def _last_place(value: Decimal) -> Decimal:
    """0.01 for 2.48."""
    return Decimal(1).scaleb(int(value.as_tuple().exponent))


def _is_believed(totals: Array, sums: Array, counts: Array) -> bool:
    """`counts` are those of each sum's terms that are not zero. One term alone is only a copy."""
    tried = [(total, found) for total, found, count in zip(totals, sums, counts, strict=True) if total and count > 1]
    agreeing = [total for total, found in tried if total == found]
    luck = 1.0
    for number, total in enumerate(agreeing):
        steps = abs(float(total / _last_place(total)))  # A total of 2.48 could have had so many values.
        luck *= min(1, (len(tried) - number) / (number + 1) / (3 * steps))
    needed = max(_AGREEING, _READ_RIGHT ** (1 + int(max(counts, default=0)))) * len(tried)
    return luck < (_LUCK if len(agreeing) < len(tried) else _LUCK_OF_ALL) and len(agreeing) >= needed


def _is_a_total(total: Decimal, terms: Sequence[Decimal]) -> bool:
    """A row of totals may also have a mean, or go on counting the rows."""
    whole = sum(terms, Decimal(0))
    if total == whole or len(terms) < 3:
        return bool(terms)
    is_a_count = all(later - earlier == 1 for earlier, later in pairwise(terms))
    return not is_a_count and abs(total * len(terms) - whole) >= _A_MEAN * abs(whole)


def _down(values: Values) -> list[Sum]:
    """The totals that stand below their terms."""
    table = np.array([[value or Decimal(0) for value in row] for row in values], object)
    running, counted = (np.vstack([0 * one[:1], one.cumsum(axis=0)]) for one in (table, (table != 0).astype(int)))
    found, totals = list[Sum](), list[int]()
    for row in range(2, len(table)):
        after = totals[-1] + 1 if totals else 0
        options: list[tuple[Sequence[int], Array, Array]] = [
            (range(first, row), running[row] - running[first], counted[row] - counted[first])
            for first in range(after, min(after + _HEADINGS, row - 1))
        ]
        if len(totals) > 1:  # A grand total.
            options.append((tuple(totals), table[totals].sum(axis=0), (table[totals] != 0).sum(axis=0)))
        believed = [
            (np.sum(table[row] == sums), rows)
            for rows, sums, counts in options
            if _is_believed(table[row], sums, counts)
        ]
        if not believed:
            continue
        rows = max(believed, key=lambda option: (option[0], option[1][0]))[1]
        totals.append(row)
        for column, total in enumerate(values[row]):
            terms = [value for one in rows if (value := values[one][column]) is not None]
            if total is not None and _is_a_total(total, terms):
                found.append(Sum(tuple((one, column) for one in rows), (row, column)))
    return found


def sums_in(values: Values) -> list[Sum]:
    """Find the rows and the columns that hold totals; also sums that fail, if enough others beside them hold."""
    across = _down(list(zip(*values, strict=True)))
    return _down(values) + [Sum(tuple(place[::-1] for place in one.terms), one.total[::-1]) for one in across]


def _written_like(value: Decimal, text: str, point: str) -> str | None:
    """The value in the manner of a text. None if it needs more decimals than that has."""
    parts = parts_of(text, point)
    assert parts
    if value != round(value, len(parts.decimals)):
        return None
    written = f"{value:{',' if parts.is_grouped else ''}.{len(parts.decimals)}f}"
    if (parts.mark or point) == ",":
        written = written.translate(str.maketrans(".,", ",."))
    if not parts.whole and abs(value) < 1:
        written = written.replace("0", "", 1)
    return written


@dataclass(frozen=True)
class Audit:
    """Checks a table's sums, and changes its cells' confidences. It never changes a text."""

    cells: Sequence[Sequence[Cell]]
    point: str
    odds: Callable[[Place, str], float]  # Of a cell's showing this text, against the one that was read.
    headings: int = 0  # Rows.

    def _cell(self, place: Place) -> Cell:
        return self.cells[place[0]][place[1]]

    def value(self, place: Place) -> Decimal | None:
        """Of a cell that holds a number."""
        parts = parts_of(self._cell(place).text, self.point)
        return parts.value if parts else None

    def _is_a_rate(self, one: Sum) -> bool:
        """A row of totals also has rates and means, which lie among their terms."""
        terms, total = [self.value(place) or 0 for place in one.terms], self.value(one.total) or 0
        is_sure = all(self._cell(place).confidence >= SURE for place in (*one.terms, one.total))
        return is_sure and bool(self._excess(one)) and min(terms) >= 0 and total <= max(terms)

    def found_sums(self) -> list[Sum]:
        """Those that its cells show."""
        values = [[self.value((row, column)) for column in range(len(own))] for row, own in enumerate(self.cells)]
        return [one for one in sums_in(values) if not self._is_a_rate(one)]

    def _excess(self, one: Sum) -> Decimal:
        return sum(filter(None, map(self.value, one.terms)), Decimal(0)) - (self.value(one.total) or 0)

    def _without_a_value(self, one: Sum) -> list[Place]:
        """Its terms that may hide a number. The sum was found without them, so one may stand just before its first."""
        row, column = one.terms[0]
        # A row with many numbers was left out for a reason, as years over their columns are.
        is_bare = sum(bool(cell.text) for cell in self.cells[row - 1]) <= _LABELS
        before = [(row - 1, column)] if column == one.total[1] and row > self.headings and is_bare else []

        def may_hide_one(cell: Cell) -> bool:
            return cell.status == "unreadable" or (cell.status in ("rejected", "text") and cell.needs_a_look)

        return [place for place in (*before, *one.terms) if may_hide_one(self._cell(place))]

    def _is_rounded(self, one: Sum) -> bool:
        """Whether rounding alone explains why the terms miss their total."""
        terms, total = list(filter(None, map(self.value, one.terms))), self.value(one.total)
        if len(terms) < 2 or total is None or self._without_a_value(one):
            return False
        reach = min(len(terms) / 2, _ROUNDING * (len(terms) / 12) ** 0.5)
        if abs(self._excess(one)) >= Decimal(reach) * min(map(_last_place, terms)) + _last_place(total) / 2:
            return False
        if sum(1 - self._cell(place).confidence for place in (*one.terms, one.total)) >= _MISREADINGS:
            return False
        return all(weight < _MISREAD for _, weight in self._suspects(one, set(), set()).values())

    def _suspects(self, one: Sum, cleared: set[Place], crossed: set[Place]) -> Suspects:
        """The unchecked cells that could each mend the sum alone."""
        found, excess = {}, self._excess(one)
        for place in (*one.terms, one.total):
            if (value := self.value(place)) is None or self._cell(place).checked:
                continue
            needed = value + excess if place == one.total else value - excess
            if text := _written_like(needed, self._cell(place).text or "", self.point):
                # Another sum through the cell clears it if that holds, and points at it if that fails as well.
                weight = self.odds(place, text) * (_STILL_WRONG if place in cleared else 1)
                if place in crossed:
                    weight += 1
                elif place == one.total:
                    weight += _ADDED_WRONGLY
                found[place] = text, weight
        return found

    def _share_the_doubt(self, suspects: Suspects, cleared: set[Place], unread: int) -> None:
        whole = sum(weight for _, weight in suspects.values()) + _ELSEWHERE + unread
        doubts = {place: 1 - self._cell(place).confidence for place in suspects if place not in cleared}
        for place, doubt in doubts.items():
            of_several = _ELSEWHERE * doubt / (sum(doubts.values()) + _UNSUSPECTED)
            self._cell(place).confidence = 1 - max(doubt, (suspects[place][1] + of_several) / whole)

    def _blamed(self, one: Sum, suspects: Suspects) -> tuple[Place | None, str | None, str]:
        """The likeliest cell, the text that would fit there, and a sentence. It is never a checked cell."""
        unread, text = self._without_a_value(one), None
        likeliest = next((place for place in unread if self._cell(place).status != "unreadable"), None)
        if likeliest:
            needed = -self._excess(one)
            is_plausible = needed > 0 or any((self.value(place) or 0) < 0 for place in one.terms)
            text = str(needed).replace(".", self.point) if len(unread) == 1 and is_plausible else None
        elif unread:
            return None, None, f"{name_of(unread[0])} is marked as unreadable."
        else:
            likeliest = max(suspects, key=lambda place: suspects[place][1], default=one.total)
            text, weight = suspects.get(likeliest, (None, 0))
            if self._cell(one.total).checked and weight < _ADDED_WRONGLY:
                return None, None, "No unchecked cell is likely to be misread, so the page may be added up wrongly."
        fitting = f", and {text} there would fit" if text else ""
        return likeliest, text, f"The likeliest cell is {name_of(likeliest)}{fitting}."

    def _failure(self, one: Sum, cleared: set[Place], crossed: set[Place]) -> Sum:
        total, excess = self.value(one.total) or 0, self._excess(one)
        suspects = self._suspects(one, cleared, crossed)
        self._share_the_doubt(suspects, cleared, len(self._without_a_value(one)))
        likeliest, text, cause = self._blamed(one, suspects)
        span = f"{name_of(one.terms[0])} to {name_of(one.terms[-1])}"
        said = f"{span} add up to {total + excess}, but {name_of(one.total)} says {total}. {cause}"
        if likeliest:
            suspect = self._cell(likeliest)
            suspect.suggestion = text or suspect.suggestion
            suspect.doubt(said, _SUSPECT)
        if likeliest != one.total:
            self._cell(one.total).doubt(said, SURE - 0.01)
        return replace(one, holds=False, likeliest=likeliest, suggestion=text, warning=said)

    def checked(self, sums: Sequence[Sum]) -> list[Sum]:
        """Each sum with its verdict. One whose total is empty is left out."""
        sums = [Sum(one.terms, one.total) for one in sums if self.value(one.total) is not None]
        excesses = {one: self._excess(one) for one in sums}
        cleared = {place for one in sums if not excesses[one] for place in (*one.terms, one.total)}
        for cell in map(self._cell, cleared):
            if cell.status not in ("rejected", "text") and not cell.evidence.says_more:
                cell.confidence /= cell.confidence + _STILL_WRONG * (1 - cell.confidence)
        # A sum that holds within rounding clears no cell, since a last digit could still be wrong.
        failed = [one for one in sums if excesses[one] and not self._is_rounded(one)]

        def verdict(one: Sum) -> Sum:
            if one not in failed:
                return one
            alike = [other for other in failed if other != one and abs(excesses[other]) == abs(excesses[one])]
            return self._failure(one, cleared, {place for other in alike for place in (*other.terms, other.total)})

        return list(map(verdict, sums))
