"""Prints a text, as an office printer, a till or a display would.

The faces are Matplotlib's and Pillow's fonts, and faces of strokes, dots and segments that we draw. A face gives each
character as an image from 0 (paper) to 1, `ROWS` high and as wide as the character's place.
"""

import re
from collections.abc import Callable
from functools import cache, partial
from importlib.resources import files

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from digitrec._util.arrays import Array
from digitrec.methods.lines.spelling import FADED, LATE_MINUS, OTHER, RAISED
from digitrec.methods.synthesis.forms import DOTTED, SANS, SEGMENTS, TILL
from digitrec.methods.synthesis.handwriting import SIZE, Written, curve, strokes_on
from digitrec.methods.synthesis.texts import LAST_DASH, LAST_POINT, one_of, pick, spelling_of
from digitrec.pictures.geometry import Box

_PILLOWS_OWN = "Aileron"
FONTS = (
    _PILLOWS_OWN, "DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique", "DejaVuSansMono", "DejaVuSansMono-Bold",
    "DejaVuSerif", "DejaVuSerif-Bold", "STIXGeneral", "STIXGeneralBol", "STIXGeneralItalic",
    "cmr10", "cmb10", "cmss10", "cmtt10",
)  # fmt: skip
# Each font with the code of its 0, and its weight. STIX has sans-serif and typewriter digits among its mathematics.
_FOR_LINES = {(font, ord("0")): 2.0 if "Sans" in font or font in ("Aileron", "cmss10") else 1.5 for font in FONTS}
_FOR_LINES |= {
    ("STIXGeneral", 0x1D7E2): 3, ("STIXGeneral", 0x1D7EC): 3, ("STIXGeneral", 0x1D7F6): 1,
    ("STIXGeneralBolIta", ord("0")): 0.5, ("DejaVuSerif-Italic", ord("0")): 0.5, ("cmti10", ord("0")): 0.3,
    ("cmmi10", ord("0")): 1,  # Its digits are old-style: some hang below the line.
}  # fmt: skip
_DRAWN = 168  # Pixels: the side of a glyph's square.
ABOVE, ROWS = SIZE // 4, round(1.6 * SIZE)  # A character's image has room above and below the digits.
_FINE = 3  # Characters are drawn so many times too large, for smooth edges.

Face = Callable[[str], Array]

_KINDS = {"font": 52, "sans": 14, "till": 20, "dots": 7, "segments": 7}  # Of face, with their weights.
_TYPESET = {"font": 52, "sans": 12, "till": 4}  # Displays and dot matrices have no small type, and few signs.
_WORN = {"font": 0.2, "sans": 0.25, "till": 0.85, "dots": 0.15, "segments": 0}  # The share with a worn head.


def _path(font: str) -> str:
    return str(files("matplotlib") / "mpl-data" / "fonts" / "ttf" / f"{font}.ttf")


@cache
def _opened(font: str, size: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size) if font == _PILLOWS_OWN else ImageFont.truetype(_path(font), size)


def _has(font: str, character: str) -> bool:
    """A font draws one and the same box for every character that it lacks."""
    own, lacking = (_opened(font, 20).getmask(one) for one in (character, "\uffff"))
    return bytes(own) != bytes(lacking)


def glyph(character: str, font: str, weight: int) -> Array:
    """Bright on black, in the middle of a square. `weight` thickens it, in pixels."""
    sheet = Image.new("L", (_DRAWN, _DRAWN))
    face = _opened(font, 0.7 * _DRAWN)
    ImageDraw.Draw(sheet).text((_DRAWN / 2, _DRAWN / 2), character, 255, face, "mm", stroke_width=weight)
    return np.asarray(sheet)


