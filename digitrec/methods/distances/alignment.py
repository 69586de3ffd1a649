"""The edits that turn one string into another, for a person to look at."""

import numpy as np

from digitrec._util.arrays import PAD, Array
from digitrec.panels import Text

_WIDTH = 40  # Symbols in a line.
_GAP = "-"


def align(costs: Array, first: Array, second: Array) -> list[tuple[int, int]]:
    """The symbols of a cheapest alignment, in pairs. PAD is the empty symbol."""
    inserted = np.r_[0, costs[PAD, second].cumsum()]
    table = [inserted]
    for symbol in first:
        above = table[-1]
        row = above + costs[symbol, PAD]
        row[1:] = np.minimum(row[1:], above[:-1] + costs[symbol, second])
        table.append(inserted + np.minimum.accumulate(row - inserted))
    pairs = []
    r, k = len(first), len(second)
    while r or k:
        if r and k and np.isclose(table[r][k], table[r - 1][k - 1] + costs[first[r - 1], second[k - 1]]):
            r, k = r - 1, k - 1
            pairs.append((first[r], second[k]))
        elif r and np.isclose(table[r][k], table[r - 1][k] + costs[first[r - 1], PAD]):
            r -= 1
            pairs.append((first[r], PAD))
        else:
            k -= 1
            pairs.append((PAD, second[k]))
    return pairs[::-1]


def alignment_text(costs: Array, query: Array, nearest: Array) -> Text:
    """The query above the nearest reference, with each edit marked."""
    pairs = align(costs, query[query != PAD], nearest[nearest != PAD])
    lines: list[str] = []
    marked: list[list[int]] = []
    for start in range(0, len(pairs), _WIDTH):
        part = pairs[start : start + _WIDTH]
        for side, name in enumerate(("this    ", "nearest ")):
            lines.append(name + "".join(_GAP if pair[side] == PAD else str(pair[side]) for pair in part))
            marked.append([len(name) + place for place, (a, b) in enumerate(part) if a != b])
        lines.append("")
        marked.append([])
    edits = sum(a != b for a, b in pairs)
    return Text(lines[:-1], f"The two codes, aligned: {edits} edits", marked[:-1])
