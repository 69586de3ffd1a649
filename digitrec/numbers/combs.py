"""Removes what gives each digit of a field a place of its own: a comb, or a row of boxes.

The reader would take a comb's teeth for commas. Both are known by their even spacing, which writing does not have.
"""

from typing import Any

import cv2
import numpy as np

from digitrec.step import Array

_FEWEST_TEETH = 3
_NARROWEST = 0.45  # A digit's place, as a share of the field's height.


def spans(flags: Any) -> Array:
    """(n, 2): where each run of True starts and stops."""
    return np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]]))).reshape(-1, 2)


def _teeth(marks: Array, rule: int, pen: int) -> tuple[Array, int] | None:
    """The columns of evenly spaced strokes that stand on the rule, and the row that all of them reach."""
    height, width = marks.shape
    lengths = np.argmin(np.vstack([marks[:rule][::-1], np.zeros(width, bool)]), axis=0)
    lengths = cv2.dilate(lengths[None].astype(np.uint16), np.ones((1, 2 * pen + 1), np.uint8))[0]
    for places in range(int(width / (_NARROWEST * height)), _FEWEST_TEETH, -1):
        columns = np.rint(np.linspace(0, width - 1, places + 1)).astype(int)
        own = np.sort(lengths[columns[1:-1]])
        # Digits may touch some of the teeth, but most end at one height.
        if own[0] >= max(5, 0.12 * height) and own[len(own) * 2 // 3] <= own[0] + 1:
            return columns, rule - int(own[0])
    return None


def _form(marks: Array) -> Array | None:
    """Which of these marks, which are cut to their extent, belong to a comb or to boxes."""
    height, width = marks.shape
    rules = spans(marks.mean(axis=1) > 0.7)
    if not len(rules) or rules[-1, 1] < 0.8 * height or (pen := int(rules[-1, 1] - rules[-1, 0])) > 0.1 * height:
        return None
    foot, has_top = int(rules[-1, 0]), len(rules) > 1 and rules[0, 0] < 0.1 * height
    boxes, top = spans(marks[foot : foot + pen].any(axis=0)), 0
    sizes = boxes[:, 1] - boxes[:, 0]
    if len(boxes) > 1 and has_top and sizes.min() > max(_NARROWEST * height, 0.9 * sizes.max()):
        columns = np.r_[boxes[:, 0], boxes[:, 1] - 1]
    elif len(boxes) == 1 and (found := _teeth(marks, foot, pen)) and (has_top or found[1] > 0.4 * height):
        columns, top = found
    else:
        return None
    form = np.zeros((height, width), bool)
    for column in columns:
        form[max(0, top - 1) : foot, max(0, column - pen - 1) : column + pen + 2] = True
    for start, stop in rules[[0, -1] if has_top else [-1]]:
        form[max(0, start - 1) : stop + 1] = True
    # Angular print, such as 808, can look like boxes. But real ones have something of their own inside.
    left = spans((marks & ~form).any(axis=1))
    return form if len(left) and np.diff(left).max() > 0.35 * height else None


def without_comb(ink: Array, level: int) -> Array:
    """A uint8 map of ink whose strokes have this level. The field has to be nearly level."""
    marks = ink > 0.25 * level
    left, top, width, height = cv2.boundingRect(marks.view(np.uint8))
    inside = slice(top, top + height), slice(left, left + width)
    if height < 16 or (form := _form(marks[inside])) is None:
        return ink
    covered = np.zeros(ink.shape, np.uint8)
    covered[inside] = form
    return ink * (cv2.dilate(covered, np.ones((3, 3), np.uint8)) == 0)
