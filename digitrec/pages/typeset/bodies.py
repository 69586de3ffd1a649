"""The figures that belong to one table: those that stand in columns, and the columns that share their lines."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from digitrec._util.arrays import Array
from digitrec.pages.cells.typed import amount_in
from digitrec.pages.cells.values import parts_of
from digitrec.pages.typeset.phrases import Phrase, bottom_of, top_of, unit_of
from digitrec.pages.typeset.rules import Ruling
from digitrec.pictures.geometry import Box

WIDE = 20  # A phrase of this width may be a line of prose.
_FURTHEST_BELOW = 16  # The next figure of a column. An invoice's item may take several lines.
_SAME_LINE = 0.7
_NEAR = 5  # Above and below a table's figures. A rule in there is the table's own.
_FULL = 0.85  # Of the longest line. Most lines of prose are so long, and most labels are not.
_FEWEST_TICKS = 4


def is_prose(phrases: Sequence[Phrase]) -> bool:
    """Whether these phrases, one below the other, are lines of a paragraph."""
    if len(phrases) < 2:
        return False
    widths = np.array([one.width for one in phrases])
    return bool(np.median(widths) > WIDE * unit_of(phrases) and np.mean(widths > _FULL * widths.max()) > 0.65)


@dataclass(frozen=True)
class Print:
    """A flat page's phrases and rules."""

    phrases: list[Phrase]
    ruling: Ruling

    @cached_property
    def _boxes(self) -> Array:
        return np.array([(one.left, one.y, one.right) for one in self.phrases]).reshape(-1, 3).T

    def within(self, left: float, top: float, right: float, bottom: float) -> list[Phrase]:
        """The phrases that reach between these sides, and whose middles lie between this top and bottom."""
        lefts, y, rights = self._boxes
        return [self.phrases[n] for n in np.flatnonzero((lefts < right) & (rights > left) & (y > top) & (y < bottom))]

    def grid_around(self, phrase: Phrase) -> Box | None:
        """The network of rules that it stands in."""
        around = (
            box for box in self.ruling.grids if box.left < phrase.x < box.right and box.top < phrase.y < box.bottom
        )
        return min(around, key=lambda box: box.width * box.height, default=None)


def _groups(phrases: Sequence[Phrase], links: Iterable[tuple[Phrase, Phrase]]) -> list[list[Phrase]]:
    sets = DisjointSet(phrases)
    for one, other in links:
        sets.merge(one, other)
    groups = defaultdict(list)
    for one in phrases:
        groups[sets[one]].append(one)
    return list(groups.values())


def _stacks(page: Print, figures: Sequence[Phrase]) -> list[list[Phrase]]:
    """Figures that stand one below the other, from the top."""
    figures = sorted(figures, key=lambda one: one.y)
    left, y, right = np.array([(one.left, one.y, one.right) for one in figures]).T
    links = []
    for one in figures:
        is_below = (y > one.bottom) & (y < one.bottom + _FURTHEST_BELOW * one.height)
        below = np.flatnonzero(is_below & (left < one.right) & (right > one.left))
        if not len(below):
            continue
        other = figures[below[0]]
        between = page.within(one.left, one.bottom, one.right, other.top)
        if sum(phrase.width > WIDE * phrase.height for phrase in between) < 2:
            links.append((one, other))
    return _groups(figures, links)


def _is_an_axis(stack: Sequence[Phrase]) -> bool:
    """Whether its numbers fall in equal steps to a round end, as the ticks of a chart do."""
    amounts = [amount_in(one.text) for one in stack]
    values = [parts.value for amount in amounts if amount and (parts := parts_of(amount.text, "."))]
    steps = [above - below for above, below in pairwise(values)]
    if len(values) < _FEWEST_TICKS or any(one.is_year for one in stack):
        return False
    step = max(steps, key=steps.count)
    return step > 0 and steps.count(step) >= max(_FEWEST_TICKS - 1, 0.7 * len(steps)) and not values[1] % step


def _are_of_one_table(page: Print, first: Sequence[Phrase], second: Sequence[Phrase]) -> bool:
    """Two stacks, from the left."""
    distances = np.abs(np.subtract.outer([one.y for one in first], [one.y for one in second]))
    unit = first[0].height
    pairs = [(first[n], second[m]) for n, m in np.argwhere(distances < _SAME_LINE * unit)]
    if not pairs or 2 * len(pairs) < min(len(first), len(second)):
        return False
    one, other = pairs[len(pairs) // 2]
    grids = page.grid_around(one), page.grid_around(other)
    if all(grids):
        return grids[0] == grids[1]
    if any(grids) and 2 * len(pairs) < max(len(first), len(second)):
        return False
    between = [page.within(a.right + 1, a.top, b.left - 1, a.bottom) for a, b in pairs]
    if 2 * sum(any(phrase.is_text for phrase in own) for own in between) < len(pairs):
        return True
    # The words between them are a second table's labels, if each side has rules of its own.
    shared = [a for a, _ in pairs]
    rules = page.ruling.level.between(top_of(shared) - _NEAR * unit, bottom_of(shared) + _NEAR * unit)
    rules = rules.where(rules.stops - rules.starts > WIDE * unit / 2)
    lines = [(line.cover(one.x, other.x), line.along(one.x, other.x)) for line in rules.lines(unit / 2)]
    covers = [cover for cover, along in lines if len(along)]
    return 2 * sum(cover > 0.98 for cover in covers) >= len(covers)


def bodies_of(page: Print, figures: Sequence[Phrase]) -> list[list[Phrase]]:
    """Each may still hold tables that stand one below the other."""
    if not figures:
        return []
    stacks = sorted(_stacks(page, figures), key=lambda stack: stack[0].x)
    links = [(stack[0], one) for stack in stacks for one in stack]
    for first, second in combinations(stacks, 2):
        are_side_by_side = first[0].top < second[-1].bottom and second[0].top < first[-1].bottom
        if are_side_by_side and _are_of_one_table(page, first, second):
            links.append((first[0], second[0]))
    first_in = dict[Box, Phrase]()
    for one in figures:
        if grid := page.grid_around(one):
            links.append((first_in.setdefault(grid, one), one))
    ticks = {one for stack in stacks if _is_an_axis(stack) for one in stack}
    return [body for body in _groups(figures, links) if not _is_a_chart(page, body, ticks)]


def _is_a_chart(page: Print, body: Sequence[Phrase], ticks: set[Phrase]) -> bool:
    """A column of a table may fall in equal steps too. But then other figures share its lines."""
    own = [one for one in body if one in ticks]
    others = np.array([one.y for one in body if one not in ticks])
    in_rows = sum(bool((np.abs(others - one.y) < one.height / 3).any()) for one in own)
    return 2 * in_rows < len(own) and not any(map(page.grid_around, own))
