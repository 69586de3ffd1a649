"""Finds the one line of writing in a picture's ink, and brings it level, upright and to one height.

A line keeps a cell's borders, since a first or last 1 looks just like one. The network has learnt to tell them apart.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pictures.contrast import levels, stroke_level
from digitrec.pictures.geometry import Box, blobs_of, spans
from digitrec.pictures.ink import PLAIN_MARK, SMALLEST_WRITING, find_ink
from digitrec.pictures.panel import panel_of
from digitrec.pictures.writing import (
    FAINTEST,
    RIM,
    STROKE_EDGE,
    has_several_lines,
    strokes_in,
    without_strays,
    writing_in,
)

# The line as it is drawn.
HEIGHT = 32  # Pixels: enough for a digit's loops.
WIDEST = 1024  # Pixels: some 60 symbols. A longer line is squeezed.
LEVEL = 210  # Of 255: its strokes, with room left for darker ones.
_PADDING = 4  # Columns of paper at either end, so that a symbol at the picture's edge gets a frame.
_SLANTS = (0, -0.15, 0.15, -0.3, 0.3, -0.5, -0.7)  # Columns for each row. Hands lean mostly to the right.
_STROKE = 110  # Of 255: half of a stroke. A paper's pattern is weaker, and must not set the slant.
_FAINT_MARK = 40  # Of 255: the least that may be a point or a faded digit.
_WIDE_GAP = 17  # Columns: wider than a digit.
_CLOSED_GAP = 8  # Columns: an ordinary space.
_UNEVEN = 2  # Times the line's usual gap: one that stands out. The places of a form keep all digits apart.
_ALIASING = 1.3  # Pixels of the map for each of the line's. Longer steps would skip thin strokes, unless it is blurred.
_BLUR = 2.5  # A step, in σ of that blur.

# Where the line runs. The unit is the deviation of the ink's rows around its middle.
_DIGIT = 3.4  # A digit's height.
_SPREAD = 4.8  # What fills the line's height, with room for tails and commas.
_ON_THE_LINE = 2  # A mark so near the middle lengthens the line.
_OUTLYING = 2.3  # One that lies further off reaches in from another field.
_MARGIN = 4.0  # Kept before and after the ink. A fainter digit may lie there.
_PITCH = 2.1  # From one upright stroke to the next in an ordinary hand.
_LONGEST_SPACE = 1.5  # A wider gap says nothing about the hand.
_EVENING = 0.5  # The power to which a line is brought to that pitch. All the way would make 11 look like 0.
_STRETCHES = 0.6, 1.6  # The limits of that, beyond which digits lose their shape.
_DAMPING = 8  # A short number's slope says more about its digits than about the line, so it is damped by this.
_STEEPEST = 0.25  # Rows for each column: 14°, a careless crop.
_POINT = 0.1  # Squared: the area of a point. Smaller marks are dirt, and stay outside the box.
_AHEAD = 9  # How far before the first digit a leading point may stand.
_BEFORE_A_POINT = 2.5  # Kept, since a raised point moves when the line is set upright.
_LARGEST_POINT = 1.6  # Across. A larger mark is part of the writing already.
_THINNEST = 1.5  # Pixels: the least deviation, so that a lone dash is not blown up.

# The closer look.
_TINY = 16  # Rows of the map that are too few to read.
_TINY_SHARE = 1 / 8  # Of the map's height. Writing that fills more is a long strip, which no crop would enlarge.


class Gap(NamedTuple):
    """Paper between two parts of a line's writing."""

    column: int  # Of the line's image, in which it may have been closed up.
    width: float  # In digits' heights, as it was on the page.


@dataclass(frozen=True)
class Line:
    """One line of writing, cut out of its picture."""

    image: Array  # (HEIGHT, width) uint8: level and upright, with bright ink.
    box: Box  # Where its writing is.
    several: bool  # The picture holds more than one line.
    gaps: tuple[Gap, ...] = ()  # Those that stand out.


class _Band(NamedTuple):
    """Where a line runs."""

    first: int  # Column.
    last: int
    middle: float  # Its row at column 0.
    slope: float
    deviation: float  # Of the ink's rows around the middle.


