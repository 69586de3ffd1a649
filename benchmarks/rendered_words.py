"""Tables' worth of words in many scripts and fonts, as cells of a scan hold them.

There are two halves, which share no word and no font file. One chooses thresholds, and the other is reported.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import cycle, islice
from pathlib import Path

import cv2
import numpy as np
from babel import Locale
from fontTools.ttLib import TTFont
from matplotlib.font_manager import findSystemFonts
from PIL import Image, ImageDraw, ImageFont

from digitrec.pictures.geometry import Box

_PRINT = (
    "LiberationSans-Regular LiberationSerif-Regular LiberationSerif-Italic LiberationMono-Regular OpenSans-Bold "
    "OpenSans-Regular DejaVuSans DejaVuSerif-Bold",
    "Carlito-Regular Carlito-Bold FreeSerif FreeMono Roboto-Regular RobotoCondensed-Bold "
    "NotoSerif-Italic LinLibertine_R",
)
_HANDS = (
    "Kristi Breip SteveHand DancingScript-Regular ComicNeue-Regular",
    "dkg Delphine Ecolier-court KaushanScript-Regular femkeklaver",
)
_OF_OTHER_SCRIPTS = tuple(
    " ".join(
        f"Noto{style}{script}-Regular" for script in ("Armenian", "Georgian", "Hebrew", "Thai", "Devanagari", "Tamil")
    )
    + f" Noto{arabic}Arabic-Regular"
    for style, arabic in (("Sans", "Sans"), ("Serif", "Naskh"))
)
_MIXED, _BILINGUAL, _WRAPPED = (
    f"English, with every fourth cell {odd}" for odd in ("in Cyrillic or Greek", "in two scripts", "on two lines")
)
# What such a cell makes of its English name and of one in the kind's language.
_ODD_CELLS = {_MIXED: "{1}", _BILINGUAL: "{0} {1}", _WRAPPED: "{0}\n{1}"}
# Each kind's languages, each half's fonts, and how many tables a half has.
KINDS = {
    "English print": ("en", _PRINT, 32),
    "Latin print with accents": ("de fr es pl cs tr ro vi", _PRINT, 40),
    "Fonts like handwriting": ("en de fr", _HANDS, 40),
    "Cyrillic": ("ru uk bg sr", _PRINT, 32),
    "Greek": ("el", _PRINT, 32),
    "Chinese and Japanese": ("zh ja", ("wqy-microhei", "wqy-zenhei"), 8),
    "Seven other scripts": ("hy ka he th hi ta ar", _OF_OTHER_SCRIPTS, 14),
    _MIXED: ("ru el", _PRINT, 24),
    _BILINGUAL: ("ru el", _PRINT, 16),
    _WRAPPED: ("en", _PRINT, 16),
}
_CELLS = 4, 16  # The fewest and the most in a table.
_HEIGHTS = 16, 40  # Pixels to the em: 8 points at 150 dpi, to 10 points at 300 dpi.
_DRAWN = 64  # The same, before the scanner shrinks it.


@dataclass(frozen=True)
class Rendered:
    """The cells of text of one table."""

    kind: str
    texts: list[str]
    inks: list[np.ndarray]


@cache
def _font_files() -> dict[str, str]:
    return {Path(path).stem: path for path in sorted(findSystemFonts())}


def missing_fonts() -> list[str]:
    wanted = {font for _, halves, _ in KINDS.values() for half in halves for font in half.split()}
    return sorted(wanted - set(_font_files()))


@cache
def _characters(font: str) -> set[str]:
    return set(map(chr, TTFont(_font_files()[font], fontNumber=0).getBestCmap()))


@cache
def _names(language: str, half: int) -> tuple[list[str], list[str]]:
    """From the Unicode CLDR: short names, such as months', and long ones, such as countries'."""
    locale = Locale(language)
    dates = (own["stand-alone"][width] for own in (locale.months, locale.days) for width in ("abbreviated", "wide"))
    short, long = (
        sorted({name for own in lists for name in own.values() if zlib.crc32(name.lower().encode()) % 2 == half})
        for lists in (dates, (locale.territories, locale.languages, locale.currencies))
    )
    return short, [name for name in long if len(name) <= 24]


def _scanned(text: str, font: str, height: int, blur: float, rng: np.random.Generator) -> np.ndarray:
    face = ImageFont.truetype(_font_files()[font], _DRAWN)
    sheet = Image.new("L", ((len(text) + 3) * _DRAWN, 4 * _DRAWN))
    ImageDraw.Draw(sheet).text((_DRAWN, _DRAWN // 2), text, 255, face)
    ink = cv2.resize(np.float32(sheet), None, fx=height / _DRAWN, fy=height / _DRAWN, interpolation=cv2.INTER_AREA)
    ink = cv2.GaussianBlur(ink, (0, 0), blur)
    ink = np.clip(255 * ink / ink.max() + rng.normal(0, 6, ink.shape), 0, 255).astype(np.uint8)
    return np.pad(Box.around(ink > 100).cut(ink), 4)  # As the reader of tables cuts it.


def _drawn(language: str, half: int, count: int, rng: np.random.Generator) -> list[str]:
    short, long = _names(language, half)
    return [str(rng.choice(short if rng.random() < 0.25 else long)) for _ in range(count)]


def _font_for(language: str, half: int, fonts: str, rng: np.random.Generator) -> str:
    """Any that can write most of the language's names."""
    names = _names(language, half)[1]
    shuffled = rng.permutation(fonts.split())
    return next(font for font in shuffled if np.mean([set(name) <= _characters(font) for name in names]) > 0.5)


def tables_of(half: int) -> Iterator[Rendered]:
    """Each has one font and one scanner. A quarter are in capitals."""
    rng = np.random.default_rng(half)
    for kind, (languages, fonts, count) in KINDS.items():
        for language in islice(cycle(languages.split()), count):
            font = _font_for(language, half, fonts[half], rng)
            texts = _drawn(language, half, rng.integers(*_CELLS, endpoint=True), rng)
            if kind in _ODD_CELLS:
                odd, texts = texts[::4], _drawn("en", half, len(texts), rng)
                texts[::4] = map(_ODD_CELLS[kind].format, texts[::4], odd)
            if rng.random() < 0.25 and language != "ka":  # Georgian is not written in capitals.
                texts = [text.upper() for text in texts]
            texts = [text for text in dict.fromkeys(texts) if set(text) - {"\n"} <= _characters(font)]
            height, blur = rng.integers(*_HEIGHTS), rng.uniform(0.3, 0.9)
            yield Rendered(kind, texts, [_scanned(text, font, height, blur, rng) for text in texts])
