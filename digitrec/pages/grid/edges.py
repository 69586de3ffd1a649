"""A table's rows and columns: its rules where it has any, and else the gaps in its writing."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from digitrec._util.arrays import Array
from digitrec.pages.grid.sheet import Sheet, thin
from digitrec.pictures.geometry import Box, grown

# Rules. A share is one of the table's side, where no writing hides it.
_RULED = 0.55  # The share that a rule covers, even a dotted or a faint one.
_WORN = 0.25  # The same in long unbroken pieces, which writing never has.
_WHOLE = 0.8  # The same, for a rule that counts even if much writing crosses it.
_CUTTING = 0.45  # Of the writing on a full line. What runs through more is a crease, or a row of digits' bars.
_SLIVER = 0.55  # Of the usual row or column. An empty one that is narrower lies within a double rule.
_VISIBLE = 0.35  # Of the side. Where writing hides more, what lies between it says nothing.

# In characters' heights.
_DOTS = 0.45  # The gap in a dotted rule.
_NARROWEST = 0.9  # A row or a column. Closer rules are one double rule.
_GUTTER = 0.9  # A gap that parts two columns.
_TIGHT_GUTTER = 0.25  # The same, if the other columns' width bears it out.
_LINE_SPREAD = 0.28  # σ of the characters' middles around their line's.
_STRAY = 0.35  # The band within which a rule that was drawn by hand keeps.

_ALIKE = 0.12  # Of a column's width. Columns that differ by less were meant to be equal.
_FEWEST_ALIKE = 3
_CROSSING = 0.15  # Of the lines. So many may run over a gutter, as a merged heading does.
_WIDE = 1.6  # Times the usual row or column. Such a one may be two whose rule is gone.
_HIGHER = 1.2  # Times the usual row.
_MARGINAL = 0.45  # Of the rules that cross a usual row or column. A margin has fewer.
_STRAY_MARKS = 0.04  # The same, of its writing.
_FILLED = 0.5  # Of a band's filled columns. A line in fewer is a correction or a wrapped heading.


def _peaks(profile: Array, **conditions: float) -> tuple[Array, dict[str, Array]]:
    from scipy.signal import find_peaks  # Most of a second to import, and a review seldom needs it.

    return find_peaks(profile, **conditions)


@dataclass(frozen=True)
class Grid:
    """The edges of a table's cells, in the pixels of its sheet. There is one more than there are rows, or columns."""

    rows: Array
    columns: Array

    @property
    def shape(self) -> tuple[int, int]:
        """How many rows and columns."""
        return len(self.rows) - 1, len(self.columns) - 1

    def box(self, row: int, column: int) -> Box:
        """Of one cell."""
        left, right = self.columns[column : column + 2].tolist()
        top, bottom = self.rows[row : row + 2].tolist()
        return Box(left, top, right, bottom)


def _along(image: Array, box: Box, is_level: bool) -> Array:
    """The strip of an image that a box lies in, with a row for each place at which a rule could run that way."""
    if is_level:
        return image[:, box.left : box.right]
    return np.ascontiguousarray(image[box.top : box.bottom].T)


def _profiles(sheet: Sheet, box: Box, is_level: bool) -> tuple[Array, Array]:
    """For each row or column of the sheet: whether a rule runs along the box there, and how strong it is."""
    writing = _along(sheet.writing, box, is_level)
    unbroken = _along(sheet.rules_along(is_level), box, is_level)
    is_free = ~grown(writing, 5)
    dots = np.ones((1, int(_DOTS * sheet.height) | 1), np.uint8)
    ink = thin(_along(sheet.ink, box, is_level), sheet.height, True) * is_free
    ink = cv2.morphologyEx(ink, cv2.MORPH_CLOSE, dots)
    strength = gaussian_filter1d((ink * is_free).mean(axis=1) + unbroken.mean(axis=1), 2)

    across = np.ones((int(_STRAY * sheet.height) | 1, 1), np.uint8)
    ink = cv2.dilate(ink, across) * is_free
    visible = np.maximum(is_free.sum(axis=1), _VISIBLE * ink.shape[1])
    # On grainy paper all rows have some thin ink, so a rule must stand out from the rows around it.
    around = minimum_filter1d(ink.sum(axis=1) / visible, int(1.5 * sheet.height))
    floor = sheet.faintest_rule + around[:, None]
    covered = (ink > floor).sum(axis=1) / visible
    solid = (cv2.dilate(unbroken, across) > floor).mean(axis=1)
    # The tops of a word's letters run together too.
    worn = (cv2.dilate(unbroken * ~grown(writing), across) * ~writing > floor).mean(axis=1)

    cuts = writing.mean(axis=1) / max(np.percentile(writing.mean(axis=1), 90), 1e-3)
    is_clear = minimum_filter1d(cuts, 3) < _CUTTING
    is_ruled = (solid >= _WHOLE) | (is_clear & ((covered >= _RULED) | (worn >= _WORN)))
    return is_ruled, strength


