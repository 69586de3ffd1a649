"""Writes a number as a hand would, from MNIST's digits and the synthesised forms.

A character is the points along the middle of its strokes, as x and y in units of its height. So one
pen can draw a whole line, however its digits are stretched.
"""

from dataclasses import dataclass, field

import cv2
import numpy as np

from digitrec.imaging.pen import curve, strokes_of
from digitrec.imaging.synthesis import FORMS
from digitrec.step import Array

SIZE = 32  # A digit's height on the canvas.
# Forms of quick writing. Alone they would be doubtful, so the single-digit model does not learn them.
_HASTY = {
    "0": [
        "60 22 17 49 87 82 50 21", "31 15 38 77 82 50 31 61 90", "50 13 18 59 86 71 40 33 63 92",
        "40 15 39 77 72 40|40 71 90",
    ],
    "1": ["07 60|60 59", "09 50|50 69", "16 34 50|50 55 68 88", "60 49", "06 25 60|60 49", "13 50|50 49|19 89"],
    "2": [
        "21 50 61 28|28 57 99", "12 40 62 37 19|19 47 98", "31 51 54 18 36 69 98", "11 70|70 18|18 98",
        "54 23 21 60 72 56 29 18 37 69 98", "44 12 40 71 55 19|19 47 89",
    ],
    "3": ["30 61 43|43 75 68 29 07", "10 70|70 33|33 74 77 39", "31 60 72 54 76 58 19", "20 61 33 65 57 19"],
    "4": [
        "30 14|14 54 73|70 59", "40 15|15 44 64|64 69", "20 14 35 63|61 69", "50 06|06 96|63 59",
        "40 16|16 45 75|75 79", "30 17|17 46 75 79", "40 17|17 87|65 69", "30 15 46 74|74 68 89",
    ],
    "5": [
        "90 40 33 65 68 39 18", "40 33 65 57 29|40 91", "30 23 55 58 19|31 61 90", "90 51 43 56 48 19",
        "41 45 58 29 18|41 90", "40 44 57 39 07|31 61 90",
    ],
    "6": ["70 33 17 39 77 65 36 38", "50 24 28 58 76 56 47 98", "40 15 28 67 55 27"],
    "7": [
        "11 41 60|60 49|15 94", "03 30|30 61|61 49|25 95", "10 50 62 49|06 94", "12 40|40 39|05 94",
        "21 51 70|70 44 29|15 84", "10 41 60|60 57 39 26 55 94", "13 10|10 80|80 59",
    ],
    "8": [
        "70 31 33 66 49 17 44 81", "61 30 22 55 68 39 26 63 90", "50 21 44 77 49 27 54 71 50",
        "50 22 44 62 50|44 17 49 77 44",
    ],
    "9": [
        "70 31 13 44 71|71 59", "61 30 12 34 62|62 66 49 18", "71 30 13 44 81|81 65 39", "60 21 24 53 61|61 69",
        "54 22 40 81 73 45 29", "63 23 21 60 72 66 39 07", "43 12 40 82 54|54 39",
    ],
}  # fmt: skip
_BANK = 250  # Drawings of each form.


def _in_units(points: Array) -> Array:
    """From 0 at the left and top, and about 1 high."""
    points = points - points.min(axis=0)
    return (points / max(points[:, 1].max(), 0.7 * points[:, 0].max(), 1e-3)).astype(np.float32)


def _skeleton(digit: Array) -> Array:
    large = cv2.resize(digit, None, fx=3, fy=3, interpolation=cv2.INTER_CUBIC)
    depth = cv2.distanceTransform((large > 0.35 * large.max()).view(np.uint8), cv2.DIST_L2, 5)
    depth = cv2.GaussianBlur(depth, (3, 3), 0)
    ridge = (depth > 1) & (depth > cv2.dilate(depth, np.ones((3, 3), np.uint8)) - 0.6)
    points = np.argwhere(ridge if ridge.any() else large)[:, ::-1].astype(float)
    x, y = (points - points.mean(axis=0)).T
    points[:, 0] -= 0.7 * (x @ y) / (y @ y + 1) * y  # Mostly upright: the line has a slant of its own.
    return _in_units(points)


