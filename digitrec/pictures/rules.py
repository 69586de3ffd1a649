"""Tells a form's rules from the writing: a cell's borders, combs and boxes, and ruled lines.

Borders are known by where they lie, combs by their even spacing, and ruled lines by their length.
"""

from functools import cache

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pictures.contrast import levels, stroke_level
from digitrec.pictures.geometry import Box, blobs_of, border, grown, shrink, spans

# A cell's borders. A share is one of the picture's side.
_WORKING_SIDE = 96  # Pixels. A border still shows, and the wide median is quick.
_SMALLEST = 24  # Pixels. In a smaller picture, a border cannot be told from a stroke.
_TALLEST_CELL = 2.2  # Times its width. A taller picture is the crop of a 1, which would pass for a border.
_SLOPES = (-0.1, -0.05, 0, 0.05, 0.1)  # Up to 6°, as in a photograph taken by hand.
_CROSSING_SLOPES = (-0.4, 0, 0.4)  # From the perpendicular, as handwriting leans.
_STANDS_OUT = 4  # Times the paper's grain. Grain alone then makes no line.
_FLOOR = (5, 14)  # Of 255: the limits of that, on smooth and on the roughest paper.
_SHORTEST = 0.3  # The share that a piece of border spans. Shorter pieces may be a digit's bar.
_WHOLE = 0.88  # The share that a whole border spans, if its corners are faint.
_BAND = 0.22  # How far from the edge a whole border may lie, as cells are cut with some slack.
_RIM = 0.07  # The same for a piece, which looks more like a stroke.
_ABOVE_FLOOR = 3  # Floors. Writing stands out far more than the faintest border.
_STROKE_EDGE = 0.4  # Of the strongest mark. Less is a stroke's blur.
_CHARACTER = 0.2  # The share from which a blob is a character, and no speck.
_FILLING = 0.78  # The share from which it was cropped tightly, so that what lies along the edges is its strokes.
_SLACK = 2  # Pixels by which a tight crop may miss an edge or the middle, as its strokes fade out.
_SIDE_DEPTH = 12  # The outer twelfth is where a tight crop's strokes, or a close border, lie.
_ALONG_A_SIDE = 0.85  # The share of a side that a border covers there, and a digit does not.
_THICKEST = 0.13  # The share across which a stroke is followed: the thickest border.
_THICKEST_PIXELS = 5  # Added to that, for the blur on both sides.
_DARKER = 1.5  # Times the lines' level. Borders that are printed alike differ by less.
_OF_THE_LINES = 90  # A percentile: their level, without the strokes on them.
_SHADING = 60  # Of 255. Paper that varies by less is only unevenly lit.
_BOLD_INK = 0.7  # Of the strongest mark. Where paper varies by more, bold ink was taken for it.

# Combs, and a box for each digit. A share is one of the field's height.
_COMB_LEVEL = 0.25  # Of the strokes' level: forms are printed paler than they are filled in.
_LOWEST_COMB = 16  # Pixels. In a lower field, teeth cannot be told from digits.
_SHORTEST_TOOTH = 5  # Pixels. Less is a rule's roughness.
_TOOTH_SHARE = 0.12  # The same, in a large picture.
_TALLEST_TOOTH = 0.6  # The share. Taller strokes on a rule are digits, unless a rule closes them above.
_FEWEST_TEETH = 3  # Two may be evenly spaced by chance.
_NARROWEST = 0.45  # The share that a place must be wide to hold a digit.
_FULL_ROW = 0.7  # Of the width: a rule, even with gaps between its boxes.
_FOOT = 0.8  # The share below which the lower rule lies, since tails may hang under it.
_HEAD = 0.1  # The share above which the upper rule lies.
_THICKEST_RULE = 0.1  # The share. Thicker bars are bold print.
_EQUAL_BOXES = 0.9  # Of the widest. Digits differ more.
_CONTENT = 0.35  # The share that something must be tall, inside real boxes. Angular print, such as 808, has nothing.

# Ruled lines. A share is one of the picture's side.
_SPANNING = 0.95  # The share that a rule spans, and writing with any margin does not.
_THIN = 0.06  # Of a rule's length. Strokes are stouter.
_FLAT = 0.15  # Of its width. A lower blob is a bar: of a digit if it is short, and else a piece of a rule.
_ALONG_A_LINE = 0.6  # Of the width. No bar of a number is so long.
_LONGEST_BAR = 1.5  # Heights. Nor is any so long, in a wide field.
_BAR_PIXELS = 4  # Added to those, for the blur in a small picture.
_BOX_MARGIN = 8  # What never leaves the outer eighth is no character.
_BOX_SIDE = 0.45  # The share from which such a thing is the rest of a box, and no loose stroke.
_CLEAR = 0.02  # The share that writing inside a box keeps from the edges.
_WRITTEN = 0.12  # The share from which it is writing, and no speck.