def _band(writing: Array) -> _Band:
    y, x = np.nonzero(writing)
    weights = writing[y, x].astype(float)
    kept = np.ones(len(x), bool)
    for _ in range(3):  # Each round drops more of what lies above or below the line.
        share = weights * kept / weights[kept].sum()
        dx, dy = x - share @ x, y - share @ y
        slope = share @ (dx * dy) / (share @ dx**2 + _DAMPING * share @ dy**2 + 1)
        slope = float(np.clip(slope, -_STEEPEST, _STEEPEST))
        off = dy - slope * dx
        deviation = max(float(np.sqrt(share @ off**2)), _THINNEST)
        kept = np.abs(off) < _OUTLYING * deviation
    return _Band(x[kept].min(), x[kept].max(), share @ y - slope * (share @ x), slope, deviation)


def _stretch(writing: Array, level: int, deviation: float) -> float:
    """How much wider to draw the line, so that cramped and sprawling hands come out more alike."""
    strokes = writing > level // 2
    crossings = np.count_nonzero(strokes[:, 1:] > strokes[:, :-1]) / (_DIGIT * deviation)
    inked = spans(writing.any(axis=0))
    length = np.diff(inked).sum() + np.minimum(inked[1:, 0] - inked[:-1, 1], _LONGEST_SPACE * deviation).sum()
    # Two more strokes of the usual pitch, since a short number says little about its hand.
    pitch = (length / deviation + 2 * _PITCH) / (crossings + 2)
    return float(np.clip((_PITCH / pitch) ** _EVENING, *_STRETCHES))


