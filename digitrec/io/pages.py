"""Files that hold several pictures: PDF, TIFF and HEIC."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from digitrec.io.pictures import Decoded, count_frames, damaged_page, is_picture, read_picture
from digitrec.support.errors import InputError

_PDF_SIDE = 2000  # Pixels along a page's long side: about 170 dpi on A4.
_PDFIUM = threading.Lock()  # It is not thread-safe.


def is_pdf(path: Path) -> bool:
    """By its first bytes, or else by its name."""
    with suppress(OSError), path.open("rb") as file:
        if file.read(5) == b"%PDF-":
            return True
    return path.suffix.lower() == ".pdf"


def has_pictures(path: Path) -> bool:
    """Whether it is a picture or a PDF."""
    return is_picture(path) or is_pdf(path)


@contextmanager
def _document(path: Path) -> Iterator[Any]:
    try:
        import pypdfium2
    except ImportError:
        raise InputError(f"{path}: PDF needs the extra 'pdf'. Install it with `pip install pypdfium2`.") from None
    try:
        # Absolute, or it would take ~scan.pdf for the home of a user called scan.pdf.
        with _PDFIUM, pypdfium2.PdfDocument(path.absolute()) as document:
            document.init_forms()  # So that what was typed into a form is drawn too.
            yield document
    except (pypdfium2.PdfiumError, OSError) as error:
        raise InputError(f"{path}: this PDF is missing, damaged or locked by a password. Save it again.") from error


def pages_and_frames(path: Path) -> tuple[int, int]:
    """How many pages it has, and how many frames of an animation. Reading it reports whatever is wrong."""
    with suppress(Exception):
        if not is_pdf(path):
            return count_frames(path)
        with _document(path) as document:
            return max(1, len(document)), 1
    return 1, 1


def page_numbers(path: Path) -> list[int | None]:
    """From 1; or None alone, for a file with one picture."""
    count = pages_and_frames(path)[0]
    return [*range(1, count + 1)] if count > 1 else [None]


def _drawn(page: Any) -> Decoded:
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    image = page.render(scale=_PDF_SIDE / max(page.get_size())).to_pil()
    pixels = np.array(image.convert("RGB"))
    if pixels.min() == pixels.max():  # Drawing leaves out a damaged scan in silence, but decoding it raises.
        for scan in page.get_objects([FPDF_PAGEOBJ_IMAGE]):
            scan.get_bitmap()
    return Decoded(pixels, image.size)


def read_page(path: Path, number: int | None) -> Decoded:
    """One page of any file of pictures. A PDF has no pixels of its own, so its size is that at which it is drawn."""
    if not is_pdf(path):
        return read_picture(path, page=number)
    with _document(path) as document:
        try:
            return _drawn(document[(number or 1) - 1])
        except Exception as error:
            raise damaged_page(path, number or 1) from error
