"""Which way the ink differs from the paper: darker, brighter, or in colour.

There is one rule. A mark is what is narrow, and darker or brighter than all the paper around it. The ink is on the
side whose marks have the stronger outlines.
"""

import cv2
import numpy as np

from digitrec.imaging.contrast import border, shrink
from digitrec.step import Array

_WORKING_SIDE = 254  # OpenCV's median takes no wider window.
# As shares of the long side: how far the paper is looked for, with the weight of the marks found so.
_WINDOWS = {1 / 4: 6, 1: 1}
_ONE_HUE = 20  # Channels whose differences vary by less tell the same story, so one of them will do.
_WIDEST_STROKE = 0.26


def _square(side: float) -> Array:
    return np.ones((int(side) | 1,) * 2, np.uint8)


def _paper(channel: Array, window: int) -> Array:
    """The local median. Beyond the edges the corners' shade goes on, so that a bold, tight crop still has paper."""
    corners = sorted(channel[[0, 0, -1, -1], [0, -1, 0, -1]].tolist())
    outside, rim = (corners[1] + corners[2]) / 4 + border(channel).mean() / 2, window // 2
    padded = cv2.copyMakeBorder(channel, rim, rim, rim, rim, cv2.BORDER_CONSTANT, value=(outside,))
    return cv2.medianBlur(padded, window)[rim:-rim, rim:-rim]


def _wide_parts(above: Array) -> Array:
    """What is too wide for a stroke, spread far enough to cover its corners too."""
    coarse = shrink(above, 64)
    widest = int(max(9, _WIDEST_STROKE * max(coarse.shape))) | 1
    cores = cv2.erode(coarse, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (widest, widest)), borderValue=(0,))
    return cv2.resize(cv2.dilate(cores, _square(2 * widest)), above.shape[::-1])


def _outline_strength(above: Array) -> float:
    """Of the marks above the paper. A sheet on a table is too wide for one."""
    marks = cv2.addWeighted(above, 1, _wide_parts(above), -1.2, 0)
    slope = cv2.magnitude(cv2.Sobel(marks, cv2.CV_32F, 1, 0), cv2.Sobel(marks, cv2.CV_32F, 0, 1))
    return float((slope * slope * slope).sum(dtype=np.float64))  # Cubed, so that strokes outweigh grain.


def _brighter(channel: Array) -> float:
    """Positive if the ink is brighter than the paper in this channel, in proportion to its contrast."""
    balance = 0.0
    for share, weight in _WINDOWS.items():
        window = max(3, int(share * max(channel.shape)) | 1)
        paper = _paper(channel, window)
        # So at a shadow's edge, a mark must be darker than the shadow or brighter than the light.
        darkest, brightest = cv2.erode(paper, _square(window)), cv2.dilate(paper, _square(window))
        balance += weight * _outline_strength(cv2.subtract(channel, brightest))
        balance -= weight * _outline_strength(cv2.subtract(darkest, channel))
    return float(np.cbrt(balance))


def ink_colour(picture: Array) -> Array:
    """Weights for the (h, w, channels) picture's channels, whose sum grows from paper to ink. Zeros if it is even."""
    small = np.atleast_3d(shrink(picture, _WORKING_SIDE))
    channels = cv2.split(small)
    if len(channels) == 3 and max(np.ptp(one.astype(np.int16) - channels[1]) for one in channels[::2]) < _ONE_HUE:
        direction = np.full(3, _brighter(channels[1]))
    else:
        direction = np.array([_brighter(channel) for channel in channels])
    return (direction / (np.abs(direction).sum() or 1)).astype(np.float32)