def _drawn(form: str, rng: np.random.Generator) -> Array:
    points = np.vstack([curve(stroke, 70 // len(stroke) + 14) for stroke in strokes_of(form, rng)])
    waves = rng.normal(0, 0.25, (2, 2))
    return _in_units(points + 0.45 * np.sin(points @ waves + rng.uniform(0, 6.3, 2)))


def _stroke(*points: tuple[float, float]) -> Array:
    return curve(np.array(points), 40)


def _mark(symbol: str, rng: np.random.Generator) -> Array:
    """A point, a comma or a dash, from x = 0."""
    if symbol == ".":
        y = rng.uniform(0.75, 1.05) if rng.random() < 0.85 else rng.uniform(0.5, 0.8)
        return _stroke((0, y), (rng.uniform(0, 0.09), y + rng.normal(0, 0.04)))
    if symbol == ",":
        y, length = rng.uniform(0.7, 1), rng.uniform(0.2, 0.5)
        return _stroke((lean := length * rng.uniform(0, 0.6), y), (0.8 * lean, y + length / 2), (0, y + length))
    y = rng.uniform(0.35, 0.75)
    return _stroke((0, y), (rng.uniform(0.25, 0.8), y + rng.normal(0, 0.05)))


def _ending(rng: np.random.Generator) -> Array:
    """What closes an amount, so that nobody can add to it: a dash or two short strokes, perhaps after a point."""
    y, length = rng.uniform(0.45, 1), rng.uniform(0.3, 1.6)
    dash = _stroke((0.3, y), (0.3 + length / 2, y + rng.normal(0, 0.04)), (0.3 + length, y + rng.normal(-0.05, 0.1)))
    kinds = [
        dash,
        np.vstack([dash, dash - (0, 0.25)]),
        np.vstack([_stroke((x, 1), (x + 0.3, 0.55)) for x in (0.3, 0.6)]),
    ]
    ending = kinds[rng.choice(3, p=[0.75, 0.13, 0.12])]
    return np.vstack([_mark(".", rng), ending]) if rng.random() < 0.6 else ending


def _ligature(digit: str, points: Array, following: Array, rng: np.random.Generator) -> Array:
    """From where the pen leaves a digit to the top of the next."""
    start = points[np.argmax(points[:, 0] + (1 if digit == "2" else -2) * points[:, 1])]
    end = following[np.argmin(following[:, 0] + 2 * following[:, 1])]
    return _stroke(start, (start + end) / 2 + rng.normal(0, 0.04, 2), end)


@dataclass
class Hand:
    digits: dict[str, Array]  # Images of each.
    seed: int
    _known: dict[tuple[str, int], Array] = field(default_factory=dict)

    def _character(self, digit: str, form: str | None, rng: np.random.Generator) -> Array:
        key = form or digit, int(rng.integers(_BANK if form else len(self.digits[digit])))
        if key not in self._known:
            own = np.random.default_rng([self.seed, key[1], *key[0].encode()])
            self._known[key] = _drawn(form, own) if form else _skeleton(self.digits[digit][key[1]])
        return self._known[key]

    def _points(self, text: str, rng: np.random.Generator) -> Array:
        continental, width = rng.choice([0.1, 0.5, 0.8]), np.exp(rng.uniform(-0.45, 0.7))
        gap, unevenness = rng.uniform(-0.02, 0.38), rng.uniform(0.03, 0.14)
        is_spaced = rng.random() < 0.2  # As in the places of a form, where a narrow 1 stands far from the rest.
        gap = rng.uniform(0.25, 0.9) if is_spaced else gap
        zeros = rng.uniform(0.45, 1) if rng.random() < 0.4 else 1  # Their height.
        joins = rng.choice([0, 0, 0.15, 0.7]) * (not is_spaced)
        parts: list[Array] = []
        right, before = 0.0, ""
        for symbol in text:
            if symbol.isdecimal():
                forms = FORMS[symbol] + _HASTY[symbol] * 2
                form = forms[rng.integers(len(forms))] if rng.random() < continental + 0.15 * (symbol in "17") else None
                height = np.exp(rng.normal(0, unevenness)) * (zeros if symbol == "0" else 1)
                points = self._character(symbol, form, rng) * (width * np.exp(rng.normal(0, 0.13)), height)
                points[:, 0] += rng.normal(0, 0.1) * (points[:, 1] - 0.5)
                points[:, 1] += (1 - height) * rng.uniform(0.2, 1) + rng.normal(0, 0.5 * unevenness)
            else:
                points = _mark(symbol, rng)
            space = gap + rng.normal(0, 0.07) + is_spaced * 0.2 * ("1" in (before, symbol))
            space = space if (before + symbol).isdecimal() else np.clip(space * 0.7, rng.uniform(0.07, 0.2), 0.4)
            points[:, 0] += right + space - points[:, 0].min()
            may_join = before in set("0256") and symbol.isdecimal()
            if may_join and rng.random() < joins * (1 if symbol == "0" else 0.3):
                parts.append(_ligature(before, parts[-1], points, rng))
            parts.append(points)
            right, before = points[:, 0].max(), symbol
        if rng.random() < 0.2:
            parts.append(_ending(rng) + np.array([right + rng.uniform(0.1, 0.3), 0]))
        return np.vstack(parts)

    def write(self, text: str, rng: np.random.Generator) -> Array:
        """From 0 (paper) to 1, cut to the ink."""
        points = self._points(text, rng)
        slant, slope = rng.normal(-0.15, 0.2), rng.normal(-0.01, 0.035)
        points = SIZE * points @ np.array([[1, slope], [slant, 1]])
        x, y = np.rint(points - points.min(axis=0) + 3).astype(int).T
        paper = np.ones((y.max() + 4, x.max() + 4), np.uint8)
        paper[y, x] = 0
        ink = np.clip(np.exp(rng.uniform(-0.3, 0.9)) + 0.5 - cv2.distanceTransform(paper, cv2.DIST_L2, 3), 0, 1)
        pressure = rng.uniform(rng.uniform(0.3, 0.9), 1, (4, paper.shape[1] // 9 + 2)).astype(np.float32)
        return ink * cv2.resize(pressure, paper.shape[::-1])
