"""Prints a text, as an office printer, a till or a display would."""

import re

import cv2
import numpy as np
from numpy.random import Generator

from digitrec.imaging.geometry import Box
from digitrec.sequence.spelling import FADED, LATE_MINUS, OTHER, RAISED
from digitrec.step import Array
from digitrec.synthesis.fonts import ABOVE, Face, dotted_face, font_face, raised, segment_face, stroke_face
from digitrec.synthesis.pen import SIZE, Written
from digitrec.synthesis.texts import LAST_DASH, LAST_POINT, one_of, pick, spelling_of

_KINDS = {"font": 52, "sans": 14, "till": 20, "dots": 7, "segments": 7}
_TYPESET = {"font": 52, "sans": 12, "till": 4}  # Displays and dot matrices have no small type, and few signs.
_WORN = {"font": 0.2, "sans": 0.25, "till": 0.85, "dots": 0.15, "segments": 0}  # The share with a worn head.


def _face(kind: str, rng: Generator) -> Face:
    if kind in ("sans", "till"):
        return stroke_face(kind == "till", rng)
    return {"font": font_face, "dots": dotted_face, "segments": segment_face}[kind](rng)


def _with_marked_zero(zero: Array, rng: Generator) -> Array:
    """With a slash or a dot inside."""
    columns, middle = np.flatnonzero(zero.max(axis=0) > 0.5), ABOVE + SIZE // 2
    if not len(columns):
        return zero
    left, right, pen = int(columns[0]), int(columns[-1]), int(rng.integers(2, 5))
    if rng.random() < 0.3:
        return cv2.circle(zero.copy(), ((left + right) // 2, middle), pen, (1,), -1)
    rise, inset = int(SIZE * rng.uniform(0.2, 0.55)), int(rng.integers(0, 5))
    return cv2.line(zero.copy(), (left + inset, middle + rise), (right - inset, middle - rise), (1,), pen)


def _set(text: str, kind: str, is_worn: bool, rng: Generator) -> Written:
    """The characters side by side, with room around them."""
    face = _face(kind, rng)
    zero = _with_marked_zero(face("0"), rng) if kind != "segments" and rng.random() < 0.14 else face("0")
    is_even = rng.random() < {"till": 0.8, "segments": 0}.get(kind, 0.15)  # Each character gets a digit's room.
    tracking = int(rng.integers(2, 12)) if kind == "segments" else pick({-2: 2, 0: 5, int(rng.integers(12)): 3}, rng)
    shown = {LAST_POINT: ".", LAST_DASH: one_of("-–", rng), LATE_MINUS: one_of("--–−", rng)}
    if kind in ("dots", "segments"):
        shown |= dict.fromkeys([LAST_DASH, LATE_MINUS, "–", "−"], "-")
    small = rng.uniform(0.5, 0.75), rng.uniform(-0.03, 0.25) * SIZE
    points, rise = [], int(SIZE * rng.uniform(0.3, 0.92)) if kind == "font" and rng.random() < 0.16 else 0
    line, left = np.zeros((len(zero), 3 * SIZE * (len(text) + 1)), np.float32), 4
    for character in re.findall(f"{RAISED}?.", text):
        if character[0] == RAISED:
            image = raised(face(character[1]), *small)
        elif character == FADED:
            image = np.zeros((len(zero), int(rng.uniform(0.5, 1) * zero.shape[1])), np.float32)
        else:
            image = zero if character == "0" else face(shown.get(character, character))
        if character == "." and text.count(".") == 1 and "," not in text:
            image = np.roll(image, -rise, axis=0)
            if rise and rng.random() < 0.5 and image.any():  # Old tables set it with no room on either side.
                image = image[:, image.any(axis=0)]
        if character == "." and is_worn and rng.random() < 0.35:  # A point fades first.
            image = image * np.float32(rng.uniform(0.3, 0.8))
        room = max(0, zero.shape[1] - image.shape[1]) if is_even and character[0] != RAISED else 0
        if kind == "segments" and character in ".," and tracking > image.shape[1] / 2:  # It sits in the gap.
            left -= tracking // 2 + image.shape[1] // 2
            room = -2 * (tracking // 4)
        start = max(0, left + int(max(room, 0) * rng.uniform(0.3, 0.6)))
        place = line[:, start : start + image.shape[1]]
        np.maximum(place, image, out=place)
        if character == "." and image.any():
            row, column = np.argwhere(image > image.max() / 2).mean(axis=0)
            points.append((start + column, row))
        left += image.shape[1] + room + tracking
    return Written(line[:, : left + SIZE // 2], np.reshape(points, (-1, 2)))


def _by_a_worn_head(ink: Array, rng: Generator) -> Array:
    narrowing = float(np.exp(rng.uniform(-0.75, 0.3)))
    if rng.random() < 0.55:  # A coarse head leaves steps and gaps.
        coarse = rng.uniform(0.3, 0.7)
        ink = cv2.resize(ink, None, fx=coarse * max(narrowing, 0.7), fy=coarse, interpolation=cv2.INTER_AREA)
        dots = ink * rng.normal(1, rng.uniform(0, 0.3), ink.shape) > rng.uniform(0.25, 0.5) * ink.max()
        ink = cv2.resize(dots.astype(np.float32), None, fx=min(narrowing / 0.7, 1) / coarse, fy=1 / coarse)
    else:
        ink = cv2.resize(ink, None, fx=narrowing, fy=1, interpolation=cv2.INTER_AREA)
    if rng.random() < 0.25:  # Pins leave rows of paper between them.
        ink *= 1 - rng.uniform(0.4, 1) * (np.sin(np.arange(len(ink)) * rng.uniform(1, 1.6))[:, None] > 0.3)
    if rng.random() < 0.12:  # The top pins strike weakly.
        ink[: ABOVE + rng.integers(2, 7)] *= rng.uniform(0.1, 0.6)
    for column in rng.integers(ink.shape[1], size=rng.poisson(4) * (rng.random() < 0.3)):  # Dead thermal dots.
        ink[:, column : column + rng.integers(1, 3)] *= rng.uniform(0, 0.5)
    fading = rng.uniform(rng.uniform(0.3, 1), 1, (rng.integers(1, 12), ink.shape[1] // 5 + 1)).astype(np.float32)
    return ink * cv2.resize(fading, ink.shape[::-1])


def print_text(text: str, rng: Generator) -> Written:
    """In a random face, on a random machine."""
    is_plain = {OTHER, RAISED}.isdisjoint(spelling_of(text))
    kind = pick(_KINDS if is_plain else _TYPESET, rng) if any(map(str.isdecimal, text)) else "font"
    is_worn = rng.random() < _WORN[kind] or FADED in text
    ink, points = _set(text, kind, is_worn, rng)
    if rng.random() < (0.5 if kind == "segments" else 0.04):
        lean = rng.uniform(0.05, 0.22)
        ink = cv2.warpAffine(ink, np.array([[1, -lean, lean * len(ink)], [0, 1, 0]]), ink.shape[::-1])
        points[:, 0] += lean * (len(ink) - points[:, 1])
    width = ink.shape[1]
    if is_worn:
        ink = _by_a_worn_head(ink, rng)
    else:
        ink = cv2.resize(ink, None, fx=np.exp(rng.uniform(-0.35, 0.15)), fy=1, interpolation=cv2.INTER_AREA)
    points[:, 0] *= ink.shape[1] / width
    box = Box.around(ink > 0.2)
    return Written(box.cut(ink), points - box[:2]) if box.height else Written(ink, points)
