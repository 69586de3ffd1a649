"""What brackets mean. In accounts they make a number negative. Elsewhere they hold a share or an error."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from digitrec.pages.cells.table import Place

Notation = Literal["bare", "minus", "bracketed"]
_STRAYS = 0.1  # Of a column's numbers. So many bare ones may be headings, or may have lost their brackets.
_AMOUNTS = 0.3  # The same. With so many, the bracketed ones stand among bare amounts.
_FEWEST_BRACKETED = 3  # Bracketed numbers. Fewer do not show that a row is all of them, or that a column takes turns.


class Meaning(NamedTuple):
    """Of one pair of brackets."""

    is_negative: bool
    is_sure: bool


def _in_column(styles: list[Notation]) -> Meaning:
    bare, bracketed = styles.count("bare"), styles.count("bracketed")
    if styles.count("minus") > _STRAYS * bracketed:  # It has another way to show a negative.
        return Meaning(False, True)
    if bare <= _STRAYS * len(styles) or (bare == 1 and bracketed >= _FEWEST_BRACKETED):
        return Meaning(False, True)
    first = max(0, styles.index("bracketed") - 1)
    if bracketed >= _FEWEST_BRACKETED and styles[first : first + 2 * bracketed] == ["bare", "bracketed"] * bracketed:
        return Meaning(False, False)  # As estimates do with their standard errors.
    return Meaning(True, bare >= _AMOUNTS * len(styles))


def meanings_of(styles: Mapping[Place, Notation]) -> dict[Place, Meaning]:
    """Judge each bracketed number by how the other numbers of its column and its row are written."""
    bracketed = [place for place, style in styles.items() if style == "bracketed"]
    columns = {
        column: _in_column([style for (_, own), style in styles.items() if own == column])
        for column in {column for _, column in bracketed}
    }
    # In accounts, a column of nothing but brackets may be one of losses.
    is_accounts = Meaning(True, True) in columns.values()
    found = {}
    for row, column in bracketed:
        is_negative, is_sure = columns[column]
        beside = [style for (own, other), style in styles.items() if own == row and other]
        # Such a row may number the columns.
        is_row_of_them = len(beside) >= _FEWEST_BRACKETED - 1 and set(beside) == {"bracketed"}
        found[row, column] = Meaning(is_negative, is_sure and not (is_row_of_them if is_negative else is_accounts))
    return found
