"""Printed digits, as a camera sees them, from the fonts that Matplotlib and Pillow ship."""

from importlib.resources import files
from typing import Self

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from digitrec.imaging.camera import photographed
from digitrec.imaging.style import Style, with_added
from digitrec.step import ALONE, Array, Context, Resampler, param

_PILLOWS_OWN = "Aileron"
FONTS = (
    _PILLOWS_OWN, "DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique", "DejaVuSansMono", "DejaVuSansMono-Bold",
    "DejaVuSerif", "DejaVuSerif-Bold", "STIXGeneral", "STIXGeneralBol", "STIXGeneralItalic",
    "cmr10", "cmb10", "cmss10", "cmtt10",
)  # fmt: skip
_DRAWN = 168
_MOST_BLUR = 3.8


def glyph(character: str, font: str, weight: int) -> Array:
    """Bright on black, in the middle of a square. `weight` thickens it, in pixels."""
    size, sheet = 0.7 * _DRAWN, Image.new("L", (_DRAWN, _DRAWN))
    path = files("matplotlib") / "mpl-data" / "fonts" / "ttf" / f"{font}.ttf"
    face = ImageFont.load_default(size) if font == _PILLOWS_OWN else ImageFont.truetype(str(path), size)
    ImageDraw.Draw(sheet).text((_DRAWN / 2, _DRAWN / 2), character, 255, face, "mm", stroke_width=weight)
    return np.asarray(sheet)


class Typeset(Resampler):
    """Add printed digits, sharp to badly blurred, to whichever of the classes 0 to 9 the data has."""

    takes = ("images",)
    random = True

    each: int = param(30, "Images of each digit in each font", ge=1)

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        self.classes_, self.seed_ = list(context.given["classes"]), int(context.rng().integers(2**31))
        return self

    def _printed(self, digit: str, font: str, style: Style) -> list[Array | None]:
        if digit == "0" and font.startswith("DejaVuSansMono"):  # Blurred, its dotted zero is an 8.
            return []
        rng, weights = np.random.default_rng([self.seed_, *f"{digit}{font}".encode()]), (0, 1, 3)
        glyphs = [glyph(digit, font, weight) for weight in weights]
        return [photographed(glyphs[n % len(glyphs)], style, _MOST_BLUR, rng) for n in range(self.each)]

    def resample(self, x: Array, y: Array) -> tuple[Array, Array]:
        style, images, labels = Style.of(x), [], []
        for label, name in enumerate(self.classes_):
            for font in FONTS if name in set("0123456789") else ():
                images += (printed := self._printed(name, font, style))
                labels += [label] * len(printed)
        return with_added(x, y, images, labels)
