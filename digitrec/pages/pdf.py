"""A page of any file. One of a PDF comes with its own words, and with its scan at that scan's resolution."""

import ctypes
import math
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pictures.decode import damaged_page, drawn_page, is_pdf, pdf_document, read_page
from digitrec.pictures.ink import Page

_CAPITAL = 0.7  # Of a font's size.
_NEXT_LETTER = 0.2  # Of a capital's height. After a wider gap, another word begins.
_LEVEL = 3  # Degrees from a right angle. Text that slants more is a stamp, or a chart's.
_A_SCAN = 0.2  # Of the page: the least that such a picture covers.
_FINEST = 6000  # Pixels along a page.
_MOST_LETTERS = 100_000
_INVISIBLE = 3, 7  # PDF's modes of drawing text.


class PdfWord(NamedTuple):
    """In the pixels of the page, once that is turned so that the word is upright."""

    turned: int  # Degrees anticlockwise.
    left: float
    top: float
    right: float
    baseline: float
    text: str


@dataclass(frozen=True)
class PdfPage(Page):
    """Its `pixels` and `size` are those of `read_page`, since a folder knows a page by them."""

    words: list[PdfWord] = field(default_factory=list)
    bare: Array | None = None  # The page drawn without them. A word that makes no difference is hidden.
    scan: Array | None = None  # The page again, if it holds a picture that is finer than its `pixels`.


def _address(handle: Any) -> int | None:
    return ctypes.cast(handle, ctypes.c_void_p).value


def _finest_scan(page: Any) -> float:
    """The most pixels that any large picture on it has for each point."""
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    finest = 0.0
    for picture in page.get_objects([FPDF_PAGEOBJ_IMAGE]):
        left, bottom, right, top = picture.get_bounds()
        area = (right - left) * (top - bottom)
        if area > _A_SCAN * math.prod(page.get_size()):
            finest = max(finest, math.sqrt(math.prod(picture.get_px_size()) / area))
    return finest


def _hide_text(page: Any) -> None:
    """In memory only."""
    from pypdfium2 import raw

    for text in page.get_objects([raw.FPDF_PAGEOBJ_TEXT]):
        raw.FPDFTextObj_SetTextRenderMode(text, raw.FPDF_TEXTRENDERMODE_INVISIBLE)


def _to_pixels(page: Any, size: tuple[int, int]) -> Array:
    """(2, 3): from a PDF's x, y and 1. It allows for the page's own crop and turn."""
    from pypdfium2.raw import FPDF_PageToDevice

    def at(x: float, y: float, finer: int = 100) -> Array:
        found = ctypes.c_int(), ctypes.c_int()
        FPDF_PageToDevice(page, 0, 0, size[0] * finer, size[1] * finer, 0, x, y, *found)
        return np.array([one.value for one in found]) / finer

    origin = at(0, 0)
    return np.column_stack([(at(500, 0) - origin) / 500, (at(0, 500) - origin) / 500, origin])


