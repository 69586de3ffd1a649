"""Writes a character or a text as a hand would, from MNIST's digits and the synthesised forms.

In a text, a character is the points along the middle of its strokes: x and y in units of a digit's height, and how
much the pen is lifted there. So one pen can draw a whole line, however its digits are stretched.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from digitrec._util.arrays import Array
from digitrec.methods.lines.spelling import FADED, LATE_MINUS
from digitrec.methods.synthesis.forms import CAPITALS, FORMS, HASTY, LOOPED_ZEROS, RUNNING, SIGNS, SMALL
from digitrec.methods.synthesis.texts import LAST_DASH, LAST_POINT, one_of, pick
from digitrec.pictures.geometry import Box

SIZE = 40  # Pixels: a digit's height in a composed line, before it is photographed.
_CANVAS = 80  # Pixels.
_THINNED = 112  # Pixels: room for a stroke of MNIST to have a core.
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))

_BANK = 120  # Drawings of each form.
_DIGIT_FORMS = {digit: FORMS[digit] + HASTY[digit] + RUNNING[digit] for digit in FORMS}
_TAILS, _HEADS = "34579", "68"  # In an old hand these hang below the line, and those rise above it.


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


def strokes_on(grid: Array, form: str) -> list[Array]:
    """Each stroke's (n, 2) points of x and y, given the (10, 10, 2) places of the grid's points."""
    strokes = []
    for stroke in form.split("|"):
        strokes.append(np.array([grid[int(x), int(y)] for x, y in map(tuple, stroke.split())]))
    return strokes


def strokes_of(form: str, rng: np.random.Generator) -> list[Array]:
    """Each stroke's (n, 2) points of x and y, in grid units from the middle."""
    # Each grid point moves as one, so that strokes which meet still meet.
    grid = np.indices((10, 10)).transpose(1, 2, 0) + rng.normal(0, 0.3, (10, 10, 2)) - 4.5
    return strokes_on(grid, form)


def written(form: str, rng: np.random.Generator) -> Array:
    """One of `forms`, drawn with a pen: bright on black, in the middle of a square."""
    strokes = strokes_of(form, rng)
    shape = np.array([[rng.uniform(0.6, 1.25), 0], [rng.uniform(-0.35, 0.12), 1]]) * 0.06 * _CANVAS
    lines = [np.rint(curve(points) @ shape + _CANVAS / 2).astype(np.int32) for points in strokes]
    canvas = cv2.polylines(np.zeros((_CANVAS, _CANVAS), np.uint8), lines, False, 255, int(rng.integers(3, 7)))
    return jitter(canvas, 0.6, rng)


def _nib(radius: float, rng: np.random.Generator) -> Array:
    """A ballpoint's is round. A steel or broad nib is flat, so a stroke's width depends on its direction."""
    flatness = rng.uniform(1.1, 1.8) if rng.random() < 0.4 else 1
    angle = rng.normal(-0.35, 0.4)
    reach = int(radius * flatness + 1)
    y, x = np.indices((2 * reach + 1, 2 * reach + 1)) - reach
    along = x * np.cos(angle) + y * np.sin(angle)
    across = y * np.cos(angle) - x * np.sin(angle)
    return (np.hypot(along / flatness, across * flatness) <= radius + 0.3).view(np.uint8)