def _without_slivers(rules: list[int], middles: Array, strength: Array) -> list[int]:
    """Of a double rule, only the stronger line. `middles` are the characters'."""
    found = list(rules)
    for n in reversed(range(len(found) - 1)):
        between = np.count_nonzero((found[n] < middles) & (middles < found[n + 1]))
        is_empty = between <= len(middles) / len(found) / 8
        if is_empty and found[n + 1] - found[n] < _SLIVER * np.median(np.diff(found)):
            weaker = min(n, n + 1, key=lambda one: strength[min(found[one], len(strength) - 1)])
            del found[weaker]
    return found


def _rules(sheet: Sheet, box: Box, is_level: bool) -> list[int]:
    """The places of the rules that run one way. An edge of the box that has no rule near it counts as one."""
    is_ruled, strength = _profiles(sheet, box, is_level)
    height = sheet.height
    first, last = (box.top, box.bottom) if is_level else (box.left, box.right)
    peaks = _peaks(np.where(is_ruled, strength, 0), distance=max(1, _NARROWEST * height))[0]
    found = [place for place in peaks.tolist() if first - height < place < last + height]
    if not found or found[0] - first > _NARROWEST * height:
        found.insert(0, first)
    if last - found[-1] > _NARROWEST * height:
        found.append(last)
    if len(found) <= 4:
        return found
    left, top, widths, heights = _within(sheet.characters, box).T
    middles = top + heights / 2 if is_level else left + widths / 2
    return _without_slivers(found, middles, strength)


def _within(blobs: Array, box: Box) -> Array:
    middles = blobs[:, :2] + blobs[:, 2:] / 2
    return blobs[((middles >= box[:2]) & (middles < box[2:])).all(axis=1)]