def _letters(page: Any, size: tuple[int, int]) -> Iterator[PdfWord | None]:
    """In the order of the file. None stands for a space."""
    from pypdfium2 import raw

    text = page.get_textpage()
    upright = {0: _to_pixels(page, size)}
    for degrees, width in zip((90, 180, 270), (size[0], size[1], size[0]), strict=True):
        x, y = upright[degrees - 90]
        upright[degrees] = np.array([y, [0, 0, width] - x])
    matrix, box, x, y = raw.FS_MATRIX(), raw.FS_RECTF(), ctypes.c_double(), ctypes.c_double()

    def setting(number: int, handle: Any) -> tuple[int, float, list[float]] | None:
        """Of a run of text: its turn, its capitals' height, and its way to upright pixels."""
        if raw.FPDFTextObj_GetTextRenderMode(handle) in _INVISIBLE:
            return None
        raw.FPDFText_GetMatrix(text, number, matrix)
        points = raw.FPDFText_GetFontSize(text, number)
        along, up = (points * upright[0][:, :2] @ [[matrix.a, matrix.c], [matrix.b, matrix.d]]).T
        angle = math.degrees(math.atan2(along[1], along[0]))
        if abs((angle + 45) % 90 - 45) > _LEVEL or not along.any():
            return None
        degrees = round(angle / 90) * 90 % 360
        height = _CAPITAL * abs(along[0] * up[1] - along[1] * up[0]) / math.hypot(*along)
        return degrees, height, upright[degrees].ravel().tolist()

    settings = {}
    for number in range(min(text.count_chars(), _MOST_LETTERS)):
        code = raw.FPDFText_GetUnicode(text, number)
        letter = "-" if code in (2, 0xAD, 0xFFFE) else chr(code)  # The library's hyphens at a line's end.
        handle = None if letter.isspace() else raw.FPDFText_GetTextObject(text, number)
        if handle and _address(handle) not in settings:
            settings[_address(handle)] = setting(number, handle)
        if not handle or not (own := settings[_address(handle)]):
            yield None
            continue
        degrees, height, (a, b, c, d, e, f) = own
        raw.FPDFText_GetLooseCharBox(text, number, box)
        raw.FPDFText_GetCharOrigin(text, number, x, y)
        left, right = sorted((a * box.left + b * box.top + c, a * box.right + b * box.bottom + c))
        if not (right - left) / 4 < height < 20 * (right - left) and letter.isalnum():
            height = 1.4 * (right - left)  # A font of drawn letters may state any size.
        baseline = d * x.value + e * y.value + f
        yield PdfWord(degrees, left, baseline - height, right, baseline, letter)


def _goes_on(word: PdfWord, letter: PdfWord) -> bool:
    height = word.baseline - word.top
    is_level = word.turned == letter.turned and abs(word.baseline - letter.baseline) < _NEXT_LETTER * height
    return is_level and -height < letter.left - word.right < _NEXT_LETTER * height


def _words(letters: Iterator[PdfWord | None]) -> Iterator[PdfWord]:
    word = None
    for letter in chain(letters, [None]):
        if word and letter and _goes_on(word, letter):
            word = word._replace(right=max(word.right, letter.right), text=word.text + letter.text)
            continue
        if word and word.baseline > word.top:
            yield word
        word = letter


def _spelt_out(word: PdfWord) -> PdfWord:
    """Without ligatures, and with the two halves of a rare character put together."""
    text = word.text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    letters = (unicodedata.normalize("NFKC", one) if "ﬀ" <= one <= "ﬆ" else one for one in text)
    return word._replace(text=unicodedata.normalize("NFC", "".join(letters)))


def _pdf_page(document: Any, index: int) -> PdfPage:
    from pypdfium2.raw import FLAT_NORMALDISPLAY, FLATTEN_SUCCESS, FPDFPage_Flatten

    page = document[index]
    pixels, size = drawn_page(page)
    longest = min(_finest_scan(page) * max(page.get_size()), _FINEST)
    scan = drawn_page(page, round(longest)).pixels if longest > 1.1 * max(size) else None
    if FPDFPage_Flatten(page, FLAT_NORMALDISPLAY) == FLATTEN_SUCCESS:  # What was typed into a form becomes text.
        page.close()
        page = document[index]
    words = list(map(_spelt_out, _words(_letters(page, size))))
    if not words:
        return PdfPage(pixels, size, scan=scan)
    _hide_text(page)
    return PdfPage(pixels, size, words, drawn_page(page).pixels, scan)


def page_of(path: Path, number: int | None) -> Page:
    """As `read_page` counts them."""
    if not is_pdf(path):
        return Page(*read_page(path, number))
    with pdf_document(path) as document:
        try:
            return _pdf_page(document, (number or 1) - 1)
        except Exception as error:
            raise damaged_page(path, number or 1) from error


def finest(page: Page) -> Page:
    """The same, with its best pixels."""
    return Page(page.scan, page.size) if isinstance(page, PdfPage) and page.scan is not None else page