def _smooth_noise(shape: tuple[int, ...], spacing: int, rng: np.random.Generator) -> Array:
    """From 0 to 1."""
    return cv2.resize(rng.random((shape[0] // spacing + 2, shape[1] // spacing + 2), np.float32), shape[::-1])


def inked(points: Array, rng: np.random.Generator) -> Array:
    """Go over (n, 3) points of x, y and lift with some pen. From 0 (paper) to 1, with a digit `SIZE` high."""
    radius = np.exp(rng.uniform(-0.2, 0.95))
    x, y = np.rint(SIZE * (points[:, :2] - points[:, :2].min(axis=0)) + radius + 2).astype(int).T
    path = np.zeros((y.max() + y.min() + 1, x.max() + x.min() + 1), np.float32)
    lift = points[:, 2] * rng.uniform(0, 1)
    if rng.random() >= 0.7:  # An even pressure.
        lift[:] = 0
    order = np.argsort(-lift)  # Where strokes cross, the heavier one is drawn last.
    path[y[order], x[order]] = 1 - lift[order]
    swelling = np.clip(path + rng.uniform(0.2, 1) - _smooth_noise(path.shape, 12, rng) * rng.random(), 0, 1) * path
    hairline = cv2.dilate(np.sqrt(path), np.ones((2, 2), np.uint8))
    ink = np.maximum(cv2.dilate(swelling**2, _nib(radius, rng)), hairline * rng.uniform(0.6, 1))
    ink *= 1 - rng.uniform(0, 0.65) * _smooth_noise(ink.shape, int(rng.integers(6, 30)), rng)
    if rng.random() < 0.25:  # A pencil, or a ballpoint that skips.
        ink *= 1 - rng.uniform(0.3, 0.9) * _smooth_noise(ink.shape, int(rng.integers(1, 4)), rng) ** 2
    return ink / ink.max()


def _in_units(points: Array) -> Array:
    """From 0 at the left and top, and about 1 high."""
    places = points[:, :2] - points[:, :2].min(axis=0)
    places /= max(places[:, 1].max(), 0.7 * places[:, 0].max(), 1e-3)
    return np.column_stack([places, points[:, 2]]).astype(np.float32)


def _skeleton(digit: Array) -> Array:
    """The ridge of a real digit. Where its stroke is thin, the pen was light."""
    large = cv2.resize(digit, None, fx=3, fy=3, interpolation=cv2.INTER_CUBIC)
    depth = cv2.distanceTransform((large > 0.35 * large.max()).view(np.uint8), cv2.DIST_L2, 5)
    depth = cv2.GaussianBlur(depth, (3, 3), 0)
    ridge = (depth > 1) & (depth > cv2.dilate(depth, np.ones((3, 3), np.uint8)) - 0.6)
    rows, columns = np.nonzero(ridge if ridge.any() else large + 1)
    x = columns - columns.mean()
    y = rows - rows.mean()
    depths = depth[rows, columns]
    x -= 0.7 * (x @ y) / (y @ y + 1) * y  # Mostly upright: the line has a slant of its own.
    return _in_units(np.column_stack([x, y, np.clip(1.6 * (1 - depths / (np.median(depths) + 1e-3)), 0, 1)]))


def _with_lift(path: Array) -> Array:
    """A pen is light on its way up, and as it leaves the paper."""
    steps = np.gradient(path, axis=0)
    rising = np.clip(-steps[:, 1] / (np.hypot(*steps.T) + 1e-6), 0, 1)
    return np.column_stack([path, np.maximum(0.8 * rising, np.linspace(0, 1, len(path)) ** 12)])


def _drawn(form: str, rng: Generator) -> Array:
    """In the grid's units."""
    points = np.vstack([_with_lift(curve(stroke, 90 // len(stroke) + 16)) for stroke in strokes_of(form, rng)])
    points[:, :2] += 0.4 * np.sin(points[:, :2] @ rng.normal(0, 0.28, (2, 2)) + rng.uniform(0, 6.3, 2))
    return points


def _stroke(*points: tuple[float, float] | Array, lift: float = 0) -> Array:
    path = curve(np.array(points), 60)
    return np.column_stack([path, np.full(len(path), lift)])


def _dot(row: float, rng: Generator, lift: float = 0) -> Array:
    """A dab, a tiny scribble or a short tick."""
    size = rng.uniform(0.02, 0.065)
    stretch = (1, rng.uniform(1, 2.2)) if rng.random() < 0.7 else (1.7, 1)
    return _stroke(*(rng.uniform(-size, size, (4, 2)) * stretch + (0, row)), lift=lift)


def _dash(row: float, length: float, rng: Generator) -> Array:
    return _stroke((0, row), (length / 2, row + rng.normal(0, 0.03)), (length, row + rng.normal(-0.02, 0.06)))


def _ligature(digit: str, points: Array, following: Array, rng: Generator) -> Array:
    """From where the pen leaves a digit to the top of the next."""
    start = points[np.argmax(points[:, 0] + {"2": 1, "4": 0, "7": 0}.get(digit, -2) * points[:, 1]), :2]
    end = following[np.argmin(following[:, 0] + 2 * following[:, 1]), :2]
    return _stroke(start, (start + end) / 2 + rng.normal(0, 0.05, 2), end, lift=rng.random())


@dataclass(frozen=True)
class _Writer:
    """The habits that hold for a whole line."""

    schooled: float  # The share of the digits that are synthesised forms, and not MNIST's.
    width: float
    gap: float
    unevenness: float
    zeros: float  # Their height.
    tails: float  # How far an old hand's digits leave the line.
    joins: float  # The chance of a ligature.
    point: float  # The row of a decimal point.
    loops: bool  # Zeros run on as loops.

    @classmethod
    def random(cls, rng: Generator) -> "_Writer":
        is_spaced = rng.random() < 0.15  # As in the places of a form.
        return cls(
            schooled=pick({0.1: 3, 0.5: 3, 0.85: 4}, rng),
            width=np.exp(rng.uniform(-0.4, 0.55)),
            gap=rng.uniform(0.25, 0.9) if is_spaced else rng.uniform(0, 0.4),
            unevenness=rng.uniform(0.03, 0.16),
            zeros=rng.uniform(0.35, 1) if rng.random() < 0.45 else 1,
            tails=rng.uniform(0.15, 0.75) if rng.random() < 0.2 else 0,
            joins=0 if is_spaced else pick({0: 2, 0.15: 1, 0.7: 1}, rng),
            point=rng.uniform(0.75, 1.05) if rng.random() < 0.65 else rng.uniform(0.1, 0.7),
            loops=not is_spaced and rng.random() < 0.08,
        )

    def mark(self, symbol: str, is_first: bool, rng: Generator) -> Array:
        """A point, a comma, a colon or a dash."""
        if symbol == ".":
            row = rng.uniform(-0.35, 1) if is_first else self.point + rng.normal(0, 0.04)
            return _dot(row, rng, lift=float(not is_first and rng.random() < 0.25))
        if symbol == LAST_POINT:
            return _dot(rng.uniform(0.75, 1.1), rng) if rng.random() < 0.85 else self.mark(",", False, rng)
        if symbol == ":":
            return np.vstack([_dot(rng.uniform(0.2, 0.45), rng), _dot(rng.uniform(0.7, 0.95), rng)])
        if symbol == ",":
            row = rng.uniform(0.6, 1)
            length = rng.uniform(0.2, 0.5) * pick({1: 4, 1.7: 1}, rng)
            lean = length * rng.uniform(0, 0.6)
            return _stroke((lean, row), (rng.uniform(0.5, 1.1) * lean, row + length / 2), (0, row + length))
        if symbol == LAST_DASH:
            dash = _dash(rng.uniform(0.1, 1), rng.uniform(0.3, 1.6), rng)
            dash[:, 1] -= pick({0: 3, rng.uniform(0, 0.8): 1}, rng) * np.minimum(dash[:, 0], 0.7)  # Some fly upwards.
            return dash
        return _dash(rng.uniform(0.35, 0.7), rng.uniform(0.33, 0.8) * (2.5 if symbol == "—" else 1), rng)

    def space(self, before: str, symbol: str, rng: Generator) -> float:
        """Between two characters."""
        space = self.gap + rng.normal(0, 0.06)
        if (before + symbol).isdecimal():
            return space + (0.2 if self.gap > 0.4 and "1" in (before, symbol) else 0)
        if (before + symbol).isalpha():
            return space / 2
        if "/" in (before, symbol):
            return space / 2 - 0.05
        if "," in (before, symbol):
            return float(np.clip(0.7 * space, rng.uniform(-0.05, 0.2), 0.4))
        return float(np.clip(0.8 * space, rng.uniform(0.12, 0.33), 0.6))


@dataclass
class Hand:
    """Writes texts with these digits. It keeps each character that it has traced, since that is the slow part."""

    digits: dict[str, Array]  # Images of each.
    seed: int
    _known: dict[tuple[str, int], Array] = field(default_factory=dict)

    def _traced(self, form: str, rng: Generator) -> Array:
        """A form in the grid's units. A digit alone stands for one of MNIST's."""
        key = form, int(rng.integers(len(self.digits[form]) if form in self.digits else _BANK))
        if key not in self._known:
            own = np.random.default_rng([self.seed, key[1], *form.encode()])
            traced = _skeleton(self.digits[form][key[1]]) if form in self.digits else _drawn(form, own)
            self._known[key] = traced.astype(np.float16)
        return self._known[key].astype(np.float32)

    def _digit(self, digit: str, before: str, writer: _Writer, rng: Generator) -> Array:
        schooled = writer.schooled + 0.15 if digit in "17" else writer.schooled
        form = one_of(_DIGIT_FORMS[digit], rng) if rng.random() < schooled else digit
        if digit == "0" and writer.loops and before in ("0", "."):
            form = one_of(LOOPED_ZEROS, rng)
        points = _in_units(self._traced(form, rng))
        points[:, 1] **= np.exp(rng.normal(0, 0.13))  # A larger head, or a larger foot.
        points[:, 0] += rng.normal(0, 0.08) * (points[:, 1] - 0.5) + rng.normal(0, 0.12) * (points[:, 1] - 0.5) ** 2
        points[:, 1] += rng.normal(0, 0.08) * (points[:, 0] - 0.3)
        height = np.exp(rng.normal(0, writer.unevenness))
        if digit == "0" and before:
            height *= writer.zeros
        if not before and rng.random() < 0.3:  # People begin boldly.
            height *= rng.uniform(1, 1.35)
        width = writer.width * np.exp(rng.normal(0, 0.15)) * max(height, 0.6) ** 0.7
        top = (1 - height) * rng.uniform(0.1, 1) + rng.normal(0, 0.5 * writer.unevenness)
        reach = writer.tails * rng.uniform(0.3, 1)
        if digit in "345":
            reach *= 0.5
        if digit in _TAILS + _HEADS:
            height += reach
        if digit in _HEADS:
            top -= reach
        return points * (width, height, 1) + (0, top, 0)

    def _character(self, symbol: str, before: str, writer: _Writer, rng: Generator) -> Array:
        if symbol.isdecimal():
            return self._digit(symbol, before, writer, rng)
        if symbol in CAPITALS:
            return _in_units(self._traced(one_of(CAPITALS[symbol], rng), rng)) * (writer.width**0.6, 1, 1)
        if symbol in SMALL:
            return self._traced(SMALL[symbol], rng) * (0.075 * writer.width**0.6, 1 / 6, 1) + (0, 0.75, 0)
        if symbol not in SIGNS:
            return writer.mark("-" if symbol == LATE_MINUS else symbol, not before, rng)
        forms, width, top, foot = SIGNS[symbol]
        size = np.exp(rng.normal(0, 0.15, 2)) * (width, foot - top) / 9
        row = (top + foot) / 2 + rng.normal(0, 0.22 if symbol == "=" else 0.08)
        return self._traced(one_of(forms, rng), rng) * (*size, 1) + (0, row, 0)

    def _points(self, text: str, rng: Generator) -> tuple[Array, list[int]]:
        """Those of all strokes, and the number of one in each decimal point."""
        writer = _Writer.random(rng)
        parts = list[Array]()
        dots = list[int]()
        right, before = 0.0, ""
        for symbol in text:
            if symbol == " ":
                right += rng.uniform(0.2, 0.6)
                continue
            if symbol == FADED:
                right = right + writer.space(before, ".", rng) + 0.1
                before = "."
                continue
            points = self._character(symbol, before, writer, rng)
            space = writer.space(before, symbol, rng)
            if len(parts) == 1 and before == ".":  # A leading point is often set down well ahead.
                space += rng.exponential(0.55) % 1.5
            if writer.loops and before + symbol == "00":
                space = -0.03
            elif before.isdecimal() and symbol.isdecimal():
                chance = writer.joins * (1 if symbol == "0" else 0.3) * (1 if before in "02568" else 0.3)
                if rng.random() < chance:
                    placed = points + np.array([right + space - points[:, 0].min(), 0, 0])
                    parts.append(_ligature(before, parts[-1], placed, rng))
            points[:, 0] += right + space - points[:, 0].min()
            if symbol == ".":
                dots.append(sum(map(len, parts)) + len(points) // 2)
            parts.append(points)
            right, before = points[:, 0].max(), symbol
            if symbol == "5" and rng.random() < 0.12:  # Its bar flies off, over whatever follows.
                parts.append(_dash(points[:, 1].min(), rng.uniform(0.3, 0.9), rng) + np.array([right - 0.15, 0, 0]))
        return np.vstack(parts), dots

    def write(self, text: str, rng: Generator) -> Written:
        """In a random hand, with a random pen."""
        points, dots = self._points(text, rng)
        x, y = points[:, 0], points[:, 1] - 0.6
        y *= np.exp(rng.normal(-0.03, 0.05) * np.minimum(x, 6))  # Digits often dwindle along the line.
        slant, slope = rng.normal(-0.2, 0.25), rng.normal(-0.015, 0.04)
        path = np.column_stack([x + slant * y, y + slope * x])
        ink = inked(np.column_stack([path, points[:, 2]]), rng)
        middle = (path.min(axis=0) + path.max(axis=0)) / 2
        return Written(ink, SIZE * (path[dots] - middle) + np.array(ink.shape[::-1]) / 2)
