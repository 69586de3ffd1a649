"""Spoils made-up writing as a form and a camera do.

A form adds borders, rules, a cheque's pattern, dirt, and what reaches in from other fields. A camera makes it small,
thin, out of focus and grainy.
"""

from collections.abc import Callable, Sequence

import cv2
import numpy as np
from numpy.random import Generator

from digitrec._util.arrays import Array
from digitrec.methods.synthesis.handwriting import SIZE
from digitrec.methods.synthesis.texts import pick
from digitrec.pictures.character import Style, character_in
from digitrec.pictures.geometry import Box

_BOXED = 1.2  # Times the writing's height. The side of a lower box could not be told from a 1.

_CELL = 56  # The side of a photographed cell, in pixels.


def _pattern(shape: tuple[int, ...], rng: Generator) -> Array:
    """Fine wavy lines, as on security paper."""
    y = np.arange(shape[0], dtype=np.float32)[:, None]
    x = np.arange(shape[1], dtype=np.float32)
    course = rng.uniform(0, 15) * np.sin(x / rng.uniform(15, 75) + rng.uniform(0, 6.3)) + rng.normal(0, 0.4) * x
    phase = (y + course.astype(np.float32)) * np.float32(6.3 / rng.uniform(4, 12))
    return np.maximum(np.sin(phase), 0) ** 2


def _rule(shape: tuple[int, ...], ends: tuple[float, ...], dotted: bool, rng: Generator) -> Array:
    x0, y0, x1, y1 = np.rint(rng.normal(ends, 1.2)).astype(int).tolist()
    rule = cv2.line(np.zeros(shape, np.uint8), (x0, y0), (x1, y1), (255,), pick({1: 3, 2: 3, 3: 1}, rng), cv2.LINE_AA)
    if dotted:
        places = np.arange(shape[1]) if abs(x1 - x0) > abs(y1 - y0) else np.arange(shape[0])[:, None]
        rule *= places / rng.uniform(4, 13) % 1 < rng.uniform(0.3, 0.7)
    return rule * np.float32(rng.uniform(0.25, 1) / 255)


def _rules(shape: tuple[int, ...], writing: Box, rng: Generator) -> Array:
    """A cell's borders, and a line to write on."""
    height, width = shape
    rules: list[Array] = [np.zeros(shape, np.float32)]
    is_dotted = rng.random() < 0.2
    if rng.random() < 0.7 and height > _BOXED * writing.height:
        left, top, right, bottom = rng.uniform(0, 0.25 * SIZE, 4) * (1, 1, -1, -1) + (0, 0, width, height)
        sides = [(0, top, width, top), (0, bottom, width, bottom), (left, 0, left, height), (right, 0, right, height)]
        if rng.random() < 0.5:  # A box, whose sides end at its corners.
            sides = np.clip(sides, (left, top) * 2, (right, bottom) * 2).tolist()
        for side in np.flatnonzero(rng.random(4) < 0.6).tolist():
            rules.append(_rule(shape, sides[side], is_dotted and side < 2, rng))
    if rng.random() < 0.35:
        row = writing.bottom + rng.normal(-2, 5)
        ends = rng.uniform(-1, 0.3) * width, row, rng.uniform(0.7, 2) * width, row + rng.normal(0, 2)
        rules.append(_rule(shape, ends, is_dotted or rng.random() < 0.15, rng))
    if rng.random() < 0.03:  # A column's rule, which the writing ran over.
        column = pick({writing.left: 1, writing.right: 1}, rng) + rng.normal(0, 8)
        rules.append(_rule(shape, (column, 0, column, height), False, rng) / 2)
    return np.maximum.reduce(rules)


def _across(page: Array, writing: Box, places: Sequence[float], rng: Generator) -> None:
    """A line from end to end of the writing, through these places: 0 is its top, and 1 its foot."""
    before, after = rng.uniform(-1, 9, 2)
    columns = np.linspace(writing.left - before, writing.right + after, len(places))
    course = np.rint(np.column_stack([columns, writing.top + np.array(places) * writing.height])).astype(np.int32)
    cv2.polylines(page, [course], False, (rng.uniform(0.75, 1),), pick({1: 1, 2: 3, 3: 1.5}, rng))