@cache
def _ruler(length: int, slope: float) -> Array:
    columns = np.arange(length | 1)
    rows = np.rint(slope * (columns - length // 2)).astype(int)
    kernel = np.zeros((2 * rows.max() + 1, len(columns)), np.uint8)
    kernel[rows + rows.max(), columns] = 1
    return kernel


def _open(image: Array, kernel: Array) -> Array:
    return cv2.morphologyEx(image, cv2.MORPH_OPEN, kernel, borderType=cv2.BORDER_CONSTANT, borderValue=(0,))


def _along_the_top(ink: Array, floor: float) -> Array:
    """Which pixels belong to a border there."""
    height, width = ink.shape
    band = np.ascontiguousarray(ink[: round(_BAND * height) + 1])
    # A tilted line steps from row to row, so let it count in the next row too.
    smeared = cv2.dilate(band, np.ones((2, 1), np.uint8), anchor=(0, 0))
    straight = np.max([_open(smeared, _ruler(round(_SHORTEST * width), slope)) for slope in _SLOPES], axis=0)
    labels, stats = blobs_of(straight > floor)
    found = np.zeros(ink.shape, bool)
    for number in range(1, len(stats)):
        own = labels == number
        first_rows = own.argmax(axis=0)[own.any(axis=0)]
        is_whole = stats[number, cv2.CC_STAT_WIDTH] >= _WHOLE * width
        if is_whole or (first_rows.min() == 0 and np.median(first_rows) <= _RIM * height):
            found[: len(band)] |= own
    return found


def _borders(ink: Array, floor: float) -> Array:
    sides = [np.rot90(_along_the_top(np.rot90(ink, turns), floor), -turns) for turns in range(4)]
    return np.logical_or.reduce(sides)


def _middle(image: Array) -> Array:
    y, x = (round(_BAND * side) for side in image.shape)
    return image[y:-y, x:-x]


def _fills_the_picture(writing: Array, lines: Array) -> bool:
    """Whether the writing that touches the lines is that large, or reaches two of the edges."""
    labels, stats = blobs_of(writing)
    large = np.flatnonzero(stats[:, 2:4].max(axis=1) > _CHARACTER * min(writing.shape))[1:]
    central = np.intersect1d(large, _middle(labels))
    touching = np.intersect1d(central if len(central) else large, labels[grown(lines)])
    if not len(touching):
        return False
    box = Box.around(np.isin(labels, touching))
    height, width = writing.shape
    edges_reached = sum([box.left <= 1, box.top <= 1, box.right >= width - 1, box.bottom >= height - 1])
    is_large = box.width >= _FILLING * width or box.height >= _FILLING * height
    return is_large or (len(central) > 0 and edges_reached >= 2)


def _is_a_tight_crop(marks: Array) -> bool:
    """One character that reaches from edge to edge, and stands in the middle if it was padded to a square.

    Borders that did so would run along two whole sides, whereas a digit has one long stem or bar at most.
    """
    labels, stats = blobs_of(marks)
    if len(stats) < 2:
        return False
    largest = 1 + stats[1:, cv2.CC_STAT_AREA].argmax()
    before = stats[largest, :2]
    size = stats[largest, 2:4]
    margins = np.array(marks.shape[::-1]) - size
    is_centred = (np.abs(margins - 2 * before) <= _SLACK).all()
    is_central = largest in _middle(labels)
    if margins.min() > _SLACK or not is_centred or (margins.max() > _SLACK and not is_central):
        return False
    near = grown(marks)
    y, x = (max(2, side // _SIDE_DEPTH) for side in marks.shape)
    sides = near[:y].any(axis=0), near[-y:].any(axis=0), near[:, :x].any(axis=1), near[:, -x:].any(axis=1)
    covered = sum(side.mean() >= _ALONG_A_SIDE for side in sides)
    return covered <= (1 if is_central else 0)


def _crossings(writing: Array, lines: Array) -> Array:
    """Where a stroke enters a line and comes out on its other side."""
    reach = (round(_THICKEST * min(writing.shape)) + _THICKEST_PIXELS) | 1
    rulers = [_ruler(reach, slope) for slope in _CROSSING_SLOPES]
    shapes = rulers + [ruler.T for ruler in rulers]
    padded = np.pad(writing, reach).view(np.uint8)
    closed = np.max([cv2.morphologyEx(padded, cv2.MORPH_CLOSE, shape) for shape in shapes], axis=0)
    return lines & (closed[reach:-reach, reach:-reach] > 0)


def _darker_strokes(marks: Array, lines: Array) -> Array:
    """Writing from the middle that is far darker than the lines which it runs along, as on squared paper."""
    labels = blobs_of(marks > _DARKER * np.percentile(marks[lines], _OF_THE_LINES))[0]
    return grown(np.isin(labels, np.setdiff1d(_middle(labels), 0)))


def _paper(picture: Array) -> Array:
    """A wide median. The picture is mirrored, because a repeated edge would let a border there pass for paper."""
    rim = min(picture.shape[:2]) // 3
    mirrored = cv2.copyMakeBorder(picture, rim, rim, rim, rim, cv2.BORDER_REFLECT)
    return np.atleast_3d(cv2.medianBlur(mirrored, 2 * rim + 1))[rim:-rim, rim:-rim]


def without_borders(picture: Array) -> tuple[Array, Array | None]:
    """An (h, w, channels) picture with a cell's borders in the paper's colour; and where they were, if anywhere.

    They may be dark or pale, whole or in pieces. A stroke that crosses one stays whole.
    """
    small = np.atleast_3d(shrink(picture, _WORKING_SIDE))
    height, width = small.shape[:2]
    if min(height, width) < _SMALLEST or height > _TALLEST_CELL * width:
        return picture, None
    paper = _paper(small)
    by_channel = small.astype(np.float32) - paper
    departure = by_channel.mean(axis=2)
    floor = float(np.clip(_STANDS_OUT * np.median(np.abs(departure)), *_FLOOR))
    lines = grown(_borders(departure, floor) | _borders(-departure, floor))
    if not lines.any():
        return picture, None
    marks = np.abs(by_channel).max(axis=2)
    writing = ~lines & (marks > max(_ABOVE_FLOOR * floor, _STROKE_EDGE * marks[~lines].max(initial=0)))
    is_plain = np.ptp(paper.mean(axis=2)) < max(_SHADING, _BOLD_INK * marks.max())
    if not is_plain or _fills_the_picture(writing, lines) or _is_a_tight_crop(marks > _STROKE_EDGE * marks.max()):
        return picture, None
    size = picture.shape[1::-1]
    kept = _crossings(writing, lines) | _darker_strokes(marks, lines)
    covered = cv2.resize((lines & ~kept).view(np.uint8), size, interpolation=cv2.INTER_NEAREST)
    return np.where(covered[..., None] > 0, np.atleast_3d(cv2.resize(paper, size)), picture), covered > 0


def remnants(marks: Array, painted: Array) -> Array:
    """In a cell: marks that never leave its margin, and touch its edge or are stubs on a border, as comb teeth are."""
    labels, stats = blobs_of(marks)
    at_the_edge = np.concatenate([border(labels), border(labels[1:-1, 1:-1])])
    short = np.flatnonzero(stats[:, 2:4].max(axis=1) < _BAND * min(marks.shape))
    stubs = np.intersect1d(labels[grown(painted)], short)
    return grown(marks & np.isin(labels, np.setdiff1d(np.r_[at_the_edge, stubs], _middle(labels))), 5)


def _teeth(marks: Array, rule: int, pen: int) -> tuple[Array, int] | None:
    """The columns of evenly spaced strokes that stand on the rule, and the row that all of them reach."""
    height, width = marks.shape
    lengths = np.argmin(np.vstack([marks[:rule][::-1], np.zeros(width, bool)]), axis=0)
    lengths = cv2.dilate(lengths[None].astype(np.uint16), np.ones((1, 2 * pen + 1), np.uint8))[0]
    for places in range(int(width / (_NARROWEST * height)), _FEWEST_TEETH, -1):
        columns = np.rint(np.linspace(0, width - 1, places + 1)).astype(int)
        own = np.sort(lengths[columns[1:-1]])
        # Digits may touch some of the teeth, but two in three end at one height.
        if own[0] >= max(_SHORTEST_TOOTH, _TOOTH_SHARE * height) and own[len(own) * 2 // 3] <= own[0] + 1:
            return columns, rule - int(own[0])
    return None


def _comb(marks: Array) -> Array | None:
    """Which of these marks, which are cut to their extent, belong to a comb or to boxes."""
    height, width = marks.shape
    rules = spans(marks.mean(axis=1) > _FULL_ROW)
    if not len(rules) or rules[-1, 1] < _FOOT * height:
        return None
    pen = int(np.ptp(rules[-1]))
    if pen > _THICKEST_RULE * height:
        return None
    foot = int(rules[-1, 0])
    has_top = len(rules) > 1 and rules[0, 0] < _HEAD * height
    boxes = spans(marks[foot : foot + pen].any(axis=0))
    top = 0
    sizes = boxes[:, 1] - boxes[:, 0]
    teeth = _teeth(marks, foot, pen) if len(boxes) == 1 else None
    # A third bar, between the top and the foot, is that of bold digits such as 63.
    is_boxed = len(boxes) > 1 and has_top and len(rules) == 2
    if is_boxed and sizes.min() > max(_NARROWEST * height, _EQUAL_BOXES * sizes.max()):
        columns = np.r_[boxes[:, 0], boxes[:, 1] - 1]
    elif teeth and (has_top or teeth[1] > (1 - _TALLEST_TOOTH) * height):
        columns, top = teeth
    else:
        return None
    comb = np.zeros((height, width), bool)
    for column in columns:
        comb[max(0, top - 1) : foot, max(0, column - pen - 1) : column + pen + 2] = True
    for start, stop in rules[[0, -1] if has_top else [-1]]:
        comb[max(0, start - 1) : stop + 1] = True
    content = spans((marks & ~grown(comb)).any(axis=1))
    return comb if len(content) and np.diff(content).max() > _CONTENT * height else None


def without_comb(ink: Array) -> Array:
    """A map of `contrast` without a comb or a row of boxes, whose teeth would be read as commas.

    The field has to be nearly level.
    """
    rounded = cv2.convertScaleAbs(ink)
    (paper,) = levels(rounded, 0.5)
    strength = rounded - np.minimum(rounded, paper)
    marks = strength > _COMB_LEVEL * stroke_level(strength)
    box = Box.around(marks)
    comb = _comb(box.cut(marks)) if box.height >= _LOWEST_COMB else None
    if comb is None:
        return ink
    covered = np.zeros(ink.shape, bool)
    box.cut(covered)[:] = comb
    return np.where(grown(covered), np.float32(paper), ink)


def ruled_pixels(ink: Array) -> Array:
    """What of a uint8 map runs further along or across it than a line's strokes do, even if it is a little tilted."""
    height, width = ink.shape
    length = int(min(_ALONG_A_LINE * width, _LONGEST_BAR * height)) + _BAR_PIXELS
    runs = []
    for rows, columns in (1, length), (int(_SPANNING * height), 1):
        across = np.ones((3, 1) if columns > rows else (1, 3), np.uint8)
        runs.append(cv2.dilate(_open(cv2.dilate(ink, across), np.ones((rows | 1, columns | 1), np.uint8)), across))
    return np.maximum(runs[0], runs[1])


def ruled_blobs(labels: Array, boxes: Array) -> Array:
    """Which blobs are ruled lines, or what remains of a form's box, around something that is written."""
    frame = np.array(labels.shape[::-1])
    extents = boxes[:, 2:] - boxes[:, :2]
    is_rule = (extents >= _SPANNING * frame).any(axis=1) & (extents.min(axis=1) < _THIN * extents.max(axis=1))
    x, y = frame // _BOX_MARGIN + 1
    reaches_in = np.bincount(labels[y:-y, x:-x].ravel(), minlength=len(boxes) + 1)[1:] > 0
    is_box = ~reaches_in & (extents > _BOX_SIDE * frame).any(axis=1)
    is_flat = extents[:, 1] < _FLAT * extents[:, 0]
    tallest = len(labels) if is_flat.all() else extents[~is_flat, 1].max()
    is_rule |= is_flat & (extents[:, 0] > _LONGEST_BAR * tallest)
    # In a tight crop the character itself reaches the border, and what lies along that is a stroke.
    is_clear = (boxes[:, :2] > _CLEAR * frame).all(axis=1) & (boxes[:, 2:] < (1 - _CLEAR) * frame).all(axis=1)
    is_written = ~is_rule & ~is_box & is_clear & (extents.max(axis=1) > _WRITTEN * frame.min())
    return (is_rule | is_box) & is_written.any()
