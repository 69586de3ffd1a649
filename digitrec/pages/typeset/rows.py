"""A printed table's rows: its level rules, and its lines, but for those that only go on with a wrapped cell."""

from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from statistics import median

from digitrec.pages.typeset.extent import Region
from digitrec.pages.typeset.phrases import Line, Phrase, bottom_of, lines_of, middle_of, top_of
from digitrec.pages.typeset.rules import Rules

_RULED = 0.7  # Of the pairs of rows. If so many have a rule between them, the rules alone part the rows.
_CLOSER = 0.8  # Of the usual step from row to row. The lines of one cell are set closer.
_LOWEST = 1.6  # An empty row. A lower one lies within a double rule.
_MOST_HEADINGS = 8


def count_headings(rows: Sequence[Sequence[Phrase]], edges: Sequence[float], is_ruled_below: Sequence[bool]) -> int:
    """How many of a table's first rows, or lines, head its columns. `edges` are those of the columns."""
    first_edge = edges[1] if len(edges) > 2 else edges[0]
    values = [[one for one in row if one.right > first_edge] for row in rows]
    with_figures = [n for n, own in enumerate(values) if any(one.is_figure for one in own)]
    if not with_figures:
        return 0
    counts = {n: sum(not one.is_text for one in values[n]) for n in with_figures}
    usual = median(counts[n] / len(values[n]) for n in with_figures)
    of_years = [n for n in with_figures if all(one.is_year for one in values[n] if one.is_figure)]

    def is_data(n: int) -> bool:
        if n not in with_figures or counts[n] / len(values[n]) <= usual / 2:
            return False
        if len(values[n]) == len(rows[n]) and 3 * counts[n] <= median(counts.values()):
            return False  # It has no label, and is the end of a wrapped heading.
        return n not in of_years or 2 * len(of_years) > len(with_figures) + 1 or n == with_figures[-1]

    first = next(filter(is_data, range(len(rows))), with_figures[0])
    # Other figures head columns too, such as ages. Then the one rule under the headings comes after them.
    is_set_off = is_ruled_below[first] and not any(is_ruled_below[first + 1 : first + 3]) and first + 3 < len(rows)
    if is_set_off and not any(is_ruled_below[n] and len(values[n]) > 1 for n in range(first)):
        return first + 1
    while first and not values[first - 1]:  # The label of a section.
        first -= 1
    last_ruled = max((n for n in range(first) if is_ruled_below[n]), default=first - 1)
    if all(len(own) < 2 for own in values[last_ruled + 1 : first]) and any(
        len(own) > 1 for own in values[: last_ruled + 1]
    ):
        first = last_ruled + 1
    return first


