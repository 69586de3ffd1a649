"""Lays a typed spreadsheet on a table that was found. Either may have rows and columns that the other lacks."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
from scipy.special import bdtrc

from digitrec._util.arrays import Array
from digitrec.pages.cells.table import Place

Block = Sequence[Sequence[Hashable | None]]  # None where a cell holds no number.

_VOTERS = 300  # Typed numbers that vote on where the sheet lies. More would only take time.
_DISAGREEMENT = 0.25  # What it costs to pair two numbers that differ, where two that agree gain 1.
_GAP = 1.5  # The same, to pass over a row of numbers. So one agreement by chance moves no row.
_EMPTY_GAP = 0.01  # The same, for a row that has none.
_ROUNDS = 2  # Of pairing the rows by the columns, and the columns by the rows.
_FEWEST = 4  # Numbers. Fewer do not show whether a table fits.
_OF_A_ROW = 0.2  # Of its numbers. If fewer agree, it was paired wrongly or was typed wrongly.
_BEYOND_CHANCE = 0.4  # Cohen's κ of the paired numbers. Even a hand that is read badly has more.
_LUCK = 1e-6  # The chance of so many agreements. It is small because the best of many pairings is judged.
_SMALL, _LUCK_IF_SMALL = 12, 2e-3  # Fewer numbers can be paired in few ways, and could never be so unlikely.
_COVERED = 0.6  # Of the sheet's numbers or of the table's, whichever are fewer.


def _coded(values: Block, codes: dict[Hashable, int]) -> Array:
    """Equal values get the same code from 1, and 0 is no number."""
    coded = np.zeros((len(values), max(map(len, values), default=0)), int)
    for r, row in enumerate(values):
        coded[r, : len(row)] = [0 if value is None else codes.setdefault(value, len(codes) + 1) for value in row]
    return coded


def _first_columns(typed: Array, found: Array) -> Array:
    """The pairs of columns under the shift at which most numbers agree."""
    places, votes = np.argwhere(np.isin(typed, found) & (typed > 0)), Counter[tuple[int, ...]]()
    for place in places[:: max(1, len(places) // _VOTERS)]:
        votes.update(map(tuple, (np.argwhere(found == typed[tuple(place)]) - place).tolist()))
    shift = votes.most_common(1)[0][0][1] if votes else 0
    return np.array([(c, c + shift) for c in range(typed.shape[1]) if 0 <= c + shift < found.shape[1]])


def _paired_rows(typed: Array, found: Array, columns: Array) -> Array:
    """The best pairs in order, by Needleman and Wunsch's method. Rows before and after the shared part are free."""
    own, other = typed[:, columns[:, 0]], found[:, columns[:, 1]]
    gaps_own, gaps_other = (np.where(rows.any(axis=1), _GAP, _EMPTY_GAP) for rows in (own, other))
    best, gains = np.zeros((len(own) + 1, len(other) + 1)), np.zeros((len(own), len(other)))
    passed = np.r_[0, gaps_other.cumsum()]
    for i, row in enumerate(own):
        gains[i] = np.where(other == row, 1, -_DISAGREEMENT)[:, row > 0].sum(axis=1)
        best[i + 1, 1:] = np.maximum(best[i, :-1] + gains[i], best[i, 1:] - gaps_own[i])
        best[i + 1] = np.maximum.accumulate(best[i + 1] + passed) - passed
    i, j = max((len(own), int(best[-1].argmax())), (int(best[:, -1].argmax()), len(other)), key=lambda end: best[end])
    pairs = []
    while i and j:
        if np.isclose(best[i, j], best[i - 1, j - 1] + gains[i - 1, j - 1]):
            i, j = i - 1, j - 1
            pairs.append((i, j))
        elif np.isclose(best[i, j], best[i - 1, j] - gaps_own[i - 1]):
            i -= 1
        else:
            j -= 1
    return np.array(pairs[::-1], int).reshape(-1, 2)


def _under(typed: Array, found: Array, rows: Array, columns: Array) -> tuple[Array, Array]:
    return typed[np.ix_(rows[:, 0], columns[:, 0])], found[np.ix_(rows[:, 1], columns[:, 1])]


def _rows_that_fit(own: Array, other: Array) -> Array:
    numbers, agreeing = (own > 0).sum(axis=1), ((own == other) & (own > 0)).sum(axis=1)
    return (numbers <= 1) | (agreeing >= _OF_A_ROW * numbers)


def _is_beyond_chance(own: Array, other: Array) -> bool:
    """The column that agrees best is left out, since the days or the row numbers agree on every page of a form."""
    if own.shape[1] > 1:
        best = ((own == other) & (own > 0)).sum(axis=0).argmax()
        own, other = np.delete(own, best, axis=1), np.delete(other, best, axis=1)
    own, other, size = own[own > 0], other[own > 0], max(own.max(), other.max()) + 1
    count, agreeing = len(own), np.sum(own == other)
    if count < _FEWEST or agreeing == count:
        return count >= _FEWEST
    chance = np.bincount(own, minlength=size) @ np.bincount(other, minlength=size) / count**2
    luck = _LUCK if count >= _SMALL else _LUCK_IF_SMALL
    is_no_luck = bdtrc(agreeing - 1, count, chance) < luck
    return bool(is_no_luck and agreeing / count - chance >= _BEYOND_CHANCE * (1 - chance))


def aligned(sheet: Block, table: Block) -> dict[Place, Place]:
    """For a table's cells, the sheet's cells that hold the same. Empty if the two do not show the same numbers."""
    codes: dict[Hashable, int] = {}
    typed, found = _coded(sheet, codes), _coded(table, codes)
    if min(np.count_nonzero(typed), np.count_nonzero(found)) < _FEWEST:
        return {}
    columns = _first_columns(typed, found)
    for _ in range(_ROUNDS):
        rows = _paired_rows(typed, found, columns)
        columns = _paired_rows(typed.T, found.T, rows)
    own, other = _under(typed, found, rows, columns)
    rows, columns = rows[_rows_that_fit(own, other)], columns[_rows_that_fit(own.T, other.T)]
    own, other = _under(typed, found, rows, columns)
    is_covered = np.count_nonzero(own) >= _COVERED * min(np.count_nonzero(typed), np.count_nonzero(found))
    if not (is_covered and _is_beyond_chance(own, other)):
        return {}
    return {(r, c): (own_r, own_c) for own_r, r in rows.tolist() for own_c, c in columns.tolist()}
