"""Which of a field's ink is its writing, and which is a frame, a stray mark or a point.

This only says where the line is. The reader sees everything, since a 1 at the edge of a tight crop looks just like a
border.
"""

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pictures.contrast import stroke_level
from digitrec.pictures.geometry import Box, blobs_of, grown, spans
from digitrec.pictures.rules import ruled_pixels

FAINTEST = 12  # Of 255. Less is the paper's grain.
_BESIDE_RULES = 0.2  # Of the rules' level. If only less remains without them, they were the writing.
STROKE_EDGE = 0.45  # Of the strokes' level: above a cheque's pattern.
RIM = 14  # The outer fourteenth of the short side is where the rests of borders lie.
_SPECK = 0.25  # Of the tallest blob. A minus sign is longer.
_CORNER_SIDE = 0.4  # Of the picture's sides. A box's corner is wider and lower than that, and a digit is not.
_CORNER_FILL = 0.1  # Of its own box. Two thin lines fill less than writing does.
_THICKEST_RULE = 7  # A rule through the writing covers less than a seventh of the picture's height.
_RULE_BLUR = 5  # Rows, added to that: those that go with a rule on both of its sides.
FLAT = 4  # Heights. A wider blob may be a piece of a rule, or a run of zeros.

# What is left of a frame. A share is one of the picture's side.
_FRAME_EDGE = 0.3  # Of the strongest level. A frame is followed further than a stroke, so that it stays in one piece.
_MARGIN = 0.22  # The share within which a frame lies, as cells are cut with some slack.
_LONG = 0.25  # The share that a piece along the top or the foot spans.
_TALL = 0.5  # The same for a piece at the side, which looks more like a 1.
_HOLLOW = 0.15  # Of its own box: a corner fills less.
_LOWER = 0.7  # Of such a side. Digits beside a 1 are taller than that.
_LOWEST_WRITING = 7  # Rows. What is lower may be a point or a comma.

# Stray marks above or below the line.
_MOST_BANDS = 4  # Of rows with ink. A dot matrix has more.
_FAR = 0.5  # Of the line's height. A 5's bar or a comma lies nearer.

# Whether the writing is more than one line.
_EMPTY_ROW = 0.06  # Of the fullest row's ink: a few tails may cross between two lines.
_ALIKE = 0.6  # Of the tallest line or character. Lower ones are pieces of a neighbouring field.
_LINE_MASS = 0.2  # Of the fullest line's ink. Less is an underline or a stray stroke.
_LOWEST_LINE = 7  # Rows. Fewer may be a row of a dot matrix.
_LOWEST_CHARACTER = 12  # Rows. Fewer may be a piece of a broken digit.
_LEADING = 3  # Rows between two lines. A printer's dead pin leaves fewer.
_LEADING_SHARE = 0.12  # Of a line's height: the same, in a large picture.
_CLEARS = 0.95  # Of a character's height: where one below it may begin, if they nearly touch.
_MANY_BLOBS = 15  # More than a number has.
_MOST_BLOBS = 200  # Enough to judge a page by.
_SMALL_BLOBS = 0.25  # Of the writing's height: the characters of a page.
_DOT = 6  # Rows. Lower blobs are a dot matrix's.
_STRIP = 0.4  # Of its width. Lower writing is no page.
_DOTS_A_SQUARE = 12  # Blobs for each height of such a strip's length, from which it is a large dot matrix.


def _without_frame(ink: Array, level: int) -> Array:
    """Without long, thin things that keep to the margins, if that leaves a lower line of writing."""
    height, width = ink.shape
    labels, stats = blobs_of(ink > _FRAME_EDGE * level)
    widths, heights, areas = stats[:, 2:].T
    y, x = round(_MARGIN * height), round(_MARGIN * width)
    is_outside = np.bincount(labels[y : height - y, x : width - x].ravel(), minlength=len(stats)) == 0
    is_thin = areas < _HOLLOW * widths * heights
    is_level = (widths > _LONG * width) & (is_thin | (widths > FLAT * heights))
    is_upright = (heights > _TALL * height) & (is_thin | (heights > FLAT * widths))
    is_frame = is_outside & (is_level | is_upright)
    is_frame[0] = False
    if not is_frame.any():
        return ink
    rest = ink * ~grown(is_frame[labels], 5)
    rest_level = stroke_level(rest)
    tallest = blobs_of(rest > STROKE_EDGE * rest_level)[1][1:, cv2.CC_STAT_HEIGHT].max(initial=0)
    is_written = rest_level >= max(FAINTEST, _BESIDE_RULES * level) and tallest >= _LOWEST_WRITING
    lowest_side = heights[is_frame & is_upright].min(initial=2 * height)
    return rest if is_written and tallest < _LOWER * lowest_side else ink


