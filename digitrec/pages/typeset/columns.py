"""A printed table's columns: its upright rules, and the gaps that run down through its lines."""

from itertools import pairwise

import numpy as np

from digitrec.pages.typeset.extent import Region
from digitrec.pages.typeset.phrases import lines_of, middle_of
from digitrec.pictures.geometry import spans

_RULED = 0.3  # Of the lines. A rule that passes so many is an edge, even beside an empty column.
_NARROWEST = 1.5  # An empty column. A narrower one lies within a double rule.
_WORDS_ACROSS = 0.4  # What a phrase of words counts against an edge that would cut it. Headings and labels may span.
_ALONE_ACROSS = 0.1  # The same, if it has its line to itself.


def column_edges(region: Region) -> list[float]:
    """From the table's left side to its right.

    Each gap between two phrases of a line calls for an edge. The place that answers most calls, and cuts the fewest
    phrases, is taken first.
    """
    lines, unit = lines_of(region.phrases), region.unit
    x = np.arange(np.floor(region.left), region.right) + 0.5
    gaps = np.array([(a.right, b.left, not b.is_text) for line in lines for a, b in pairwise(line)])
    starts, stops, is_before_a_figure = gaps.reshape(-1, 3).T
    in_gap = (starts[:, None] <= x) & (x <= stops[:, None])
    cut = np.zeros(len(x))
    for line in lines:
        for one in line:
            cost = 1 if one.is_figure and not one.is_year else _WORDS_ACROSS if len(line) > 1 else _ALONE_ACROSS
            cut[(one.left < x) & (x < one.right)] += cost

    edges = []
    middles = [middle_of(line) for line in lines]
    upright = region.page.ruling.upright.between(region.left + unit, region.right - unit)
    for rule in upright.along(region.top, region.bottom).lines(unit / 2):
        passed = sum(len(rule.along(y, y)) > 0 for y in middles)
        if passed >= max(1, _RULED * len(lines)):
            edges.append(rule.place)
    is_open = ~((starts[:, None] - 1 <= edges) & (edges <= stops[:, None] + 1)).any(axis=1)
    least = 0.0
    if edges and region.is_ruled and 2 * (is_open * is_before_a_figure).sum() <= is_before_a_figure.sum():
        # Within a ruled column, the wide spaces of justified words part nothing.
        is_open &= is_before_a_figure > 0
        least = max(1, _RULED * len(region.figure_lines))
    while is_open.any():
        calls = in_gap[is_open].sum(axis=0)
        gains = np.where((calls > 1) | (cut < _WORDS_ACROSS), calls - cut, 0)
        if gains.max() <= least:
            break
        first, last = max(spans(gains == gains.max()).tolist(), key=lambda span: span[1] - span[0])
        best = (first + last) // 2
        edges.append(float(x[best]))
        is_open &= ~in_gap[:, best]

    margin = 0 if region.is_ruled else unit / 2
    left = min(region.left - margin, min(one.left for one in region.phrases) - unit / 4)
    found = [left, *sorted(edges), max(region.right + margin, max(one.right for one in region.phrases) + unit / 4)]
    for n in reversed(range(len(found) - 1)):
        is_empty = not any(found[n] < one.x < found[n + 1] for one in region.phrases)
        if is_empty and len(found) > 2 and (found[n + 1] - found[n] < _NARROWEST * unit or not region.is_ruled):
            del found[n + 1 if n == 0 else n]
    return found
