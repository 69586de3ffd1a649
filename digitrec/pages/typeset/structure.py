"""What stands in each cell of a printed table, which cells are merged, and what is said above and below it.

It goes by the edges alone, so a grid that a person has mended is filled as a found one is.
"""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from digitrec.pages.cells.table import Span
from digitrec.pages.typeset.bodies import Print
from digitrec.pages.typeset.phrases import Line, Phrase, bottom_of, lines_of, parted_at, top_of, unit_of
from digitrec.pages.typeset.rows import count_headings

_ON_AN_EDGE = 0.6  # A rule that lies so near is that edge's.
_ACROSS = 0.7  # A phrase that reaches so far into another column spans it.
_CENTRED = 1.5  # From the middle of the columns that a heading spans.
_TIGHT = 1.3  # The gap between two lines of a paragraph.
_NEAR = 4.5  # From a table to its title or its notes.
_LONGEST_TITLE, _LONGEST_NOTES = 4, 14  # Lines. More are prose.


@dataclass
class _Block:
    """A cell, while it may still grow."""

    row: int
    first: int  # Column.
    last: int
    phrases: list[Phrase] = field(default_factory=list)
    rows: int = 1

    def take_in(self, other: "_Block") -> None:
        self.first, self.last = min(self.first, other.first), max(self.last, other.last)
        self.phrases += other.phrases


