"""A page as its PDF's own text states it, where that is what the page shows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.lines.reader import LineNetwork
from digitrec.pages.cells.layout import Frame
from digitrec.pages.cells.sightings import sightings_of
from digitrec.pages.cells.table import SURE
from digitrec.pages.grid.cutting import written
from digitrec.pages.pdf import PdfPage
from digitrec.pages.typeset.bodies import Print
from digitrec.pages.typeset.page import PrintedPage, box_of
from digitrec.pages.typeset.phrases import Phrase, phrases_of, unit_of
from digitrec.pages.typeset.rules import ruling_of
from digitrec.pictures.geometry import Box, blobs_of

_CONTRAST = 10  # Of 255: the faintest rule or shading.
_VISIBLE = 24  # The same, of a word. One with less is white on white, or is covered.
_INK = 70  # The same, of ink that may be writing.
_LEADER = re.compile(r"[.…·_]{3,}|…+")
_TYPED_RULE = re.compile(r"[-_=─—]{4,}")
_SAMPLE = 8  # Figures that are held against the picture, and as many other short words.
_LONGEST = 8  # Characters, of those.


def _pieces(word: Phrase) -> Iterator[Phrase]:
    """Without dot leaders, which may join a label to its number."""
    step, start = word.width / len(word.text), 0
    for first, last in [*(leader.span() for leader in _LEADER.finditer(word.text)), (len(word.text),) * 2]:
        if first > start:
            yield Phrase(
                word.left + start * step, word.top, word.left + first * step, word.bottom, word.text[start:first]
            )
        start = last


def _without_leaders(words: Sequence[Phrase]) -> list[Phrase]:
    """Their dots may be words of their own. A few dots by themselves stand for a missing value."""
    found: list[Phrase] = []
    dots: list[Phrase] = []
    for word in words:
        if word.text == ".":
            dots.append(word)
            continue
        found += dots if len(dots) < 3 else []
        dots = []
        found += _pieces(word) if len(word.text) > 3 else [word]
    return found


def _around(word: Phrase) -> Box:
    """With its descenders and accents."""
    return box_of(word.left, word.top - 0.15 * word.height, word.right, word.bottom + 0.3 * word.height)


def _is_drawn(word: Phrase, ink: Array) -> bool:
    return bool(_around(word).cut(ink).max(initial=0) >= _VISIBLE)


def _shows_other_digits(words: Sequence[Phrase], ink: Array, network: LineNetwork) -> bool:
    """Whether its fonts draw other characters than they name. A few words of each digit show that."""
    short = [one for one in words if 2 <= len(one.text) <= _LONGEST and "^" not in one.text]
    shown, figures = Counter[str](), []
    for one in short:
        if one.is_figure and any(not shown[digit] for digit in one.text if digit.isdecimal()):
            figures.append(one)
            shown.update(one.text)
    figures += [one for one in short if one.is_figure and one not in figures][: max(0, _SAMPLE - len(figures))]
    others = [one for one in short if not any(map(str.isdecimal, one.text))]
    lines = {}
    for one in figures + others[:: max(1, len(others) // _SAMPLE)][:_SAMPLE]:
        if (line := written("writing", _around(one), _around(one).cut(ink), one.height).line) is not None:
            lines[one] = line
    compared = []
    for one, sighting in zip(lines, sightings_of(network, list(lines.values())), strict=True):
        digits = re.sub(r"\D", "", sighting.first.text or "")
        if len(digits) > 1 and sighting.first.chance >= SURE:
            compared.append(digits == re.sub(r"\D", "", one.text))
    return compared.count(False) >= max(2, len(compared) / 5)


def _marks(bare: Array, unit: float) -> Array:
    """The boxes of the ink that could be a letter."""
    ink = cv2.morphologyEx(bare, cv2.MORPH_BLACKHAT, np.ones((int(unit / 2) | 1,) * 2, np.uint8))
    is_ink = (ink > _INK).view(np.uint8)
    for bar in (1, int(3 * unit) | 1), (int(3 * unit) | 1, 1):
        is_ink[cv2.morphologyEx(is_ink, cv2.MORPH_OPEN, np.ones(bar, np.uint8)) > 0] = 0
    left, top, width, height, _ = blobs_of(is_ink > 0)[1][1:].T
    is_letter = (height > unit / 2) & (height < 3 * unit) & (width > height / 5) & (width < 4 * unit)
    return np.column_stack([left, top, left + width, top + height])[is_letter]


def turns_of(page: PdfPage) -> list[int]:
    """The ways up in which it has words, from that with the most digits."""
    digits = Counter[int]()
    for word in page.words:
        digits[word.turned] += sum(map(str.isdecimal, word.text))
    return [degrees for degrees, count in digits.most_common() if count > 1] or list(digits)[:1]


def stated_page(page: PdfPage, degrees: int, network: LineNetwork) -> PrintedPage | None:
    """With the words that are upright once it is turned. None if it has none, or if they are not to be trusted."""
    if page.bare is None:
        return None
    grey, bare = (
        np.rot90(cv2.cvtColor(one, cv2.COLOR_RGB2GRAY), degrees // 90).copy() for one in (page.pixels, page.bare)
    )
    ink = cv2.absdiff(grey, bare)
    stated = (
        Phrase(one.left, one.top, one.right, one.baseline, one.text) for one in page.words if one.turned == degrees
    )
    drawn = [one for one in stated if _is_drawn(one, ink)]
    typed = [_around(one) for one in drawn if _TYPED_RULE.fullmatch(one.text)]
    words = _without_leaders([one for one in drawn if not _TYPED_RULE.fullmatch(one.text)])
    if not words or _shows_other_digits(words, ink, network):
        return None
    unit = unit_of(words)
    ruling = ruling_of(bare, np.ones(bare.shape, bool), unit, _CONTRAST, typed)
    return PrintedPage(Print(phrases_of(words, ruling.upright), ruling), Frame(page, degrees), _marks(bare, unit))
