"""Finds the panel that the writing stands on: a coloured box on a page, or a sheet beside a scanner's black margin."""

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pictures.geometry import Box, blobs_of, border, shrink, spans, steepness

_WORKING_SIDE = 160  # Pixels. A panel's edge still shows.
_LOWEST = 10  # Pixels of that copy. A lower panel could hold no writing.
_SPANNED = 0.4  # Of the fullest row or column. Writing leaves more of a panel than that.
_LARGEST = 0.92  # Of the picture's area. Thinner margins are borders, which do no harm.
_WHOLE_RIM = 0.9  # Of its rim. A bold digit is round at the corners, and has less.
_MOSTLY = 0.55  # Of its area: what the boldest writing leaves of it.
_INSET = 2  # Pixels: the blur of its edge.
_MARK = 60  # A gradient: the edge of a stroke that stands out by 15 levels. Grain is flatter.
_BESIDE = 0.15  # Of the steepest edge inside. Anything steeper outside may be writing in a shadow.
_FEW = 99.7  # A percentile: the few steepest pixels may be dust.
_SOLID = 0.85  # Of its own box: a mark that is a mere block.

# A close crop.
_SHORT = 3  # Times its height. A few digits cannot run along most of a longer one.
_CROP = 600  # Pixels along its long side. A larger picture has a margin already.
_PLAIN = 40  # Of 255. A rim that varies more has a border, a shadow or writing in it.

# A tall cell, as in a register.
_TALL = 1.3  # Times its width.
_UPRIGHT = 0.8  # The same, for the picture with the gutter. In a lower one, digits would pass for rules.
_RULE = 24  # A gradient: a faint rule stands out by 6 levels.
_TILT = 3  # Columns over which a rule may wander.
_RULED = 0.55  # Of the rows. Writing covers fewer of a tall cell's, and a broken rule more.
_ENDS = 0.1  # Of its height, at the top and at the foot. Borders and the neighbours' writing lie there.


def _grey(picture: Array) -> Array:
    """A small copy of the channel with the most contrast."""
    return max(cv2.split(shrink(picture, _WORKING_SIDE)), key=lambda channel: cv2.meanStdDev(channel)[1].item())


def _extent(shares: Array) -> tuple[int, int]:
    places = np.flatnonzero(shares > _SPANNED * shares.max())
    return int(places[0]), int(places[-1]) + 1


def _is_a_square_digit(own: Array) -> bool:
    """A blocky 0 or 8 is a rectangle too, but its one or two holes are blocks."""
    widths, heights, areas = blobs_of(~own)[1][1:, 2:].T
    return 1 <= len(areas) <= 2 and len(own) > own.shape[1] and bool((areas > _SOLID * widths * heights).all())


def _panel(grey: Array, shade: Array) -> Box | None:
    """The rectangle of this shade, if there is one with all of the writing on it."""
    top, bottom = _extent(shade.mean(axis=1))
    left, right = _extent(shade.mean(axis=0))
    if min(bottom - top, right - left) < _LOWEST or (bottom - top) * (right - left) > _LARGEST * grey.size:
        return None
    box = Box(left + 1, top + 1, right - 1, bottom - 1)
    own = box.cut(shade)
    if border(own).mean() < _WHOLE_RIM or own.mean() < _MOSTLY or _is_a_square_digit(own):
        return None
    edges = steepness(grey)
    inside = box.cut(edges)[_INSET:-_INSET, _INSET:-_INSET].max()
    rim = 2 * _INSET
    edges[max(0, top - rim) : bottom + rim, max(0, left - rim) : right + rim] = 0
    is_alone = np.percentile(edges, _FEW) < max(_MARK, _BESIDE * inside)
    return box if inside > _MARK and is_alone else None


def panel_of(picture: Array) -> Box:
    """The panel without its edge, or else the whole picture. A panel's surroundings could be taken for the ink."""
    grey = _grey(picture)
    is_bright = cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[1] > 0
    for shade in is_bright, ~is_bright:
        if not shade.any():
            continue
        if box := _panel(grey, shade):
            return box.mapped(grey, Box.whole(picture))
    return Box.whole(picture)


def with_margin(picture: Array) -> Array | None:
    """A close crop with its height in paper added on each side; None unless it is short, with plain paper all around.

    In such a crop, bold digits side by side pass for a rule, or for a panel.
    """
    rim = border(np.atleast_3d(picture))
    margin = len(picture)
    if picture.shape[1] > _SHORT * margin or max(picture.shape[:2]) > _CROP or np.ptp(rim, axis=0).max() > _PLAIN:
        return None
    paper = np.median(rim, axis=0).tolist()
    return cv2.copyMakeBorder(picture, margin, margin, margin, margin, cv2.BORDER_CONSTANT, value=paper)


def inside_of_tall_cell(picture: Array) -> Box | None:
    """The space between a tall cell's upright rules, beside which there may be a book's gutter.

    It is without the cell's top and foot. None if there is no such cell with a mark in it.
    """
    if len(picture) < _UPRIGHT * picture.shape[1]:
        return None
    grey = _grey(picture)
    is_edge = (np.abs(cv2.Sobel(grey, cv2.CV_32F, 1, 0)) > _RULE).view(np.uint8)
    is_ruled = cv2.dilate(is_edge, np.ones((1, _TILT), np.uint8)).mean(axis=0) > _RULED
    ends = round(_ENDS * len(grey))
    is_mark = steepness(grey) > _MARK
    spaces = [Box(left, ends, right, len(grey) - ends) for left, right in spans(~is_ruled).tolist()]
    marks = {box: int(box.cut(is_mark)[:, _INSET:-_INSET].sum()) for box in spaces if box.width >= _LOWEST}
    if not is_ruled.any() or not any(marks.values()):
        return None
    box = max(marks, key=marks.__getitem__)
    return box.mapped(grey, Box.whole(picture)) if len(grey) > _TALL * box.width else None
