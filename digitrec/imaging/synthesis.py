"""Synthesised digits, in forms that MNIST's American writers seldom use."""

from typing import Self

import cv2
import numpy as np

from digitrec.imaging.jitter import jitter
from digitrec.imaging.style import Style
from digitrec.step import ALONE, Array, Context, Resampler, param

# A form is strokes parted by "|". A stroke is a smooth curve through points "xy" on a 10 × 10 grid, y down.
# Every digit has some, so that looking synthetic says nothing about the class.
FORMS = {
    "0": ["50 22 26 49 77 82 50 41", "40 23 27 59 76 72 40", "50 33 37 59 76 73 50"],
    "1": [
        "24 60|60 69", "16 43 60|60 69", "32 60|60 69", "15 60|60 59", "27 50|50 69", "23 42 60|60 69",
        "18 44 60|60 65 69", "32 50|50 59|29 89", "23 50|50 59|39 79", "33 60|60 49", "05 80|80 69",
        "07 43 80|80 74 69", "05 70|70 65 79",
    ],
    "2": ["22 40 71 64 29|29 89", "22 50 72 56 29 17 37 69 88", "21 50 62 29|29 48 89", "20 70|70 29|29 89"],
    "3": ["20 70|70 44|44 75 77 49 28", "21 50 72 44|44 76 68 49 28", "21 40 61 44|44 66 58 29"],
    "4": [
        "40 16|16 86|63 69", "60 16|16 86|60 69", "20 25|25 75|70 79", "50 26|26 86|64 59", "30 24 45 74|70 69",
        "40 14 26 64|64 66 79",
    ],
    "5": ["30 24|24 54 76 68 49 28|30 80", "30 34|34 64 77 49 28|31 80", "70 30|30 24|24 65 68 29"],
    "6": ["60 33 27 49 77 65 26", "71 50 23 27 59 77 55 37", "50 25 38 68 76 55 38"],
    "7": [
        "20 80|80 49|35 85", "20 70|70 59|35 85", "22 20|20 80|80 49|35 85", "11 30 51 80|80 49|25 85",
        "20 80|80 54 49|24 84", "21 70|70 69|45 95", "22 20|20 70|70 72 59", "20 80|80 39|26 85",
    ],
    "8": ["71 50 31 43 76 68 39 27 54 71", "50 32 54 72 50|54 27 59 87 54", "60 30 33 66 59 28 45 80"],
    "9": [
        "71 50 22 34 64 71|71 76 59 28", "71 40 22 44 72|70 77 59 39 28", "71 50 22 44 73|71 75 68 39 19",
        "72 50 22 35 64 72|72 75 57 39", "61 40 22 34 62|61 67 49 38", "60 31 13 33 60|60 65 79|79 19",
        "70 41 13 33 70|70 75 68 49 17", "60 21 14 44 71|71 65 78 59 29", "61 40 22 33 61|61 76 59 28 16",
    ],
}  # fmt: skip
_CANVAS = 80


def _curve(points: Array) -> Array:
    """A Catmull-Rom spline through the points."""
    ends = np.vstack([points[:1], points, points[-1:]])
    a, b, c, d = (ends[i : len(ends) - 3 + i, None] for i in range(4))
    t = np.linspace(0, 1, 8)[:, None]
    return (b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))).reshape(-1, 2)


def synthesize(form: str, style: Style, rng: np.random.Generator) -> Array:
    # Each grid point moves as one, so that strokes which meet still meet.
    grid = np.indices((10, 10)).transpose(1, 2, 0) + rng.normal(0, 0.3, (10, 10, 2)) - 4.5
    shape = np.array([[rng.uniform(0.6, 1.25), 0], [rng.uniform(-0.35, 0.12), 1]]) * 0.06 * _CANVAS
    strokes = [np.array([grid[int(x), int(y)] for x, y in map(tuple, part.split())]) for part in form.split("|")]
    lines = [np.rint(_curve(points) @ shape + _CANVAS / 2).astype(np.int32) for points in strokes]
    canvas = cv2.polylines(np.zeros((_CANVAS, _CANVAS), np.uint8), lines, False, 255, int(rng.integers(3, 7)))
    bent = jitter(canvas, 0.6, rng)
    left, top, width, height = cv2.boundingRect(bent)
    return style.draw(bent[top : top + height, left : left + width] / np.float32(bent.max()))


class Synthesize(Resampler):
    """Add drawn digits, such as the continental 1 and 7, to whichever of the classes 0 to 9 the data has."""

    takes = ("images",)
    random = True

    each: int = param(150, "Images of each form", ge=1)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.classes_, self.seed_ = list(context.given["classes"]), int(context.rng().integers(2**31))
        return self

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        style, images, labels = Style.of(x), [], []
        for label, name in enumerate(self.classes_):
            for form in FORMS.get(name, []):
                # A stream for each form, so that its images do not depend on which other classes there are.
                rng = np.random.default_rng([self.seed_, *form.encode()])
                images += [synthesize(form, style, rng) for _ in range(self.each)]
                labels += [label] * self.each
        drawn = np.array(images, np.uint8).reshape(-1, *x.shape[1:])
        return np.concatenate([x, drawn]), np.r_[y, np.array(labels, y.dtype)]
