"""Light type on a dark band, as headings and totals often are."""

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pictures.contrast import levels
from digitrec.pictures.geometry import Box, blobs_of, square

_DARK = 0.8  # Of the paper's brightness. A band that is lighter has dark type.
_SOLID = 0.55  # Of a panel: what is dark. Bold type by itself has less.
_OBLONG = 0.8  # Of the box around a broader panel: what it fills.
_STANDS_OUT = 35  # Of 255: type against its panel.
# In characters' heights.
_BROADER_THAN_A_STROKE = 0.28
_BROADEST_STROKE = 0.6
_BAND = 5  # The breadth of a panel of any shape.
_LETTER = 1.5  # The hole that one leaves.
_SMALLEST = 1.1, 2  # A panel's height and width.


def dark_on_light(grey: Array, height: float) -> Array:
    """A flat page with each such band inverted. `height` is that of its characters, in pixels."""
    is_dark = (grey < _DARK * levels(grey[::4, ::4], 0.8)[0]).view(np.uint8)
    cores = cv2.morphologyEx(is_dark, cv2.MORPH_OPEN, square(_BROADER_THAN_A_STROKE * height))
    solid = cv2.morphologyEx(cores, cv2.MORPH_CLOSE, square(_LETTER * height))
    solid = cv2.morphologyEx(solid, cv2.MORPH_OPEN, np.ones([int(side * height) | 1 for side in _SMALLEST], np.uint8))
    if not solid.any():
        return grey
    labels, panels = blobs_of(solid > 0)
    found = grey.copy()
    for number, (left, top, width, rows, area) in enumerate(panels[1:].tolist(), 1):
        if area < _OBLONG * width * rows and area > _BAND * height * (width + rows):
            continue  # Such as the desk around a page, with the page's shadow.
        box = Box(left, top, left + width, top + rows)
        is_own = box.cut(labels) == number
        own, stroke = box.cut(grey), square(_BROADEST_STROKE * height)
        lighter, darker = (cv2.morphologyEx(own, way, stroke)[is_own] for way in (cv2.MORPH_TOPHAT, cv2.MORPH_BLACKHAT))
        # The gaps between letters stand out too. But only the letters differ from the panel's own level.
        values = own[is_own].astype(np.float32) - np.median(own[is_own])
        light, dark = np.minimum(lighter, values) > _STANDS_OUT, np.minimum(darker, -values) > _STANDS_OUT
        if box.cut(is_dark)[is_own].mean() > _SOLID and light.sum() > 2 * dark.sum():
            box.cut(found)[is_own] = (255 - values * 255 / values.max()).clip(0, 255)
    return found
