"""The steps that add made-up characters to a training set."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import product
from typing import Any, Self

import cv2
import numpy as np

from digitrec._util.arrays import Array, sample_draws
from digitrec._util.parallel import thread_map
from digitrec.methods.lines.spelling import DIGITS
from digitrec.methods.synthesis.forms import FORMS, LETTERS, MARKS
from digitrec.methods.synthesis.handwriting import Hand, cropped, jitter, thinned, written
from digitrec.methods.synthesis.paper import photographed
from digitrec.methods.synthesis.printing import FONTS, glyph
from digitrec.pictures.character import Style
from digitrec.step import ALONE, Context, Given, Resampler, param

DECLINED = {"other": -1, "several": -2}  # Labels below zero belong to no class.

PRINTED_SIGNS = "ABCEFGHKLMNPRTUVWXYacdefhkmnprtuvwxy#%*+=?@<>"  # As `LETTERS`, none of them like a digit.
# For each digit, turns and mirrorings that make no digit of it. They give real handwriting that is none.
_CHANGES = {
    "2": ("left", "right"), "3": ("left", "right", "mirror"), "4": ("half",), "5": ("left", "right"),
    "6": ("left", "right"), "7": ("left", "right", "half", "mirror"), "8": ("left",), "9": ("left", "right", "mirror"),
}  # fmt: skip
_CHANGE: dict[str, Callable[[Array], Array]] = {
    "left": np.rot90, "half": partial(np.rot90, k=2), "right": partial(np.rot90, k=3), "mirror": np.fliplr,
}  # fmt: skip
_glyph = cache(glyph)
# The most blur, as σ in pixels of a photographed cell. Print stays legible under more of it than a pen's line.
_BLUR_OF_PRINT, _BLUR_OF_A_PEN, _BLUR_OF_SIGNS = 3.8, 1.8, 1.5
_FILLED = 20 / 28  # Of an image's side, by one of MNIST's digits.


def _in_a_square(ink: Array) -> Array:
    """Ink from 0 to 1 as a uint8 image, with the margin that MNIST's digits have."""
    side = round(max(ink.shape) / _FILLED)
    top, left = (side - np.array(ink.shape)) // 2
    square = np.zeros((side, side), np.uint8)
    square[top : top + len(ink), left : left + ink.shape[1]] = 255 * ink
    return square


class _Adding(Resampler):
    """Adds images in the training set's style."""

    takes = ("images",)
    random = True

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.classes_ = list(context.given.get("classes", ()))
        self.seed_ = int(context.rng().integers(2**31))
        return self

    def _made(self, x: Array, y: Array, style: Style) -> Sequence[tuple[Array | None, int]]:
        """Each new image with its label. One whose ink was lost is None."""
        raise NotImplementedError

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        made = [(image, label) for image, label in self._made(x, y, Style.of(x)) if image is not None]
        images = np.array([image for image, _ in made], np.uint8).reshape(-1, *x.shape[1:])
        return np.concatenate([x, images]), np.r_[y, np.array([label for _, label in made], y.dtype)]


class Synthesize(_Adding):
    """Add drawn digits, such as the continental 1 and 7, to whichever of the classes 0 to 9 the data has."""

    each: int = param(150, "Images of each form", ge=1)

    def _made(self, x: Array, y: Array, style: Style) -> Sequence[tuple[Array | None, int]]:
        made = []
        for label, name in enumerate(self.classes_):
            for form in FORMS.get(name, []):
                # A stream for each form, so that its images do not depend on which other classes there are.
                rng = np.random.default_rng([self.seed_, *form.encode()])
                made += [(style.draw(cropped(written(form, rng))), label) for _ in range(self.each)]
        return made


class Handwrite(_Adding):
    """Add digits as quick and old hands write them, with ballpoint, pencil or nib, and as a camera gives them."""

    each: int = param(3000, "Images of each of the classes 0 to 9 that the data has", ge=1)

    def _made(self, x: Array, y: Array, style: Style) -> Sequence[tuple[Array | None, int]]:
        labels = [label for label in np.unique(y[y >= 0]).tolist() if self.classes_[label] in set(DIGITS)]
        hand = Hand({self.classes_[label]: x[y == label] for label in labels}, self.seed_)

        def write(wanted: tuple[int, int]) -> tuple[Array | None, int]:
            label, number = wanted
            rng = np.random.default_rng([self.seed_, label, number])
            ink = hand.write(self.classes_[label], rng).ink
            return photographed(_in_a_square(ink), style, _BLUR_OF_A_PEN, rng), label

        return thread_map(write, list(product(labels, range(self.each))))