def _slant(line: Array) -> float:
    """The shear under which the strokes fall into the fewest columns."""
    strokes = np.where(line > _STROKE, line, 0).astype(np.uint8)

    def sharpness(slant: float) -> float:
        shear = np.array([[1, slant, -slant * HEIGHT / 2], [0, 1, 0]])
        upright = cv2.warpAffine(strokes, shear, line.shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
        return float(np.square(upright.sum(axis=0, dtype=np.float32)).sum())

    return max(_SLANTS, key=sharpness)


def _closed_up(line: Array, writing: Array, digit: float) -> tuple[Array, tuple[Gap, ...]]:
    """Without most of each wide gap in the writing. A 1 that stands far apart would be taken for a border.

    Also gives the gaps that stand out. `digit` is a digit's height, in columns.
    """
    inked = spans(writing.any(axis=0))
    kept = np.ones(line.shape[1], bool)
    for start, stop in zip(inked[:-1, 1], inked[1:, 0], strict=True):
        middle = slice(start + _CLOSED_GAP // 2, stop - _CLOSED_GAP // 2)
        # A rule may run through the gap, but it must hold no point or faint digit.
        if stop - start > _WIDE_GAP and np.ptp(line[:, middle], axis=1).max() < _FAINT_MARK:
            kept[middle] = False
    widths = inked[1:, 0] - inked[:-1, 1]
    middles = (inked[1:, 0] + inked[:-1, 1]) // 2
    usual = np.median(np.sort(widths)[:-1]) if len(widths) > 1 else 0
    stands_out = widths > max(_CLOSED_GAP, _UNEVEN * usual)
    gaps = map(Gap, kept.cumsum()[middles[stands_out]].tolist(), (widths[stands_out] / digit).tolist())
    return np.ascontiguousarray(line[:, kept]), tuple(gaps)


def _box(strokes: Array, core: Box, deviation: float) -> Box:
    """Around the `core` of the writing and what was not counted in that: its ends in the rim, a point, a last 1.

    A cell's border is told from such a 1 by being taller than the writing.
    """
    rim = min(strokes.shape) // RIM + 1
    labels, stats = blobs_of(strokes)
    left, top, width, height, area = stats.T
    is_level = (top >= core.top - rim) & (top + height <= core.bottom + rim)
    is_near = (left >= core.left - _MARGIN * deviation) & (left + width <= core.right + _MARGIN * deviation)
    own = (is_level & is_near & (area >= _POINT * deviation**2))[labels]
    own[max(0, core.top - rim) : core.bottom + rim, max(0, core.left - rim) : core.right + rim] = True
    return Box.around(own & strokes)


def _leading_point(strokes: Array, band: _Band) -> int:
    """The column of the nearest point before the line, or else the line's first."""
    left, top, width, height, area = blobs_of(strokes[:, : band.first])[1][1:].T
    is_point = (area >= _POINT / 2 * band.deviation**2) & (np.maximum(width, height) < _LARGEST_POINT * band.deviation)
    is_point &= np.abs(top + height / 2 - band.middle - band.slope * band.first) < _SPREAD / 2 * band.deviation
    is_point &= (left > band.first - _AHEAD * band.deviation) & (left + width < band.first)
    return int(left[is_point].max()) if is_point.any() else band.first


def line_in(ink: Array, has_rules: bool = True) -> Line | None:
    """The line in a uint8 map whose paper is 0, with its box in that map; None if it is blank.

    A table's cell has lost its rules already, which saves a third of the time.
    """
    writing, marks, level = writing_in(ink) if has_rules else strokes_in(ink, stroke_level(ink))
    if level < FAINTEST or not writing.any():
        return None
    several = has_several_lines(writing)
    strokes = ink > STROKE_EDGE * level
    if not several:
        writing = without_strays(writing)
    band = _band(writing)
    first, last, middle, slope, deviation = band

    # The stretch of the map that the line shows.
    y, x = np.nonzero(marks)
    off = np.abs(y - middle - slope * x)
    columns = np.r_[first, last, x[off < _ON_THE_LINE * deviation]]
    left = max(-2, columns.min() - _MARGIN * deviation)
    point = _leading_point(strokes, band) if first else first
    left = max(-2, min(left, point - _BEFORE_A_POINT * deviation))
    right = min(ink.shape[1] + 2, columns.max() + _MARGIN * deviation)

    down = _SPREAD * deviation / HEIGHT  # The map's pixels for each of the line's.
    across = max(down / _stretch(writing, level, deviation), (right - left) / (WIDEST - 2 * _PADDING))
    left -= _PADDING * across
    size = round((right - left) / across) + _PADDING, HEIGHT
    smooth = cv2.GaussianBlur(ink, (0, 0), down / _BLUR) if down > _ALIASING else ink
    scaled = cv2.convertScaleAbs(smooth, alpha=LEVEL / level)

    def drawn(image: Array, slant: float) -> Array:
        of_x = np.array([across, slant * across, left - slant * across * (HEIGHT - 1) / 2])
        matrix = np.array([of_x, slope * of_x + [0, down, middle - down * (HEIGHT - 1) / 2]])
        return cv2.warpAffine(image, matrix, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)

    slant = _slant(drawn(scaled, 0))
    image, gaps = _closed_up(drawn(scaled, slant), drawn(marks, slant), _DIGIT * deviation / across)

    shown = several | (off < _SPREAD / 2 * deviation)
    core = Box(x[shown].min(), y[shown].min(), x[shown].max() + 1, y[shown].max() + 1)
    if point < first:
        core = core._replace(left=min(point, core.left))
    return Line(image, _box(strokes, core, deviation), several, gaps)


def above_paper(strength: Array) -> Array:
    """A map of `contrast` as uint8, with the paper at 0."""
    rounded = cv2.convertScaleAbs(strength)
    return rounded - np.minimum(rounded, levels(rounded, 0.5)[0])


def find_line(picture: Array, seek_panel: bool = True) -> Line | None:
    """The line in a uint8 picture, with its box in that picture; None if it is blank.

    With `seek_panel`, only the panel that the writing stands on is looked at. Tiny writing gets a closer look.
    """
    panel = panel_of(picture) if seek_panel else Box.whole(picture)
    ink = find_ink(panel.cut(picture), paint_borders=False)
    strength = above_paper(ink.strength)
    plain = Box.around(strength > max(PLAIN_MARK, strength.max() // 2))
    is_tiny = SMALLEST_WRITING / ink.zoom <= plain.height < min(_TINY, _TINY_SHARE * len(strength))
    if ink.hides_detail and is_tiny:
        ink = ink.closer(plain, 2 * plain.height, plain.height)
        strength = above_paper(ink.strength)
    line = line_in(strength)
    return line and replace(line, box=ink.in_picture(line.box).mapped(ink.picture, panel))
