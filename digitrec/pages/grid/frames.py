"""Boxes for one digit each, alone or in a strip. Their sides are too short for rules, and pass for writing."""

from itertools import compress, product
from typing import NamedTuple

import cv2
import numpy as np
from scipy.sparse.csgraph import connected_components

from digitrec._util.arrays import Array
from digitrec.pictures.geometry import border, grown

_SIDES = 0.012, 0.12  # Of the page's long side: a box's least and most.
_OBLONG = 1.8  # Its longer side, by its shorter.
_SQUARE = 0.9  # Of the rectangle around it: what it fills, even with a stroke hanging out. A 0 fills less.
_LINE = 0.07  # Of its shorter side: its thickest line. The 0 of a display has thicker ones.
_HOLLOW = 0.4  # The most ink just inside that line.
_WHOLE = 0.95  # Of a rectangle's height or width: a line that divides it.
_CONTRAST = 20  # Of 255.
_ALIKE = 0.15  # Of their area.
_FEWEST = 4  # That are alike.
_FURTHEST = 1.7, 3.5  # Times its size: the step to the next box of its row, and of its column.
_BRIDGED = 5  # The same, to the next comb of its table.
_APART = 0.05  # Of its height: how much wider than the gaps within a comb are those above and below it.
_AROUND = (-1, -1), (1, -1), (1, 1), (-1, 1)

Frame = tuple[Array, int]  # A box's corners, and the width that covers its line.


class Redrawn(NamedTuple):
    """A page whose boxes touch, so that they are a grid like any other."""

    grey: Array
    combs: list[Array]  # For each row of boxes that stands by itself, (n, 2): the middles of its boxes.


def _count_of_boxes(inner: Array, width: float, height: float, line: float) -> int:
    """Into which upright lines divide a rectangle evenly. `inner` is its ink, without its outline."""
    lines = np.flatnonzero(grown(inner).mean(axis=0) > _WHOLE) + (width - inner.shape[1]) / 2
    for count in range(int(_OBLONG * width / height), int(width / height / _OBLONG), -1):
        distances = np.abs(lines - np.arange(1, count)[:, None] * width / count)
        if (distances < line).any(axis=1).all():
            return count
    return 0


def _frames_of(outline: Array, ink: Array) -> list[Frame]:
    """None unless the outline is that of a thin rectangle: one box, or a strip of several."""
    middle, (width, height), angle = cv2.minAreaRect(outline)
    quarters = round(angle / 90)
    angle -= 90 * quarters
    if quarters % 2:
        width, height = height, width
    least, most = np.multiply(_SIDES, max(ink.shape))
    if not least < min(width, height) < most or cv2.contourArea(outline) < _SQUARE * width * height:
        return []
    line = max(2, _LINE * min(width, height))
    size = max(1, round(width - 3 * line)), max(1, round(height - 3 * line))
    to_inner = cv2.getRotationMatrix2D(middle, angle, 1)
    to_inner[:, 2] = to_inner[:, 2] + np.divide(size, 2) - middle
    inner = cv2.warpAffine(ink, to_inner, size, flags=cv2.INTER_NEAREST)
    has_several_rows = grown(inner).mean(axis=1).max() > _WHOLE
    if has_several_rows or border(inner).mean() > _HOLLOW or not (count := _count_of_boxes(inner, width, height, line)):
        return []
    step = (width - line / 2) / count
    middles = middle + np.outer(step * (np.arange(count) - (count - 1) / 2), to_inner[0, :2])
    return [(cv2.boxPoints((tuple(own), (step, height - line / 2), angle)), round(line) + 3) for own in middles]


