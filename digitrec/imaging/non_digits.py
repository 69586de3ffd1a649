"""Examples of what is no single digit, so that a classifier can learn to decline it."""

from functools import cache, partial
from typing import Any, Self

import cv2
import numpy as np

from digitrec.imaging.camera import photographed, thinned
from digitrec.imaging.jitter import jitter
from digitrec.imaging.pen import cropped, written
from digitrec.imaging.style import Style, with_added
from digitrec.imaging.typeset import FONTS, glyph
from digitrec.step import ALONE, Array, Context, Given, Resampler, param
from digitrec.support.parallel import thread_map

DECLINED = {"other": -1, "several": -2}  # Labels below zero belong to no class.

# Letters that people also write for a digit are left out: O, I, l, S, Z, b, g, q and their like.
PRINTED_SIGNS = "ABCEFGHKLMNPRTUVWXYacdefhkmnprtuvwxy#%*+=?@<>"
# `pen.py` explains the notation.
LETTERS = (
    "19 50|50 89|36 76", "19 22 50 82 89|15 85", "20 29|20 61 63 34|34 76 68 29", "81 50 22 27 59 88",
    "10 19|00 51 84 68 09", "20 29|20 80|24 64|29 89", "20 29|20 80|24 64", "81 50 13 17 59 86|55 95|86 89",
    "10 19|80 89|15 85", "20 29|80 25|25 89", "20 29|29 89", "09 10|10 55|55 80|80 99", "19 10|10 89|89 80",
    "20 29|20 61 73 55 25", "50 13 27 59 86 72 50|56 99", "20 29|20 61 63 25|25 89", "00 90|50 59",
    "10 16 38 68 86 80", "10 59|59 90", "00 29|29 53|53 79|79 90", "10 89|80 19", "10 54|90 54|54 59",
    "72 41 14 27 57 73|71 77 98", "21 50 72 79|74 35 17 39 77", "75 44 16 28 58 76|70 79", "15 64 72 40 13 17 49 88",
    "81 60 42 49|24 74", "20 29|26 54 76 79", "20 29|73 26|26 79", "02 08|04 22 44 48|44 72 94 98",
    "11 18|14 41 73 78", "21 29|24 51 82", "40 47 59 78|13 83", "11 16 38 67 74|71 77 98", "02 17 37 44|44 57 77 92",
)  # fmt: skip
MARKS = (
    "05 95", "03 93|06 96", "05 95|50 59", "15 38|38 90", "00 09|09 99", "00 90|00 09", "90 99|09 99", "09 99|55 59",
    "00 09|09 99|99 90", "00 05|05 95", "04 23 45 64 85 94", "30 29|70 69|03 93|06 96", "50 59|12 87|82 17",
)  # fmt: skip
# For each digit, turns and mirrorings that make no digit of it. They give real handwriting that is none.
_CHANGES = {
    "2": ("left", "right"), "3": ("left", "right", "mirror"), "4": ("half",), "5": ("left", "right"),
    "6": ("left", "right"), "7": ("left", "right", "half", "mirror"), "8": ("left",), "9": ("left", "right", "mirror"),
}  # fmt: skip
_CHANGE = {"left": np.rot90, "half": partial(np.rot90, k=2), "right": partial(np.rot90, k=3), "mirror": np.fliplr}
_glyph = cache(glyph)


def _scribble(rng: np.random.Generator) -> str:
    """A form with too many bends for a digit: a tangle, or a zigzag as in a crossing-out."""
    points = rng.integers(10, size=(rng.integers(8, 16), 2))
    if rng.random() < 0.4:
        points[:, 0] = np.linspace(0, 9, len(points))
        points[:, 1] = points[:, 1] // 3 + 6 * (np.arange(len(points)) % 2)
        points = points[:, :: rng.choice([1, -1])]
    return " ".join(f"{x}{y}" for x, y in points)


def _side_by_side(images: Array, rng: np.random.Generator) -> Array:
    """The characters in a row, from overlapping to well apart."""
    row, right = np.zeros((90, 130 * len(images)), np.float32), 8
    for image in images:
        ink = cropped(thinned(image, rng))
        height = int(rng.integers(48, 66))
        width = int(np.clip(height * ink.shape[1] / ink.shape[0] * rng.uniform(0.7, 1.1), 4, 90))
        left, top = max(0, right + int(rng.integers(-6, 16))), int(rng.integers(5, 18))
        place = row[top : top + height, left : left + width]
        np.maximum(place, cv2.resize(ink, (width, height)), out=place)
        right = left + width
    return cropped((255 * row).astype(np.uint8))


class NonDigits(Resampler):
    """Add letters, scribbles, pieces of rules and rows of digits, as things for `softmax_network` to decline."""

    takes = ("images",)
    random = True

    each: int = param(3000, "Images of each of the seven kinds", ge=1)

    def gives(self, given: Given) -> dict[str, Any]:
        return {"declined": DECLINED}

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.classes_, self.seed_ = list(context.given["classes"]), int(context.rng().integers(2**31))
        return self

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        style, inked = Style.of(x), np.flatnonzero(x.any(axis=(1, 2)))

        def by_pen(form: str, rng: np.random.Generator) -> Array:
            return style.draw(cropped(written(form, rng)))

        def printed(rng: np.random.Generator) -> Array | None:
            return photographed(_glyph(rng.choice(list(PRINTED_SIGNS)), rng.choice(FONTS), 0), style, 1.5, rng)

        def changed(rng: np.random.Generator) -> Array | None:
            index = rng.choice(inked)
            if not (changes := _CHANGES.get(self.classes_[y[index]])):
                return None
            image = jitter(np.ascontiguousarray(_CHANGE[rng.choice(changes)](x[index])), 0.5, rng)  # type: ignore[operator]
            return style.draw(cropped(thinned(image, rng)))

        def row(count: int, rng: np.random.Generator) -> Array:
            return style.draw(_side_by_side(x[rng.choice(inked, count)], rng))

        kinds: list[tuple[str, Any]] = [
            ("other", lambda rng: by_pen(rng.choice(LETTERS), rng)),
            ("other", lambda rng: by_pen(rng.choice(MARKS) if rng.random() < 0.4 else _scribble(rng), rng)),
            ("other", printed),
            ("other", changed),
            ("several", partial(row, 2)),
            ("several", partial(row, 2)),
            ("several", lambda rng: row(rng.integers(2, 5), rng)),
        ]
        wanted = [(kind, number) for kind in range(len(kinds)) for number in range(self.each)]
        images = thread_map(lambda one: kinds[one[0]][1](np.random.default_rng([self.seed_, *one])), wanted)
        return with_added(x, y, images, [DECLINED[kinds[kind][0]] for kind, _ in wanted])
