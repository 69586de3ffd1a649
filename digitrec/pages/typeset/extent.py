"""How far a table reaches around its figures: its labels, its headings and its last rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from statistics import median

from digitrec.pages.typeset.bodies import Print, bodies_of, is_prose
from digitrec.pages.typeset.phrases import Line, Phrase, bottom_of, lines_of, middle_of, top_of, unit_of

_FULL_RULE = 0.85  # Of a table's width.
_OWN_RULE = 3.5  # Above and below the figures. A long rule in there is the table's own.
_FURTHEST_LINE = 3.5  # The gap to a further line of the table.
_TIGHT = 1.0  # The gap between two lines of one cell.
_MOST_HEADINGS = 12  # Lines.
_FILLED = 0.25  # Of the places in a table's lines of figures. The labels of a chart are sparser.


@dataclass(frozen=True)
class Region:
    """A table's figures, and the box around what is known to be its own."""

    page: Print
    figures: list[Phrase]
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, page: Print, figures: list[Phrase]) -> "Region":
        """With any network of rules that they stand in."""
        boxes = [(one.left, one.top, one.right, one.bottom) for one in figures]
        lefts, tops, rights, bottoms = zip(*boxes, *filter(None, map(page.grid_around, figures)), strict=True)
        return cls(page, figures, min(lefts), min(tops), max(rights), max(bottoms))

    @cached_property
    def unit(self) -> float:
        """The height of its digits, in pixels."""
        return unit_of(self.figures)

    @cached_property
    def is_ruled(self) -> bool:
        """Whether it has a network of rules."""
        return any(map(self.page.grid_around, self.figures))

    @cached_property
    def phrases(self) -> list[Phrase]:
        """All that stand in it."""
        return self.page.within(self.left, self.top, self.right, self.bottom)

    @cached_property
    def figure_lines(self) -> list[Line]:
        """Of its figures alone."""
        return lines_of(self.figures)

    @cached_property
    def _stub(self) -> tuple[float, float]:
        """Where its first column usually ends, and where the figures after that begin."""
        lines = [self.page.within(self.left, top_of(one), self.right, bottom_of(one)) for one in self.figure_lines]
        ends = [min(line, key=lambda one: one.left).right for line in lines if len(line) > 1]
        end = median(ends) if ends else self.left
        lefts = sorted(one.left for one in self.figures if one.left >= end)
        return end, lefts[len(lefts) // 50] if lefts else self.right

    def over_values(self, line: Line) -> int:
        """How many of a line's phrases stand over the columns of figures."""
        return sum(one.right > self._stub[1] for one in line)

    def is_caption(self, line: Line) -> bool:
        """Whether it pays no heed to the columns, as titles, notes and prose do not."""
        end, start = self._stub
        if line[0].left < self.left - 3 * self.unit and line[0].right > end:
            return True
        first = max(end - self.unit, start - 4 * self.unit) if len(line) == 1 else end - self.unit
        return any(one.left < first and one.right > start + self.unit for one in line)

    def has_full_rule(self, top: float, bottom: float) -> bool:
        """Whether one runs all across it, between these two."""
        lines = self.page.ruling.level.between(top, bottom).lines(self.unit / 2)
        from_the_left = (line for line in lines if line.cover(self.left, self.left + 3 * self.unit) > 0.5)
        return any(line.cover(self.left, self.right) > _FULL_RULE for line in from_the_left)

    def lines_between(self, top: float, bottom: float) -> list[Line]:
        """Above or below it, or within it."""
        return lines_of(self.page.within(self.left, top, self.right, bottom))

    def holds(self, phrase: Phrase) -> bool:
        """By its middle."""
        return self.left <= phrase.x <= self.right and self.top <= phrase.y <= self.bottom

    def with_phrases(self, phrases: Sequence[Phrase]) -> "Region":
        """Grown around them."""
        left = min([self.left, *(one.left for one in phrases)])
        right = max([self.right, *(one.right for one in phrases)])
        top = min([self.top, *(one.top for one in phrases)])
        return replace(self, left=left, top=top, right=right, bottom=max([self.bottom, *(p.bottom for p in phrases)]))


def _ruled_sides(region: Region) -> tuple[float, float] | None:
    """Where the long rules end that run across its figures."""
    reach = _OWN_RULE * region.unit
    rules = region.page.ruling.level.between(region.top - reach, region.bottom + reach)
    sides = []
    for line in rules.lines(region.unit / 2):
        if line.cover(region.left, region.right) > _FULL_RULE:
            left, right = region.left, region.right
            for _ in range(len(line)):  # Its pieces may go on from each other.
                near = line.along(left - region.unit / 2, right + region.unit / 2)
                left, right = min(left, near.starts.min()), max(right, near.stops.max())
            sides.append((left, right))
    return (median(left for left, _ in sides), median(right for _, right in sides)) if sides else None


def _next_column(region: Region, way: int, others: Sequence[Region]) -> list[Phrase]:
    """On each line, the nearest phrase to the left (-1) or the right (1) that is no other table's."""
    sides = (-1e9, region.left) if way < 0 else (region.right, 1e9)
    beside = region.page.within(sides[0], region.top - region.unit / 2, sides[1], region.bottom + region.unit / 2)
    beside = [one for one in beside if sides[0] < one.x < sides[1]]
    nearest = [line[-1 if way < 0 else 0] for line in lines_of(beside)]
    if not nearest:
        return []
    # Where a line has none in that column, its nearest stands in one further off.
    edge = sorted((one.right if way < 0 else one.left for one in nearest), key=lambda x: way * x)[len(nearest) // 4]
    reach = [one for one in nearest if way * (one.left if way > 0 else one.right) <= way * edge]
    far = min(one.left for one in reach) if way < 0 else max(one.right for one in reach)
    column = [one for one in nearest if (one.right > far if way < 0 else one.left < far)]
    return [] if any(other.holds(one) for other in others for one in column) else column


def _widened(region: Region, way: int, others: Sequence[Region]) -> Region:
    """By the columns of words on one side: all within its rules, and beyond those only its labels."""
    sides = _ruled_sides(region)
    while column := _next_column(region, way, others):
        rows = [middle_of(line) for line in region.figure_lines]
        aligned = sum(any(abs(one.y - y) < region.unit * 0.6 for one in column) for y in rows) / len(rows)
        inside = [one for one in column if sides and sides[0] - region.unit < one.x < sides[1] + region.unit]
        is_inside = 2 * len(inside) > len(column)
        if is_inside:
            column = inside
        elif (sides or region.is_ruled) and (way > 0 or _has_labels(region)):
            break
        if is_prose(column) and (aligned < 0.8 or (not is_inside and _goes_on_beyond(region, column))):
            break
        if not is_inside and aligned < 0.5:
            break
        region = replace(region.with_phrases(column), top=region.top, bottom=region.bottom)
    return region


def _goes_on_beyond(region: Region, column: Sequence[Phrase]) -> bool:
    """Whether a column's lines go on above or below the figures, as prose beside a table does."""
    reach, x = 4 * region.unit, median(one.x for one in column)
    above = region.page.within(x, region.top - reach, x + 1, region.top)
    below = region.page.within(x, region.bottom, x + 1, region.bottom + reach)
    return any(len(own) > 1 and is_prose([*own, *column[:1]]) for own in (above, below))


def _has_labels(region: Region) -> bool:
    firsts = [line[0] for line in lines_of(region.phrases)]
    return 2 * sum(one.is_text for one in firsts) >= len(firsts)


def _parts_two_tables(region: Region, above: Line, below: Line, pitch: float) -> bool:
    """By what stands between two lines of figures."""
    grids = region.page.grid_around(above[0]), region.page.grid_around(below[0])
    if grids[0] and grids[0] == grids[1]:
        return False
    between = region.lines_between(bottom_of(above), top_of(below))
    widest = max(middle_of(b) - middle_of(a) for a, b in pairwise([above, *between, below]))
    if not between:
        return widest > 4 * pitch and widest > 8 * region.unit
    is_set_off = widest > 1.6 * min(pitch, 2.5 * region.unit)
    captions = sum(map(region.is_caption, between))
    of_words = sum(region.over_values(line) > 1 and sum(one.is_text for one in line) > 1 for line in between)
    has_headings = of_words > 0 or (len(below) > 1 and all(one.is_year for one in below))
    is_ruled_off = region.has_full_rule(bottom_of(above), top_of(below))
    if all(grids) or widest > 10 * region.unit or (of_words > 1 and is_ruled_off and widest > 3 * region.unit):
        return True
    if captions:
        return (captions > 1 and is_ruled_off) or captions > 2 or (has_headings and (is_set_off or is_ruled_off))
    earlier = {one.text for one in region.page.within(region.left, region.top - 8 * pitch, region.right, top_of(above))}
    repeated = [one for line in between for one in line if one.text in earlier and region.over_values([one])]
    return is_set_off and widest > 2.2 * pitch and (has_headings or bool(repeated))


def _parted(page: Print, figures: list[Phrase]) -> Iterator[Region]:
    """Each table of these figures, as yet without its labels."""
    for body in bodies_of(page, figures):
        bare = Region.around(page, body)
        region = _widened(bare, -1, [])
        lines = region.figure_lines
        pitch = median([middle_of(b) - middle_of(a) for a, b in pairwise(lines)] or [0])
        cuts = [n for n in range(1, len(lines)) if _parts_two_tables(region, lines[n - 1], lines[n], pitch)]
        if not cuts:
            yield bare
        for first, last in pairwise([0, *cuts, len(lines)]) if cuts else ():
            yield from _parted(page, [one for line in lines[first:last] for one in line])


def _with_headings(region: Region, others: Sequence[Region]) -> Region:
    inside = lines_of(region.phrases)
    has_headings = any(one.is_text for one in inside[0][1:]) and not any(one.is_figure for one in inside[0][1:])
    has_headings |= len(inside[0]) > 1 and all(one.is_year for one in inside[0][1:])
    if region.is_ruled and (has_headings or region.top < top_of(inside[0]) - region.unit * 3):
        return region
    above = region.lines_between(region.top - 3 * _MOST_HEADINGS * region.unit, region.top)[::-1]
    taken: list[Line] = []
    kept, below = 0, inside[0]
    for line in above[:_MOST_HEADINGS]:
        gap = (top_of(below) - bottom_of(line)) / region.unit
        is_ruled_off = region.has_full_rule(middle_of(line), middle_of(below))
        furthest = (_FURTHEST_LINE + is_ruled_off) * (1 if has_headings else 1.6)
        if gap > furthest or region.is_caption(line) or _is_taken(line, others):
            break
        has_rule_above = region.has_full_rule(top_of(line) - 3 * region.unit, middle_of(line))
        is_heading = region.over_values(line) > 0
        if has_headings and is_ruled_off and region.over_values(line) < 2 and not (is_heading and has_rule_above):
            break
        if has_headings and not is_heading and gap > _TIGHT and not has_rule_above:
            break
        if has_headings and len(line) == 1 and gap > 2 * _TIGHT and not has_rule_above:
            break
        taken.append(line)
        if is_heading or has_rule_above or (gap < _TIGHT and not has_headings):
            kept = len(taken)
        has_headings |= region.over_values(line) > 1 or (is_heading and len(line) > 1)
        below = line
    return region.with_phrases([one for line in taken[:kept] for one in line])


def _is_taken(line: Line, others: Sequence[Region]) -> bool:
    return any(other.holds(one) for other in others for one in line)


def _with_last_rows(region: Region, others: Sequence[Region]) -> Region:
    """The rest of a wrapped cell, and rows that have no figure."""
    inside = lines_of(region.phrases)
    if region.is_ruled and region.has_full_rule(middle_of(inside[-1]), region.bottom + 1):
        return region
    figures = set(region.figures)
    pairs = [(a, b) for a, b in pairwise(inside) if figures.isdisjoint(b) and not figures.isdisjoint(a)]
    usual = median([(top_of(b) - bottom_of(a)) / region.unit for a, b in pairs] or [0])
    taken: list[Line] = []
    kept, above = 0, inside[-1]
    for line in region.lines_between(region.bottom, region.bottom + 3 * _MOST_HEADINGS * region.unit):
        gap = (top_of(line) - bottom_of(above)) / region.unit
        if gap > _FURTHEST_LINE or region.is_caption(line) or _is_taken(line, others):
            break
        is_a_row = len(line) > 1 and region.over_values(line) > 0
        if region.has_full_rule(middle_of(above), middle_of(line)) and not is_a_row:
            break
        taken.append(line)
        is_wrapped = kept == len(taken) - 1 and gap < (1.2 * usual if len(pairs) > 1 else _TIGHT * 0.8)
        if is_a_row or is_wrapped or region.has_full_rule(middle_of(line), bottom_of(line) + 1.5 * region.unit):
            kept = len(taken)
        above = line
    return region.with_phrases([one for line in taken[:kept] for one in line])


def _may_be_a_table(region: Region) -> bool:
    return len(region.figures) >= (2 if region.is_ruled or _ruled_sides(region) else 3)


def _is_a_table(region: Region) -> bool:
    """A numbered list is none, nor is a line of a letter's head, nor are the labels of a chart."""
    lines = lines_of(region.phrases)
    widest = max(map(len, region.figure_lines))
    if len(lines) < 2 or len(region.figures) < _FILLED * widest * len(region.figure_lines):
        return False
    if widest == 1 and not region.is_ruled:
        figures = set(region.figures)
        own = [line for line in lines if not figures.isdisjoint(line)]
        is_a_list = 2 * sum(line[0] in figures and len(line) > 1 for line in own) > len(own)
        return not is_a_list and len(own) >= 3 and 3 * len(own) >= len(lines)
    if len(region.figure_lines) == 1:
        return region.is_ruled or region.has_full_rule(region.top - 2 * region.unit, region.bottom + 2 * region.unit)
    return region.is_ruled or sum(len(line) > 1 for line in region.figure_lines) > 1 or len(region.figure_lines) > 2


def regions_of(page: Print) -> tuple[list[Region], list[Region]]:
    """A page's tables from the top; and where else figures stand in rows and columns."""
    bodies = list(filter(_may_be_a_table, _parted(page, [one for one in page.phrases if one.is_figure])))
    bodies.sort(key=lambda region: -len(region.figures))
    regions = list(bodies)
    steps = (
        lambda region, others: _widened(region, -1, others),
        lambda region, others: _widened(region, 1, others),
        _with_headings,
        _with_last_rows,
    )
    for step in steps:
        for n, region in enumerate(regions):
            # A larger table may take in a smaller body, such as its own row of years.
            others = [one for m, one in enumerate(regions) if m < n or (m > n and len(one.figure_lines) > 1)]
            regions[n] = step(region, others)
    tables: list[Region] = []
    for region in regions:
        is_apart = not any(table.holds(one) for table in tables for one in region.figures)
        if is_apart and _is_a_table(region):
            tables.append(region)
    strays = []
    for body in bodies:
        left_out = [one for one in body.figures if not any(table.holds(one) for table in tables)]
        if sum(len(line) > 1 for line in lines_of(left_out)) > 1:
            strays.append(body)
    return _in_reading_order(tables), strays


def _in_reading_order(regions: list[Region]) -> list[Region]:
    """From the top, and from the left among those that begin side by side."""
    bands: list[list[Region]] = []
    for region in sorted(regions, key=lambda region: region.top):
        if bands and region.top - bands[-1][0].top < 3 * region.unit:
            bands[-1].append(region)
        else:
            bands.append([region])
    return [region for band in bands for region in sorted(band, key=lambda region: region.left)]
