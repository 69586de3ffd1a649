"""Lays a page's true tables on its sheets, to find the cell that answers for each true one."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import product

import numpy as np

from scorecard.sheets import Sheet, Truth, value_of

Address = tuple[int, int, int]  # A sheet, a row and a column.
Laid = dict[tuple[int, int], Address]  # By the true cell's row and column.
_ALIKE = 0.1  # What two cells count if both hold numbers, or neither does. Equal cells count 1 more.
_ROUNDS = 2  # Of pairing the columns by the rows, and the rows by the columns.


def bare(text: str) -> str:
    """Without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", text).casefold()


def _digits(value: Decimal | None) -> tuple[int, ...] | None:
    """Numbers are laid by these. A table that is read a thousand times too small is then wrong, and not just lost."""
    return None if value is None else value.normalize().as_tuple().digits


def block_laid_on(sheets: Sequence[Sheet], truth: Truth) -> Laid:
    """Shift a block as a whole to where most numbers agree. It may hang over the sheet's edge."""
    true = {(r, c): _digits(value_of(text)) for r, row in enumerate(truth) for c, text in enumerate(row)}
    places = {value: [] for value in true.values() if value is not None}
    for n, rows in enumerate(sheets):
        for r, c in product(range(len(rows)), range(len(rows[0]) if rows else 0)):
            places.get(_digits(rows[r][c].value), []).append((n, r, c))
    shifts = Counter((n, r - row, c - column) for (row, column), v in true.items() for n, r, c in places.get(v, ()))
    if not shifts:
        return {}
    (((n, down, right), _),) = shifts.most_common(1)
    rows, columns = range(len(sheets[n])), range(len(sheets[n][0]))
    return {(r, c): (n, r + down, c + right) for r, c in true if r + down in rows and c + right in columns}


def _in_order(gains: np.ndarray) -> tuple[list[int], list[int]]:
    """The rows and the columns of the pairs that gain most, where no two pairs may cross."""
    best = np.zeros(np.add(gains.shape, 1))
    for i, row in enumerate(gains):
        best[i + 1, 1:] = np.maximum.accumulate(np.maximum(best[i, 1:], best[i, :-1] + row))
    pairs, (i, j) = [], gains.shape
    while i and j:
        if best[i, j] == best[i, j - 1]:
            j -= 1
        elif best[i, j] == best[i - 1, j]:
            i -= 1
        else:
            i, j = i - 1, j - 1
            pairs.append((i, j))
    return [i for i, _ in pairs], [j for _, j in pairs]


def _paired(sheet: Sheet, truth: Truth) -> tuple[int, dict[tuple[int, int], tuple[int, int]]]:
    """How many cells agree once rows and columns are paired, and the sheet's cell for each true one."""
    true = [[_digits(value_of(text)) or bare(text) for text in row] for row in truth]
    found = [[_digits(cell.value) or bare(cell.text) for cell in row] for row in sheet]
    numbers: dict[tuple[int, ...] | str, int] = {"": 0}
    ours, theirs = (np.array([[numbers.setdefault(k, len(numbers)) for k in row] for row in t]) for t in (true, found))
    is_number = np.array([isinstance(key, tuple) for key in numbers])
    # The axes are the true row, the sheet's row, the true column and the sheet's column.
    ours, theirs = ours[:, None, :, None], theirs[None, :, None, :]
    is_equal = (ours == theirs) & (ours > 0)
    gains = is_equal + _ALIKE * (is_number[ours] == is_number[theirs]) + _ALIKE / 10
    rows = _in_order(gains.max(axis=3).sum(axis=2))
    for _ in range(_ROUNDS):
        columns = _in_order(gains[rows].sum(axis=0))
        rows = _in_order(gains[:, :, *columns].sum(axis=2))
    pairs = product(zip(*rows, strict=True), zip(*columns, strict=True))
    return int(is_equal[rows][:, *columns].sum()), {(r, c): (row, column) for (r, row), (c, column) in pairs}


def tables_laid_on(sheets: Sequence[Sheet], truths: Sequence[Truth]) -> list[Laid]:
    """Lay each table on the one sheet that fits it best, pairing rows and columns in order.

    So added rows and columns are forgiven, and a table in pieces is not. A cell answers for one table only.
    """
    fits = [
        max(
            ((*_paired(sheet, truth), n) for n, sheet in enumerate(sheets) if sheet),
            key=lambda fit: fit[0],
            default=(0,),
        )
        for truth in truths
    ]
    laid, taken = [Laid() for _ in truths], set[Address]()
    for own, (agreeing, *fit) in sorted(zip(laid, fits, strict=True), key=lambda pair: -pair[1][0]):
        if agreeing:
            pairs, n = fit
            own.update({place: (n, *cell) for place, cell in pairs.items() if (n, *cell) not in taken})
            taken.update(own.values())
    return laid