@dataclass(frozen=True)
class _Lines:
    """Those of one table."""

    region: Region
    edges: Sequence[float]  # Of its columns.

    @cached_property
    def lines(self) -> list[Line]:
        return lines_of(self.region.phrases)

    @cached_property
    def rules(self) -> list[Rules]:
        """Without the underlines of words."""
        region = self.region
        level = region.page.ruling.level.between(region.top - region.unit * 1.5, region.bottom + region.unit * 1.5)
        lines = level.along(region.left + region.unit, region.right - region.unit).lines(region.unit / 2)
        narrowest = min(b - a for a, b in pairwise(self.edges)) / (self.edges[-1] - self.edges[0])
        return [line for line in lines if line.cover(self.edges[0], self.edges[-1]) > min(0.2, 0.6 * narrowest)]

    def is_ruled(self, above: Line, below: Line) -> bool:
        return any(middle_of(above) < rule.place < middle_of(below) for rule in self.rules)

    @cached_property
    def headings(self) -> int:
        pairs = pairwise(self.lines)
        ruled = [self.region.has_full_rule(middle_of(above), middle_of(below)) for above, below in pairs]
        return count_headings(self.lines, self.edges, [*ruled, False])

    @cached_property
    def _of_words(self) -> set[int]:
        """The columns that have more words than figures."""
        leads = Counter[int]()
        for one in chain(*self.lines[self.headings :]):
            leads[self._column(one)] += 1 if one.is_text else -1
        return {column for column, lead in leads.items() if lead > 0}

    def _is_of_words(self, phrase: Phrase) -> bool:
        return self._column(phrase) in self._of_words

    @cached_property
    def anchors(self) -> list[int]:
        """The lines that have a figure or a dash beside their label. Each has a row of its own.

        A date or a code within a description is no such figure.
        """
        first_edge = self.edges[1] if len(self.edges) > 2 else self.edges[0]

        def is_a_value(one: Phrase) -> bool:
            return not one.is_text and one.x > first_edge and not (self._is_of_words(one) and has_figures)

        has_figures = len(self._of_words | {0}) < len(self.edges) - 1
        return [n for n in range(self.headings, len(self.lines)) if any(map(is_a_value, self.lines[n]))]

    @cached_property
    def has_ruled_rows(self) -> bool:
        ruled = [self.is_ruled(self.lines[a], self.lines[b]) for a, b in pairwise(self.anchors)]
        return sum(ruled) >= _RULED * len(ruled) and len(self.rules) > 2

    def _column(self, phrase: Phrase) -> int:
        return bisect(self.edges, phrase.x) - 1

    def _step(self, n: int) -> float:
        """From the line before."""
        return middle_of(self.lines[n]) - middle_of(self.lines[n - 1])

    @cached_property
    def _usual_step(self) -> float:
        """Down to the first line of a row."""
        steps = [self._step(b) for a, b in pairwise(self.anchors) if b == a + 1]
        widest = [max(map(self._step, range(a + 1, b + 1))) for a, b in pairwise(self.anchors)]
        return median(steps or widest or [0])

    def _is_full(self, phrase: Phrase, following: Phrase) -> bool:
        """Whether the next word would not have fitted on its line."""
        column = self._column(phrase)
        own = [one for one in self.region.phrases if self._column(one) == column and one.right < self.edges[column + 1]]
        return phrase.right + following.words[0].width > max((one.right for one in own), default=0)

    def _goes_on(self, n: int) -> bool:
        """Whether a line of the body belongs to the row of the line before."""
        above, line, unit = self.lines[n - 1], self.lines[n], self.region.unit
        if self.has_ruled_rows or self._step(n) < _CLOSER * self._usual_step or self._step(n) < 1.1 * unit:
            return True
        pairs = [(a, b) for a in above for b in line if self._column(a) == self._column(b)]
        if n not in self.anchors and all(map(self._column, line)) and any(self._is_of_words(b) for _, b in pairs):
            return True  # Such as an item's description.
        pairs = [(a, b) for a, b in pairs if a.is_text and b.is_text]
        if not pairs or self._step(n) > 1.1 * self._usual_step:
            return False
        upper, lower = pairs[0]
        if upper.text.endswith(":") or lower.left < upper.left - unit / 2:
            return False
        following = self.lines[n + 1][0] if n + 1 < len(self.lines) else None
        if lower.left > upper.left + unit / 2 and following and abs(following.left - lower.left) < unit / 2:
            return False  # The rows of a section are indented alike.
        if n not in self.anchors and following and following.left > lower.left + unit / 2:
            return False  # It is a section's label.
        return self._is_full(upper, lower) and (upper.width > 8 * unit or lower.text[0].islower())

    def _begins_a_tier(self, tier: Sequence[Phrase], line: Line) -> bool:
        """Whether a line of headings stands under a phrase that spans several of its own."""
        filled = {self._column(one) for one in line}
        for one in tier:
            first, last = bisect(self.edges, one.left + one.height) - 1, bisect(self.edges, one.right - one.height) - 1
            if len(filled & set(range(first, last + 1))) > 1:
                return True
        return False

    def cuts(self) -> list[int]:
        """The lines that begin a row, although no rule comes before them."""
        found, first = [], 0
        for n in range(1, len(self.lines)):
            earlier = [m for m in self.anchors if first <= m < n]
            if self.is_ruled(self.lines[n - 1], self.lines[n]):
                first = n
                continue
            if n < self.headings:
                tier = [one for line in self.lines[first:n] for one in line]
                is_cut = self._begins_a_tier(tier, self.lines[n]) or self._step(n) > 2.6 * self.region.unit
            else:
                is_cut = n == self.headings or not self._goes_on(n)
            if is_cut:
                first = n
            elif n in self.anchors and earlier and middle_of(self.lines[n]) > bottom_of(self.lines[earlier[-1]]) + 1:
                first = max(range(n, earlier[-1], -1), key=lambda m: round(self._step(m) / self.region.unit, 1))
            else:
                continue
            found.append(first)
        return found


def row_edges(region: Region, columns: Sequence[float]) -> list[float]:
    """From the table's top to its foot."""
    table = _Lines(region, columns)
    lines, unit = table.lines, region.unit
    edges = [rule.place for rule in table.rules]
    edges += [(middle_of(lines[n - 1]) + middle_of(lines[n])) / 2 for n in table.cuts()]
    if min(edges, default=region.bottom) > middle_of(lines[0]):
        edges.append(min(region.top, top_of(lines[0]) - unit / 2))
    if max(edges) < middle_of(lines[-1]):
        edges.append(max(region.bottom, bottom_of(lines[-1]) + unit / 2))
    edges.sort()
    for n in reversed(range(len(edges) - 1)):
        is_empty = not any(edges[n] < one.y <= edges[n + 1] for one in region.phrases)
        if is_empty and (edges[n + 1] - edges[n] < _LOWEST * unit or not (table.has_ruled_rows and region.is_ruled)):
            del edges[n if n == 0 or n + 2 < len(edges) else n + 1]
    return edges