def _reduced(large: Array) -> Array:
    return cv2.resize(large / np.float32(255), (max(1, large.shape[1] // _FINE), ROWS), interpolation=cv2.INTER_AREA)


@cache
def _of_font(character: str, font: str, zero: int, weight: int) -> Array:
    """`weight` thickens the upright strokes, or thins them if it is negative."""
    is_plain = character.isascii() and (character.isalnum() or character in " .,-:/()%+=*?")
    if character.isdecimal():
        character = chr(zero + int(character))
    elif zero != ord("0"):
        font = "DejaVuSans-Bold" if zero == 0x1D7EC else "DejaVuSans"
    elif font == "cmmi10" or (not is_plain and not font.startswith(("DejaVu", "STIX"))):
        font = "DejaVuSans" if font in (_PILLOWS_OWN, "cmss10", "cmtt10") else "STIXGeneral"
    if not is_plain and not _has(font, character):
        font = "DejaVuSans"
    size = 100 * _FINE * SIZE / -_opened(font, 100).getbbox("8", anchor="ls")[1]
    face = _opened(font, size)
    sheet = Image.new("L", (round(face.getlength(character)) + max(0, weight) + _FINE, _FINE * ROWS))
    ImageDraw.Draw(sheet).text((1, _FINE * (ABOVE + SIZE)), character, 255, face, "ls")
    kernel = np.ones((1 + abs(weight) // 2, 1 + abs(weight)), np.uint8)
    reshape = cv2.dilate if weight > 0 else cv2.erode
    return _reduced(reshape(np.asarray(sheet), kernel))


def raised(image: Array, size: float, lift: float) -> Array:
    """A character at a share of its size, with the top of a digit so many rows above that of the others."""
    shift = np.array([[1, 0, 0], [0, 1, ABOVE * (1 - size) - lift]])
    small = cv2.resize(image, None, fx=size, fy=size, interpolation=cv2.INTER_AREA)
    return cv2.warpAffine(small, shift, (small.shape[1], len(image)))


def font_face(rng: Generator) -> Face:
    """One of the fonts, in some weight."""
    font, zero = pick(_FOR_LINES, rng)
    is_sturdy = "Sans" in font or zero != ord("0")
    weight = pick({0: 6, 3: 1.5, 7: 1, -3: 1.5 if is_sturdy else 0}, rng)
    return partial(_of_font, font=font, zero=zero, weight=weight)


def stroke_face(is_till: bool, rng: Generator) -> Face:
    """A face of our own, in one pen: angular as a till's, or round as a sign painter's."""
    seed = int(rng.integers(2**31))
    pen = int(rng.integers(7, 22))
    width = rng.uniform(0.5, 0.68) * _FINE * SIZE
    others = partial(_of_font, font="DejaVuSansMono" if is_till else "DejaVuSans", zero=ord("0"), weight=pen - 14)
    point = rng.integers(5, 12, 2)

    @cache
    def face(character: str) -> Array:
        if is_till and character in ".,":  # The point is a block of dots, and often a tall one.
            mark = np.zeros((ROWS, SIZE // 2), np.float32)
            foot = ABOVE + SIZE
            mark[foot - point[1] : foot, 6 : 6 + point[0]] = 1
            return cv2.line(mark, (5 + point[0], foot - 2), (6, foot + 7), (1,), 3) if character == "," else mark
        if character not in TILL:
            return others(character)
        own = np.random.default_rng([seed, ord(character)])
        grid = np.indices((10, 10)).transpose(1, 2, 0) + own.normal(0, 0.08, (10, 10, 2))
        form = one_of((TILL if is_till else SANS)[character], own)
        strokes = strokes_on(grid, form)
        if not is_till:
            strokes = [curve(stroke) for stroke in strokes]
        scale = np.array([width - pen, _FINE * SIZE - pen]) / 9
        corner = np.array([6, _FINE * ABOVE]) + pen / 2
        lines = [np.rint(stroke * scale + corner).astype(np.int32) for stroke in strokes]
        return _reduced(cv2.polylines(np.zeros((_FINE * ROWS, int(width) + 12), np.uint8), lines, False, 255, pen))

    return face


def dotted_face(rng: Generator) -> Face:
    """A matrix of 5 by 7 round or square dots, from far apart to run together."""
    seed = int(rng.integers(2**31))
    step = _FINE * SIZE / 7
    pitch = step * rng.uniform(0.7, 1.1)
    radius = int(step * rng.uniform(0.25, 0.6))
    is_round = rng.random() < 0.7
    others = partial(_of_font, font="DejaVuSansMono", zero=ord("0"), weight=0)

    @cache
    def face(character: str) -> Array:
        if character not in DOTTED:
            return others(character)
        form = one_of(DOTTED[character], np.random.default_rng([seed, ord(character)]))
        rows = [int(row, 32) for row in form]
        sheet = np.zeros((_FINE * ROWS, int(6 * pitch)), np.uint8)
        for row, column in np.argwhere(np.array(rows)[:, None] >> np.arange(4, -1, -1) & 1):
            sheet[int(_FINE * ABOVE + (row + 0.5) * step), int((column + 1) * pitch)] = 255
        dot = cv2.getStructuringElement(cv2.MORPH_ELLIPSE if is_round else cv2.MORPH_RECT, (2 * radius + 1,) * 2)
        return _reduced(cv2.dilate(sheet, dot))

    return face


def segment_face(rng: Generator) -> Face:
    """A display of seven segments. Those that are off may show faintly."""
    seed = int(rng.integers(2**31))
    height = _FINE * SIZE
    width = height * rng.uniform(0.38, 0.58)
    half = height * rng.uniform(0.03, 0.085)
    between = rng.uniform(0, 5)
    off = int(rng.uniform(0, 45)) if rng.random() < 0.3 else 0
    left = half + 4
    top = _FINE * ABOVE + half
    foot = _FINE * ABOVE + height - half
    corners = [np.array([x, y]) for y in (top, (top + foot) / 2, foot) for x in (left, left + width)]
    ends = dict(zip("abcdefg", [(0, 1), (1, 3), (3, 5), (4, 5), (2, 4), (0, 2), (2, 3)], strict=True))
    dots = {".": [foot], ",": [foot, foot + 2 * half], ":": [top + 0.25 * height, foot - 0.25 * height]}
    others = partial(_of_font, font="DejaVuSans", zero=ord("0"), weight=0)

    @cache
    def face(character: str) -> Array:
        if character in dots:
            sheet = np.zeros((_FINE * ROWS, int(2 * half) + 6), np.uint8)
            for row in dots[character]:
                cv2.circle(sheet, (int(half) + 3, int(row)), int(half) + 2, (255,), -1)
            return _reduced(sheet)
        if character not in SEGMENTS:
            return others(character)
        lit = one_of(SEGMENTS[character], np.random.default_rng([seed, ord(character)]))
        sheet = np.zeros((_FINE * ROWS, int(width + 2 * left)), np.uint8)
        for name, (first, last) in ends.items():
            along = np.sign(corners[last] - corners[first])
            start = corners[first] + between * along
            stop = corners[last] - between * along
            side, tip = half * along[::-1], half * along
            outline = [start, start + tip + side, stop - tip + side, stop, stop - tip - side, start + tip - side]
            cv2.fillConvexPoly(sheet, np.rint(outline).astype(np.int32), (255 if name in lit else off,))
        return _reduced(sheet)

    return face


def _face(kind: str, rng: Generator) -> Face:
    if kind in ("sans", "till"):
        return stroke_face(kind == "till", rng)
    return {"font": font_face, "dots": dotted_face, "segments": segment_face}[kind](rng)


def _with_marked_zero(zero: Array, rng: Generator) -> Array:
    """With a slash or a dot inside."""
    columns = np.flatnonzero(zero.max(axis=0) > 0.5)
    middle = ABOVE + SIZE // 2
    if not len(columns):
        return zero
    left = int(columns[0])
    right = int(columns[-1])
    pen = int(rng.integers(2, 5))
    if rng.random() < 0.3:
        return cv2.circle(zero.copy(), ((left + right) // 2, middle), pen, (1,), -1)
    rise = int(SIZE * rng.uniform(0.2, 0.55))
    inset = int(rng.integers(0, 5))
    return cv2.line(zero.copy(), (left + inset, middle + rise), (right - inset, middle - rise), (1,), pen)


def _set(text: str, kind: str, is_worn: bool, rng: Generator) -> Written:
    """The characters side by side, with room around them."""
    face = _face(kind, rng)
    zero = face("0")
    if kind != "segments" and rng.random() < 0.14:
        zero = _with_marked_zero(zero, rng)
    is_even = rng.random() < {"till": 0.8, "segments": 0}.get(kind, 0.15)  # Each character gets a digit's room.
    tracking = int(rng.integers(2, 12)) if kind == "segments" else pick({-2: 2, 0: 5, int(rng.integers(12)): 3}, rng)
    shown = {LAST_POINT: ".", LAST_DASH: one_of("-–", rng), LATE_MINUS: one_of("--–−", rng)}
    if kind in ("dots", "segments"):
        shown |= dict.fromkeys([LAST_DASH, LATE_MINUS, "–", "−"], "-")
    small = rng.uniform(0.5, 0.75), rng.uniform(-0.03, 0.25) * SIZE
    rise = 0  # Of a decimal point.
    if kind == "font" and rng.random() < 0.16:
        rise = int(SIZE * rng.uniform(0.3, 0.92))
    points = []
    line = np.zeros((len(zero), 3 * SIZE * (len(text) + 1)), np.float32)
    left = 4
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
    dead_dots = rng.poisson(4)  # Of a thermal head.
    if rng.random() >= 0.3:
        dead_dots = 0
    for column in rng.integers(ink.shape[1], size=dead_dots):
        ink[:, column : column + rng.integers(1, 3)] *= rng.uniform(0, 0.5)
    fading = rng.uniform(rng.uniform(0.3, 1), 1, (rng.integers(1, 12), ink.shape[1] // 5 + 1)).astype(np.float32)
    return ink * cv2.resize(fading, ink.shape[::-1])


def print_text(text: str, rng: Generator) -> Written:
    """In a random face, on a random machine."""
    is_plain = {OTHER, RAISED}.isdisjoint(spelling_of(text))
    kind = "font"
    if any(map(str.isdecimal, text)):
        kind = pick(_KINDS if is_plain else _TYPESET, rng)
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
