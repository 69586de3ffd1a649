"""Paints over what a form's cell leaves along a picture's edges: its borders, whole or in pieces."""

from functools import cache

import cv2
import numpy as np

from digitrec.imaging.contrast import border, shrink
from digitrec.step import Array

_WORKING_SIDE = 96
_SMALLEST = 24  # In a smaller picture, a border cannot be told from a stroke.
_SLOPES = (-0.1, -0.05, 0, 0.05, 0.1)
_FLOOR = (5, 14)  # Of 255: how far a border must stand out, on smooth and on the roughest paper.
# Shares of the picture's side:
_SHORTEST = 0.3  # Of a piece of border.
_BAND = 0.22  # How far from the edge a whole border may lie.
_RIM = 0.07  # The same, for a piece.
_WHOLE = 0.88
_FILLING = 0.78  # A character this large was cropped tightly, so that what lies along the edges is its strokes.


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
    count, labels, stats, _ = cv2.connectedComponentsWithStats((straight > floor).view(np.uint8))
    found = np.zeros(ink.shape, bool)
    for number in range(1, count):
        own = labels == number
        first_rows = own.argmax(axis=0)[own.any(axis=0)]
        is_whole = stats[number, cv2.CC_STAT_WIDTH] >= _WHOLE * width
        if is_whole or (first_rows.min() == 0 and np.median(first_rows) <= _RIM * height):
            found[: len(band)] |= own
    return found


def _lines(ink: Array, floor: float) -> Array:
    sides = [np.rot90(_along_the_top(np.rot90(ink, turns), floor), -turns) for turns in range(4)]
    return np.logical_or.reduce(sides)


def _grown(mask: Array, size: int = 3) -> Array:
    return cv2.dilate(np.ascontiguousarray(mask).view(np.uint8), np.ones((size, size), np.uint8)) > 0


def _middle(image: Array) -> Array:
    y, x = (round(_BAND * side) for side in image.shape)
    return image[y:-y, x:-x]


def _fills_the_picture(writing: Array, lines: Array) -> bool:
    """Whether the writing that touches the lines is that large, or reaches two of the edges."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(writing.view(np.uint8))
    large = np.flatnonzero(stats[:, 2:4].max(axis=1) > 0.2 * min(writing.shape))[1:]  # The first is the paper.
    central = np.intersect1d(large, _middle(labels))
    pieces = stats[np.intersect1d(central if len(central) else large, labels[_grown(lines)])]
    if not len(pieces):
        return False
    frame, start, end = (
        np.array(writing.shape[::-1]),
        pieces[:, :2].min(axis=0),
        (pieces[:, :2] + pieces[:, 2:4]).max(axis=0),
    )
    edges_reached = np.count_nonzero(np.r_[start <= 1, end >= frame - 1])
    return bool((end - start >= _FILLING * frame).any() or (len(central) and edges_reached >= 2))


def _is_a_tight_crop(marks: Array) -> bool:
    """One character that touches all four edges. Borders that did so would run along a whole side."""
    stats = cv2.connectedComponentsWithStats(marks.view(np.uint8))[2][1:]
    if not len(stats) or (stats[stats[:, 4].argmax(), 2:4] < np.array(marks.shape[::-1]) - 2).any():
        return False
    grown, (y, x) = _grown(marks), (max(2, side // 12) for side in marks.shape)
    sides = grown[:y].any(axis=0), grown[-y:].any(axis=0), grown[:, :x].any(axis=1), grown[:, -x:].any(axis=1)
    return all(side.mean() < 0.85 for side in sides)


def _crossings(writing: Array, lines: Array) -> Array:
    """Where a stroke enters a line and comes out on its other side."""
    reach = round(0.13 * min(writing.shape)) + 5 | 1
    shapes = [shape for slope in (-0.4, 0, 0.4) for shape in (_ruler(reach, slope), _ruler(reach, slope).T)]
    padded = np.pad(writing, reach).view(np.uint8)
    closed = np.max([cv2.morphologyEx(padded, cv2.MORPH_CLOSE, shape) for shape in shapes], axis=0)
    return lines & (closed[reach:-reach, reach:-reach] > 0)


def _paper(picture: Array) -> Array:
    """A wide median. The picture is mirrored, because a repeated edge would let a border there pass for paper."""
    rim = min(picture.shape[:2]) // 3
    mirrored = cv2.copyMakeBorder(picture, rim, rim, rim, rim, cv2.BORDER_REFLECT)
    return np.atleast_3d(cv2.medianBlur(mirrored, 2 * rim + 1))[rim:-rim, rim:-rim]


def without_borders(picture: Array) -> tuple[Array, Array | None]:
    """An (h, w, channels) uint8 picture with dark and pale borders in the paper's colour, and where they were."""
    small = np.atleast_3d(shrink(picture, _WORKING_SIDE))
    height, width = small.shape[:2]
    if min(height, width) < _SMALLEST or height > 2.2 * width:
        return picture, None
    paper = _paper(small)
    by_channel = small.astype(np.float32) - paper
    departure = by_channel.mean(axis=2)
    floor = float(np.clip(4 * np.median(np.abs(departure)), *_FLOOR))
    lines = _lines(departure, floor) | _lines(-departure, floor)
    if not lines.any():
        return picture, None
    lines, marks = _grown(lines), np.abs(by_channel).max(axis=2)
    writing = ~lines & (marks > max(3 * floor, 0.4 * marks[~lines].max(initial=0)))
    is_plain = np.ptp(paper.mean(axis=2)) < max(60, 0.7 * marks.max())  # Else bold ink was taken for paper.
    if not is_plain or _fills_the_picture(writing, lines) or _is_a_tight_crop(marks > 0.4 * marks.max()):
        return picture, None
    size = picture.shape[1::-1]
    covered = cv2.resize((lines & ~_crossings(writing, lines)).view(np.uint8), size, interpolation=cv2.INTER_NEAREST)
    return np.where(covered[..., None] > 0, np.atleast_3d(cv2.resize(paper, size)), picture), covered > 0


def remnants(marks: Array, painted: Array) -> Array:
    """In a cell: marks that never leave its margin, and touch its edge or are stubs on a border, as comb teeth are."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(np.ascontiguousarray(marks).view(np.uint8))
    at_the_edge = np.concatenate([border(labels), border(labels[1:-1, 1:-1])])
    short = np.flatnonzero(stats[:, 2:4].max(axis=1) < _BAND * min(marks.shape))
    stubs = np.intersect1d(labels[_grown(painted)], short)
    return _grown(marks & np.isin(labels, np.setdiff1d(np.r_[at_the_edge, stubs], _middle(labels))), 5)
