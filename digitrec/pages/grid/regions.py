"""The places on a flat page where a table may be: networks of rules, and blocks of writing that stands in columns."""

from itertools import pairwise

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from digitrec._util.arrays import Array
from digitrec.pages.grid.sheet import SPECK, Sheet
from digitrec.pictures.geometry import Box, blobs_of, spans

_FEWEST_RULES = 3  # Each way, or one way with two the other way. Fewer are a frame.
_OF_THE_RULES = 0.28  # Of the most that run side by side. Where there are fewer, they only frame the table.
_FEWEST_LINES = 2
_ALIKE = 0.45  # The correlation between a table's profile and that of a line which belongs to it.
_SPARSEST = 0.12  # Of a table's full line. Less is a tail or a speck.
_SET_OFF = 1.3  # Times the usual step. A first line that stands further off is a title if it is so much longer, too.
_TITLE = 2  # Times the usual line's longest entry.

# In characters' heights.
_BREAK = 1.0  # A gap in a worn rule.
_SMALLEST = 3  # A table's side.
_SPACE = 1.0  # Between words. A wider gap parts two columns.
_LONGEST_ENTRY = 22  # What runs on without such a gap is a sentence.
_CONTINUED = 2.5  # How far from a table its next row or column may begin.
_LABELS = 14  # The same, for its labels. A form has its boxes far to their right.
_ROOM = 0.4  # Beyond the last writing.
_LEADING = 2.3  # Times the usual step from line to line. After a longer one, another table begins.


def _side_by_side(rules: Array, along: int) -> Array:
    """For each place along the rules, how many there are."""
    return np.count_nonzero(np.diff(rules.view(np.int8), axis=1 - along, prepend=0) > 0, axis=1 - along)


def _stretches(counts: Array, height: float) -> list[list[int]]:
    """Where enough of the rules run."""
    most = np.percentile(counts, 90)
    enough = counts >= max(min(_FEWEST_RULES, most), _OF_THE_RULES * most, 1)
    closed = cv2.morphologyEx(enough.view(np.uint8)[None], cv2.MORPH_CLOSE, np.ones((1, int(2 * height) | 1)))[0]
    return [own for own in spans(closed > 0).tolist() if own[1] - own[0] > _SMALLEST * height]


def _ruled(sheet: Sheet) -> list[Box]:
    level, upright = (rules > 1.5 * sheet.faintest_rule for rules in sheet.rules)
    reach = int(_BREAK * sheet.guess) | 1
    along_rows = np.ones((3, reach), np.uint8)
    along_columns = np.ones((reach, 3), np.uint8)
    joined = cv2.max(cv2.dilate(level.view(np.uint8), along_rows), cv2.dilate(upright.view(np.uint8), along_columns))
    labels, networks = blobs_of(joined > 0)
    found = []
    for number in 1 + np.flatnonzero(networks[1:, 2:4].min(axis=1) > _SMALLEST * sheet.guess):
        left, top, width, height = networks[number, :4].tolist()
        box = Box(left, top, left + width, top + height)
        own = box.cut(labels) == number
        columns = _side_by_side(box.cut(upright) & own, 0)
        for first, last in _stretches(columns, sheet.guess):
            near = slice(max(0, first - reach), last + reach)
            rows = _side_by_side((box.cut(level) & own)[near], 1)
            upright_count = np.percentile(columns[first:last], 75)
            level_count = np.percentile(rows, 75)
            if max(upright_count, level_count) < _FEWEST_RULES or min(upright_count, level_count) < 2:
                continue
            across = _stretches(rows, sheet.guess)
            # A few level rules may be broken, so the upright ones count too.
            long = np.flatnonzero((box.cut(upright) & own)[first:last].mean(axis=0) > 0.5)
            if len(across) > 1 and level_count < upright_count and len(long):
                across = [[min(across[0][0], long[0]), max(across[-1][1], long[-1])]]
            found += [Box(left + start, top + first, left + stop, top + last) for start, stop in across]
    return found


def _entries(sheet: Sheet, taken: list[Box]) -> Array:
    """The writing outside the `taken` boxes, with the words of one entry run together along their middle."""
    entries = np.zeros(sheet.ink.shape, np.uint8)
    for left, top, width, height in sheet.characters.tolist():
        middle = top + height // 2
        half = max(1, round(sheet.guess / 5))
        entries[max(0, middle - half) : middle + half, left : left + width] = 1
    for box in taken:
        box.cut(entries)[:] = 0
    return cv2.morphologyEx(entries, cv2.MORPH_CLOSE, np.ones((1, int(_SPACE * sheet.guess) | 1))) > 0