def _strike(page: Array, writing: Box, by_hand: bool, rng: Generator) -> None:
    """Once or twice along it, aslant, with a cross, or to and fro."""
    by_pen = by_hand or rng.random() < 0.3
    row = rng.uniform(0.38, 0.68)
    tilt = rng.normal(0, 0.1)
    slant = rng.uniform(0.25, 0.55)
    if not by_pen:
        tilt = 0
    level = np.array([row + tilt, row - tilt])
    rising = np.array([0.5 + slant, 0.5 - slant])
    zigzag = 0.5 + rng.uniform(0.15, 0.45) * (-1) ** np.arange(max(4, writing.width // int(rng.integers(5, 14))))
    ways = {
        "once": [level],
        "twice": [level - 0.12, level + 0.1],
        "aslant": [rising],
        "cross": [rising, 1 - rising],
        "zigzag": [zigzag],
    }
    weights = {"once": 6, "twice": 1.2}
    if by_pen:
        weights |= {"aslant": 2, "cross": 1, "zigzag": 1}
    for places in ways[pick(weights, rng)]:
        _across(page, writing, places.tolist(), rng)


def _paste(page: Array, ink: Array, left: int, top: int) -> None:
    place = page[max(0, top) : max(0, top + len(ink)), max(0, left) : max(0, left + ink.shape[1])]
    part = ink[max(0, -top) :, max(0, -left) :][: len(place), : place.shape[1]]
    np.maximum(place, part, out=place)


def _neighbour(page: Array, writing: Box, other: Array, rng: Generator) -> None:
    """Its tails or heads, or what shows through from the other side of the sheet."""
    left = int(rng.uniform(-0.3, 0.7) * page.shape[1])
    shown = int(rng.uniform(0.08, 0.4) * SIZE)
    where = pick({"above": 3, "below": 2, "behind": 1.5}, rng)
    if where == "above":
        _paste(page, other, left, min(shown, writing.top + 3) - len(other))
    elif where == "below":
        _paste(page, other, left, max(len(page) - shown, writing.bottom - 2))
    else:
        faint = cv2.GaussianBlur(other[:, ::-1], (0, 0), 1.5) * np.float32(rng.uniform(0.1, 0.35))
        _paste(page, faint, left, int(rng.uniform(-0.3, 0.6) * len(page)))


def _dirt(page: Array, writing: Box, rng: Generator) -> None:
    """Specks. Those on the line are faint, or they would be points."""
    for x, y in (rng.random((rng.integers(1, 7), 2)) * page.shape[::-1]).astype(int).tolist():
        is_on_the_line = writing.top - SIZE / 4 < y < writing.bottom + 3
        strength = rng.uniform(0.1, 0.3 if is_on_the_line else 0.9)
        _paste(page, np.full(rng.integers(1, 4, 2), strength, np.float32), x, y)


def on_paper(
    ink: Array, by_hand: bool, is_struck: bool, other: Callable[[], Array], rng: Generator
) -> tuple[Array, Box]:
    """The field's ink from 0 (paper) to 1, and where the writing is. `other` writes a neighbouring field."""
    room = pick({0.0: 0.5, 0.2: 2, 0.4: 3, 1.0: 5} if by_hand else {0.0: 1.5, 0.35: 4, 1.0: 4}, rng)
    if len(ink) < SIZE / 2:  # Nobody crops a dash tightly.
        room = 1.0
    top, bottom, left, right = (SIZE * room * rng.uniform(0, 1, 4) * (0.8, 0.8, 1.5, 1.5)).astype(int).tolist()
    top, bottom = (margin + max(0, SIZE - len(ink)) // 2 for margin in (top, bottom))
    page: Array = cv2.copyMakeBorder(ink.astype(np.float32), top, bottom, left, right, cv2.BORDER_CONSTANT)
    writing = Box(left, top, left + ink.shape[1], top + len(ink))
    if is_struck:
        _strike(page, writing, by_hand, rng)
    elif ink.any() and len(ink) > SIZE / 2 and rng.random() < (0.015 if by_hand else 0.035):  # Underlined.
        row = 1 + rng.uniform(0, 0.25)
        tilt = rng.normal(0, 0.08)
        by_pen = by_hand or rng.random() < 0.2
        if not by_pen:
            tilt = 0
        _across(page, writing, [row + tilt, row - tilt], rng)
    if room and rng.random() < (0.2 if by_hand else 0.06):
        _neighbour(page, writing, other(), rng)
    if rng.random() < 0.25:
        _dirt(page, writing, rng)
    if room and rng.random() < (0.8 if by_hand else 0.25):
        page = np.maximum(page, np.exp(rng.uniform(-0.7, 0.7)) * _rules(page.shape, writing, rng))
    if by_hand and rng.random() < 0.3:
        for _ in range(rng.integers(1, 3)):
            page += np.maximum(1 - page, 0) * rng.uniform(0.05, 0.3) * _pattern(page.shape, rng)
    return page, writing


def photographed(image: Array, style: Style, most_blur: float, rng: np.random.Generator) -> Array | None:
    """A square bright-on-black image as a model would get it from a photograph; None if the ink is lost."""
    side = len(image)
    turn: Array = cv2.getRotationMatrix2D((side / 2, side / 2), rng.normal(0, 3), rng.uniform(0.8, 1.2))
    narrowing = rng.uniform(0.75, 1.1)
    turn[0, :2] *= narrowing
    turn[0, 2] += (1 - narrowing) * side / 2
    small = cv2.resize(cv2.warpAffine(image, turn, (side, side)), (_CELL, _CELL), interpolation=cv2.INTER_AREA)
    # A shaking hand blurs one direction more than the other.
    blur = rng.uniform(0.3, most_blur)
    shake = np.exp(rng.uniform(-0.3, 0.4))
    soft = cv2.GaussianBlur(small.astype(np.float32), (0, 0), blur / shake, sigmaY=blur * shake)
    pressure = cv2.resize(rng.uniform(0.65, 1, (4, 4)), (_CELL, _CELL))
    grain = cv2.GaussianBlur(rng.uniform(0, 6) * rng.standard_normal((_CELL, _CELL)), (0, 0), 0.8)
    ink = character_in((soft * pressure * rng.uniform(80, 180) / (soft.max() or 1) + grain).astype(np.float32))
    return style.draw(ink.strength) if ink else None


def snapshot(page: Array, scale: float, is_clean: bool, rng: np.random.Generator) -> Array:
    """A field's ink, from 0 (paper) to 1, as a grey picture at this scale. A clean one is like a screenshot."""
    size = np.maximum(3, np.rint(scale * np.array(page.shape[::-1]))).astype(int).tolist()
    ink: Array = cv2.resize(page, size, interpolation=cv2.INTER_AREA)
    blur = rng.uniform(0.2, 0.7 if is_clean else 0.6 + scale)
    ink = cv2.GaussianBlur(ink, (0, 0), blur * rng.uniform(0.8, 1.2), sigmaY=blur * rng.uniform(0.8, 1.2))
    ink = np.power(ink / max(ink.max(), 0.25), np.float32(np.exp(rng.uniform(-0.4, 0.25))))
    depth, roughness = (rng.uniform(120, 220), 0.3) if is_clean else (np.exp(rng.uniform(3.5, 5.3)), 1.0)
    grain: Array = cv2.GaussianBlur(rng.standard_normal(ink.shape, np.float32), (0, 0), rng.uniform(0.4, 1.1))
    stains: Array = cv2.resize(rng.standard_normal((rng.integers(2, 7), 4), np.float32), size)
    ink = ink + roughness * (rng.uniform(0, 0.12) * grain + rng.uniform(0, 0.07) * stains)
    if scale > 0.55 and rng.random() < 0.08:  # A scanner that knows only black and white.
        return np.where(ink > rng.uniform(0.25, 0.45), 0, 255).astype(np.uint8)
    if rng.random() < 0.2:  # A phone sharpens its pictures.
        ink = ink + rng.uniform(0.3, 1.5) * (ink - cv2.GaussianBlur(ink, (0, 0), 1.2))
    picture = np.clip(235 - depth * ink, 0, 255).astype(np.uint8)
    if rng.random() < 0.5:
        stored = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(40, 96))])[1]
        return np.asarray(cv2.imdecode(stored, cv2.IMREAD_GRAYSCALE))
    return picture
