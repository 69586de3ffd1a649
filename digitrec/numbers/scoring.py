"""How far read texts are from the true ones."""

from collections.abc import Sequence


def edits(a: str, b: str) -> int:
    """The fewest insertions, deletions and substitutions."""
    row = list(range(len(b) + 1))
    for i, left in enumerate(a, 1):
        above, row = row, [i]
        for j, right in enumerate(b):
            row.append(min(row[j] + 1, above[j + 1] + 1, above[j] + (left != right)))
    return row[-1]


def symbol_error(true: Sequence[str], read: Sequence[str]) -> float:
    """Edits, in percent of the true symbols."""
    return 100 * sum(map(edits, true, read)) / max(1, sum(map(len, true)))
