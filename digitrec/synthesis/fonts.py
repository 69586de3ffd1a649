"""Faces to print with: Matplotlib's and Pillow's fonts, and faces of strokes, dots and segments that we draw.

A face gives each character as an image from 0 (paper) to 1, `ROWS` high and as wide as the character's place.
"""

from collections.abc import Callable
from functools import cache, partial
from importlib.resources import files

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from digitrec.step import Array
from digitrec.synthesis.forms import DOTTED, SANS, SEGMENTS, TILL
from digitrec.synthesis.pen import SIZE, curve
from digitrec.synthesis.texts import one_of, pick

_PILLOWS_OWN = "Aileron"
FONTS = (
    _PILLOWS_OWN, "DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique", "DejaVuSansMono", "DejaVuSansMono-Bold",
    "DejaVuSerif", "DejaVuSerif-Bold", "STIXGeneral", "STIXGeneralBol", "STIXGeneralItalic",
    "cmr10", "cmb10", "cmss10", "cmtt10",
)  # fmt: skip
# Each font with its weight, and the code of its 0. STIX has sans-serif and typewriter digits among its mathematics.
_FOR_LINES = {(font, ord("0")): 2.0 if "Sans" in font or font in ("Aileron", "cmss10") else 1.5 for font in FONTS} | {
    ("STIXGeneral", 0x1D7E2): 3, ("STIXGeneral", 0x1D7EC): 3, ("STIXGeneral", 0x1D7F6): 1,
    ("STIXGeneralBolIta", ord("0")): 0.5, ("DejaVuSerif-Italic", ord("0")): 0.5, ("cmti10", ord("0")): 0.3,
    ("cmmi10", ord("0")): 1,  # Its digits are old-style: some hang below the line.
}  # fmt: skip
_DRAWN = 168  # Pixels: the side of a glyph's square.
ABOVE, ROWS = SIZE // 4, round(1.6 * SIZE)  # A character's image has room above and below the digits.
_FINE = 3  # Characters are drawn so many times too large, for smooth edges.

Face = Callable[[str], Array]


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
    sheet, face = Image.new("L", (_DRAWN, _DRAWN)), _opened(font, 0.7 * _DRAWN)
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
    return _reduced((cv2.dilate if weight > 0 else cv2.erode)(np.asarray(sheet), kernel))


def raised(image: Array, size: float, lift: float) -> Array:
    """A character at a share of its size, with the top of a digit so many rows above that of the others."""
    shift = np.array([[1, 0, 0], [0, 1, ABOVE * (1 - size) - lift]])
    small = cv2.resize(image, None, fx=size, fy=size, interpolation=cv2.INTER_AREA)
    return cv2.warpAffine(small, shift, (small.shape[1], len(image)))


def font_face(rng: Generator) -> Face:
    """One of the fonts, in some weight."""
    font, zero = pick(_FOR_LINES, rng)
    is_sturdy = "Sans" in font or zero != ord("0")
    weight = pick({0: 6, 3: 1.5, 7: 1, -3: 1.5 * is_sturdy}, rng)
    return partial(_of_font, font=font, zero=zero, weight=weight)


def stroke_face(is_till: bool, rng: Generator) -> Face:
    """A face of our own, in one pen: angular as a till's, or round as a sign painter's."""
    seed, pen, width = int(rng.integers(2**31)), int(rng.integers(7, 22)), rng.uniform(0.5, 0.68) * _FINE * SIZE
    others = partial(_of_font, font="DejaVuSansMono" if is_till else "DejaVuSans", zero=ord("0"), weight=pen - 14)
    point = rng.integers(5, 12, 2)

    @cache
    def face(character: str) -> Array:
        if is_till and character in ".,":  # The point is a block of dots, and often a tall one.
            mark, foot = np.zeros((ROWS, SIZE // 2), np.float32), ABOVE + SIZE
            mark[foot - point[1] : foot, 6 : 6 + point[0]] = 1
            return cv2.line(mark, (5 + point[0], foot - 2), (6, foot + 7), (1,), 3) if character == "," else mark
        if character not in TILL:
            return others(character)
        own = np.random.default_rng([seed, ord(character)])
        grid = np.indices((10, 10)).transpose(1, 2, 0) + own.normal(0, 0.08, (10, 10, 2))
        form = one_of((TILL if is_till else SANS)[character], own)
        strokes = [np.array([grid[int(x), int(y)] for x, y in map(tuple, part.split())]) for part in form.split("|")]
        scale, corner = np.array([width - pen, _FINE * SIZE - pen]) / 9, np.array([6, _FINE * ABOVE]) + pen / 2
        lines = [np.rint((one if is_till else curve(one)) * scale + corner).astype(np.int32) for one in strokes]
        return _reduced(cv2.polylines(np.zeros((_FINE * ROWS, int(width) + 12), np.uint8), lines, False, 255, pen))

    return face


def dotted_face(rng: Generator) -> Face:
    """A matrix of 5 by 7 round or square dots, from far apart to run together."""
    seed, step = int(rng.integers(2**31)), _FINE * SIZE / 7
    pitch, radius, is_round = step * rng.uniform(0.7, 1.1), int(step * rng.uniform(0.25, 0.6)), rng.random() < 0.7
    others = partial(_of_font, font="DejaVuSansMono", zero=ord("0"), weight=0)

    @cache
    def face(character: str) -> Array:
        if character not in DOTTED:
            return others(character)
        rows = [int(row, 32) for row in one_of(DOTTED[character], np.random.default_rng([seed, ord(character)]))]
        sheet = np.zeros((_FINE * ROWS, int(6 * pitch)), np.uint8)
        for row, column in np.argwhere(np.array(rows)[:, None] >> np.arange(4, -1, -1) & 1):
            sheet[int(_FINE * ABOVE + (row + 0.5) * step), int((column + 1) * pitch)] = 255
        dot = cv2.getStructuringElement(cv2.MORPH_ELLIPSE if is_round else cv2.MORPH_RECT, (2 * radius + 1,) * 2)
        return _reduced(cv2.dilate(sheet, dot))

    return face


def segment_face(rng: Generator) -> Face:
    """A display of seven segments. Those that are off may show faintly."""
    seed, height = int(rng.integers(2**31)), _FINE * SIZE
    width, half, between = height * rng.uniform(0.38, 0.58), height * rng.uniform(0.03, 0.085), rng.uniform(0, 5)
    off = int(rng.uniform(0, 45)) if rng.random() < 0.3 else 0
    left, top, foot = half + 4, _FINE * ABOVE + half, _FINE * ABOVE + height - half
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
            start, stop = corners[first] + between * along, corners[last] - between * along
            side, tip = half * along[::-1], half * along
            outline = [start, start + tip + side, stop - tip + side, stop, stop - tip - side, start + tip - side]
            cv2.fillConvexPoly(sheet, np.rint(outline).astype(np.int32), (255 if name in lit else off,))
        return _reduced(sheet)

    return face
