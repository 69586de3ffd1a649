"""Boxes, and the measures of masks that all of the picture code shares."""

import math
from typing import Any, NamedTuple

import cv2
import numpy as np

from digitrec._util.arrays import Array


class Box(NamedTuple):
    """A rectangle of whole pixels. `right` and `bottom` lie one past its last column and row, as in a slice."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def around(cls, mask: Array) -> "Box":
        """The smallest box that holds every pixel which is not zero."""
        left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
        return cls(left, top, left + width, top + height)

    @classmethod
    def whole(cls, image: Array) -> "Box":
        """The box of all of an image."""
        return cls(0, 0, image.shape[1], image.shape[0])

    @property
    def width(self) -> int:
        """Its columns."""
        return self.right - self.left

    @property
    def height(self) -> int:
        """Its rows."""
        return self.bottom - self.top

    @property
    def size(self) -> int:
        """Its longer side."""
        return max(self.width, self.height)

    def cut(self, image: Array) -> Array:
        """The part of the image that it covers, as a view."""
        return image[self.top : self.bottom, self.left : self.right]

    def mapped(self, image: Array, frame: "Box") -> "Box":
        """The same box in a picture whose `frame` the `image` shows, at any scale. It is rounded outwards."""
        rows, columns = image.shape[:2]
        left = frame.left + max(self.left, 0) * frame.width // columns
        top = frame.top + max(self.top, 0) * frame.height // rows
        right = frame.left + math.ceil(min(self.right, columns) * frame.width / columns)
        bottom = frame.top + math.ceil(min(self.bottom, rows) * frame.height / rows)
        return Box(left, top, right, bottom)


def shrink(image: Array, longest: int) -> Array:
    """The image with its long side at most `longest` pixels."""
    height, width = image.shape[:2]
    factor = longest / max(height, width)
    size = max(1, round(width * factor)), max(1, round(height * factor))
    return image if factor >= 1 else cv2.resize(image, size, interpolation=cv2.INTER_AREA)


def border(image: Array) -> Array:
    """The pixels along the four edges."""
    return np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]])


def spans(flags: Any) -> Array:
    """(n, 2): where each run of True starts and stops."""
    return np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]]))).reshape(-1, 2)


def square(side: float) -> Array:
    """A kernel for morphology. Its side is odd, so that it has a centre."""
    return np.ones((int(side) | 1,) * 2, np.uint8)


def grown(mask: Array, side: int = 3) -> Array:
    """The mask with a square of this side around each of its pixels."""
    return cv2.dilate(np.ascontiguousarray(mask).view(np.uint8), square(side)) > 0


def blobs_of(mask: Array) -> tuple[Array, Array]:
    """Each pixel's blob, and each blob's left, top, width, height and area. Blob 0 is the paper."""
    pixels = np.ascontiguousarray(mask).view(np.uint8)
    # OpenCV's default algorithm gives the same, but on one thread it takes three times as long.
    return cv2.connectedComponentsWithStatsWithAlgorithm(pixels, 8, cv2.CV_32S, cv2.CCL_BBDT)[1:3]


def stroke_width(mask: Array) -> float:
    """Area over half the perimeter, as for a long ribbon."""
    borders = cv2.findContours(mask.astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    perimeter = sum(cv2.arcLength(line, True) for line in borders)
    return float(2 * mask.sum() / max(4, perimeter))  # A single pixel has four sides, too.


def steepness(image: Array) -> Array:
    """The size of the gradient at each pixel."""
    return cv2.magnitude(cv2.Sobel(image, cv2.CV_32F, 1, 0), cv2.Sobel(image, cv2.CV_32F, 0, 1))