@dataclass(frozen=True)
class Structure:
    """One table on a printed page."""

    page: Print
    rows: Sequence[float]  # Their edges.
    columns: Sequence[float]

    @cached_property
    def _by_row(self) -> list[list[Phrase]]:
        found: list[list[Phrase]] = [[] for _ in self.rows[1:]]
        for whole in self.page.within(self.columns[0], self.rows[0], self.columns[-1], self.rows[-1]):
            own = [one for one in parted_at(whole, self.columns) if self.columns[0] < one.x < self.columns[-1]]
            found[bisect(self.rows, whole.y) - 1] += own
        return found

    @cached_property
    def unit(self) -> float:
        """The height of its capitals, in pixels."""
        phrases = [one for row in self._by_row for one in row]
        return unit_of(phrases) if phrases else self.page.ruling.unit

    def _column(self, x: float) -> int:
        return min(max(bisect(self.columns, x) - 1, 0), len(self.columns) - 2)

    @cached_property
    def _is_ruled_below(self) -> list[list[bool]]:
        """For each row and column."""
        reach = _ON_AN_EDGE * self.unit
        lines = [self.page.ruling.level.between(y - reach, y + reach) for y in self.rows[1:]]
        return [[line.cover(*sides) > 0.5 for sides in pairwise(self.columns)] for line in lines]

    @cached_property
    def _is_ruled_after(self) -> list[list[bool]]:
        """For each row and column."""
        reach = _ON_AN_EDGE * self.unit
        lines = [self.page.ruling.upright.between(x - reach, x + reach) for x in self.columns[1:]]
        return [[line.cover(*sides) > 0.5 for line in lines] for sides in pairwise(self.rows)]

    @cached_property
    def headings(self) -> int:
        """How many of its rows head the columns."""
        return count_headings(self._by_row, self.columns, list(map(all, self._is_ruled_below)))

    @property
    def values(self) -> list[Phrase]:
        """The words below its headings, and beside its labels."""
        first = self.columns[1 if len(self.columns) > 2 else 0]
        return [word for row in self._by_row[self.headings :] for one in row for word in one.words if word.x > first]

    def _reach_of(self, block: _Block, row: int) -> tuple[int, int]:
        """The first and the last column that its phrases run into, or that a short rule beneath them takes in."""
        left = min(one.left for one in block.phrases) + _ACROSS * self.unit
        right = max(one.right for one in block.phrases) - _ACROSS * self.unit
        if row < self.headings - 1:
            reach = _ON_AN_EDGE * self.unit
            rules = self.page.ruling.level.between(self.rows[row + 1] - reach, self.rows[row + 1] + reach)
            below = rules.along(left, max(left, right))
            if len(below):
                start, stop = below.starts.min() + 2 * self.unit, below.stops.max() - 2 * self.unit
                is_its_own = all(one in block.phrases for one in self._by_row[row] if one.overlaps(start, stop))
                if is_its_own and start > self.columns[1] - 2 * self.unit:
                    left, right = min(left, start), max(right, stop)
        return min(block.first, self._column(left)), max(block.last, self._column(right))

    def _centred_over(self, block: _Block, first: int, last: int) -> tuple[int, int]:
        """The most of these columns over whose middle an upper heading stands."""
        below = [one for row in self._by_row[block.row + 1 :] for one in row]
        middle = (min(one.left for one in block.phrases) + max(one.right for one in block.phrases)) / 2
        options = [(a, b) for a in range(first, block.first + 1) for b in range(block.last, last + 1)]
        for a, b in sorted(options, key=lambda option: option[0] - option[1]):
            own = [one for one in below if self.columns[a] < one.left and one.right < self.columns[b + 1]]
            if (
                own
                and abs(min(p.left for p in own) + max(p.right for p in own) - 2 * middle) < 2 * _CENTRED * self.unit
            ):
                return a, b
        return block.first, block.last

    def _blocks_of(self, row: int) -> list[_Block]:
        """Merged from side to side."""
        blocks = [_Block(row, column, column) for column in range(len(self.columns) - 1)]
        for one in self._by_row[row]:
            blocks[self._column(one.x)].phrases.append(one)
        owners = list(blocks)

        def grow(block: _Block, first: int, last: int) -> None:
            for way, end in (-1, first), (1, last):
                while way * (end - (column := block.first if way < 0 else block.last)) > 0:
                    other = owners[column + way]
                    if other.phrases or self._is_ruled_after[row][min(column, column + way)]:
                        break
                    block.take_in(other)
                    owners[column + way] = block

        filled = [block for block in blocks if block.phrases]
        for block in filled:
            grow(block, *self._reach_of(block, row))
        for block in filled:
            first, last = block.first, block.last
            while first and self._is_a_missing_rule(row, first - 1):
                first -= 1
            while last < len(blocks) - 1 and self._is_a_missing_rule(row, last):
                last += 1
            if row < self.headings or not any(one.is_figure for one in block.phrases):
                grow(block, first, last)
        for block in filled if row < self.headings - 1 and not any(self._is_ruled_below[row]) else ():
            first = max([1, *((other.last + block.first + 1) // 2 for other in filled if other.last < block.first)])
            last = min([len(blocks) - 1, *((o.first + block.last) // 2 for o in filled if o.first > block.last)])
            if block.first:
                grow(block, *self._centred_over(block, min(first, block.first), last))
        return list({id(block): block for block in owners}.values())

    def _is_a_missing_rule(self, row: int, column: int) -> bool:
        """Whether the rule after a column, which most rows have, stops for this one."""
        ruled = [own[column] for own in self._is_ruled_after]
        return any(self._is_ruled_after[row]) and not ruled[row] and 2 * sum(ruled) >= len(ruled)

    def _goes_on_below(self, upper: _Block, lower: _Block) -> bool:
        """Whether two blocks, one above the other, are one cell."""
        ruled = self._is_ruled_below
        if (upper.first, upper.last) != (lower.first, lower.last) or ruled[lower.row - 1][lower.first]:
            return False
        if upper.phrases and lower.phrases:
            has_figures = any(one.is_figure for one in upper.phrases) and any(one.is_figure for one in lower.phrases)
            if has_figures or top_of(lower.phrases) - bottom_of(upper.phrases) > _TIGHT * self.unit:
                return False
        if lower.row <= self.headings:
            return lower.row < self.headings
        with_rules = [own for own in ruled[self.headings : -1] if any(own)]
        has_ruled_rows = len(with_rules) > 0.7 * (len(ruled) - self.headings - 1)
        return has_ruled_rows and any(ruled[lower.row - 1]) and any(own[lower.first] for own in with_rules)

    @cached_property
    def cells(self) -> dict[Span, list[Phrase]]:
        """Those that hold anything."""
        blocks: list[_Block] = []
        above: dict[int, _Block] = {}  # By their first columns.
        for row in range(len(self.rows) - 1):
            current = {}
            for block in self._blocks_of(row):
                upper = above.get(block.first)
                if upper and self._goes_on_below(upper, block):
                    upper.take_in(block)
                    upper.rows += 1
                    current[block.first] = upper
                else:
                    blocks.append(block)
                    current[block.first] = block
            above = current
        return {Span(b.row, b.first, b.rows, b.last - b.first + 1): b.phrases for b in blocks if b.phrases}

    def _paragraph(self, lines: Sequence[Line], edge: float, most: int) -> list[Line]:
        """The lines that follow each other closely, from the one beside this edge. None, if they are too many."""
        found: list[Line] = []
        for line in lines:
            gap = min(abs(top_of(line) - edge), abs(bottom_of(line) - edge)) / unit_of(line)
            if gap > (_TIGHT if found else _NEAR):
                break
            found.append(line)
            edge = max(top_of(line), bottom_of(line), key=lambda y: abs(y - edge))
        return found if len(found) <= most else []

    def _beyond(self, top: float, bottom: float, others: Sequence["Structure"]) -> list[Line]:
        phrases = self.page.within(self.columns[0], top, self.columns[-1], bottom)
        return lines_of(one for one in phrases if not any(other.holds(one) for other in others))

    def holds(self, phrase: Phrase) -> bool:
        """By its middle."""
        return self.columns[0] < phrase.x < self.columns[-1] and self.rows[0] < phrase.y < self.rows[-1]

    def title(self, others: Sequence["Structure"]) -> list[Line]:
        """The short paragraph above it."""
        return self._paragraph(self._beyond(0, self.rows[0], others)[::-1], self.rows[0], _LONGEST_TITLE)[::-1]

    def notes(self, others: Sequence["Structure"]) -> list[Line]:
        """The paragraph below it, unless that is the next table's title, or is prose in a larger type."""
        lines = self._paragraph(self._beyond(self.rows[-1], float("inf"), others), self.rows[-1], _LONGEST_NOTES)
        titles = {one for other in others for line in other.title([self]) for one in line}
        lines = [line for line in lines if titles.isdisjoint(line)]
        is_smaller = lines and unit_of(one for line in lines for one in line) < 0.97 * self.unit
        return lines if is_smaller or len(lines) <= 2 else []