class Typeset(_Adding):
    """Add printed digits, sharp to badly blurred, to whichever of the classes 0 to 9 the data has."""

    each: int = param(30, "Images of each digit in each font", ge=1)

    def _printed(self, digit: str, font: str, style: Style) -> list[Array | None]:
        if digit == "0" and font.startswith("DejaVuSansMono"):  # Blurred, its dotted zero is an 8.
            return []
        rng = np.random.default_rng([self.seed_, *f"{digit}{font}".encode()])
        glyphs = [glyph(digit, font, weight) for weight in (0, 1, 3)]
        return [photographed(glyphs[n % len(glyphs)], style, _BLUR_OF_PRINT, rng) for n in range(self.each)]

    def _made(self, x: Array, y: Array, style: Style) -> Sequence[tuple[Array | None, int]]:
        digits = [(label, name) for label, name in enumerate(self.classes_) if name in set(DIGITS)]
        made = []
        for (label, digit), font in product(digits, FONTS):
            made += [(image, label) for image in self._printed(digit, font, style)]
        return made


class Photograph(_Adding):
    """Add copies of the images as a camera would give them: bent, with thinner strokes, blurred and grainy."""

    share: float = param(0.5, "Of the images that get a copy", gt=0, le=1)
    strength: float = param(1.3, "Of the bending, as in virtual_supports", ge=0, le=3)

    def _made(self, x: Array, y: Array, style: Style) -> Sequence[tuple[Array | None, int]]:
        draws = sample_draws(x, np.random.default_rng(self.seed_))

        def copy(index: int) -> tuple[Array | None, int]:
            rng = np.random.default_rng(draws[index])
            bent = thinned(jitter(x[index], self.strength, rng), rng)
            return photographed(bent, style, _BLUR_OF_A_PEN, rng), y[index]

        return thread_map(copy, np.flatnonzero(draws / 2.0**64 < self.share).tolist())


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
    row = np.zeros((90, 130 * len(images)), np.float32)
    right = 8
    for image in images:
        ink = cropped(thinned(image, rng))
        height = int(rng.integers(48, 66))
        width = int(np.clip(height * ink.shape[1] / ink.shape[0] * rng.uniform(0.7, 1.1), 4, 90))
        left = max(0, right + int(rng.integers(-6, 16)))
        top = int(rng.integers(5, 18))
        place = row[top : top + height, left : left + width]
        np.maximum(place, cv2.resize(ink, (width, height)), out=place)
        right = left + width
    return cropped((255 * row).astype(np.uint8))


class NonDigits(_Adding):
    """Add letters, scribbles, pieces of rules and rows of digits, as things for `softmax_network` to decline."""

    each: int = param(3000, "Images of each of the seven kinds", ge=1)

    def gives(self, given: Given) -> dict[str, Any]:
        return {"declined": DECLINED}

    def _made(self, x: Array, y: Array, style: Style) -> Sequence[tuple[Array | None, int]]:
        inked = np.flatnonzero(x.any(axis=(1, 2)))

        def by_pen(form: str, rng: np.random.Generator) -> Array:
            return style.draw(cropped(written(form, rng)))

        def letter(rng: np.random.Generator) -> Array:
            return by_pen(rng.choice(LETTERS), rng)

        def mark(rng: np.random.Generator) -> Array:
            return by_pen(rng.choice(MARKS) if rng.random() < 0.4 else _scribble(rng), rng)

        def printed(rng: np.random.Generator) -> Array | None:
            sign = _glyph(rng.choice(list(PRINTED_SIGNS)), rng.choice(FONTS), 0)
            return photographed(sign, style, _BLUR_OF_SIGNS, rng)

        def changed(rng: np.random.Generator) -> Array | None:
            index = rng.choice(inked)
            changes = _CHANGES.get(self.classes_[y[index]])
            if not changes:
                return None
            change = _CHANGE[rng.choice(changes)]
            image = jitter(np.ascontiguousarray(change(x[index])), 0.5, rng)
            return style.draw(cropped(thinned(image, rng)))

        def pair(rng: np.random.Generator) -> Array:
            return style.draw(_side_by_side(x[rng.choice(inked, 2)], rng))

        def row(rng: np.random.Generator) -> Array:
            count = rng.integers(2, 5)
            return style.draw(_side_by_side(x[rng.choice(inked, count)], rng))

        kinds = [letter, mark, printed, changed, pair, pair, row]

        def make(wanted: tuple[int, int]) -> tuple[Array | None, int]:
            kind = kinds[wanted[0]]
            image = kind(np.random.default_rng([self.seed_, *wanted]))
            return image, DECLINED["several" if kind in (pair, row) else "other"]

        return thread_map(make, list(product(range(len(kinds)), range(self.each))))
