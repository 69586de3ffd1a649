"""Draws a character from one of `forms`, or changes an image of one, a little differently each time."""

from typing import NamedTuple

import cv2
import numpy as np

from digitrec.imaging.geometry import Box
from digitrec.step import Array

SIZE = 40  # Pixels: a digit's height in a composed line, before it is photographed.
_CANVAS = 80  # Pixels.
_THINNED = 112  # Pixels: room for a stroke of MNIST to have a core.
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


class Written(NamedTuple):
    """A text that was written or printed."""

    ink: Array  # From 0 (paper) to 1, cut to the ink.
    points: Array  # The column and the row of each point that the text has.


def jitter(image: Array, strength: float, rng: np.random.Generator) -> Array:
    """Turn, shear and stretch it, bend it smoothly, and thicken or thin its strokes."""
    height, width = image.shape
    turn, shear, stretch, weight = strength * rng.uniform(-1, 1, 4) * (0.2, 0.15, 0.15, 0.6)
    rows, columns = np.indices(image.shape, np.float32)
    x, y = columns - (width - 1) / 2, rows - (height - 1) / 2
    knots = rng.normal(0, 0.03 * strength * max(height, width), (4, 4, 2)).astype(np.float32)
    source = cv2.resize(knots, (width, height), interpolation=cv2.INTER_CUBIC)
    source[..., 0] += columns + stretch * x + (shear - turn) * y
    source[..., 1] += rows + turn * x
    bent = cv2.remap(image, source[..., 0], source[..., 1], cv2.INTER_LINEAR)
    extreme = cv2.dilate(bent, _CROSS) if weight > 0 else cv2.erode(bent, _CROSS)
    share = min(abs(float(weight)), 0.8)
    return cv2.addWeighted(bent, 1 - share, extreme, share, 0)


def thinned(image: Array, rng: np.random.Generator) -> Array:
    """Enlarged, with only the core of each stroke, as a finer pen would leave it."""
    large = cv2.resize(image, (_THINNED, _THINNED), interpolation=cv2.INTER_CUBIC)
    depth = cv2.distanceTransform((large > large.max() // 3).view(np.uint8), cv2.DIST_L2, 3)
    ridge = cv2.dilate(depth, np.ones((5, 5), np.uint8))
    return 255 * (depth > rng.uniform(0, 0.6) * ridge).view(np.uint8)


def curve(points: Array, between: int = 8) -> Array:
    """A Catmull-Rom spline through the points, with so many from each to the next."""
    ends = np.vstack([points[:1], points, points[-1:]])
    a, b, c, d = (ends[i : len(ends) - 3 + i, None] for i in range(4))
    t = np.linspace(0, 1, between)[:, None]
    return (b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))).reshape(-1, 2)


def cropped(image: Array) -> Array:
    """A uint8 image cut to its ink, from 0 (paper) to 1."""
    return Box.around(image > image.max() // 4).cut(image) / np.float32(image.max() or 1)


def strokes_of(form: str, rng: np.random.Generator) -> list[Array]:
    """Each stroke's (n, 2) points of x and y, in grid units from the middle."""
    # Each grid point moves as one, so that strokes which meet still meet.
    grid = np.indices((10, 10)).transpose(1, 2, 0) + rng.normal(0, 0.3, (10, 10, 2)) - 4.5
    return [np.array([grid[int(x), int(y)] for x, y in map(tuple, part.split())]) for part in form.split("|")]


def written(form: str, rng: np.random.Generator) -> Array:
    """Draw a character with a pen.

    Parameters
    ----------
    form : str
        Its strokes, in the notation of `forms`.
    rng : numpy.random.Generator

    Returns
    -------
    ndarray of shape (80, 80), uint8
        Bright on black, in the middle.

    Examples
    --------
    >>> written("20 80|80 49", np.random.default_rng(0)).shape
    (80, 80)
    """
    strokes = strokes_of(form, rng)
    shape = np.array([[rng.uniform(0.6, 1.25), 0], [rng.uniform(-0.35, 0.12), 1]]) * 0.06 * _CANVAS
    lines = [np.rint(curve(points) @ shape + _CANVAS / 2).astype(np.int32) for points in strokes]
    canvas = cv2.polylines(np.zeros((_CANVAS, _CANVAS), np.uint8), lines, False, 255, int(rng.integers(3, 7)))
    return jitter(canvas, 0.6, rng)


def _nib(radius: float, rng: np.random.Generator) -> Array:
    """A ballpoint's is round. A steel or broad nib is flat, so a stroke's width depends on its direction."""
    flatness, angle = (rng.uniform(1.1, 1.8) if rng.random() < 0.4 else 1), rng.normal(-0.35, 0.4)
    y, x = np.indices((2 * int(radius * flatness + 1) + 1,) * 2) - int(radius * flatness + 1)
    along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    return (np.hypot(along / flatness, across * flatness) <= radius + 0.3).view(np.uint8)


def _smooth_noise(shape: tuple[int, ...], spacing: int, rng: np.random.Generator) -> Array:
    """From 0 to 1."""
    return cv2.resize(rng.random((shape[0] // spacing + 2, shape[1] // spacing + 2), np.float32), shape[::-1])


def inked(points: Array, rng: np.random.Generator) -> Array:
    """Go over (n, 3) points of x, y and lift with some pen. From 0 (paper) to 1, with a digit `SIZE` high."""
    radius = np.exp(rng.uniform(-0.2, 0.95))
    x, y = np.rint(SIZE * (points[:, :2] - points[:, :2].min(axis=0)) + radius + 2).astype(int).T
    path = np.zeros((y.max() + y.min() + 1, x.max() + x.min() + 1), np.float32)
    lift = points[:, 2] * rng.uniform(0, 1) * (rng.random() < 0.7)
    order = np.argsort(-lift)  # Where strokes cross, the heavier one is drawn last.
    path[y[order], x[order]] = 1 - lift[order]
    swelling = np.clip(path + rng.uniform(0.2, 1) - _smooth_noise(path.shape, 12, rng) * rng.random(), 0, 1) * path
    hairline = cv2.dilate(np.sqrt(path), np.ones((2, 2), np.uint8))
    ink = np.maximum(cv2.dilate(swelling**2, _nib(radius, rng)), hairline * rng.uniform(0.6, 1))
    ink *= 1 - rng.uniform(0, 0.65) * _smooth_noise(ink.shape, int(rng.integers(6, 30)), rng)
    if rng.random() < 0.25:  # A pencil, or a ballpoint that skips.
        ink *= 1 - rng.uniform(0.3, 0.9) * _smooth_noise(ink.shape, int(rng.integers(1, 4)), rng) ** 2
    return ink / ink.max()
