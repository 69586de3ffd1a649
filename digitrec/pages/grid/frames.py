"""Boxes that each stand by themselves, one for a digit. Their sides are too short for rules, and pass for writing."""

from itertools import compress, product

import cv2
import numpy as np

from digitrec._util.arrays import Array

_SIDES = 0.012, 0.12  # Of the page's long side: a box's least and most.
_OBLONG = 1.8  # Its longer side, by its shorter.
_SQUARE = 0.9  # Of the rectangle around it: what it fills, even with a stroke hanging out. A 0 fills less.
_LINE = 0.07  # Of its shorter side: its thickest line. The 0 of a display has thicker ones.
_CONTRAST = 20  # Of 255.
_ALIKE = 0.15  # Of their area.
_FEWEST = 4  # That are alike.
_FURTHEST = 1.7, 3.5  # Times its size: the step to the next box of its row, and of its column.
_AROUND = (-1, -1), (1, -1), (1, 1), (-1, 1)

Frame = tuple[Array, int]  # A box's corners, and the width that covers its line.


def _frame(outline: Array, ink: Array) -> Frame | None:
    """None unless the outline is that of a thin rectangle."""
    middle, sides, angle = cv2.minAreaRect(outline)
    least, most = np.multiply(_SIDES, max(ink.shape))
    if not least < min(sides) < most or max(sides) > _OBLONG * min(sides):
        return None
    if cv2.contourArea(outline) < _SQUARE * sides[0] * sides[1]:
        return None
    line = max(2, _LINE * min(sides))
    inner = cv2.boxPoints((middle, (sides[0] - 3 * line, sides[1] - 3 * line), angle))
    x, y = np.linspace(inner, np.roll(inner, 1, axis=0), 16).reshape(-1, 2).astype(int).T
    if ink[y.clip(0, len(ink) - 1), x.clip(0, ink.shape[1] - 1)].mean() > 0.4:
        return None
    return cv2.boxPoints((middle, (sides[0] - line / 2, sides[1] - line / 2), angle)), round(line) + 3


def _frames_in(grey: Array, paper: Array) -> list[Frame]:
    ink = (cv2.subtract(paper, grey) > _CONTRAST).view(np.uint8)
    outlines, nesting = cv2.findContours(ink, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    with_holes = (outline for n, outline in enumerate(outlines) if nesting[0, n, 2] >= 0)
    frames = list(filter(None, (_frame(outline, ink) for outline in with_holes)))
    areas = np.array([cv2.contourArea(corners) for corners, _ in frames])
    are_alike = np.abs(areas[:, None] - areas) < _ALIKE * areas[:, None]
    return list(compress(frames, are_alike.sum(axis=1) >= _FEWEST))


def _grown(corners: Array) -> Array:
    """(n, 4, 2): the boxes that have a neighbour in their row, each grown halfway to its neighbours."""
    x, y = (corners[:, 1] - corners[:, 0]).T
    angle = np.median((np.arctan2(y, x) + np.pi / 4) % (np.pi / 2) - np.pi / 4)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    level = corners @ turn
    middles, found = level.mean(axis=1), []
    for middle, size in zip(middles, np.ptp(level, axis=1), strict=True):
        steps = middles - middle
        reach = {}
        for axis, way in product((0, 1), (-1, 1)):
            distances = way * steps[np.abs(steps[:, 1 - axis]) < size[1 - axis] / 2, axis]
            near = distances[(distances > size[axis] / 2) & (distances < _FURTHEST[axis] * size[axis])]
            reach[axis, way] = near.min() / 2 if len(near) else 0
        if reach[0, -1] or reach[0, 1]:
            sides = {(axis, way): way * (half or size[axis] / 2) for (axis, way), half in reach.items()}
            found.append([middle + np.array([sides[0, across], sides[1, down]]) for across, down in _AROUND])
    return np.reshape(found, (-1, 4, 2)) @ turn.T


def with_frames_as_rules(grey: Array) -> Array:
    """A dark-on-light page with such boxes drawn anew, so that they touch. They are then a grid like any other.

    A page without any is given back itself.
    """
    window = round(_SIDES[0] * max(grey.shape)) | 1
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((window, window), np.uint8))
    frames = _frames_in(grey, paper)
    if not frames or not len(grown := _grown(np.array([corners for corners, _ in frames]))):
        return grey
    old, new = np.zeros_like(grey), np.zeros_like(grey)
    for corners, width in frames:
        cv2.polylines(old, [np.rint(corners).astype(np.int32)], True, 1, width)
    cv2.polylines(new, list(np.rint(grown).astype(np.int32)), True, 1, 2)
    return np.where(new, paper // 2, np.where(old, paper, grey))