def _block(lines: Array, entries: Array, height: float) -> Box | None:
    """Around these lines, without a title above them or a note below."""
    pieces = [spans(entries[top:bottom].any(axis=0)) for top, bottom in lines]
    counts = np.array(list(map(len, pieces)))
    longest = np.array([np.diff(own).max() for own in pieces])
    steps = np.diff(lines[:, 0], append=lines[-1, 0])
    is_set_off = (np.arange(len(lines)) == 0) & (steps > _SET_OFF * np.median(steps))
    is_title = (longest > _TITLE * np.median(longest)) & (counts <= np.median(counts))
    is_title |= is_set_off & (longest > _SET_OFF * np.median(longest)) & (counts < counts.max())
    full = np.flatnonzero((counts >= min(2, np.median(counts))) & ~is_title)
    if len(full) < _FEWEST_LINES:
        return None
    first, last = full[0], full[-1]
    step = np.median(np.diff(lines[full, 0]))
    while last + 1 < len(lines):  # Rows with only their label.
        is_next = lines[last + 1, 0] - lines[last, 0] < _SET_OFF * step
        if not is_next or is_title[last + 1]:
            break
        last += 1
    ends = np.vstack(pieces[first : last + 1])
    margin = round(0.8 * height)
    return Box(ends.min() - margin, lines[first, 0] - margin, ends.max() + margin, lines[last, 1] + margin)


def _unruled(sheet: Sheet, taken: list[Box]) -> list[Box]:
    entries = _entries(sheet, taken)
    lines = spans(entries.any(axis=1))
    if len(lines) < _FEWEST_LINES:
        return []
    longest = np.array([np.diff(spans(entries[top:bottom].any(axis=0))).max() for top, bottom in lines])
    is_prose = longest > _LONGEST_ENTRY * sheet.guess
    steps = np.diff(lines[:, 0])
    is_parted = np.array([any(above < box.top < below for box in taken) for above, below in pairwise(lines[:, 0])])
    starts = 1 + np.flatnonzero((steps > _LEADING * np.median(steps)) | is_prose[1:] | is_prose[:-1] | is_parted)
    blocks = [_block(own, entries, sheet.guess) for own in np.split(lines, starts)]
    return [block for block in blocks if block]


def _next_writing(writing: Array, first: int, last: int, height: float, reach: float = _CONTINUED) -> int:
    """The last row of the table in rows `first` to `last`, with the lines after it whose writing stands as its does."""

    def pattern(rows: Array) -> Array:
        profile = gaussian_filter1d(rows.mean(axis=0), height / 6)
        return profile - gaussian_filter1d(profile, 2 * height)

    density = writing.mean(axis=1)
    own = pattern(writing[first:last])
    is_written = density > _SPARSEST * np.percentile(density[first:last], 80)
    for start, stop in spans(is_written).tolist():
        if stop <= last or stop - start < SPECK * height / 2:
            continue
        line = pattern(writing[start:stop])
        if start - last > reach * height or own @ line <= _ALIKE * np.linalg.norm(own) * np.linalg.norm(line):
            break
        last, reach = min(len(writing), stop + round(_ROOM * height)), _CONTINUED
    return last


def _continued(sheet: Sheet, box: Box) -> Box:
    """With the rows and columns of writing that go on beyond the rules, such as labels, or where rules have worn."""
    height = sheet.height_in(box)

    def widened(writing: Array, first: int, last: int) -> tuple[int, int]:
        size = len(writing)
        first = size - _next_writing(writing[::-1], size - last, size - first, height)
        return first, _next_writing(writing, first, last, height)

    left, top, right, bottom = box
    left, right = widened(sheet.writing[top:bottom].T, left, right)
    top, bottom = widened(sheet.writing[:, left:right], top, bottom)
    left, right = widened(sheet.writing[top:bottom].T, left, right)
    if left == box.left:
        beside, size = sheet.writing[top:bottom].T[::-1], sheet.ink.shape[1]
        left = size - _next_writing(beside, size - right, size - left, height, _LABELS)
    return Box(left, top, right, bottom)


def _overlap(a: Box, b: Box) -> float:
    """The share of `a` that lies in `b`."""
    width = min(a.right, b.right) - max(a.left, b.left)
    height = min(a.bottom, b.bottom) - max(a.top, b.top)
    return max(0, width) * max(0, height) / (a.width * a.height)


def regions_of(sheet: Sheet) -> list[Box]:
    """Where a whole page's tables may be, from the top. Whether they hold numbers shows only when they are read."""
    ruled: list[Box] = []
    for box in sorted(_ruled(sheet), key=lambda box: -box.width * box.height):
        if all(_overlap(box, other) < 0.5 for other in ruled):
            box = _continued(sheet, box)
            ruled = [*(other for other in ruled if _overlap(other, box) < 0.5), box]
    unruled = [box for box in _unruled(sheet, ruled) if all(_overlap(box, other) < 0.2 for other in ruled)]
    return sorted((Box(*map(int, box)) for box in ruled + unruled), key=lambda box: (box.top, box.left))