def without_strays(writing: Array) -> Array:
    """Only the rows around the weightiest band of ink. A tall cell may also hold a tick or a printer's imprint."""
    masses = writing.sum(axis=1, dtype=np.int64)
    bands = spans(masses > 0)
    if not 1 < len(bands) <= _MOST_BANDS:
        return writing
    top, bottom = max(bands, key=lambda band: masses[band[0] : band[1]].sum() * (band[1] - band[0]))
    reach = _FAR * (bottom - top)
    kept = np.zeros_like(writing)
    for start, stop in bands[(bands[:, 1] > top - reach) & (bands[:, 0] < bottom + reach)]:
        kept[start:stop] = writing[start:stop]
    return kept if bottom - top >= _LOWEST_WRITING else writing


def _rejoined(clean: Array, ink: Array) -> Array:
    """With the strokes whole again where a rule ran through them, or a struck line would fall into two."""
    reach = np.ones(((len(ink) // _THICKEST_RULE + _RULE_BLUR) | 1, 1), np.uint8)
    return np.minimum(ink, cv2.morphologyEx(clean, cv2.MORPH_CLOSE, reach, borderValue=(0,)))


def writing_in(ink: Array) -> tuple[Array, Array, int]:
    """The ink without rules, borders and specks; the same with what only may be a rule; and the ink's level."""
    clean = cv2.subtract(ink, ruled_pixels(ink))
    clean = np.maximum(clean, _rejoined(clean, ink))
    rim = max(1, min(ink.shape) // RIM)
    clean[:rim] = clean[-rim:] = clean[:, :rim] = clean[:, -rim:] = 0
    level = stroke_level(clean)
    if level < max(FAINTEST, _BESIDE_RULES * stroke_level(ink)):
        return strokes_in(ink, stroke_level(ink))
    unframed = _without_frame(clean, level)
    if unframed is not clean:
        level = stroke_level(unframed)
    return strokes_in(unframed, level)


def strokes_in(clean: Array, level: int) -> tuple[Array, Array, int]:
    """As `writing_in`, of ink that has no rules."""
    height, width = clean.shape
    labels, stats = blobs_of(clean > STROKE_EDGE * level)
    stats[0] = 0  # The paper is no blob.
    widths, heights, areas = stats[:, 2:].T
    kept = np.maximum(widths, heights) >= max(1, _SPECK * heights.max())
    is_corner = (widths > _CORNER_SIDE * width) & (heights < _CORNER_SIDE * height)
    is_corner &= areas < _CORNER_FILL * widths * heights
    sure = kept & ~is_corner & (widths <= FLAT * heights)
    clean = np.minimum(clean, level)
    return clean * (sure if sure.any() else kept)[labels], clean * kept[labels], level


def _has_bands(writing: Array) -> bool:
    """Whether empty rows part it into lines."""
    rows = np.count_nonzero(writing, axis=1)
    edges = spans(rows > _EMPTY_ROW * rows.max())
    heights = edges[:, 1] - edges[:, 0]
    masses = np.array([rows[top:bottom].sum() for top, bottom in edges])
    bands = edges[(heights >= max(_LOWEST_LINE, _ALIKE * heights.max())) & (masses >= _LINE_MASS * masses.max())]
    return bool((bands[1:, 0] - bands[:-1, 1] >= max(_LEADING, _LEADING_SHARE * heights.max())).any())


def _has_stacked_characters(stats: Array) -> bool:
    """Whether two blobs of a character's shape lie right above others, as in close or very unequal lines."""
    widths, heights = stats[:, 2:4].T
    is_tall = heights >= max(_LOWEST_CHARACTER, _ALIKE * heights.max())
    left, top, width, height = stats[is_tall & (heights > widths) & (heights < FLAT * widths)][:_MOST_BLOBS, :4].T
    is_above = (top + _CLEARS * height)[:, None] < top
    is_near = np.abs((left + width / 2)[:, None] - (left + width / 2)) < height
    return bool((is_above & is_near).any(axis=1).sum() >= 2)


def has_several_lines(writing: Array) -> bool:
    """Of the first map that `writing_in` gives."""
    stats = blobs_of(writing > 0)[1][1:]
    box = Box.around(writing)
    if _has_bands(writing) or _has_stacked_characters(stats):
        return True
    # On a tilted or ruled page the lines leave no empty row between them, but its characters are small.
    usual = np.median(stats[:, cv2.CC_STAT_HEIGHT])
    is_dense_strip = box.height < _STRIP * box.width and len(stats) > _DOTS_A_SQUARE * box.width / box.height
    return bool(len(stats) >= _MANY_BLOBS and _DOT <= usual < _SMALL_BLOBS * box.height and not is_dense_strip)