def _frames_in(grey: Array, paper: Array) -> list[Frame]:
    ink = (cv2.subtract(paper, grey) > _CONTRAST).view(np.uint8)
    outlines, nesting = cv2.findContours(ink, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    with_holes = (outline for n, outline in enumerate(outlines) if nesting[0, n, 2] >= 0)
    frames = [frame for outline in with_holes for frame in _frames_of(outline, ink)]
    areas = np.array([cv2.contourArea(corners) for corners, _ in frames])
    are_alike = np.abs(areas[:, None] - areas) < _ALIKE * areas[:, None]
    return list(compress(frames, are_alike.sum(axis=1) >= _FEWEST))


class _Arrangement:
    """How some boxes stand to each other, once the page is level."""

    def __init__(self, corners: Array) -> None:
        x, y = (corners[:, 1] - corners[:, 0]).T
        angle = np.median((np.arctan2(y, x) + np.pi / 4) % (np.pi / 2) - np.pi / 4)
        self._turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        level = corners @ self._turn
        self._middles, self._sizes = level.mean(axis=1), np.ptp(level, axis=1)
        self._steps = {side: self._steps_to(*side, _FURTHEST[side[0]]) for side in product((0, 1), (-1, 1))}
        rows = connected_components(np.isfinite(self._steps[0, 1]), directed=False)[1]
        self._rows = [own for row in np.unique(rows) if len(own := np.flatnonzero(rows == row)) > 1]

    def _steps_to(self, axis: int, way: int, furthest: float) -> Array:
        """(n, n): from each box to each that is near it on this side. Else infinite."""
        steps = (self._middles - self._middles[:, None]) / self._sizes[:, None]
        along, across = way * steps[..., axis], np.abs(steps[..., 1 - axis])
        is_near = (across < 0.5) & (along > 0.5) & (along < furthest)
        return np.where(is_near, along * self._sizes[:, axis, None], np.inf)

    def grown(self) -> list[Array]:
        """The corners of the boxes that have a neighbour in their row, each grown halfway to its neighbours."""
        reach = {}
        for (axis, way), steps in self._steps.items():
            nearest = steps.min(axis=1)
            reach[axis, way] = way * np.where(np.isfinite(nearest), nearest, self._sizes[:, axis]) / 2
        around = np.stack([np.column_stack([reach[0, across], reach[1, down]]) for across, down in _AROUND], axis=1)
        corners = (self._middles[:, None] + around) @ self._turn.T
        in_rows = [box for row in self._rows for box in row]
        # An empty cell between two combs keeps them in one table.
        further = self._steps_to(0, 1, _BRIDGED)
        ends = [box for box in in_rows if np.isinf(self._steps[0, 1][box]).all() and np.isfinite(further[box]).any()]
        pairs = ((corners[end], corners[further[end].argmin()]) for end in ends)
        return [*corners[in_rows], *(np.array([left[1], right[0], right[3], left[2]]) for left, right in pairs)]

    def combs(self) -> list[Array]:
        """The tiles of a puzzle are as close to those above and below as to those beside, and make none."""
        gaps = [
            np.minimum(self._steps[axis, -1], self._steps[axis, 1]).min(axis=1) - self._sizes[:, axis]
            for axis in (0, 1)
        ]
        is_apart = gaps[1] - gaps[0].clip(max=self._sizes[:, 0]) > _APART * self._sizes[:, 1]
        return [self._middles[row] @ self._turn.T for row in self._rows if is_apart[row].mean() > 0.5]


def with_frames_as_rules(grey: Array) -> Redrawn | None:
    """Of a dark-on-light page. None if it has no row of such boxes."""
    window = round(_SIDES[0] * max(grey.shape)) | 1
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((window, window), np.uint8))
    if not (frames := _frames_in(grey, paper)):
        return None
    arrangement = _Arrangement(np.array([corners for corners, _ in frames]))
    if not (touching := arrangement.grown()):
        return None
    old, new = np.zeros_like(grey), np.zeros_like(grey)
    for corners, width in frames:
        cv2.polylines(old, [np.rint(corners).astype(np.int32)], True, 1, width)
    cv2.polylines(new, list(np.rint(touching).astype(np.int32)), True, 1, 2)
    return Redrawn(np.where(new, paper // 2, np.where(old, paper, grey)), arrangement.combs())
