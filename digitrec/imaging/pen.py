"""Draws a character from a description of its strokes, a little differently each time.

A form is strokes parted by "|". A stroke is a smooth curve through points "xy" on a 10 × 10 grid, y down.
"""

import cv2
import numpy as np

from digitrec.imaging.jitter import jitter
from digitrec.step import Array

_CANVAS = 80


def curve(points: Array, between: int = 8) -> Array:
    """A Catmull-Rom spline through the points, with so many from each to the next."""
    ends = np.vstack([points[:1], points, points[-1:]])
    a, b, c, d = (ends[i : len(ends) - 3 + i, None] for i in range(4))
    t = np.linspace(0, 1, between)[:, None]
    return (b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))).reshape(-1, 2)


def cropped(image: Array) -> Array:
    """A uint8 image cut to its ink, from 0 (paper) to 1."""
    left, top, width, height = cv2.boundingRect((image > image.max() // 4).view(np.uint8))
    return image[top : top + height, left : left + width] / np.float32(image.max() or 1)


def strokes_of(form: str, rng: np.random.Generator) -> list[Array]:
    """Each stroke's (n, 2) points of x and y, in grid units from the middle."""
    # Each grid point moves as one, so that strokes which meet still meet.
    grid = np.indices((10, 10)).transpose(1, 2, 0) + rng.normal(0, 0.3, (10, 10, 2)) - 4.5
    return [np.array([grid[int(x), int(y)] for x, y in map(tuple, part.split())]) for part in form.split("|")]


def written(form: str, rng: np.random.Generator) -> Array:
    """Bright on black, in the middle of a square."""
    strokes = strokes_of(form, rng)
    shape = np.array([[rng.uniform(0.6, 1.25), 0], [rng.uniform(-0.35, 0.12), 1]]) * 0.06 * _CANVAS
    lines = [np.rint(curve(points) @ shape + _CANVAS / 2).astype(np.int32) for points in strokes]
    canvas = cv2.polylines(np.zeros((_CANVAS, _CANVAS), np.uint8), lines, False, 255, int(rng.integers(3, 7)))
    return jitter(canvas, 0.6, rng)