def _lines(blobs: Array, box: Box, height: float) -> Array:
    """The rows on which the middles of these characters gather."""
    middles = np.bincount(blobs[:, 1] + blobs[:, 3] // 2 - box.top + 1, blobs[:, 3], box.height + 2)
    smooth = gaussian_filter1d(middles.astype(float), _LINE_SPREAD * height, mode="constant")
    lines, found = _peaks(smooth, distance=max(1, height), prominence=0, height=1e-3)
    return box.top - 1 + lines[found["prominences"] > 0.5 * found["peak_heights"]]


def _between(lines: Array) -> list[int]:
    """The edges between lines. A gap of several steps holds empty rows."""
    step, edges = np.median(np.diff(lines)), []
    for above, below in pairwise(lines):
        steps = (below - above) / step
        count = round(steps)
        if count < 1 or abs(steps - count) >= 0.2:
            count = 1
        edges += [round(above + (below - above) * (n + 0.5) / count) for n in range(count)]
    return edges


def _rows(sheet: Sheet, ruled: list[int], columns: list[int]) -> list[int]:
    """The bands between rules, each parted into its lines if it holds several rows."""
    usual = np.median(np.diff(ruled))
    edges = ruled[:1]
    for top, bottom in pairwise(ruled):
        band = Box(columns[0], top, columns[-1], bottom)
        blobs = _within(sheet.characters, band)
        lines = _lines(blobs, band, sheet.height)
        if len(lines) > 1 and len(ruled) > 4 and band.height < _WIDE * usual:
            own_line = np.abs((blobs[:, 1] + blobs[:, 3] / 2)[:, None] - lines).argmin(axis=1)
            own_column = np.searchsorted(columns, blobs[:, 0] + blobs[:, 2] / 2)
            filled = np.array([len(set(own_column[own_line == n])) for n in range(len(lines))])
            is_full = filled > _FILLED * (len(columns) - 1)
            # A full line of units may share a higher band with a sparse row.
            lines = lines[filled > 2] if is_full.any() and band.height > _HIGHER * usual else lines[is_full]
        if len(lines) > 1:
            edges += _between(lines)
        edges.append(bottom)
    return edges


def _occupied(sheet: Sheet, rows: list[int]) -> Array:
    """(rows, the sheet's width): where each row has writing or a dash."""
    occupied = np.array([sheet.writing[top:bottom].any(axis=0) for top, bottom in pairwise(rows)])
    for left, top, width, height in sheet.dashes.tolist():
        row = np.searchsorted(rows, top + height / 2) - 1
        if 0 <= row < len(occupied) and min(top - rows[row], rows[row + 1] - top - height) > 0.25 * sheet.height:
            occupied[row, left : left + width] = True
    return occupied


def _gutters(occupied: Array, gap: float) -> list[int]:
    """The middles of the gaps that run down through the rows, and have that width in each."""
    closing = np.ones((1, int(gap) | 1), np.uint8)
    closed = cv2.morphologyEx(np.pad(occupied, ((0, 0), (closing.size,) * 2)).view(np.uint8), cv2.MORPH_CLOSE, closing)
    entries = closed[:, closing.size : -closing.size] > 0
    counts = entries.sum(axis=0)
    middles, valleys = _peaks(-counts, prominence=1)
    sides = counts[middles] + valleys["prominences"]
    # Of equally deep dips in one valley, each is as prominent as the whole.
    found = list[int]()
    for middle in middles[counts[middles] <= _CROSSING * sides].tolist():
        if not found or counts[middle] == 0 or _CROSSING * counts[found[-1] : middle].max() >= counts[middle]:
            found.append(middle)
    # A heading that stands to the side of its numbers has no column of its own.
    filled = [piece.any(axis=1) for piece in np.split(entries, found, axis=1)]
    for n in reversed(range(len(found))):
        if min(filled[n].sum(), filled[n + 1].sum()) == 1 and not (filled[n] & filled[n + 1]).any():
            filled[n] = filled[n] | filled.pop(n + 1)
            del found[n]
    return found


def _usual_width(widths: Array) -> float:
    """The width that most of the ruled columns have, or a multiple of it; 0 if there is none."""
    for width in np.sort(widths):
        times = widths / width
        is_multiple = np.abs(times - np.rint(times)) < _ALIKE
        if np.sum(np.abs(times - 1) < _ALIKE) >= _FEWEST_ALIKE and widths[is_multiple].sum() > 0.6 * widths.sum():
            return float(np.median(widths[np.abs(times - 1) < _ALIKE]))
    return 0


def _worn_rules(occupied: Array, length: int, width: float, height: float) -> list[int]:
    """Where rules have worn away in a stretch of columns of that width. The gap may be as narrow as between digits."""
    count = round(length / width)
    tight = np.array(_gutters(occupied, _TIGHT_GUTTER * height))
    if not len(tight):
        return []
    found = []
    for expected in np.arange(1, count) * length / count:
        nearest = int(tight[np.abs(tight - expected).argmin()])
        if abs(nearest - expected) < 2 * _ALIKE * width:
            found.append(nearest)
    return found


def _is_written_on_both_sides(occupied: Array, gutter: int) -> bool:
    return bool((occupied[:, :gutter].any(axis=1) & occupied[:, gutter:].any(axis=1)).mean() > 1 / 3)


def _columns(occupied: Array, ruled: list[int], height: float) -> list[int]:
    """The columns between rules, each parted at its gutters."""
    widths, edges = np.diff(ruled), list(ruled)
    is_ruled = len(widths) > 2
    regular = usual = _usual_width(widths)
    if is_ruled and not regular:
        usual = float(np.median(widths))
    for first, last in pairwise(ruled):
        if last - first < _WIDE * usual:
            continue
        own = occupied[:, first:last]
        count = round((last - first) / regular) if regular else 0
        found = _worn_rules(own, last - first, regular, height) if count else []
        if len(found) < max(1, count - 1):
            plain = _gutters(own, _GUTTER * height)
            if is_ruled:
                plain = [gutter for gutter in plain if _is_written_on_both_sides(own, gutter)]
            found += [gutter for gutter in plain if all(abs(gutter - other) > regular / 2 for other in found)]
        edges += [first + gutter for gutter in found]
    return sorted(edges)


def _without_margins(sheet: Sheet, edges: list[int], box: Box, is_level: bool) -> Array:
    """Without an outer row or column that holds no writing and no rules. A sheet's own edge passes for a rule."""
    inner = [slice(first + (last - first) // 4, last - (last - first) // 4) for first, last in pairwise(edges)]

    def densities(mask: Array) -> Array:
        profile = _along(mask, box, is_level).sum(axis=1)
        return np.array([profile[own].sum() / max(1, own.stop - own.start) for own in inner])

    rules = densities(sheet.rules_along(not is_level) > sheet.faintest_rule)
    marks = densities(sheet.writing)
    kept = np.flatnonzero((rules > _MARGINAL * np.median(rules)) | (marks > _STRAY_MARKS * np.median(marks)))
    return np.array(edges[kept[0] : kept[-1] + 2] if len(kept) else edges)


def grid_of(sheet: Sheet, box: Box) -> Grid:
    """The rows and columns of the table in a box."""
    ruled_rows = _rules(sheet, box, is_level=True)
    ruled_columns = _rules(sheet, box, is_level=False)
    if min(len(ruled_rows), len(ruled_columns)) < 2:
        return Grid(np.array([box.top, box.bottom]), np.array([box.left, box.right]))
    occupied = _occupied(sheet, _rows(sheet, ruled_rows, ruled_columns))
    columns = _columns(occupied, ruled_columns, sheet.height)
    rows = _rows(sheet, ruled_rows, columns)
    return Grid(
        _without_margins(sheet, rows, box, is_level=True), _without_margins(sheet, columns, box, is_level=False)
    )
